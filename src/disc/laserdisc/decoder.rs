//! The LaserDisc player.

use std::collections::VecDeque;

use super::pairing::Pairing;
use super::plan::{NAME, playback};
use crate::composite::{FieldOrder, codes};
use crate::disc::player::{Plan, Player};
use crate::disc::sound::SoundPlayer;
use crate::format::SignalFormat;
use crate::standard::Standard;
use crate::timebase::{Error, Locked};

/// Seconds of RF kept for replay while the standard is unknown: all that the first frame can need.
const REPLAY: f64 = 0.15;

/// How to play a disc.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// PAL or NTSC; `None` finds it from the line count.
    pub standard: Option<Standard>,
    /// The field on which pictures start.
    pub field_order: FieldOrder,
    /// Fill in each field's sound and EFM.
    pub sound: bool,
}

/// The latest RF.
struct Replay {
    first_sample: u64,
    bytes: VecDeque<u8>,
}

/// Turns LaserDisc RF into locked frames, with their dropouts, codes and signal-to-noise ratios.
///
/// Call [`pull`](Self::pull) until it gives `None` after each [`push`](Self::push), and after [`finish`](Self::finish).
pub struct Decoder {
    signal: SignalFormat,
    options: Options,
    player: Player,
    sound: Option<SoundPlayer>,
    /// Present while the player is only counting lines. NTSC's filters pass enough of a PAL disc for that.
    replay: Option<Replay>,
    pairing: Pairing,
    finished: bool,
    has_played: bool,
}

impl Decoder {
    /// A decoder for RF that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, options: Options, first_sample: u64) -> Result<Self, Error> {
        let standard = options.standard.unwrap_or(Standard::Ntsc);
        if !matches!(standard, Standard::Pal | Standard::Ntsc) {
            return Err(Error::Standard { system: NAME, standard });
        }
        Error::check(NAME, signal, playback(standard).least_rate)?;
        let has_sound = options.sound && options.standard.is_some();
        let sound = has_sound.then(|| SoundPlayer::laserdisc(standard.scanning(), signal.rate.into()));
        let plan = Plan { companions: sound.iter().flat_map(SoundPlayer::companions).collect(), ..playback(standard) };
        Ok(Self {
            signal,
            options,
            player: Player::new(signal, plan, options.standard, first_sample)?,
            sound,
            replay: options.standard.is_none().then(|| Replay { first_sample, bytes: VecDeque::new() }),
            pairing: Pairing::new(options.field_order),
            finished: false,
            has_played: false,
        })
    }

    /// Adds whole samples.
    pub fn push(&mut self, bytes: &[u8]) {
        self.player.push(bytes);
        if let Some(replay) = &mut self.replay {
            replay.bytes.extend(bytes);
        }
    }

    /// Marks the end of the signal.
    pub fn finish(&mut self) {
        self.player.finish();
        self.finished = true;
    }

    /// The next frame, if enough has been pushed.
    pub fn pull(&mut self) -> Option<Locked> {
        if self.replay.is_some() {
            self.find_standard()?;
        }
        let picture = loop {
            if let Some(picture) = self.pairing.pull(false) {
                break picture;
            }
            let Some(mut locked) = self.player.pull_any() else { break self.pairing.pull(self.finished)? };
            for field in 0..2 {
                locked.frame.info.fields[field].codes = codes::slice(&locked.frame, field);
            }
            if let Some(sound) = &mut self.sound {
                sound.play(self.player.demodulator(), &mut locked);
            }
            self.pairing.push(locked);
        };
        self.has_played = true;
        Some(picture)
    }

    /// An error that says why, if there has been no frame.
    pub fn verdict(&self) -> Result<(), Error> {
        if self.has_played { Ok(()) } else { self.player.verdict().and(Err(Error::NoWholeFrame { system: NAME })) }
    }

    /// Starts again with the right plan, once a field has shown which that is.
    fn find_standard(&mut self) -> Option<()> {
        let Some(locked) = self.player.pull_any() else {
            let (replay, size) = (self.replay.as_mut()?, self.signal.format.size());
            let stale = (replay.bytes.len() / size).saturating_sub((REPLAY * f64::from(self.signal.rate)) as usize);
            replay.bytes.drain(..stale * size);
            replay.first_sample += stale as u64;
            return None;
        };
        let is_pal = locked.frame.standard().scanning() == Standard::Pal.scanning();
        let options = Options { standard: Some(if is_pal { Standard::Pal } else { Standard::Ntsc }), ..self.options };
        let mut replay = self.replay.take()?;
        let mut decoder = Self::new(self.signal, options, replay.first_sample).expect("both plans take the same rates");
        decoder.push(replay.bytes.make_contiguous());
        if self.finished {
            decoder.finish();
        }
        *self = decoder;
        Some(())
    }
}
