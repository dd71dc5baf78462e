use backporch::disc::color_under::{self, DecoderOptions, Plan, Recording, STANDARDS};
use backporch::signal::Modulation;
use backporch::standard::Standard;
use gst::glib;

use crate::common::player::{
    DecodeError, Decoder, DecoderSetup, PlayerSettings, core_decoder, output_frames, player_element,
};
use crate::common::property::{self, Property, choice};
use crate::common::{caps, log};

player_element!(
    ColorUnderDec("GstBackporchColorUnderDec"): Settings,
    "Colour-under decoder",
    "Plays a Philips zero-crossing colour-under recording as PAL, NTSC or SECAM, with sound",
    caps::signal_template(&[Modulation::ColorUnder]),
    caps::composite_template(STANDARDS),
    crate::common::sound::main_template(),
);

choice!(CarrierPlan("GstBackporchColorUnderDecPlan"): Option<Plan> {
    Auto("auto", "Found from the luma carrier") => None,
    Separate("separate", "Colour at 1 MHz, sound at 250 kHz") => Some(Plan::Separate),
    CommonMixer("common-mixer", "Colour at 0.87 MHz, sound at 200 kHz") => Some(Plan::CommonMixer),
    Dual("dual", "PAL and SECAM colour under one luma") => Some(Plan::Dual),
});

choice!(Method("GstBackporchColorUnderDecRecording"): Option<Recording> {
    Auto("auto", "Found from the spectrum") => None,
    Linear("linear", "Colour is played at the level that it has") => Some(Recording::Linear),
    Limiter("limiter", "The two levels are restored") => Some(Recording::Limiter),
    Delay("delay", "Played as limiter is") => Some(Recording::Delay),
});

choice!(DiscStandard("GstBackporchColorUnderStandard"): Option<Standard> {
    Auto("auto", "Found from the signal; from a dual disc, what the next element takes") => None,
    Pal("pal", "PAL") => Some(Standard::Pal),
    Ntsc("ntsc", "NTSC") => Some(Standard::Ntsc),
    Secam("secam", "SECAM") => Some(Standard::Secam),
});

choice!(Mixer("GstBackporchColorUnderMixer"): bool {
    Locked("locked", "Follows the timing error") => true,
    Free("free", "Runs free, and leaves the timing error in the hue") => false,
});

#[derive(Default)]
struct Settings(DecoderOptions);

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<CarrierPlan>("plan", "Where the carriers lie", |s| &mut s.0.plan),
            Property::choice::<Method>("recording", "How the carriers were combined", |s| &mut s.0.recording),
            Property::choice::<DiscStandard>("standard", "Standard to forward", |s| &mut s.0.standard),
            Property::choice::<Mixer>("mixer", "The oscillator that takes colour back up", |s| &mut s.0.follow_timing),
        ]
    }
}

impl PlayerSettings for Settings {
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError> {
        let mut options = self.0;
        options.prefer_secam = setup.first_accepted(&[Standard::Pal, Standard::Secam]) == Some(Standard::Secam);
        let (decoder, mut logged) = (color_under::Decoder::new(setup.signal()?, options, setup.position)?, None);
        Ok(core_decoder(decoder, move |decoder, output| {
            output_frames(decoder, output)?;
            if let Some(plan) = decoder.plan().filter(|&plan| logged.replace(plan).is_none()) {
                log::info!(output.pads().element(), "Found the carriers of the {plan} plan");
            }
            Ok(())
        }))
    }
}
