use backporch::Error;
use backporch::disc::ced::{Emphasis, Encoder};
use backporch::signal::{Modulation, Record};
use backporch::standard::Standard;

use crate::common::caps;
use crate::common::property::{self, Property};
use crate::common::recorder::{self, RecorderSettings, RecorderSetup, recorder_element};

recorder_element!(
    CedEnc("GstBackporchCedEnc"): Settings,
    "CED encoder",
    "Masters buried-subcarrier frames and their sound as the signal of a CED disc",
    [
        recorder::video_template(caps::composite_template(&[Standard::Buried])),
        recorder::signal_template(Modulation::Ced),
        recorder::audio_template(),
    ],
);

/// The emphasis of a recording, which `ceddec` must be told too.
pub struct Settings {
    video_zero: f64,
    video_pole: f64,
    sound: f64,
}

impl Default for Settings {
    fn default() -> Self {
        let Emphasis { video_zero, video_pole, sound, .. } = Emphasis::default();
        Self { video_zero: video_zero * 1e9, video_pole: video_pole * 1e9, sound: (sound * 1e6).round() }
    }
}

impl Settings {
    pub fn emphasis(&self) -> Emphasis {
        let mut emphasis = Emphasis::default();
        emphasis.video_zero = self.video_zero * 1e-9;
        emphasis.video_pole = self.video_pole * 1e-9;
        emphasis.sound = self.sound * 1e-6;
        emphasis
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        let zero = "t1 of the video emphasis (1 + jwt1) / (1 + jwt2), in ns; equal to t2 for none";
        vec![
            Property::double("video-emphasis-t1", zero, 0.0..=500.0, |s| &mut s.video_zero),
            Property::double("video-emphasis-t2", "t2 of the video emphasis, in ns", 0.0..=500.0, |s| {
                &mut s.video_pole
            }),
            Property::double("sound-emphasis", "Time constant of the sound emphasis, in µs", 0.0..=100.0, |s| {
                &mut s.sound
            }),
        ]
    }
}

impl RecorderSettings for Settings {
    fn open(&self, setup: &RecorderSetup) -> Result<Box<dyn Record>, Error> {
        Ok(Box::new(Encoder::new(setup.format, setup.rate, self.emphasis())?))
    }
}
