//! RF to run lengths.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::BIT_RATE;
use super::channel::predistortion;
use super::clock::{self, BitClock, CHUNK};
use super::detector::{BitDetector, runs_starting_in};
use crate::disc::player::{AuxBand, AuxOutput};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::pool::Scratch;
use crate::dsp::response::skirt;
use crate::dsp::statistics::mean;
use crate::dsp::track::Track;
use crate::standard::Scanning;
use crate::timebase::{LineMap, Locked};

/// Lines on each side over which the disc's speed is taken. Chosen.
const SPEED_REACH: f64 = 8.0;

/// Reads the EFM signal one field at a time, from nothing but that field and its edges.
pub(crate) struct EfmReader {
    kernel: Interpolator,
    work: Scratch<Buffers>,
}

#[derive(Default)]
struct Buffers {
    signal: Vec<f32>,
    cells: Vec<f32>,
    detector: BitDetector,
}

impl EfmReader {
    /// The name of its auxiliary band.
    pub const BAND: &str = "EFM";

    /// The band that makes the track, at a rate high enough to find zero crossings by straight lines. It falls
    /// off early, since the picture's lower sidebands reach down into the top of the EFM band. The skirt is chosen.
    pub fn aux_band() -> AuxBand {
        let response = Arc::new(|frequency: f64| skirt(frequency, 0.7e6, 1.6e6) / predistortion(frequency));
        AuxBand { name: Self::BAND, centre: 0.0, least_rate: 7e6, response, output: AuxOutput::Real }
    }

    pub fn new() -> Self {
        Self { kernel: Interpolator::new(16, 0.5), work: Scratch::default() }
    }

    /// Fills in the `efm` of both fields of a frame, from the track of the [`aux_band`](Self::aux_band).
    pub fn play(&self, track: &Track, locked: &mut Locked) {
        let scanning = locked.frame.standard().scanning();
        locked.frame.info.fields.par_iter_mut().enumerate().for_each(|(index, field)| {
            let [start, end] = [index, index + 1].map(|field| (field * scanning.lines) as f64 / 2.0);
            field.efm = self.read(track, &locked.map, scanning, start..end);
        });
    }

    /// The runs that start within these lines of a frame; none if there is no EFM.
    fn read(&self, track: &Track, map: &LineMap, scanning: &Scanning, lines: Range<f64>) -> Vec<u8> {
        let index = |line: f64| map.position(line) / track.step();
        let (start, end) = (index(lines.start), index(lines.end));
        // Chunks lie on a fixed grid, so that both of two fields find the same clock where they meet.
        let margin = clock::REACH + 3;
        let first = ((start / CHUNK as f64).floor() as i64 - margin as i64) * CHUNK as i64;
        let chunks = ((end - start) / CHUNK as f64) as usize + 2 * margin + 2;
        let (start, end) = (start - first as f64, end - first as f64);

        let (line_bits, line_samples) = (BIT_RATE / scanning.line_rate, (end - start) / (lines.end - lines.start));
        let pace = |chunk: usize| {
            let line = lines.start + ((chunk * CHUNK) as f64 - start) / line_samples;
            let local = (index(line + SPEED_REACH) - index(line - SPEED_REACH)) / (2.0 * SPEED_REACH);
            line_bits / if (local / line_samples - 1.0).abs() < 0.005 { local } else { line_samples }
        };
        self.work.with(Buffers::default, |Buffers { signal, cells, detector }| {
            signal.resize(chunks * CHUNK + 1, 0.0);
            track.copy_to(first, signal);
            remove_offset(signal);
            let Some(clock) = BitClock::recover(signal, pace) else { return Vec::new() };
            cells.resize(clock.cell_count(), 0.0);
            clock.sample(signal, &self.kernel, cells);
            runs_starting_in(detector.find_edges(cells), clock.cells_before(start)..clock.cells_before(end))
        })
    }
}

/// The clock is found from zero crossings, and a capture may sit on an offset far larger than the EFM signal.
fn remove_offset(signal: &mut [f32]) {
    // One chunk in eight is plenty for a signal that is recorded with a mean of 0.
    let means: Vec<f32> = signal.chunks_exact(CHUNK).step_by(8).map(mean).collect();
    let offset = mean(&means);
    signal.iter_mut().for_each(|sample| *sample -= offset);
}
