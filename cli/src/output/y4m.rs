//! YUV4MPEG2, which `y4menc` writes only in 8 bits.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use gst_video::prelude::*;
use gst_video::{VideoFieldOrder, VideoFormat, VideoFrameRef, VideoInfo};

use super::{Destination, Output};
use crate::failure::{Failure, Result};
use crate::frame::Picture;

pub struct Y4m {
    file: File,
    path: PathBuf,
    /// Bytes in the file, which end with a whole frame.
    written: u64,
    bytes: Vec<u8>,
}

impl Y4m {
    pub fn create(file: &Destination) -> Result<Self> {
        Ok(Self { file: file.create()?, path: file.path.clone(), written: 0, bytes: Vec::new() })
    }

    fn pack(&mut self, picture: &Picture) -> Option<()> {
        let info = VideoInfo::from_caps(&picture.caps).ok()?;
        let frame = VideoFrameRef::from_buffer_ref_readable(&picture.buffer, &info).ok()?;
        self.bytes.clear();
        if self.written == 0 {
            self.bytes.extend(header(&info).as_bytes());
        }
        self.bytes.extend(b"FRAME\n");
        for plane in 0..3 {
            let width = frame.comp_width(plane) as usize * frame.comp_pstride(plane) as usize;
            let rows = frame.plane_data(plane).ok()?.chunks(frame.comp_stride(plane) as usize);
            rows.take(frame.comp_height(plane) as usize).for_each(|row| self.bytes.extend_from_slice(&row[..width]));
        }
        Some(())
    }
}

fn header(info: &VideoInfo) -> String {
    let sampling = match info.format() {
        VideoFormat::I420 => "420mpeg2",
        VideoFormat::Y42b => "422",
        VideoFormat::I42210le => "422p10",
        _ => "444p16",
    };
    let [rate, aspect] = [info.fps(), info.par()].map(|ratio| format!("{}:{}", ratio.numer(), ratio.denom()));
    let scan = match info.field_order() {
        VideoFieldOrder::TopFieldFirst => 't',
        VideoFieldOrder::BottomFieldFirst => 'b',
        _ => 'p',
    };
    let (width, height) = (info.width(), info.height());
    format!("YUV4MPEG2 W{width} H{height} F{rate} I{scan} A{aspect} C{sampling} XCOLORRANGE=LIMITED\n")
}

impl Output for Y4m {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        self.pack(picture).ok_or_else(|| Failure::Input("a decoded picture cannot be read".into()))?;
        if let Err(error) = self.file.write_all(&self.bytes) {
            if self.path.is_file() {
                let _ = self.file.set_len(self.written);
            }
            return Err(Failure::writing(&self.path)(error));
        }
        self.written += self.bytes.len() as u64;
        Ok(())
    }
}
