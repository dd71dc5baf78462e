//! The analogue track, from what the carriers held to what a listener hears.

use super::cx::Cx;
use super::options::SoundOptions;
use crate::composite::FrameInfo;
use crate::disc::laserdisc::plan::PLAYED_FULL_SCALE;
use crate::vbi::codes::{Sequence, SoundMode};

/// Plays the analogue sound of successive frames, at any rate, as their codes and the listener ask. Start a new one
/// after a seek.
#[derive(Clone, Debug)]
pub struct AnalogPlayer {
    rate: u32,
    options: SoundOptions,
    codes: Sequence,
    /// The expanders of the two channels, once CX is on. They hear each other's channel unless the disc is bilingual.
    expanders: Option<[Cx; 2]>,
}

impl AnalogPlayer {
    /// A player of `rate` samples a second.
    pub fn new(rate: u32, options: SoundOptions) -> Self {
        Self { rate, options, codes: Sequence::default(), expanders: None }
    }

    /// Changes the sound of the next frame, whose full scale is 1.
    pub fn play(&mut self, info: &FrameInfo, sound: &mut [[f32; 2]]) {
        let codes = self.codes.read(info);
        if codes.sound == Some(SoundMode::MonoWithData) {
            sound.iter_mut().for_each(|sample| sample[1] = sample[0]);
        }
        if self.options.cx.or(codes.cx) == Some(true) {
            self.expand(sound, codes.sound == Some(SoundMode::Bilingual));
        } else {
            self.expanders = None;
        }
        self.options.channel.choose(sound);
    }

    fn expand(&mut self, sound: &mut [[f32; 2]], is_bilingual: bool) {
        let heard_by = |channel: usize, sample: [f32; 2]| if is_bilingual { [sample[channel]; 2] } else { sample };
        let expanders = self.expanders.get_or_insert_with(|| {
            [0, 1].map(|channel| {
                let mut expander = Cx::new(self.rate, PLAYED_FULL_SCALE);
                expander.settle_to_expand(&sound.iter().map(|&sample| heard_by(channel, sample)).collect::<Vec<_>>());
                expander
            })
        });
        for sample in sound {
            *sample = [0, 1].map(|channel| expanders[channel].expand(heard_by(channel, *sample))[channel]);
        }
    }
}
