//! ld-decode's numbering of the fields in a colour sequence.

use std::f64::consts::TAU;

use crate::composite::Frame;
use crate::format::frames::raster::StoredRaster;
use crate::format::frames::{Container, detect};
use crate::standard::{ColorSystem, Standard};

/// Lines whose bursts are compared with the standard's.
const LINES: usize = 8;
/// Bursts that match no better than this are not there.
const MIN_CORRELATION: f64 = 1.0;

/// The `fieldPhaseID` of a frame's two fields, in a file that calls it `system`. Where the burst does not tell, frames
/// are counted by their number.
pub fn field_phases(frame: &Frame, number: u64, system: Standard) -> [i64; 2] {
    let place = sequence_place(frame).unwrap_or(number);
    // ld-decode's NTSC field 1 is the one whose subcarrier, at sample 0, is nearer that of the standard's field 3.
    let place = if system == Standard::Ntsc { (place + 1) % 2 } else { place % 4 };
    [1, 2].map(|field| 2 * place as i64 + field)
}

/// The frame's place in its standard's colour sequence, from 0, going by the burst.
fn sequence_place(frame: &Frame) -> Option<u64> {
    let (standard, spec) = (frame.standard(), frame.standard().spec());
    if spec.burst.is_none() || spec.sequence_frames > 4 {
        return None;
    }
    let burst = StoredRaster::usual(Container::Tbc, standard).window(0, detect::BURST);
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
