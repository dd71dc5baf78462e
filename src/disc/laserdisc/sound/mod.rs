//! A LaserDisc's soundtracks, from what a frame carries to what a listener hears.
//!
//! A disc is played in two steps, so that a `.tbc` file can stand between them. The [`Decoder`](super::Decoder) leaves
//! each field's analogue sound and EFM run lengths in the frame's metadata, and [`Soundtracks`] plays those.

mod cx;

pub(super) use cx::Cx;

use super::efm;
pub use super::efm::{EfmErrors, Subcode};
use super::plan::PLAYED_FULL_SCALE;
use crate::composite::FrameInfo;
use crate::sound::{RATE, samples_of, to_i16};
use crate::standard::Scanning;
use crate::vbi::codes::{Sequence, SoundMode};

/// Frames that may go missing without counting as a seek. The digital sound on both sides of them is kept.
const LONGEST_GAP: u64 = 4;
/// Decoders divide samples among frames differently. Analogue sound may run this many samples early or late before it
/// is resampled to fit. Chosen.
const MOST_SURPLUS: i64 = 16;

/// One of a disc's soundtracks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Track {
    /// Digital wherever the disc has digital sound, and analogue elsewhere.
    #[default]
    Auto,
    /// The FM carriers.
    Analog,
    /// EFM.
    Digital,
}

/// Which channels to hear. A bilingual disc has one language in each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Channel {
    /// Each on its own side.
    #[default]
    Stereo,
    /// The left one on both sides.
    Left,
    /// The right one on both sides.
    Right,
}

/// The listener's choices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SoundOptions {
    /// The track that [`Sound::chosen`] holds.
    pub track: Track,
    /// Whether to expand the analogue sound; `None` follows the disc's status code.
    pub cx: Option<bool>,
    /// Applies to both tracks.
    pub channel: Channel,
}

/// The sound of one frame: its [`samples_of`], give or take a few analogue samples that other frames make up for. A
/// track is `None` until it has been heard, and silent in its gaps.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sound {
    /// The track that the options ask for.
    pub chosen: Option<Vec<[i16; 2]>>,
    /// The analogue track.
    pub analog: Option<Vec<[i16; 2]>>,
    /// The digital track.
    pub digital: Option<Vec<[i16; 2]>>,
}

/// Plays the analogue sound and EFM run lengths of successive frames.
pub struct Soundtracks {
    options: SoundOptions,
    errors: EfmErrors,
    has_analog: bool,
    has_digital: bool,
    state: Option<PlayState>,
}

/// What lasts from one seek to the next.
struct PlayState {
    next_frame: u64,
    codes: Sequence,
    /// Analogue samples given beyond the frames' share.
    surplus: i64,
    efm: efm::EfmDecoder,
    /// The expanders of the two channels, once CX is on. They hear each other's channel unless the disc is bilingual.
    expanders: Option<[Cx; 2]>,
}

impl Soundtracks {
    /// A player that has heard nothing yet.
    pub fn new(options: SoundOptions) -> Self {
        Self { options, errors: EfmErrors::default(), has_analog: false, has_digital: false, state: None }
    }

    /// The digital track's errors so far.
    pub fn errors(&self) -> EfmErrors {
        self.errors
    }

    /// What the digital track last said about itself.
    pub fn subcode(&self) -> Option<Subcode> {
        self.state.as_ref()?.efm.subcode()
    }

    /// The sound of the frame with this number. After a jump in the numbers, the first 16 ms of digital sound are
    /// missing, since they were recorded during the frame before.
    pub fn play(&mut self, scanning: &Scanning, frame: u64, info: &FrameInfo) -> Sound {
        self.state.take_if(|state| !(state.next_frame..=state.next_frame + LONGEST_GAP).contains(&frame));
        let state = self.state.get_or_insert_with(|| PlayState {
            next_frame: frame,
            codes: Sequence::default(),
            surplus: 0,
            efm: efm::EfmDecoder::new(),
            expanders: None,
        });
        for missing in state.next_frame..frame {
            state.digital(scanning, missing, &FrameInfo::default(), &mut self.errors);
        }
        state.next_frame = frame + 1;

        let digital = state.digital(scanning, frame, info, &mut self.errors);
        let analog = state.analog(info, digital.len(), self.options.cx);
        self.has_digital |= state.efm.has_sound();
        self.has_analog |= info.fields.iter().any(|field| !field.sound.is_empty());
        let choose = |[left, right]: [i16; 2]| match self.options.channel {
            Channel::Stereo => [left, right],
            Channel::Left => [left; 2],
            Channel::Right => [right; 2],
        };
        let heard = |is_there: bool, sound: Vec<_>| is_there.then(|| sound.into_iter().map(choose).collect::<Vec<_>>());
        let (analog, digital) = (heard(self.has_analog, analog), heard(self.has_digital, digital));
        let wants_digital = match self.options.track {
            Track::Auto => state.efm.has_sound() || !self.has_analog,
            track => track == Track::Digital,
        };
        Sound { chosen: if wants_digital { digital.clone() } else { analog.clone() }, analog, digital }
    }
}

impl PlayState {
    fn digital(&mut self, scanning: &Scanning, frame: u64, info: &FrameInfo, errors: &mut EfmErrors) -> Vec<[i16; 2]> {
        let length = scanning.frame_period() * f64::from(RATE);
        let runs = [info.fields[0].efm.as_slice(), &info.fields[1].efm];
        self.efm.push(frame as f64 * length..(frame + 1) as f64 * length, runs, errors);
        self.efm.take(samples_of(scanning, frame), errors)
    }

    fn analog(&mut self, info: &FrameInfo, length: usize, cx: Option<bool>) -> Vec<[i16; 2]> {
        let codes = self.codes.read(info);
        let mut sound = self.fit(info.fields.each_ref().map(|field| field.sound.as_slice()), length);
        if codes.sound == Some(SoundMode::MonoWithData) {
            sound.iter_mut().for_each(|sample| sample[1] = sample[0]);
        }
        if cx.or(codes.cx) != Some(true) {
            self.expanders = None;
            return sound;
        }

        let is_bilingual = codes.sound == Some(SoundMode::Bilingual);
        let heard_by = |channel: usize, sample: [i16; 2]| {
            (if is_bilingual { [sample[channel]; 2] } else { sample }).map(|value| f32::from(value) / 32768.0)
        };
        let expanders = self.expanders.get_or_insert_with(|| {
            [0, 1].map(|channel| {
                let mut expander = Cx::new(PLAYED_FULL_SCALE);
                expander.settle_to_expand(&sound.iter().map(|&sample| heard_by(channel, sample)).collect::<Vec<_>>());
                expander
            })
        });
        for sample in &mut sound {
            *sample = [0, 1].map(|channel| to_i16(expanders[channel].expand(heard_by(channel, *sample))[channel]));
        }
        sound
    }

    /// The sound of two fields, which should have `length` samples. An empty field is silence.
    fn fit(&mut self, fields: [&[[i16; 2]]; 2], length: usize) -> Vec<[i16; 2]> {
        let silence = vec![[0; 2]; length.saturating_sub(fields[0].len() + fields[1].len())];
        let sound = fields.map(|field| if field.is_empty() { silence.as_slice() } else { field }).concat();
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
