//! The front of the player: filters and demodulators (22 to 27 in figure 4).

use std::sync::Arc;

use rayon::prelude::*;

use super::plan::{
    COLOR_CARRIERS, COLOR_DEVIATION, GRID, KEYING, KEYING_LEVEL, LEAST_RATE, LUMA, LUMA_BAND, SOUND, SYSTEM,
};
use super::products::ProductCanceller;
use crate::Error;
use crate::composite::{Frame, FrameInfo};
use crate::disc::player::{AuxBand, AuxOutput, NarrowPlane, PlaybackPlan, Player, SoundPlayer};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::response::skirt;
use crate::dsp::statistics::median;
use crate::signal::{Play, SignalFormat};
use crate::timebase::Locked;

/// The names of the auxiliary bands of the low and the high colour carrier.
const COLOR_BANDS: [&str; 2] = ["low colour", "high colour"];
/// No true colour difference is larger, so this clips only noise and dropouts.
const COLOR_LIMIT: f32 = 0.8;
/// Frame samples by which a dropout spreads in the narrow colour channels.
const DROPOUT_SPREAD: usize = 20;

/// One turn of the disc, demodulated but still with its colour differences swapped.
#[derive(Debug)]
pub struct Track {
    /// Where it starts, in samples from the start of the stream.
    pub position: f64,
    /// The same, in frames.
    pub(super) place: f64,
    pub(super) luma: Frame,
    /// What the low and the high carrier gave.
    colors: [NarrowPlane; 2],
    /// For each line, the keying pulse on the low carrier less that on the high one, as a share of its proper size.
    pub(super) keying: Vec<f32>,
    /// Whether the colour differences change carriers; `None` if the keying pulses cannot be made out.
    pub(super) is_swapped: Option<bool>,
}

impl Track {
    /// Its dropouts and signal figures, and each field's sound where there is any.
    pub fn info(&self) -> &FrameInfo {
        &self.luma.info
    }

    /// Fills a line of the frame's grid with what one carrier gave.
    pub(super) fn color(&self, carrier: usize, line: usize, output: &mut [f32]) {
        if self.is_swapped.is_none() {
            return output.fill(0.0);
        }
        self.colors[carrier].upsample(line, output);
    }
}

/// Reads tracks from a signal.
pub struct Decoder {
    player: Player,
    rate: f64,
    kernel: Interpolator,
    sound: SoundPlayer,
    has_color: bool,
}

impl Decoder {
    /// A decoder for a signal that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, first_sample: u64) -> Result<Self, Error> {
        let color = |carrier: usize| AuxBand {
            name: COLOR_BANDS[carrier],
            centre: COLOR_CARRIERS[carrier],
            least_rate: 2.4e6,
            response: Arc::new(move |f| skirt((f - COLOR_CARRIERS[carrier]).abs(), 0.55e6, 0.8e6).into()),
            output: AuxOutput::Frequency,
        };
        let rate = f64::from(signal.rate);
        let sound = SoundPlayer::new(&SOUND, 1.0, rate);
        let canceller = ProductCanceller::new(rate);
        let plan = PlaybackPlan {
            aux_correction: Some(Arc::new(move |bins| canceller.cancel(bins))),
            video_response: Arc::new(|f| skirt(f, 2.5e6, 3.3e6).into()),
            least_rate: LEAST_RATE,
            aux_bands: sound.aux_bands().into_iter().chain([0, 1].map(color)).collect(),
            ..PlaybackPlan::new(SYSTEM, [LUMA.rest, LUMA.rest + LUMA.deviation], LUMA_BAND, 3.3e6)
        };
        let player = Player::new(signal, plan, Some(GRID), first_sample)?;
        let kernel = Interpolator::new(16, 0.75e6 * player.demodulator().aux_band(COLOR_BANDS[0])[0].step() / rate);
        Ok(Self { player, rate, kernel, sound, has_color: false })
    }

    fn read(&mut self, mut locked: Locked) -> Track {
        let colors = [0, 1].map(|carrier| self.read_color(&locked, carrier));
        let samples = |time: f64| (time * GRID.sample_rate()) as usize / NarrowPlane::DECIMATION;
        let gate = samples(KEYING.start + 0.8e-6)..samples(KEYING.end - 0.3e-6);
        let keying_of = |line: usize| {
            let difference = |i: usize| colors[0].line(line)[i] - colors[1].line(line)[i];
            gate.clone().map(difference).sum::<f32>() / (2.0 * KEYING_LEVEL * gate.len() as f32)
        };
        let keying: Vec<f32> = (0..locked.map.lines()).map(keying_of).collect();
        self.sound.play(self.player.demodulator(), &mut locked);

        let (position, mut luma) = (locked.span.start, locked.frame);
        for dropout in &mut luma.info.dropouts {
            let samples = &dropout.samples;
            dropout.samples =
                samples.start.saturating_sub(DROPOUT_SPREAD)..GRID.samples_per_line().min(samples.end + DROPOUT_SPREAD);
        }
        let place = position / (self.rate * GRID.scanning().frame_period());
        Track { position, place, luma, colors, is_swapped: is_swapped(&keying), keying }
    }

    fn read_color(&self, locked: &Locked, carrier: usize) -> NarrowPlane {
        let (demodulator, map) = (self.player.demodulator(), &locked.map);
        let mut color = NarrowPlane::default();
        color.read(&demodulator.aux_band(COLOR_BANDS[carrier])[0], &self.kernel, map, GRID);
        color.lines_mut().enumerate().for_each(|(line, output)| {
            // A disc that turns fast raises the whole carrier, which would tint the picture.
            let length = map.position(line as f64 + 1.0) - map.position(line as f64);
            let slowness = length * GRID.scanning().line_rate / self.rate;
            let offset =
                (demodulator.centre(COLOR_BANDS[carrier]) * slowness - COLOR_CARRIERS[carrier]) / COLOR_DEVIATION;
            let (gain, offset) = ((slowness / COLOR_DEVIATION) as f32, offset as f32);
            output.iter_mut().for_each(|sample| *sample = (*sample * gain + offset).clamp(-COLOR_LIMIT, COLOR_LIMIT));
        });
        color
    }
}

impl Play for Decoder {
    type Output = Track;

    fn push(&mut self, bytes: &[u8]) {
        self.player.push(bytes);
    }

    fn finish(&mut self) {
        self.player.finish();
    }

    fn pull(&mut self) -> Result<Option<Track>, Error> {
        while let Some(locked) = self.player.pull() {
            let track = self.read(locked);
            self.has_color |= track.is_swapped.is_some();
            if self.has_color {
                return Ok(Some(track));
            }
        }
        Ok(None)
    }

    fn verdict(&self) -> Result<(), Error> {
        match self.player.verdict() {
            Ok(()) if self.has_color => Ok(()),
            Ok(()) | Err(Error::WrongLines { .. }) => {
                let reason = "it lacks the 625 lines of keyed colour at 1.8 and 3.2 MHz".into();
                Err(Error::WrongSystem { system: SYSTEM, reason })
            }
            error => error,
        }
    }
}

/// Whether the keying pulses alternate from line to line, or `None` if they are not of about the right size.
/// Alternation is tested on groups of lines, which finds it in more noise.
fn is_swapped(keying: &[f32]) -> Option<bool> {
    const GROUP: usize = 48;
    let alternation =
        |group: &[f32]| group.chunks_exact(2).map(|pair| pair[0] - pair[1]).sum::<f32>().abs() / GROUP as f32;
    if (0.3..1.8).contains(&median(keying.chunks_exact(GROUP).map(alternation))) {
        return Some(true);
    }
    let steady = keying.iter().filter(|pulse| (0.3..1.8).contains(*pulse)).count();
    (steady > keying.len() * 3 / 4).then_some(false)
}
