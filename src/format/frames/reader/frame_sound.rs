//! The sound that goes with each frame.

use super::Reader;
use super::pairing::MAX_FRAMES;
use super::sound::ChannelPair;
use crate::composite::{FrameInfo, Passthrough};
use crate::format::frames::passthrough::FieldPassthrough;
use crate::format::frames::{CVBS_SOUND_RATE, Container, Error};
use crate::sound::RATE as DISC_RATE;

impl Reader {
    /// The pairs of sound channels beside the file, in the order of their numbers.
    pub fn channel_pairs(&self) -> Vec<ChannelPair> {
        self.sound.iter().map(|file| file.pair.clone()).collect()
    }

    /// The rate of the first of them, if there is any.
    pub fn sound_rate(&self) -> Option<u32> {
        self.sound.first().map(|file| file.pair.rate)
    }

    /// Whether there are EFM run lengths beside the file.
    pub fn has_efm(&self) -> bool {
        self.efm.is_some()
    }

    /// Whether there are AC-3 symbols beside the file.
    pub fn has_ac3(&self) -> bool {
        self.ac3.is_some()
    }

    /// A frame's sound from the first pair of channels, at [`sound_rate`](Self::sound_rate) and rounded to 16 bits.
    pub fn sound(&mut self, number: u64) -> Result<Vec<[i16; 2]>, Error> {
        let rate = self.sound_rate().unwrap_or(DISC_RATE);
        Ok(rounded(&self.field_sound(0, number, rate)?.concat()))
    }

    /// A frame's sound from the pair with this index in [`channel_pairs`](Self::channel_pairs), at that pair's rate and
    /// depth. Full scale is 1.
    pub fn pair_sound(&mut self, index: usize, number: u64) -> Result<Vec<[f32; 2]>, Error> {
        let rate = self.sound.get(index).map_or(DISC_RATE, |file| file.pair.rate);
        let fields = self.field_sound(index, number, rate)?;
        Ok(fields.iter().flatten().map(|pair| pair.map(|value| value / 32_768.0)).collect())
    }

    /// Puts a frame's sound, at the rate of a disc's, its EFM run lengths and its AC-3 symbols into its
    /// information. All the pairs of a CVBS recording go with it as they are, for a
    /// [`Writer`](crate::format::frames::Writer) to copy.
    pub fn add_sound(&mut self, number: u64, info: &mut FrameInfo) -> Result<(), Error> {
        let slots = self.pairing.frame(number);
        for ((field, sound), slot) in info.fields.iter_mut().zip(self.field_sound(0, number, DISC_RATE)?).zip(slots) {
            field.sound = rounded(&sound);
            for (values, file) in [(&mut field.efm, &mut self.efm), (&mut field.ac3, &mut self.ac3)] {
                if let Some(file) = file.as_mut().filter(|_| !slot.is_substitute) {
                    *values = file.read(slot.field)?;
                }
            }
        }
        if self.metadata.container == Container::Cvbs {
            self.attach_pairs(number, info)?;
        }
        Ok(())
    }

    fn attach_pairs(&mut self, number: u64, info: &mut FrameInfo) -> Result<(), Error> {
        let mut pairs = [Vec::new(), Vec::new()];
        for index in 0..self.sound.len() {
            for (pairs, sound) in pairs.iter_mut().zip(self.field_sound(index, number, CVBS_SOUND_RATE)?) {
                pairs.push((self.sound[index].pair.number, sound));
            }
        }
        for (field, pairs) in info.fields.iter_mut().zip(pairs) {
            let (file, converted_sound) = (self.details.clone(), field.sound.clone());
            field.passthrough =
                Passthrough::new(FieldPassthrough { file, pairs, converted_sound, ..Default::default() });
        }
        Ok(())
    }

    /// The sound of each of a frame's fields from one pair of channels, on the scale of 16 bits.
    fn field_sound(&mut self, pair: usize, number: u64, rate: u32) -> Result<[Vec<[f32; 2]>; 2], Error> {
        let (number, mut fields) = (number.min(MAX_FRAMES), [Vec::new(), Vec::new()]);
        let Some(file) = self.sound.get_mut(pair) else { return Ok(fields) };
        for ((index, slot), sound) in (2 * number..).zip(self.pairing.frame(number)).zip(&mut fields) {
            let samples = self.metadata.raster.scanning.field_samples(rate, index);
            sound.resize((samples.end - samples.start) as usize, [0.0; 2]);
            if !slot.is_substitute && !slot.silent {
                file.read_at_rate(rate, samples.start, slot.sound_shift, sound)?;
            }
        }
        Ok(fields)
    }
}

fn rounded(sound: &[[f32; 2]]) -> Vec<[i16; 2]> {
    sound.iter().map(|pair| pair.map(|value| value.round() as i16)).collect()
}
