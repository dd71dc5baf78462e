//! Coding all sixteen slices at once, one in each vector lane, at depths of up to ten bits.
//!
//! A range coder cannot be vectorised along its stream, and on noisy pictures it mispredicts most of its branches. But
//! slices are independent, and at these depths a sample uses each state of its context at most once. So a context is
//! updated as one vector, and the states that it had are transposed to drive sixteen coders in step.

use std::sync::LazyLock;

use fearless_simd::{i32x16, mask32x16, u8x32};

use super::model::{class_steps, classes, context_count, read_row, slice_size};
use super::range_coder::{Context, NEW_CONTEXT, RATE, ROUNDING, RangeCoder};
use crate::composite::Picture;
use crate::dsp::simd::*;

pub const DEEPEST: u32 = 10;
/// Where each kind of state starts in a context here. The signs have four-byte words to themselves.
const EXPONENTS: usize = 1;
const MANTISSAS: usize = 11;
const SIGNS: usize = 20;
/// Pairs of samples that are modelled and then coded, while their states are in the nearest cache.
const PAIRS: usize = 9;
/// The output word without a byte in it: a marker bit, with room under it for a carry.
const EMPTY: i32 = 4;

type Ints<S> = i32x16<S>;

/// Which states a residual uses, and which of those for a 1, as masks.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Decisions {
    used: Context,
    ones: Context,
}

/// By the low bits of the residual.
static DECISIONS: LazyLock<Box<[Decisions; 1 << DEEPEST]>> = LazyLock::new(|| {
    Box::new(std::array::from_fn(|index| {
        let (residual, mut decisions) = ((index as i32) << (32 - DEEPEST) >> (32 - DEEPEST), Decisions::default());
        let mut put =
            |state: usize, bit: bool| (decisions.used[state], decisions.ones[state]) = (255, 255 * u8::from(bit));
        put(0, residual == 0);
        if let Some(exponent) = residual.unsigned_abs().checked_ilog2().map(|exponent| exponent as usize) {
            (0..=exponent).for_each(|place| put(EXPONENTS + place, place < exponent));
            (0..exponent).for_each(|place| put(MANTISSAS + place, residual.abs() >> place & 1 == 1));
            put(SIGNS + exponent, residual < 0);
        }
        decisions
    }))
});

/// Sixteen range coders.
#[derive(Clone, Copy)]
struct Coders<S: Simd> {
    low: Ints<S>,
    range: Ints<S>,
    /// Up to three bytes, and their carry, under the marker of [`EMPTY`].
    output: Ints<S>,
}

/// Codes the planes of every slice. The slices must be an even number of samples wide.
pub fn put_slices(coders: &mut [RangeCoder; LANES], picture: &Picture<&[u8]>) {
    let mut words = Vec::new();
    with_simd!(put_planes(coders, picture, &mut words));
    let mut limbs = vec![0; words.len() + 1];
    for (lane, coder) in coders.iter_mut().enumerate() {
        append(coder, words.iter().map(|words| words[lane] as u32), &mut limbs);
    }
}

#[simd]
fn put_planes<S: Simd>(
    simd: S,
    scalar: &mut [RangeCoder; LANES],
    picture: &Picture<&[u8]>,
    words: &mut Vec<[i32; LANES]>,
) {
    let mut coders = Coders {
        low: Ints::from_fn(simd, |lane| scalar[lane].low as i32),
        range: Ints::from_fn(simd, |lane| scalar[lane].range as i32),
        output: Ints::splat(simd, EMPTY),
    };
    let (steps, zero) = (class_steps(picture.format), Ints::splat(simd, 0));
    let mut contexts = vec![u8x32::load_array(simd, NEW_CONTEXT); context_count(steps) * LANES];
    let mut chances = [[[u8x32::splat(simd, 0); 2]; LANES]; PAIRS];
    for plane in 0..3 {
        if plane == 1 {
            contexts.fill(u8x32::load_array(simd, NEW_CONTEXT));
        }
        let (width, height) = slice_size(picture, plane);
        let (mut above, mut row) = (vec![zero; width + 2], vec![zero; width + 2]);
        let mut symbols = vec![[zero; 2]; width];
        for y in 0..height {
            for lane in 0..LANES {
                read_row(picture, (plane, lane, y), &mut row[1..], |place, sample| place[lane] = sample);
            }
            (row[0], above[width + 1]) = (above[1], above[width]);
            predict(&row, &above, steps, 32 - picture.format.depth(), &mut symbols);
            for pairs in symbols.as_chunks::<2>().0.chunks(PAIRS) {
                adapt(simd, pairs, &mut contexts, &mut chances);
                coders.put_pairs(simd, pairs, &chances, words);
            }
            std::mem::swap(&mut above, &mut row);
        }
    }
    words.push(coders.output.to_array());
    for (lane, coder) in scalar.iter_mut().enumerate() {
        (coder.low, coder.range) = (coders.low[lane] as u32, coders.range[lane] as u32);
    }
}

/// Gives each sample its residual, and the place of its context among those of all lanes.
#[inline(always)]
fn predict<S: Simd>(row: &[Ints<S>], above: &[Ints<S>], steps: &[i32], spare_bits: u32, symbols: &mut [[Ints<S>; 2]]) {
    #[inline(always)]
    fn class<S: Simd>(difference: Ints<S>, steps: &[i32]) -> Ints<S> {
        let (low, mut class) = (difference << 24 >> 24, Ints::splat(difference.simd, 0));
        for &step in steps {
            class += low.simd_le(-step).to_vector() - low.simd_ge(step).to_vector();
        }
        class
    }
    let (lanes, classes) = (Ints::from_fn(row[0].simd, |lane| lane as i32), classes(steps));
    let mut corner_class = class(above[0] - above[1], steps);
    for ((symbol, own), upper) in symbols.iter_mut().zip(row.windows(2)).zip(above.windows(3)) {
        let ([left, sample], [corner, top, next]) = ([own[0], own[1]], [upper[0], upper[1], upper[2]]);
        let next_class = class(top - next, steps);
        let context = class(left - corner, steps) + (corner_class + next_class * classes) * classes;
        let error = sample - (left + top - corner).max(left.min(top)).min(left.max(top));
        let residual = context.simd_lt(0).select(-error, error) << spare_bits >> spare_bits;
        (*symbol, corner_class) = ([residual, context.abs() * LANES as i32 + lanes], next_class);
    }
}

/// Moves each sample's context on, and keeps the states that it had. Those that the sample does not use are kept as 0,
/// with which a coder stands still.
#[inline(always)]
fn adapt<S: Simd>(
    simd: S,
    pairs: &[[[Ints<S>; 2]; 2]],
    contexts: &mut [u8x32<S>],
    chances: &mut [[[u8x32<S>; 2]; LANES]; PAIRS],
) {
    let decisions = &**DECISIONS;
    for (pair, chances) in pairs.iter().zip(chances) {
        for (half, [residuals, places]) in pair.iter().enumerate() {
            for lane in 0..LANES {
                let Decisions { used, ones } = &decisions[residuals[lane] as usize % (1 << DEEPEST)];
                let (used, ones) = (u8x32::load_array_ref(simd, used), u8x32::load_array_ref(simd, ones));
                let states = &mut contexts[places[lane] as usize];
                // With a mask of all ones, `(x ^ mask) − mask` is 256 − x.
                let step = (((*states ^ ones) - ones).saturating_add(ROUNDING) >> RATE) & used;
                chances[lane][half] = *states & used;
                *states -= (step ^ ones) - ones;
            }
        }
    }
}

impl<S: Simd> Coders<S> {
    #[inline(always)]
    fn put_pairs(
        &mut self,
        simd: S,
        pairs: &[[[Ints<S>; 2]; 2]],
        chances: &[[[u8x32<S>; 2]; LANES]; PAIRS],
        words: &mut Vec<[i32; LANES]>,
    ) {
        for (pair, chances) in pairs.iter().zip(chances) {
            let mut rows = [F32s::splat(simd, 0.0); LANES];
            for lane in 0..LANES {
                rows[lane] = chances[lane][0].combine(chances[lane][1]).bitcast();
            }
            for (states, [residuals, _]) in transpose(rows).as_chunks().0.iter().zip(pair) {
                self.put(*residuals, states, words);
            }
        }
    }

    /// Codes a residual in each lane, as [`RangeCoder::put`] does. `states` has four states in each word.
    #[inline(always)]
    fn put(&mut self, residuals: Ints<S>, states: &[F32s<S>; 8], words: &mut Vec<[i32; LANES]>) {
        #[inline(always)]
        fn state<S: Simd>(states: &[F32s<S>; 8], index: usize) -> Ints<S> {
            (states[index / 4 % 8].bitcast::<Ints<S>>() >> (8 * (index % 4) as u32)) & 255
        }
        let sizes = residuals.abs();
        self.put_bit(state(states, 0), sizes.simd_eq(0), words);
        let Some(exponent) = sizes.reduce_max().checked_ilog2().map(|exponent| exponent as usize) else { return };
        for place in 0..exponent + 1 {
            self.put_bit(state(states, EXPONENTS + place), sizes.simd_ge(2 << place), words);
        }
        for place in (0..exponent).rev() {
            let is_one = (sizes & (1 << place)).simd_gt(0) & sizes.simd_ge(2 << place);
            self.put_bit(state(states, MANTISSAS + place), is_one, words);
        }
        // Only one of the signs' states is not 0.
        let mut sign: Ints<S> = states[5].bitcast::<Ints<S>>() | states[6].bitcast::<Ints<S>>();
        sign |= states[7].bitcast::<Ints<S>>();
        sign |= sign >> 16;
        self.put_bit((sign | sign >> 8) & 255, residuals.simd_lt(0), words);
    }

    #[inline(always)]
    fn put_bit(&mut self, state: Ints<S>, bit: mask32x16<S>, words: &mut Vec<[i32; LANES]>) {
        let ones = (self.range * state) >> 8;
        let zeros = self.range - ones;
        let (low, range) = (bit.select(self.low + zeros, self.low), bit.select(ones, zeros));
        let is_narrow = range.simd_lt(0x100);
        self.output = is_narrow.select((self.output << 8) + (low >> 8), self.output);
        (self.low, self.range) = (is_narrow.select((low & 0xFF) << 8, low), is_narrow.select(range << 8, range));
        if self.output.simd_ge(EMPTY << 24).any_true() {
            words.push(std::mem::replace(&mut self.output, Ints::splat(state.simd, EMPTY)).to_array());
        }
    }
}

/// Adds one lane's output words to its coder. They are gathered into 32-bit `limbs` without a branch, and the carries
/// are settled afterwards.
fn append(coder: &mut RangeCoder, words: impl Iterator<Item = u32>, limbs: &mut [u64]) {
    let (mut pending, mut bits, mut count) = (0u64, 0, 0);
    for word in words {
        let length = (word | 1).ilog2() & !7;
        (pending, bits) = ((pending << length) + u64::from(word - ((EMPTY as u32) << length)), bits + length);
        let is_full = bits >= 32;
        bits %= 32;
        limbs[count] = pending >> bits;
        pending &= if is_full { (1 << bits) - 1 } else { u64::MAX };
        count += usize::from(is_full);
    }
    let mut carry = pending >> bits;
    for limb in limbs[..count].iter_mut().rev() {
        *limb += carry;
        carry = *limb >> 32;
    }
    coder.carry(carry as u32);
    coder.bytes.extend(limbs[..count].iter().flat_map(|&limb| (limb as u32).to_be_bytes()));
    coder.bytes.extend(&pending.to_be_bytes()[8 - bits as usize / 8..]);
}
