//! The pipeline that reads a capture, a `.tbc` or a CVBS file.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use backporch::signal::{Modulation, SignalFormat};
use gst::prelude::*;

use super::inbox::Inbox;
use super::kind::Kind;
use super::{Input, Seeking, Wanted, file_source, pads, splice, stdin};
use crate::args::{ReadingOptions, SignalOptions, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::pipeline::elements;
use crate::tuning::Tuning;

impl Input {
    pub fn capture(
        path: &Path,
        signal: &SignalOptions,
        reading: &ReadingOptions,
        tuning: &Tuning,
        wanted: Wanted,
    ) -> Result<Self> {
        let input = Self::new(path, Seeking::ToNextFrame)?;
        let source = (!is_standard_stream(path)).then(|| file_source(path)).transpose()?;
        let refused = |reason: String| Failure::Input(format!("{}: {reason}", input.name));
        let head = read_head(path).map_err(|error| refused(error.to_string()))?;
        let kind = Kind::of(path, &head, signal, reading).map_err(refused)?;

        let reader = tuning.make(kind.reader())?;
        elements::add_row(&input.pipeline, &[source.as_slice(), std::slice::from_ref(&reader)].concat())?;
        let wants_sound = reading.wants_sound();
        if wanted == Wanted::FramesWithSound && wants_sound {
            answer_as(&input.frame_pad, elements::make("tbcsink")?);
        }
        if kind == Kind::Samples {
            input.add_players_later(&reader, tuning.clone(), wanted.given(signal), wants_sound);
        } else {
            elements::link(&elements::pad(&reader, "src"), &input.frame_pad)?;
            if wants_sound {
                take_sound(&reader, input.inbox.clone());
            }
        }
        input.start();
        if source.is_none() {
            stdin::pump(head, &elements::pad(&reader, "sink"), input.inbox.clone())?;
        }
        Ok(input)
    }

    /// Only the parser's caps tell which players a capture needs.
    fn add_players_later(&self, parser: &gst::Element, tuning: Tuning, wanted: Wanted, wants_sound: bool) {
        let (pipeline, inbox, frame_pad) = (self.pipeline.downgrade(), self.inbox.clone(), self.frame_pad.clone());
        elements::pad(parser, "src").connect_notify(Some("caps"), move |pad, _| {
            let Some((pipeline, caps)) = pipeline.upgrade().zip(pad.current_caps()).filter(|_| !pad.is_linked()) else {
                return;
            };
            let signal = signal_format(&caps);
            inbox.news().signal = signal;
            let modulation = signal.map_or(Modulation::Baseband, |signal| signal.modulation);
            let added = wanted.players(&tuning, modulation).and_then(|row| {
                if wants_sound {
                    take_sound(&row[0], inbox.clone());
                }
                splice(&pipeline, pad, &row, &frame_pad)
            });
            added.unwrap_or_else(|failure| inbox.fail(failure));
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
fn take_sound(element: &gst::Element, inbox: Arc<Inbox>) {
    element.connect_pad_added(move |_, pad| {
        elements::link(pad, &pads::for_sound(&inbox)).unwrap_or_else(|failure| inbox.fail(failure));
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
