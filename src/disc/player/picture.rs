//! From the spectrum of one block to video: band filter, discriminator and video filter.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::beats::{BeatCanceller, Correlation};
use super::dropouts::{self, DropoutLimits};
use super::fades::WeakCell;
use super::pickup::{BlockMeasurement, Pickup};
use super::plan::{Equalizer, PlaybackPlan};
use super::rf_blocks::BlockScratch;
use crate::dsp::discriminator::{discriminate, envelope};
use crate::dsp::response::skirt;
use crate::dsp::spectral::{Band, Blocks, RealBand, Spectrum};
use crate::dsp::window::sinc;

/// What a block gives besides its video.
#[derive(Default)]
pub(super) struct BlockReport {
    /// The video samples that the medium lost.
    pub lost: Vec<Range<usize>>,
    pub weak: Vec<WeakCell>,
    beats: Vec<Correlation>,
}

pub(super) struct PictureChannel {
    rate: f64,
    /// The RF and video filters as the plan gives them.
    plain: Band,
    plain_video: RealBand,
    /// The same, for the pickup as last measured.
    equalized: Band,
    equalized_video: RealBand,
    equalizer: Option<Equalizer>,
    blanking: f64,
    deviation: f64,
    video_blocks: Blocks,
    pub beats: BeatCanceller,
    limits: DropoutLimits,
}

impl PictureChannel {
    pub fn new(plan: &PlaybackPlan, blocks: &Blocks, rate: f64) -> Self {
        let band = plan.rf_band.start..plan.rf_band.end.min(rate / 2.0);
        let centre = (plan.blanking + plan.white) / 2.0;
        let least_rate = (2.0 * (centre - band.start).max(band.end - centre)).max(plan.video_rate);
        let response = |f: f64| (plan.rf_response)(f * rate) * skirt(f * rate, rate / 2.0 - 300e3, rate / 2.0);
        let plain = blocks.band(centre / rate, least_rate / rate, response);
        let (video_blocks, video_rate) = (plain.blocks(), plain.rate() * rate);
        // This also undoes the discriminator's droop and its half sample of advance.
        let plain_video = video_blocks.real_band(0.0, 1.0, |f| {
            let gain =
                if f * video_rate < plan.video_band { (plan.video_response)(f * video_rate) } else { Complex64::ZERO };
            gain * Complex64::cis(-TAU * f / 2.0) / sinc(f)
        });
        let (blanking, deviation) = (plan.blanking, plan.white - plan.blanking);
        Self {
            rate,
            equalized: plain.clone(),
            plain,
            equalizer: plan.equalizer.clone(),
            blanking,
            deviation,
            video_blocks,
            equalized_video: plain_video.clone(),
            plain_video,
            beats: BeatCanceller::new(&plan.beats, blocks.size(), rate),
            limits: DropoutLimits::default(),
        }
    }

    /// Video samples for each block.
    pub fn hop(&self) -> usize {
        self.plain.hop()
    }

    /// Input samples for each video sample.
    pub fn step(&self) -> f64 {
        1.0 / self.plain.rate()
    }

    /// Adapts to the pickup. The equalizer leaves the carrier at blanking as it is.
    pub fn adapt(&mut self, pickup: Pickup) {
        self.limits.adapt(pickup);
        if let Some(Equalizer { rf, video, efm }) = &self.equalizer {
            let (unit, video_rate) = (rf(self.blanking, pickup.loss), self.rate / self.step());
            let efm_cut = |f: f64| efm.as_ref().map_or(1.0, |efm| efm.gain(f, pickup.efm_level));
            self.equalized.reshape(&self.plain, |f| rf(f * self.rate, pickup.loss) / unit * efm_cut(f * self.rate));
            self.equalized_video.reshape(&self.plain_video, |f| video(f * video_rate, pickup.loss));
        }
    }

    /// The gain and offset that turn the discriminator's output into video levels.
    fn scale(&self) -> (f32, f32) {
        let (rate, centre) = (self.plain.rate() * self.rate, self.plain.centre() * self.rate);
        ((rate / self.deviation) as f32, ((centre - self.blanking) / self.deviation) as f32)
    }

    /// Measures the carrier in `work.spectrum`, without the equalizer.
    pub fn measure(&self, work: &mut BlockScratch) -> BlockMeasurement {
        let signal = self.plain.extract(&work.spectrum, &mut work.scratch);
        let (gain, offset) = self.scale();
        work.levels.resize(signal.len() - 1, 0.0);
        work.envelope.resize(signal.len() - 1, 0.0);
        discriminate(signal, gain, offset, &mut work.levels);
        envelope(signal, &mut work.envelope);
        BlockMeasurement::of(
            &work.levels,
            &work.envelope,
            self.efm_amplitude(&work.spectrum),
            self.rate / self.step(),
            self.deviation,
        )
    }

    /// The amplitude of a sine that has the power found in the EFM probe band.
    fn efm_amplitude(&self, spectrum: &Spectrum) -> f32 {
        let Some(Equalizer { efm: Some(efm), .. }) = &self.equalizer else { return 0.0 };
        let half = spectrum.bins().len() - 1;
        let [start, end] = [efm.probe.start, efm.probe.end].map(|f| (2.0 * f / self.rate * half as f64) as usize);
        spectrum.bins()[start..end].iter().map(|bin| bin.norm_sqr()).sum::<f32>().sqrt() / half as f32
    }

    /// Demodulates `work.spectrum` into `video`.
    pub fn demodulate(&self, block: i64, work: &mut BlockScratch, video: &mut [f32]) -> BlockReport {
        let margin = (self.video_blocks.size() - self.hop()) / 2;
        let signal = self.equalized.extract_padded(&work.spectrum, &mut work.scratch, margin);
        let (gain, offset) = self.scale();
        let mut lost = Vec::new();
        let weak = dropouts::find_fades(&signal[margin..][..video.len()], &self.limits, &mut lost);
        self.video_blocks.transform_real(block, &mut work.video, |levels| {
            let last = levels.len() - 1;
            discriminate(signal, gain, offset, &mut levels[..last]);
            levels[last] = levels[last - 1];
        });
        let beats = self.beats.cancel(work.spectrum.bins(), work.video.bins_mut());
        video.copy_from_slice(self.equalized_video.extract(&work.video, &mut work.scratch));
        dropouts::find_spikes(video, &self.limits, &mut lost);
        lost.sort_by_key(|lost| lost.start);
        BlockReport { lost, weak, beats }
    }

    /// Learns the beats from the undamaged blocks of a segment.
    pub fn learn(&mut self, blocks: &[BlockReport], pickup: Pickup) {
        self.beats
            .learn(blocks.iter().filter(|block| block.lost.is_empty()).map(|block| &block.beats), pickup.envelope);
    }
}
