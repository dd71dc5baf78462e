//! Drawing the test lines into a frame.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex32;

use super::burst::BurstMeter;
use super::patterns::{Pattern, Pulse, TestLineSet};
use crate::dsp::trig::phasor;
use crate::dsp::window::gate;
use crate::standard::ColorSystem;

/// Microseconds that the edges of luma and of subcarrier take from 10 to 90%. Chosen, to stay within the video band.
const LUMA_RISE: f64 = 0.23;
const CHROMA_RISE: f64 = 0.6;
/// The part of a line that is drawn, in microseconds.
const ACTIVE: Range<f64> = 11.0..62.6;
/// A line is blank if it is no further than this from blanking, on average. That leaves room for a disc's noise.
const BLANK: f32 = 0.05;

pub(crate) struct TestLineWriter {
    set: &'static TestLineSet,
    burst: BurstMeter,
    active: Range<usize>,
    /// For each line of the set and each active sample, the luma and the amplitude of the subcarrier.
    shapes: Vec<Vec<[f32; 2]>>,
}

impl TestLineWriter {
    pub fn new(set: &'static TestLineSet) -> Self {
        let rate = set.standard.sample_rate() / 1e6;
        let active = (ACTIVE.start * rate) as usize..(ACTIVE.end * rate) as usize;
        let shape = |pattern| active.clone().map(|i| levels_at(pattern, i as f64 / rate)).collect();
        Self { set, burst: BurstMeter::new(set.standard), shapes: set.lines.iter().map(shape).collect(), active }
    }

    /// Draws each test line whose place in a composite `plane` is blank, so that data and older test lines stay.
    ///
    /// The subcarrier follows the burst in amplitude as well as phase. A player matches the picture's colour to the
    /// test lines, so they must stand to the burst as the picture does. Without a burst there is no subcarrier.
    pub fn write(&self, plane: &mut [f32]) {
        let (width, step) = (self.set.standard.samples_per_line(), self.set.standard.cycles_per_sample());
        for (pattern, shape) in self.set.lines.iter().zip(&self.shapes) {
            let subcarrier = self.subcarrier(plane, pattern);
            let samples = &mut plane[pattern.line * width..][self.active.clone()];
            if samples.iter().map(|sample| sample.abs()).sum::<f32>() > BLANK * samples.len() as f32 {
                continue;
            }
            for ((sample, [luma, chroma]), i) in samples.iter_mut().zip(shape).zip(self.active.clone()) {
                *sample = luma + chroma * (subcarrier * phasor((i as f64 * step).fract() as f32)).im;
            }
        }
    }

    /// The subcarrier of a test line, as a phasor.
    fn subcarrier(&self, plane: &[f32], pattern: &Pattern) -> Complex32 {
        // The bursts of this line and of the lines next to it lie on opposite sides of −U in PAL, and on it in NTSC.
        let [before, own, after] = [pattern.line - 1, pattern.line, pattern.line + 1]
            .map(|line| self.burst.measure(plane, line, pattern.line));
        let u = -(2.0 * own + before + after);
        let is_inverted = self.set.standard.color_system() == ColorSystem::Pal && (own * u.conj()).im < 0.0;
        let phase = pattern.phase.to_radians() as f32 * if is_inverted { -1.0 } else { 1.0 };
        Complex32::from_polar(((2.0 * own.norm() + before.norm() + after.norm()) / 4.0).min(1.25), u.arg() + phase)
    }
}

/// The luma of a pattern and the amplitude of its subcarrier, at a time in microseconds.
fn levels_at(pattern: &Pattern, time: f64) -> [f32; 2] {
    let height = |pulse: Option<Pulse>| {
        pulse.map_or(0.0, |Pulse { centre, width }| 0.5 + 0.5 * (PI * ((time - centre) / width).clamp(-1.0, 1.0)).cos())
    };
    let bars: f64 = pattern.bars().map(|(span, level)| level * gate(time, &span, LUMA_RISE)).sum();
    let packets = pattern.multiburst.iter().flat_map(|multiburst| {
        multiburst.packets.iter().map(|packet| {
            let wave = (TAU * packet.frequency * (time - packet.span.start)).sin();
            multiburst.amplitude * wave * gate(time, &packet.span, LUMA_RISE)
        })
    });
    let chroma: f64 = pattern.chroma.iter().map(|(span, amplitude)| amplitude * gate(time, span, CHROMA_RISE)).sum();
    let modulated = 0.5 * height(pattern.modulated_pulse);
    [bars + packets.sum::<f64>() + height(pattern.short_pulse) + modulated, chroma + modulated]
        .map(|level| level as f32)
}
