//! Analogue sound from the cleanest copy of each frame.

use crate::composite::FrameInfo;
use crate::sound::splice;

/// The black SNR in dB of a copy that does not state one. Chosen, as that of a fair disc.
const USUAL_SNR: f32 = 36.0;
/// The noise power that each sample of a dropout counts as. Chosen, so that a dropout of a whole line weighs as much as
/// the noise of a copy at 40 dB.
const DROPOUT_COST: f32 = 1e-7;
/// Another copy takes over only if it has this share of the present one's noise. Chosen.
const MARGIN: f32 = 0.7;
/// Samples over which one copy fades into another: 5 ms.
const CROSSFADE: usize = 220;
/// Samples by which two decoders' sound may lie apart, and the correlation that shows two copies to have the same
/// sound.
const MOST_LAG: usize = 44;
const LEAST_CORRELATION: f32 = 0.7;

type Fields = [Vec<[i16; 2]>; 2];

#[derive(Default)]
pub struct AnalogStacker {
    /// The copy that was used last, and the last sample of it.
    current: Option<(usize, [i16; 2])>,
    /// Which copies are the other way up, as ld-decode's sound is beside ours.
    is_inverted: Vec<bool>,
}

impl AnalogStacker {
    pub fn push(&mut self, copies: &[Option<&FrameInfo>]) -> Fields {
        self.is_inverted.resize(copies.len(), false);
        let current = self.current.map(|(copy, _)| copy);
        let cost = |copy: usize| {
            let (missing, noise) = badness(copies[copy]?);
            (missing < 2).then_some((missing, noise * if Some(copy) == current { MARGIN } else { 1.0 }))
        };
        let costs = (0..copies.len()).filter_map(|copy| Some((copy, cost(copy)?)));
        let Some((best, _)) = costs.min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))) else {
            self.current = None;
            return Fields::default();
        };

        let mut sound = self.sound_of(copies, best);
        if let Some((old, last)) = self.current.filter(|(old, _)| *old != best) {
            let [leaving, _] = self.sound_of(copies, old);
            if correlation(&leaving, &sound[0]) < -LEAST_CORRELATION {
                self.is_inverted[best] ^= true;
                sound = self.sound_of(copies, best);
            }
            if leaving.len() < CROSSFADE {
                splice(last, &mut sound[0]);
            } else {
                crossfade(&leaving, &mut sound[0]);
            }
        }
        self.current = Some((best, sound[1].last().copied().unwrap_or_default()));
        sound
    }

    fn sound_of(&self, copies: &[Option<&FrameInfo>], copy: usize) -> Fields {
        let Some(info) = copies.get(copy).copied().flatten() else { return Fields::default() };
        let upright = |value: i16| if self.is_inverted[copy] { value.saturating_neg() } else { value };
        info.fields.each_ref().map(|field| field.sound.iter().map(|sample| sample.map(upright)).collect())
    }
}

/// The fields that have no sound, and the power of the noise and dropouts. Those are the picture's, which is read by
/// the same pickup. A file has exact silence where the carriers were lost.
fn badness(info: &FrameInfo) -> (usize, f32) {
    let missing = info.fields.iter().filter(|field| field.sound.is_empty()).count();
    let silent = info.fields.iter().filter(|field| field.sound.iter().all(|sample| *sample == [0; 2])).count();
    let snr = info.fields.iter().filter_map(|field| field.black_snr).reduce(f32::min).unwrap_or(USUAL_SNR);
    let lost: usize = info.dropouts.iter().map(|dropout| dropout.samples.len()).sum();
    (missing, silent as f32 + 10f32.powf(-snr / 10.0) + DROPOUT_COST * lost as f32)
}

/// The normalised correlation of the left channels, at the lag where it is furthest from 0.
fn correlation(a: &[[i16; 2]], b: &[[i16; 2]]) -> f32 {
    let length = a.len().min(b.len()).saturating_sub(2 * MOST_LAG);
    if length == 0 {
        return 0.0;
    }
    let dot =
        |a: &[[i16; 2]], b: &[[i16; 2]]| (0..length).map(|i| f32::from(a[i][0]) * f32::from(b[i][0])).sum::<f32>();
    let (a, lags) = (&a[MOST_LAG..], (0..=2 * MOST_LAG).map(|lag| &b[lag..]));
    // A steady tone matches at every half cycle, so the nearer lags are favoured.
    let weight = |lag: usize| 1.0 - 0.2 * lag.abs_diff(MOST_LAG) as f32 / MOST_LAG as f32;
    let all = lags.enumerate().map(|(lag, b)| weight(lag) * dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(1.0));
    all.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

fn crossfade(leaving: &[[i16; 2]], sound: &mut [[i16; 2]]) {
    for (index, (sample, old)) in sound.iter_mut().zip(leaving).take(CROSSFADE).enumerate() {
        let share = (index + 1) as f32 / CROSSFADE as f32;
        *sample = [0, 1].map(|side| (f32::from(old[side]) * (1.0 - share) + f32::from(sample[side]) * share) as i16);
    }
}
