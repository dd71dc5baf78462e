//! Playing all the soundtracks that successive frames carry.

use super::analog::AnalogPlayer;
use super::fit::FieldJoiner;
use super::options::{SoundOptions, Track};
use crate::composite::FrameInfo;
use crate::disc::laserdisc::ac3::{Ac3Decoder, Ac3Errors};
use crate::disc::laserdisc::efm::{EfmDecoder, EfmErrors, Subcode};
use crate::sound::coded::CodedFrame;
use crate::sound::{RATE, samples_of, to_i16};
use crate::standard::Scanning;
use crate::vbi::codes::Codes;

/// Frames that may go missing without counting as a seek. The digital sound on both sides of them is kept.
const LONGEST_GAP: u64 = 4;
/// The rms level above which a frame is not silence. Chosen, as 47 dB below an FM carrier's full modulation.
const AUDIBLE: f32 = 40.0;
/// Failed C1 words a second, a third of them all, beyond which the analogue track is the better one. Chosen.
const BROKEN: f64 = 2450.0;

/// The sound of one frame: its [`samples_of`], give or take a few analogue samples that other frames make up for. A
/// track is `None` until it has been heard, and silent in its gaps.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sound {
    /// The track that the options ask for, if that is the analogue or the digital one.
    pub chosen: Option<Vec<[i16; 2]>>,
    /// Which track that is. It is `Auto` while neither has been heard.
    pub source: Track,
    /// The analogue track.
    pub analog: Option<Vec<[i16; 2]>>,
    /// The digital track.
    pub digital: Option<Vec<[i16; 2]>>,
    /// The AC-3 frames that this frame completes. They started up to 80 ms before it.
    pub ac3: Vec<CodedFrame>,
    /// The same for DTS.
    pub dts: Vec<CodedFrame>,
    /// There is a signal that may give AC-3 or DTS frames, now or within a few frames.
    pub has_coded_signal: bool,
}

/// Plays the analogue sound, EFM run lengths and AC-3 symbols of successive frames.
pub struct Soundtracks {
    options: SoundOptions,
    errors: EfmErrors,
    ac3_errors: Ac3Errors,
    has_analog: bool,
    has_digital: bool,
    state: Option<PlayState>,
}

/// What lasts from one seek to the next.
struct PlayState {
    next_frame: u64,
    joiner: FieldJoiner,
    analog: AnalogPlayer,
    efm: EfmDecoder,
    ac3: Ac3Decoder,
}

impl Soundtracks {
    /// A player that has heard nothing yet.
    pub fn new(options: SoundOptions) -> Self {
        let (errors, ac3_errors) = Default::default();
        Self { options, errors, ac3_errors, has_analog: false, has_digital: false, state: None }
    }

    /// The digital track's errors so far.
    pub fn errors(&self) -> EfmErrors {
        self.errors
    }

    /// The AC-3 track's errors so far.
    pub fn ac3_errors(&self) -> Ac3Errors {
        self.ac3_errors
    }

    /// What the digital track last said about itself.
    pub fn subcode(&self) -> Option<Subcode> {
        self.state.as_ref()?.efm.subcode()
    }

    /// The chosen track. `Auto` becomes `Analog` or `Digital` for good with the first sound after the lead-in that is
    /// not silence. A [`SoundtrackSurvey`](super::SoundtrackSurvey) chooses better, where the side can be sampled.
    pub fn track(&self) -> Track {
        self.options.track
    }

    /// The sound of the frame with this number. After a jump in the numbers, the first 16 ms of digital sound are
    /// missing, since they were recorded during the frame before.
    pub fn play(&mut self, scanning: &Scanning, frame: u64, info: &FrameInfo) -> Sound {
        self.state.take_if(|state| !(state.next_frame..=state.next_frame + LONGEST_GAP).contains(&frame));
        let state = self.state.get_or_insert_with(|| PlayState {
            next_frame: frame,
            joiner: FieldJoiner::default(),
            analog: AnalogPlayer::new(RATE, self.options),
            efm: EfmDecoder::new(),
            ac3: Ac3Decoder::default(),
        });
        for missing in state.next_frame..frame {
            state.digital(scanning, missing, &FrameInfo::default(), &mut self.errors);
            state.joiner.skip();
        }
        state.next_frame = frame + 1;

        let (failed_before, is_lead_in) = (self.errors.c1_failed, Codes::of(info).lead_in);
        let mut digital = state.digital(scanning, frame, info, &mut self.errors);
        self.options.channel.choose(&mut digital);
        let analog = state.analog(info, digital.len());
        // A DTS disc may have digital silence before and after its programme, which makes no track.
        let is_padding = (is_lead_in || self.errors.dts_frames > 0) && digital.iter().all(|&sample| sample == [0; 2]);
        let has_efm = state.efm.has_sound() && !is_padding;
        let is_broken = (self.errors.c1_failed - failed_before) as f64 > BROKEN * scanning.frame_period();
        self.has_digital |= has_efm;
        self.has_analog |= info.fields.iter().any(|field| !field.sound.is_empty());
        let (analog, digital) = (self.has_analog.then_some(analog), self.has_digital.then_some(digital));

        let source = match self.options.track {
            Track::Auto if (has_efm && !is_broken) || (self.has_digital && !self.has_analog) => Track::Digital,
            Track::Auto if self.has_analog => Track::Analog,
            track => track,
        };
        let chosen = match source {
            Track::Analog => analog.clone(),
            Track::Digital => digital.clone(),
            Track::Auto | Track::Ac3 | Track::Dts => None,
        };
        if self.options.track == Track::Auto && chosen.as_deref().is_some_and(is_audible) && !is_lead_in {
            self.options.track = source;
        }

        let (period, symbols) = (scanning.frame_period(), info.fields.each_ref().map(|field| field.ac3.as_slice()));
        Sound {
            ac3: state.ac3.push(frame as f64 * period, period, symbols, &mut self.ac3_errors),
            dts: state.efm.take_dts(frame as f64 * period, &mut self.errors),
            has_coded_signal: state.ac3.has_signal() || state.efm.has_data(),
            chosen,
            source,
            analog,
            digital,
        }
    }
}

/// Measured about the mean, since a mistuned carrier plays as a steady offset.
fn is_audible(sound: &[[i16; 2]]) -> bool {
    let level = |channel: usize| -> Vec<f32> { sound.iter().map(|sample| sample[channel].into()).collect() };
    (0..2).any(|channel| crate::dsp::statistics::variance(&level(channel)) > AUDIBLE * AUDIBLE)
}

impl PlayState {
    fn digital(&mut self, scanning: &Scanning, frame: u64, info: &FrameInfo, errors: &mut EfmErrors) -> Vec<[i16; 2]> {
        let length = scanning.frame_period() * f64::from(RATE);
        let runs = [info.fields[0].efm.as_slice(), &info.fields[1].efm];
        self.efm.push(frame as f64 * length..(frame + 1) as f64 * length, runs, errors);
        self.efm.take(samples_of(scanning, frame), errors)
    }

    fn analog(&mut self, info: &FrameInfo, length: usize) -> Vec<[i16; 2]> {
        let joined = self.joiner.join(info.fields.each_ref().map(|field| field.sound.as_slice()), length);
        let mut sound: Vec<_> = joined.iter().map(|sample| sample.map(|value| f32::from(value) / 32768.0)).collect();
        self.analog.play(info, &mut sound);
        sound.into_iter().map(|sample| sample.map(to_i16)).collect()
    }
}
