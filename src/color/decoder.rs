//! From frames to pictures, for every colour system.

use std::sync::Arc;

use super::method::{Decode, Separation, within_reach};
use super::quadrature::{Comb, Receiver};
use super::secam;
use super::separation::{Prefiltered, Separator};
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
        Self::with_denoise(format, separation, 0.0)
    }

    /// Plans a decoder that also removes the noise that it measures on the sync tips. `denoise` runs from 0 (off) to 1
    /// (the least-squares estimate of the noise). [`Separation::Temporal`] filters along the motion, and the others
    /// within each field.
    pub fn with_denoise(format: FrameFormat, separation: Separation, denoise: f32) -> Result<Self, Error> {
        let standard = format.standard;
        if standard == Standard::Buried {
            return Err(Error::Standard { system: "PAL, NTSC or SECAM".into(), standard });
        }
        let method = method(format, separation, if denoise > 0.0 { denoise.min(1.0) } else { 0.0 });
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
        let (frames, current) = within_reach(frames, current, self.reach());
        let output = self.writer.output(picture, controls, frames[current].black()).hiding_wss(&frames[current].info);
        self.method.decode(frames, current, output);
    }
}

fn method(format: FrameFormat, separation: Separation, denoise: f32) -> Box<dyn Decode> {
    let (standard, is_temporal) = (format.standard, separation == Separation::Temporal);
    let decoder: Box<dyn Decode> = match standard.color_system() {
        ColorSystem::Secam => secam::method(separation),
        ColorSystem::SecamIv => secam::secam_iv_method(separation),
        ColorSystem::Pal | ColorSystem::Ntsc => match (separation, format.layout) {
            (Separation::Notch, _) => Box::new(Receiver::notch(format)),
            (_, Layout::LumaChroma) => Box::new(Receiver::wideband(format)),
            (Separation::Comb, Layout::Composite) => Box::new(Comb::new(standard)),
            (Separation::Spatial | Separation::Temporal, Layout::Composite) => {
                return Box::new(Separator::new(standard, is_temporal, denoise));
            }
        },
    };
    if denoise > 0.0 { Box::new(Prefiltered::new(decoder, format, is_temporal, denoise)) } else { decoder }
}
