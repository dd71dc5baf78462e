//! From frames to pictures, for every colour system.

use std::sync::Arc;

use super::method::{Decode, Separation};
use super::quadrature::{Comb, Receiver};
use super::secam;
use super::separation::Separator;
use super::writer::{Controls, PictureWriter};
use crate::Error;
use crate::composite::{Frame, FrameFormat, Layout, Picture};
use crate::standard::{ColorSystem, Standard};

/// Makes pictures from the frames of one format.
pub struct Decoder {
    method: Box<dyn Decode>,
    writer: PictureWriter,
}

impl Decoder {
    /// Plans a decoder for PAL, NTSC or SECAM.
    pub fn new(format: FrameFormat, separation: Separation) -> Result<Self, Error> {
        let standard = format.standard;
        if standard == Standard::Buried {
            return Err(Error::Standard { system: "PAL, NTSC or SECAM".into(), standard });
        }
        let method = match standard.color_system() {
            ColorSystem::Pal | ColorSystem::Ntsc => quadrature_method(format, separation),
            ColorSystem::Secam => secam::method(separation),
            ColorSystem::SecamIv => secam::secam_iv_method(separation),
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
        let output = self.writer.output(picture, controls, frames[current].black()).hiding_wss(&frames[current].info);
        self.method.decode(&frames[near.clone()], current - near.start, output);
    }
}

fn quadrature_method(format: FrameFormat, separation: Separation) -> Box<dyn Decode> {
    match separation {
        Separation::Notch => Box::new(Receiver::notch(format)),
        Separation::Comb | Separation::Spatial | Separation::Temporal if format.layout == Layout::LumaChroma => {
            Box::new(Receiver::wideband(format))
        }
        Separation::Comb => Box::new(Comb::new(format.standard)),
        Separation::Spatial => Box::new(Separator::new(format.standard, false)),
        Separation::Temporal => Box::new(Separator::new(format.standard, true)),
    }
}
