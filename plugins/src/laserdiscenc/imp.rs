use backporch::Error;
use backporch::disc::laserdisc::sound::Track;
use backporch::disc::laserdisc::{Encoder, EncoderOptions};
use backporch::signal::{Modulation, Record};
use backporch::standard::Standard;
use gst::glib;

use crate::common::caps;
use crate::common::property::{self, Property, choice};
use crate::common::recorder::{self, RecorderSettings, RecorderSetup, recorder_element};

recorder_element!(
    LaserdiscEnc("GstBackporchLaserdiscEnc"): Settings,
    "LaserDisc encoder",
    "Masters PAL or NTSC frames and their sound as LaserDisc RF",
    [
        recorder::video_template(caps::composite_template(&[Standard::Pal, Standard::Ntsc])),
        recorder::signal_template(Modulation::Laserdisc),
    ]
    .into_iter()
    .chain(recorder::coded_audio_templates()),
);

choice!(DiscStandard("GstBackporchLaserdiscEncStandard"): Option<Standard> {
    Auto("auto", "That of the frames") => None,
    Pal("pal", "IEC 60856") => Some(Standard::Pal),
    Ntsc("ntsc", "IEC 60857") => Some(Standard::Ntsc),
});

choice!(DiscFormat("GstBackporchLaserdiscEncFormat"): bool {
    Cav("cav", "Picture numbers") => false,
    Clv("clv", "Time codes") => true,
});

choice!(Soundtrack("GstBackporchLaserdiscEncSound"): Track {
    Auto("auto", "Analogue, and on an NTSC disc with sound digital too; and any AC-3 or DTS") => Track::Auto,
    Analog("analog", "Two FM carriers") => Track::Analog,
    Digital("digital", "EFM") => Track::Digital,
    Ac3("ac3", "As auto, but it is an error if no pad has AC-3") => Track::Ac3,
    Dts("dts", "As auto, but it is an error if no pad has DTS") => Track::Dts,
});

#[derive(Default)]
struct Settings {
    standard: Option<Standard>,
    track: Track,
    chapter: u32,
    options: EncoderOptions,
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<DiscStandard>("standard", "Standard that the frames must have", |s| &mut s.standard),
            Property::choice::<Soundtrack>("sound", "Soundtracks to record", |s| &mut s.track),
            Property::boolean("cx", "Compress the analogue sound with CX", |s| &mut s.options.sound.cx),
            Property::choice::<DiscFormat>("disc-format", "How frames are labelled", |s| &mut s.options.clv),
            Property::uint("first-picture", "Place of the first frame in the programme", 1..=79_999, |s| {
                &mut s.options.first_picture
            }),
            Property::uint("chapter", "Chapter number to record (0 = none)", 0..=79, |s| &mut s.chapter),
            Property::boolean("test-lines", "Write the test lines where they are blank", |s| &mut s.options.test_lines),
        ]
    }
}

impl RecorderSettings for Settings {
    fn open(&self, setup: &RecorderSetup) -> Result<Box<dyn Record>, Error> {
        let standard = setup.format.standard;
        if let Some(wanted) = self.standard.filter(|&wanted| wanted != standard) {
            return Err(Error::Standard { system: format!("a {wanted} LaserDisc"), standard });
        }
        let mut options = self.options;
        options.chapter = (self.chapter > 0).then_some(self.chapter as u8);
        let lacks = |what: &str| Error::Sound {
            system: "LaserDisc",
            reason: format!("it must be compressed first, as {what}"),
        };
        let (sound, is_analog) = (&mut options.sound, self.track == Track::Analog);
        (sound.ac3, sound.dts) = (setup.has_ac3 && !is_analog, setup.has_dts && !is_analog);
        sound.analog = self.track != Track::Digital;
        sound.digital = match self.track {
            Track::Ac3 if !setup.has_ac3 => return Err(lacks("AC-3: put avenc_ac3 bitrate=384000 before the pad")),
            Track::Dts if !setup.has_dts => return Err(lacks("DTS at 44100 Hz")),
            Track::Digital => true,
            _ => setup.has_sound && standard == Standard::Ntsc && !is_analog,
        };
        Ok(Box::new(Encoder::new(setup.format, setup.rate, options)?))
    }
}
