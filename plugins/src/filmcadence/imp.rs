use std::sync::Mutex;

use backporch::restore::cadence::{CadenceCounts, LOOKAHEAD, Pulldown};
use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::base_transform::GenerateOutputSuccess;
use gst_base::subclass::prelude::*;
use gst_video::VideoInfo;

use super::stream::{FilmStream, field_period, film_rate};
use crate::common::element::{self, describe_element};
use crate::common::property::{self, Property, settings_properties};
use crate::common::time::answer_latency;
use crate::common::{caps, lock, log};

/// A picture waits for the lookahead, and then for the next picture, whose time gives its duration.
const LATENCY_FIELDS: u64 = LOOKAHEAD as u64 + 6;

impl property::Settings for CadenceCounts {
    fn properties() -> Vec<Property<Self>> {
        let count = |name, blurb, field| Property::<Self>::uint64(name, blurb, 0..=u64::MAX, field).read_only();
        vec![
            count("pictures", "Pictures given in this run", |s| &mut s.pictures),
            count("deinterlaced", "Pictures made from a field with no match", |s| &mut s.deinterlaced),
            count("breaks", "Breaks in the cadence", |s| &mut s.breaks),
            count("film-fields", "Fields that proved to be film", |s| &mut s.film_fields),
            count("video-fields", "Fields that proved to be video", |s| &mut s.video_fields),
            count("fields-left-out", "Fields of video that the film's rate had no room for", |s| {
                &mut s.fields_left_out
            }),
        ]
    }
}

#[derive(Default)]
pub struct FilmCadence {
    /// The properties, which are all figures to read.
    settings: Mutex<CadenceCounts>,
    input: Mutex<Option<VideoInfo>>,
    stream: Mutex<Option<FilmStream>>,
}

impl FilmCadence {
    fn pull(&self) -> Result<Option<gst::Buffer>, gst::FlowError> {
        let mut stream = lock(&self.stream);
        let (Some(stream), mut counts) = (stream.as_mut(), *lock(&self.settings)) else { return Ok(None) };
        let picture = stream.pull(self.obj().upcast_ref(), &mut counts);
        *lock(&self.settings) = counts;
        picture.map_err(|error| element::fail(&*self.obj(), error))
    }

    /// Ends the present stretch, and sends the pictures that are left of it.
    fn drain(&self) -> Result<(), gst::FlowError> {
        lock(&self.stream).iter_mut().for_each(FilmStream::finish);
        let push_all = || {
            while let Some(picture) = self.pull()? {
                self.obj().src_pad().push(picture)?;
            }
            Ok(())
        };
        let pushed = push_all();
        *lock(&self.stream) = None;
        pushed
    }

    /// Whether the pictures that are waiting can be woven with pictures of these caps.
    fn continues_with(&self, caps: &gst::CapsRef) -> bool {
        let shape = |info: &VideoInfo| (info.format(), info.width(), info.height(), info.fps(), info.par());
        lock(&self.input).as_ref().map(shape) == VideoInfo::from_caps(caps).ok().as_ref().map(shape)
    }
}

fn pictures(interlace_modes: &[&str]) -> gst::Caps {
    let mut caps = caps::any_picture_template();
    caps.make_mut().set("framerate", gst::FractionRange::new((1, 1), (1000, 1)));
    caps.make_mut().set("interlace-mode", gst::List::new(interlace_modes.iter().copied()));
    caps
}

fn sink_caps() -> gst::Caps {
    pictures(&["interleaved", "mixed", "progressive"])
}

#[glib::object_subclass]
impl ObjectSubclass for FilmCadence {
    const NAME: &'static str = "GstBackporchFilmCadence";
    type Type = super::FilmCadence;
    type ParentType = gst_base::BaseTransform;
}

impl ObjectImpl for FilmCadence {
    settings_properties!(CadenceCounts);
}

impl GstObjectImpl for FilmCadence {}

impl ElementImpl for FilmCadence {
    describe_element!(
        "Film cadence",
        "Filter/Effect/Video/Deinterlace",
        "Undoes 3:2 or 2:2 pulldown, to give a film's own pictures",
        [element::sink(sink_caps()), element::src(pictures(&["progressive"]))],
    );
}

impl BaseTransformImpl for FilmCadence {
    const MODE: BaseTransformMode = BaseTransformMode::AlwaysInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn transform_caps(
        &self,
        direction: gst::PadDirection,
        from: &gst::Caps,
        filter: Option<&gst::Caps>,
    ) -> Option<gst::Caps> {
        let (mut to, is_forward) = (from.clone(), direction == gst::PadDirection::Sink);
        for structure in to.make_mut().iter_mut() {
            let rate = structure.get("framerate").ok().filter(|_| is_forward);
            structure.remove_fields(["framerate", "interlace-mode", "field-order"]);
            structure.set_if_some("framerate", rate.map(|rate| film_rate(rate).1));
            structure.set_if("interlace-mode", "progressive", is_forward);
        }
        Some(filter.map_or(to.clone(), |filter| filter.intersect_with_mode(&to, gst::CapsIntersectMode::First)))
    }

    fn set_caps(&self, input: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        let refusal = || gst::loggable_error!(log::category(&*self.obj()), "Not pictures with a rate: {input}");
        let info = VideoInfo::from_caps(input).ok().filter(|info| info.fps().numer() > 0).ok_or_else(refusal)?;
        let (pulldown, rate) = film_rate(info.fps());
        let name = if pulldown == Pulldown::ThreeTwo { "3:2" } else { "2:2" };
        log::info!(self.obj(), "Looking for {name} pulldown, to give {rate} pictures a second");
        *lock(&self.input) = Some(info);
        Ok(())
    }

    // Many input pictures are held at once, so upstream must not be offered the limited pool of a sink.
    fn propose_allocation(
        &self,
        _: Option<&gst::query::Allocation>,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        query.add_allocation_meta::<gst_video::VideoMeta>(None);
        Ok(())
    }

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        *lock(&self.settings) = CadenceCounts::default();
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        (*lock(&self.input), *lock(&self.stream)) = (None, None);
        Ok(())
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        use gst::EventView::*;
        match event.view() {
            FlushStop(_) => *lock(&self.stream) = None,
            Caps(caps) if self.continues_with(caps.caps()) => {}
            // If pushing fails, so will the next buffer, which reports it.
            Caps(_) | Segment(_) | SegmentDone(_) | Gap(_) | Eos(_) => drop(self.drain()),
            _ => {}
        }
        if event.type_() == gst::EventType::Eos {
            log::info!(self.obj(), "{:?}", *lock(&self.settings));
        }
        self.parent_sink_event(event)
    }

    fn query(&self, direction: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        if let (gst::QueryViewMut::Latency(query), gst::PadDirection::Src) = (query.view_mut(), direction) {
            let rate = lock(&self.input).as_ref().map_or(gst::Fraction::new(25, 1), VideoInfo::fps);
            return answer_latency(query, self.obj().sink_pad(), field_period(rate) * LATENCY_FIELDS);
        }
        BaseTransformImplExt::parent_query(self, direction, query)
    }

    fn generate_output(&self) -> Result<GenerateOutputSuccess, gst::FlowError> {
        if let Some(input) = self.take_queued_buffer() {
            if lock(&self.stream).as_ref().is_some_and(|stream| !stream.is_followed_by(&input)) {
                log::debug!(self.obj(), "Starting afresh at {:.3}, after a jump in time", input.pts().display());
                self.drain()?;
            }
            let info = lock(&self.input).clone().ok_or(gst::FlowError::NotNegotiated)?;
            let pushed = lock(&self.stream).get_or_insert_with(|| FilmStream::new(&info)).push(input, info);
            pushed.map_err(|error| element::fail(&*self.obj(), error))?;
        }
        Ok(self.pull()?.map_or(GenerateOutputSuccess::NoOutput, GenerateOutputSuccess::Buffer))
    }
}
