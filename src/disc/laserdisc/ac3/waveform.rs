//! The recorder's AC-3 signal.

use std::f64::consts::TAU;
use std::ops::Range;

use super::block::{BLOCK_SYMBOLS, Block, PAYLOAD_BYTES};
use super::{CYCLES_A_SYMBOL, QUARTER_TURNS, SYMBOL_RATE, pulse_gain};
use crate::disc::laserdisc::shaped::ShapedSignal;
use crate::dsp::fir::Fir;
use crate::dsp::response::from_decibels;
use crate::sound::coded::CodedTrack;

/// Decibels from the main carrier, as on the real capture.
const LEVEL: f64 = -27.0;
/// Samples in a symbol while shaping, and symbols on each side that a pulse reaches.
const OVERSAMPLING: usize = 32;
const PULSE_REACH: usize = 4;

/// The signal, for a main carrier of amplitude 1. Its first block starts with the first picture.
pub(crate) struct Ac3Waveform {
    pub track: CodedTrack,
    pub signal: ShapedSignal,
    /// The carrier of one symbol, in each of its phases.
    pulses: [Vec<f32>; 4],
    blocks: u64,
    /// The symbols of the present block that are still to come.
    symbols: std::vec::IntoIter<u8>,
    quarter_turns: usize,
    /// The sum of the pulses so far, from the start of the next one; and the samples of it that lie before time 0.
    sum: Vec<f32>,
    early: usize,
}

impl Ac3Waveform {
    /// A waveform that will be read at `rate`, with this gain.
    pub fn new(rate: f64, gain: f32) -> Self {
        let shaping_rate = SYMBOL_RATE * OVERSAMPLING as f64;
        let shape =
            Fir::from_response(PULSE_REACH * OVERSAMPLING, 1.0, |frequency| pulse_gain(frequency * shaping_rate));
        let amplitude = f64::from(gain) * from_decibels(LEVEL) * OVERSAMPLING as f64;
        let pulse = |quarters: f64| {
            let turns = |index: usize| index as f64 * CYCLES_A_SYMBOL / OVERSAMPLING as f64 + quarters / 4.0;
            let sample = |(index, tap): (usize, &f32)| tap * (amplitude * (TAU * turns(index)).cos()) as f32;
            shape.taps().iter().enumerate().map(sample).collect()
        };
        Self {
            track: CodedTrack::new(PAYLOAD_BYTES as f64 * SYMBOL_RATE / BLOCK_SYMBOLS as f64, 1),
            signal: ShapedSignal::new(rate / shaping_rate),
            pulses: [0.0, 1.0, 2.0, 3.0].map(pulse),
            blocks: 0,
            symbols: Default::default(),
            quarter_turns: 0,
            sum: vec![0.0; shape.taps().len()],
            early: PULSE_REACH * OVERSAMPLING - OVERSAMPLING / 2,
        }
    }

    /// Gets the signal ready for these samples. Where there is no frame, the payload is zeros.
    pub fn advance(&mut self, samples: Range<u64>) {
        while self.signal.needs_more(&samples) {
            self.quarter_turns = (self.quarter_turns + QUARTER_TURNS[usize::from(self.next_symbol())]) % 4;
            self.sum.iter_mut().zip(&self.pulses[self.quarter_turns]).for_each(|(sum, pulse)| *sum += pulse);
            let skipped = self.early.min(OVERSAMPLING);
            self.early -= skipped;
            self.signal.grow(OVERSAMPLING - skipped).copy_from_slice(&self.sum[skipped..OVERSAMPLING]);
            self.sum.drain(..OVERSAMPLING);
            self.sum.extend([0.0; OVERSAMPLING]);
        }
    }

    fn next_symbol(&mut self) -> u8 {
        if self.symbols.as_slice().is_empty() {
            let mut symbols = Vec::with_capacity(BLOCK_SYMBOLS);
            let payload = self.blocks * PAYLOAD_BYTES as u64..(self.blocks + 1) * PAYLOAD_BYTES as u64;
            Block::write(payload.clone().map(|index| self.track.byte(index).unwrap_or(0)), &mut symbols);
            self.track.discard_before(payload.end);
            (self.symbols, self.blocks) = (symbols.into_iter(), self.blocks + 1);
        }
        self.symbols.next().unwrap_or_default()
    }
}
