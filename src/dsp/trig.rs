//! Branch-free sine, cosine and arctangent, with angles in turns. They vectorise when inlined in a kernel's loop.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::simd::*;

/// 1.5 × 2²³, at which floats are whole numbers.
const ROUNDER: f32 = 12_582_912.0;

/// The nearest whole number, for magnitudes under 2²², without a rounding instruction.
#[inline(always)]
pub fn nearest(x: f32) -> f32 {
    (x + ROUNDER) - ROUNDER
}

/// The same as an integer, more quickly than `as` gives it. Beyond those magnitudes it is any number.
#[inline(always)]
pub fn whole_number(x: f32) -> i32 {
    (x + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32
}

/// sin(2π `turns`), to 4 parts in a million.
#[inline(always)]
pub fn sin_turns(turns: f32) -> f32 {
    let reduced = turns - nearest(turns);
    let x = TAU * (0.25 - (0.25 - reduced.abs()).abs()).copysign(reduced);
    let square = x * x;
    x * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0 + square * (-1.0 / 5040.0 + square * (1.0 / 362_880.0)))))
}

/// cos(2π `turns`), to 4 parts in a million.
#[inline(always)]
pub fn cos_turns(turns: f32) -> f32 {
    sin_turns(turns + 0.25)
}

/// The angle of (`x`, `y`), from −½ to ½ turn, to 2 millionths of a turn. The origin gives 0.
#[inline(always)]
pub fn atan2_turns(y: f32, x: f32) -> f32 {
    let (across, up) = (x.abs(), y.abs());
    let steep = up > across;
    let (small, large) = if steep { (across, up) } else { (up, across) };
    let t = small / (large + f32::MIN_POSITIVE);
    let s = t * t;
    // Abramowitz and Stegun, 4.4.47.
    let octant =
        t * (0.999_866 + s * (-0.330_299_5 + s * (0.180_141 + s * (-0.085_133 + s * 0.020_835_1)))) * (1.0 / TAU);
    let quadrant = if steep { 0.25 - octant } else { octant };
    (if x < 0.0 { 0.5 - quadrant } else { quadrant }).copysign(y)
}

/// The unit vector at an angle.
#[inline(always)]
pub fn phasor(turns: f32) -> Complex32 {
    Complex32::new(cos_turns(turns), sin_turns(turns))
}

/// The cosines and the sines of sixteen angles, to 4 parts in a million.
#[inline(always)]
pub fn phasors<S: Simd>(turns: F32s<S>) -> (F32s<S>, F32s<S>) {
    #[inline(always)]
    fn near_zero<S: Simd>(turns: F32s<S>) -> F32s<S> {
        let (x, mut sum) = (turns * TAU, F32s::splat(turns.simd, 1.0 / 362_880.0));
        for term in [-1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0] {
            sum = sum.mul_add(x * x, term);
        }
        sum * x
    }
    let reduced = turns - ((turns + ROUNDER) - ROUNDER);
    let to_quarter = -reduced.abs() + 0.25;
    (near_zero(to_quarter), near_zero((-to_quarter.abs() + 0.25).copysign(reduced)))
}

/// The angle of a vector.
#[inline(always)]
pub fn turns(phasor: Complex32) -> f32 {
    atan2_turns(phasor.im, phasor.re)
}

/// Fills `sin` and `cos` with an oscillator that starts at `phase` turns and advances `step` turns a sample. Its
/// precision does not depend on the length.
pub fn oscillate(phase: f64, step: f64, sin: &mut [f32], cos: &mut [f32]) {
    with_simd!(oscillate_blocks(phase, step, sin, cos));
}

#[simd]
fn oscillate_blocks<S: Simd>(_: S, phase: f64, step: f64, sin: &mut [f32], cos: &mut [f32]) {
    const BLOCK: usize = 64;
    let (mut ramp_sin, mut ramp_cos) = ([0.0; BLOCK], [0.0; BLOCK]);
    for i in 0..BLOCK {
        let turns = (i as f64 * step).fract() as f32;
        (ramp_sin[i], ramp_cos[i]) = (sin_turns(turns), cos_turns(turns));
    }
    for (block, (sin, cos)) in sin.chunks_mut(BLOCK).zip(cos.chunks_mut(BLOCK)).enumerate() {
        let start = (phase + (block * BLOCK) as f64 * step).fract() as f32;
        let (start_sin, start_cos) = (sin_turns(start), cos_turns(start));
        for ((sin, cos), (ramp_sin, ramp_cos)) in sin.iter_mut().zip(cos).zip(ramp_sin.iter().zip(&ramp_cos)) {
            *sin = start_sin * ramp_cos + start_cos * ramp_sin;
            *cos = start_cos * ramp_cos - start_sin * ramp_sin;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn approximations_agree_with_the_standard_library() {
        for step in -3000..3000 {
            let turns = step as f32 / 1237.0;
            let (sin, cos) = (f64::from(turns) * std::f64::consts::TAU).sin_cos();
            assert!((f64::from(sin_turns(turns)) - sin).abs() < 5e-6);
            assert!((f64::from(cos_turns(turns)) - cos).abs() < 6e-6);
            let error = atan2_turns(3.0 * sin as f32, 3.0 * cos as f32) - turns;
            assert!((error - nearest(error)).abs() < 3e-6);
        }
        assert_eq!(atan2_turns(0.0, 0.0), 0.0);
    }

    #[test]
    fn oscillator_stays_true_over_a_long_run() {
        let (mut sin, mut cos) = (vec![0.0; 100_003], vec![0.0; 100_003]);
        oscillate(0.3, 0.123_456_789, &mut sin, &mut cos);
        for (i, (&sin, &cos)) in sin.iter().zip(&cos).enumerate() {
            let expected = ((0.3 + i as f64 * 0.123_456_789) * std::f64::consts::TAU).sin_cos();
            assert!((f64::from(sin) - expected.0).hypot(f64::from(cos) - expected.1) < 2e-5);
        }
    }
}
