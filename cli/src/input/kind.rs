//! Which reader a file needs, or why it suits none.

use std::path::Path;

use backporch::format::{capture, frames};
use gst::{SliceTypeFind, TypeFindProbability};

use crate::args::{ReadingOptions, SignalOptions};

/// The files that lie beside a `.tbc` or a CVBS file.
const SIDECARS: &[&str] = &["ac3sym", "db", "efm", "json", "meta", "pcm"];
/// Types of file that may hold a capture.
const CAPTURE_TYPES: &[&str] = &["application/ogg", "audio/ogg", "audio/x-flac", "audio/x-wav", "audio/x-rf64"];

#[derive(Clone, Copy, PartialEq)]
pub enum InputKind {
    /// A `.tbc` or a CVBS file.
    Frames,
    /// A capture.
    Samples,
}

impl InputKind {
    /// Goes by the options, then the name, then the first bytes. An error says what else the file is.
    pub fn of(path: &Path, head: &[u8], signal: &SignalOptions, reading: &ReadingOptions) -> Result<Self, String> {
        match frames::Container::from_path(path) {
            // CVBS files can hold raw samples too.
            Some(frames::Container::Cvbs) if signal.rate.is_some() => return Ok(Self::Samples),
            Some(_) => return Ok(Self::Frames),
            None if reading.metadata.is_some() => return Ok(Self::Frames),
            None => {}
        }
        if signal.rate.is_some() || signal.format.is_some() || capture::Container::from_path(path).is_some() {
            return Ok(Self::Samples);
        }
        if frames::is_in(&mut &*head) {
            return Ok(Self::Frames);
        }
        if SIDECARS.iter().any(|sidecar| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(sidecar))) {
            return Err("this is the metadata or sound of a recording: name the .tbc or CVBS file beside it".into());
        }
        refusal(head).map_or(Ok(Self::Samples), Err)
    }

    pub fn reader(self) -> &'static str {
        match self {
            Self::Frames => "tbcdemux",
            Self::Samples => "signalparse",
        }
    }
}

/// What to say of a file that GStreamer is sure is something else.
fn refusal(head: &[u8]) -> Option<String> {
    let (probability, caps) = SliceTypeFind::type_find(head);
    let caps = caps.filter(|_| probability == TypeFindProbability::Maximum)?;
    let media_type = caps.structure(0)?.name().as_str();
    if CAPTURE_TYPES.contains(&media_type) || ["application/x-signal-capture", "video/x-tbc"].contains(&media_type) {
        return None;
    }
    let advice = "`backporch look` sends it through a television system, and `backporch encode` makes a signal of it";
    Some(match media_type.split('/').next() {
        Some("video") => format!("this is an ordinary video ({media_type}), not a signal: {advice}"),
        Some("image") => format!("this is a picture ({media_type}), not a signal: {advice}"),
        _ => format!("this is {media_type}, not a capture, a .tbc or a CVBS file"),
    })
}
