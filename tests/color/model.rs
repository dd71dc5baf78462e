//! Bars computed straight from item 2.9, sharing nothing with the encoder, and with the faults of real sources.

use std::f64::consts::TAU;

use backporch::composite::{Frame, FrameFormat, Layout};
use backporch::standard::Standard;

use crate::support::{self, scatter};

#[derive(Clone, Copy)]
pub struct Model {
    pub standard: Standard,
    pub layout: Layout,
    /// Level of the colour bars.
    pub level: f32,
    pub setup: f64,
    /// Gain of burst and chroma together.
    pub chroma_gain: f64,
    /// Turns.
    pub phase: f64,
    /// Hertz by which the subcarrier is off.
    pub offset: f64,
    /// Peak turns by which the subcarrier jumps about from line to line.
    pub jitter: f64,
    /// Turns by which chroma, but not the burst, is late.
    pub differential_phase: f64,
    pub inverted_switch: bool,
    /// The line from which the signal is monochrome.
    pub color_until: usize,
    /// Peak.
    pub noise: f64,
}

impl Model {
    pub fn new(standard: Standard) -> Self {
        Self {
            standard,
            layout: Layout::Composite,
            level: 0.75,
            setup: if matches!(standard, Standard::Ntsc | Standard::Ntsc443 | Standard::PalM) { 0.075 } else { 0.0 },
            chroma_gain: 1.0,
            phase: 0.13,
            offset: 0.0,
            jitter: 0.0,
            differential_phase: 0.0,
            inverted_switch: false,
            color_until: usize::MAX,
            noise: 0.0,
        }
    }

    pub fn frame(&self) -> Frame {
        let mut format = FrameFormat::new(self.standard);
        format.layout = self.layout;
        let mut frame = Frame::new(format);
        let (luma, mut chroma) = frame.planes_mut();
        let bars: [[f32; 3]; 8] = std::array::from_fn(|bar| support::bar_color(bar, self.level));
        for (i, luma) in luma.iter_mut().enumerate() {
            let (y, c) = self.sample(&bars, i);
            *luma = (y + self.noise * scatter(i)) as f32;
            *chroma.as_deref_mut().map_or(luma, |chroma| &mut chroma[i]) += c as f32;
        }
        frame
    }

    fn sample(&self, bars: &[[f32; 3]; 8], i: usize) -> (f64, f64) {
        let (width, rate) = (self.standard.samples_per_line(), self.standard.sample_rate());
        let (line, microseconds) = (i / width, (i % width) as f64 / rate * 1e6);
        let pixel = microseconds * 13.5 - if self.standard.scanning().lines == 625 { 132.0 } else { 122.0 };
        let is_pal = Standard::PAL.contains(&self.standard);
        let (mut y, mut u, mut v, mut late) = (0.0, 0.0, 0.0, 0.0);
        if (5.5..8.1).contains(&microseconds) {
            (u, v) = if is_pal { (-0.1515, 0.1515) } else { (-0.2, 0.0) };
        } else if (0.0..720.0).contains(&pixel) {
            // Bars change between pixels, over about 0.4 µs.
            let edge = ((pixel + 0.5) / 90.0).round().clamp(1.0, 7.0);
            let share = 0.5 + 0.5 * ((pixel + 0.5 - 90.0 * edge) / 2.5).tanh();
            let (left, right) = (bars[edge as usize - 1], bars[edge as usize]);
            let mixed = |plane: usize| {
                (f64::from(left[plane]) * (1.0 - share) + f64::from(right[plane]) * share) * (1.0 - self.setup)
            };
            (y, u, v, late) =
                (self.setup + mixed(0), 0.493 * 1.772 * mixed(1), 0.877 * 1.402 * mixed(2), self.differential_phase);
        }
        if line >= self.color_until || (u, v) == (0.0, 0.0) {
            return (y, 0.0);
        }
        let turns =
            (self.standard.subcarrier() + self.offset) * i as f64 / rate + self.phase + self.jitter * scatter(line);
        let (sin, cos) = (TAU * (turns - late).fract()).sin_cos();
        let v_sign = if is_pal && (line % 2 == 1) != self.inverted_switch { -1.0 } else { 1.0 };
        (y, self.chroma_gain * (u * sin + v_sign * v * cos))
    }
}
