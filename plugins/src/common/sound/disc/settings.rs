//! The properties that choose a LaserDisc's sound.

use backporch::disc::laserdisc::sound::{Channel, SoundOptions, Track};
use gst::glib;

use crate::common::property::{self, Property, choice};

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub options: SoundOptions,
    pub wants_both: bool,
    pub wants_all: bool,
}

choice!(TrackChoice("GstBackporchSound"): Track {
    Auto("auto", "Digital if the side has it, and otherwise analogue") => Track::Auto,
    Analog("analog", "The FM carriers") => Track::Analog,
    Digital("digital", "EFM, which is DTS on a DTS disc") => Track::Digital,
    Ac3("ac3", "AC-3, as audio/x-ac3") => Track::Ac3,
    Dts("dts", "DTS, as audio/x-dts") => Track::Dts,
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
        let both = "Also give the track that the pad audio leaves out, on audio_analog or audio_digital";
        let all = "Give each soundtrack on a pad of its own, in place of the pad audio";
        let channel = "The channel to hear: a bilingual disc has a language in each";
        vec![
            Property::choice::<TrackChoice>("sound", "The soundtrack on the pad audio", |s| &mut s.options.track),
            Property::boolean("both-soundtracks", both, |s| &mut s.wants_both),
            Property::boolean("all-soundtracks", all, |s| &mut s.wants_all),
            Property::choice::<CxChoice>("cx", "CX expansion of the analogue sound", |s| &mut s.options.cx),
            Property::choice::<ChannelChoice>("channel", channel, |s| &mut s.options.channel),
        ]
    }
}
