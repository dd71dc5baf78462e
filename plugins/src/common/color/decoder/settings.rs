//! The properties of the colour decoders.

use backporch::color::{Controls, Separation};
use backporch::standard::Standard;
use gst::glib;

use crate::common::choices::{AnyStandard, AspectChoice};
use crate::common::color::{AUTO_SETUP, SETUP_RANGE, black_level};
use crate::common::property::{self, Property, choice};

choice!(SeparationChoice("GstBackporchSeparation"): Separation {
    Notch("notch", "A receiver of the period") => Separation::Notch,
    Comb("comb", "Fast and clean") => Separation::Comb,
    Spatial("2d", "The best from one frame") => Separation::Spatial,
    Temporal("3d", "The best, from neighbouring frames too") => Separation::Temporal,
});

#[derive(Clone, Copy)]
pub struct Settings {
    pub(super) standard: Option<Standard>,
    pub(super) separation: Separation,
    pub(super) denoise: f64,
    pub(super) widescreen: Option<bool>,
    pub(super) threads: u32,
    setup: f64,
    controls: Controls,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            standard: None,
            separation: Separation::Spatial,
            denoise: 0.0,
            widescreen: None,
            threads: 0,
            setup: AUTO_SETUP,
            controls: Controls::default(),
        }
    }
}

impl Settings {
    pub(super) fn controls(&self) -> Controls {
        let mut controls = self.controls;
        controls.black = black_level(self.setup);
        controls
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<AnyStandard>(
                "standard",
                "Decode as this standard, whatever the frames are called",
                |s| &mut s.standard,
            ),
            Property::choice::<SeparationChoice>("separation", "How luma and chroma are told apart", |s| {
                &mut s.separation
            }),
            Property::<Self>::double(
                "denoise",
                "How much of the noise to remove; 3d follows the motion",
                0.0..=1.0,
                |s| &mut s.denoise,
            ),
            Property::choice::<AspectChoice>("aspect", "The shape of the picture", |s| &mut s.widescreen),
            Property::uint("n-threads", "Threads to decode on (0: one for each core)", 0..=256, |s| &mut s.threads),
            Property::<Self>::double(
                "setup",
                "Black above blanking, in IRE (-1: as the source says)",
                SETUP_RANGE,
                |s| &mut s.setup,
            )
            .live(),
            Property::<Self>::double("saturation", "Gain of the colour", 0.0..=4.0, |s| &mut s.controls.saturation)
                .live(),
            Property::<Self>::double("hue", "Turn of the colour, in degrees", -180.0..=180.0, |s| &mut s.controls.hue)
                .live(),
            Property::<Self>::double("brightness", "Added to luma, where white is 1", -1.0..=1.0, |s| {
                &mut s.controls.brightness
            })
            .live(),
            Property::<Self>::double("contrast", "Gain of luma and colour", 0.0..=4.0, |s| &mut s.controls.contrast)
                .live(),
        ]
    }
}
