//! Where a decoder puts what it finds.

use backporch::composite::{Frame, FrameInfo};
use backporch::signal::Demodulated;
use backporch::sound::RATE;
use backporch::standard::Standard;
use gst::ClockTime;

use super::{Player, Track};
use crate::common::chapters::Table;
use crate::common::pads::Pads;
use crate::common::sound::SoundFormat;
use crate::common::time::{frame_time, sample_time};

/// What leaves by the source pad.
pub(super) enum Content {
    Frame(Box<Frame>),
    Track(Standard, Box<dyn Track>),
    Signal { rate: u32, first: u64, values: Vec<f32> },
}

pub(super) struct Video {
    pub start: ClockTime,
    pub duration: ClockTime,
    pub content: Content,
}

impl Video {
    pub fn end(&self) -> ClockTime {
        self.start + self.duration
    }

    /// The standard, unless this is an unframed signal.
    pub fn standard(&self) -> Option<Standard> {
        match &self.content {
            Content::Frame(frame) => Some(frame.standard()),
            Content::Track(standard, _) => Some(*standard),
            Content::Signal { .. } => None,
        }
    }
}

pub(super) struct Sound {
    pub pad: usize,
    pub start: ClockTime,
    pub samples: Vec<i16>,
}

/// What one call of a decoder gave.
#[derive(Default)]
pub(super) struct Yield {
    pub video: Vec<Video>,
    pub sound: Vec<Sound>,
}

/// Takes a decoder's results. A `position` is the index in the stream of the input sample at which something starts.
pub struct Output<'a> {
    player: &'a Player,
    rate: f64,
    pub(super) given: Yield,
}

impl<'a> Output<'a> {
    pub(super) fn new(player: &'a Player, rate: f64) -> Self {
        Self { player, rate, given: Yield::default() }
    }

    /// The timestamp of a position.
    pub fn time(&self, position: f64) -> ClockTime {
        ClockTime::from_nseconds((position / self.rate * 1e9).round().clamp(0.0, i64::MAX as f64) as u64)
    }

    pub fn frame(&mut self, position: f64, frame: Frame) {
        self.framed(position, frame.standard(), Content::Frame(Box::new(frame)));
    }

    /// A frame that is made only when shown: not at all if fast play skips it, and many times in slow play.
    pub fn track(&mut self, position: f64, standard: Standard, track: Box<dyn Track>) {
        self.framed(position, standard, Content::Track(standard, track));
    }

    fn framed(&mut self, position: f64, standard: Standard, content: Content) {
        let duration = frame_time(standard, 1);
        self.given.video.push(Video { start: self.time(position), duration, content });
    }

    /// A run of baseband signal, with its sound for the first sound pad.
    pub fn demodulated(&mut self, run: Demodulated) {
        let Demodulated { rate, first, video: values, first_sound, sound, .. } = run;
        if !values.is_empty() {
            let [start, end] = [first, first + values.len() as u64].map(|index| sample_time(index, rate));
            self.given.video.push(Video {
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
            self.given.sound.push(Sound { pad, start: self.time(position), samples: samples.to_vec() });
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

    pub fn chapters(&self) -> &Table {
        &self.player.chapters
    }
}
