//! Signal-to-noise ratios of a frame, unweighted and over its whole band.

use super::levels::bars;
use crate::composite::Frame;
use crate::dsp::statistics::{checked_median, variance};
use crate::standard::Pulse;

/// The ratio given to a signal without any noise.
const MOST_DB: f32 = 99.0;

/// Sets each field's `black_snr` and `white_snr`.
pub(crate) fn measure_noise(frame: &mut Frame) {
    let scanning = frame.standard().scanning();
    let decibels = |variance: f32| (-10.0 * variance.log10()).min(MOST_DB);
    for field in 0..2 {
        let (lines, black) = (scanning.field_lines(field), black_noise(frame, field));
        let white = checked_median(bars(frame).filter(|(line, _)| lines.contains(line)).map(|(_, top)| variance(top)));
        let info = &mut frame.info.fields[field];
        (info.black_snr, info.white_snr) = (black.map(decibels), white.map(decibels));
    }
}

/// The variance of the noise in the gaps between a field's equalizing pulses: the one place where no system puts a
/// signal.
pub(crate) fn black_noise(frame: &Frame, field: usize) -> Option<f32> {
    let (scanning, half_width) = (frame.standard().scanning(), frame.standard().samples_per_line() / 2);
    let first = 2 * scanning.field_lines(field).start;
    let halves = (first..first + 18).filter(|&half| scanning.pulse_at(half) == Some(Pulse::Equalizing));
    let gap = |half: usize| &frame.line(half / 2)[half % 2 * half_width..][half_width / 3..half_width * 9 / 10];
    checked_median(halves.map(|half| variance(gap(half))))
}
