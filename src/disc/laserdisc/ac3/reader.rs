//! RF to symbols.
//!
//! An AC-3 frame is spread over up to 80 ms of the disc, more than two pictures. So symbols are read as a stream, with
//! no regard to lines, and dealt out to the pictures afterwards. Those before the first picture and after the last are
//! kept too.

use std::collections::VecDeque;
use std::sync::Arc;

use num_complex::Complex32;

use super::packet::has_packets;
use super::{CYCLES_A_SYMBOL, QUARTER_TURNS, SYMBOL_RATE, pulse_gain};
use crate::disc::laserdisc::symbol_clock::{CHUNK, REACH, SymbolClock};
use crate::disc::player::{AuxBand, AuxOutput, Demodulator};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::statistics::median;
use crate::dsp::trig::{phasor, turns};
use crate::timebase::Locked;

/// Chunks that are read together: about 10 ms. Segments lie on a fixed grid, so that a seek changes no symbol.
const SEGMENT: usize = 48;
/// Chunks of a segment that are tried on a disc that has shown no AC-3: enough for two headers.
const PROBE: usize = 7;
/// Segments that are still read after the last with packets in it. Chosen.
const HOLD: u32 = 4;
/// Segments that are read again when a probe finds packets. The demodulator keeps about that many.
const LOOK_BACK: i64 = 2;
/// Seconds of symbols that a picture keeps on a side where no other picture adjoins it.
const OVERHANG: f64 = 0.1;
/// The share of the phase reference that each new symbol replaces, and of each phase error that goes into the carrier's
/// frequency. Chosen: less would follow a disc's wow too slowly.
const PHASE_GAIN: f32 = 0.25;
const FREQUENCY_GAIN: f32 = 0.005;

pub(crate) struct Ac3Reader {
    /// Samples a second of the RF.
    rate: f64,
    kernel: Interpolator,
    next_segment: i64,
    /// The input position up to which the signal has been read, and that of the last symbol.
    end: f64,
    last_symbol: f64,
    /// Segments for which the disc is still taken to have AC-3.
    hold: u32,
    /// Segments in a row that have only been probed.
    skipped: i64,
    /// The symbols not yet dealt out, with their input positions.
    symbols: VecDeque<(f64, u8)>,
    /// A picture that waits for the rest of its symbols.
    waiting: Option<Locked>,
}

impl Ac3Reader {
    const BAND: &str = "AC-3";

    /// The band that holds the signal, through the matched filter, at four samples a symbol.
    pub fn aux_band() -> AuxBand {
        let centre = CYCLES_A_SYMBOL * SYMBOL_RATE;
        let response = Arc::new(move |frequency: f64| pulse_gain(frequency - centre).into());
        AuxBand { name: Self::BAND, centre, least_rate: 4.0 * SYMBOL_RATE, response, output: AuxOutput::Complex }
    }

    pub fn new(rate: f64) -> Self {
        let (kernel, symbols) = (Interpolator::new(16, 0.5), VecDeque::new());
        Self {
            rate,
            kernel,
            next_segment: 0,
            end: 0.0,
            last_symbol: f64::MIN,
            hold: 0,
            skipped: 0,
            symbols,
            waiting: None,
        }
    }

    /// Reads as much as the demodulator has.
    pub fn read(&mut self, demodulator: &Demodulator) {
        let tracks = demodulator.aux_band(Self::BAND);
        let (step, length, margin) = (tracks[0].step(), (SEGMENT * CHUNK) as i64, (REACH * CHUNK) as i64);
        let (band_rate, centre) = (self.rate / step, demodulator.centre(Self::BAND));
        let limit = tracks[0].end() + if demodulator.end().is_some() { length - 1 } else { -margin };
        self.next_segment = self.next_segment.max(tracks[0].start() / length);
        while (self.next_segment + 1) * length <= limit {
            let start = self.next_segment * length;
            let read = |first: i64, chunks: usize| {
                let band = [0, 1].map(|part| {
                    let mut samples = vec![0.0; chunks * CHUNK];
                    tracks[part].copy_to(first, &mut samples);
                    samples
                });
                demodulate(&band, band_rate, centre, &self.kernel)
            };
            self.end = (start + length) as f64 * step;
            self.next_segment += 1;
            if self.hold == 0 {
                self.skipped += 1;
                if has_packets(&read(start + margin, PROBE).1) {
                    // A dropout may have hidden the signal from the probes before.
                    self.next_segment -= std::mem::take(&mut self.skipped).min(LOOK_BACK + 1);
                    self.hold = HOLD;
                }
                continue;
            }
            let (places, symbols) = read(start - margin, SEGMENT + 2 * REACH);
            self.hold = if has_packets(&symbols) { HOLD } else { self.hold.saturating_sub(1) };
            // Two segments place a symbol a little differently, so one follows on from the other's last symbol.
            let period = self.rate / SYMBOL_RATE;
            let wanted = (self.last_symbol + period / 2.0).max(start as f64 * step - period)..self.end;
            let positions = places.into_iter().map(|place| ((start - margin) as f64 + place) * step);
            self.symbols.extend(positions.zip(symbols).filter(|(position, _)| wanted.contains(position)));
            self.last_symbol = self.symbols.back().map_or(self.last_symbol, |(position, _)| *position);
        }
    }

    /// Takes the next picture, if there is one, and gives one that has all its symbols. On a disc with AC-3 that is the
    /// picture before. `has_ended` says that no more will come.
    pub fn deal(&mut self, next: Option<Locked>, has_ended: bool) -> Option<Locked> {
        let overhang = OVERHANG * self.rate;
        let Some(mut picture) = self.waiting.take() else {
            // Pictures that wait to be paired are a few tenths of a second old at most.
            self.take_before(next.as_ref().map_or(self.end - self.rate, |next| next.span.start - overhang));
            if self.symbols.is_empty() {
                return next;
            }
            self.waiting = Some(next?);
            return None;
        };
        let furthest = picture.span.end + overhang;
        if next.is_none() && !has_ended && self.end < furthest + overhang {
            self.waiting = Some(picture);
            return None;
        }
        let end = next.as_ref().map_or(furthest, |next| next.span.start.min(furthest));
        let ends = [picture.span.start.midpoint(picture.span.end), end];
        for (field, end) in picture.frame.info.fields.iter_mut().zip(ends) {
            field.ac3 = self.take_before(end);
        }
        if let Some(next) = &next {
            self.take_before(next.span.start - overhang);
        }
        self.waiting = next;
        Some(picture)
    }

    fn take_before(&mut self, position: f64) -> Vec<u8> {
        let count = self.symbols.partition_point(|(at, _)| *at < position);
        self.symbols.drain(..count).map(|(_, symbol)| symbol).collect()
    }
}

/// The places and the values of the symbols in a band of `rate` samples a second, shifted down by `centre` hertz.
fn demodulate(band: &[Vec<f32>; 2], rate: f64, centre: f64, kernel: &Interpolator) -> (Vec<f64>, Vec<u8>) {
    let signal: Vec<Complex32> = band[0].iter().zip(&band[1]).map(|(&i, &q)| Complex32::new(i, q)).collect();
    // A disc that runs fast raises the carrier and the symbol rate alike.
    let offset = carrier_offset(&signal, (rate / SYMBOL_RATE).round() as usize);
    let pace = (centre / rate + offset) / CYCLES_A_SYMBOL;

    // The envelope dips between symbols. It is clipped, since a dropout is far stronger than this signal.
    let mut envelope: Vec<f32> = signal.iter().map(|sample| sample.norm_sqr().sqrt()).collect();
    let usual = median(envelope.iter().step_by(16).copied());
    envelope.iter_mut().for_each(|level| *level = usual - level.min(1.5 * usual));
    let sum_phases = |chunk: usize, start: f32, pace: f32| {
        let dips = envelope[chunk * CHUNK..][..CHUNK].iter().zip(0u16..);
        dips.map(|(dip, index)| dip * phasor(start + pace * f32::from(index))).sum()
    };
    let (clock, _) = SymbolClock::follow(signal.len() / CHUNK, |_| pace, sum_phases);
    let [i, q] = band.each_ref().map(|part| {
        let mut cells = vec![0.0; clock.cell_count()];
        clock.sample(part, kernel, &mut cells);
        cells
    });
    let cells = i.into_iter().zip(q).map(|(i, q)| unit(Complex32::new(i, q)));
    (clock.cell_places().collect(), decide(cells, (offset / pace) as f32))
}

/// Turns a sample by which the carrier is off. Over `lag` samples, about a symbol, the modulation adds quarter turns,
/// and the fourth power takes those out.
fn carrier_offset(signal: &[Complex32], lag: usize) -> f64 {
    let steps = signal[lag..].iter().zip(signal).step_by(3).map(|(later, earlier)| unit(later * earlier.conj()));
    f64::from(turns(steps.map(|step| step.powu(4)).sum())) / (4 * lag) as f64
}

/// Reads each step of phase against the mean of the symbols before it, which is less noisy than the last alone. The
/// carrier is off by about `drift` turns a symbol.
fn decide(cells: impl Iterator<Item = Complex32>, mut drift: f32) -> Vec<u8> {
    const QUARTERS: [Complex32; 4] =
        [Complex32::new(1.0, 0.0), Complex32::new(0.0, 1.0), Complex32::new(-1.0, 0.0), Complex32::new(0.0, -1.0)];
    let (mut reference, estimate) = (Complex32::ZERO, drift);
    let symbol = |cell: Complex32| {
        reference *= phasor(drift);
        let step = turns(cell * reference.conj());
        let quarters = (4.0 * step + 4.5) as usize;
        reference = (1.0 - PHASE_GAIN) * reference * QUARTERS[quarters % 4] + PHASE_GAIN * cell;
        // The pull towards the estimate keeps noise from walking the frequency away.
        drift += FREQUENCY_GAIN * (step + 1.0 - quarters as f32 / 4.0 + (estimate - drift) / 2.0);
        QUARTER_TURNS.iter().position(|&turn| turn == quarters % 4).unwrap_or_default() as u8
    };
    cells.map(symbol).collect()
}

fn unit(vector: Complex32) -> Complex32 {
    vector / (vector.norm_sqr().sqrt() + f32::MIN_POSITIVE)
}
