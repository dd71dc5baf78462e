//! A signal that a recorder shapes at a rate of its own, and adds to the RF.

use std::ops::Range;

use crate::dsp::interpolate::Interpolator;
use crate::dsp::sample_window::SampleWindow;

pub(crate) struct ShapedSignal {
    track: SampleWindow,
    kernel: Interpolator,
}

impl ShapedSignal {
    /// A signal with a sample for every `step` of the RF's.
    pub fn new(step: f64) -> Self {
        Self { track: SampleWindow::new(step, 0), kernel: Interpolator::new(16, 0.5) }
    }

    /// Whether it must grow before these samples of the RF can be made. Earlier ones no longer can.
    pub fn needs_more(&mut self, samples: &Range<u64>) -> bool {
        let margin = 4.0 * self.kernel.reach() as f64;
        self.track.discard_before(samples.start as f64 - margin * self.track.step());
        self.track.index_of(samples.end as f64) + margin > self.track.samples().len() as f64
    }

    /// Adds `count` samples, which the caller must write.
    pub fn grow(&mut self, count: usize) -> &mut [f32] {
        self.track.grow(count)
    }

    /// Adds the signal to the RF from its sample `first` on.
    pub fn add(&self, first: u64, rf: &mut [f32]) {
        let mut run = [0.0; 1024];
        for (rf, position) in rf.chunks_mut(run.len()).zip((first..).step_by(run.len())) {
            let (start, step) = (self.track.index_of(position as f64), 1.0 / self.track.step());
            self.kernel.read(self.track.samples(), start, step, &mut run[..rf.len()]);
            rf.iter_mut().zip(&run).for_each(|(sample, added)| *sample += added);
        }
    }
}
