use std::sync::Arc;

use backporch::color::buried::{Method, TranscoderOptions};
use backporch::composite::Frame;
use backporch::disc::buried::BuriedDecoder;
use backporch::signal::Modulation;
use backporch::standard::Standard;
use gst::glib;

use crate::common::caps;
use crate::common::player::{
    DecodeError, Decoder, DecoderSetup, Input, Output, PlayerSettings, core_decoder, output_frames, player_element,
};
use crate::common::property::{self, Property, choice};

player_element!(
    BuriedSubDec("GstBackporchBuriedSubDec"): Settings,
    "Buried-subcarrier decoder",
    "Turns RCA's buried subcarrier, sampled or in frames, into NTSC frames",
    sink_caps(),
    caps::composite_template(&[Standard::Ntsc]),
    Vec::new(),
);

fn sink_caps() -> gst::Caps {
    let mut caps = caps::signal_template(&[Modulation::Baseband]);
    caps.merge(caps::composite_template(&[Standard::Buried]));
    caps
}

choice!(BuriedMethod("GstBackporchBuriedMethod"): Method {
    Best("best", "Full time-base correction and an adaptive comb") => Method::Best,
    Baseband("baseband", "The patent's figure 1: mix the combed chroma back down and subtract it") => Method::Baseband,
    Envelope("envelope", "The patent's figure 2: subtract it from a carrier and detect the envelope") => Method::Envelope,
});

#[derive(Default)]
struct Settings {
    options: TranscoderOptions,
    de_emphasis: f64,
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<BuriedMethod>("method", "How luma and chroma are told apart", |s| &mut s.options.method),
            Property::boolean("stabilize", "Steer the 5.11 MHz oscillator by the burst (baseband and envelope)", |s| {
                &mut s.options.stabilize
            }),
            Property::double("de-emphasis", "Time constant of the luma de-emphasis, in ns", 0.0..=300.0, |s| {
                &mut s.de_emphasis
            }),
        ]
    }
}

impl PlayerSettings for Settings {
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError> {
        let mut options = self.options;
        options.de_emphasis = self.de_emphasis * 1e-9;
        Ok(match setup.input {
            Input::Signal(signal) => core_decoder(BuriedDecoder::new(signal, options, setup.position)?, output_frames),
            Input::Frames(_) => Box::new(BuriedDecoder::for_frames(options)),
        })
    }
}

impl Decoder for BuriedDecoder {
    fn push_frame(&mut self, position: f64, frame: Arc<Frame>, output: &mut Output) -> Result<(), DecodeError> {
        output.frame(position, self.play_frame(&frame, position)?);
        Ok(())
    }
}
