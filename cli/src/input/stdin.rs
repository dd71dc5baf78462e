//! Standard input, when its first bytes have been read already to see what it holds.

use std::io::{self, Read};
use std::sync::Arc;

use backporch::format::frames;
use gst::prelude::*;

use super::queue::InputQueue;
use crate::failure::{Failure, Result};
use crate::pipeline::elements;

/// The next bytes: enough to recognise a file by, unless it ends.
pub fn read_block(file: impl Read) -> io::Result<Vec<u8>> {
    let mut block = Vec::with_capacity(frames::RECOGNIZABLE_BYTES);
    file.take(frames::RECOGNIZABLE_BYTES as u64).read_to_end(&mut block).map(|_| block)
}

/// Feeds a pad with the head, and then with the rest.
pub fn pump(head: Vec<u8>, sink: &gst::Pad, queue: Arc<InputQueue>) -> Result<()> {
    let pad = gst::Pad::builder(gst::PadDirection::Src).build();
    let _ = pad.set_active(true);
    elements::link(&pad, sink)?;
    let thread = std::thread::Builder::new().name("read".into()).spawn(move || {
        pad.push_event(gst::event::StreamStart::new("stdin"));
        pad.push_event(gst::event::Segment::new(&gst::FormattedSegment::<gst::format::Bytes>::new()));
        let mut bytes = head;
        while !bytes.is_empty() && pad.push(gst::Buffer::from_mut_slice(bytes)).is_ok() {
            bytes = read_block(io::stdin()).unwrap_or_else(|error| {
                queue.fail(Failure::Input(format!("standard input: {error}")));
                Vec::new()
            });
        }
        pad.push_event(gst::event::Eos::new());
    });
    thread.map(drop).map_err(|error| Failure::Input(format!("standard input: {error}")))
}
