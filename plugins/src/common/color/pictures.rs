//! Raw video, to and from the core's pictures.

use backporch::composite::{FrameFormat, Picture};
use backporch::standard::{PICTURE_WIDTH, Standard};
use gst::prelude::*;
use gst_video::prelude::*;
use gst_video::{VideoBufferFlags, VideoFieldOrder, VideoFormat, VideoFrameRef, VideoInfo, VideoInterlaceMode};

use crate::common::caps;

/// The pictures that a decoder gives for these frames, in the pixel format that the peer of `src` likes best.
pub fn decoded_info(format: FrameFormat, field_order: VideoFieldOrder, src: &gst::Pad) -> Option<VideoInfo> {
    let scanning = format.standard.scanning();
    let primaries = if scanning.lines == 625 {
        gst_video::VideoColorPrimaries::Bt470bg
    } else {
        gst_video::VideoColorPrimaries::Smpte170m
    };
    let colorimetry = gst_video::VideoColorimetry::new(
        gst_video::VideoColorRange::Range16_235,
        gst_video::VideoColorMatrix::Bt601,
        gst_video::VideoTransferFunction::Bt601,
        primaries,
    );
    VideoInfo::builder(preferred_format(src), PICTURE_WIDTH as u32, scanning.rows as u32)
        .fps(scanning.frame_rate)
        .par(pixel_aspect(format))
        .interlace_mode(VideoInterlaceMode::Interleaved)
        .field_order(field_order)
        .chroma_site(gst_video::VideoChromaSite::H_COSITED)
        .colorimetry(&colorimetry)
        .build()
        .ok()
}

/// BT.601's 720 pixels are a little wider than the picture, which fills about 704 of them.
pub fn pixel_aspect(format: FrameFormat) -> gst::Fraction {
    let standard = if format.standard.scanning().lines == 625 { (12, 11) } else { (10, 11) };
    gst::Fraction::from(standard) * if format.widescreen { gst::Fraction::new(4, 3) } else { 1.into() }
}

fn preferred_format(src: &gst::Pad) -> VideoFormat {
    let ours = caps::decoded_picture_template();
    let mut common = src.peer_query_caps(None).intersect_with_mode(&ours, gst::CapsIntersectMode::First);
    if common.is_empty() {
        common = ours;
    }
    common.fixate();
    let name = common.structure(0).and_then(|structure| structure.get::<&str>("format").ok());
    name.map_or(VideoFormat::Y42b, VideoFormat::from_string)
}

/// Pictures that an encoder takes. The standard's own size and rate come first, for sources that can choose.
pub fn encoder_input_caps(standard: Standard) -> gst::Caps {
    let mut caps = caps::any_picture_template();
    let native = caps.make_mut();
    native.set("width", PICTURE_WIDTH as i32);
    native.set("height", standard.scanning().rows as i32);
    native.set("framerate", gst::Fraction::from(standard.scanning().frame_rate));
    native.append(caps::any_picture_template());
    caps
}

/// Whether pictures are nearer 16:9 than 4:3.
pub fn is_widescreen(info: &VideoInfo) -> bool {
    let pixel = f64::from(info.par().numer()) / f64::from(info.par().denom());
    pixel * f64::from(info.width()) / f64::from(info.height()) > 1.6
}

/// The planes of a mapped buffer as a picture to read.
pub fn readable<'a>(info: &VideoInfo, [y, cb, cr, _]: [&'a [u8]; 4]) -> Option<Picture<&'a [u8]>> {
    let picture = Picture::from_planes(caps::pixel_format(info.format())?, size(info), [y, cb, cr], strides(info))?;
    let picture = picture.with_full_range(info.colorimetry().range() == gst_video::VideoColorRange::Range0_255);
    Some(match info.colorimetry().matrix().kr_kb() {
        Ok((red, blue)) => picture.with_luma_weights(red as f32, blue as f32),
        Err(_) => picture,
    })
}

pub fn too_small() -> gst::ErrorMessage {
    gst::error_msg!(gst::StreamError::Format, ("A picture is smaller than its caps say"))
}

/// Whether the earlier field of an interlaced picture is the top one (0) or the bottom one (1).
pub fn first_parity(buffer: &gst::BufferRef, info: &VideoInfo) -> Option<usize> {
    let flags = buffer.video_flags();
    let is_interlaced = match info.interlace_mode() {
        VideoInterlaceMode::Interleaved => true,
        VideoInterlaceMode::Mixed => flags.contains(VideoBufferFlags::INTERLACED),
        _ => false,
    };
    // As in the rest of GStreamer, the bottom field is first unless something says otherwise.
    let top_first = info.field_order() == VideoFieldOrder::TopFieldFirst || flags.contains(VideoBufferFlags::TFF);
    is_interlaced.then_some(usize::from(!top_first))
}

/// Maps a buffer, flags it with the field order of `info` and hands it to `draw` as a picture.
pub fn draw(buffer: &mut gst::BufferRef, info: &VideoInfo, draw: impl FnOnce(Picture<&mut [u8]>)) -> Option<()> {
    if info.is_interlaced() {
        buffer.set_video_flags(VideoBufferFlags::INTERLACED);
    }
    if info.field_order() == VideoFieldOrder::TopFieldFirst {
        buffer.set_video_flags(VideoBufferFlags::TFF);
    }
    let mut frame = VideoFrameRef::from_buffer_ref_writable(buffer, info).ok()?;
    let strides = strides(frame.info());
    let [y, cb, cr, _] = frame.planes_data_mut();
    Picture::from_planes(caps::pixel_format(info.format())?, size(info), [y, cb, cr], strides).map(draw)
}

fn size(info: &VideoInfo) -> (usize, usize) {
    (info.width() as usize, info.height() as usize)
}

fn strides(info: &VideoInfo) -> [usize; 3] {
    [0, 1, 2].map(|plane| info.stride().get(plane).map_or(0, |&stride| stride.max(0) as usize))
}
