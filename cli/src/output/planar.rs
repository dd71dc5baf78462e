//! The pixel formats that pictures are stored in, uncompressed.

use gst_video::prelude::*;
use gst_video::{VideoFormat, VideoFrameRef, VideoInfo};

use crate::args::PixelFormat;
use crate::failure::{Failure, Result};
use crate::frame::Picture;

/// What each program calls one format.
pub struct FormatNames {
    option: PixelFormat,
    gstreamer: VideoFormat,
    pub y4m: &'static str,
    /// As FFmpeg reads it in Matroska. The deep formats have their subsampling and depth in the last two bytes.
    pub fourcc: [u8; 4],
}

const FORMATS: &[FormatNames] = &[
    FormatNames { option: PixelFormat::Yuv420p, gstreamer: VideoFormat::I420, y4m: "420mpeg2", fourcc: *b"I420" },
    FormatNames { option: PixelFormat::Yuv422p, gstreamer: VideoFormat::Y42b, y4m: "422", fourcc: *b"Y42B" },
    FormatNames {
        option: PixelFormat::Yuv422p10,
        gstreamer: VideoFormat::I42210le,
        y4m: "422p10",
        fourcc: *b"Y3\x0a\x0a",
    },
    FormatNames {
        option: PixelFormat::Yuv444p16,
        gstreamer: VideoFormat::Y44416le,
        y4m: "444p16",
        fourcc: *b"Y3\x00\x10",
    },
];

pub fn video_format(option: PixelFormat) -> VideoFormat {
    FORMATS.iter().find(|names| names.option == option).expect("every pixel format has a row").gstreamer
}

pub fn names(format: VideoFormat) -> &'static FormatNames {
    FORMATS.iter().find(|names| names.gstreamer == format).expect("pictures are decoded to a listed format")
}

/// The three planes, one after the other, without padding.
pub fn pack(picture: &Picture, info: &VideoInfo) -> Result<Vec<u8>> {
    let unreadable = |_| Failure::Input("a decoded picture cannot be read".into());
    let frame = VideoFrameRef::from_buffer_ref_readable(&picture.buffer, info).map_err(unreadable)?;
    let mut bytes = Vec::with_capacity(info.size());
    for plane in 0..3 {
        let width = frame.comp_width(plane) as usize * frame.comp_pstride(plane) as usize;
        let rows = frame.plane_data(plane).map_err(unreadable)?.chunks(frame.comp_stride(plane) as usize);
        rows.take(frame.comp_height(plane) as usize).for_each(|row| bytes.extend_from_slice(&row[..width]));
    }
    Ok(bytes)
}
