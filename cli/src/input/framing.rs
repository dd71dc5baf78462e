//! Fitting a video of any shape into a 4:3 or 16:9 frame.

use backporch::standard::{PICTURE_WIDTH, Standard};
use gst::prelude::*;
use gst_video::VideoInfo;

use crate::args::Aspect;
use crate::failure::Result;
use crate::pipeline::elements;
use crate::settings::ElementSettings;
use crate::verbose::log;

/// A shape within this factor of the frame's is stretched to fill it. Chosen to pass 5:4, 1.37:1, 1.66:1 and 1.85:1.
const TOLERANCE: f64 = 1.075;
/// The sizes of digital television, which files often store without saying that their pixels are not square.
const TELEVISION_WIDTHS: [u32; 2] = [704, 720];
const TELEVISION_HEIGHTS: [u32; 3] = [480, 486, 576];

/// The elements that add black bars where they are needed. With `--aspect`, the video is taken to have that shape,
/// and fills the frame.
pub fn chain(settings: &ElementSettings, standard: Standard) -> Result<[gst::Element; 2]> {
    let given = settings.aspect;
    let borders = given.is_none().to_string();
    let scaler = settings.make_with("videoscale", &[("method", "lanczos"), ("add-borders", &borders)])?;
    let filter = elements::make("capsfilter")?;
    let target = filter.downgrade();
    elements::pad(&scaler, "sink").add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, move |_, probed| {
        if let Some(gst::EventView::Caps(event)) = probed.event().map(|event| event.view())
            && let Some((filter, info)) = target.upgrade().zip(VideoInfo::from_caps(event.caps()).ok())
        {
            let frame = given.or_else(|| frame_for_bars(&info));
            log!("the video is {}x{}, with pixels of {}; frame: {frame:?}", info.width(), info.height(), info.par());
            filter.set_property("caps", frame.map_or(gst::Caps::new_any(), |frame| frame_caps(standard, frame)));
        }
        gst::PadProbeReturn::Ok
    });
    Ok([scaler, filter])
}

/// The nearest shape of frame, unless the video is near enough to fill it.
fn frame_for_bars(info: &VideoInfo) -> Option<Aspect> {
    let pixel = f64::from(info.par().numer()) / f64::from(info.par().denom());
    if pixel == 1.0 && TELEVISION_WIDTHS.contains(&info.width()) && TELEVISION_HEIGHTS.contains(&info.height()) {
        return None;
    }
    let shape = pixel * f64::from(info.width()) / f64::from(info.height());
    let misfit = |frame: &Aspect| (shape / frame.ratio()).max(frame.ratio() / shape);
    [Aspect::Normal, Aspect::Wide]
        .into_iter()
        .min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
        .filter(|frame| misfit(frame) > TOLERANCE)
}

fn frame_caps(standard: Standard, frame: Aspect) -> gst::Caps {
    let size = gst_video::VideoCapsBuilder::new().width(PICTURE_WIDTH as i32).height(standard.scanning().rows as i32);
    size.pixel_aspect_ratio(frame.pixel_aspect(standard)).build()
}
