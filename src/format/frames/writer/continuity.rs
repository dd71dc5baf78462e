//! Whether the frames of a recording are one unbroken sequence.

use num_complex::Complex32;

use super::phase::burst_phasor;
use crate::composite::Frame;
use crate::vbi::codes::CrossCheck;

/// A frame more or less turns PAL's subcarrier by 90° and NTSC's by 180°. This is half of the smaller, in radians.
const MAX_TURN: f32 = std::f32::consts::FRAC_PI_4;

#[derive(Default)]
pub struct Continuity {
    /// `None` until the frames have shown a colour sequence, disc addresses or a break.
    pub is_continuous: Option<bool>,
    /// The latest burst.
    burst: Option<Complex32>,
    codes: CrossCheck<()>,
}

impl Continuity {
    pub fn mark_break(&mut self) {
        self.is_continuous = Some(false);
    }

    pub fn add(&mut self, frame: &Frame, number: u64) {
        if frame.info.fields.iter().any(|field| field.filler) {
            self.mark_break();
        }
        if let Some(burst) = burst_phasor(frame, 0, number) {
            let before = self.burst.replace(burst).unwrap_or(burst);
            self.note((burst * before.conj()).arg().abs() < MAX_TURN);
        }
        self.codes.push(frame.standard().scanning(), &frame.info, ());
        self.check_codes();
    }

    /// Checks the codes of the last frames, which were waiting for later ones.
    pub fn finish(&mut self) {
        self.codes.finish();
        self.check_codes();
    }

    fn check_codes(&mut self) {
        while let Some(((), checked)) = self.codes.pull() {
            if checked.may_be_spliced || checked.address.is_some() {
                self.note(!checked.may_be_spliced);
            }
        }
    }

    fn note(&mut self, follows_on: bool) {
        self.is_continuous = Some(follows_on && self.is_continuous != Some(false));
    }
}
