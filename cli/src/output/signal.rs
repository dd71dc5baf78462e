//! A sampled signal, in a capture file.

use std::fs::File;
use std::io::Cursor;
use std::path::Path;
use std::sync::{Arc, Mutex};

use backporch::format::capture::{Container, Writer};
use backporch::format::frames;
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use gst::prelude::*;

use super::streams::Streams;
use super::{Closing, Destination, Opening, Output};
use crate::args::SignalOptions;
use crate::failure::{Failure, Result};
use crate::frame::Picture;
use crate::input::{Sound, Soundtrack};
use crate::pipeline::elements;
use crate::settings::ElementSettings;
use crate::{lock, system};

/// What is to be recorded, and how it is stored.
#[derive(Clone, Copy)]
pub struct SignalPlan {
    container: Container,
    format: SampleFormat,
    rate: Option<u32>,
    modulation: Modulation,
}

pub struct SignalFile {
    streams: Streams,
    capture: Arc<Mutex<CaptureFile>>,
}

/// The file, which is begun when the recorder has settled on a rate.
struct CaptureFile {
    recording: SignalPlan,
    file: Destination,
    writer: Option<Writer<File>>,
}

/// The modulation that `encode` is to make for a file of this name.
pub fn modulation_to_make(path: &Path, signal: &SignalOptions) -> Result<Modulation> {
    let holds_frames = frames::Container::from_path(path).is_some();
    match signal.modulation() {
        None | Some(Modulation::Baseband) if holds_frames => Ok(Modulation::Baseband),
        Some(modulation) if holds_frames => Err(Failure::Usage(format!(
            "{} holds composite video, not {modulation}: write a capture, such as .s16",
            path.display()
        ))),
        named => Ok(named.unwrap_or_else(|| usual_modulation(path, signal))),
    }
}

fn named_format(path: &Path, signal: &SignalOptions) -> Option<SampleFormat> {
    signal.format.or(if let Some(Container::Raw(format)) = Container::from_path(path) { Some(format) } else { None })
}

/// What a file of this name usually holds.
fn usual_modulation(path: &Path, signal: &SignalOptions) -> Modulation {
    match (Container::from_path(path), named_format(path, signal)) {
        (Some(Container::OggFlac | Container::Lds | Container::R30), _) => Modulation::Laserdisc,
        (_, Some(format)) if format.is_complex() => Modulation::Broadcast,
        (None, None) if signal.country.is_some() => Modulation::Broadcast,
        _ => Modulation::Baseband,
    }
}

impl SignalPlan {
    pub fn new(path: &Path, signal: &SignalOptions, modulation: Modulation) -> Result<Self> {
        let is_complex = modulation == Modulation::Broadcast;
        let format =
            named_format(path, signal).unwrap_or(if is_complex { SampleFormat::Cs16Le } else { SampleFormat::S16Le });
        let container = Container::from_path(path).filter(|container| !matches!(container, Container::Raw(_)));
        if format.is_complex() != is_complex
            || (is_complex && container.is_some_and(|container| container != Container::Wav))
        {
            let needed = if is_complex {
                "complex samples: use .cs8, .cs16 or .cf32"
            } else {
                "real samples: use .s16, .u8 or .flac"
            };
            return Err(Failure::Usage(format!("a {modulation} signal has {needed}")));
        }
        Ok(Self { container: container.unwrap_or(Container::Raw(format)), format, rate: signal.rate, modulation })
    }

    pub fn has_sound(self) -> bool {
        self.modulation != Modulation::Baseband
    }

    pub fn open(self, file: &Destination, opening: &Opening, settings: &ElementSettings) -> Result<SignalFile> {
        let (recorder, sink) = (settings.make(system::carrier(self.modulation).recorder)?, elements::app_sink()?);
        let mut chain = vec![recorder.clone()];
        chain.extend(settings.channel()?);
        chain.extend([
            elements::caps_filter(&system::signal_caps(Some(self.format), self.rate))?,
            sink.clone().upcast(),
        ]);
        let mut streams = Streams::to_file(&file.path, opening, &chain)?;
        if let Some(track) = opening.sound.first().filter(|_| self.has_sound()) {
            streams.link_sound(track, &[], &recorder)?;
        }
        let capture = Arc::new(Mutex::new(CaptureFile { recording: self, file: file.clone(), writer: None }));
        let (shared, outcome) = (capture.clone(), streams.fed.outcome.clone());
        let keep = move |sink: &gst_app::AppSink| {
            let sample = sink.pull_sample().map_err(|_| gst::FlowError::Flushing)?;
            lock(&shared).write(&sample).map(|()| gst::FlowSuccess::Ok).map_err(|failure| {
                outcome.set(Err(failure));
                gst::element_error!(sink, gst::ResourceError::Write, ("The signal cannot be written"));
                gst::FlowError::Error
            })
        };
        sink.set_callbacks(gst_app::AppSinkCallbacks::builder().new_sample(keep).build());
        streams.fed.start()?;
        Ok(SignalFile { streams, capture })
    }
}

impl CaptureFile {
    fn write(&mut self, sample: &gst::Sample) -> Result<()> {
        let rate = sample.caps().and_then(|caps| caps.structure(0)?.get::<i32>("rate").ok());
        let Some((rate, bytes)) = rate.zip(sample.buffer().and_then(|buffer| buffer.map_readable().ok())) else {
            return Err(Failure::Output("the recorder's signal cannot be read".into()));
        };
        let SignalPlan { container, format, modulation, .. } = self.recording;
        let signal = SignalFormat { format, rate: rate as u32, modulation };
        let writer = match &mut self.writer {
            Some(writer) => writer,
            absent => {
                // A trial first, so that an old file outlives a container that refuses the signal.
                Writer::new(Cursor::new(Vec::new()), container, signal)
                    .map_err(Failure::writing_capture(&self.file.path))?;
                absent.insert(
                    Writer::new(self.file.create()?, container, signal)
                        .map_err(Failure::writing_capture(&self.file.path))?,
                )
            }
        };
        writer.write(&bytes).map_err(Failure::writing_capture(&self.file.path))
    }
}

impl Output for SignalFile {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        self.streams.write(picture)
    }

    fn add_track(&mut self, track: &Soundtrack) -> Result<bool> {
        self.streams.add_track(track)
    }

    fn write_sound(&mut self, track: usize, sound: Sound) -> Result<()> {
        self.streams.write_sound(track, sound)
    }

    fn finish(&mut self, closing: &Closing) -> Result<()> {
        self.streams.finish(closing)?;
        let mut capture = lock(&self.capture);
        capture.writer.take().map_or(Ok(()), Writer::finish).map_err(Failure::writing_capture(&capture.file.path))
    }
}
