//! The best version of a C1 word.

use crate::disc::laserdisc::reed_solomon::PARITY;

pub type Word<const N: usize> = [Option<u8>; N];

/// The value that more copies have than any other, if there is one.
pub fn majority(values: impl Iterator<Item = Option<u8>> + Clone) -> Option<u8> {
    let values = values.flatten();
    let votes = |value: u8| values.clone().filter(|&other| other == value).count();
    let best = values.clone().max_by_key(|&value| votes(value))?;
    values.clone().all(|other| other == best || votes(other) < votes(best)).then_some(best)
}

/// Chooses among the copies of a word, the most trusted first. `correct` gives a word as corrected, and the parity
/// that this took unless it failed.
///
/// A copy is passed on as it was read, so that the player knows how far to trust it. Where none is sound, the bytes on
/// which they disagree are erased, which doubles what the parity can correct.
pub fn best_word<const N: usize>(copies: &[Word<N>], correct: impl Fn(Word<N>) -> ([u8; N], Option<usize>)) -> Word<N> {
    let Some(&first) = copies.first() else { return [None; N] };
    if copies.iter().all(|copy| *copy == first) {
        return first;
    }
    let mut best = None;
    for (spent, copy) in copies.iter().filter_map(|&copy| Some((correct(copy).1?, copy))) {
        if spent <= PARITY / 2 {
            return copy;
        }
        best = best.filter(|&(least, _)| least <= spent).or(Some((spent, copy)));
    }
    match correct(std::array::from_fn(|index| majority(copies.iter().map(|copy| copy[index])))) {
        (word, Some(spent)) if best.is_none_or(|(least, _)| spent <= least) => word.map(Some),
        _ => best.map_or(first, |(_, word)| word),
    }
}
