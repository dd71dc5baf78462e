//! The disc's soundtracks, from the frames that carry them to the sound pads.

use backporch::composite::Frame;
use backporch::disc::laserdisc::sound::{Soundtracks, Track};
use backporch::sound::{RATE, samples_of};
use gst::ClockTime;

use crate::common::player::Output;
use crate::common::sound::disc::{self, ANALOG, DIGITAL, REPORT_INTERVAL};

/// Places in [`disc::PADS`].
const CHOSEN: usize = 0;
const SECOND: usize = 1;

pub struct Sound {
    soundtracks: Soundtracks,
    track: Track,
    wants_both: bool,
    /// The frames keep their sound, for a sink that stores it.
    is_carried: bool,
    /// The number and time of the last frame.
    last: Option<(u64, ClockTime)>,
    is_chosen_heard: bool,
}

impl Sound {
    pub fn new(disc::Settings { options, wants_both }: disc::Settings, is_carried: bool) -> Self {
        Self {
            soundtracks: Soundtracks::new(options),
            track: options.track,
            wants_both,
            is_carried,
            last: None,
            is_chosen_heard: false,
        }
    }

    /// Gives whether sound is wanted. The pad appears before any has been heard, since a capture may start before the
    /// sound does, and a pipeline cannot start without all its streams.
    pub fn offer(&self, output: &mut Output) -> bool {
        output.offer_sound(CHOSEN, RATE, 2) || self.wants_both
    }

    pub fn play(&mut self, frame: &mut Frame, position: f64, output: &mut Output) {
        if self.offer(output) {
            self.play_tracks(frame, position, output);
        }
        for field in frame.info.fields.iter_mut().filter(|_| !self.is_carried) {
            (field.sound, field.efm) = Default::default();
        }
    }

    fn play_tracks(&mut self, frame: &Frame, position: f64, output: &mut Output) {
        // Frames are counted, not timed, so that a disc that runs a little fast does not skip a number.
        let (scanning, time) = (frame.standard().scanning(), output.time(position));
        let frames_in = |time: ClockTime| (time.seconds_f64() / scanning.frame_period()).round() as u64;
        let number =
            self.last.map_or(frames_in(time), |(number, last)| number + frames_in(time.saturating_sub(last)).max(1));
        self.last = Some((number, time));

        let played = self.soundtracks.play(scanning, number, &frame.info);
        let is_digital = self.track != Track::Analog && played.digital.is_some();
        if played.chosen.is_some() {
            self.is_chosen_heard = true;
            output.name_sound(CHOSEN, if is_digital { DIGITAL } else { ANALOG });
        }
        let silence = || vec![[0; 2]; samples_of(scanning, number).count()];
        output.sound(CHOSEN, position, played.chosen.unwrap_or_else(silence).as_flattened());
        if let Some(analog) =
            played.analog.filter(|_| self.wants_both && is_digital && output.offer_sound(SECOND, RATE, 2))
        {
            output.name_sound(SECOND, ANALOG);
            output.sound(SECOND, position, analog.as_flattened());
        }
        if (number + 1).is_multiple_of(REPORT_INTERVAL) {
            self.report(output);
        }
    }

    pub fn finish(&self, output: &mut Output) {
        self.report(output);
        if self.last.is_some() && !self.is_chosen_heard && self.track != Track::Auto {
            let missing = if self.track == Track::Digital { "digital" } else { "analogue" };
            output.pads().warn(&format!("The disc has no {missing} sound"));
        }
    }

    fn report(&self, output: &mut Output) {
        if let Some(report) = disc::report(&self.soundtracks) {
            output.pads().report(report);
        }
    }
}
