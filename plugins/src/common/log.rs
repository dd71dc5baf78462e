//! Logging to an element's own debug category, which has the element's name: `GST_DEBUG=laserdiscdec:4`.
//!
//! `log::info!(element, "Locked to {standard}")` works in any element or shared base. Use `info` for what was detected
//! or decided, `warning` for input that was lost, `debug` for detail, and `per_frame` for anything that can happen on
//! every frame. `backporch --verbose` shows all but the last.

use gst::prelude::*;
use gst::{DebugCategory, DebugColorFlags};

/// Creates the category of this name, or finds it if it exists.
pub fn register(name: &str, description: &str) -> DebugCategory {
    DebugCategory::get(name).unwrap_or_else(|| DebugCategory::new(name, DebugColorFlags::empty(), Some(description)))
}

/// The category for what belongs to no element, such as type finding.
pub fn plugin_category() -> DebugCategory {
    register("backporch", "backporch plugin")
}

/// The category named after the element's factory.
pub fn category(element: &impl IsA<gst::Element>) -> DebugCategory {
    element.factory().and_then(|factory| DebugCategory::get(&factory.name())).unwrap_or_else(plugin_category)
}

macro_rules! at_level {
    ($level:ident, $element:expr, $($message:tt)+) => {{
        use gst::glib::object::Cast as _;
        let element = &$element;
        let element = element.upcast_ref::<gst::Element>();
        gst::$level!($crate::common::log::category(element), obj = element, $($message)+)
    }};
}

macro_rules! warning {
    ($($arguments:tt)+) => { $crate::common::log::at_level!(warning, $($arguments)+) };
}

macro_rules! info {
    ($($arguments:tt)+) => { $crate::common::log::at_level!(info, $($arguments)+) };
}

macro_rules! debug {
    ($($arguments:tt)+) => { $crate::common::log::at_level!(debug, $($arguments)+) };
}

macro_rules! per_frame {
    ($($arguments:tt)+) => { $crate::common::log::at_level!(log, $($arguments)+) };
}

pub(crate) use {at_level, debug, info, per_frame, warning};
