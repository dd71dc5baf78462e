//! Reading all of a disc's sound from its RF, into the frames' information.

use super::ac3::Ac3Reader;
use super::efm::{EfmReader, has_frames};
use super::plan::{Disc, PLAYED_FULL_SCALE, SOUND_DEVIATION};
use crate::disc::player::{AuxBand, Demodulator, FramePlace, LineTiming, SoundPlayer};
use crate::timebase::Locked;

pub(super) struct SoundReader {
    analog: SoundPlayer,
    efm: EfmReader,
    /// The FM carriers and AC-3 lie above the EFM signal. Only NTSC has room for that.
    ac3: Option<Ac3Reader>,
}

impl SoundReader {
    /// A reader of RF with `rate` samples a second.
    pub fn new(disc: &Disc, rate: f64) -> Self {
        let analog = SoundPlayer::new(&disc.sound_carriers(false), (SOUND_DEVIATION / PLAYED_FULL_SCALE) as f32, rate);
        Self { analog, efm: EfmReader::new(), ac3: disc.holds_both_soundtracks.then(|| Ac3Reader::new(rate)) }
    }

    pub fn aux_bands(&self) -> Vec<AuxBand> {
        let digital = [EfmReader::aux_band()].into_iter().chain(self.ac3.as_ref().map(|_| Ac3Reader::aux_band()));
        self.analog.aux_bands().into_iter().chain(digital).collect()
    }

    /// Reads what the demodulator holds, after each try at pulling a frame that gave none.
    pub fn read_between_frames(&mut self, demodulator: &Demodulator) {
        self.ac3.iter_mut().for_each(|ac3| ac3.read(demodulator));
    }

    /// The same after a frame, for each of whose fields it gives the analogue sound and the EFM.
    pub fn read(&mut self, demodulator: &Demodulator, place: FramePlace) -> [(Vec<[i16; 2]>, Vec<u8>); 2] {
        self.read_between_frames(demodulator);
        let timing = LineTiming::new(place.map, place.scanning.line_rate);
        let mut read_efm = || self.efm.play(&demodulator.aux_band(EfmReader::BAND)[0], place, &timing);
        let mut read_analog = || self.analog.fields(demodulator, place, &timing);
        let ([first_efm, second_efm], [first, second]) = if self.ac3.is_some() {
            rayon::join(read_efm, read_analog)
        } else {
            // On PAL, EFM fills the carriers' bands, and the strong tones of digital silence could pass for them.
            let efm = read_efm();
            let analog = if efm.iter().any(|runs| has_frames(runs)) { Default::default() } else { read_analog() };
            (efm, analog)
        };
        [(first, first_efm), (second, second_efm)]
    }

    /// Takes the next picture, if there is one, and gives one that has its AC-3 too. See [`Ac3Reader::deal`].
    pub fn complete(&mut self, picture: Option<Locked>, has_ended: bool) -> Option<Locked> {
        match &mut self.ac3 {
            Some(ac3) => ac3.deal(picture, has_ended),
            None => picture,
        }
    }
}
