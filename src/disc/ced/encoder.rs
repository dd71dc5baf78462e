//! Mastering a CED disc.

use super::plan::{Emphasis, LEAST_RATE, SYSTEM, WHITE, blanking, sound_carriers};
use crate::Error;
use crate::composite::{Frame, FrameFormat};
use crate::disc::recorder::{CarrierPlan, Recorder, Recording};
use crate::signal::{HIGHEST_RATE, Record};
use crate::standard::Standard;

/// Makes the signal of a CED disc from buried-subcarrier frames.
pub struct Encoder {
    recorder: Recorder,
    composite: Vec<f32>,
}

impl Encoder {
    /// An encoder at `rate` samples a second.
    pub fn new(format: FrameFormat, rate: u32, emphasis: Emphasis) -> Result<Self, Error> {
        let standard = format.standard;
        Error::check_standard(SYSTEM, standard, &[Standard::Buried])?;
        Error::check_rate(SYSTEM, rate, LEAST_RATE..=HIGHEST_RATE)?;
        let picture = CarrierPlan {
            emphasis: Some((emphasis.video_zero, emphasis.video_pole)),
            ..CarrierPlan::flat(blanking(), WHITE - blanking(), 3.0e6..3.9e6)
        };
        Ok(Self {
            recorder: Recorder::new(&picture, &sound_carriers(&emphasis), Recording::Limiter, standard, rate),
            composite: Vec::new(),
        })
    }
}

impl Record for Encoder {
    fn record(&mut self, frame: Option<&Frame>, sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        self.recorder.advance(frame.map(|frame| frame.composite(&mut self.composite)), sound);
        self.recorder.write(&|_, _| {}, signal);
    }
}
