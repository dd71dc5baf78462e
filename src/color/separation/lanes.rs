//! Arithmetic on sixteen tiles at once, one in each lane of a vector.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use fearless_simd::{i32x16, u32x16};

use crate::dsp::simd::*;
use crate::dsp::trig::{cos_turns, phasors, sin_turns};

const MANTISSA: f32 = (1 << 23) as f32;

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> F32s<S> {
    F32s::splat(simd, value)
}

/// log₂, exact at powers of two and straight between them. The networks are trained on this very curve.
#[inline(always)]
pub fn rough_log2<S: Simd>(x: F32s<S>) -> F32s<S> {
    x.bitcast::<i32x16<S>>().to_float::<F32s<S>>().mul_add(1.0 / MANTISSA, -127.0)
}

/// The inverse of [`rough_log2`].
#[inline(always)]
pub fn rough_exp2<S: Simd>(x: F32s<S>) -> F32s<S> {
    ((x + 127.0) * MANTISSA).to_int::<i32x16<S>>().bitcast::<u32x16<S>>().bitcast()
}

/// Sixteen complex numbers.
#[derive(Clone, Copy)]
pub struct C32s<S: Simd> {
    pub re: F32s<S>,
    pub im: F32s<S>,
}

impl<S: Simd> C32s<S> {
    #[inline(always)]
    pub fn real(re: F32s<S>) -> Self {
        Self { re, im: splat(re.simd, 0.0) }
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::real(splat(simd, 0.0))
    }

    /// The unit phasor at this many turns.
    #[inline(always)]
    pub fn turned(turns: F32s<S>) -> Self {
        let (re, im) = phasors(turns);
        Self { re, im }
    }

    /// This turned by a constant number of turns.
    #[inline(always)]
    pub fn turn(self, turns: f32) -> Self {
        let (cos, sin) = (cos_turns(turns), sin_turns(turns));
        Self { re: self.im.mul_add(-sin, self.re * cos), im: self.im.mul_add(cos, self.re * sin) }
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    #[inline(always)]
    pub fn times_i(self) -> Self {
        Self { re: -self.im, im: self.re }
    }

    #[inline(always)]
    pub fn over_i(self) -> Self {
        Self { re: self.im, im: -self.re }
    }

    #[inline(always)]
    pub fn scale(self, by: impl SimdInto<F32s<S>, S>) -> Self {
        let by = by.simd_into(self.re.simd);
        Self { re: self.re * by, im: self.im * by }
    }

    /// `self + other × by`.
    #[inline(always)]
    pub fn add_scaled(self, other: Self, by: F32s<S>) -> Self {
        Self { re: other.re.mul_add(by, self.re), im: other.im.mul_add(by, self.im) }
    }

    /// `self + a × b`.
    #[inline(always)]
    pub fn add_product(self, a: Self, b: Self) -> Self {
        Self {
            re: a.re.mul_add(b.re, (-a.im).mul_add(b.im, self.re)),
            im: a.re.mul_add(b.im, a.im.mul_add(b.re, self.im)),
        }
    }

    /// `self − a × b`.
    #[inline(always)]
    pub fn sub_product(self, a: Self, b: Self) -> Self {
        self.add_product(Self { re: -a.re, im: -a.im }, b)
    }

    /// The real part of `self × conj(other)`.
    #[inline(always)]
    pub fn dot(self, other: Self) -> F32s<S> {
        self.re.mul_add(other.re, self.im * other.im)
    }

    #[inline(always)]
    pub fn power(self) -> F32s<S> {
        self.dot(self)
    }
}

impl<S: Simd> Add for C32s<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for C32s<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for C32s<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { re: self.re.mul_sub(other.re, self.im * other.im), im: self.re.mul_add(other.im, self.im * other.re) }
    }
}

impl<S: Simd> AddAssign for C32s<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> SubAssign for C32s<S> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

#[inline(always)]
fn fft4<S: Simd>([a, b, c, d]: [C32s<S>; 4]) -> [C32s<S>; 4] {
    let (even_sum, even_difference, odd_sum, odd_difference) = (a + c, a - c, b + d, (b - d).over_i());
    [even_sum + odd_sum, even_difference + odd_difference, even_sum - odd_sum, even_difference - odd_difference]
}

#[inline(always)]
pub fn fft8<S: Simd>(x: [C32s<S>; 8]) -> [C32s<S>; 8] {
    let (e, o) = (fft4([x[0], x[2], x[4], x[6]]), fft4([x[1], x[3], x[5], x[7]]));
    let o = [o[0], o[1].turn(-0.125), o[2].over_i(), o[3].turn(-0.375)];
    [e[0] + o[0], e[1] + o[1], e[2] + o[2], e[3] + o[3], e[0] - o[0], e[1] - o[1], e[2] - o[2], e[3] - o[3]]
}

#[inline(always)]
pub fn fft16<S: Simd>(x: &mut [C32s<S>; 16]) {
    let (a, b) = (fft4([x[0], x[4], x[8], x[12]]), fft4([x[1], x[5], x[9], x[13]]));
    let (c, d) = (fft4([x[2], x[6], x[10], x[14]]), fft4([x[3], x[7], x[11], x[15]]));
    [x[0], x[4], x[8], x[12]] = fft4([a[0], b[0], c[0], d[0]]);
    [x[1], x[5], x[9], x[13]] = fft4([a[1], b[1].turn(-0.0625), c[1].turn(-0.125), d[1].turn(-0.1875)]);
    [x[2], x[6], x[10], x[14]] = fft4([a[2], b[2].turn(-0.125), c[2].over_i(), d[2].turn(-0.375)]);
    [x[3], x[7], x[11], x[15]] = fft4([a[3], b[3].turn(-0.1875), c[3].turn(-0.375), d[3].turn(-0.5625)]);
}
