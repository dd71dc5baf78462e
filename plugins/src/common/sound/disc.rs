//! The choice of a LaserDisc's sound, and the report on its errors, for every element that plays one.

use backporch::disc::laserdisc::sound::{Channel, SoundOptions, Soundtracks, Track};
use gst::glib;

use crate::common::property::{self, Property, choice};

/// The pads for the chosen soundtrack, and for the analogue one beside it.
pub const PADS: &[&str] = &["audio", "audio_analog"];

/// The titles of the soundtracks.
pub const DIGITAL: &str = "Digital";
pub const ANALOG: &str = "Analogue";

/// The name of the element message that holds the digital track's error counts.
const REPORT: &str = "backporch-efm";

/// Frames between two of them.
pub const REPORT_INTERVAL: u64 = 25;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub options: SoundOptions,
    pub wants_both: bool,
}

choice!(TrackChoice("GstBackporchSound"): Track {
    Auto("auto", "Digital where the disc has it, and analogue elsewhere") => Track::Auto,
    Analog("analog", "The FM carriers") => Track::Analog,
    Digital("digital", "EFM") => Track::Digital,
});

choice!(CxChoice("GstBackporchCx"): Option<bool> {
    Auto("auto", "As the disc's status code says") => None,
    On("on", "Always expand") => Some(true),
    Off("off", "Never expand") => Some(false),
});

choice!(ChannelChoice("GstBackporchChannel"): Channel {
    Stereo("stereo", "Each channel on its own side") => Channel::Stereo,
    Left("left", "The left channel on both sides") => Channel::Left,
    Right("right", "The right channel on both sides") => Channel::Right,
});

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        let both = "When the pad audio has digital sound, give the analogue sound too, on audio_analog";
        let channel = "The channel to hear: a bilingual disc has a language in each";
        vec![
            Property::choice::<TrackChoice>("sound", "The soundtrack on the pad audio", |s| &mut s.options.track),
            Property::boolean("both-soundtracks", both, |s| &mut s.wants_both),
            Property::choice::<CxChoice>("cx", "CX expansion of the analogue sound", |s| &mut s.options.cx),
            Property::choice::<ChannelChoice>("channel", channel, |s| &mut s.options.channel),
        ]
    }
}

/// The counts so far, with the subcode's `track` and `time` where known; `None` if there has been no EFM.
pub fn report(soundtracks: &Soundtracks) -> Option<gst::Structure> {
    let mut errors = soundtracks.errors();
    if errors.good_frames == 0 {
        return None;
    }
    let mut report = gst::Structure::new_empty(REPORT);
    errors.named().into_iter().for_each(|(name, count)| report.set(name, *count));
    if let Some(subcode) = soundtracks.subcode() {
        report.set("data", subcode.data);
        report.set("emphasis", subcode.emphasis);
        report.set_if_some("track", subcode.track.map(u32::from));
        report.set_if_some("time", subcode.time.and_then(|time| gst::ClockTime::try_from(time).ok()));
    }
    Some(report)
}
