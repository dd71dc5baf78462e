//! The two simple SECAM decoders, which take each line by itself.

use std::sync::Arc;

use super::baseband::{Baseband, fill_rows, line_of_row, rows_of_strip, write_monochrome};
use super::fm::{Bell, Discriminator, Polar, usual_amplitude};
use super::identification::Identification;
use super::row::*;
use super::signal::{BELL_CENTRE, Color, band};
use crate::color::method::Decode;
use crate::color::writer::Output;
use crate::composite::Frame;

#[derive(Debug)]
enum ReceiverKind {
    /// A trap clears the luma, and the delay line supplies the other colour from the line before.
    Notch { trap: BandFilter },
    /// The limited carrier is taken out of the luma, and the other colour is the mean of the lines on both sides.
    Clean { steady: Filter },
}

/// Bell, limiter, discriminator and de-emphasis.
#[derive(Debug)]
pub(super) struct Receiver {
    kind: ReceiverKind,
    baseband: Baseband,
    bell: Bell,
    discriminator: Discriminator,
    bands: Vec<Envelope>,
    carriers: Vec<Polar>,
    /// Each row's chroma, and the colour difference that it carries.
    decoded: Vec<(Envelope, Row)>,
}

impl Receiver {
    /// A simple receiver. Nothing stops a click of the discriminator, which de-emphasis draws out into "fire".
    pub fn notch() -> Self {
        let trap = BandFilter::new((10, 10), |hertz| band(hertz - BELL_CENTRE, 0.95e6));
        Self::new(ReceiverKind::Notch { trap }, Bell::new(1.3e6), Discriminator::new(1.0e6, false))
    }

    /// The fast, clean decoder.
    pub fn clean() -> Self {
        let kind = ReceiverKind::Clean { steady: Filter::smoothing(6) };
        Self::new(kind, Bell::new(1.05e6), Discriminator::new(1.2e6, true))
    }

    fn new(kind: ReceiverKind, bell: Bell, discriminator: Discriminator) -> Self {
        let baseband = Baseband::new();
        Self { kind, baseband, bell, discriminator, bands: Vec::new(), carriers: Vec::new(), decoded: Vec::new() }
    }

    fn demodulate(&mut self, identification: &Identification) {
        let bells = identification.fields.map(|tuning| self.bell.tuned(&tuning));
        fill_rows(&mut self.carriers, |row| bells[row % 2].demodulate(&self.bands[row], identification.rest(row)));
        let level = usual_amplitude(&self.carriers);
        fill_rows(&mut self.decoded, |row| {
            let Polar { amplitude, phase } = &self.carriers[row];
            let color = |amplitude| {
                self.discriminator.color(phase, amplitude, level, identification.colors[row], identification.rest(row))
            };
            match &self.kind {
                ReceiverKind::Notch { trap } => (trap.apply(&self.bands[row]), color(amplitude)),
                ReceiverKind::Clean { steady } => {
                    let limited = steady.apply(amplitude);
                    (bells[row % 2].remodulate(&limited, phase), color(&limited))
                }
            }
        });
    }

    fn color(&self, identification: &Identification, row: usize, color: Color) -> Row {
        if identification.colors[row] == color {
            return self.decoded[row].1;
        }
        let below = if matches!(self.kind, ReceiverKind::Notch { .. }) { 1e-6 } else { 1.0 };
        let near = [(1.0, row.wrapping_sub(2)), (below, row + 2)].into_iter();
        let near = near.filter(|&(_, near)| identification.colors.get(near) == Some(&color));
        weighted_mean(near.map(|(weight, near)| (weight, &self.decoded[near].1)))
    }
}

impl Decode for Receiver {
    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        let frame = &frames[current];
        fill_rows(&mut self.bands, |row| self.baseband.chroma(frame, line_of_row(row)));
        let Some(identification) = Identification::of(frame, &self.baseband, |row| &self.bands[row]) else {
            return output.write(&|strip| write_monochrome(frame, strip));
        };
        self.demodulate(&identification);
        output.write(&|strip| {
            for (row, line) in rows_of_strip(strip) {
                let color = |color: Color| self.color(&identification, row, color);
                self.baseband.write(
                    frame,
                    line,
                    &self.decoded[row].0,
                    [&color(Color::Blue), &color(Color::Red)],
                    strip,
                );
            }
        });
    }
}
