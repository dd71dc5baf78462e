//! The player's 5.11 MHz oscillator (part 49 in ES 414890), and the loop (41, 43, 45) that steers it by the burst.

use std::ops::Range;

use super::plane::{BURIED_CYCLES, LINES, LinePhase, NTSC_CYCLES, WIDTH};
use crate::composite::Frame;
use crate::dsp::tone::ToneMeter;
use crate::dsp::trig::turns;
use crate::standard::LINES_525;

/// The burst gate, in samples.
const GATE: Range<usize> = 81..107;
/// A weaker burst leaves the oscillator where it was (chosen: a tenth of nominal).
const LEAST_BURST: f32 = 0.02;
/// The loop's proportional and integral gains for each line. Chosen: critically damped, at about 600 Hz.
const GAINS: (f64, f64) = (0.42, 0.055);

#[derive(Debug)]
pub(super) struct Oscillator {
    meter: ToneMeter,
    is_steered: bool,
}

impl Oscillator {
    pub fn new(is_steered: bool) -> Self {
        Self { meter: ToneMeter::new(GATE, BURIED_CYCLES / WIDTH as f64), is_steered }
    }

    /// Its phase on each line. `starts` holds the true time of each sync edge and of the frame's end, in nominal lines.
    ///
    /// The loop locks anew on the bursts before each field's picture, so no frame depends on the one before.
    pub fn run(&self, frame: &Frame, starts: &[f64]) -> Vec<LinePhase> {
        let at_burst = (GATE.start + GATE.end) as f64 / (2 * WIDTH) as f64;
        let mut phases = Vec::with_capacity(LINES);
        let (mut phase, mut integral, mut control, mut reference) = (0.0, 0.0, 0.0, None);
        for (line, times) in starts.windows(2).enumerate() {
            if line == LINES_525.field_lines(1).start {
                reference = None;
            }
            let length = times[1] - times[0];
            let line_phase = LinePhase { start: phase, cycles: (BURIED_CYCLES + NTSC_CYCLES + control) * length };
            phase += line_phase.cycles;
            phases.push(line_phase);

            let burst = self.meter.measure(frame.chroma_line(line));
            // The edges of field sync pass for a burst.
            let has_burst = line - LINES_525.field_lines(LINES_525.field_of(line)).start >= 9;
            control = integral;
            if self.is_steered && has_burst && burst.norm() > LEAST_BURST {
                // The phase detector compares the burst, as the mixer has moved it, with the crystal.
                let mixed = line_phase.start + (line_phase.cycles - BURIED_CYCLES) * at_burst - f64::from(turns(burst));
                let difference = mixed - NTSC_CYCLES * (times[0] + length * at_burst);
                let error = difference - *reference.get_or_insert(difference);
                let error = error - error.round();
                integral -= GAINS.1 * error;
                control = integral - GAINS.0 * error;
            }
        }
        phases
    }
}
