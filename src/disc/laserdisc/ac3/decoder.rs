//! Symbols to AC-3 frames, in step with the picture.
//!
//! A frame's time is that of its first byte, if a block's payload is spread evenly over the block.

use std::collections::VecDeque;

use super::block::{BLOCK_SYMBOLS, Block, PAYLOAD_BYTES};
use super::packet::{BLOCK_PACKETS, PACKET_SYMBOLS, Packet, PacketFramer};
use super::{Ac3Errors, SYMBOL_RATE};
use crate::sound::coded::{CodedFrame, FrameTimes, ac3};

/// Seconds that a byte of payload takes.
const BYTE_TIME: f64 = BLOCK_SYMBOLS as f64 / SYMBOL_RATE / PAYLOAD_BYTES as f64;
/// Packets by which the counter may step back within a block, after the framer has assumed too many. Chosen.
const MOST_REPEATED: usize = 8;

/// The decoder of one unbroken stretch of a disc.
#[derive(Default)]
pub(crate) struct Ac3Decoder {
    framer: PacketFramer,
    open: Option<OpenBlock>,
    /// Payload not yet searched, with the time of each byte in seconds.
    payload: VecDeque<(u8, f64)>,
    times: FrameTimes,
    has_had_block: bool,
}

struct OpenBlock {
    block: Box<Block>,
    /// When it started, in symbols, going by its latest packet; and that packet's counter.
    start: f64,
    counter: usize,
}

impl Ac3Decoder {
    /// Whether packets are coming, though they may not have made a frame yet.
    pub fn has_signal(&self) -> bool {
        self.open.is_some() || self.has_had_block
    }

    /// Takes the symbols of the two fields of a picture that starts at `time` and lasts `period`, both in seconds.
    /// Gives the frames that they complete, timed from the start of that picture.
    pub fn push(&mut self, time: f64, period: f64, fields: [&[u8]; 2], errors: &mut Ac3Errors) -> Vec<CodedFrame> {
        for packet in self.framer.push((time + period / 2.0) * SYMBOL_RATE, fields) {
            self.add(&packet, errors);
        }
        std::iter::from_fn(|| self.next_frame(time, errors)).collect()
    }

    fn add(&mut self, packet: &Packet, errors: &mut Ac3Errors) {
        let (start, counter) = (packet.time - (packet.counter * PACKET_SYMBOLS) as f64, packet.counter);
        let is_another = |open: &OpenBlock| {
            counter + MOST_REPEATED < open.counter || (start - open.start).abs() > 0.75 * BLOCK_SYMBOLS as f64
        };
        if self.open.as_ref().is_some_and(is_another) {
            self.close_block(errors);
        }
        let open = self.open.get_or_insert_with(|| OpenBlock { block: Box::new(Block::new()), start, counter });
        open.block.add(packet);
        (open.start, open.counter) = (start, counter);
        if counter == BLOCK_PACKETS - 1 {
            self.close_block(errors);
        }
    }

    fn close_block(&mut self, errors: &mut Ac3Errors) {
        let Some(OpenBlock { mut block, start, .. }) = self.open.take() else { return };
        // A block that began before the capture is not damaged.
        let is_counted = std::mem::replace(&mut self.has_had_block, true) || block.has_start();
        let mut uncounted = Ac3Errors::default();
        block.correct(if is_counted { errors } else { &mut uncounted });
        let times = (0..).map(|index| start / SYMBOL_RATE + f64::from(index) * BYTE_TIME);
        self.payload.extend(block.payload().zip(times));
    }

    fn next_frame(&mut self, picture_time: f64, errors: &mut Ac3Errors) -> Option<CodedFrame> {
        loop {
            let skipped = self.payload.iter().take_while(|(byte, _)| *byte != ac3::SYNC[0]).count();
            self.payload.drain(..skipped);
            let start = self.payload.front()?.1;
            let Some(header) = ac3::header(&self.first_bytes(ac3::HEADER_SIZE)?) else {
                self.payload.pop_front();
                continue;
            };
            let bytes = self.first_bytes(header.size)?;
            if !ac3::is_intact(&bytes) {
                self.payload.pop_front();
                continue;
            }
            self.payload.drain(..header.size);
            if let Some(missing) = self.times.admit(start, header) {
                errors.good_frames += 1;
                errors.dropped_frames += missing;
                return Some(header.frame(start - picture_time, bytes));
            }
        }
    }

    fn first_bytes(&self, count: usize) -> Option<Vec<u8>> {
        (self.payload.len() >= count).then(|| self.payload.range(..count).map(|(byte, _)| *byte).collect())
    }
}
