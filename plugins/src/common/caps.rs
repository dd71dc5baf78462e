//! The caps of signals, composite frames and pictures, to and from the core's formats.

use backporch::composite::{FrameFormat, Layout, PixelFormat};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::{PICTURE_WIDTH, Standard};
use gst_video::VideoFormat;

pub const SIGNAL: &str = "video/x-signal";
pub const COMPOSITE: &str = "video/x-composite";
pub const RAW: &str = "video/x-raw";

const LAYOUTS: [(Layout, &str); 2] = [(Layout::Composite, "composite"), (Layout::LumaChroma, "luma-chroma")];

const PIXEL_FORMATS: [(VideoFormat, PixelFormat); 4] = [
    (VideoFormat::I42210le, PixelFormat::I422_10),
    (VideoFormat::Y44416le, PixelFormat::Y444_16),
    (VideoFormat::Y42b, PixelFormat::Y42B),
    (VideoFormat::I420, PixelFormat::I420),
];

/// Signals with any of these modulations, at any rate: complex for broadcast, and otherwise real.
pub fn signal_template(modulations: &[Modulation]) -> gst::Caps {
    let structure = |&modulation: &Modulation| {
        let formats =
            SampleFormat::ALL.iter().filter(|format| format.is_complex() == (modulation == Modulation::Broadcast));
        gst::Structure::builder(SIGNAL)
            .field("format", gst::List::new(formats.map(|format| format.name())))
            .field("rate", gst::IntRange::new(1, i32::MAX))
            .field("modulation", modulation.name())
            .build()
    };
    modulations.iter().map(structure).collect()
}

pub fn signal(signal: SignalFormat) -> gst::Caps {
    gst::Caps::builder(SIGNAL)
        .field("format", signal.format.name())
        .field("rate", i32::try_from(signal.rate).unwrap_or(i32::MAX))
        .field("modulation", signal.modulation.name())
        .build()
}

pub fn parse_signal(caps: &gst::CapsRef) -> Option<SignalFormat> {
    let structure = caps.structure(0).filter(|structure| structure.name() == SIGNAL)?;
    Some(SignalFormat {
        format: structure.get::<&str>("format").ok()?.parse().ok()?,
        rate: u32::try_from(structure.get::<i32>("rate").ok()?).ok().filter(|&rate| rate > 0)?,
        modulation: structure.get::<&str>("modulation").ok()?.parse().ok()?,
    })
}

/// Frames of any of these standards, in either layout.
pub fn composite_template(standards: &[Standard]) -> gst::Caps {
    let names = gst::List::new(standards.iter().map(|standard| standard.name()));
    gst::Caps::builder(COMPOSITE).field("standard", names).build()
}

/// `width`, `height` and `framerate` follow from the standard; they are there for other elements to read.
pub fn composite(format: FrameFormat) -> gst::Caps {
    let scanning = format.standard.scanning();
    let layout = LAYOUTS.iter().find(|(layout, _)| *layout == format.layout).unwrap_or(&LAYOUTS[0]).1;
    gst::Caps::builder(COMPOSITE)
        .field("standard", format.standard.name())
        .field("layout", layout)
        .field("widescreen", format.widescreen)
        .field("width", format.standard.samples_per_line() as i32)
        .field("height", scanning.lines as i32)
        .field("framerate", gst::Fraction::from(scanning.frame_rate))
        .build()
}

pub fn parse_composite(caps: &gst::CapsRef) -> Option<FrameFormat> {
    let structure = caps.structure(0).filter(|structure| structure.name() == COMPOSITE)?;
    let mut format = FrameFormat::new(structure.get::<&str>("standard").ok()?.parse().ok()?);
    if let Ok(name) = structure.get::<&str>("layout") {
        format.layout = LAYOUTS.iter().find(|(_, known)| *known == name)?.0;
    }
    format.widescreen = structure.get("widescreen").unwrap_or(false);
    Some(format)
}

/// Pictures of any size and rate, as encoders take them.
pub fn any_picture_template() -> gst::Caps {
    const LARGEST: i32 = 16_384;
    picture_formats().width_range(1..=LARGEST).height_range(1..=LARGEST).build()
}

/// Pictures as decoders give them.
pub fn decoded_picture_template() -> gst::Caps {
    picture_formats().width(PICTURE_WIDTH as i32).height_list([576, 480]).build()
}

fn picture_formats() -> gst_video::VideoCapsBuilder<gst::caps::NoFeature> {
    gst_video::VideoCapsBuilder::new().format_list(PIXEL_FORMATS.map(|(format, _)| format))
}

pub fn pixel_format(format: VideoFormat) -> Option<PixelFormat> {
    PIXEL_FORMATS.iter().find(|(known, _)| *known == format).map(|(_, format)| *format)
}

/// Answers a caps query with `caps`, in their order where the query's filter allows.
pub fn answer(query: &mut gst::query::Caps, caps: gst::Caps) {
    let allowed = query.filter().map(|filter| caps.intersect_with_mode(filter, gst::CapsIntersectMode::First));
    query.set_result(&allowed.unwrap_or(caps));
}
