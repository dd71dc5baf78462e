//! Still, slow, fast and reverse play. Like a disc player, the element keeps its frame rate at any speed by repeating
//! or skipping tracks, and the reproducer is told of each jump of the pickup.

use std::sync::{Arc, Mutex};

use backporch::composite::{FrameFormat, FrameInfo};
use backporch::disc::two_carrier::{Reproducer, ReproducerOptions, Track};
use backporch::standard::Standard;
use gst::{ClockTime, FlowError};
use gst_video::VideoInfo;

use crate::common::color::pictures;
use crate::common::player::{DeferredFrame, Outlet};
use crate::common::{caps, data_metas, lock, meta};

/// What is kept from one track to the next.
#[derive(Default)]
pub struct TrickPlay {
    reproducer: Option<Reproducer>,
    /// The start of the track that was shown last.
    last_track: Option<ClockTime>,
    /// How many more showings have been given than the speed calls for: always less than one.
    excess: f64,
    /// The pictures to make if downstream prefers them to frames, once it has been asked.
    pictures: Option<Option<VideoInfo>>,
}

/// One turn of the disc, read but not yet shown.
pub struct PendingTrack {
    pub track: Track,
    pub standard: Standard,
    pub options: ReproducerOptions,
    pub trick_play: Arc<Mutex<TrickPlay>>,
}

impl DeferredFrame for PendingTrack {
    fn show(self: Box<Self>, mut outlet: Outlet, start: ClockTime, period: ClockTime) -> Result<(), FlowError> {
        let TrickPlay { reproducer, last_track, excess, pictures } = &mut *lock(&self.trick_play);
        if outlet.starts_segment {
            (*last_track, *excess) = (None, 0.0);
        }
        pictures.take_if(|_| outlet.is_reconfigured);
        let pictures = pictures.get_or_insert_with(|| preferred_pictures(&outlet, self.standard));
        let reproducer = reproducer.get_or_insert_with(|| Reproducer::new(self.options));

        let speed = outlet.window.segment.rate().abs();
        let showings = (1.0 / speed - *excess - 1e-6).ceil().clamp(0.0, period.nseconds() as f64);
        *excess += showings - 1.0 / speed;
        let showings = showings as u64;
        for showing in 0..showings {
            let duration = period / showings;
            let time = start + duration * if outlet.window.is_reverse() { showings - 1 - showing } else { showing };
            if outlet.drops(time, duration) {
                continue;
            }
            // The jump is 0 in normal play, −1 for a repeat, −2 in reverse, and 1 at double speed.
            let tracks_since =
                |last: ClockTime| ((start.seconds_f64() - last.seconds_f64()) / period.seconds_f64()).round();
            let jump = last_track.replace(start).map_or(0, |last| tracks_since(last) as i64 - 1);
            match pictures {
                Some(info) => {
                    let (buffer, frame_info) = picture(reproducer, &self.track, jump, info)?;
                    let mut format = FrameFormat::new(self.standard);
                    format.widescreen = outlet.is_widescreen(format, &frame_info);
                    let mut caps = info.to_caps().map_err(|_| FlowError::NotNegotiated)?;
                    caps.make_mut().set("pixel-aspect-ratio", pictures::pixel_aspect(format));
                    outlet.push(caps, buffer, time, duration)?;
                }
                None => outlet.push_frame(reproducer.frame(&self.track, jump, self.standard), time, duration)?,
            }
        }
        Ok(())
    }
}

fn preferred_pictures(outlet: &Outlet, standard: Standard) -> Option<VideoInfo> {
    let is_preferred = outlet.allowed_caps().structure(0).is_some_and(|first| first.name() == caps::RAW);
    pictures::decoded_info(FrameFormat::new(standard), gst_video::VideoFieldOrder::TopFieldFirst, outlet.pad())
        .filter(|_| is_preferred)
}

fn picture(
    reproducer: &mut Reproducer,
    track: &Track,
    jump: i64,
    info: &VideoInfo,
) -> Result<(gst::Buffer, FrameInfo), FlowError> {
    let mut buffer = gst::Buffer::with_size(info.size()).map_err(|_| FlowError::Error)?;
    let (writable, mut frame_info) = (buffer.make_mut(), FrameInfo::default());
    pictures::draw(writable, info, |picture| frame_info = reproducer.picture(track, jump, picture))
        .ok_or(FlowError::Error)?;
    meta::attach_info(writable, &frame_info);
    data_metas::attach(writable, Standard::Pal.scanning(), &frame_info);
    Ok((buffer, frame_info))
}
