//! From frames to pictures, for every colour system.

use std::sync::Arc;

use super::quadrature::{Comb, Receiver};
use super::separation::Separator;
use super::writer::{Controls, Output, PictureWriter};
use crate::Error;
use crate::composite::{Frame, FrameFormat, Layout, Picture};
use crate::standard::Standard;

/// How luma and chroma are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separation {
    /// As a receiver of the period did it.
    Notch,
    /// An adaptive line comb: the fastest clean method.
    Comb,
    /// `2d`: the best that one frame gives.
    Spatial,
    /// `3d`: also draws on neighbouring frames.
    Temporal,
}

impl Separation {
    /// The most frames that any decoder of this kind uses on each side of the one being decoded.
    pub fn reach(self) -> usize {
        if self == Self::Temporal { Separator::REACH } else { 0 }
    }
}

/// One way of decoding one colour system.
pub(crate) trait Method: Send {
    /// Frames used on each side of the one being decoded.
    fn reach(&self) -> usize {
        0
    }

    /// Decodes `frames[current]`. There may be fewer neighbours than `reach`, but never more.
    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output);
}

/// Makes pictures from the frames of one format.
pub struct Decoder {
    method: Box<dyn Method>,
    writer: PictureWriter,
}

impl Decoder {
    /// Plans a decoder for PAL, NTSC or SECAM.
    pub fn new(format: FrameFormat, separation: Separation) -> Result<Self, Error> {
        let standard = format.standard;
        let method: Box<dyn Method> = match (separation, format.layout) {
            _ if standard == Standard::Buried => {
                return Err(Error::Standard { system: "PAL, NTSC or SECAM".into(), standard });
            }
            _ if Standard::SECAM.contains(&standard) => super::secam::method(standard, separation),
            (Separation::Notch, _) => Box::new(Receiver::period(format)),
            (_, Layout::LumaChroma) => Box::new(Receiver::wideband(format)),
            (Separation::Comb, _) => Box::new(Comb::new(standard)),
            _ => Box::new(Separator::new(standard, separation == Separation::Temporal)),
        };
        Ok(Self { method, writer: PictureWriter::new(standard) })
    }

    /// Frames that [`decode`](Self::decode) uses on each side of the current one, where they exist.
    pub fn reach(&self) -> usize {
        self.method.reach()
    }

    /// Decodes `frames[current]`, given consecutive frames of the planned format.
    ///
    /// # Panics
    ///
    /// If `picture` is not 720 pixels by the standard's rows.
    pub fn decode(&mut self, frames: &[Arc<Frame>], current: usize, controls: &Controls, picture: Picture<&mut [u8]>) {
        let near = current.saturating_sub(self.reach())..frames.len().min(current + self.reach() + 1);
        let output = self.writer.output(picture, controls, frames[current].black());
        self.method.decode(&frames[near.clone()], current - near.start, output);
    }
}
