//! Reading a sampled signal between its samples, at positions known only while running.

use super::simd::*;
use super::window::sinc_weights;

const PHASES: usize = 128;

/// Sixteen taps at one phase, on whole cache lines.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Phase {
    weights: [f32; LANES],
    /// The change in the weights towards the next phase.
    slopes: [f32; LANES],
}

/// A windowed-sinc interpolator.
#[derive(Clone, Debug)]
pub struct Interpolator {
    taps: usize,
    /// Every phase of each sixteen taps.
    table: Vec<[Phase; PHASES]>,
}

impl Interpolator {
    /// An interpolator of `taps` (rounded up to a multiple of 16), 6 dB down at `cutoff` cycles an input sample. The
    /// band from flat to stopped is about 4 / `taps` wide.
    pub fn new(taps: usize, cutoff: f64) -> Self {
        let taps = taps.next_multiple_of(LANES);
        let weights =
            |phase: usize| sinc_weights(taps, (taps / 2 - 1) as f64 + phase as f64 / PHASES as f64, cutoff, 6.0);
        let phases: Vec<Vec<f32>> = (0..=PHASES).map(weights).collect();
        let phase = |first: usize, phase: usize| Phase {
            weights: std::array::from_fn(|k| phases[phase][first + k]),
            slopes: std::array::from_fn(|k| phases[phase + 1][first + k] - phases[phase][first + k]),
        };
        let table = (0..taps).step_by(LANES).map(|first| std::array::from_fn(|index| phase(first, index))).collect();
        Self { taps, table }
    }

    /// An interpolator for reading at every `step` samples, which is flat to 44% of the lower of the two rates.
    pub fn for_step(step: f64) -> Self {
        Self::new((64.0 * step.max(1.0)) as usize, 0.47 / step.max(1.0))
    }

    /// Input samples read on each side of a position.
    pub fn reach(&self) -> usize {
        self.taps / 2
    }

    /// `output[i]` is `input` at `start + i × step`. Outside `input`, its end samples repeat.
    pub fn read(&self, input: &[f32], start: f64, step: f64, output: &mut [f32]) {
        self.read_curve(input, [start, step, 0.0], output);
    }

    /// `output[i]` is `input` at `curve[0] + i × curve[1] + i² × curve[2]`: a timing error that changes smoothly.
    pub fn read_curve(&self, input: &[f32], curve: [f64; 3], output: &mut [f32]) {
        if input.is_empty() {
            return output.fill(0.0);
        }
        with_simd!(read_blocks(self, input, curve, output));
    }

    #[cold]
    fn read_near_end(&self, input: &[f32], position: f64) -> f32 {
        let position = position.clamp(-(self.taps as f64), (input.len() + self.taps) as f64);
        let phase = (position - position.floor()) * PHASES as f64;
        let weight = |k: usize| {
            let Phase { weights, slopes } = &self.table[k / LANES][(phase as usize).min(PHASES - 1)];
            weights[k % LANES] + slopes[k % LANES] * phase.fract() as f32
        };
        let first = position.floor() as isize + 1 - self.reach() as isize;
        let sample = |k: usize| input[(first + k as isize).clamp(0, input.len() as isize - 1) as usize];
        (0..self.taps).map(|k| weight(k) * sample(k)).sum()
    }
}

#[simd]
fn read_blocks<S: Simd>(simd: S, kernel: &Interpolator, input: &[f32], curve: [f64; 3], output: &mut [f32]) {
    let position = |i: usize| curve[0] + i as f64 * (curve[1] + i as f64 * curve[2]);
    let inside = kernel.reach() as f64..input.len() as f64 - kernel.reach() as f64 - 1.0;
    let lane = F32s::from_fn(simd, |i| i as f32);
    for (block, output) in output.chunks_mut(LANES).enumerate() {
        let at = block * LANES;
        let (start, end) = (position(at), position(at + LANES));
        if !(inside.contains(&start) && inside.contains(&end) && start < end) {
            for (i, output) in output.iter_mut().enumerate() {
                *output = kernel.read_near_end(input, position(at + i));
            }
            continue;
        }
        // Offsets within a block are small enough for f32, and the curve is straight over so few samples.
        let phases = lane.mul_add(((end - start) / LANES as f64) as f32, start.fract() as f32) * PHASES as f32;
        let whole: fearless_simd::i32x16<S> = phases.to_int();
        let (whole, between) = (whole.to_array(), (phases - phases.floor()).to_array());
        let input = &input[start as usize + 1 - kernel.reach()..];
        // The first sixteen taps stand outside the loop: most kernels have no more, and the loop's set-up is slow.
        let mut sums = weigh(simd, &kernel.table[0], input, &whole, &between);
        for part in 1..kernel.table.len() {
            sums += weigh(simd, &kernel.table[part], &input[part * LANES..], &whole, &between);
        }
        match output.len() {
            LANES => sums.store_slice(output),
            short => output.copy_from_slice(&sums.as_slice()[..short]),
        }
    }
}

/// Sixteen taps of sixteen outputs, each at `whole + between` phases after the start of `input`.
#[inline(always)]
fn weigh<S: Simd>(
    simd: S,
    table: &[Phase; PHASES],
    input: &[f32],
    whole: &[i32; LANES],
    between: &[f32; LANES],
) -> F32s<S> {
    // The limit never acts, but it spares a bounds check for each output.
    let last = input[LANES..].len();
    let mut products = [F32s::splat(simd, 0.0); LANES];
    for i in 0..LANES {
        let Phase { weights, slopes } = &table[whole[i] as usize % PHASES];
        let weights = load(simd, slopes, 0).mul_add(between[i], load(simd, weights, 0));
        products[i] = load(simd, input, (whole[i] as u32 as usize / PHASES).min(last)) * weights;
    }
    sum_each(products)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_is_read_at_curved_positions() {
        let tone = |position: f64| (position * 0.31 * std::f64::consts::TAU).sin() as f32;
        let input: Vec<f32> = (0..3000).map(|i| tone(f64::from(i))).collect();
        let mut output = [0.0; 1135];
        Interpolator::new(16, 0.5).read_curve(&input, [20.37, 2.256, 1e-6], &mut output);
        for (i, got) in output.iter().enumerate() {
            assert!((got - tone(20.37 + i as f64 * (2.256 + i as f64 * 1e-6))).abs() < 2e-3);
        }
    }

    #[test]
    fn the_ends_repeat() {
        let mut output = [0.0; 100];
        Interpolator::new(32, 0.4).read(&[0.5; 40], -30.0, 1.1, &mut output);
        assert!(output.iter().all(|sample| (sample - 0.5).abs() < 1e-5));
    }
}
