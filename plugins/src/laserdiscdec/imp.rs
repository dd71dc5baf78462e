use std::sync::Arc;

use backporch::composite::{TestLineReadings, TestLineReport};
use backporch::disc::laserdisc;
use backporch::signal::{Modulation, Play, SignalFormat};
use backporch::standard::Standard;
use backporch::timebase::Locked;
use gst::glib;

use super::finder::ChapterFinder;
use super::sound::{RunSound, StretchSound};
use crate::common::choices::FieldOrderChoice;
use crate::common::player::{DecodeError, Decoder, DecoderSetup, Output, PlayerSettings, player_element};
use crate::common::property::{self, Property, choice};
use crate::common::sound::disc;
use crate::common::{caps, log};

player_element!(
    LaserdiscDec("GstBackporchLaserdiscDec"): Settings,
    "LaserDisc player",
    "Demodulates LaserDisc RF into locked frames and sound",
    caps::signal_template(&[Modulation::Laserdisc]),
    caps::composite_template(&[Standard::Pal, Standard::Ntsc]),
    disc::templates(),
);

choice!(DiscStandard("GstBackporchLaserdiscDecStandard"): Option<Standard> {
    Auto("auto", "Found from the signal") => None,
    Pal("pal", "PAL") => Some(Standard::Pal),
    Ntsc("ntsc", "NTSC") => Some(Standard::Ntsc),
});

/// A picture that starts on a second field is put together from two frames.
const PAIRING: f64 = 0.04;

#[derive(Default)]
struct Settings {
    options: laserdisc::DecoderOptions,
    sound: disc::Settings,
    /// One search serves a whole run, whatever the seeks.
    finder: Arc<ChapterFinder>,
    run_sound: RunSound,
}

impl Settings {
    fn options(&self) -> laserdisc::DecoderOptions {
        let mut options = self.options;
        options.work_ahead = true;
        options
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        let own: [Property<Self>; 3] = [
            Property::choice::<DiscStandard>("standard", "The disc's standard", |s| &mut s.options.standard),
            Property::choice::<FieldOrderChoice>("field-order", "The field on which each picture starts", |s| {
                &mut s.options.field_order
            }),
            Property::boolean("calibrate", "Correct the video by the disc's own test lines", |s| {
                &mut s.options.calibrate
            }),
        ];
        own.into_iter().chain(property::of_part(|s: &mut Self| &mut s.sound)).collect()
    }
}

impl PlayerSettings for Settings {
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError> {
        let mut options = self.options();
        options.standard = options.standard.or(setup.found);
        let sound = StretchSound::new(self.run_sound.clone(), self.sound, setup.carry_sound);
        Ok(Box::new(Disc {
            signal: setup.signal()?,
            options,
            first: setup.position,
            decoder: None,
            sound,
            has_test_lines: false,
            finder: self.finder.clone(),
        }))
    }

    fn margins(&self) -> (f64, f64) {
        (self.options().lead_in() + PAIRING, self.options().latency() + PAIRING)
    }

    fn forget(&mut self) {
        (self.finder, self.run_sound) = Default::default();
    }
}

struct Disc {
    signal: SignalFormat,
    options: laserdisc::DecoderOptions,
    first: u64,
    /// Made with the first samples, once it is known whether anyone listens.
    decoder: Option<laserdisc::Decoder>,
    sound: StretchSound,
    has_test_lines: bool,
    finder: Arc<ChapterFinder>,
}

impl Disc {
    fn output_frames(&mut self, output: &mut Output) -> Result<(), DecodeError> {
        let Some(decoder) = &mut self.decoder else { return Ok(()) };
        while let Some(Locked { frame, span, .. }) = decoder.pull()? {
            if let Some(report) = &frame.info.test_lines
                && !std::mem::replace(&mut self.has_test_lines, true)
            {
                log_test_lines(report, output);
            }
            self.sound.output(span.start, frame, output);
            if !self.sound.is_needed(output) {
                decoder.stop_sound();
            }
        }
        Ok(())
    }
}

fn log_test_lines(report: &TestLineReport, output: &Output) {
    let list = |readings: &TestLineReadings| {
        let figures = readings.figures().map(|figure| format!("{} {:.1} {}", figure.name, figure.value, figure.unit));
        figures.collect::<Vec<_>>().join(", ")
    };
    log::info!(output.pads().element(), "Found test lines, with these errors: {}", list(&report.before));
    if report.after.figures().next().is_some() {
        log::info!(output.pads().element(), "After calibration: {}", list(&report.after));
    }
}

impl Decoder for Disc {
    fn push(&mut self, bytes: &[u8], output: &mut Output) -> Result<(), DecodeError> {
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            absent => {
                self.finder.start(output.pads(), output.chapters(), self.signal);
                self.sound.start(self.signal, output);
                self.options.sound = self.sound.is_needed(output);
                absent.insert(laserdisc::Decoder::new(self.signal, self.options, self.first)?)
            }
        };
        decoder.push(bytes);
        self.output_frames(output)
    }

    fn finish(&mut self, output: &mut Output) -> Result<(), DecodeError> {
        self.decoder.iter_mut().for_each(Play::finish);
        self.output_frames(output)?;
        self.sound.finish(output);
        Ok(self.decoder.iter().try_for_each(Play::verdict)?)
    }
}
