use std::collections::HashMap;
use std::sync::Mutex;

use backporch::composite::FrameFormat;
use backporch::restore::Timed;
use backporch::restore::stack::{Mismatch, Stacker};
use backporch::standard::Standard;
use gst::{EventView, FlowError, FlowSuccess, glib};
use gst_base::AggregatorPad;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;

use super::sound::{SoundContext, SoundOutput};
use crate::common::chapters::ChapterTable;
use crate::common::element::{self, describe_element};
use crate::common::programme::{Programme, Relation, Request, note_chapter};
use crate::common::property::settings_properties;
use crate::common::sound::{SoundPads, carried, disc, feed_pad};
use crate::common::time::frame_at;
use crate::common::window::Window;
use crate::common::{caps, lock, meta, pads};

#[derive(Default)]
pub struct DiscStack {
    /// The stacker, and the pads that it was made for.
    stack: Mutex<Option<(Stacker, Vec<AggregatorPad>)>>,
    formats: Mutex<HashMap<AggregatorPad, FrameFormat>>,
    programme: Mutex<Programme>,
    /// A seek that takes effect with the flush that it causes.
    request: Mutex<Option<Request>>,
    chapters: Mutex<Option<ChapterTable>>,
    settings: Mutex<disc::Settings>,
    sound_pads: SoundPads,
    sound: Mutex<Option<SoundOutput>>,
}

#[glib::object_subclass]
impl ObjectSubclass for DiscStack {
    const NAME: &'static str = "GstBackporchDiscStack";
    type Type = super::DiscStack;
    type ParentType = gst_base::Aggregator;
}

impl ObjectImpl for DiscStack {
    settings_properties!(disc::Settings);

    fn constructed(&self) {
        self.parent_constructed();
        // The base class knows only its own source pad.
        let kinds = gst::PadProbeType::EVENT_DOWNSTREAM | gst::PadProbeType::EVENT_FLUSH;
        self.obj().src_pad().add_probe(kinds, |pad, info| {
            let is_for_all = |event: &&gst::Event| {
                event.is_downstream()
                    && matches!(event.view(), EventView::FlushStart(_) | EventView::FlushStop(_) | EventView::Eos(_))
            };
            if let Some((element, event)) =
                pad.parent().and_downcast::<super::DiscStack>().zip(info.event().filter(is_for_all))
            {
                element.imp().sound_pads.push_event(event);
            }
            gst::PadProbeReturn::Ok
        });
    }
}

impl GstObjectImpl for DiscStack {}

fn template(name: &str, direction: gst::PadDirection, presence: gst::PadPresence) -> gst::PadTemplate {
    let caps = caps::composite_template(Standard::ALL);
    gst::PadTemplate::with_gtype(name, direction, presence, &caps, AggregatorPad::static_type())
        .expect("a fixed pad name suits its presence")
}

impl ElementImpl for DiscStack {
    describe_element!(
        "Disc stacker",
        "Filter/Video",
        "Combines mapped copies of a disc into one with less noise and fewer dropouts",
        [
            template("sink_%u", gst::PadDirection::Sink, gst::PadPresence::Request),
            template("src", gst::PadDirection::Src, gst::PadPresence::Always),
        ]
        .into_iter()
        .chain(disc::templates()),
    );

    fn change_state(&self, change: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if change != gst::StateChange::PausedToReady {
            return self.parent_change_state(change);
        }
        self.sound_pads.stop();
        let result = self.parent_change_state(change);
        self.sound_pads.release(self.obj().upcast_ref());
        result
    }
}

impl AggregatorImpl for DiscStack {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        *lock(&self.sound) = Some(SoundOutput::new(*lock(&self.settings)));
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        (*lock(&self.stack), *lock(&self.formats), *lock(&self.programme)) = Default::default();
        (*lock(&self.request), *lock(&self.chapters), *lock(&self.sound)) = Default::default();
        Ok(())
    }

    fn flush(&self) -> Result<FlowSuccess, FlowError> {
        *lock(&self.stack) = None;
        match lock(&self.request).take() {
            Some(request) => lock(&self.programme).seek(request),
            None => *lock(&self.programme) = Programme::default(),
        }
        Ok(FlowSuccess::Ok)
    }

    /// The caps come with the frames.
    fn negotiate(&self) -> bool {
        true
    }

    fn sink_event(&self, pad: &AggregatorPad, event: gst::Event) -> bool {
        match event.view() {
            EventView::Caps(caps) => {
                lock(&self.formats).extend(caps::parse_composite(caps.caps()).map(|format| (pad.clone(), format)));
                true
            }
            // Each copy has only the chapters that it holds.
            EventView::Toc(_) | EventView::Gap(_) => true,
            _ => self.parent_sink_event(pad, event),
        }
    }

    fn sink_query(&self, pad: &AggregatorPad, query: &mut gst::QueryRef) -> bool {
        carried::is_offer(query) || self.parent_sink_query(pad, query)
    }

    fn src_event(&self, event: gst::Event) -> bool {
        let EventView::Seek(seek) = event.view() else { return self.parent_src_event(event) };
        let Some(mut request) = Request::new(seek).filter(|_| self.is_seekable()) else { return false };
        request.number = request.number.or(lock(&self.programme).number_at(request.start));
        *lock(&self.request) = Some(request);
        self.parent_src_event(request.for_copies())
    }

    fn src_query(&self, query: &mut gst::QueryRef) -> bool {
        let inputs = self.obj().sink_pads();
        match query.view_mut() {
            gst::QueryViewMut::Seeking(seeking) if seeking.format() == gst::Format::Time => {
                seeking.set(self.is_seekable(), gst::ClockTime::ZERO, gst::ClockTime::NONE);
                true
            }
            gst::QueryViewMut::Duration(duration) if duration.format() == gst::Format::Time => {
                let longest = inputs.iter().filter_map(|pad| pad.peer_query_duration::<gst::ClockTime>()).max();
                duration.set(longest);
                longest.is_some()
            }
            _ => self.parent_src_query(query),
        }
    }

    fn aggregate(&self, _timeout: bool) -> Result<FlowSuccess, FlowError> {
        let stacked = self.stack_next();
        // What was stacked before the end, or before an error, is still good.
        if let (Err(FlowError::Eos | FlowError::Error), Some(sound)) = (stacked, lock(&self.sound).as_mut()) {
            self.push_buffers(sound.drain(&self.sound_pads))?;
            self.with_context(|context| sound.finish(context));
        }
        stacked
    }
}

impl DiscStack {
    fn stack_next(&self) -> Result<FlowSuccess, FlowError> {
        let inputs: Vec<AggregatorPad> =
            self.obj().sink_pads().into_iter().filter_map(|pad| pad.downcast().ok()).collect();
        let mut stack = lock(&self.stack);
        if let Some((mut stacker, old)) = stack.take_if(|(_, old)| *old != inputs) {
            self.finish(&mut stacker, &old)?;
        }
        let (stacker, _) = stack.get_or_insert_with(|| (Stacker::new(inputs.len()), inputs.clone()));
        let mut next = inputs.iter().map(|pad| self.peek(pad)).collect::<Result<Vec<_>, _>>()?;
        if next.iter().all(Option::is_none) && inputs.iter().all(|pad| pad.is_eos()) {
            self.finish(stacker, &inputs)?;
            return Err(FlowError::Eos);
        }
        if next.iter().zip(&inputs).any(|(next, pad)| next.is_none() && !pad.is_eos()) {
            return Ok(FlowSuccess::Ok);
        }
        let due = stacker.due(&next).map_err(|mismatch| self.refuse(&mismatch, &inputs))?;
        // Of the frames before the segment only the latest is of use: an earlier one would leave a gap to be filled.
        let is_before = |timed: &Timed| lock(&self.programme).is_before(timed);
        let is_superseded =
            next.iter().zip(&due).any(|(next, &is_due)| !is_due && next.as_ref().is_some_and(is_before));
        for ((next, pad), is_due) in next.iter_mut().zip(&inputs).zip(due) {
            if is_due {
                pad.drop_buffer();
            }
            if !is_due || is_superseded {
                *next = None;
            }
        }
        stacker.push(&next).map_err(|mismatch| self.refuse(&mismatch, &inputs))?;
        self.push_ready(stacker)
    }

    fn with_context<R>(&self, work: impl FnOnce(&SoundContext) -> R) -> R {
        let feed_pad = |element: &gst::Element| {
            feed_pad::<Self>(element, |stack, event| stack.src_event(event), |stack, _, query| stack.sound_query(query))
        };
        let element = self.obj();
        work(&SoundContext { element: element.upcast_ref(), pads: &self.sound_pads, feed_pad })
    }

    /// Time is the same for sound as for the picture.
    fn sound_query(&self, query: &mut gst::QueryRef) -> bool {
        use gst::QueryView::{Duration, Latency, Position, Seeking};
        matches!(query.view(), Duration(_) | Latency(_) | Position(_) | Seeking(_)) && self.src_query(query)
    }

    fn is_seekable(&self) -> bool {
        self.obj().sink_pads().iter().all(pads::is_upstream_seekable)
    }

    fn peek(&self, pad: &AggregatorPad) -> Result<Option<Timed>, FlowError> {
        let Some(buffer) = pad.peek_buffer() else { return Ok(None) };
        let format = *lock(&self.formats).get(pad).ok_or(FlowError::NotNegotiated)?;
        let index = frame_at(format.standard, buffer.pts().unwrap_or_default().saturating_add(Window::SLACK));
        Ok(Some(Timed::new(meta::frame_from_buffer(&*self.obj(), &buffer, format)?, index)))
    }

    fn refuse(&self, mismatch: &Mismatch, inputs: &[AggregatorPad]) -> FlowError {
        let text = mismatch.describe(|copy| name_of(&inputs[copy]));
        element::fail(&*self.obj(), gst::error_msg!(gst::StreamError::Failed, ("{}", text)))
    }

    fn finish(&self, stacker: &mut Stacker, inputs: &[AggregatorPad]) -> Result<FlowSuccess, FlowError> {
        stacker.finish().map_err(|mismatch| self.refuse(&mismatch, inputs))?;
        // A part need not hold any overlap.
        for copy in stacker.unchecked().into_iter().filter(|_| lock(&self.programme).request.is_none()) {
            let name = name_of(&inputs[copy]);
            let text = format!("{name} has no picture in common with another copy: it is taken to be of the same side");
            element::warn(self.obj().upcast_ref(), gst::StreamError::Failed, &text);
        }
        self.push_ready(stacker)
    }

    fn push_ready(&self, stacker: &mut Stacker) -> Result<FlowSuccess, FlowError> {
        while let Some(timed) = stacker.pull() {
            let relation = lock(&self.programme).relation(&timed);
            match relation {
                Relation::Before => {}
                Relation::Within => self.push(&timed)?,
                Relation::After => return Err(FlowError::Eos),
            }
        }
        Ok(FlowSuccess::Ok)
    }

    fn push(&self, timed: &Timed) -> Result<(), FlowError> {
        let (element, mut programme) = (self.obj(), lock(&self.programme));
        let (caps, window) = (programme.new_caps(timed), programme.new_window(Some(timed)));
        let buffer = programme.buffer(element.upcast_ref(), timed);
        drop(programme);
        let mut sound = lock(&self.sound);
        let sound = sound.as_mut().ok_or(FlowError::Flushing)?;
        if let Some(window) = window {
            element.update_segment(&window.segment);
            sound.begin_segment(&self.sound_pads, window);
        }
        if let Some(caps) = caps {
            self.push_buffers(sound.drain(&self.sound_pads))?;
            element.set_src_caps(&caps);
        }
        self.push_buffers(self.with_context(|context| sound.play(context, timed, buffer))?)?;
        let table = |pad: &gst::Pad| lock(&self.chapters).get_or_insert_with(|| ChapterTable::new(pad)).clone();
        let chapters = element.sink_pads().first().map(table);
        if let Some(chapters) = chapters {
            note_chapter(&chapters, timed);
            if let Some(toc) = chapters.take_event() {
                element.src_pad().push_event(toc);
            }
        }
        Ok(())
    }

    /// With sound linked, it is no error if the picture is not.
    fn push_buffers(&self, buffers: Vec<gst::Buffer>) -> Result<(), FlowError> {
        buffers.into_iter().try_for_each(|buffer| match self.obj().finish_buffer(buffer) {
            Err(FlowError::NotLinked) if !self.sound_pads.wanted().is_empty() => Ok(()),
            pushed => pushed.map(drop),
        })
    }
}

/// What to call a copy in a message: its file, if it has one.
fn name_of(pad: &AggregatorPad) -> String {
    pads::upstream_path(pad.upcast_ref())
        .map_or_else(|| format!("the stream at {}", pad.name()), |path| path.display().to_string())
}
