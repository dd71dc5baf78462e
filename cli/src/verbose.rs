//! `--verbose`: the debug logs of the command and of the plugin's elements, on standard error.

use std::io::{self, Write};
use std::sync::LazyLock;

use gst::prelude::*;
use gst::{DebugCategory, DebugLevel};

/// The name of the plugin, and of the command's own category.
const NAME: &str = "backporch";

pub static CATEGORY: LazyLock<DebugCategory> =
    LazyLock::new(|| DebugCategory::new(NAME, gst::DebugColorFlags::empty(), Some("The backporch command")));

/// Logs something that the command has decided.
macro_rules! log {
    ($($text:tt)+) => {
        gst::info!($crate::verbose::CATEGORY, $($text)+)
    };
}
pub(crate) use log;

/// Must come after the plugin is registered. Each of its elements logs to a category of its own name.
pub fn turn_on() {
    // Whoever sets GST_DEBUG expects GStreamer's own format.
    if std::env::var_os("GST_DEBUG").is_none() {
        gst::log::remove_default_log_function();
        gst::log::add_log_function(|category, _, _, _, _, _, message| {
            let line = format!("[{}] {}\n", category.name(), message.get().as_deref().map_or("", |text| text));
            let _ = io::stderr().write_all(line.as_bytes());
        });
    }
    gst::log::set_active(true);
    gst::log::set_threshold_for_name(&format!("{NAME}*"), DebugLevel::Debug);
    for feature in gst::Registry::get().features_by_plugin(NAME) {
        gst::log::set_threshold_for_name(&feature.name(), DebugLevel::Debug);
    }
    log!("version {}, on {}", env!("CARGO_PKG_VERSION"), gst::version_string());
}

pub fn is_on() -> bool {
    CATEGORY.threshold() >= DebugLevel::Info
}
