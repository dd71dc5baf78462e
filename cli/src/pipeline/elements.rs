//! Making and linking elements, with errors that say what to do. No text is ever parsed as a pipeline.

use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};

use gst::glib;
use gst::prelude::*;

use crate::failure::{Failure, Result};

/// Debian's and Ubuntu's packages, with the elements that the command takes from each.
const PACKAGES: &[(&str, &[&str])] = &[
    ("libgstreamer1.0-0", &["capsfilter", "fdsink", "fdsrc", "filesink", "filesrc", "queue"]),
    (
        "gstreamer1.0-plugins-base",
        &[
            "appsink",
            "audioconvert",
            "audioresample",
            "audiotestsrc",
            "decodebin",
            "videoconvert",
            "videorate",
            "videoscale",
            "videotestsrc",
        ],
    ),
    (
        "gstreamer1.0-plugins-good",
        &[
            "autoaudiosink",
            "autovideosink",
            "capssetter",
            "deinterlace",
            "flacenc",
            "imagefreeze",
            "jpegenc",
            "pngenc",
            "wavenc",
        ],
    ),
    ("gstreamer1.0-plugins-ugly", &["x264enc"]),
    ("gstreamer1.0-libav", &["avdec_ac3", "avdec_dca", "avenc_aac", "avenc_ffv1"]),
];

pub fn make(name: &str) -> Result<gst::Element> {
    gst::ElementFactory::make(name).build().map_err(|_| {
        let package = PACKAGES.iter().find(|(_, elements)| elements.contains(&name));
        let advice = package.map(|(package, _)| format!(": on Debian or Ubuntu, install the package {package}"));
        Failure::Missing(format!("the GStreamer element {name} is missing{}", advice.unwrap_or_default()))
    })
}

pub fn caps_filter(caps: &gst::Caps) -> Result<gst::Element> {
    make("capsfilter").inspect(|filter| filter.set_property("caps", caps))
}

/// Names an element, and so the thread that it starts, after that thread's job.
pub fn name_thread(element: &gst::Element, job: &str) {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    element.set_property("name", format!("{job}{}", COUNT.fetch_add(1, Ordering::Relaxed)));
}

/// A queue of so many buffers, or of any number for 0, whose thread does this job.
pub fn queue(job: &str, buffers: u32) -> Result<gst::Element> {
    make("queue").inspect(|queue| {
        name_thread(queue, job);
        queue.set_properties(&[("max-size-buffers", &buffers), ("max-size-bytes", &0u32), ("max-size-time", &0u64)]);
    })
}

/// A sink that hands over buffers as they come.
pub fn app_sink() -> Result<gst_app::AppSink> {
    let sink = make("appsink")?;
    sink.set_properties(&[
        ("sync", &false),
        ("async", &false),
        ("wait-on-eos", &false),
        ("enable-last-sample", &false),
    ]);
    Ok(sink.downcast().expect("appsink makes an AppSink"))
}

/// A copy of what a buffer holds.
pub fn bytes(buffer: &gst::Buffer) -> Vec<u8> {
    buffer.map_readable().map(|bytes| bytes.to_vec()).unwrap_or_default()
}

/// An element that reads or writes a file.
pub fn at_location(name: &str, path: &Path) -> Result<gst::Element> {
    let element = make(name)?;
    if let Some(location) = path.to_str() {
        element.set_property("location", location);
        return Ok(element);
    }
    // A property takes only UTF-8, but a URI can spell any name.
    let uri = std::path::absolute(path).ok().and_then(|path| glib::filename_to_uri(path, None).ok());
    match element.dynamic_cast_ref::<gst::URIHandler>().zip(uri) {
        Some((handler, uri)) if handler.set_uri(&uri).is_ok() => Ok(element),
        _ => Err(Failure::Usage(format!("{}: a file of this kind needs a name in UTF-8", path.display()))),
    }
}

/// Adds elements to a pipeline, which may be running, and links them in order.
pub fn add_chain(pipeline: &gst::Pipeline, chain: &[gst::Element]) -> Result<()> {
    let unlinkable = |error: glib::BoolError| Failure::Usage(format!("these options do not go together: {error}"));
    pipeline.add_many(chain).map_err(unlinkable)?;
    gst::Element::link_many(chain).map_err(unlinkable)
}

/// A pad that an element always has.
pub fn pad(element: &gst::Element, name: &str) -> gst::Pad {
    element.static_pad(name).expect("the element always has this pad")
}

/// The pad by which data enters a chain of elements.
pub fn chain_sink(chain: &[gst::Element]) -> gst::Pad {
    pad(&chain[0], "sink")
}

/// The pad by which data leaves a chain of elements.
pub fn chain_source(chain: &[gst::Element]) -> gst::Pad {
    pad(&chain[chain.len() - 1], "src")
}

pub fn link(source: &gst::Pad, sink: &gst::Pad) -> Result<()> {
    let failed =
        |error| Failure::Input(format!("cannot link {} to {}: {error}", source.path_string(), sink.path_string()));
    source.link(sink).map(drop).map_err(failed)
}
