//! Composite frames in buffers. The memory is the frame's `f32` samples; the rest rides on a custom `GstMeta`, which
//! decoders pass on to their pictures, as they do the standard metas for captions and time code.

use std::sync::{Arc, Weak};

use backporch::composite::{Frame, FrameFormat, FrameInfo};
use backporch::signal::SampleFormat;
use gst::glib;
use gst::meta::CustomMeta;
use gst::prelude::*;

use super::data_metas;
use super::element::fail;

const META: &str = "GstBackporchFrameMeta";
const DETAILS: &str = "details";

#[derive(Clone, glib::Boxed)]
#[boxed_type(name = "GstBackporchFrameDetails")]
struct Details {
    info: Arc<FrameInfo>,
    /// Lets the next element share the frame instead of copying its samples.
    frame: Weak<Frame>,
}

struct FrameMemory(Arc<Frame>);

impl AsRef<[u8]> for FrameMemory {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(self.0.samples())
    }
}

pub fn register(_: &gst::Plugin) -> Result<(), glib::BoolError> {
    if !CustomMeta::is_registered(META) {
        CustomMeta::register(META, &[]);
    }
    Ok(())
}

/// Wraps a frame without copying it. The caller sets the times.
pub fn buffer_from_frame(frame: impl Into<Arc<Frame>>) -> gst::Buffer {
    let frame = frame.into();
    let mut buffer = gst::Buffer::from_slice(FrameMemory(frame.clone()));
    attach(buffer.make_mut(), Details { info: Arc::new(frame.info.clone()), frame: Arc::downgrade(&frame) });
    data_metas::attach(buffer.make_mut(), frame.standard().scanning(), &frame.info);
    buffer
}

/// Puts a frame's information on the picture made from it.
pub fn attach_info(picture: &mut gst::BufferRef, info: &FrameInfo) {
    attach(picture, Details { info: Arc::new(info.clone()), frame: Weak::new() });
}

fn attach(buffer: &mut gst::BufferRef, details: Details) {
    let Ok(mut meta) = CustomMeta::add(buffer, META) else { return };
    // Plain fields, for programs in other languages.
    let (structure, info) = (meta.mut_structure(), &details.info);
    structure.set("dropouts", info.dropouts.len() as u32);
    structure.set("filler", info.fields.iter().any(|field| field.filler));
    structure.set("second-field-first", info.second_field_first);
    structure.set("codes", gst::Array::new(info.fields.iter().flat_map(|field| field.codes)));
    structure.set_if_some("black-snr", info.fields.iter().find_map(|field| field.black_snr).map(f64::from));
    structure.set(DETAILS, details);
}

fn details(buffer: &gst::BufferRef) -> Option<Details> {
    CustomMeta::from_buffer(buffer, META).ok()?.structure().get(DETAILS).ok()
}

/// The dropouts, disc codes and signal figures on a composite frame, or on a picture decoded from one.
pub fn frame_info(buffer: &gst::BufferRef) -> Option<Arc<FrameInfo>> {
    details(buffer).map(|details| details.info)
}

/// The frame in a buffer: shared if one of our elements made it, and otherwise copied. A failure is posted as an error
/// of `element`.
pub fn frame_from_buffer(
    element: &impl IsA<gst::Element>,
    buffer: &gst::BufferRef,
    format: FrameFormat,
) -> Result<Arc<Frame>, gst::FlowError> {
    let unreadable = |error| fail(element, gst::error_msg!(gst::ResourceError::Read, ("{}", error)));
    let bytes = buffer.map_readable().map_err(unreadable)?;
    let expected = format.sample_count() * size_of::<f32>();
    if bytes.len() != expected {
        let text = format!("A {} frame is {expected} bytes, but this buffer has {}", format.standard, bytes.len());
        return Err(fail(element, gst::error_msg!(gst::StreamError::Format, ("{}", text))));
    }
    let details = details(buffer);
    let is_same = |frame: &Arc<Frame>| frame.format() == format && frame.samples().as_ptr().cast() == bytes.as_ptr();
    if let Some(frame) = details.as_ref().and_then(|details| details.frame.upgrade()).filter(is_same) {
        return Ok(frame);
    }
    let mut frame = Frame::new(format);
    SampleFormat::F32Le.unpack(&bytes, frame.samples_mut());
    frame.info = details.map(|details| FrameInfo::clone(&details.info)).unwrap_or_default();
    Ok(Arc::new(frame))
}
