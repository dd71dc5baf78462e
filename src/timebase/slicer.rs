//! Sync pulses, from a signal of any gain, offset and drift.
//!
//! The signal is cut into windows a little longer than a line, so that each holds a sync pulse. The lowest level in a
//! window is the sync tip, and the level just after the lowest pulse is blanking. Medians over neighbouring windows
//! carry both across field sync and damage, and pulses are sliced half way between them.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use crate::dsp::fir::correlate;
use crate::dsp::interpolate::Interpolator;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::statistics::{Sorted, mean, quantile};

/// Samples a second of the filtered copy.
const RATE: f64 = 3e6;
/// Samples in a window: 66.7 µs.
const WINDOW: usize = 200;
/// Samples read beyond a window, for the porch of a pulse at its very end.
const OVERHANG: usize = 32;
/// Samples that fit inside a line sync pulse (4 µs), and inside an equalizing pulse.
const PULSE: usize = 12;
const SHORT_PULSE: usize = 4;
/// The back porch, in samples from the start of the `PULSE`: early, before any copy-protection pulse.
const PORCH: Range<usize> = 16..20;
/// Windows on each side that give the tip level: few, so that it follows hum.
const TIP_REACH: i64 = 2;
/// Windows on each side that give the depth: enough to outvote field sync and copy protection.
const DEPTH_REACH: i64 = 24;
/// Noise breaks a pulse for less than this, and makes pulses shorter than this.
const GLITCH: f64 = 0.9e-6;
/// A filtered edge passes from one level to the next within this.
const EDGE: f64 = 0.6e-6;
/// The lengths that line sync may have.
const LINE_SYNC: Range<f64> = 4.2e-6..5.4e-6;
/// The share of the depth by which a level must be under the porch to be taken for part of sync.
const CLEARANCE: f32 = 0.15;

/// A copy of the signal without its subcarriers, in whole windows.
pub(super) struct CoarseVideo {
    kernel: Interpolator,
    track: SampleWindow,
}

impl CoarseVideo {
    /// For a `video` track taken from an input of `rate` samples a second.
    pub fn new(video: &SampleWindow, rate: f64) -> Self {
        let (video_rate, step) = (rate / video.step(), rate / RATE);
        // 1.6 µs of taps stop even the buried subcarrier at 1.53 MHz.
        let kernel = Interpolator::new((1.6e-6 * video_rate) as usize, 0.4e6 / video_rate);
        let window = (video.start() as f64 * video.step() / step / WINDOW as f64).floor() as i64 - 1;
        Self { kernel, track: SampleWindow::new(step, window * WINDOW as i64) }
    }

    /// Filters what is new in `video`.
    pub fn extend(&mut self, video: &SampleWindow, ended: bool) {
        let (step, first) = (self.track.step(), self.track.end());
        let known = (video.end() - self.kernel.reach() as i64 - 2) as f64 * video.step() / step;
        let end = known as i64 + if ended { 3 * WINDOW as i64 } else { -(OVERHANG as i64) };
        let samples = self.track.grow((end - first).max(0) as usize / WINDOW * WINDOW);
        samples.par_chunks_mut(WINDOW).enumerate().with_min_len(32).for_each(|(window, samples)| {
            video.read(&self.kernel, [(first + (window * WINDOW) as i64) as f64 * step, step, 0.0], samples);
        });
    }

    /// Drops what every slicer has finished with.
    pub fn discard_used(&mut self) {
        let kept = (DEPTH_REACH + 4) * WINDOW as i64;
        self.track.discard_before((self.track.end() - kept) as f64 * self.track.step());
    }

    fn windows(&self) -> Range<i64> {
        (self.track.start() + WINDOW as i64 - 1).div_euclid(WINDOW as i64)..self.track.end().div_euclid(WINDOW as i64)
    }

    fn window(&self, index: i64, overhang: usize) -> &[f32] {
        let start = index * WINDOW as i64;
        self.track.get(start..start + (WINDOW + overhang) as i64).expect("windows are kept until sliced")
    }
}

#[derive(Clone, Copy)]
struct WindowLevels {
    tip: f32,
    depth: f32,
    /// The height of the porch above the tip. It exceeds the depth where a ghost of the picture lies on sync.
    porch: f32,
}

struct SlicedPulse {
    /// The time below the slicing level.
    sliced: Range<f64>,
    /// The time clearly below the porch.
    shallow: Range<f64>,
}

impl SlicedPulse {
    /// The ghost of a bright picture lifts the start of line sync, so that too little of it is sliced.
    fn extent(self) -> Range<f64> {
        let Self { sliced, shallow } = self;
        let ends_sharply = shallow.end - sliced.end < EDGE;
        let is_line_sync =
            sliced.end - sliced.start < LINE_SYNC.start && LINE_SYNC.contains(&(sliced.end - shallow.start));
        if ends_sharply && is_line_sync { shallow.start..sliced.end } else { sliced }
    }
}

/// Finds the pulses of one polarity. Times are seconds from the start of the stream.
pub(super) struct Slicer {
    /// 1 if sync is the lowest level, −1 if it is the highest.
    sign: f32,
    /// The levels of each window from `first_measured` on.
    levels: VecDeque<WindowLevels>,
    first_measured: i64,
    next_sliced: i64,
    /// The depths and the porches of the windows from `first_measured` up to `next_sorted`.
    depths: Sorted<f32>,
    porches: Sorted<f32>,
    next_sorted: i64,
    /// The last sample's height above the slicing level.
    height: f32,
    /// The latest pulse, whose end may still move.
    open: SlicedPulse,
    /// When the signal last fell clearly below the porch.
    sank: f64,
}

impl Slicer {
    /// A slicer that starts with the oldest window of `coarse`.
    pub fn new(coarse: &CoarseVideo, sign: f32) -> Self {
        let first = coarse.windows().start;
        let open = SlicedPulse { sliced: f64::MIN..f64::MIN, shallow: f64::MIN..f64::MIN };
        Self {
            sign,
            levels: VecDeque::new(),
            first_measured: first,
            next_sliced: first,
            depths: Sorted::default(),
            porches: Sorted::default(),
            next_sorted: first,
            height: 1.0,
            open,
            sank: f64::MIN,
        }
    }

    pub fn sign(&self) -> f32 {
        self.sign
    }

    /// The time up to which the signal has been sliced.
    pub fn reached(&self) -> f64 {
        (self.next_sliced * WINDOW as i64) as f64 / RATE
    }

    /// Appends the pulses in what is new in `coarse`.
    pub fn advance(&mut self, coarse: &CoarseVideo, ended: bool, pulses: &mut VecDeque<Range<f64>>) {
        let end = coarse.windows().end - 1;
        for window in self.first_measured + self.levels.len() as i64..end {
            self.levels.push_back(self.measure(coarse.window(window, OVERHANG)));
        }
        while self.next_sliced < if ended { end } else { end - DEPTH_REACH } {
            while self.next_sorted < end.min(self.next_sliced + DEPTH_REACH + 1) {
                let levels = self.levels[(self.next_sorted - self.first_measured) as usize];
                self.depths.insert(levels.depth);
                self.porches.insert(levels.porch);
                self.next_sorted += 1;
            }
            // Field sync only ever lowers the depth, and a stream may begin with it.
            let depth = self.depths.quantile(0.65).max(0.0);
            let (tip, porch) = (self.tip(), self.porches.quantile(0.5).max(depth));
            let (level, shallow) = (tip + depth / 2.0, tip + porch - CLEARANCE * depth);
            self.slice(coarse.window(self.next_sliced, 0), level, shallow - level, pulses);
            self.next_sliced += 1;
            if self.next_sliced - self.first_measured > DEPTH_REACH
                && let Some(gone) = self.levels.pop_front()
            {
                self.depths.remove(gone.depth);
                self.porches.remove(gone.porch);
                self.first_measured += 1;
            }
        }
    }

    fn measure(&self, samples: &[f32]) -> WindowLevels {
        let mut means = [0.0; WINDOW];
        let lowest = |means: &[f32; WINDOW]| {
            // Eight running minima, so that the loop vectorises.
            let lower = |a: f32, b: f32| if b < a { b } else { a };
            let each = |least: [f32; 8], next: &[f32; 8]| std::array::from_fn(|i| lower(least[i], next[i]));
            means.as_chunks().0.iter().fold([f32::MAX; 8], each).into_iter().fold(f32::MAX, lower)
        };
        correlate(&[self.sign / SHORT_PULSE as f32; SHORT_PULSE], samples, &mut means);
        let tip = lowest(&means);
        correlate(&[self.sign / PULSE as f32; PULSE], samples, &mut means);
        let pulse = lowest(&means);
        let at = means.iter().position(|&level| level == pulse).unwrap_or(0);
        let porch = self.sign * mean(&samples[at..][PORCH]);
        WindowLevels { tip, depth: porch - pulse, porch: porch - tip }
    }

    /// The median of the tips around the window being sliced.
    fn tip(&self) -> f32 {
        let centre = self.next_sliced - self.first_measured;
        let near = (centre - TIP_REACH).max(0) as usize..self.levels.len().min((centre + TIP_REACH + 1) as usize);
        let mut tips = [0.0; 2 * TIP_REACH as usize + 1];
        let count = tips.iter_mut().zip(self.levels.range(near)).map(|(tip, levels)| *tip = levels.tip).count();
        quantile(&mut tips[..count], 0.5)
    }

    /// `shallow` is the height above `level` under which the signal is clearly below the porch.
    fn slice(&mut self, samples: &[f32], level: f32, shallow: f32, pulses: &mut VecDeque<Range<f64>>) {
        for (sample, index) in samples.iter().zip(self.next_sliced * WINDOW as i64..) {
            let height = self.sign * sample - level;
            if ((height < 0.0) != (self.height < 0.0)) | ((height < shallow) != (self.height < shallow)) {
                self.note_crossings(index, height, shallow, pulses);
            }
            self.height = height;
        }
    }

    /// Kept out of the loop, where the compiler would do its divisions for every sample.
    #[inline(never)]
    fn note_crossings(&mut self, index: i64, height: f32, shallow: f32, pulses: &mut VecDeque<Range<f64>>) {
        let crossing = |of: f32| (index as f64 - f64::from((height - of) / (height - self.height))) / RATE;
        if height < shallow && self.height >= shallow {
            self.sank = crossing(shallow);
        }
        if (height < 0.0) != (self.height < 0.0) {
            let time = crossing(0.0);
            if height >= 0.0 {
                (self.open.sliced.end, self.open.shallow.end) = (time, f64::MAX);
            } else if time - self.open.sliced.end > GLITCH {
                let next = SlicedPulse { sliced: time..time, shallow: self.sank..f64::MAX };
                let done = std::mem::replace(&mut self.open, next);
                pulses.extend((done.sliced.end - done.sliced.start > GLITCH).then(|| done.extent()));
            }
        }
        if height >= shallow && self.height < shallow {
            self.open.shallow.end = self.open.shallow.end.min(crossing(shallow));
        }
    }
}
