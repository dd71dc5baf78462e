use std::sync::{Arc, Mutex};

use backporch::disc::two_carrier::{self, PalMethod, ReproducerOptions};
use backporch::signal::Modulation;
use backporch::signal::Play;
use backporch::standard::Standard;
use gst::glib;

use super::trick_play::{PendingTrack, TrickPlay};
use crate::common::caps;
use crate::common::player::{DecodeError, Decoder, DecoderSetup, PlayerSettings, core_decoder, player_element};
use crate::common::property::{self, Property, choice};

const STANDARDS: &[Standard] = &[Standard::Pal, Standard::Secam];

player_element!(
    TwoCarrierDec("GstBackporchTwoCarrierDec"): Settings,
    "Two-carrier disc decoder",
    "Plays a Philips two-carrier disc as pictures, PAL or SECAM, with sound",
    caps::signal_template(&[Modulation::TwoCarrier]),
    [caps::composite_template(STANDARDS), caps::decoded_picture_template()].into_iter().collect(),
    crate::common::sound::main_template(),
);

choice!(DiscStandard("GstBackporchTwoCarrierStandard"): Option<Standard> {
    Auto("auto", "What the next element takes") => None,
    Pal("pal", "PAL") => Some(Standard::Pal),
    Secam("secam", "SECAM") => Some(Standard::Secam),
});

choice!(Method("GstBackporchTwoCarrierMethod"): PalMethod {
    Unswap("unswap", "Unswap the colour differences (figure 4)") => PalMethod::Unswap,
    SwitchCarriers("switch-carriers", "Switch the modulators' subcarriers (figure 10)") => PalMethod::SwitchCarriers,
});

#[derive(Default)]
struct Settings {
    standard: Option<Standard>,
    options: ReproducerOptions,
    /// It outlives each decoder, because reverse play reads the disc in many short stretches.
    trick_play: Arc<Mutex<TrickPlay>>,
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<DiscStandard>("standard", "Standard of the composite frames", |s| &mut s.standard),
            Property::choice::<Method>("method", "How PAL is made", |s| &mut s.options.method),
            Property::boolean("jump-toggle", "Toggle the switch once more at each track jump", |s| {
                &mut s.options.jump_toggle
            }),
            Property::boolean("identification", "Correct the switch from the keying pulses", |s| {
                &mut s.options.identification
            }),
        ]
    }
}

impl PlayerSettings for Settings {
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError> {
        let standard = self.standard.or_else(|| setup.first_accepted(STANDARDS)).unwrap_or(Standard::Pal);
        let (options, trick_play) = (self.options, self.trick_play.clone());
        Ok(core_decoder(two_carrier::Decoder::new(setup.signal()?, setup.position)?, move |decoder, output| {
            while let Some(track) = decoder.pull()? {
                output.field_sound(track.position, standard, track.info());
                let position = track.position;
                let track = PendingTrack { track, standard, options, trick_play: trick_play.clone() };
                output.deferred_frame(position, standard, Box::new(track));
            }
            Ok(())
        }))
    }

    fn forget(&mut self) {
        self.trick_play = Arc::default();
    }
}
