//! The base of `palenc`, `ntscenc`, `secamenc` and `buriedsubenc`. It is not a `VideoEncoder`, which makes one frame
//! from each picture and so cannot change the rate.

use std::sync::Mutex;

use backporch::color::Encode;
use backporch::composite::{FrameFormat, Layout};
use backporch::standard::Standard;
use backporch::vbi::data;
use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::VideoInfo;

use super::frame_rate::{FieldPair, RateConverter};
use super::pictures;
use crate::common::element::{self, always_pad};
use crate::common::property::Settings;
use crate::common::time::{answer_latency, count, frame_time, stamp};
use crate::common::{caps, lock, log, meta};

/// The settings of an encoder element, and the core encoder that they make.
pub trait EncoderSettings: Settings {
    type Encoder: Encode + Send;

    fn standard(&self) -> Standard;

    fn encoder(&self, format: FrameFormat) -> Result<Self::Encoder, backporch::Error>;

    /// Called after each frame, to copy measured figures out or live properties in.
    fn exchange(&mut self, _: &mut Self::Encoder) {}
}

/// Declares an encoder element from its settings, its description and the standards that it makes.
macro_rules! encoder_element {
    ($name:ident($type_name:literal): $settings:ty, $long_name:expr, $description:expr, $standards:expr $(,)?) => {
        pub struct $name {
            settings: std::sync::Mutex<$settings>,
            base: $crate::common::color::encoder::EncoderBase<$settings>,
        }

        const _: () = {
            use gst::subclass::prelude::*;
            use gst::{glib, prelude::*};
            use $crate::common::{caps, element};

            #[glib::object_subclass]
            impl ObjectSubclass for $name {
                const NAME: &'static str = $type_name;
                type Type = super::$name;
                type ParentType = gst::Element;

                fn with_class(class: &Self::Class) -> Self {
                    let base = $crate::common::color::encoder::EncoderBase::new(class, |this: &Self| {
                        (&this.base, &this.settings)
                    });
                    Self { settings: Default::default(), base }
                }
            }

            impl ObjectImpl for $name {
                $crate::common::property::settings_properties!($settings);

                fn constructed(&self) {
                    self.parent_constructed();
                    self.base.add_pads(self.obj().upcast_ref());
                }
            }

            impl GstObjectImpl for $name {}

            impl ElementImpl for $name {
                element::describe_element!(
                    $long_name,
                    "Codec/Encoder/Video",
                    $description,
                    [element::sink(caps::any_picture_template()), element::src(caps::composite_template($standards))],
                );

                fn change_state(
                    &self,
                    change: gst::StateChange,
                ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
                    let result = self.parent_change_state(change);
                    if change == gst::StateChange::PausedToReady {
                        self.base.stop();
                    }
                    result
                }
            }
        };
    };
}
pub(crate) use encoder_element;

struct EncoderState<Encoder> {
    info: VideoInfo,
    format: FrameFormat,
    encoder: Encoder,
    converter: RateConverter,
}

pub struct EncoderBase<S: EncoderSettings> {
    sink: gst::Pad,
    src: gst::Pad,
    /// Only the streaming thread takes this while data flows.
    state: Mutex<Option<EncoderState<S::Encoder>>>,
}

impl<S: EncoderSettings> EncoderBase<S> {
    /// `parts` finds this and the settings in the element.
    pub fn new<E: ElementImpl>(class: &gst::glib::Class<gst::Element>, parts: fn(&E) -> (&Self, &Mutex<S>)) -> Self {
        let query = move |pad: &gst::Pad, parent: Option<&gst::Object>, query: &mut gst::QueryRef| {
            E::catch_panic_pad_function(parent, || false, |this| parts(this).0.query(parts(this).1, pad, query))
        };
        let sink = always_pad(class, "sink")
            .chain_function(move |_, parent, buffer| {
                let chain = |this: &E| parts(this).0.chain(parts(this).1, buffer);
                E::catch_panic_pad_function(parent, || Err(gst::FlowError::Error), chain)
            })
            .event_function(move |_, parent, event| {
                E::catch_panic_pad_function(parent, || false, |this| parts(this).0.event(parts(this).1, event))
            })
            .query_function(query);
        Self {
            sink: sink.build(),
            src: always_pad(class, "src").query_function(query).build(),
            state: Mutex::default(),
        }
    }

    pub fn add_pads(&self, element: &gst::Element) {
        element::add_pads(element, [&self.sink, &self.src]);
    }

    pub fn stop(&self) {
        *lock(&self.state) = None;
    }

    pub fn chain(&self, settings: &Mutex<S>, buffer: gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut state = lock(&self.state);
        let state = state.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let mut left_over = state.converter.push(buffer, &state.info);
        while let Some(pair) = left_over.take().or_else(|| state.converter.next_pair()) {
            self.push_frame(settings, &mut state.encoder, &pair)?;
        }
        Ok(gst::FlowSuccess::Ok)
    }

    fn push_frame(
        &self,
        settings: &Mutex<S>,
        encoder: &mut S::Encoder,
        pair: &FieldPair,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut frame =
            pair.with_fields(|fields| encoder.encode(fields, pair.number)).map_err(|error| self.fail(error))?;
        lock(settings).exchange(encoder);
        [frame.info.fields[0].data, frame.info.fields[1].data] = pair.data_lines(frame.format().widescreen);
        data::write(&mut frame);
        let mut buffer = meta::buffer_from_frame(frame);
        stamp(buffer.make_mut(), pair.pts..pair.pts + pair.duration, !pair.discont);
        count(buffer.make_mut(), pair.number..pair.number + 1);
        self.src.push(buffer)
    }

    fn fail(&self, error: gst::ErrorMessage) -> gst::FlowError {
        self.src.parent_element().map_or(gst::FlowError::Error, |parent| element::fail(&parent, error))
    }

    fn drain(&self, settings: &Mutex<S>) {
        if let Some(state) = lock(&self.state).as_mut()
            && let Some(pair) = state.converter.finish()
        {
            // Downstream reports its own failures, and nothing follows that could use the result.
            let _ = self.push_frame(settings, &mut state.encoder, &pair);
        }
    }

    pub fn event(&self, settings: &Mutex<S>, event: gst::Event) -> bool {
        match event.view() {
            gst::EventView::Caps(caps) => return self.set_caps(settings, caps.caps()).is_some(),
            gst::EventView::Eos(_)
            | gst::EventView::Segment(_)
            | gst::EventView::SegmentDone(_)
            | gst::EventView::Gap(_) => {
                self.drain(settings);
            }
            gst::EventView::FlushStop(_) => drop(lock(&self.state).as_mut().map(|state| state.converter.finish())),
            _ => {}
        }
        self.src.push_event(event)
    }

    fn set_caps(&self, settings: &Mutex<S>, caps: &gst::CapsRef) -> Option<()> {
        let info = VideoInfo::from_caps(caps).ok()?;
        let mut format = FrameFormat::new(lock(settings).standard());
        format.widescreen = pictures::is_widescreen(&info);
        let Some(format) = nearest_accepted(format, &self.src.peer_query_caps(None)) else {
            let standard = format.standard;
            let _ = self.fail(gst::error_msg!(
                gst::CoreError::Negotiation,
                ("The next element does not take {} frames", standard)
            ));
            return None;
        };
        if let Some(element) = self.src.parent_element() {
            log::info!(element, "Encoding {caps} as {format:?}");
        }
        if let Some(state) = lock(&self.state).as_mut().filter(|state| state.format == format) {
            state.info = info;
            return Some(());
        }
        self.drain(settings);
        let encoder = lock(settings).encoder(format);
        let encoder =
            encoder.map_err(|error| self.fail(gst::error_msg!(gst::LibraryError::Settings, ("{}", error)))).ok()?;
        *lock(&self.state) =
            Some(EncoderState { info, format, encoder, converter: RateConverter::new(format.standard) });
        self.src.push_event(gst::event::Caps::new(&caps::composite(format))).then_some(())
    }

    pub fn query(&self, settings: &Mutex<S>, pad: &gst::Pad, query: &mut gst::QueryRef) -> bool {
        let standard = lock(settings).standard();
        match query.view_mut() {
            gst::QueryViewMut::Caps(query) => {
                let caps =
                    if *pad == self.sink { pictures::encoder_input_caps(standard) } else { pad.pad_template_caps() };
                caps::answer(query, caps);
                true
            }
            gst::QueryViewMut::Allocation(query) => {
                query.add_allocation_meta::<gst_video::VideoMeta>(None);
                true
            }
            // A frame waits for the picture of its second field.
            gst::QueryViewMut::Latency(query) if *pad == self.src => {
                answer_latency(query, &self.sink, frame_time(standard, 1))
            }
            _ => gst::Pad::query_default(pad, pad.parent().as_ref(), query),
        }
    }
}

/// This format if downstream takes it, or else one with the other layout or shape.
fn nearest_accepted(format: FrameFormat, accepted: &gst::Caps) -> Option<FrameFormat> {
    let variant = |widescreen, layout| {
        let mut variant = format;
        (variant.widescreen, variant.layout) = (widescreen, layout);
        variant
    };
    [format.widescreen, !format.widescreen]
        .into_iter()
        .flat_map(|widescreen| [Layout::Composite, Layout::LumaChroma].map(|layout| variant(widescreen, layout)))
        .find(|&variant| accepted.can_intersect(&caps::composite(variant)))
}
