//! Run-time choice of vector instructions.
//!
//! A kernel is a `#[simd] fn kernel<S: Simd>(simd: S, ..)`, called as `with_simd!(kernel(..))`. Its plain loops are
//! vectorised by the compiler for the chosen level; [`F32s`] is for the loops that it cannot vectorise.
//!
//! The environment variable `BACKPORCH_SIMD` holds the kernels to a lower instruction set: see [`LEVEL`].

use std::sync::LazyLock;

use fearless_simd::Level;
pub use fearless_simd::prelude::*;
pub use fearless_simd_macros::simd;

/// Sixteen floats: one AVX-512 register, two of AVX2 or four of NEON.
pub type F32s<S> = fearless_simd::f32x16<S>;

/// Floats in an [`F32s`].
pub const LANES: usize = 16;

/// The best instruction set of this processor, or the best up to the one that `BACKPORCH_SIMD` names: `avx2`, `sse4.2`
/// or `sse2`. The variable is read once, and any other value sets no limit.
pub static LEVEL: LazyLock<Level> =
    LazyLock::new(|| limited(Level::new(), &std::env::var("BACKPORCH_SIMD").unwrap_or_default()));

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
fn limited(best: Level, limit: &str) -> Level {
    let lower = match limit.to_ascii_lowercase().as_str() {
        "avx2" => best.as_avx2().map(Level::Avx2),
        "sse4.2" => best.as_sse4_2().map(Level::Sse4_2),
        "sse2" => best.as_sse2().map(Level::Sse2),
        _ => None,
    };
    lower.unwrap_or(best)
}

/// Other processors have one instruction set each.
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
fn limited(best: Level, _limit: &str) -> Level {
    best
}

/// Calls a kernel with the SIMD token of [`LEVEL`] ahead of the given arguments.
macro_rules! with_simd {
    ($($kernel:ident)::+ ($($argument:expr),* $(,)?)) => {
        fearless_simd::dispatch!(*$crate::dsp::simd::LEVEL, simd => $($kernel)::+(simd, $($argument),*))
    };
}
pub(crate) use with_simd;

/// The sixteen floats from `at`.
#[inline(always)]
pub fn load<S: Simd>(simd: S, samples: &[f32], at: usize) -> F32s<S> {
    F32s::from_slice(simd, &samples[at..at + LANES])
}

/// Writes sixteen floats from `at`.
#[inline(always)]
pub fn store<S: Simd>(vector: F32s<S>, samples: &mut [f32], at: usize) {
    vector.store_slice(&mut samples[at..at + LANES]);
}

/// Where each whole vector of `length` floats starts.
#[inline(always)]
pub fn vectors(length: usize) -> impl Iterator<Item = usize> {
    (0..length / LANES).map(|vector| vector * LANES)
}

/// Like `array::from_fn` for sixteen values, but always unrolled, so that they stay in registers.
macro_rules! sixteen {
    (|$index:ident| $value:expr) => {
        sixteen!($index, $value, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($index:ident, $value:expr, $($each:literal)*) => {
        [$({
            let $index: usize = $each;
            $value
        }),*]
    };
}
pub(crate) use sixteen;

/// The same for eight values.
macro_rules! eight {
    (|$index:ident| $value:expr) => {
        sixteen!($index, $value, 0 1 2 3 4 5 6 7)
    };
}
pub(crate) use eight;

/// Swaps rows and columns, by four rounds of perfect shuffles.
#[inline(always)]
pub fn transpose<S: Simd>(rows: [F32s<S>; LANES]) -> [F32s<S>; LANES] {
    #[inline(always)]
    fn shuffle<S: Simd>(rows: [F32s<S>; LANES]) -> [F32s<S>; LANES] {
        let pairs = eight!(|i| rows[i].interleave(rows[i + LANES / 2]));
        sixteen!(|i| if i.is_multiple_of(2) { pairs[i / 2].0 } else { pairs[i / 2].1 })
    }
    shuffle(shuffle(shuffle(shuffle(rows))))
}

/// A vector whose lane `i` is the sum of the lanes of `vectors[i]`.
#[inline(always)]
pub fn sum_each<S: Simd>(vectors: [F32s<S>; LANES]) -> F32s<S> {
    #[inline(always)]
    fn fold<S: Simd>(first: F32s<S>, second: F32s<S>) -> F32s<S> {
        let (even, odd) = first.deinterleave(second);
        even + odd
    }
    let [a, b, c, d, e, f, g, h] = eight!(|i| fold(vectors[2 * i], vectors[2 * i + 1]));
    fold(fold(fold(a, b), fold(c, d)), fold(fold(e, f), fold(g, h)))
}

/// `value` limited to `lowest..=highest` (within 0 to 65535) and rounded; NaN gives `lowest`. Unlike `as`, this
/// vectorises: adding 2²³ leaves the whole number in the low bits of the float.
#[inline(always)]
pub fn round_to_code(value: f32, lowest: f32, highest: f32) -> u16 {
    let above = if value > lowest { value } else { lowest };
    ((if above < highest { above } else { highest }) + 8_388_608.0).to_bits() as u16
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn a_limit_lowers_the_instruction_set_and_never_raises_it() {
        let sse2 = limited(Level::new(), "sse2");
        assert!(matches!(sse2, Level::Sse2(_)) && matches!(limited(sse2, "avx2"), Level::Sse2(_)));
        let has_avx2 = Level::new().as_avx2().is_some();
        assert_eq!(matches!(limited(Level::new(), "AVX2"), Level::Avx2(_)), has_avx2);
        assert_eq!(limited(Level::new(), "").as_avx512().is_some(), Level::new().as_avx512().is_some());
    }
}
