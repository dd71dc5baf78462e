//! The other colour of a dual disc: SECAM from PAL, or PAL from SECAM.

use std::sync::Arc;

use crate::Error;
use crate::color::{self, Controls, Encode, FieldPicture, PictureRows, Separation, secam};
use crate::composite::{Frame, FrameFormat, Layout, Picture, PixelFormat};
use crate::standard::{PICTURE_WIDTH, Standard};

pub(super) struct DualTranscoder {
    decoder: color::Decoder,
    picture: Picture<Vec<u8>>,
    encoder: Box<dyn Encode>,
}

impl DualTranscoder {
    /// The standard that is made from this one.
    pub fn other(standard: Standard) -> Standard {
        if standard == Standard::Secam { Standard::Pal } else { Standard::Secam }
    }

    pub fn new(format: FrameFormat) -> Result<Self, Error> {
        let pair = FrameFormat { standard: Self::other(format.standard), layout: Layout::LumaChroma, ..format };
        Ok(Self {
            decoder: color::Decoder::new(format, Separation::Comb)?,
            picture: Picture::new(PixelFormat::I422_10, (PICTURE_WIDTH, format.standard.scanning().rows)),
            encoder: if pair.standard == Standard::Secam {
                Box::new(secam::Encoder::new(pair, Default::default())?)
            } else {
                Box::new(color::Encoder::new(pair, Default::default())?)
            },
        })
    }

    /// The frame in the other standard, as a luma/chroma pair.
    pub fn transcode(&mut self, frame: &Frame, number: u64) -> Frame {
        self.decoder.decode(&[Arc::new(frame.clone())], 0, &Controls::default(), self.picture.view_mut());
        let fields = [PictureRows::TopField, PictureRows::BottomField]
            .map(|rows| FieldPicture { picture: self.picture.view(), rows });
        self.encoder.encode(&fields, number)
    }
}
