//! The phase of a frame's burst, and its place in the colour sequence.

use std::f64::consts::TAU;

use num_complex::Complex32;

use crate::composite::Frame;
use crate::dsp::tone::ToneMeter;
use crate::format::frames::raster::StoredRaster;
use crate::format::frames::{Container, detect};
use crate::standard::{ColorSystem, Standard};

/// Lines whose bursts are compared with the standard's.
const LINES: usize = 8;
/// Bursts that match no better than this are not there.
const MIN_CORRELATION: f64 = 1.0;
/// The least amplitude of a burst: about a sixth of a nominal one.
const MIN_BURST: f32 = 0.03;
/// The share of the bursts' amplitude that their mean must keep to count as steady. PAL's swing leaves 0.71.
const MIN_COHERENCE: f32 = 0.6;

/// The mean burst of a field, as a phasor whose angle is 0 where the standard would have it in the frame with this
/// number. `None` if there is no burst, or it is not locked to the lines.
pub fn burst_phasor(frame: &Frame, parity: usize, number: u64) -> Option<Complex32> {
    let standard = frame.standard();
    standard.spec().burst.as_ref()?;
    let meter = ToneMeter::new(burst_window(standard), standard.cycles_per_sample());
    let lines = standard.scanning().field_lines(parity);
    // An even number of lines, so that PAL's swing cancels.
    let lines = lines.start + detect::ROWS.start..lines.start + lines.len() / 2 * 2 - LINES;
    let (count, mut sum, mut amplitude) = (lines.len() as f32, Complex32::ZERO, 0.0);
    for line in lines {
        let nominal = -Complex32::cis((TAU * standard.subcarrier_phase(number, line)) as f32);
        let phasor = meter.measure(frame.chroma_line(line)) * nominal.conj() / count;
        (sum, amplitude) = (sum + phasor, amplitude + phasor.norm());
    }
    (sum.norm() > MIN_BURST.max(MIN_COHERENCE * amplitude)).then_some(sum)
}

fn burst_window(standard: Standard) -> std::ops::Range<usize> {
    StoredRaster::usual(Container::Tbc, standard).window(0, detect::BURST)
}

/// The frame's place in its standard's colour sequence, from 0, going by the burst.
pub fn sequence_place(frame: &Frame) -> Option<u64> {
    let (standard, spec) = (frame.standard(), frame.standard().spec());
    if spec.burst.is_none() || spec.sequence_frames > 4 {
        return None;
    }
    let burst = burst_window(standard);
    let correlation = |place: u64| -> f64 {
        let swing = |line| if standard.color_system() == ColorSystem::Pal { standard.v_sign(place, line) } else { 0.0 };
        let samples = detect::ROWS.take(LINES).flat_map(|line| burst.clone().map(move |x| (line, x)));
        let product = |(line, x): (usize, usize)| {
            let turns =
                standard.subcarrier_phase(place, line) + x as f64 * standard.subcarrier() / standard.sample_rate();
            let (sine, cosine) = (TAU * turns).sin_cos();
            f64::from(frame.chroma_line(line)[x]) * (f64::from(swing(line)) * cosine - sine)
        };
        samples.map(product).sum()
    };
    let places = (0..spec.sequence_frames).map(|place| (place, correlation(place)));
    let (place, best) = places.max_by(|a, b| a.1.total_cmp(&b.1))?;
    (best > MIN_CORRELATION).then_some(place)
}
