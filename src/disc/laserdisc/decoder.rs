//! The LaserDisc player.

use std::collections::VecDeque;

use super::calibration::{self, Calibrator};
use super::pairing::Pairing;
use super::plan::{Disc, NTSC, SYSTEM};
use super::sound_reader::SoundReader;
use super::standard_vote::StandardVote;
use crate::Error;
use crate::composite::{FieldOrder, RfLevel};
use crate::disc::player::{FramePlace, Player, SEGMENT};
use crate::signal::{LevelMeter, Play, SignalFormat};
use crate::standard::Standard;
use crate::timebase::{LATENCY, LEAD_IN, Locked};
use crate::vbi::codes;

/// RF counts as weak if its black SNR is under this many decibels. Chosen: our noisiest real capture has 29.
const WEAK_SNR: f32 = 18.0;

/// Segments of RF, about a frame's worth, that are demodulated while the frame before is finished.
const SEGMENTS_AHEAD: usize = 3;

/// How to play a disc.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecoderOptions {
    /// PAL or NTSC; `None` finds it from the line count.
    pub standard: Option<Standard>,
    /// The field on which pictures start.
    pub field_order: FieldOrder,
    /// Fill in each field's sound, EFM and AC-3, for [`Soundtracks`](super::sound::Soundtracks) to play.
    pub sound: bool,
    /// Correct the video by the disc's own test lines, which is the default. They are measured either way: see
    /// [`FrameInfo::test_lines`](crate::composite::FrameInfo::test_lines).
    pub calibrate: bool,
    /// Demodulate ahead while each frame is finished, which keeps more cores busy. The frames are the same, but they
    /// come later: see [`latency`](Self::latency).
    pub work_ahead: bool,
}

impl Default for DecoderOptions {
    fn default() -> Self {
        Self { standard: None, field_order: FieldOrder::default(), sound: false, calibrate: true, work_ahead: false }
    }
}

impl DecoderOptions {
    /// Seconds of RF to feed before the first frame wanted, for it to equal the frame of a straight run.
    pub fn lead_in(&self) -> f64 {
        LEAD_IN + if self.calibrate { calibration::MEMORY } else { 0.0 }
    }

    /// Seconds of RF that must follow a frame before it comes out, unless the RF ends.
    pub fn latency(&self) -> f64 {
        LATENCY + if self.work_ahead { (2 * SEGMENTS_AHEAD - 1) as f64 * SEGMENT } else { 0.0 }
    }
}

/// Turns LaserDisc RF into locked frames, with their dropouts, codes and signal-to-noise ratios.
pub struct Decoder {
    signal: SignalFormat,
    options: DecoderOptions,
    player: Player,
    sound: Option<SoundReader>,
    calibrator: Calibrator,
    /// Present while the player is only counting lines. NTSC's filters pass enough of a PAL disc for that.
    vote: Option<StandardVote>,
    level: LevelMeter,
    pairing: Pairing,
    pictures: VecDeque<Locked>,
    finished: bool,
    has_played: bool,
}

impl Decoder {
    /// A decoder for RF that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, options: DecoderOptions, first_sample: u64) -> Result<Self, Error> {
        let disc = options.standard.map_or(Ok(&NTSC), Disc::of)?;
        let sound = (options.sound && options.standard.is_some()).then(|| SoundReader::new(disc, signal.rate.into()));
        let mut plan = disc.playback();
        plan.aux_bands.extend(sound.iter().flat_map(SoundReader::aux_bands));
        Ok(Self {
            signal,
            options,
            player: Player::new(signal, plan, options.standard, first_sample)?,
            sound,
            calibrator: Calibrator::new(disc.test_lines, options.calibrate, signal.rate.into()),
            vote: options.standard.is_none().then(|| StandardVote::new(signal, first_sample)),
            level: LevelMeter::new(signal.format, first_sample),
            pairing: Pairing::new(options.field_order),
            pictures: VecDeque::new(),
            finished: false,
            has_played: false,
        })
    }

    /// Stops reading sound, which saves its time.
    pub fn stop_sound(&mut self) {
        if std::mem::take(&mut self.options.sound) {
            self.sound
                .iter()
                .flat_map(SoundReader::aux_bands)
                .for_each(|band| self.player.demodulator_mut().enable(band.name, false));
        }
    }

    /// Starts again with the right plan, once the fields have shown which that is.
    fn find_standard(&mut self) -> Result<(), Error> {
        let Some(vote) = &mut self.vote else { return Ok(()) };
        let Some(disc) = vote.decide(|| self.player.pull_any(), self.finished) else { return Ok(()) };
        let replay = &vote.replay;
        let options = DecoderOptions { standard: Some(disc.standard), ..self.options };
        let mut decoder = Self::new(self.signal, options, replay.start() as u64)?;
        decoder.push(replay.bytes());
        if self.finished {
            decoder.finish();
        }
        *self = decoder;
        Ok(())
    }

    /// The next frame as it was recorded, with its codes and sound.
    fn next_frame(&mut self) -> Option<Locked> {
        let (locked, sound) = (self.player.pull_any(), self.sound.as_mut().filter(|_| self.options.sound));
        let (demodulator, Some(mut locked)) = (self.player.demodulator(), locked) else {
            sound.into_iter().for_each(|sound| sound.read_between_frames(self.player.demodulator()));
            return None;
        };
        let Locked { frame, span, map } = &mut locked;
        let place = FramePlace { scanning: frame.standard().scanning(), start: span.start, map };
        let finish_picture = || {
            for field in 0..2 {
                frame.info.fields[field].codes = codes::slice(frame, field);
            }
            let is_noisy = frame.info.fields.iter().all(|field| field.black_snr.is_some_and(|snr| snr < WEAK_SNR));
            frame.info.rf_level = match self.level.level_in(span) {
                RfLevel::Normal if is_noisy => RfLevel::Weak,
                level => level,
            };
            self.calibrator.calibrate(frame, span.start);
        };
        let (heard, ()) = rayon::join(|| sound.map(|sound| sound.read(demodulator, place)), finish_picture);
        for (field, heard) in frame.info.fields.iter_mut().zip(heard.into_iter().flatten()) {
            (field.sound, field.efm) = heard;
        }
        Some(locked)
    }

    fn next_picture(&mut self) -> Option<Locked> {
        loop {
            if let Some(picture) = self.pairing.pull(false) {
                return Some(picture);
            }
            let Some(locked) = self.next_frame() else { return self.pairing.pull(self.finished) };
            self.pairing.push(locked);
        }
    }

    fn next_with_sound(&mut self) -> Option<Locked> {
        loop {
            let picture = self.next_picture();
            let Some(sound) = &mut self.sound else { return picture };
            let is_out_of_input = picture.is_none();
            let complete = sound.complete(picture, self.finished || !self.options.sound);
            if complete.is_some() || is_out_of_input {
                return complete;
            }
        }
    }

    /// Demodulates more RF, if there is enough, while making pictures of what was demodulated the time before.
    fn work_ahead(&mut self) -> bool {
        let demodulator = self.player.demodulator_mut();
        let maker = demodulator.has_input_for(SEGMENTS_AHEAD).then(|| demodulator.lend_maker());
        let Some(mut maker) = maker.flatten() else { return false };
        let make_pictures = || {
            while let Some(picture) = self.next_with_sound() {
                self.pictures.push_back(picture);
            }
        };
        rayon::join(make_pictures, || maker.work_ahead(SEGMENTS_AHEAD));
        self.player.demodulator_mut().return_maker(maker);
        true
    }
}

impl Play for Decoder {
    type Output = Locked;

    fn push(&mut self, bytes: &[u8]) {
        self.player.push(bytes);
        match &mut self.vote {
            Some(vote) => vote.replay.push(bytes),
            None => self.level.push(bytes),
        }
    }

    fn finish(&mut self) {
        self.player.finish();
        self.finished = true;
    }

    fn pull(&mut self) -> Result<Option<Locked>, Error> {
        self.find_standard()?;
        if self.options.work_ahead && self.has_played && !self.finished {
            while self.pictures.is_empty() && self.work_ahead() {}
            return Ok(self.pictures.pop_front());
        }
        let picture = match self.pictures.pop_front() {
            Some(picture) => Some(picture),
            None if self.vote.is_some() => None,
            // A frame forks a dozen times. From within the pool, each of those is spared waking two threads.
            None if self.player.demodulator().has_input_for(1) => rayon::scope(|_| self.next_with_sound()),
            None => self.next_with_sound(),
        };
        self.has_played |= picture.is_some();
        Ok(picture)
    }

    fn verdict(&self) -> Result<(), Error> {
        if self.has_played { Ok(()) } else { self.player.verdict().and(Err(Error::NoWholeFrame { system: SYSTEM })) }
    }
}
