//! Sound on its way out of an element.

pub mod carried;
pub mod disc;
pub mod format;
mod item;
mod pad;
mod pads;

pub use format::SoundFormat;
pub use item::SoundItem;
pub use pad::SoundPad;
pub use pads::{SoundPads, feed_pad};

use super::element::template;

/// The pad that every element with sound has.
pub const MAIN_PAD: &str = "audio";

/// How long a frame waits for the sound that follows it. AC-3 comes up to 140 ms after its picture.
pub const LONGEST_HOLD: gst::ClockTime = gst::ClockTime::from_mseconds(200);

/// The template of [`MAIN_PAD`], for an element whose sound is always samples.
pub fn main_template() -> Vec<gst::PadTemplate> {
    vec![template_with(MAIN_PAD, &format::sample_caps())]
}

pub fn template_with(name: &str, caps: &gst::Caps) -> gst::PadTemplate {
    template(name, gst::PadDirection::Src, gst::PadPresence::Sometimes, caps)
}
