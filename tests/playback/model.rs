//! A plain model of composite video and of LaserDisc RF, as functions of time, written from the standards' numbers.

use std::f64::consts::{PI, TAU};

use backporch::standard::Standard;
use backporch::timebase::Locked;

use crate::rms;

/// A step from 0 to 1 around time 0, in microseconds.
fn step(time: f64) -> f64 {
    match time / 0.4 {
        ..-0.5 => 0.0,
        0.5.. => 1.0,
        share => 0.5 + 0.5 * (PI * share).sin(),
    }
}

pub fn pulse(time: f64, start: f64, end: f64) -> f64 {
    step(time - start) - step(time - end)
}

/// Repeatable Gaussian noise with a standard deviation of 1.
pub fn noise(seed: u64) -> impl Iterator<Item = f32> {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    std::iter::repeat_with(move || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state.to_le_bytes().map(f32::from).iter().sum::<f32>() - 1020.0) / 209.0
    })
}

#[derive(Clone, Copy)]
pub struct Model {
    pub lines: usize,
    pub line_rate: f64,
    pub subcarrier: f64,
    pub is_pal: bool,
    /// Half lines in a field: an even number does not interlace.
    pub field: usize,
    pub sync: f64,
    pub burst: f64,
    /// Amplitude of a patch of colour from 40 to 50 µs, in phase with U.
    pub chroma: f64,
    pub pilot: bool,
    /// Without equalizing pulses and serrations.
    pub crude: bool,
    /// Luma, by field (counted from the start), line of that field, and microseconds.
    pub picture: fn(usize, usize, f64) -> f64,
    /// The same for lines 10 to 21 of a field.
    pub inserted: fn(usize, usize, f64) -> f64,
}

/// Stripes that show any vertical or horizontal slip, with a falling edge at 30 µs.
pub fn stripes(_: usize, line: usize, time: f64) -> f64 {
    0.2 + if line % 8 < 4 { 0.7 } else { 0.5 } * pulse(time, 20.0, 30.0)
}

/// A 24-bit biphase code on lines 17 and 18.
pub fn code(word: u32, line: usize, time: f64) -> f64 {
    let high = |bit: u32| 11.0 + 2.0 * f64::from(bit) + f64::from(word >> (23 - bit) & 1);
    if word != 0 && (16..18).contains(&line) {
        (0..24).map(|bit| pulse(time, high(bit), high(bit) + 1.0)).sum()
    } else {
        0.0
    }
}

impl Model {
    pub const PAL: Self = Self {
        lines: 625,
        line_rate: 15_625.0,
        subcarrier: 4_433_618.75,
        is_pal: true,
        field: 625,
        sync: 3.0 / 7.0,
        burst: 3.0 / 14.0,
        chroma: 0.0,
        pilot: false,
        crude: false,
        picture: stripes,
        inserted: |_, _, _| 0.0,
    };
    pub const NTSC: Self = Self {
        lines: 525,
        line_rate: 4.5e6 / 286.0,
        subcarrier: 315e6 / 88.0,
        is_pal: false,
        field: 525,
        sync: 0.4,
        burst: 0.2,
        ..Self::PAL
    };
    pub const PAL_DISC: Self = Self { pilot: true, ..Self::PAL };

    pub fn frame_period(&self) -> f64 {
        self.field as f64 / self.line_rate
    }

    /// The level `seconds` after the start of line 1.
    pub fn level(&self, seconds: f64) -> f64 {
        let seconds = seconds + 8.0 * self.frame_period();
        let period = 1e6 / self.line_rate;
        // Each half line is taken from just before its sync edge.
        let half = ((seconds * 1e6 + 0.5) / period * 2.0) as usize;
        let (in_half, time) = (seconds * 1e6 - half as f64 * period / 2.0, seconds * 1e6 - (half / 2) as f64 * period);
        let (group, early) = if self.lines == 625 { (5, 5) } else { (6, 0) };
        let width = match (half + early) % self.field / group {
            1 if self.crude => return -self.sync,
            1 => period / 2.0 - 4.7,
            0 | 2 if !self.crude => 2.35,
            _ if half.is_multiple_of(2) => 4.7,
            _ => 0.0,
        };
        let mut level = -self.sync * pulse(in_half, 0.0, width);
        if self.pilot && width > 0.0 && (0.533..width.min(4.7) - 0.3).contains(&in_half) {
            let cycles = (in_half - 0.533) * 3.75;
            level += if cycles < if width < 3.0 { 5.5 } else { 13.5 } { 3.0 / 7.0 * (TAU * cycles).sin() } else { 0.0 };
        }
        let field = (half / 2 * 2) / self.field;
        let line = (half / 2 * 2 - field * self.field) / 2;
        let (field, last) = (field.wrapping_sub(16), self.field / 2 - 4);
        let phase = TAU * self.subcarrier * seconds;
        if (9..last).contains(&line) && (5.0..8.3).contains(&time) {
            let swing = if !self.is_pal {
                0.0
            } else if half % 4 < 2 {
                PI / 4.0
            } else {
                -PI / 4.0
            };
            level -= self.burst * pulse(time, 5.45, 7.85) * (phase - swing).sin();
        }
        if (9..21).contains(&line) {
            level += (self.inserted)(field, line, time);
        } else if (23..last).contains(&line) {
            level += pulse(time, 10.5, period - 1.5) * (self.picture)(field, line, time);
            if self.chroma != 0.0 && (39.0..51.0).contains(&time) {
                level += self.chroma * pulse(time, 40.0, 50.0) * phase.sin();
            }
        }
        level
    }

    /// `frames` of signal at `rate`, whose sample at time `t` is the level at `warp(t)`.
    pub fn warped(&self, rate: f64, frames: f64, warp: impl Fn(f64) -> f64) -> Vec<f32> {
        (0..(frames * self.frame_period() * rate).round() as usize)
            .map(|i| self.level(warp(i as f64 / rate)) as f32)
            .collect()
    }

    pub fn sampled(&self, rate: f64, frames: f64) -> Vec<f32> {
        self.warped(rate, frames, |time| time)
    }

    /// The worst rms error on any picture line of the frame with this number.
    pub fn worst_line(&self, locked: &Locked, number: usize) -> f32 {
        let standard: Standard = locked.frame.standard();
        let (width, second) = (standard.samples_per_line(), self.lines.div_ceil(2));
        let line_error = |line: usize| {
            let index = if line < second { line } else { line - second + self.field.div_ceil(2) };
            let time = |i: usize| ((number * self.field + index) as f64 + i as f64 / width as f64) / self.line_rate;
            let samples = locked.frame.line(line).iter().enumerate().skip(width / 4).take(width / 2).step_by(2);
            rms(samples.map(|(i, sample)| sample - self.level(time(i)) as f32))
        };
        let picture = 22..self.field / 2 - 5;
        picture.clone().chain(picture.map(|line| line + second)).map(line_error).fold(0.0, f32::max)
    }

    /// The RF of a disc that holds `video`, with its carrier `offset` hertz off. It has pre-emphasis, but no group
    /// delay.
    pub fn modulate(&self, video: &[f32], rate: f64, offset: f64) -> Vec<f32> {
        let (rest, deviation, zero, pole) =
            if self.lines == 625 { (7.1e6, 0.8e6, 400e-9, 100e-9) } else { (8.1e6, 1.7e6 / 1.4, 320e-9, 120e-9) };
        let (mut smoothed, mut last, mut turns) = (0.0, 0.0, 0.0);
        let modulate = |&level: &f32| {
            let (middle, before) = ((f64::from(level) + last) / 2.0, smoothed);
            smoothed += (middle - smoothed) / (pole * rate + 0.5);
            last = level.into();
            let emphasized = zero / pole * middle + (1.0 - zero / pole) * (smoothed + before) / 2.0;
            turns = (turns + (rest + offset + deviation * emphasized) / rate).fract();
            0.5 * ((TAU * turns) as f32).sin()
        };
        video.iter().map(modulate).collect()
    }
}
