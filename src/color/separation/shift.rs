//! Motion vectors.

use std::ops::{Add, Mul, Sub};

/// A displacement in the pixels and lines of one level.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shift {
    pub x: f32,
    pub y: f32,
}

impl Add for Shift {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Shift {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f32> for Shift {
    type Output = Self;

    fn mul(self, by: f32) -> Self {
        Self { x: self.x * by, y: self.y * by }
    }
}

impl Shift {
    pub fn is_near(self, other: Self, distance: f32) -> bool {
        (self.x - other.x).abs() < distance && (self.y - other.y).abs() < distance
    }
}
