//! Resampling the lines of a pair of fields into a frame.

use rayon::prelude::*;

use super::blanking::BlankingMeter;
use super::fields::FieldPair;
use super::flywheel::{Flywheel, FlywheelLine};
use super::ghost::{LineSync, true_levels};
use super::timing::{Timing, VideoInput};
use super::{LineMap, Locked, VideoSource, levels};
use crate::composite::{Frame, FrameFormat};
use crate::dsp::fir::Fir;
use crate::dsp::interpolate::Interpolator;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::simd::*;
use crate::standard::Standard;

/// Where in a line its blanking level was measured.
const PORCH_SHARE: f32 = 0.11;
/// No television signal goes beyond these, but a demodulator without a carrier does.
const LOWEST: f32 = -1.5;
const HIGHEST: f32 = 2.5;
/// A burst this small may be as recorded: its amplitude has a tolerance of 10%, and its length and place vary too.
const LEAST_BURST: f64 = 0.85;

/// Makes frames of one standard.
pub(super) struct FrameResampler {
    pub standard: Standard,
    source: VideoSource,
    rate: f64,
    kernel: Interpolator,
    meter: BlankingMeter,
}

impl FrameResampler {
    /// For a `video` track taken from an input of `rate` samples a second.
    pub fn new(standard: Standard, source: VideoSource, video: &SampleWindow, rate: f64) -> Self {
        let video_rate = rate / video.step();
        // Flat to 5 MHz or more, which takes more taps the nearer that is to half of either rate.
        let taps = if video_rate < 16e6 { 32 } else { (video_rate / 21.5e6).ceil() as usize * LANES };
        let kernel = Interpolator::new(taps, 0.5 * (standard.sample_rate() / video_rate).min(1.0));
        let pilot = match source {
            VideoSource::Disc { pilot, .. } => pilot,
            VideoSource::Baseband => None,
        };
        Self { standard, source, rate, kernel, meter: BlankingMeter::new(standard, pilot) }
    }

    /// The frame of a pair of fields, unless their lines prove to have no sync.
    pub fn frame(&self, video: &SampleWindow, sign: f32, flywheel: &Flywheel, pair: &FieldPair) -> Option<Locked> {
        let (scanning, [first, second]) = (pair.scanning, &pair.fields);
        let (margin, split) = (LineMap::MARGIN as i64, scanning.field_lines(1).start as i64);
        let numbers = first.lines.start - margin..=second.lines.start + (scanning.lines as i64 - split) + margin;
        let absent = FlywheelLine { start: 0.0, found: false, halves: [None; 2] };
        let lines: Vec<FlywheelLine> =
            numbers.clone().map(|number| flywheel.line(number).copied().unwrap_or(absent)).collect();
        let index = |number: i64| (number - numbers.start()) as usize;
        // Fields that are not interlaced are a line longer or shorter than their place in the frame.
        let index_of_line =
            |line: i64| index(if line < split { first.lines.start + line } else { second.lines.start + line - split });

        let signal = VideoInput { video, kernel: &self.kernel, rate: self.rate, sign };
        let timing = Timing::measure(&signal, &self.meter, &lines, index(second.lines.start))?;
        let starts: Vec<f64> =
            (-margin..=scanning.lines as i64 + margin).map(|line| timing.starts[index_of_line(line)]).collect();
        let map = LineMap::new(&starts);

        let read = |line: usize| {
            let mut samples = vec![0.0; self.standard.samples_per_line()];
            map.read(video, &self.kernel, line, &mut samples);
            samples.iter_mut().for_each(|sample| *sample *= sign);
            samples
        };
        let sync = LineSync { depth: timing.depth, porch: &|line| timing.blanking[index_of_line(line as i64)] };
        let (depth, above_porch) = match self.source {
            VideoSource::Baseband if !pair.progressive => true_levels(self.standard, &sync, read),
            _ => (timing.depth, 0.0),
        };
        let gain = match self.source {
            VideoSource::Baseband => f64::from(-scanning.sync_level) / depth,
            // A disc that runs slow deviates less.
            VideoSource::Disc { .. } => timing.period / scanning.line_period(),
        };
        let mut frame = Frame::to_fill(FrameFormat::new(self.standard));
        let rows = frame.samples_mut().par_chunks_mut(self.standard.samples_per_line());
        let equalizer = match (self.source, timing.burst) {
            (VideoSource::Disc { level_burst: true, .. }, Some(burst)) => burst_equalizer(self.standard, burst * gain),
            _ => None,
        };
        rows.enumerate().with_min_len(16).for_each_init(Vec::new, |padded, (line, samples)| {
            if let Some(equalizer) = &equalizer {
                padded.resize(samples.len() + 2 * equalizer.reach(), 0.0);
                map.read_padded(video, &self.kernel, line, equalizer.reach(), padded);
                equalizer.apply_padded(padded, samples);
            } else {
                map.read(video, &self.kernel, line, samples);
            }
            let blanking = &timing.blanking[index_of_line(line as i64)..];
            let blanking = [blanking[0], blanking[1]].map(|level| ((level + above_porch) * gain) as f32);
            with_simd!(clamp_to_blanking(samples, sign * gain as f32, blanking));
        });
        levels::correct_white(&mut frame, (depth * gain) as f32, self.source);

        frame.info.progressive = pair.progressive;
        // A tape's head switch is a jump too, but in every field.
        frame.info.spliced = self.source != VideoSource::Baseband && map.has_jump();
        for (info, field) in frame.info.fields.iter_mut().zip(&pair.fields) {
            let seen = &timing.has_edge[index(field.lines.start)..index(field.lines.end)];
            info.sync_confidence = Some(seen.iter().filter(|&&seen| seen).count() as f32 / seen.len() as f32);
            info.capture_position = Some(timing.starts[index(field.lines.start)].round() as u64);
            info.filler = !field.is_whole;
        }
        let span = timing.starts[index(first.lines.start)]..timing.starts[index(second.lines.end)];
        Some(Locked { frame, span, map })
    }
}

/// The filter that brings a burst of this relative amplitude to the standard's, if it needs one.
///
/// The shape is a model, not a measurement: a small error grows with about the cube of the video frequency, and a
/// large one more evenly. Lifting costs noise, so a burst is lifted only to [`LEAST_BURST`], and by 3 dB at most.
fn burst_equalizer(standard: Standard, burst: f64) -> Option<Fir> {
    let gain = match burst {
        ..0.25 | LEAST_BURST..1.01 => return None,
        ..LEAST_BURST => (LEAST_BURST / burst).min(1.4),
        _ => (1.0 / burst).max(0.3),
    };
    let subcarrier = standard.cycles_per_sample();
    let power = (1.15 / gain.ln().abs()).clamp(1.5, 3.0);
    let response = |f: f64| gain.powf((f / subcarrier).powf(power).min(1.6));
    Some(Fir::from_response(6, 0.0, response).unity_at(0.0))
}

/// Scales a line, and takes off a blanking level that runs from that of its own porch to that of the next line's.
#[simd]
fn clamp_to_blanking<S: Simd>(_: S, samples: &mut [f32], gain: f32, [own, next]: [f32; 2]) {
    let (start, slope) = (own - PORCH_SHARE * (next - own), (next - own) / samples.len() as f32);
    for (sample, i) in samples.iter_mut().zip(0i32..) {
        let level = *sample * gain - (start + slope * i as f32);
        *sample = if level > LOWEST { level.min(HIGHEST) } else { LOWEST };
    }
}
