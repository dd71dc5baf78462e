//! The waveform monitor.

use super::composite_samples;
use super::screen::{Axes, Screen};
use crate::composite::Frame;

/// The sweep starts this many microseconds before sync, to show the front porch.
const LEAD: f32 = 3.0;

pub fn draw(frame: &Frame, screen: &mut Screen) {
    let standard = frame.standard();
    let (scanning, width) = (standard.scanning(), standard.samples_per_line());
    let period = (scanning.line_period() * 1e6) as f32;
    let axes = Axes { across: -LEAD..period - LEAD, up: -50.0..140.0 };
    let sync = (scanning.sync_level * 100.0).round() as i32;
    axes.rule(screen, &[0, 10, 20, 30, 40, 50, 60], &[sync, -20, 0, 20, 40, 60, 80, 100, 120], ["µs", "%"]);
    for (sample, level) in (0..width).cycle().zip(composite_samples(frame)) {
        let time = sample as f32 * period / width as f32;
        screen.hit(axes.point(if time < axes.across.end { time } else { time - period }, 100.0 * level));
    }
    screen.glow(12.0);
}
