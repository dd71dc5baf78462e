//! The scope's picture: a trace that is brighter where it is drawn more often, and a graticule over it.

use std::ops::Range;

use super::font::glyph;

/// Pixels across a scope's picture: room for the longest line at one sample a pixel.
pub const WIDTH: usize = 1152;
/// Rows of a scope's picture.
pub const HEIGHT: usize = 648;

pub type Color = [u8; 3];
pub type Point = (f32, f32);

pub const GRATICULE: Color = [110, 80, 30];
pub const LABEL: Color = [240, 180, 80];

const DOT: usize = 3;

pub struct Screen {
    pixels: Vec<[u8; 4]>,
    hits: Vec<f32>,
}

/// A rectangular plot, by the values at its edges.
pub struct Axes {
    pub across: Range<f32>,
    pub up: Range<f32>,
}

impl Axes {
    pub fn point(&self, across: f32, up: f32) -> Point {
        let share = |range: &Range<f32>, value: f32| (value - range.start) / (range.end - range.start);
        (
            64.0 + share(&self.across, across) * (WIDTH - 88) as f32,
            32.0 + (1.0 - share(&self.up, up)) * (HEIGHT - 72) as f32,
        )
    }

    /// Rules and labels the plot at whole values of each axis.
    pub fn rule(&self, screen: &mut Screen, across: &[i32], up: &[i32], units: [&str; 2]) {
        for &value in across {
            let foot = self.point(value as f32, self.up.start);
            screen.line(foot, self.point(value as f32, self.up.end), GRATICULE);
            screen.label((foot.0, foot.1 + 20.0), &value.to_string());
        }
        for &value in up {
            let left = self.point(self.across.start, value as f32);
            screen.line(left, self.point(self.across.end, value as f32), GRATICULE);
            screen.label((left.0 - 32.0, left.1), &value.to_string());
        }
        screen.label((WIDTH as f32 - 44.0, HEIGHT as f32 - 54.0), units[0]);
        screen.label((32.0, 12.0), units[1]);
    }
}

fn index((x, y): Point) -> Option<usize> {
    ((0.0..WIDTH as f32).contains(&x) && (0.0..HEIGHT as f32).contains(&y)).then(|| y as usize * WIDTH + x as usize)
}

impl Screen {
    pub fn new() -> Self {
        Self { pixels: vec![[0; 4]; WIDTH * HEIGHT], hits: vec![0.0; WIDTH * HEIGHT] }
    }

    pub fn clear(&mut self) {
        self.pixels.fill([0, 0, 0, 255]);
        self.hits.fill(0.0);
    }

    pub fn bytes(&self) -> &[u8] {
        self.pixels.as_flattened()
    }

    /// Adds one hit of the trace at a point.
    pub fn hit(&mut self, point: Point) {
        if let Some(index) = index(point) {
            self.hits[index] += 1.0;
        }
    }

    /// Lights the trace over whatever is drawn, half bright after `half_bright` hits.
    pub fn glow(&mut self, half_bright: f32) {
        for (pixel, &hits) in self.pixels.iter_mut().zip(&self.hits).filter(|(_, hits)| **hits > 0.0) {
            let glow = (hits / (hits + half_bright)).sqrt();
            *pixel = [(160.0 * glow * glow) as u8, (255.0 * glow) as u8, (180.0 * glow * glow) as u8, 255];
        }
    }

    pub fn dot(&mut self, point: Point, [red, green, blue]: Color) {
        if let Some(index) = index(point) {
            self.pixels[index] = [red, green, blue, 255];
        }
    }

    pub fn line(&mut self, from: Point, to: Point, color: Color) {
        let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).clamp(1.0, WIDTH as f32).ceil();
        for share in (0..=steps as usize).map(|step| step as f32 / steps) {
            self.dot((from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1)), color);
        }
    }

    /// Writes `text` centred on a point.
    pub fn label(&mut self, centre: Point, text: &str) {
        let left = centre.0 - (text.chars().count() * 2 * DOT) as f32;
        for (place, dots) in text.chars().map(glyph).enumerate() {
            let pixels = (0..5 * DOT).flat_map(|y| (0..3 * DOT).map(move |x| (x, y)));
            for (x, y) in pixels.filter(|(x, y)| dots >> (14 - y / DOT * 3 - x / DOT) & 1 == 1) {
                self.dot((left + (place * 4 * DOT + x) as f32, centre.1 - 2.5 * DOT as f32 + y as f32), LABEL);
            }
        }
    }
}
