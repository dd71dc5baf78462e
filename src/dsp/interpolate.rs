//! Reading a sampled signal between its samples, at positions known only while running.

use super::simd::*;
use super::window::sinc_weights;

const PHASES: usize = 128;

/// Sixteen taps, on a whole cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Taps([f32; LANES]);

/// For each phase in turn, its weights and then their change towards the next phase. With one more row, any byte and
/// the number after it are valid indices.
type PhaseTable = [Taps; 2 * PHASES + 1];
/// The input from which a byte can pick sixteen samples.
const BYTE_SPAN: usize = 255 + LANES;

/// A windowed-sinc interpolator.
#[derive(Clone, Debug)]
pub struct Interpolator {
    taps: usize,
    /// Every phase of each sixteen taps.
    table: Vec<PhaseTable>,
}

impl Interpolator {
    /// An interpolator of `taps` (rounded up to a multiple of 16), 6 dB down at `cutoff` cycles an input sample. The
    /// band from flat to stopped is about 4 / `taps` wide.
    pub fn new(taps: usize, cutoff: f64) -> Self {
        let taps = taps.next_multiple_of(LANES);
        let weights =
            |phase: usize| sinc_weights(taps, (taps / 2 - 1) as f64 + phase as f64 / PHASES as f64, cutoff, 6.0);
        let phases: Vec<Vec<f32>> = (0..=PHASES).map(weights).collect();
        let row = |first: usize, row: usize| {
            let (own, next) = (&phases[row / 2][first..], &phases[row.div_ceil(2)][first..]);
            Taps(std::array::from_fn(|k| if row.is_multiple_of(2) { own[k] } else { next[k] - own[k] }))
        };
        let table = (0..taps).step_by(LANES).map(|first| std::array::from_fn(|index| row(first, index))).collect();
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
            let rows = &self.table[k / LANES][2 * (phase as usize).min(PHASES - 1)..];
            rows[0].0[k % LANES] + rows[1].0[k % LANES] * phase.fract() as f32
        };
        let first = position.floor() as isize + 1 - self.reach() as isize;
        let sample = |k: usize| input[(first + k as isize).clamp(0, input.len() as isize - 1) as usize];
        (0..self.taps).map(|k| weight(k) * sample(k)).sum()
    }
}

/// Where sixteen outputs lie.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct BlockPlaces {
    /// The low byte of each is its row in the table, and the rest is its offset from `first`.
    places: [i32; LANES],
    /// How far each lies from that row's phase to the next.
    between: [f32; LANES],
    /// The first input that they read, unless they are near an end of the input.
    first: Option<usize>,
}

#[simd]
fn read_blocks<S: Simd>(simd: S, kernel: &Interpolator, input: &[f32], curve: [f64; 3], output: &mut [f32]) {
    /// Blocks that are placed before any is read, so that reading does not wait for that long chain of steps.
    const BATCH: usize = 8;
    let position = |i: usize| curve[0] + i as i64 as f64 * (curve[1] + i as i64 as f64 * curve[2]);
    let inside = kernel.reach() as f64..input.len() as f64 - kernel.reach() as f64 - 1.0;
    let (lane, mut blocks) = (F32s::from_fn(simd, |i| i as f32), [BlockPlaces::default(); BATCH]);
    for (batch, output) in output.chunks_mut(BATCH * LANES).enumerate() {
        let (at, mut end) = (batch * BATCH * LANES, position(batch * BATCH * LANES));
        for (index, block) in blocks.iter_mut().enumerate().take(output.len().div_ceil(LANES)) {
            let start = std::mem::replace(&mut end, position(at + (index + 1) * LANES));
            // Offsets within a block are small enough for f32, and the curve is straight over so few samples.
            let phases = lane.mul_add(((end - start) / LANES as f64) as f32, start.fract() as f32) * PHASES as f32;
            block.places = (phases.to_int::<fearless_simd::i32x16<S>>() << 1).to_array();
            block.between = (phases - phases.floor()).to_array();
            let is_inside = inside.start <= start && start < end && end < inside.end;
            block.first = is_inside.then(|| start as i64 as usize + 1 - kernel.reach());
        }
        for (index, (block, output)) in blocks.iter().zip(output.chunks_mut(LANES)).enumerate() {
            let Some(first) = block.first else {
                for (i, output) in (at + index * LANES..).zip(output) {
                    *output = kernel.read_near_end(input, position(i));
                }
                continue;
            };
            let mut sums = weigh(simd, &kernel.table[0], &input[first..], block);
            for part in 1..kernel.table.len() {
                sums += weigh(simd, &kernel.table[part], &input[first + part * LANES..], block);
            }
            match output.len() {
                LANES => sums.store_slice(output),
                short => output.copy_from_slice(&sums.as_slice()[..short]),
            }
        }
    }
}

/// Sixteen taps of sixteen outputs.
#[inline(always)]
fn weigh<S: Simd>(simd: S, table: &PhaseTable, input: &[f32], block: &BlockPlaces) -> F32s<S> {
    let BlockPlaces { places, between, .. } = block;
    match input.first_chunk::<BYTE_SPAN>().filter(|_| places[LANES - 1] < 1 << 16) {
        // Offsets of one byte need no bounds checks.
        Some(near) => sum_each(sixteen!(|i| {
            let [row, offset, ..] = places[i].to_le_bytes();
            weights(simd, table, row, between[i]) * load(simd, near, offset.into())
        })),
        None => sum_each(sixteen!(|i| {
            weights(simd, table, places[i] as u8, between[i]) * load(simd, input, places[i] as usize >> 8)
        })),
    }
}

/// Sixteen taps, `between` the phase in this row and the next.
#[inline(always)]
fn weights<S: Simd>(simd: S, table: &PhaseTable, row: u8, between: f32) -> F32s<S> {
    load(simd, &table[usize::from(row) + 1].0, 0).mul_add(between, load(simd, &table[usize::from(row)].0, 0))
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
