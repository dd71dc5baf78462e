//! The screen and the loudspeakers, with a few keys.

use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use gst::ClockTime;
use gst::prelude::*;

use super::pace::{LEAD, Pace};
use super::streams::Streams;
use super::{Closing, Opening, Output};
use crate::failure::{Failure, Result};
use crate::frame::{Picture, frames_in};
use crate::input::{Coding, Sound, Soundtrack};
use crate::interrupt;
use crate::pipeline::elements;
use crate::settings::ElementSettings;

/// More frames than [`LEAD`] lasts, so that a push never has to wait for a pause.
const WAITING_PICTURES: u32 = (LEAD.mseconds() / 33 + 2) as u32;
const KEY_WAIT: Duration = Duration::from_millis(10);

/// The names of the two sink elements.
pub struct Sinks {
    video: String,
    audio: String,
}

pub struct PlayerWindow {
    streams: Streams,
    pace: Pace,
    keys: Receiver<String>,
    is_paused: bool,
    jump: i64,
    is_mute: bool,
}

impl Sinks {
    pub fn new(video: &str, audio: &str) -> Result<Self> {
        // With no display, `autovideosink` gets as far as DirectFB, which crashes while being tried.
        if let Some(directfb) = gst::ElementFactory::find("dfbvideosink") {
            directfb.set_rank(gst::Rank::NONE);
        }
        for name in [video, audio] {
            let sink = elements::make(name)?;
            if sink.static_pad("sink").is_none() || !sink.src_pads().is_empty() {
                return Err(Failure::Usage(format!("{name} is not a sink")));
            }
        }
        Ok(Self { video: video.into(), audio: audio.into() })
    }

    pub fn open(&self, opening: &Opening, settings: &ElementSettings) -> Result<PlayerWindow> {
        let chain = settings.make_all(&["deinterlace", "videoconvert", "videoscale", &self.video])?;
        let mut streams = Streams::new(Box::new(map_error), opening, WAITING_PICTURES, &chain)?;
        let pace = Pace::new();
        streams.delay = pace.delay;
        let mut speaker = None;
        if let Some(track) = opening.sound.first() {
            let decoder: &[&str] = match track.coding {
                Coding::Pcm { .. } => &[],
                Coding::Ac3 => &["avdec_ac3"],
                Coding::Dts => &["avdec_dca"],
            };
            let chain = settings.make_all(&[decoder, &["audioconvert", "audioresample", &self.audio]].concat())?;
            speaker = Some(streams.add_sound_chain(track, &chain)?);
        }
        let keys = key_presses(&streams.picture_pad);
        streams.fed.start()?;
        if chain.last().is_some_and(has_found_no_device) {
            let advice = "run it on a desktop, or write a file with `backporch decode`";
            return Err(Failure::Output(format!("there is no display to play on: {advice}")));
        }
        let is_mute = speaker.as_ref().is_some_and(has_found_no_device);
        Ok(PlayerWindow { streams, pace, keys, is_paused: false, jump: 0, is_mute })
    }
}

/// A video sink reports it as an error when its window is closed.
fn map_error(error: &gst::glib::Error) -> Failure {
    if error.matches(gst::ResourceError::NotFound) && error.message().contains("closed") {
        return Failure::ReaderLeft;
    }
    Failure::Output(format!("cannot play: {error}"))
}

/// An automatic sink that finds no device falls back on one that throws everything away.
fn has_found_no_device(sink: &gst::Element) -> bool {
    let is_made_by =
        |element: &gst::Element, prefix| element.factory().is_some_and(|made| made.name().starts_with(prefix));
    let children = sink.downcast_ref::<gst::Bin>().map(gst::Bin::children).unwrap_or_default();
    is_made_by(sink, "auto") && children.iter().any(|child| is_made_by(child, "fake"))
}

/// The names of the keys that are pressed in the window, which sends them upstream.
fn key_presses(pad: &gst::Pad) -> Receiver<String> {
    let (pressed, keys) = mpsc::channel();
    pad.add_probe(gst::PadProbeType::EVENT_UPSTREAM, move |_, info| {
        let event = info.event().and_then(|event| event.structure());
        let press = event.filter(|event| event.get::<&str>("event") == Ok("key-press"));
        if let Some(key) = press.and_then(|press| press.get::<String>("key").ok()) {
            let _ = pressed.send(key);
        }
        gst::PadProbeReturn::Ok
    });
    keys
}

impl PlayerWindow {
    /// Attends to keys until the next picture is nearly due.
    fn wait(&mut self) -> Result<()> {
        loop {
            interrupt::check()?;
            self.streams.fed.check()?;
            let pipeline = &self.streams.fed.pipeline;
            // The state is asked first. While the pipeline starts, it has a clock before it has a base time, and its
            // running time is then the machine's uptime.
            let is_playing = pipeline.current_state() == gst::State::Playing;
            let now = is_playing.then(|| pipeline.current_running_time()).flatten();
            let must_wait = self.is_paused || now.is_some_and(|now| self.pace.is_early(self.streams.clock.time(), now));
            self.streams.delay = self.pace.delay;
            match self.keys.recv_timeout(if must_wait { KEY_WAIT } else { Duration::ZERO }) {
                Ok(key) => self.press(&key)?,
                Err(_) if must_wait => {}
                Err(_) => return Ok(()),
            }
        }
    }

    fn press(&mut self, key: &str) -> Result<()> {
        let frames = |seconds: u64| frames_in(self.streams.standard, ClockTime::from_seconds(seconds)) as i64;
        let was_paused = std::mem::take(&mut self.is_paused);
        match key {
            "q" | "Q" | "Escape" => return Err(Failure::ReaderLeft),
            "space" | " " => self.is_paused = !was_paused,
            "Right" => self.jump += frames(10),
            "Left" => self.jump -= frames(10),
            "Up" => self.jump += frames(60),
            "Down" => self.jump -= frames(60),
            _ => self.is_paused = was_paused,
        }
        let state = if self.is_paused { gst::State::Paused } else { gst::State::Playing };
        let _ = self.streams.fed.pipeline.set_state(state);
        Ok(())
    }
}

impl Output for PlayerWindow {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        self.wait()?;
        self.streams.write(picture)
    }

    fn add_track(&mut self, track: &Soundtrack) -> Result<bool> {
        self.streams.add_track(track)
    }

    fn write_sound(&mut self, track: usize, sound: Sound) -> Result<()> {
        self.streams.write_sound(track, sound)
    }

    fn take_jump(&mut self) -> i64 {
        if self.jump != 0 {
            self.pace.note_jump();
        }
        std::mem::take(&mut self.jump)
    }

    fn is_falling_behind(&self) -> bool {
        self.pace.is_falling_behind
    }

    fn take_warnings(&mut self) -> Vec<String> {
        Vec::from_iter(self.is_mute.then(|| "there is no sound device, so it plays in silence".into()))
    }

    fn finish(&mut self, closing: &Closing) -> Result<()> {
        let _ = self.streams.fed.pipeline.set_state(gst::State::Playing);
        self.streams.finish(closing)
    }
}
