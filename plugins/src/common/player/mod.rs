//! The base of every element that decodes a signal.
//!
//! An element is a [`player_element!`] whose settings are a [`PlayerSettings`]. The player opens a new [`Decoder`] for each
//! unbroken stretch of input, and turns what it gives to its [`Output`] into timed buffers on the right pads. It is
//! not a `VideoDecoder`, which has one output and gives pictures.

mod decoder;
mod events;
mod lock_log;
mod output;
mod present;
mod sound;
mod stream;

use std::sync::{Arc, Mutex};

pub use decoder::{DecodeError, Decoder, DecoderSetup, Input, PlayerSettings, core_decoder, output_frames};
use gst::ClockTime;
use gst::prelude::*;
use gst::subclass::prelude::*;
pub use output::Output;
pub use present::{DeferredFrame, Outlet};
use stream::PlayerStream;

use super::context::Margins;
use super::element::{self, always_pad};
use super::pads::Pads;
use super::sound::feed_pad;
use super::window::Window;
use super::{chapters, lock};

/// Declares the implementation of a player element from its settings, its description, the caps of its two
/// always-pads and the templates of its sound pads.
macro_rules! player_element {
    ($name:ident($type_name:literal): $settings:ty, $long_name:expr, $description:expr, $sink:expr, $src:expr, $sound:expr $(,)?) => {
        pub struct $name {
            settings: std::sync::Arc<std::sync::Mutex<$settings>>,
            player: $crate::common::player::Player,
        }

        const _: () = {
            use gst::subclass::prelude::*;
            use gst::{glib, prelude::*};
            use $crate::common::player::{Player, PlayerElement};

            #[glib::object_subclass]
            impl ObjectSubclass for $name {
                const NAME: &'static str = $type_name;
                type Type = super::$name;
                type ParentType = gst::Element;

                fn with_class(class: &Self::Class) -> Self {
                    let settings = std::sync::Arc::new(std::sync::Mutex::new(<$settings>::default()));
                    Self { player: Player::new::<Self>(class, settings.clone()), settings }
                }
            }

            impl ObjectImpl for $name {
                $crate::common::property::settings_properties!($settings);

                fn constructed(&self) {
                    self.parent_constructed();
                    self.player.pads.add_to(self.obj().upcast_ref());
                }
            }

            impl GstObjectImpl for $name {}

            impl ElementImpl for $name {
                // Autopluggers know an element that gives several streams as a demuxer, and allow one decoder in a chain.
                $crate::common::element::describe_element!(
                    $long_name,
                    "Codec/Demuxer/Video",
                    $description,
                    Player::templates($sink, $src, $sound),
                );

                fn change_state(
                    &self,
                    change: gst::StateChange,
                ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
                    self.player.change_state(change, || self.parent_change_state(change))
                }
            }

            impl PlayerElement for $name {
                fn player(&self) -> &Player {
                    &self.player
                }
            }
        };
    };
}
pub(crate) use player_element;

pub trait PlayerElement: ElementImpl {
    fn player(&self) -> &Player;
}

pub struct Player {
    pub pads: Pads,
    settings: Arc<Mutex<dyn PlayerSettings>>,
    /// The names of the sound pads, in the order of their templates.
    sound_names: Vec<String>,
    make_feed: fn(&gst::Element) -> gst::Pad,
    chapters: chapters::ChapterTable,
    /// Held while pushing downstream, so only serialized events and buffers may take it.
    stream: Mutex<PlayerStream>,
    /// Never held for long.
    shared: Mutex<PlayerShared>,
}

#[derive(Default)]
struct PlayerShared {
    window: Window,
    /// The id and the group of the input stream.
    upstream: Option<(String, gst::GroupId)>,
    /// The running time before which frames are of no use to the sink.
    earliest: Option<ClockTime>,
    has_listed_pads: bool,
}

impl Player {
    pub fn new<E: PlayerElement>(
        class: &gst::glib::Class<gst::Element>,
        settings: Arc<Mutex<dyn PlayerSettings>>,
    ) -> Self {
        fn guard<E: PlayerElement, R>(parent: Option<&gst::Object>, fallback: R, work: impl FnOnce(&Player) -> R) -> R {
            E::catch_panic_pad_function(parent, || fallback, |element| work(element.player()))
        }
        let make_feed = |element: &gst::Element| {
            feed_pad::<E>(
                element,
                |element, event| element.player().upstream_event(event),
                |element, pad, query| element.player().upstream_query(pad, query),
            )
        };
        let sink = always_pad(class, "sink")
            .chain_function(|_, parent, buffer| {
                let chain = |player: &Player| lock(&player.stream).chain(player, &buffer);
                guard::<E, _>(parent, Err(gst::FlowError::Error), chain).map(|()| gst::FlowSuccess::Ok)
            })
            .event_function(|_, parent, event| guard::<E, _>(parent, false, |player| player.sink_event(event)))
            .query_function(|_, parent, query| guard::<E, _>(parent, false, |player| player.sink_query(query)))
            .flags(gst::PadFlags::ACCEPT_TEMPLATE)
            .build();
        let src = always_pad(class, "src")
            .event_function(|_, parent, event| guard::<E, _>(parent, false, |player| player.src_event(event)))
            .query_function(|pad, parent, query| {
                guard::<E, _>(parent, false, |player| player.upstream_query(pad, query))
            })
            .flags(gst::PadFlags::FIXED_CAPS)
            .build();
        let (chapters, (stream, shared)) = (chapters::ChapterTable::new(&sink), Default::default());
        let pads = Pads::new(sink, src, gst::StreamError::Decode);
        let templates = class.pad_template_list().into_iter();
        let sometimes = templates.filter(|template| template.presence() == gst::PadPresence::Sometimes);
        let sound_names = sometimes.map(|template| template.name_template().into()).collect();
        Self { pads, settings, sound_names, make_feed, chapters, stream, shared }
    }

    pub fn templates(sink: gst::Caps, src: gst::Caps, sound: Vec<gst::PadTemplate>) -> Vec<gst::PadTemplate> {
        [element::sink(sink), element::src(src)].into_iter().chain(sound).collect()
    }

    pub fn change_state<T>(&self, change: gst::StateChange, parent: impl FnOnce() -> T) -> T {
        self.pads.change_state(change, parent, || {
            *lock(&self.stream) = PlayerStream::default();
            *lock(&self.shared) = PlayerShared::default();
            lock(&self.settings).forget();
            self.chapters.clear();
        })
    }

    fn margins(&self) -> Margins {
        let (before, after) = lock(&self.settings).margins();
        Margins { before: ClockTime::from_seconds_f64(before), after: ClockTime::from_seconds_f64(after) }
    }

    fn downstream_caps(&self) -> gst::Caps {
        let own = self.pads.src.pad_template_caps();
        self.pads.src.peer_query_caps(None).intersect_with_mode(&own, gst::CapsIntersectMode::First)
    }
}
