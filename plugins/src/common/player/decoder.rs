//! What an element supplies to the player.

use std::sync::Arc;

use backporch::composite::{Frame, FrameFormat};
use backporch::signal::Play;
use backporch::signal::SignalFormat;
use backporch::standard::Standard;
use backporch::timebase::{LATENCY, LEAD_IN, Locked};

use super::Output;
use crate::common::caps;

/// Why a decoder cannot go on. Its text becomes the element's error.
pub type DecodeError = Box<dyn std::error::Error + Send + Sync>;

/// The settings of a player element, which know how to make its decoder.
pub trait PlayerSettings: Send + 'static {
    /// Makes a decoder. This happens for the first data, and again after each seek, gap or change of caps.
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError>;

    /// Seconds of signal that a decoder needs before and after a frame to give it exactly as a straight run does.
    /// The second is also the latency, beyond the frame itself.
    fn margins(&self) -> (f64, f64) {
        (LEAD_IN, LATENCY)
    }

    /// Drops whatever was kept from one decoder to the next, because the stream is over.
    fn forget(&mut self) {}
}

/// What arrives at the sink pad.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    Signal(SignalFormat),
    Frames(FrameFormat),
}

impl Input {
    /// Samples a second: the unit of every position.
    pub fn rate(self) -> f64 {
        match self {
            Self::Signal(signal) => f64::from(signal.rate),
            Self::Frames(format) => format.standard.sample_rate(),
        }
    }
}

/// What a decoder is made for.
pub struct DecoderSetup {
    pub input: Input,
    /// Index in the stream of the first sample that it will be given.
    pub position: u64,
    /// The standard that earlier decoders found in this stream.
    pub found: Option<Standard>,
    /// Downstream stores the sound carried in [`FrameInfo`].
    pub carry_sound: bool,
    /// What both the source pad and its peer allow, in the peer's order of preference.
    pub downstream: gst::Caps,
}

impl DecoderSetup {
    /// The input, for an element that takes only signals.
    pub fn signal(&self) -> Result<SignalFormat, DecodeError> {
        match self.input {
            Input::Signal(signal) => Ok(signal),
            Input::Frames(_) => Err("This element takes a signal, not frames".into()),
        }
    }

    /// The first of these standards whose frames downstream takes.
    pub fn first_accepted(&self, standards: &[Standard]) -> Option<Standard> {
        standards
            .iter()
            .copied()
            .find(|&standard| self.downstream.can_intersect(&caps::composite_template(&[standard])))
    }
}

/// A core decoder, at work on one unbroken stretch of the stream.
pub trait Decoder: Send {
    /// Takes whole samples that follow on from the last, when the input is [`Input::Signal`].
    fn push(&mut self, _bytes: &[u8], _output: &mut Output) -> Result<(), DecodeError> {
        Err("This decoder takes frames, not a signal".into())
    }

    /// Takes the next frame, when the input is [`Input::Frames`].
    fn push_frame(&mut self, _position: f64, _frame: Arc<Frame>, _output: &mut Output) -> Result<(), DecodeError> {
        Err("This element takes a signal, not frames".into())
    }

    /// Outputs all that is left. An error here says why nothing was found, and is posted only if the whole stream
    /// gave nothing.
    fn finish(&mut self, _output: &mut Output) -> Result<(), DecodeError> {
        Ok(())
    }
}

/// The decoder for a core player, with `forward` to pass on all that can be pulled from it.
pub fn core_decoder<P: Play + 'static>(
    player: P,
    forward: impl FnMut(&mut P, &mut Output) -> Result<(), backporch::Error> + Send + 'static,
) -> Box<dyn Decoder> {
    Box::new(CoreDecoder { player, forward })
}

struct CoreDecoder<P, G> {
    player: P,
    forward: G,
}

impl<P: Play, G: FnMut(&mut P, &mut Output) -> Result<(), backporch::Error> + Send> Decoder for CoreDecoder<P, G> {
    fn push(&mut self, bytes: &[u8], output: &mut Output) -> Result<(), DecodeError> {
        self.player.push(bytes);
        Ok((self.forward)(&mut self.player, output)?)
    }

    fn finish(&mut self, output: &mut Output) -> Result<(), DecodeError> {
        self.player.finish();
        (self.forward)(&mut self.player, output)?;
        Ok(self.player.verdict()?)
    }
}

/// The `forward` of a player of frames.
pub fn output_frames(player: &mut impl Play<Output = Locked>, output: &mut Output) -> Result<(), backporch::Error> {
    while let Some(Locked { frame, span, .. }) = player.pull()? {
        output.field_sound(span.start, frame.standard(), &frame.info);
        output.frame(span.start, frame);
    }
    Ok(())
}
