//! The core's FFV1 encoder, at work on several pictures at once.

use std::collections::VecDeque;
use std::thread::{self, JoinHandle};

use backporch::format::ffv1::{self, Structure};
use gst_video::{VideoFieldOrder, VideoInfo};

use crate::failure::{Failure, Result};
use crate::frame::Picture;
use crate::output::planar;

/// Pictures that are encoded side by side, each on a thread of its own.
const AT_ONCE: usize = 4;

#[derive(Default)]
pub struct Ffv1Encoder(VecDeque<JoinHandle<Result<Vec<u8>>>>);

impl Ffv1Encoder {
    /// Takes a picture, and gives the packet of an earlier one once enough are under way.
    pub fn push(&mut self, picture: Picture, info: VideoInfo) -> Result<Option<Vec<u8>>> {
        let oldest = (self.0.len() == AT_ONCE).then(|| self.next_packet()).flatten().transpose()?;
        let thread = thread::Builder::new().name("ffv1".into()).spawn(move || encode(&picture, &info));
        self.0.push_back(thread.map_err(|error| Failure::Output(format!("FFV1's thread cannot start: {error}")))?);
        Ok(oldest)
    }

    /// Waits for the oldest picture, if any is left.
    pub fn next_packet(&mut self) -> Option<Result<Vec<u8>>> {
        let died = |_| Err(Failure::Output("FFV1's encoder has failed".into()));
        self.0.pop_front().map(|thread| thread.join().unwrap_or_else(died))
    }
}

fn encode(picture: &Picture, info: &VideoInfo) -> Result<Vec<u8>> {
    let structure = match info.field_order() {
        VideoFieldOrder::TopFieldFirst => Structure::TopFieldFirst,
        VideoFieldOrder::BottomFieldFirst => Structure::BottomFieldFirst,
        _ => Structure::Progressive,
    };
    let packet = planar::with_view(picture, info, |view| ffv1::encode(view, structure, info.par().into()))?;
    packet.ok_or_else(|| Failure::Output(format!("FFV1 cannot slice {}×{} pictures", info.width(), info.height())))
}
