use std::sync::{Arc, Mutex};

use backporch::composite::{Frame, FrameInfo, Picture};
use backporch::disc::two_carrier::{self, PalMethod, Reproducer, ReproducerOptions};
use backporch::signal::Modulation;
use backporch::signal::Play;
use backporch::standard::Standard;
use gst::glib;

use crate::common::player::{Decoder, Failure, Setup, System, Track, player_element, playing};
use crate::common::property::{self, Property, choice};
use crate::common::{caps, lock};

const STANDARDS: &[Standard] = &[Standard::Pal, Standard::Secam];

player_element!(
    TwoCarrierDec("GstBackporchTwoCarrierDec"): Settings,
    "Two-carrier disc decoder",
    "Plays a Philips two-carrier disc as pictures, PAL or SECAM, with sound",
    caps::signal_template(&[Modulation::TwoCarrier]),
    [caps::composite_template(STANDARDS), caps::decoded_picture_template()].into_iter().collect(),
    &["audio"],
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
    reproducer: Arc<Mutex<Option<Reproducer>>>,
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

impl System for Settings {
    fn open(&self, setup: &Setup) -> Result<Box<dyn Decoder>, Failure> {
        let standard = self.standard.or_else(|| setup.first_accepted(STANDARDS)).unwrap_or(Standard::Pal);
        let deck = Deck { standard, options: self.options, reproducer: self.reproducer.clone() };
        Ok(playing(two_carrier::Decoder::new(setup.signal()?, setup.position)?, move |decoder, output| {
            while let Some(track) = decoder.pull()? {
                output.field_sound(track.position, standard, track.info());
                output.track(track.position, standard, Box::new((track, deck.clone())));
            }
            Ok(())
        }))
    }

    fn forget(&mut self) {
        self.reproducer = Arc::default();
    }
}

/// What shows the tracks.
#[derive(Clone)]
struct Deck {
    standard: Standard,
    options: ReproducerOptions,
    reproducer: Arc<Mutex<Option<Reproducer>>>,
}

impl Deck {
    fn with<R>(&self, show: impl FnOnce(&mut Reproducer) -> R) -> R {
        show(lock(&self.reproducer).get_or_insert_with(|| Reproducer::new(self.options)))
    }
}

impl Track for (two_carrier::Track, Deck) {
    fn frame(&mut self, jump: i64) -> Frame {
        let (track, deck) = self;
        deck.with(|reproducer| reproducer.frame(track, jump, deck.standard))
    }

    fn picture(&mut self, jump: i64, picture: Picture<&mut [u8]>) -> FrameInfo {
        let (track, deck) = self;
        deck.with(|reproducer| reproducer.picture(track, jump, picture))
    }
}
