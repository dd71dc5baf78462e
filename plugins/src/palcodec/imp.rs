use std::sync::Mutex;

use backporch::standard::Standard;
use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use crate::common::color::decoder;
use crate::common::element::{self, describe_element};
use crate::common::property::{self, Property, choice};
use crate::common::{caps, lock, log};
use crate::paldec::PalDec;
use crate::palenc::{self, PalEnc};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Encode,
    Decode,
    RoundTrip,
}

choice!(Mode("GstBackporchPalCodecMode"): Option<Route> {
    Auto("auto", "As the neighbours ask") => None,
    Encode("encode", "Pictures to PAL") => Some(Route::Encode),
    Decode("decode", "PAL to pictures") => Some(Route::Decode),
    RoundTrip("roundtrip", "Pictures through PAL and back") => Some(Route::RoundTrip),
});

#[derive(Default)]
struct Settings {
    route: Option<Route>,
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![Property::choice::<Mode>("mode", "Which halves to use", |s| &mut s.route)]
    }
}

const MODE_ID: usize = 1;

pub struct PalCodec {
    settings: Mutex<Settings>,
    encoder: gst::Element,
    decoder: gst::Element,
    sink: gst::GhostPad,
    src: gst::GhostPad,
}

fn pad(half: &gst::Element, name: &str) -> gst::Pad {
    half.static_pad(name).expect("both halves have always-pads")
}

impl PalCodec {
    /// The routes that the mode allows, the default first.
    fn routes(&self) -> Vec<Route> {
        lock(&self.settings).route.map_or(vec![Route::RoundTrip, Route::Encode, Route::Decode], |route| vec![route])
    }

    fn ends(&self, route: Route) -> (gst::Pad, gst::Pad) {
        let first = if route == Route::Decode { &self.decoder } else { &self.encoder };
        let last = if route == Route::Encode { &self.encoder } else { &self.decoder };
        (pad(first, "sink"), pad(last, "src"))
    }

    /// What one of our pads can do, given what the neighbour on the other side can.
    fn caps(&self, direction: gst::PadDirection) -> gst::Caps {
        let is_sink = direction == gst::PadDirection::Sink;
        let neighbour = if is_sink { &self.src } else { &self.sink }.peer_query_caps(None);
        let mut caps = gst::Caps::new_empty();
        for (sink, src) in self.routes().into_iter().map(|route| self.ends(route)) {
            let (sink, src) = (sink.query_caps(None), src.pad_template_caps());
            let (near, far) = if is_sink { (sink, src) } else { (src, sink) };
            if neighbour.can_intersect(&far) {
                caps.merge(near);
            }
        }
        caps
    }

    fn answer(&self, pad: &gst::GhostPad, query: &mut gst::QueryRef) -> bool {
        match query.view_mut() {
            gst::QueryViewMut::Caps(query) => caps::answer(query, self.caps(pad.direction())),
            gst::QueryViewMut::AcceptCaps(query) => {
                query.set_result(query.caps().can_intersect(&self.caps(pad.direction())))
            }
            _ => return gst::Pad::query_default(pad, Some(&*self.obj()), query),
        }
        true
    }

    fn route_for(&self, input: &gst::CapsRef) -> Option<Route> {
        let wanted = self.src.peer_query_caps(None);
        self.routes().into_iter().find(|&route| {
            let (sink, src) = self.ends(route);
            input.can_intersect(&sink.pad_template_caps()) && wanted.can_intersect(&src.pad_template_caps())
        })
    }

    fn connect(&self, route: Route) -> Result<(), glib::BoolError> {
        let (sink, src) = self.ends(route);
        if self.sink.target().as_ref() == Some(&sink) && self.src.target().as_ref() == Some(&src) {
            return Ok(());
        }
        self.sink.set_target(gst::Pad::NONE)?;
        self.src.set_target(gst::Pad::NONE)?;
        self.encoder.unlink(&self.decoder);
        if route == Route::RoundTrip {
            self.encoder.link_pads_full(None, &self.decoder, None, gst::PadLinkCheck::empty())?;
        }
        self.src.set_target(Some(&src))?;
        self.sink.set_target(Some(&sink))
    }

    /// Lets controllers that are bound to this bin act on the decoder's next frame.
    fn follow_controllers(&self, sink: &gst::Pad, frame: &gst::BufferRef) -> Option<()> {
        let segment = sink.sticky_event::<gst::event::Segment>(0)?;
        let time = segment.segment().downcast_ref::<gst::ClockTime>()?.to_stream_time(frame.pts())?;
        self.obj().sync_values(time).ok()
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if let gst::EventView::Caps(caps) = event.view() {
            let route = self.route_for(caps.caps());
            log::info!(self.obj(), "The route for {} is {route:?}", caps.caps());
            if route.is_none_or(|route| self.connect(route).is_err()) {
                return false;
            }
        }
        gst::Pad::event_default(&self.sink, Some(&*self.obj()), event)
    }
}

#[glib::object_subclass]
impl ObjectSubclass for PalCodec {
    const NAME: &'static str = "GstBackporchPalCodec";
    type Type = super::PalCodec;
    type ParentType = gst::Bin;

    fn with_class(class: &Self::Class) -> Self {
        let ghost = |name| {
            gst::GhostPad::builder_from_template(&class.pad_template(name).expect("a declared pad")).query_function(
                |pad, parent, query| Self::catch_panic_pad_function(parent, || false, |this| this.answer(pad, query)),
            )
        };
        let sink = ghost("sink").event_function(|_, parent, event| {
            Self::catch_panic_pad_function(parent, || false, |this| this.sink_event(event))
        });
        Self {
            settings: Mutex::default(),
            encoder: glib::Object::new::<PalEnc>().upcast(),
            decoder: glib::Object::new::<PalDec>().upcast(),
            sink: sink.build(),
            src: ghost("src").build(),
        }
    }
}

impl ObjectImpl for PalCodec {
    /// `mode`, then the properties of both halves. `standard` is the encoder's, and `setup` goes to both.
    fn properties() -> &'static [glib::ParamSpec] {
        let mut specs = property::specs::<Settings>();
        let halves = property::specs::<decoder::Settings>().into_iter().filter(|spec| spec.name() != "standard");
        specs.extend(
            halves.chain(property::specs::<palenc::Settings>().into_iter().filter(|spec| spec.name() != "setup")),
        );
        specs.leak()
    }

    fn set_property(&self, id: usize, value: &glib::Value, spec: &glib::ParamSpec) {
        if id == MODE_ID {
            return property::set(&mut *lock(&self.settings), id, value);
        }
        if self.encoder.has_property(spec.name()) {
            self.encoder.set_property_from_value(spec.name(), value);
        }
        if spec.name() != "standard" {
            self.decoder.set_property_from_value(spec.name(), value);
        }
    }

    fn property(&self, id: usize, spec: &glib::ParamSpec) -> glib::Value {
        match (id, spec.name()) {
            (MODE_ID, _) => property::get(&mut *lock(&self.settings), id),
            (_, "standard") => self.encoder.property_value("standard"),
            (_, name) => self.decoder.property_value(name),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        let bin = self.obj();
        let assemble = || {
            bin.add_many([&self.encoder, &self.decoder])?;
            bin.add_pad(&self.sink)?;
            bin.add_pad(&self.src)?;
            self.connect(Route::RoundTrip)
        };
        assemble().expect("the halves fit together");
        let this = self.downgrade();
        pad(&self.decoder, "sink").add_probe(gst::PadProbeType::BUFFER, move |sink, info| {
            this.upgrade().zip(info.buffer()).and_then(|(this, frame)| this.follow_controllers(sink, frame));
            gst::PadProbeReturn::Ok
        });
    }
}

impl GstObjectImpl for PalCodec {}

impl ElementImpl for PalCodec {
    describe_element!(
        "PAL codec",
        "Filter/Effect/Converter/Video",
        "Encodes PAL, decodes it, or passes pictures through it",
        [
            element::sink(
                [caps::any_picture_template(), caps::composite_template(Standard::PAL)].into_iter().collect()
            ),
            element::src(
                [caps::decoded_picture_template(), caps::composite_template(Standard::PAL)].into_iter().collect()
            ),
        ],
    );
}

impl BinImpl for PalCodec {}
