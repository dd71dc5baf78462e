//! Compressing 16-bit samples: one linear predictor and one Rice parameter for each frame.

use once_cell::sync::Lazy;
use rayon::prelude::*;

use super::bits::BitWriter;
use super::header::FrameHeader;
use super::subframe::{LINEAR, VERBATIM};
use crate::dsp::simd::*;
use crate::format::crc::frame_crc;

/// Samples in each frame but the last.
pub const BLOCK: usize = 4096;

const ORDER: usize = 16;
const PRECISION: u32 = 14;
/// The largest that the four-bit field can hold.
const LARGEST_PARAMETER: u32 = 14;

/// Welch's window.
static WINDOW: Lazy<Vec<f64>> =
    Lazy::new(|| (0..BLOCK).map(|at| 1.0 - ((2 * at + 1) as f64 / BLOCK as f64 - 1.0).powi(2)).collect());

/// The frames for these samples, numbered from `first`, in a stream that states this rate.
pub fn encode_frames(samples: &[i16], first: u64, rate: u32) -> Vec<Vec<u8>> {
    samples.par_chunks(BLOCK).enumerate().map(|(index, block)| encode(block, first + index as u64, rate)).collect()
}

fn encode(block: &[i16], number: u64, rate: u32) -> Vec<u8> {
    // Low bits that are 0 in every sample, as six are in a ten-bit capture.
    let wasted = block.iter().fold(0, |used, sample| used | sample).trailing_zeros().min(15);
    let samples: Vec<i32> = block.iter().map(|&sample| i32::from(sample >> wasted)).collect();
    let depth = 16 - wasted;
    let prediction = (samples.len() > ORDER)
        .then(|| Prediction::of(&samples))
        .filter(|prediction| prediction.bits() < depth as u64 * samples.len() as u64);
    let (kind, verbatim) = match prediction {
        Some(_) => (*LINEAR.start() + ORDER - 1, &samples[..ORDER]),
        None => (VERBATIM, &samples[..]),
    };

    let mut header = FrameHeader::to_bytes(number, block.len(), rate);
    header.reserve(2 * BLOCK + 8);
    let mut bits = BitWriter::after(header);
    bits.put(kind as u32, 7);
    // The wasted bits are a flag, and then their count in unary.
    bits.put(u32::from(wasted > 0), 1);
    bits.put(1, wasted);
    verbatim.iter().for_each(|&sample| bits.put(sample as u32, depth));
    if let Some(prediction) = prediction {
        prediction.write(&mut bits);
    }
    let mut bytes = bits.finish();
    bytes.extend(frame_crc(&bytes).to_be_bytes());
    bytes
}

struct Prediction {
    taps: [i32; ORDER],
    shift: u32,
    /// The residual, with its sign in the low bit.
    folded: Vec<u32>,
    parameter: u32,
}

impl Prediction {
    fn of(samples: &[i32]) -> Self {
        let exact = levinson(&with_simd!(autocorrelation(samples)));
        // Each tap must fit its field, and their sum with 16-bit samples must fit 32 bits.
        let largest = exact.iter().fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
        let total: f64 = exact.iter().map(|tap| tap.abs()).sum();
        let limit = f64::from((1 << (PRECISION - 1)) - 1);
        let shift = ((limit / largest).min(65_000.0 / total).log2() as u32).min(15);
        let taps = exact.map(|tap| (tap * f64::from(1 << shift)).round().clamp(-limit, limit) as i32);
        let folded = with_simd!(fold_residual(samples, &taps, shift));
        let mean = folded.iter().map(|&value| u64::from(value)).sum::<u64>() / folded.len() as u64;
        Self { taps, shift, folded, parameter: mean.max(1).ilog2().min(LARGEST_PARAMETER) }
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.put(PRECISION - 1, 4);
        bits.put(self.shift, 5);
        self.taps.iter().for_each(|&tap| bits.put(tap as u32, PRECISION));
        // Parameters of four bits, and one partition.
        bits.put(0, 2 + 4);
        bits.put(self.parameter, 4);
        self.folded.iter().for_each(|&value| bits.rice(self.parameter, value));
    }

    /// About what [`write`](Self::write) takes, with the first samples.
    fn bits(&self) -> u64 {
        let codes: u64 =
            self.folded.iter().map(|value| u64::from((value >> self.parameter) + self.parameter + 1)).sum();
        codes + 32 * ORDER as u64
    }
}

#[simd]
fn autocorrelation<S: Simd>(_: S, samples: &[i32]) -> [f64; ORDER + 1] {
    let mut windowed = [0.0; BLOCK + ORDER];
    for ((value, &sample), weight) in windowed.iter_mut().zip(samples).zip(WINDOW.iter()) {
        *value = f64::from(sample) * weight;
    }
    let mut lags = [0.0; ORDER + 1];
    for (lag, total) in lags.iter_mut().enumerate() {
        let mut sums = [0.0; 32];
        for (early, late) in windowed[..BLOCK].as_chunks::<32>().0.iter().zip(windowed[lag..].as_chunks::<32>().0) {
            (0..32).for_each(|lane| sums[lane] += early[lane] * late[lane]);
        }
        *total = sums.iter().sum();
    }
    lags
}

/// The taps of least squared error, by the Levinson–Durbin recursion.
fn levinson(lags: &[f64; ORDER + 1]) -> [f64; ORDER] {
    // A little noise keeps the recursion stable on pure tones and on silence.
    let (mut taps, mut error) = ([0.0; ORDER], lags[0] * (1.0 + 1e-9) + 1.0);
    for order in 0..ORDER {
        let reflection = (lags[order + 1] - (0..order).map(|at| taps[at] * lags[order - at]).sum::<f64>()) / error;
        let before = taps;
        (0..order).for_each(|at| taps[at] -= reflection * before[order - 1 - at]);
        taps[order] = reflection;
        error *= 1.0 - reflection * reflection;
    }
    taps
}

#[simd]
fn fold_residual<S: Simd>(_: S, samples: &[i32], taps: &[i32; ORDER], shift: u32) -> Vec<u32> {
    let mut sums = vec![0u32; samples.len() - ORDER];
    for (delay, tap) in taps.iter().enumerate() {
        for (sum, sample) in sums.iter_mut().zip(&samples[ORDER - 1 - delay..]) {
            *sum = sum.wrapping_add(tap.wrapping_mul(*sample) as u32);
        }
    }
    for (sum, sample) in sums.iter_mut().zip(&samples[ORDER..]) {
        let residual = sample.wrapping_sub(*sum as i32 >> shift);
        *sum = ((residual << 1) ^ (residual >> 31)) as u32;
    }
    sums
}
