//! The best sound that several copies of a disc hold between them.
//!
//! EFM and AC-3 are taken apart into their smallest frames, which are lined up by their content. Each C1 word then
//! comes from a copy that has it whole, or from the bytes on which the copies agree, and the result is recorded again.
//! So it is played, or stored, like the sound of a single copy.

mod ac3;
mod align;
mod analog;
mod efm;
mod word;

use ac3::{Ac3Stacker, split_overhangs};
use analog::AnalogStacker;
use efm::EfmStacker;

use crate::composite::FrameInfo;
use crate::standard::Scanning;

/// The sound of one frame as it was recorded, field by field.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StackedSound {
    analog: [Vec<[i16; 2]>; 2],
    efm: [Vec<u8>; 2],
    ac3: [Vec<u8>; 2],
}

impl StackedSound {
    /// Replaces the sound that a frame carries.
    pub fn store(self, info: &mut FrameInfo) {
        for (field, ((sound, efm), ac3)) in
            info.fields.iter_mut().zip(self.analog.into_iter().zip(self.efm).zip(self.ac3))
        {
            (field.sound, field.efm, field.ac3) = (sound, efm, ac3);
        }
    }
}

/// Merges the sound that copies of successive frames of a disc carry.
pub struct SoundStacker {
    period: f64,
    frames: u64,
    analog: AnalogStacker,
    efm: EfmStacker,
    ac3: Ac3Stacker,
    /// The latest frame: all its sound if there is only one copy, and otherwise its analogue sound.
    latest: Option<StackedSound>,
    /// The AC-3 symbols that follow it.
    last_overhang: Vec<u8>,
}

impl SoundStacker {
    /// A stacker for frames of this scanning.
    pub fn new(scanning: &Scanning) -> Self {
        let (period, analog) = (scanning.frame_period(), AnalogStacker::default());
        Self {
            period,
            frames: 0,
            analog,
            efm: EfmStacker::new(),
            ac3: Ac3Stacker::new(),
            latest: None,
            last_overhang: Vec::new(),
        }
    }

    /// Takes the copies of the next frame, and gives the sound of the frame before. Each copy keeps its place in the
    /// list, with `None` or a filler where it lacks the frame.
    pub fn push(&mut self, copies: &[Option<&FrameInfo>]) -> Option<StackedSound> {
        let is_real = |info: &&FrameInfo| !info.fields.iter().all(|field| field.filler);
        let copies: Vec<_> = copies.iter().map(|copy| copy.filter(is_real)).collect();
        let start = self.frames as f64 * self.period;
        let ac3 = copies.iter().map(|copy| copy.map(|info| split_overhangs(info, self.period)).unwrap_or_default());
        let (before, (symbols, after)): (Vec<_>, (Vec<_>, Vec<_>)) =
            ac3.map(|(before, fields, after)| (before, (fields, after))).unzip();
        let mut sound = StackedSound::default();
        if let [Some(only)] = copies[..] {
            sound.analog = only.fields.each_ref().map(|field| field.sound.clone());
            sound.efm = only.fields.each_ref().map(|field| field.efm.clone());
            sound.ac3 = symbols[0].map(Vec::from);
        } else if copies.len() > 1 {
            self.efm.push(start, self.period, &copies);
            self.ac3.push(start, self.period, &symbols);
            sound.analog = self.analog.push(&copies);
        }
        // The AC-3 beyond the pictures is kept only at the two ends.
        let longest = |overhangs: Vec<&[u8]>| overhangs.into_iter().max_by_key(|symbols| symbols.len()).map(Vec::from);
        sound.ac3[0].splice(..0, longest(before).filter(|_| self.frames == 0).unwrap_or_default());
        self.last_overhang = longest(after).unwrap_or_default();

        let earlier = self.take_latest();
        (self.latest, self.frames) = (Some(sound), self.frames + 1);
        earlier
    }

    /// Gives the sound of the last frame.
    pub fn finish(&mut self) -> Option<StackedSound> {
        let mut sound = self.take_latest()?;
        sound.ac3[1].append(&mut self.last_overhang);
        Some(sound)
    }

    fn take_latest(&mut self) -> Option<StackedSound> {
        let mut sound = self.latest.take()?;
        let [start, middle, end] = [1.0, 0.5, 0.0].map(|back| (self.frames as f64 - back) * self.period);
        let merged = [self.efm.take(start, [middle, end]), self.ac3.take([middle, end])];
        for (own, merged) in [&mut sound.efm, &mut sound.ac3].into_iter().zip(merged) {
            own.iter_mut().zip(merged).for_each(|(own, merged)| own.extend(merged));
        }
        Some(sound)
    }
}
