use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::output::{QueuedStream, link, static_pad};
use super::{end_barrier, route};
use crate::common::element::{self, describe_element, template};
use crate::common::{autoplug, lock, log};

/// The frames that are decoded before the pads appear. AC-3 and DTS are recognised up to 150 ms behind the picture.
const FRAMES_AHEAD: u32 = 6;

pub struct BackporchBin {
    sink: gst::GhostPad,
    streams: Mutex<BinState>,
}

#[derive(Default)]
struct BinState {
    /// Those whose pads are still to appear.
    waiting: Vec<QueuedStream>,
    sound_count: u32,
    is_exposed: bool,
}

type Plugged = Result<(), glib::BoolError>;

impl BackporchBin {
    /// Adds the first element. That must happen before the pads are activated, so that it can pull from the file.
    fn plug_input(&self) -> Plugged {
        let caps = self.sink.peer().map(|peer| peer.current_caps().unwrap_or_else(|| peer.query_caps(None)));
        let name = caps.filter(|caps| caps.is_fixed()).and_then(|caps| route::next_element(&caps));
        let element = self.add_element(name.unwrap_or("typefind"))?;
        self.sink.set_target(Some(&static_pad(&element, "sink")))
    }

    /// Adds an element, and arranges for each of its streams to be plugged once it has caps.
    fn add_element(&self, name: &str) -> Result<gst::Element, glib::BoolError> {
        log::info!(self.obj(), "Adding {name}");
        let element = gst::ElementFactory::make(name).build()?;
        let (this, src) = (self.downgrade(), static_pad(&element, "src"));
        element.connect_pad_added(move |_, pad| {
            this.upgrade().inspect(|this| this.check(this.plug_sound(pad)));
        });
        let this = self.downgrade();
        let plug = move |pad: &gst::Pad, caps: &gst::Caps| {
            this.upgrade().filter(|_| !pad.is_linked()).inspect(|this| this.check(this.plug_video(pad, caps)));
        };
        if name == "typefind" {
            // Only an element that is linked during this signal gets to pull.
            element.connect_closure(
                "have-type",
                true,
                glib::closure!(move |typefind: gst::Element, _: u32, caps: gst::Caps| {
                    plug(&static_pad(&typefind, "src"), &caps);
                }),
            );
        } else {
            src.connect_caps_notify(move |pad| pad.current_caps().iter().for_each(|caps| plug(pad, caps)));
        }
        self.obj().add(&element)?;
        Ok(element)
    }

    fn plug_video(&self, source: &gst::Pad, caps: &gst::Caps) -> Plugged {
        let is_final = caps.can_intersect(&route::output_caps()) && autoplug::stops_at(self.obj().upcast_ref(), caps);
        if let Some(name) = route::next_element(caps).filter(|_| !is_final) {
            let element = self.add_element(name)?;
            link(source, &static_pad(&element, "sink"))?;
            return element.sync_state_with_parent();
        }
        if !caps.can_intersect(&route::output_caps()) {
            return Err(glib::bool_error!("The input is {caps}, which is not a capture or a recording"));
        }
        let output = QueuedStream::new(self.obj().upcast_ref(), source, "video", "video")?;
        lock(&self.streams).waiting.insert(0, output);
        let (this, frames) = (self.downgrade(), AtomicU32::new(0));
        source.add_probe(gst::PadProbeType::DATA_DOWNSTREAM, move |_, info| {
            use gst::EventType::{Eos, Gap, SegmentDone};
            let has_seen_enough = match info.event() {
                Some(event) => matches!(event.type_(), Eos | Gap | SegmentDone),
                None => frames.fetch_add(1, Ordering::Relaxed) + 1 == FRAMES_AHEAD,
            };
            if !has_seen_enough {
                return gst::PadProbeReturn::Pass;
            }
            this.upgrade().inspect(|this| this.check(this.expose()));
            gst::PadProbeReturn::Remove
        });
        Ok(())
    }

    fn plug_sound(&self, source: &gst::Pad) -> Plugged {
        let (bin, mut streams) = (self.obj(), lock(&self.streams));
        // An autoplugger would take a late pad for the start of another file, and play it after this one.
        if streams.is_exposed && autoplug::is_autoplugged(bin.upcast_ref()) {
            log::warning!(bin, "Leaving out {}, which starts too late for this player", source.name());
            return Ok(());
        }
        let name = format!("audio_{}", streams.sound_count);
        log::info!(bin, "{} leaves by {name}", source.name());
        streams.sound_count += 1;
        let mut output = QueuedStream::new(bin.upcast_ref(), source, "audio_%u", &name)?;
        if !streams.is_exposed {
            streams.waiting.push(output);
            return Ok(());
        }
        drop(streams);
        output.expose(bin.upcast_ref())?;
        output.release();
        Ok(())
    }

    /// Adds all the pads, and only then lets data through any of them.
    fn expose(&self) -> Plugged {
        let mut outputs = {
            let mut streams = lock(&self.streams);
            streams.is_exposed = true;
            std::mem::take(&mut streams.waiting)
        };
        outputs.iter().try_for_each(|output| output.expose(self.obj().upcast_ref()))?;
        self.obj().no_more_pads();
        outputs.iter().for_each(QueuedStream::announce);
        if let Some(source) = autoplug::playbin3_source(self.obj().upcast_ref()) {
            outputs.iter().for_each(QueuedStream::await_delivery);
            end_barrier::install(&source.src_pads());
        }
        outputs.iter_mut().for_each(QueuedStream::release);
        Ok(())
    }

    fn check(&self, plugged: Plugged) {
        // Plugging also fails if the bin is being stopped, which is no error.
        if let Some(error) = plugged.err().filter(|_| self.sink.is_active()) {
            gst::element_imp_error!(self, gst::StreamError::Demux, ("{}", error));
        }
    }

    fn clear(&self) {
        let bin = self.obj();
        *lock(&self.streams) = BinState::default();
        let _ = self.sink.set_target(gst::Pad::NONE);
        for pad in bin.src_pads() {
            let _ = bin.remove_pad(&pad);
        }
        for child in bin.children() {
            let _ = (child.set_state(gst::State::Null), bin.remove(&child));
        }
    }
}

#[glib::object_subclass]
impl ObjectSubclass for BackporchBin {
    const NAME: &'static str = "GstBackporchBin";
    type Type = super::BackporchBin;
    type ParentType = gst::Bin;

    fn with_class(class: &Self::Class) -> Self {
        let template = class.pad_template("sink").expect("the bin declares its pads");
        let sink = gst::GhostPad::builder_from_template(&template).event_function(|pad, parent, event| {
            // Until the chain is complete a flush ends at an unlinked pad, having done all that it needs to.
            let is_flush = matches!(event.type_(), gst::EventType::FlushStart | gst::EventType::FlushStop);
            gst::Pad::event_default(pad, parent, event) || is_flush
        });
        Self { sink: sink.build(), streams: Mutex::default() }
    }
}

impl ObjectImpl for BackporchBin {
    fn constructed(&self) {
        self.parent_constructed();
        self.obj().add_pad(&self.sink).expect("the bin is new");
    }
}

impl GstObjectImpl for BackporchBin {}

impl ElementImpl for BackporchBin {
    describe_element!(
        "Capture and recording opener",
        "Codec/Demuxer/Video",
        "Opens any capture, signal or recording as composite frames and sound",
        [
            element::sink(route::input_caps()),
            template("video", gst::PadDirection::Src, gst::PadPresence::Sometimes, &route::output_caps()),
            template(
                "audio_%u",
                gst::PadDirection::Src,
                gst::PadPresence::Sometimes,
                &["audio/x-raw", "audio/x-ac3", "audio/x-dts"].map(gst::Structure::new_empty).into(),
            ),
        ],
    );

    fn change_state(&self, change: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if change == gst::StateChange::ReadyToPaused {
            self.plug_input().map_err(|error| {
                gst::element_imp_error!(self, gst::CoreError::MissingPlugin, ("{}", error));
                gst::StateChangeError
            })?;
        }
        let result = self.parent_change_state(change);
        if change == gst::StateChange::PausedToReady || (change == gst::StateChange::ReadyToPaused && result.is_err()) {
            self.clear();
        }
        result
    }
}

impl BinImpl for BackporchBin {}
