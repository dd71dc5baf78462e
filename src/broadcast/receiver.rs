//! A channel to baseband video and sound.

use std::ops::Range;

use num_complex::Complex32;
use rayon::prelude::*;

use super::gain::{GainControl, SyncLevels};
use super::tuner::{PowerSpectrum, SEARCH, SLOPE, Tuner, TunerScratch};
use super::{Options, System, wraps};
use crate::Error;
use crate::dsp::pool::Scratch;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::spectral::{Blocks, Spectrum};
use crate::dsp::statistics::mean;
use crate::signal::{Backlog, Demodulated, HIGHEST_RATE, Play, SampleFormat, SignalFormat};
use crate::sound::{CarrierBand, SteadyPlayer};
use crate::standard::{LINES_525, LINES_625, Scanning};

const SYSTEM: &str = "broadcast";
/// The least time in a block, over which the carrier's phase is taken to run straight.
const BLOCK_TIME: f64 = 400e-6;
/// Blocks in a segment, which shares one tuning and one measure of gain. Segments lie on a fixed grid.
const SEGMENT: i64 = 32;
const LEAST_VIDEO_RATE: f64 = 13.5e6;
/// The hertz above and below the vision carrier that the samples must hold: a soft picture, and the Nyquist slope.
const LEAST_BAND: [f64; 2] = [2.5e6, SLOPE];
/// One 625-line system for each place of the sound carrier.
const BY_SOUND: [System; 4] = [System::G, System::I, System::D, System::N];

/// A receiver with carrier recovery, a Nyquist slope, synchronous detection and gain control. Its sound is mono.
/// There is no output before a carrier has been found. At a rate too low for the whole channel, it gives what the
/// samples hold: the sound goes first, and then the colour.
pub struct Receiver {
    signal: SignalFormat,
    options: Options,
    blocks: Blocks,
    /// Video samples for each input sample: a power of two.
    video_ratio: f64,
    workspaces: Scratch<TunerScratch>,
    input: Backlog,
    /// Where the stream began, and the next block to do.
    start: i64,
    block: i64,
    is_finished: bool,
    tuned: Option<(Tuner, GainControl)>,
    wants_sound: bool,
    sound: Option<(SteadyPlayer, [SampleWindow; 2])>,
    video: Vec<f32>,
}

impl Receiver {
    /// Seconds of signal that the receiver may need before and after its output.
    pub const MARGIN: f64 = 0.05;

    /// A receiver for a signal that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, options: Options, first_sample: u64) -> Result<Self, Error> {
        if !signal.format.is_complex() {
            return Err(Error::Samples { system: "a broadcast", needed: "complex", format: signal.format.name() });
        }
        let least = 2.0 * (LEAST_BAND[0] + options.offset).max(LEAST_BAND[1] - options.offset);
        let picture = format!("a picture with its vision carrier at {} Hz", options.offset);
        Error::check_rate(&picture, signal.rate, least.ceil() as u32..=HIGHEST_RATE)?;
        let rate = f64::from(signal.rate);
        let size = ((BLOCK_TIME * rate) as usize).next_power_of_two();
        let (blocks, first) = (Blocks::new(size, size / 16), first_sample as i64);
        Ok(Self {
            signal,
            options,
            video_ratio: (LEAST_VIDEO_RATE / rate).log2().ceil().exp2(),
            workspaces: Scratch::default(),
            input: Backlog::new(signal.format, first_sample),
            start: first,
            block: first / blocks.hop() as i64,
            blocks,
            is_finished: false,
            tuned: None,
            wants_sound: true,
            sound: None,
            video: Vec::new(),
        })
    }

    /// The system in use and the frequency of the vision carrier, once one has been found.
    pub fn tuning(&self) -> Option<(System, f64)> {
        self.tuned.as_ref().map(|(tuner, _)| (tuner.system, tuner.frequency))
    }

    /// Whether a vision carrier has been found, and the samples reach as far as its system's sound carrier.
    pub fn has_sound(&self) -> bool {
        self.tuning().is_some_and(|(system, vision)| system.spec().holds_sound(vision, self.rate()))
    }

    /// Whether to play the sound, which is the default.
    pub fn set_sound(&mut self, is_wanted: bool) {
        self.wants_sound = is_wanted;
    }

    /// The next segment that has a carrier, if its signal is here.
    fn receive(&mut self) -> Option<Demodulated> {
        let blocks = loop {
            self.input.discard_before(self.blocks.span(self.block).start);
            let blocks = self.next_segment()?;
            self.block = blocks.end;
            self.tune(&blocks);
            if self.tuned.is_some() {
                break blocks;
            }
        };
        let bands = self.detect(&blocks);
        let (first_sound, sound) = self.play_sound(&blocks, &bands);
        let (hop, rate) = (self.video_hop(), self.rate() * self.video_ratio);
        let origin = blocks.start as u64 * hop as u64;
        let offset =
            |position: i64| ((position as f64 * self.video_ratio).ceil() as u64).saturating_sub(origin) as usize;
        let inside = offset(self.start)..offset(self.input.end()).min(self.video.len());
        let (first, mut video) = (origin + inside.start as u64, self.video[inside].to_vec());
        self.tuned.as_mut()?.1.apply(&mut video, hop, rate);
        Some(Demodulated { rate: rate.round() as u32, first, video, first_sound, sound })
    }

    fn rate(&self) -> f64 {
        self.signal.rate.into()
    }

    fn video_hop(&self) -> usize {
        (self.blocks.hop() as f64 * self.video_ratio) as usize
    }

    fn last_block(&self) -> i64 {
        (self.input.end() as u64).div_ceil(self.blocks.hop() as u64) as i64
    }

    /// The blocks up to the next segment boundary. At either end of the stream, a part that would be too short to
    /// measure joins the segment next to it.
    fn next_segment(&self) -> Option<Range<i64>> {
        let end = ((self.block + SEGMENT / 4) / SEGMENT + 1) * SEGMENT;
        if self.blocks.span(end + SEGMENT / 4).end <= self.input.end() {
            return Some(self.block..end);
        }
        Some(self.block..self.last_block()).filter(|rest| self.is_finished && !rest.is_empty())
    }

    fn transform(&self, block: i64, spectrum: &mut Spectrum) {
        let first = self.blocks.span(block).start;
        let can_unwrap = self.signal.format != SampleFormat::Cf32Le && self.options.offset.abs() < self.rate() / 32.0;
        self.blocks.transform_complex(block, spectrum, |samples| {
            let values = bytemuck::cast_slice_mut(samples);
            self.input.read(first, values);
            if can_unwrap {
                wraps::unwrap(values);
            }
        });
    }

    /// Looks for the carrier, and retunes if it has moved. Without one, the tuning stays.
    fn tune(&mut self, blocks: &Range<i64>) {
        let mut powers = PowerSpectrum::new(self.blocks.size(), self.rate());
        self.workspaces.with(TunerScratch::default, |workspace| {
            for block in blocks.clone().rev().step_by(if self.tuned.is_some() { 8 } else { 1 }) {
                self.transform(block, &mut workspace.spectrum);
                powers.add(&workspace.spectrum);
            }
        });
        let Some(frequency) = powers.vision_carrier(self.options.offset) else { return };
        let known = self.tuning();
        if known.is_some_and(|(_, tuned)| (tuned - frequency).abs() < 1.5 * powers.bin()) {
            return;
        }
        let stated = self.options.system.or(known.map(|(system, _)| system));
        let system = stated.unwrap_or_else(|| self.find_system(&powers, frequency, blocks));
        self.tune_to(system, frequency, powers.folded_sound(frequency, system));
    }

    /// The system, by its line rate, its sound carrier if the samples hold one, and its polarity.
    fn find_system(&mut self, powers: &PowerSpectrum, vision: f64, blocks: &Range<i64>) -> System {
        self.tune_to(System::G, vision, None);
        self.detect(blocks);
        let video_rate = self.rate() * self.video_ratio;
        if has_525_lines(&self.video, video_rate) {
            return System::M;
        }
        let held = BY_SOUND.into_iter().filter(|system| system.spec().holds_sound(vision, self.rate()));
        let by_sound = powers.system_by_sound(vision, held);
        // L has the sound carrier of D, and is the only positive system.
        let is_positive = by_sound.is_none_or(|system| system == System::D)
            && SyncLevels::look_positive(&self.video, self.video_hop(), video_rate);
        if is_positive { System::L } else { by_sound.unwrap_or(System::G) }
    }

    fn tune_to(&mut self, system: System, frequency: f64, notch: Option<f64>) {
        let tuner = Tuner::new(&self.blocks, self.rate(), self.video_ratio, system, frequency, notch, &self.options);
        self.tuned = Some((tuner, GainControl::new(&system.spec(), self.rate() * self.video_ratio)));
        self.sound = None;
    }

    /// Fills `video` with the detected carrier, and gives each block's sound band.
    fn detect(&mut self, blocks: &Range<i64>) -> Vec<Vec<Complex32>> {
        let Some((tuner, _)) = &self.tuned else { return Vec::new() };
        let mut video = std::mem::take(&mut self.video);
        video.resize((blocks.end - blocks.start) as usize * self.video_hop(), 0.0);
        let detect = |(index, video): (usize, &mut [f32])| {
            self.workspaces.with(TunerScratch::default, |workspace| {
                self.transform(blocks.start + index as i64, &mut workspace.spectrum);
                tuner.detect(workspace, video);
                let sound = self.wants_sound.then(|| tuner.sound.extract(&workspace.spectrum, &mut workspace.scratch));
                sound.unwrap_or_default().to_vec()
            })
        };
        let bands = video.par_chunks_mut(self.video_hop()).enumerate().map(detect).collect();
        self.video = video;
        bands
    }

    fn play_sound(&mut self, blocks: &Range<i64>, bands: &[Vec<Complex32>]) -> (u64, Vec<i16>) {
        let (rate, is_last) = (self.rate(), self.is_finished && blocks.end == self.last_block());
        let Some((tuner, _)) = self.tuned.as_ref().filter(|_| self.wants_sound && self.has_sound()) else {
            self.sound = None;
            return (0, Vec::new());
        };
        let (player, [i, q]) = self.sound.get_or_insert_with(|| {
            let first = self.start.max(blocks.start * self.blocks.hop() as i64) as u64;
            let track = SampleWindow::new(1.0 / tuner.sound.rate(), blocks.start * tuner.sound.hop() as i64);
            (SteadyPlayer::new(&[tuner.system.spec().sound_carrier()], rate, first), [track.clone(), track])
        });
        for band in bands {
            for ((i, q), sample) in i.grow(band.len()).iter_mut().zip(q.grow(band.len())).zip(band) {
                (*i, *q) = (sample.re, sample.im);
            }
        }
        let centre = tuner.sound.centre() * rate - tuner.frequency;
        let (first, sound) = player.play(&[CarrierBand { i, q, centre }], is_last.then_some(self.input.end() as f64));
        [i, q].into_iter().for_each(|track| track.discard_before(player.needed_from()));
        (first, sound.into_iter().map(|[mono, _]| mono).collect())
    }
}

/// Whether video is more like itself after some lines of the 525-line systems than after as many of the others.
fn has_525_lines(video: &[f32], rate: f64) -> bool {
    /// After this many, the two differ by more than a sync pulse.
    const LINES: f64 = 12.0;
    let width = (1e-6 * rate) as usize;
    let levels: Vec<f32> = video.chunks_exact(width).map(mean).collect();
    let difference = |scanning: &Scanning| {
        let later = levels.iter().skip((LINES * scanning.line_period() * rate / width as f64).round() as usize);
        mean(&levels.iter().zip(later).map(|(earlier, later)| (earlier - later).abs()).collect::<Vec<_>>())
    };
    difference(&LINES_525) < difference(&LINES_625)
}

impl Play for Receiver {
    type Output = Demodulated;

    fn push(&mut self, bytes: &[u8]) {
        self.input.push(bytes);
    }

    fn finish(&mut self) {
        self.is_finished = true;
    }

    fn pull(&mut self) -> Result<Option<Demodulated>, Error> {
        Ok(self.receive())
    }

    fn verdict(&self) -> Result<(), Error> {
        if self.tuned.is_some() {
            return Ok(());
        }
        let (reach, offset) = (SEARCH / 1e3, self.options.offset);
        let reason = format!("there is no vision carrier within {reach} kHz of {offset} Hz, so state its offset");
        Err(Error::NoCarrier { system: SYSTEM, reason })
    }
}
