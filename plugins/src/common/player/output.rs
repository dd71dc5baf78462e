//! Where a decoder puts what it finds.

use backporch::composite::{Frame, FrameInfo};
use backporch::signal::Demodulated;
use backporch::sound::RATE;
use backporch::standard::Standard;
use gst::ClockTime;

use super::Player;
use super::present::{Content, DeferredFrame, VideoItem};
use crate::common::chapters::ChapterTable;
use crate::common::pads::Pads;
use crate::common::sound::SoundFormat;
use crate::common::time::{frame_time, sample_time};

pub(super) struct SoundItem {
    pub pad: usize,
    pub start: ClockTime,
    pub samples: Vec<i16>,
}

/// What one call of a decoder gave.
#[derive(Default)]
pub(super) struct Decoded {
    pub video: Vec<VideoItem>,
    pub sound: Vec<SoundItem>,
}

/// Takes a decoder's results. A `position` is the index in the stream of the input sample at which something starts.
pub struct Output<'a> {
    player: &'a Player,
    rate: f64,
    pub(super) decoded: Decoded,
}

impl<'a> Output<'a> {
    pub(super) fn new(player: &'a Player, rate: f64) -> Self {
        Self { player, rate, decoded: Decoded::default() }
    }

    /// The timestamp of a position.
    pub fn time(&self, position: f64) -> ClockTime {
        ClockTime::from_nseconds((position / self.rate * 1e9).round().clamp(0.0, i64::MAX as f64) as u64)
    }

    pub fn frame(&mut self, position: f64, frame: Frame) {
        self.framed(position, frame.standard(), Content::Frame(Box::new(frame)));
    }

    pub fn deferred_frame(&mut self, position: f64, standard: Standard, frame: Box<dyn DeferredFrame>) {
        self.framed(position, standard, Content::Deferred(standard, frame));
    }

    fn framed(&mut self, position: f64, standard: Standard, content: Content) {
        let duration = frame_time(standard, 1);
        self.decoded.video.push(VideoItem { start: self.time(position), duration, content });
    }

    /// A run of baseband signal, with its sound for the first sound pad.
    pub fn demodulated(&mut self, run: Demodulated) {
        let Demodulated { rate, first, video: values, first_sound, sound, .. } = run;
        if !values.is_empty() {
            let [start, end] = [first, first + values.len() as u64].map(|index| sample_time(index, rate));
            self.decoded.video.push(VideoItem {
                start,
                duration: end - start,
                content: Content::Signal { rate, first, values },
            });
        }
        self.sound(0, first_sound as f64 * self.rate / f64::from(RATE), &sound);
    }

    /// Says that there is sound for one of the element's sound pads, which then appears. Gives whether it is linked.
    pub fn offer_sound(&mut self, pad: usize, rate: u32, channels: u32) -> bool {
        self.player.offer_sound(pad, SoundFormat { rate, channels })
    }

    /// Names the sound of a pad that has been offered.
    pub fn name_sound(&mut self, pad: usize, title: &str) {
        self.player.sound_pad(pad).inspect(|sound| sound.set_title(title));
    }

    /// Interleaved sound for a pad that has been offered.
    pub fn sound(&mut self, pad: usize, position: f64, samples: &[i16]) {
        if !samples.is_empty() {
            self.decoded.sound.push(SoundItem { pad, start: self.time(position), samples: samples.to_vec() });
        }
    }

    /// Offers, on the first sound pad, whatever sound the fields of a frame carry.
    pub fn field_sound(&mut self, position: f64, standard: Standard, frame: &FrameInfo) {
        let field_length = standard.scanning().frame_period() * self.rate / 2.0;
        for (field, position) in frame.fields.iter().zip([position, position + field_length]) {
            if !field.sound.is_empty() && self.offer_sound(0, RATE, 2) {
                self.sound(0, position, field.sound.as_flattened());
            }
        }
    }

    /// The element's pads, through which messages go too.
    pub fn pads(&self) -> &Pads {
        &self.player.pads
    }

    pub fn chapters(&self) -> &ChapterTable {
        &self.player.chapters
    }
}
