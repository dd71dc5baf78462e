//! Decoding without a comb: a simple television receiver, or the two signals of a luma/chroma pair.

use std::sync::Arc;

use super::burst::{BurstLock, LineCarrier};
use super::demodulator::{DemodulatedLine, Demodulator};
use crate::color::method::Decode;
use crate::color::strip::Strip;
use crate::color::writer::Output;
use crate::composite::{Frame, FrameFormat, Layout};
use crate::dsp::fir::{Fir, combine};
use crate::dsp::pool::Scratch;
use crate::dsp::rows::Rows;
use crate::standard::ColorSystem;

/// The shares of the lines above, at and below, in the colour of a line.
type LineMix = [f32; 3];

/// A band-pass for chroma, a trap for luma and PAL's delay line.
#[derive(Debug)]
pub(crate) struct Receiver {
    lock: BurstLock,
    carriers: Vec<LineCarrier>,
    demodulator: Demodulator,
    line_mix: LineMix,
    work: Scratch<(Rows, [DemodulatedLine; 3])>,
}

impl Receiver {
    /// A simple television receiver, with chroma 6 dB down at 0.9 MHz. Its delay line moves colour down half a line.
    pub fn notch(format: FrameFormat) -> Self {
        Self::new(format, 0.9e6, [0.5, 0.5, 0.0])
    }

    /// For a pair, whose chroma has no luma to keep out. PAL still averages lines, to cancel phase errors.
    pub fn wideband(format: FrameFormat) -> Self {
        Self::new(format, 1.9e6, [0.25, 0.5, 0.25])
    }

    fn new(format: FrameFormat, bandwidth: f64, pal_mix: LineMix) -> Self {
        let standard = format.standard;
        Self {
            lock: BurstLock::new(standard),
            carriers: Vec::new(),
            demodulator: Demodulator::new(standard, &Fir::low_pass(12, bandwidth / standard.sample_rate(), 4.0)),
            line_mix: if standard.color_system() == ColorSystem::Pal { pal_mix } else { [0.0, 1.0, 0.0] },
            work: Scratch::default(),
        }
    }

    fn decode_strip(&self, frame: &Frame, strip: &mut Strip, (work, ring): &mut (Rows, [DemodulatedLine; 3])) {
        let (composite, chroma) = frame.planes();
        for newest in strip.lines.start - 1..=strip.lines.end {
            // Below the last line of the frame, the line above stands in.
            let source = if newest < self.carriers.len() { newest } else { newest - 2 };
            let signal = &chroma.unwrap_or(composite)[source * frame.standard().samples_per_line()..];
            self.demodulator.demodulate(signal, &self.carriers[source], work, &mut ring[newest % 3]);
            let line = newest - 1;
            if !strip.lines.contains(&line) {
                continue;
            }
            let [luma, u, v] = strip.line_mut(line);
            let carrier = &self.carriers[line];
            let near = [line - 1, line, newest].map(|line| ring[line % 3].values());
            if frame.format().layout == Layout::LumaChroma {
                luma.copy_from_slice(frame.line(line));
            } else {
                self.demodulator.subtract(
                    frame.line(line),
                    [near[1][0], near[1][1]],
                    carrier,
                    &ring[line % 3],
                    work,
                    luma,
                );
            }
            for (axis, output) in [u, v].into_iter().enumerate() {
                let rows = near.map(|line| line[axis]);
                combine(rows, self.line_mix.map(|share| share * carrier.gain), &mut output[..rows[0].len()]);
            }
        }
    }
}

impl Decode for Receiver {
    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        let frame = &frames[current];
        self.lock.measure(frame, &mut self.carriers);
        let new_work = || (self.demodulator.rows(2), std::array::from_fn(|_| self.demodulator.new_line()));
        output.write_half_rate(&|strip| self.work.with(new_work, |work| self.decode_strip(frame, strip, work)));
    }
}
