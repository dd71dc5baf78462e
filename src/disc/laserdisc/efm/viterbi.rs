//! The likeliest two-level signal whose runs are all three cells or longer, by Viterbi's algorithm.
//!
//! A state is a level and the age of its run: one cell, two, or more. The best paths into all states soon share their
//! past, so a field is cut into sixteen overlapping stretches, one in each vector lane.

use crate::dsp::simd::*;

/// Cells that a stretch reads beyond each of its ends: six of the longest runs.
const OVERLAP: usize = 64;
/// Cells in the shortest run.
const SHORTEST: u32 = 3;

/// Replaces `levels`, and gives the number that changed. `expected` is what `equalised` holds in the first, second,
/// third and any later cell of a high run.
pub fn likeliest_levels(equalised: &[f32], expected: [f32; 4], levels: &mut [f32]) -> usize {
    with_simd!(follow_stretches(equalised, expected, levels))
}

#[simd]
fn follow_stretches<S: Simd>(simd: S, equalised: &[f32], expected: [f32; 4], levels: &mut [f32]) -> usize {
    let (length, zero) = (equalised.len().div_ceil(LANES).next_multiple_of(LANES), F32s::splat(simd, 0.0));
    // For each cell and level, the lanes whose best path into the state "three or more" comes from the state "two".
    let mut from_younger = vec![[0u16; 2]; length + 2 * OVERLAP];
    let (mut high, mut low) = ([zero; 3], [zero; 3]);
    for (block, choices) in from_younger.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let cells = transpose(sixteen!(|lane| {
            let first = (lane * length + block * LANES).wrapping_sub(OVERLAP);
            match equalised.get(first..).and_then(<[f32]>::first_chunk) {
                Some(cells) => F32s::load_array_ref(simd, cells),
                None => F32s::from_fn(simd, |at| equalised.get(first.wrapping_add(at)).copied().unwrap_or(0.0)),
            }
        }));
        for (&cell, choice) in cells.iter().zip(choices) {
            ((high, choice[0]), (low, choice[1])) =
                (advance(high, low[2], cell, expected), advance(low, high[2], -cell, expected));
        }
        let base = high[2];
        (high, low) = ([high[0] - base, high[1] - base, zero], [low[0] - base, low[1] - base, low[2] - base]);
    }

    let lows = trace_back(&from_younger, low[2].simd_lt(high[2]).to_bitmask() as u16);
    let mut changed = 0u32;
    for (lane, levels) in levels.chunks_mut(length).enumerate() {
        for (level, lows) in levels.iter_mut().zip(&lows[OVERLAP..]) {
            let is_low = u32::from(*lows) >> lane & 1 == 1;
            changed = changed.wrapping_add(u32::from((*level < 0.0) != is_low));
            *level = if is_low { -1.0 } else { 1.0 };
        }
    }
    changed as usize
}

/// The costs of one level's states after a cell, given those before it and that of the other level's oldest.
#[inline(always)]
fn advance<S: Simd>(own: [F32s<S>; 3], other: F32s<S>, cell: F32s<S>, expected: [f32; 4]) -> ([F32s<S>; 3], u16) {
    let errors = [cell - expected[0], cell - expected[1], cell - expected[2], cell - expected[3]];
    let (young, old) = (errors[2].mul_add(errors[2], own[1]), errors[3].mul_add(errors[3], own[2]));
    let costs = [errors[0].mul_add(errors[0], other), errors[1].mul_add(errors[1], own[0]), young.min(old)];
    (costs, young.simd_lt(old).to_bitmask() as u16)
}

/// For each cell, the lanes that are low. Each variable here has a bit for each lane.
fn trace_back(from_younger: &[[u16; 2]], mut is_low: u16) -> Vec<u16> {
    let (mut lows, mut is_first, mut is_second) = (vec![0; from_younger.len()], 0, 0);
    for (lows, &[if_high, if_low]) in lows.iter_mut().zip(from_younger).rev() {
        *lows = is_low;
        let is_third = !(is_first | is_second) & (if_low & is_low | if_high & !is_low);
        (is_low, is_first, is_second) = (is_low ^ is_first, is_second, is_third);
    }
    lows
}

/// Lists the cells that start a run.
pub fn find_edges(levels: &[f32], edges: &mut Vec<u32>) {
    edges.clear();
    with_simd!(list_changes(levels, edges));
}

#[simd]
fn list_changes<S: Simd>(simd: S, levels: &[f32], edges: &mut Vec<u32>) {
    const BLOCK: usize = u64::BITS as usize;
    let mut earliest = 0;
    for first in (0..levels.len().saturating_sub(BLOCK)).step_by(BLOCK) {
        let mut changes = 0;
        for at in vectors(BLOCK) {
            changes |= load(simd, levels, first + at).simd_ne(load(simd, levels, first + at + 1)).to_bitmask() << at;
        }
        while changes != 0 {
            let edge = first as u32 + changes.trailing_zeros() + 1;
            // In a dropout, two stretches may disagree where they meet.
            if edge >= earliest {
                edges.push(edge);
                earliest = edge + SHORTEST;
            }
            changes &= changes - 1;
        }
    }
}
