use backporch::Error;
use backporch::color::secam::{AnalogOscillator, ControlLoop, Encoder, EncoderOptions, PhaseLaw, RestFrequencies};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;
use gst::glib;

use crate::common::color::encoder::{EncoderSettings, encoder_element};
use crate::common::property::{self, Property, choice};

choice!(SecamStandard("GstBackporchSecamStandard"): Standard {
    Secam("secam", "Frequency modulation by one colour difference a line") => Standard::Secam,
    SecamIv("secam-iv", "Phase modulation, with its reference on the next line") => Standard::SecamIv,
});

choice!(Law("GstBackporchSecamPhaseLaw"): PhaseLaw {
    ThreeLine("three-line", "0, 0, 180 degrees") => PhaseLaw::ThreeLine,
    SixLine("six-line", "0, 0, 0, 180, 180, 180 degrees") => PhaseLaw::SixLine,
});

choice!(Oscillator("GstBackporchSecamOscillator"): bool {
    Ideal("ideal", "Always on frequency") => false,
    Analog("analog", "Drifts, and is held by the control loop") => true,
});

choice!(Sequence("GstBackporchSecamControlLoop"): ControlLoop {
    SixLine("six-line", "The Philips sequence") => ControlLoop::SixLine,
    FourLine("four-line", "Its shorter variant, which holds the references longer") => ControlLoop::FourLine,
    TwoLine("two-line", "The earlier circuit, which samples just after the change of colour") => ControlLoop::TwoLine,
    Off("off", "No control") => ControlLoop::Off,
});

pub struct Settings {
    standard: Standard,
    options: EncoderOptions,
    is_analog: bool,
    analog: AnalogOscillator,
    rest: RestFrequencies,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            standard: Standard::Secam,
            options: EncoderOptions::default(),
            is_analog: false,
            analog: AnalogOscillator::default(),
            rest: RestFrequencies::default(),
        }
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        let reading = |name, blurb, field| Property::double(name, blurb, 0.0..=1e7, field).read_only();
        vec![
            Property::choice::<SecamStandard>("standard", "The kind of SECAM to make", |s| &mut s.standard),
            Property::choice::<Law>("phase-law", "The subcarrier's starting phase from line to line", |s| {
                &mut s.options.signalling.phase_law
            }),
            Property::boolean("line-identification", "Send the rest frequency on the back porch", |s| {
                &mut s.options.signalling.line_identification
            }),
            Property::boolean("field-identification", "Send the nine identification lines of each field", |s| {
                &mut s.options.signalling.field_identification
            }),
            Property::boolean("luma-trap", "Weaken luma around the subcarrier", |s| &mut s.options.luma_trap),
            Property::choice::<Oscillator>("oscillator", "The frequency-modulated oscillator", |s| &mut s.is_analog),
            Property::double("drift", "The most that the analog oscillator strays, in Hz", 0.0..=250e3, |s| {
                &mut s.analog.drift
            }),
            Property::uint64("seed", "Picks the course of the drift", 0..=u64::MAX, |s| &mut s.analog.seed),
            Property::choice::<Sequence>("control-loop", "What holds the analog oscillator", |s| &mut s.analog.control),
            reading("red-rest-frequency", "Mean over the red lines of the last frame, in Hz", |s| &mut s.rest.red),
            reading("blue-rest-frequency", "Mean over the blue lines of the last frame, in Hz", |s| &mut s.rest.blue),
        ]
    }
}

impl EncoderSettings for Settings {
    type Encoder = Encoder;

    fn standard(&self) -> Standard {
        self.standard
    }

    fn encoder(&self, format: FrameFormat) -> Result<Encoder, Error> {
        let mut options = self.options;
        options.oscillator = self.is_analog.then_some(self.analog);
        Encoder::new(format, options)
    }

    fn exchange(&mut self, encoder: &mut Encoder) {
        self.rest = encoder.rest_frequencies();
    }
}

encoder_element!(
    SecamEnc("GstBackporchSecamEnc"): Settings,
    "SECAM encoder",
    "Encodes pictures as SECAM or SECAM IV frames",
    Standard::SECAM
);
