//! Finding where a sound carrier was lost, and bridging the gap so that it does not click.

use std::ops::Range;

use crate::dsp::statistics::median;

// These times are chosen.
/// Seconds added to each end of a loss, for the ringing of the carrier's filter.
const GUARD: f64 = 12e-6;
/// Losses closer than this are merged.
const JOIN: f64 = 30e-6;
/// Seconds of sound that give the level at each end of a loss.
const EDGE: f64 = 22e-6;
/// The standard's longest dropout is 100 µs. Sound cannot be guessed across one much longer, and fades in this time.
const FADE: f64 = 400e-6;
/// Seconds over which a carrier is told from noise.
const SQUELCH: f64 = 2e-3;

/// The shares of an envelope's samples that lie more than a quarter from its median, for which a carrier is too noisy
/// for a discriminator but can still be followed. Measured in the carrier's band: 0.11 at 13 dB over the noise, 0.58 at
/// 2 dB, and 0.66 for noise alone.
const NOISY: Range<f32> = 0.15..0.62;

/// Whether an envelope is that of a carrier close to the noise.
pub fn is_noisy(envelope: &[f32]) -> bool {
    let usual = median(envelope.iter().step_by(16).copied());
    let unsteady = envelope.iter().filter(|&&level| is_off_by(level, usual, 0.25)).count();
    NOISY.contains(&(unsteady as f32 / envelope.len() as f32))
}

fn is_off_by(level: f32, usual: f32, share: f32) -> bool {
    (level - usual).abs() >= share * usual
}

/// The stretches in which the carrier is lost: its envelope is far from the usual, or its frequency is out of range.
pub fn find_losses(envelope: &[f32], is_out_of_range: impl Fn(usize) -> bool, rate: f64) -> Vec<Range<usize>> {
    let usual = median(envelope.iter().step_by(16).copied());

    let (guard, join, block) = ((GUARD * rate) as usize + 1, (JOIN * rate) as usize, (SQUELCH * rate) as usize);
    let mut losses: Vec<Range<usize>> = Vec::new();
    let mut lose = |lost: Range<usize>| {
        let lost = lost.start.saturating_sub(guard)..envelope.len().min(lost.end + guard);
        match losses.last_mut() {
            Some(last) if lost.start <= last.end + join => last.end = lost.end,
            _ => losses.push(lost),
        }
    };
    for start in (0..envelope.len()).step_by(block) {
        // The envelope of noise is more than 25% from its median two thirds of the time; that of a carrier, hardly
        // ever.
        let judged = &envelope[start.min(envelope.len().saturating_sub(block))..];
        let unsteady = judged.iter().take(block).filter(|&&level| is_off_by(level, usual, 0.25)).count();
        let samples = start..envelope.len().min(start + block);
        if 5 * unsteady > 2 * block {
            lose(samples);
        } else {
            samples.filter(|&i| is_off_by(envelope[i], usual, 0.6) || is_out_of_range(i)).for_each(|i| lose(i..i + 1));
        }
    }
    losses
}

/// Replaces each loss with a straight line, or with a fade to silence and back. This is done before de-emphasis, which
/// rounds off the corners.
pub fn bridge(sound: &mut [f32], losses: &[Range<usize>], rate: f64) {
    let span = (EDGE * rate) as usize;
    for (index, loss) in losses.iter().enumerate() {
        let next_loss = losses.get(index + 1).map_or(sound.len(), |next| next.start);
        let before = edge_level(sound[..loss.start].iter().rev(), span);
        let after = edge_level(sound[loss.end..next_loss].iter(), span);
        let length = loss.len() as f32;
        let weight = |distance: f32| (1.0 - distance / length.min((FADE * rate) as f32)).max(0.0);
        for (i, sample) in sound[loss.clone()].iter_mut().enumerate() {
            *sample = before * weight(i as f32 + 0.5) + after * weight(length - i as f32 - 0.5);
        }
    }
}

/// A tapered mean of the samples that lead away from a gap. A discriminator's noise is mostly above the sound.
fn edge_level<'a>(samples: impl Iterator<Item = &'a f32>, span: usize) -> f32 {
    let sum: f32 = samples.zip((1..=span).rev()).map(|(sample, weight)| sample * weight as f32).sum();
    sum / (span * (span + 1) / 2) as f32
}
