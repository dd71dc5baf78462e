//! Sound that goes out at the rate and depth of its file: the pairs of channels of a CVBS recording, above all.

use backporch::composite::FrameInfo;
use backporch::disc::laserdisc::sound::{AnalogPlayer, SoundOptions, Track};
use backporch::format::frames::{ChannelPair, Error, Reader};
use backporch::sound::RATE;
use gst::{ClockTime, FlowError};

use crate::common::sound::disc::{DiscSound, SoundHost};
use crate::common::sound::format::deep_sample_caps;
use crate::common::sound::{SoundFormat, SoundPads, template_with};
use crate::common::window::Window;

/// With its number after it, this names the pad of each pair but the first.
const PAD_PREFIX: &str = "audio_pair_";

pub fn template() -> gst::PadTemplate {
    template_with(&format!("{PAD_PREFIX}%u"), &deep_sample_caps())
}

#[derive(Default)]
pub struct Pairs {
    /// Present if the first pair, which stands for a disc's analogue sound, is not in a disc's own format.
    first: Option<FirstPair>,
    /// The index of each later pair, and the name of its pad.
    later: Vec<(usize, String)>,
}

struct FirstPair {
    rate: u32,
    options: SoundOptions,
    /// The player, and the frame that it expects next.
    player: Option<(AnalogPlayer, u64)>,
}

/// One frame of the pairs that anything downstream wants.
#[derive(Default)]
pub struct PairSound {
    pub first: Option<Vec<[f32; 2]>>,
    later: Vec<(String, Vec<[f32; 2]>)>,
}

impl Pairs {
    /// Tells the disc's pads what form the first pair takes.
    pub fn new(pairs: &[ChannelPair], mut options: SoundOptions, disc: &mut DiscSound) -> Self {
        let first = pairs.first().filter(|pair| pair.rate != RATE || pair.bits > 16).map(|pair| {
            disc.keep_analog_format(format_of(pair), pair.description.clone());
            // Only analogue sound has CX, though the disc's code is on the frames all the same.
            let description = pair.description.as_deref().unwrap_or_default().to_lowercase();
            if description.contains("digital") || description.contains("efm") {
                options.cx.get_or_insert(false);
            }
            FirstPair { rate: pair.rate, options, player: None }
        });
        let named = |(index, pair): (usize, &ChannelPair)| (index, format!("{PAD_PREFIX}{}", pair.number));
        let later = pairs.iter().enumerate().skip(1).filter(|_| options.track == Track::Auto);
        Self { first, later: later.map(named).collect() }
    }

    /// Starts the pads of the later pairs.
    pub fn announce(&self, host: &SoundHost, pairs: &[ChannelPair]) {
        for (pair, name) in self.later.iter().map(|(index, name)| (&pairs[*index], name)) {
            if let Some(pad) = (host.start)(name, format_of(pair)) {
                pad.set_title(&pair.description.clone().unwrap_or_else(|| format!("Channel pair {}", pair.number)));
            }
        }
    }

    pub fn read(
        &mut self,
        pads: &SoundPads,
        reader: &mut Reader,
        number: u64,
        info: &FrameInfo,
    ) -> Result<PairSound, Error> {
        let mut sound = PairSound::default();
        if let Some(FirstPair { rate, options, player }) = &mut self.first {
            player.take_if(|(_, next)| *next != number);
            let (player, next) = player.get_or_insert_with(|| (AnalogPlayer::new(*rate, *options), number));
            player.play(info, sound.first.insert(reader.pair_sound(0, number)?));
            *next += 1;
        }
        for (index, name) in self.later.iter().filter(|(_, name)| pads.named(name).is_some_and(|pad| pad.is_wanted())) {
            sound.later.push((name.clone(), reader.pair_sound(*index, number)?));
        }
        Ok(sound)
    }
}

impl PairSound {
    /// Pushes the later pairs. In reverse there is no sound.
    pub fn push_later(&self, pads: &SoundPads, time: ClockTime, window: &Window) -> Result<(), FlowError> {
        let push = |(name, samples): &(String, Vec<[f32; 2]>)| {
            Some(pads.named(name)?.push_floats(time, samples.as_flattened(), window))
        };
        self.later.iter().filter(|_| !window.is_reverse()).filter_map(push).collect()
    }
}

fn format_of(pair: &ChannelPair) -> SoundFormat {
    SoundFormat { is_deep: pair.bits > 16, ..SoundFormat::samples(pair.rate, 2) }
}
