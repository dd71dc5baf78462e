//! RF to run lengths.

use std::ops::Range;
use std::sync::Arc;

use super::BIT_RATE;
use super::channel::predistortion;
use super::clock;
use super::detector::{BitDetector, runs_starting_in};
use crate::disc::laserdisc::symbol_clock::{CHUNK, REACH};
use crate::disc::player::{AuxBand, AuxOutput, FramePlace, LineTiming};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::pool::Scratch;
use crate::dsp::response::skirt;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::statistics::mean;
use crate::sound::Timing;
use crate::standard::Scanning;
use crate::timebase::LineMap;

/// The share of a frame by which it may miss the end of the one before, and still be read on from there. Chosen, as the
/// longest hole that the decoder can bridge.
const MOST_OVERLAP: f64 = 0.05;

/// Reads the EFM signal one field at a time, from nothing but that field and its edges.
pub(crate) struct EfmReader {
    kernel: Interpolator,
    work: Scratch<Buffers>,
    /// The input position at which the last frame ended.
    last_end: Option<f64>,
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
        Self { kernel: Interpolator::new(16, 0.5), work: Scratch::default(), last_end: None }
    }

    /// The runs in each field of a frame, from the track of the [`aux_band`](Self::aux_band).
    pub fn play(&mut self, track: &SampleWindow, place: FramePlace, timing: &LineTiming) -> [Vec<u8>; 2] {
        let FramePlace { scanning, map, .. } = place;
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| map.position(share * scanning.lines as f64));
        // After lost samples, a frame's lines run on into the next frame's. No run must be read twice.
        let is_near = |last: &f64| (last - start).abs() < MOST_OVERLAP * (end - start);
        let start = self.last_end.replace(end).filter(is_near).unwrap_or(start);
        let read = |span| self.read(track, map, timing, scanning, span);
        rayon::join(|| read(start..middle), || read(middle..end)).into()
    }

    /// The runs that start between these input positions; none if there is no EFM.
    fn read(
        &self,
        track: &SampleWindow,
        map: &LineMap,
        timing: &LineTiming,
        scanning: &Scanning,
        span: Range<f64>,
    ) -> Vec<u8> {
        let (start, end) = (span.start / track.step(), span.end / track.step());
        // Chunks lie on a fixed grid, so that both of two fields find the same clock where they meet.
        let margin = REACH + 3;
        let first = ((start / CHUNK as f64).floor() as i64 - margin as i64) * CHUNK as i64;
        let chunks = ((end - start) / CHUNK as f64) as usize + 2 * margin + 2;
        let (start, end) = (start - first as f64, end - first as f64);

        let pace = |chunk: usize| {
            let line = map.line_at((first + (chunk * CHUNK) as i64) as f64 * track.step());
            BIT_RATE * track.step() / timing.pace(line / scanning.line_rate)
        };
        self.work.with(Buffers::default, |Buffers { signal, cells, detector }| {
            signal.resize(chunks * CHUNK + 1, 0.0);
            track.copy_to(first, signal);
            remove_offset(signal);
            let Some(clock) = clock::recover(signal, pace) else { return Vec::new() };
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
