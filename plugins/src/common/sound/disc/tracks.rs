//! The pad and the title of each soundtrack.

use backporch::disc::laserdisc::sound::Track;

use crate::common::sound::format::{AC3, DTS, coded_caps, sample_caps};
use crate::common::sound::{MAIN_PAD, template_with};

/// Every pad, in the order in which players should list them.
pub const PADS: &[&str] = &[MAIN_PAD, DIGITAL.pad, ANALOG.pad, DOLBY.pad, DTS_TRACK.pad];

pub struct TrackNames {
    pub track: Track,
    pub pad: &'static str,
    pub title: &'static str,
    /// What a sentence calls it.
    pub adjective: &'static str,
}

pub const DIGITAL: TrackNames =
    TrackNames { track: Track::Digital, pad: "audio_digital", title: "Digital", adjective: "digital" };
pub const ANALOG: TrackNames =
    TrackNames { track: Track::Analog, pad: "audio_analog", title: "Analogue", adjective: "analogue" };
const DOLBY: TrackNames = TrackNames { track: Track::Ac3, pad: "audio_ac3", title: "AC-3", adjective: "AC-3" };
const DTS_TRACK: TrackNames = TrackNames { track: Track::Dts, pad: "audio_dts", title: "DTS", adjective: "DTS" };
pub const TRACKS: &[TrackNames] = &[DIGITAL, ANALOG, DOLBY, DTS_TRACK];

/// `None` for [`Track::Auto`].
pub fn names_of(track: Track) -> Option<&'static TrackNames> {
    TRACKS.iter().find(|names| names.track == track)
}

pub fn templates() -> Vec<gst::PadTemplate> {
    templates_with_analog(sample_caps())
}

/// The templates of an element whose analogue sound has these caps.
pub fn templates_with_analog(analog: gst::Caps) -> Vec<gst::PadTemplate> {
    let any = [analog.clone(), coded_caps(AC3), coded_caps(DTS)].into_iter().collect();
    let caps = [any, sample_caps(), analog, coded_caps(AC3), coded_caps(DTS)];
    PADS.iter().zip(&caps).map(|(name, caps)| template_with(name, caps)).collect()
}
