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
        // The gaps between equalizing pulses are the one place where no system puts a signal.
        let lines = scanning.field_lines(field);
        let halves =
            (2 * lines.start..2 * lines.start + 18).filter(|&half| scanning.pulse_at(half) == Some(Pulse::Equalizing));
        let half_width = frame.standard().samples_per_line() / 2;
        let gap = |half: usize| &frame.line(half / 2)[half % 2 * half_width..][half_width / 3..half_width * 9 / 10];
        let black = checked_median(halves.map(|half| variance(gap(half))));
        let white = checked_median(bars(frame).filter(|(line, _)| lines.contains(line)).map(|(_, top)| variance(top)));
        let info = &mut frame.info.fields[field];
        (info.black_snr, info.white_snr) = (black.map(decibels), white.map(decibels));
    }
}
