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
use crate::common::sound::disc::SoundHost;
use crate::common::sound::{MAIN_PAD, SoundFormat, SoundItem};
use crate::common::time::{frame_time, sample_time};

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

    /// A run of baseband signal, with its sound for the pad `audio`.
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
        self.sound(first_sound as f64 * self.rate / f64::from(RATE), &sound);
    }

    /// Says that there is sound for the pad `audio`, which then appears. Gives whether it is linked.
    pub fn offer_sound(&mut self, rate: u32, channels: u32) -> bool {
        self.player.offer_sound(SoundFormat::samples(rate, channels))
    }

    /// Interleaved sound for the pad `audio`, once that has been offered.
    fn sound(&mut self, position: f64, samples: &[i16]) {
        if let Some(pad) = self.player.pads.sound.named(MAIN_PAD).filter(|_| !samples.is_empty()) {
            self.decoded.sound.push(SoundItem::samples(&pad, self.time(position), samples.to_vec()));
        }
    }

    /// Lets a disc's soundtracks start the pads that they need.
    pub fn with_sound_host<R>(&self, work: impl FnOnce(&SoundHost) -> R) -> R {
        let (pads, start) = (&self.player.pads, |name: &str, format| self.player.start_sound(name, format));
        work(&SoundHost { element: pads.element(), pads: &pads.sound, start: &start })
    }

    pub fn sound_items(&mut self, items: Vec<SoundItem>) {
        self.decoded.sound.extend(items);
    }

    /// Offers, on the pad `audio`, whatever sound the fields of a frame carry.
    pub fn field_sound(&mut self, position: f64, standard: Standard, frame: &FrameInfo) {
        let field_length = standard.scanning().frame_period() * self.rate / 2.0;
        for (field, position) in frame.fields.iter().zip([position, position + field_length]) {
            if !field.sound.is_empty() && self.offer_sound(RATE, 2) {
                self.sound(position, field.sound.as_flattened());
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
