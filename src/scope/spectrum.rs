//! The spectrum analyser.

use super::composite_samples;
use super::screen::{Axes, LABEL, Screen};
use crate::composite::Frame;
use crate::dsp::analysis::power_spectrum;
use crate::dsp::window::kaiser;

const SIZE: usize = 2048;
const TRACE: [u8; 3] = [120, 255, 140];

pub struct Analyser {
    window: Vec<f32>,
}

impl Analyser {
    pub fn new() -> Self {
        let window = (0..SIZE).map(|i| kaiser(2.0 * i as f64 / SIZE as f64 - 1.0, 9.0) as f32).collect();
        Self { window }
    }

    /// 0 dB is a sine wave that swings from blanking to white.
    pub fn draw(&self, frame: &Frame, screen: &mut Screen) {
        let megahertz = |hertz: f64| (hertz / 1e6) as f32;
        let rate = megahertz(frame.standard().sample_rate());
        let axes = Axes { across: 0.0..rate / 2.0, up: -100.0..0.0 };
        let whole: Vec<i32> = (0..=axes.across.end as i32).collect();
        axes.rule(screen, &whole, &[0, -20, -40, -60, -80, -100], ["MHz", "dB"]);
        let subcarrier = megahertz(frame.standard().subcarrier());
        screen.line(axes.point(subcarrier, 0.0), axes.point(subcarrier, -5.0), LABEL);

        let level = |power: f32| (10.0 * power.log10()).clamp(axes.up.start, axes.up.end);
        let powers = self.mean_power(frame);
        let point = |bin: usize| axes.point(bin as f32 * rate / SIZE as f32, level(powers[bin]));
        for bin in 1..powers.len() {
            screen.line(point(bin - 1), point(bin), TRACE);
        }
    }

    fn mean_power(&self, frame: &Frame) -> Vec<f32> {
        let blocks = frame.format().plane_len() / SIZE;
        let scale = (4.0 / self.window.iter().sum::<f32>()).powi(2) / blocks as f32;
        power_spectrum(composite_samples(frame), &self.window).iter().map(|power| power * scale).collect()
    }
}
