//! What the player needs to know about a disc system. Frequencies are in hertz.

use std::ops::Range;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};

use crate::dsp::response::{plateau, skirt};

/// Gain and phase against frequency. Its impulse response must die out within 12 µs, which takes skirts at least
/// 150 kHz wide.
pub(crate) type Response = Arc<dyn Fn(f64) -> Complex64 + Send + Sync>;

/// Gains that make up for a pickup's loss of high frequencies. Each is a function of frequency and of that loss, in
/// dB/MHz between the carrier frequencies of sync tip and blanking.
#[derive(Clone)]
pub(crate) struct Equalizer {
    pub rf: Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>,
    pub video: Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>,
    pub efm: Option<EfmInterference>,
}

/// Digital sound (EFM) that overlaps the bottom of the picture's band. On discs that have it, that bottom is cut off.
#[derive(Clone)]
pub(crate) struct EfmInterference {
    /// A band that holds EFM and nothing else.
    pub probe: Range<f64>,
    /// The cut fades in between these amplitudes in the probe band, as shares of the picture carrier's.
    pub levels: Range<f64>,
    /// The lower skirt of the picture's band with the full cut.
    pub skirt: Range<f64>,
}

impl EfmInterference {
    /// The gain of the picture's band while the probe band has this level.
    pub fn gain(&self, frequency: f64, level: f64) -> f64 {
        1.0 - skirt(level, self.levels.end, self.levels.start) * skirt(frequency, self.skirt.start, self.skirt.end)
    }
}

/// Corrects the bins of each block's RF spectrum, from 0 to half the sample rate.
pub(crate) type SpectrumCorrection = Arc<dyn Fn(&mut [Complex32]) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct PlaybackPlan {
    /// The system's name, for messages.
    pub name: &'static str,
    /// The picture carrier at blanking level.
    pub blanking: f64,
    /// The picture carrier at white.
    pub white: f64,
    /// The band outside which `rf_response` is zero.
    pub rf_band: Range<f64>,
    pub rf_response: Response,
    /// The frequency above which `video_response` is zero.
    pub video_band: f64,
    /// De-emphasis and low-pass, with a gain of 1 at DC.
    pub video_response: Response,
    /// The least sample rate that is accepted.
    pub least_rate: u32,
    /// The least rate at which to demodulate. Harmonics of the video fold about half of it.
    pub video_rate: f64,
    /// With an equalizer, the error left at the subcarrier is also measured on the burst and taken out of the video.
    pub equalizer: Option<Equalizer>,
    /// Carriers, below `video_band`, whose patterns in the picture are to be cancelled.
    pub beats: Vec<f64>,
    /// Cycles in a line of a pilot on the sync tips.
    pub pilot: Option<f64>,
    pub aux_bands: Vec<AuxBand>,
    /// Runs after the picture has been taken from a spectrum, and before the auxiliary bands are.
    pub aux_correction: Option<SpectrumCorrection>,
}

impl PlaybackPlan {
    /// A plan with flat responses and nothing else: the RF band has skirts of 400 kHz inside its ends, and the video
    /// band one over its top quarter.
    pub fn new(name: &'static str, [blanking, white]: [f64; 2], rf_band: Range<f64>, video_band: f64) -> Self {
        let Range { start, end } = rf_band;
        Self {
            name,
            blanking,
            white,
            rf_band,
            rf_response: Arc::new(move |f| plateau(f, [start, start + 400e3, end - 400e3, end]).into()),
            video_band,
            video_response: Arc::new(move |f| skirt(f, 0.75 * video_band, video_band).into()),
            least_rate: (2.0 * end) as u32,
            video_rate: 3.0 * video_band,
            equalizer: None,
            beats: Vec::new(),
            pilot: None,
            aux_bands: Vec::new(),
            aux_correction: None,
        }
    }
}

/// Another signal in the RF, such as sound or a colour carrier.
#[derive(Clone)]
pub(crate) struct AuxBand {
    /// The name by which the demodulator is asked for it. No two bands of a plan share one.
    pub name: &'static str,
    /// The RF frequency that becomes 0, as nearly as the transform allows: see `Demodulator::centre`.
    pub centre: f64,
    /// The least sample rate of its tracks.
    pub least_rate: f64,
    /// Against RF frequency.
    pub response: Response,
    pub output: AuxOutput,
}

/// The tracks that an auxiliary band gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AuxOutput {
    /// One: what lies above the centre, moved down by it.
    Real,
    /// I and Q about the centre.
    Complex,
    /// Hertz from the centre, and the envelope.
    Frequency,
}
