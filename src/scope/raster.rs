//! The whole frame as a picture, sync and blanking included.

use super::composite_samples;
use super::screen::{GRATICULE, HEIGHT, LABEL, Screen, WIDTH};
use crate::composite::Frame;

const DROPOUT: [u8; 3] = [255, 40, 40];
/// The levels drawn as black and as white: sync tip, and the peak of full colour.
const LEVELS: (f32, f32) = (-0.43, 1.33);

pub fn draw(frame: &Frame, screen: &mut Screen) {
    let (scanning, width) = (frame.standard().scanning(), frame.standard().samples_per_line());
    let (left, top) = ((WIDTH - width) / 2, (HEIGHT - scanning.lines) / 2);
    let point = |line: usize, sample: usize| ((left + sample) as f32, (top + line) as f32);
    for (i, level) in composite_samples(frame).enumerate() {
        screen.dot(point(i / width, i % width), [((level - LEVELS.0) / (LEVELS.1 - LEVELS.0) * 255.0) as u8; 3]);
    }
    for dropout in &frame.info.dropouts {
        screen.line(point(dropout.line, dropout.samples.start), point(dropout.line, dropout.samples.end), DROPOUT);
    }
    // Ticks every ten lines and every microsecond, brighter at each hundred lines and ten microseconds.
    for number in (10..scanning.lines).step_by(10) {
        let (x, y) = point(number - 1, 0);
        screen.line((x - 8.0, y), (x - 2.0, y), if number % 100 == 0 { LABEL } else { GRATICULE });
    }
    for microsecond in 0..64 {
        let (x, y) = point(0, (f64::from(microsecond) * 1e-6 * frame.standard().sample_rate()) as usize);
        screen.line((x, y - 8.0), (x, y - 2.0), if microsecond % 10 == 0 { LABEL } else { GRATICULE });
    }
}
