//! Declaring an element: its type, its description and its pads.

use gst::prelude::*;

/// Declares the GObject type of `imp::$name` and the `register` function of its module, which also creates the
/// element's debug category.
macro_rules! declare_element {
    ($name:ident, $factory:literal, $rank:expr, extends $($parent:ty),* $(; implements $($interface:ty),+)?) => {
        gst::glib::wrapper! {
            pub struct $name(ObjectSubclass<imp::$name>)
                @extends $($parent,)* gst::Object $(, @implements $($interface),+)?;
        }

        pub fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
            $crate::common::log::register($factory, concat!("backporch's ", $factory, " element"));
            gst::Element::register(Some(plugin), $factory, $rank, <$name as gst::glib::types::StaticType>::static_type())
        }
    };
}
pub(crate) use declare_element;

/// Inside `impl ElementImpl`: the long name, classification, description and pad templates.
macro_rules! describe_element {
    ($long_name:expr, $class:expr, $description:expr, $templates:expr $(,)?) => {
        fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
            static METADATA: once_cell::sync::Lazy<gst::subclass::ElementMetadata> = once_cell::sync::Lazy::new(|| {
                gst::subclass::ElementMetadata::new($long_name, $class, $description, "The backporch project")
            });
            Some(&METADATA)
        }

        fn pad_templates() -> &'static [gst::PadTemplate] {
            static TEMPLATES: once_cell::sync::Lazy<Vec<gst::PadTemplate>> =
                once_cell::sync::Lazy::new(|| Vec::from_iter($templates));
            &TEMPLATES
        }
    };
}
pub(crate) use describe_element;

pub fn template(
    name: &str,
    direction: gst::PadDirection,
    presence: gst::PadPresence,
    caps: &gst::Caps,
) -> gst::PadTemplate {
    gst::PadTemplate::new(name, direction, presence, caps).expect("a fixed pad name suits its presence")
}

/// The always-pad `sink`.
pub fn sink(caps: gst::Caps) -> gst::PadTemplate {
    template("sink", gst::PadDirection::Sink, gst::PadPresence::Always, &caps)
}

/// The always-pad `src`.
pub fn src(caps: gst::Caps) -> gst::PadTemplate {
    template("src", gst::PadDirection::Src, gst::PadPresence::Always, &caps)
}

/// A builder for one of the always-pads of a class.
pub fn always_pad(class: &gst::glib::Class<gst::Element>, name: &str) -> gst::PadBuilder<gst::Pad> {
    gst::Pad::builder_from_template(&class.pad_template(name).expect("the class declares its always-pads"))
}

pub fn add_pads(element: &gst::Element, pads: [&gst::Pad; 2]) {
    for pad in pads {
        element.add_pad(pad).expect("a new element has no pad of this name");
    }
}

/// Posts an error, and returns the flow error that stops the stream.
pub fn fail(element: &impl IsA<gst::Element>, error: gst::ErrorMessage) -> gst::FlowError {
    element.post_error_message(error);
    gst::FlowError::Error
}

/// Posts an element message.
pub fn report(element: &gst::Element, structure: gst::Structure) {
    super::log::debug!(element, "{structure}");
    // This fails only if the element has no bus.
    let _ = element.post_message(gst::message::Element::builder(structure).src(element).build());
}

pub fn warn(element: &gst::Element, kind: gst::StreamError, text: &str) {
    super::log::warning!(element, "{text}");
    let _ = element.post_message(gst::message::Warning::builder(kind, text).src(element).build());
}
