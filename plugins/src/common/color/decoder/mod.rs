//! The base of `paldec`, `ntscdec` and `secamdec`.

mod base;
mod settings;

pub use base::{DecoderBase, SharedState};
pub use settings::Settings;

/// Declares a decoder element from its description and the standards that it takes.
macro_rules! decoder_element {
    ($name:ident($type_name:literal), $long_name:expr, $description:expr, $standards:expr $(,)?) => {
        #[derive(Default)]
        pub struct $name {
            settings: std::sync::Mutex<$crate::common::color::decoder::Settings>,
            state: $crate::common::color::decoder::SharedState,
        }

        const _: () = {
            use gst::subclass::prelude::*;
            use gst::{glib, prelude::*};
            use gst_video::subclass::prelude::*;
            use gst_video::video_codec_state::{Readable, VideoCodecState};
            use gst_video::{VideoCodecFrame, prelude::*};
            use $crate::common::color::decoder::{DecoderBase, Settings};
            use $crate::common::{caps, element};

            impl $name {
                fn base(&self) -> DecoderBase<'_> {
                    DecoderBase { element: self.obj().clone().upcast(), settings: &self.settings, state: &self.state }
                }
            }

            #[glib::object_subclass]
            impl ObjectSubclass for $name {
                const NAME: &'static str = $type_name;
                type Type = super::$name;
                type ParentType = gst_video::VideoDecoder;
            }

            impl ObjectImpl for $name {
                $crate::common::property::settings_properties!(Settings);

                fn constructed(&self) {
                    self.parent_constructed();
                    self.obj().set_needs_format(true);
                }
            }

            impl GstObjectImpl for $name {}

            impl ElementImpl for $name {
                element::describe_element!(
                    $long_name,
                    "Codec/Decoder/Video",
                    $description,
                    [
                        element::sink(caps::composite_template($standards)),
                        element::src(caps::decoded_picture_template())
                    ],
                );
            }

            impl VideoDecoderImpl for $name {
                fn stop(&self) -> Result<(), gst::ErrorMessage> {
                    *$crate::common::lock(&self.state) = None;
                    Ok(())
                }

                // The default would ask upstream for frames of the picture's size.
                fn caps(&self, filter: Option<&gst::Caps>) -> gst::Caps {
                    let caps = caps::composite_template($standards);
                    filter.map_or(caps.clone(), |filter| filter.intersect(&caps))
                }

                fn set_format(&self, input: &VideoCodecState<'static, Readable>) -> Result<(), gst::LoggableError> {
                    self.base().set_format(input.caps(), $standards)
                }

                fn handle_frame(&self, frame: VideoCodecFrame) -> Result<gst::FlowSuccess, gst::FlowError> {
                    self.base().handle_frame(frame)
                }

                fn flush(&self) -> bool {
                    self.base().forget_frames();
                    true
                }

                fn drain(&self) -> Result<gst::FlowSuccess, gst::FlowError> {
                    self.base().drain()
                }

                // After a seek to the end, only neighbours arrive. Given `Ok`, the base class calls that an error.
                fn finish(&self) -> Result<gst::FlowSuccess, gst::FlowError> {
                    self.base().drain().and(Err(gst::FlowError::Eos))
                }

                fn sink_event(&self, event: gst::Event) -> bool {
                    self.base().prepare_for(&event);
                    self.parent_sink_event(event)
                }

                fn sink_query(&self, query: &mut gst::QueryRef) -> bool {
                    self.base().answer_context(query) || self.parent_sink_query(query)
                }
            }
        };
    };
}
pub(crate) use decoder_element;
