//! Joining the analogue sound of fields into an unbroken track of the right length.

use crate::sound::splice;

/// Decoders divide samples among frames differently. The sound may run this many samples early or late before it is
/// resampled to fit. Chosen.
const MOST_SURPLUS: i64 = 16;

#[derive(Default)]
pub struct FieldJoiner {
    /// Samples given beyond the frames' share.
    surplus: i64,
    /// The last sample given, and whether its field had sound.
    last: Option<([i16; 2], bool)>,
}

impl FieldJoiner {
    /// Notes that frames are missing, and will be heard as silence.
    pub fn skip(&mut self) {
        self.last = Some(([0; 2], false));
    }

    /// The sound of two fields, which should have `length` samples. An empty field is silence, with no step at its
    /// ends.
    pub fn join(&mut self, fields: [&[[i16; 2]]; 2], length: usize) -> Vec<[i16; 2]> {
        let mut sound = Vec::with_capacity(length);
        let silent_ends = [length.saturating_sub(fields[1].len()), length];
        for (field, silent_end) in fields.into_iter().zip(silent_ends) {
            let (start, has_sound) = (sound.len(), !field.is_empty());
            sound.extend(field);
            if !has_sound {
                sound.resize(silent_end.max(start), [0; 2]);
            }
            if let Some((last, _)) = self.last.filter(|&(_, had_sound)| had_sound != has_sound) {
                splice(last, &mut sound[start..]);
            }
            self.last = sound.last().map(|&last| (last, has_sound));
        }
        let surplus = self.surplus + sound.len() as i64 - length as i64;
        if surplus.abs() > MOST_SURPLUS {
            return resample(&sound, length);
        }
        self.surplus = surplus;
        sound
    }
}

/// The same sound in `length` samples.
fn resample(sound: &[[i16; 2]], length: usize) -> Vec<[i16; 2]> {
    let step = (sound.len() - 1) as f32 / (length - 1) as f32;
    let stretched = |index: usize| {
        let at = index as f32 * step;
        let near = [-1, 0, 1, 2].map(|away| sound[(at as usize).saturating_add_signed(away).min(sound.len() - 1)]);
        [0, 1].map(|channel| {
            // The Catmull-Rom spline.
            let ([a, b, c, d], x) = (near.map(|sample| f32::from(sample[channel])), at.fract());
            (b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))).round() as i16
        })
    };
    (0..length).map(stretched).collect()
}
