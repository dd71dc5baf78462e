//! The base of every element that makes a signal from frames, with optional sound on the request pad `audio`.
//!
//! An element is its settings: they implement [`RecorderSettings`], and [`recorder_element!`] does the rest.

mod coded;
mod recording;
mod soundtrack;
mod state;

use backporch::Error;
use backporch::color::FieldPicture;
use backporch::composite::{DataLines, FrameFormat};
use backporch::signal::{Modulation, Record};
use backporch::standard::Standard;
use gst::prelude::*;
pub use state::RecorderState;

/// The scanning that pictures are recorded with.
pub const PICTURE_STANDARD: Standard = Standard::Pal;

/// The settings of a recording element, which know how to make its recorder.
pub trait RecorderSettings: Send + 'static {
    /// The rate to use where downstream leaves it open.
    fn default_rate(&self, _format: FrameFormat) -> u32 {
        40_000_000
    }

    /// Makes a recorder. This happens for the first frame, and again after each flush or change of format.
    fn open(&self, setup: &RecorderSetup) -> Result<Box<dyn Record>, Error>;

    /// The same for pictures, if the element's sink takes them too.
    fn open_for_pictures(&self, _setup: &RecorderSetup) -> Option<Result<Box<dyn RecordPictures>, Error>> {
        None
    }
}

/// A recorder that can take the pictures of a frame's two fields in place of the frame.
pub trait RecordPictures: Record {
    /// Sets what the data lines of the next frame carry.
    fn set_data_lines(&mut self, fields: [DataLines; 2]);

    fn record_pictures(&mut self, fields: &[FieldPicture; 2], sound: &[[f32; 2]], signal: &mut Vec<f32>);
}

/// What a recorder is made for.
pub struct RecorderSetup {
    pub format: FrameFormat,
    /// Samples a second.
    pub rate: u32,
    /// The pad `audio` has samples. Without them, the recorder is given silence.
    pub has_sound: bool,
    /// A pad has AC-3, or DTS.
    pub has_ac3: bool,
    pub has_dts: bool,
}

/// The template of the pad `sink`.
pub fn video_template(caps: gst::Caps) -> gst::PadTemplate {
    template("sink", gst::PadDirection::Sink, gst::PadPresence::Always, &caps)
}

/// The template of the pad `src`.
pub fn signal_template(modulation: Modulation) -> gst::PadTemplate {
    template("src", gst::PadDirection::Src, gst::PadPresence::Always, &super::caps::signal_template(&[modulation]))
}

/// The template of the pad `audio`.
pub fn audio_template() -> gst::PadTemplate {
    template(soundtrack::PAD, gst::PadDirection::Sink, gst::PadPresence::Request, &soundtrack::caps())
}

/// The same for a recorder that takes AC-3 and DTS too, on `audio` or on a pad for each.
pub fn coded_audio_templates() -> [gst::PadTemplate; 3] {
    let request = |name, caps| template(name, gst::PadDirection::Sink, gst::PadPresence::Request, &caps);
    let [ac3, dts] = coded::PADS.map(|(name, media_type)| request(name, gst::Caps::new_empty_simple(media_type)));
    let any = [soundtrack::caps(), ac3.caps().clone(), dts.caps().clone()].into_iter().collect();
    [request(soundtrack::PAD, any), ac3, dts]
}

fn template(
    name: &str,
    direction: gst::PadDirection,
    presence: gst::PadPresence,
    caps: &gst::Caps,
) -> gst::PadTemplate {
    gst::PadTemplate::with_gtype(name, direction, presence, caps, gst_base::AggregatorPad::static_type())
        .expect("a fixed pad name suits its presence")
}

/// Defines the subclass `$name` of `Aggregator` over `$settings`: its GType name, long name, description, and then
/// its [`video_template`], its [`signal_template`] and, if it records sound, the [`audio_template`].
macro_rules! recorder_element {
    ($name:ident($type_name:literal): $settings:ty, $long_name:expr, $description:expr, $templates:expr $(,)?) => {
        #[derive(Default)]
        pub struct $name {
            settings: std::sync::Mutex<$settings>,
            state: $crate::common::recorder::RecorderState,
        }

        const _: () = {
            use gst::glib;
            use gst::prelude::*;
            use gst_base::subclass::prelude::*;

            #[glib::object_subclass]
            impl ObjectSubclass for $name {
                const NAME: &'static str = $type_name;
                type Type = super::$name;
                type ParentType = gst_base::Aggregator;
            }

            impl ObjectImpl for $name {
                $crate::common::property::settings_properties!($settings);

                fn constructed(&self) {
                    self.parent_constructed();
                    $crate::common::recorder::RecorderState::add_video_pad(self.obj().upcast_ref());
                }
            }

            impl GstObjectImpl for $name {}

            impl ElementImpl for $name {
                $crate::common::element::describe_element!($long_name, "Codec/Encoder/Video", $description, $templates);
            }

            impl AggregatorImpl for $name {
                fn create_new_pad(
                    &self,
                    template: &gst::PadTemplate,
                    _: Option<&str>,
                    _: Option<&gst::Caps>,
                ) -> Option<gst_base::AggregatorPad> {
                    $crate::common::recorder::RecorderState::new_audio_pad(self.obj().upcast_ref(), template)
                }

                // The caps depend on the first frame, and are settled when it comes.
                fn negotiate(&self) -> bool {
                    true
                }

                fn aggregate(&self, _timeout: bool) -> Result<gst::FlowSuccess, gst::FlowError> {
                    self.state.aggregate(self.obj().upcast_ref(), &self.settings)
                }

                fn sink_event(&self, pad: &gst_base::AggregatorPad, event: gst::Event) -> bool {
                    self.state.note_caps(pad, &event);
                    self.parent_sink_event(pad, event)
                }

                fn sink_query(&self, pad: &gst_base::AggregatorPad, query: &mut gst::QueryRef) -> bool {
                    $crate::common::recorder::RecorderState::answer_context(self.obj().upcast_ref(), query)
                        || self.parent_sink_query(pad, query)
                }

                // A signal runs only forwards.
                fn src_event(&self, event: gst::Event) -> bool {
                    !matches!(event.view(), gst::EventView::Seek(seek) if seek.get().0 < 0.0)
                        && self.parent_src_event(event)
                }

                fn flush(&self) -> Result<gst::FlowSuccess, gst::FlowError> {
                    self.state.reset();
                    self.parent_flush()
                }

                fn stop(&self) -> Result<(), gst::ErrorMessage> {
                    self.state.reset();
                    self.parent_stop()
                }
            }
        };
    };
}
pub(crate) use recorder_element;
