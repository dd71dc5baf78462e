//! Type finders, which let `playbin` and `decodebin` open captures and frame files.
//!
//! A type finder sees a file's bytes but not its name, so each of these looks for line sync.

use std::io;

use backporch::format::capture::Capture;
use backporch::format::{ByteSource, frames};
use gst::{Rank, TypeFind, TypeFindProbability, glib};

use crate::common::log;
use crate::signalparse::CAPTURE;

/// Frames in `.tbc` or CVBS: `tbcdemux` tells which.
const FRAMES: &str = "video/x-tbc";

type Test = fn(&mut dyn ByteSource) -> bool;

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    let finders: [(&str, Rank, &str, &str, Test); 3] = [
        // Ahead of the finders for Ogg, FLAC and WAV, which would be certain that a capture is theirs.
        ("backporch-audio-file", Rank::PRIMARY + 1, "ldf,flac,oga,ogg,wav", CAPTURE, Capture::is_in_audio_file),
        // These files have no signature, so they come last, and cost nothing for a file that another finder is sure of.
        ("backporch-frames", Rank::MARGINAL, "tbc,cvbs,composite,cvbsy,y", FRAMES, frames::is_in),
        (
            "backporch-raw",
            Rank::MARGINAL - 1,
            "lds,r30,u8,r8,s8,u16,r16,s16,f32,raw,cu8,cs8,cs16,cf32",
            CAPTURE,
            Capture::is_in_raw_file,
        ),
    ];
    finders.into_iter().try_for_each(|(name, rank, extensions, media_type, test)| {
        let caps = gst::Caps::new_empty_simple(media_type);
        TypeFind::register(Some(plugin), name, rank, Some(extensions), Some(&caps.clone()), move |find| {
            if test(&mut Peeked(find)) {
                gst::info!(log::plugin_category(), "{name} recognises the file as {media_type}");
                find.suggest(TypeFindProbability::Maximum, &caps);
            }
        })
    })
}

struct Peeked<'a>(&'a mut TypeFind);

impl ByteSource for Peeked<'_> {
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        let there = self.size().map_or(u64::MAX, |size| size.saturating_sub(offset));
        let (Ok(offset), mut length) = (i64::try_from(offset), there.min(length as u64) as u32) else { return Ok(&[]) };
        // A stream gives only what has arrived, and does not say how much that is.
        while length > 0 && self.0.peek(offset, length).is_none() {
            length /= 2;
        }
        Ok(if length == 0 { &[] } else { self.0.peek(offset, length).unwrap_or_default() })
    }

    fn size(&mut self) -> Option<u64> {
        self.0.length()
    }
}
