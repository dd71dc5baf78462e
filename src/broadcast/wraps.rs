//! Mending integer samples that overflowed.
//!
//! A signal generator that works at full scale may let the overshoot of a sync edge wrap round to the other end of the
//! range. One such sample is a spike twice the size of the carrier, just where the line is timed.

/// A carrier near 0 Hz never moves this far from one sample to the next, where the range is −1 to 1. Chosen.
const JUMP: f32 = 1.45;
/// Nor does it overshoot further than this.
const MOST: f32 = 1.15;

/// Unwraps interleaved I and Q. If jumps are common, they belong to some strong signal far from 0 Hz, and are left.
pub fn unwrap(values: &mut [f32]) {
    let jumps = values.iter().zip(&values[2..]).filter(|(earlier, later)| (*earlier - *later).abs() > JUMP).count();
    if jumps == 0 || jumps > values.len() / 32 {
        return;
    }
    for at in 2..values.len() {
        let unwrapped = values[at] - 2f32.copysign(values[at]);
        if (values[at] - values[at - 2]).abs() > JUMP && unwrapped.abs() < MOST {
            values[at] = unwrapped;
        }
    }
}
