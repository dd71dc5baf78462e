//! The pipeline that reads a capture, a `.tbc` or a CVBS file.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use backporch::signal::{Modulation, SignalFormat};
use gst::prelude::*;

use super::kind::InputKind;
use super::queue::InputQueue;
use super::{Input, Seeking, Wanted, file_source, name_of, pads, splice, stdin};
use crate::args::{ReadingOptions, SignalOptions, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::pipeline::elements;
use crate::settings::ElementSettings;
use crate::verbose::log;

/// Runs of samples, each about a third of a frame, that the reader may unpack ahead of the player.
const WAITING_RUNS: u32 = 3;

/// A reader that is to be fed from standard input, of which the `head` has been read.
pub(super) struct PipedReader {
    head: Vec<u8>,
    sink: gst::Pad,
}

impl Input {
    pub fn capture(
        path: &Path,
        signal: &SignalOptions,
        reading: &ReadingOptions,
        settings: &ElementSettings,
        wanted: Wanted,
    ) -> Result<Self> {
        let input = Self::new(path, Seeking::ToNextFrame)?;
        let wants_sound = reading.wants_sound();
        if wanted == Wanted::FramesWithSound && wants_sound {
            answer_as(&input.frame_pad, elements::make("tbcsink")?);
        }
        let piped = input.add_reader(path, (signal, reading), settings, wanted, &input.frame_pad, wants_sound)?;
        input.start_reading(piped)?;
        Ok(input)
    }

    /// An input for short looks at the picture. It reads no sound, and is not calibrated, which lengthens each seek.
    pub fn scout(
        path: &Path,
        options: (&SignalOptions, &ReadingOptions),
        settings: &ElementSettings,
        wanted: Wanted,
    ) -> Result<Self> {
        let (input, mut settings) = (Self::new(path, Seeking::ToNextFrame)?, settings.clone());
        settings.add(&["laserdiscdec"], "calibrate", Some(false));
        let piped = input.add_reader(path, options, &settings, wanted, &input.frame_pad, false)?;
        input.start_reading(piped)?;
        Ok(input)
    }

    /// Adds the elements that bring a file's frames to the pad `to`.
    pub(super) fn add_reader(
        &self,
        path: &Path,
        (signal, reading): (&SignalOptions, &ReadingOptions),
        settings: &ElementSettings,
        wanted: Wanted,
        to: &gst::Pad,
        wants_sound: bool,
    ) -> Result<Option<PipedReader>> {
        let (name, source) = (name_of(path), (!is_standard_stream(path)).then(|| file_source(path)).transpose()?);
        let refused = |reason: String| Failure::Input(format!("{name}: {reason}"));
        let head = read_head(path).map_err(|error| refused(error.to_string()))?;
        let kind = InputKind::of(path, &head, signal, reading).map_err(refused)?;

        log!("{name} is read by {}", kind.reader());
        let reader = settings.make(kind.reader())?;
        elements::name_thread(&reader, "read");
        elements::add_chain(&self.pipeline, &[source.as_slice(), std::slice::from_ref(&reader)].concat())?;
        if kind == InputKind::Samples {
            self.add_players_later(&reader, settings.clone(), wanted.given(signal), to.clone(), wants_sound);
        } else {
            elements::link(&elements::pad(&reader, "src"), to)?;
            if wants_sound {
                take_sound(&reader, self.queue.clone());
            }
        }
        Ok(source.is_none().then(|| PipedReader { head, sink: elements::pad(&reader, "sink") }))
    }

    pub(super) fn start_reading(&self, piped: Option<PipedReader>) -> Result<()> {
        self.start();
        piped.map_or(Ok(()), |PipedReader { head, sink }| stdin::pump(head, &sink, self.queue.clone()))
    }

    /// Only the parser's caps tell which players a capture needs.
    fn add_players_later(
        &self,
        parser: &gst::Element,
        settings: ElementSettings,
        wanted: Wanted,
        frame_pad: gst::Pad,
        wants_sound: bool,
    ) {
        let (pipeline, queue) = (self.pipeline.downgrade(), self.queue.clone());
        elements::pad(parser, "src").connect_notify(Some("caps"), move |pad, _| {
            let Some((pipeline, caps)) = pipeline.upgrade().zip(pad.current_caps()).filter(|_| !pad.is_linked()) else {
                return;
            };
            let signal = signal_format(&caps);
            queue.bus_state().signal = signal;
            let modulation = signal.map_or(Modulation::Baseband, |signal| signal.modulation);
            let added = wanted.players(&settings, modulation).and_then(|mut chain| {
                if wants_sound {
                    take_sound(&chain[0], queue.clone());
                }
                chain.insert(0, elements::queue("demodulate", WAITING_RUNS)?);
                splice(&pipeline, pad, &chain, &frame_pad)
            });
            added.unwrap_or_else(|failure| queue.fail(failure));
        });
    }
}

/// The first bytes. Those of a named pipe are left to the reader, since they can be read only once.
fn read_head(path: &Path) -> io::Result<Vec<u8>> {
    match path {
        _ if is_standard_stream(path) => stdin::read_block(io::stdin()),
        _ if path.is_file() => File::open(path).and_then(stdin::read_block),
        _ => Ok(Vec::new()),
    }
}

fn signal_format(caps: &gst::Caps) -> Option<SignalFormat> {
    let fields = caps.structure(0)?;
    Some(SignalFormat {
        format: fields.get::<&str>("format").ok()?.parse().ok()?,
        rate: fields.get::<i32>("rate").ok()?.try_into().ok()?,
        modulation: fields.get::<&str>("modulation").ok()?.parse().ok()?,
    })
}

/// Makes a track of each sound pad that an element adds.
pub(super) fn take_sound(element: &gst::Element, queue: Arc<InputQueue>) {
    element.connect_pad_added(move |_, pad| {
        elements::link(pad, &pads::for_sound(&queue, &pad.name(), true)).unwrap_or_else(|failure| queue.fail(failure));
    });
}

/// Lets an element answer the custom queries that reach a pad, as if it stood there.
fn answer_as(pad: &gst::Pad, element: gst::Element) {
    pad.add_probe(gst::PadProbeType::QUERY_DOWNSTREAM | gst::PadProbeType::PUSH, move |_, info| {
        let custom = info.query_mut().filter(|query| matches!(query.view(), gst::QueryView::Custom(_)));
        if custom.is_some_and(|query| elements::pad(&element, "sink").query(query)) {
            gst::PadProbeReturn::Handled
        } else {
            gst::PadProbeReturn::Ok
        }
    });
}
