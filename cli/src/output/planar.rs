//! The pixel formats that pictures are stored in, uncompressed.

use backporch::composite;
use gst_video::prelude::*;
use gst_video::{VideoFormat, VideoFrameRef, VideoInfo};

use crate::args::PixelFormat;
use crate::failure::{Failure, Result};
use crate::frame::Picture;

/// What each program calls one format.
pub struct FormatNames {
    option: PixelFormat,
    gstreamer: VideoFormat,
    pub core: composite::PixelFormat,
    pub y4m: &'static str,
    /// As FFmpeg reads it in Matroska. The deep formats have their subsampling and depth in the last two bytes.
    pub fourcc: [u8; 4],
}

const FORMATS: &[FormatNames] = &[
    FormatNames {
        option: PixelFormat::Yuv420p,
        gstreamer: VideoFormat::I420,
        core: composite::PixelFormat::I420,
        y4m: "420mpeg2",
        fourcc: *b"I420",
    },
    FormatNames {
        option: PixelFormat::Yuv422p,
        gstreamer: VideoFormat::Y42b,
        core: composite::PixelFormat::Y42B,
        y4m: "422",
        fourcc: *b"Y42B",
    },
    FormatNames {
        option: PixelFormat::Yuv422p10,
        gstreamer: VideoFormat::I42210le,
        core: composite::PixelFormat::I422_10,
        y4m: "422p10",
        fourcc: *b"Y3\x0a\x0a",
    },
    FormatNames {
        option: PixelFormat::Yuv444p16,
        gstreamer: VideoFormat::Y44416le,
        core: composite::PixelFormat::Y444_16,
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

fn unreadable<E>(_: E) -> Failure {
    Failure::Input("a decoded picture cannot be read".into())
}

/// Lends a picture to the core.
pub fn with_view<R>(
    picture: &Picture,
    info: &VideoInfo,
    work: impl FnOnce(&composite::Picture<&[u8]>) -> R,
) -> Result<R> {
    let frame = VideoFrameRef::from_buffer_ref_readable(&picture.buffer, info).map_err(unreadable)?;
    let ([y, cb, cr, _], size) = (frame.planes_data(), (info.width() as usize, info.height() as usize));
    let strides = [0, 1, 2].map(|plane| frame.comp_stride(plane) as usize);
    let view = composite::Picture::from_planes(names(info.format()).core, size, [y, cb, cr], strides);
    view.as_ref().map(work).ok_or_else(|| unreadable(()))
}

/// Lends the three planes, one after the other, without padding.
pub fn with_packed<R>(picture: &Picture, info: &VideoInfo, work: impl FnOnce(&[u8]) -> R) -> Result<R> {
    let frame = VideoFrameRef::from_buffer_ref_readable(&picture.buffer, info).map_err(unreadable)?;
    let width = |plane| frame.comp_width(plane) as usize * frame.comp_pstride(plane) as usize;
    let size = (0..3).map(|plane| width(plane) * frame.comp_height(plane) as usize).sum();
    if picture.buffer.size() == size && frame.plane_offset()[..3].is_sorted() {
        return Ok(work(&picture.buffer.map_readable().map_err(unreadable)?));
    }
    let mut bytes = Vec::with_capacity(size);
    for plane in 0..3 {
        let rows = frame.plane_data(plane).map_err(unreadable)?.chunks(frame.comp_stride(plane) as usize);
        rows.take(frame.comp_height(plane) as usize).for_each(|row| bytes.extend_from_slice(&row[..width(plane)]));
    }
    Ok(work(&bytes))
}
