//! The disc's soundtracks, from the frames that carry them to the sound pads.

use std::sync::{Arc, Mutex};

use backporch::composite::Frame;
use backporch::disc::laserdisc::sound::SoundtrackSurvey;
use backporch::signal::SignalFormat;
use gst::ClockTime;

use crate::common::player::Output;
use crate::common::sound::disc::{self, DiscSound, PlayedFrame};
use crate::common::{lock, log};

/// The sound of a whole run, so that no seek changes a pad's track.
pub type RunSound = Arc<Mutex<Option<DiscSound>>>;

/// The sound of one decoder.
pub struct StretchSound {
    run: RunSound,
    settings: disc::Settings,
    /// The frames keep their sound, for a sink that stores it.
    is_carried: bool,
    /// The number and time of the last frame.
    last: Option<(u64, ClockTime)>,
    /// The first frames of the run, with their positions, while its pads are still being found.
    opening: Vec<(f64, Frame)>,
}

impl StretchSound {
    pub fn new(run: RunSound, settings: disc::Settings, is_carried: bool) -> Self {
        Self { run, settings, is_carried, last: None, opening: Vec::new() }
    }

    /// Gets the pads ready, before the first frame.
    pub fn start(&self, signal: SignalFormat, output: &mut Output) {
        let mut run = lock(&self.run);
        if let Some(disc) = run.as_mut() {
            return disc.restart();
        }
        let (disc, path) = (run.insert(DiscSound::new(self.settings)), output.pads().path());
        output.with_sound_host(|host| {
            disc.start_main_pad(host);
            match path.filter(|_| disc.needs_survey(host)).map(|path| SoundtrackSurvey::of_capture(&path, signal)) {
                Some(Ok(survey)) => disc.announce(host, &survey),
                // The stream itself reports a file that cannot be read.
                Some(Err(error)) => {
                    log::warning!(host.element, "The side's soundtracks could not be surveyed: {error}")
                }
                None => {}
            }
        });
    }

    /// Whether the decoder must read the sound. The first frames are always read, to find the pads to offer.
    pub fn is_needed(&self, output: &Output) -> bool {
        self.is_carried || self.is_played(output)
    }

    fn is_played(&self, output: &Output) -> bool {
        lock(&self.run).as_ref().is_some_and(|disc| disc.is_opening() || disc.is_wanted(&output.pads().sound))
    }

    /// Outputs a frame and its sound.
    pub fn output(&mut self, position: f64, mut frame: Frame, output: &mut Output) {
        if self.is_played(output) {
            self.play(&frame, output.time(position), output);
        }
        for field in frame.info.fields.iter_mut().filter(|_| !self.is_carried) {
            (field.sound, field.efm, field.ac3) = Default::default();
        }
        self.opening.push((position, frame));
        if !lock(&self.run).as_ref().is_some_and(DiscSound::is_opening) {
            self.release(output);
        }
    }

    fn play(&mut self, frame: &Frame, time: ClockTime, output: &mut Output) {
        // Frames are counted, not timed, so that a disc that runs a little fast does not skip a number.
        let scanning = frame.standard().scanning();
        let frames_in = |time: ClockTime| (time.seconds_f64() / scanning.frame_period()).round() as u64;
        let number =
            self.last.map_or(frames_in(time), |(number, last)| number + frames_in(time.saturating_sub(last)).max(1));
        self.last = Some((number, time));
        if let Some(disc) = lock(&self.run).as_mut() {
            let frame = PlayedFrame { info: &frame.info, scanning, number, time, analog: None };
            let items = output.with_sound_host(|host| disc.play(host, frame));
            output.sound_items(items);
        }
    }

    fn release(&mut self, output: &mut Output) {
        if let Some(disc) = lock(&self.run).as_mut() {
            disc.end_opening();
            output.with_sound_host(|host| disc.start_main_pad(host));
        }
        self.opening.drain(..).for_each(|(position, frame)| output.frame(position, frame));
    }

    pub fn finish(&mut self, output: &mut Output) {
        if !self.opening.is_empty() {
            self.release(output);
        }
        if let Some(disc) = lock(&self.run).as_mut() {
            output.with_sound_host(|host| disc.finish(host));
        }
    }
}
