//! The two kinds of LaserDisc as data (IEC 60856 and 60857, clauses 8 and 9), and the filters that play them.
//! Frequencies are in hertz.

use std::ops::Range;
use std::sync::Arc;

use crate::Error;
use crate::disc::player::{EfmInterference, Equalizer, PlaybackPlan};
use crate::disc::recorder::CarrierPlan;
use crate::dsp::response::{emphasis, from_decibels, group_delay, skirt};
use crate::sound::{Carrier, ChannelMix};
use crate::standard::Standard;
use crate::vbi::test_lines::{self, TestLineSet};

pub(super) const SYSTEM: &str = "LaserDisc";
/// Holds the carrier at peak white and its nearest sidebands. The rest of the upper sideband is not needed.
const LEAST_RATE: u32 = 24_000_000;
/// The deviation of a sound carrier at 100% modulation, and the time constant of its emphasis.
pub(super) const SOUND_DEVIATION: f64 = 100e3;
pub(super) const SOUND_EMPHASIS: f64 = 75e-6;
/// The deviation that plays at full scale. This is the scale of ld-decode's `.pcm` files, as measured from them; it
/// leaves room for CX expansion, and makes the analogue sound about as loud as the digital.
pub(super) const PLAYED_FULL_SCALE: f64 = 371e3;
/// The limiter halves whatever is added to the main carrier.
pub(super) const LIMITER_LOSS: f32 = 2.0;

/// Where EFM takes the place of the sound carriers, it reaches the picture's lowest sidebands and patterns the video
/// above 5 MHz. Its strongest part is below those carriers. The levels were chosen on a real PAL capture with real
/// EFM added.
const EFM: EfmInterference = EfmInterference { probe: 0.1e6..0.5e6, levels: 0.08..0.16, skirt: 1.7e6..2.1e6 };

/// One kind of disc. The recorded roll-off is chosen. The player's filters were chosen on the four real captures in
/// docs/laserdisc.md.
pub(super) struct Disc {
    pub standard: Standard,
    pub picture: CarrierPlan,
    pub test_lines: &'static TestLineSet,
    /// Cycles in a line of the pilot on the sync tips (9.1.2). A disc without one has a burst on every line.
    pub pilot: Option<f64>,
    /// Cycles in a line of the left and the right sound carrier.
    sound: [f64; 2],
    /// The sound carriers lie above the EFM signal, and not within it.
    pub holds_both_soundtracks: bool,
    /// What the player takes as picture: it starts just above the sound carriers.
    rf_band: Range<f64>,
    /// The played video is flat up to the start of this band, and gone at its end.
    video_roll_off: Range<f64>,
    /// The share of the pickup's loss that is left uncorrected, for less noise.
    softening: f64,
}

pub(super) static PAL: Disc = Disc {
    standard: Standard::Pal,
    picture: CarrierPlan {
        rest: 7.1e6,
        deviation: 0.8e6,
        roll_off: 5.5e6..6.8e6,
        emphasis: Some((400e-9, 100e-9)),
        group_delay: &[(0.5e6, 0.0), (2e6, -10e-9), (3e6, -35e-9), (4e6, -85e-9), (4.43e6, -135e-9), (4.8e6, -200e-9)],
    },
    test_lines: &test_lines::PAL,
    pilot: Some(240.0),
    sound: [43.75, 68.25],
    holds_both_soundtracks: false,
    rf_band: 1.25e6..13.0e6,
    video_roll_off: 5.1e6..6.5e6,
    softening: 0.05,
};

pub(super) static NTSC: Disc = Disc {
    standard: Standard::Ntsc,
    picture: CarrierPlan {
        rest: 8.1e6,
        deviation: 1.7e6 / 1.4,
        roll_off: 4.5e6..5.8e6,
        emphasis: Some((320e-9, 120e-9)),
        group_delay: &[(0.5e6, 0.0), (2e6, -15e-9), (3e6, -45e-9), (3.58e6, -80e-9), (4e6, -135e-9), (4.2e6, -200e-9)],
    },
    test_lines: &test_lines::NTSC,
    pilot: None,
    sound: [146.25, 178.75],
    holds_both_soundtracks: true,
    rf_band: 3.05e6..13.5e6,
    video_roll_off: 3.7e6..5.3e6,
    softening: 0.26,
};

impl Disc {
    pub fn of(standard: Standard) -> Result<&'static Self, Error> {
        let disc = [&PAL, &NTSC].into_iter().find(|disc| disc.standard == standard);
        disc.ok_or_else(|| Error::Standard { system: SYSTEM.into(), standard })
    }

    /// The left and right carriers, as they go into the limiter.
    pub fn sound_carriers(&self, beside_efm: bool) -> [Carrier; 2] {
        let level = from_decibels(if beside_efm { -30.0 } else { -26.0 }) as f32;
        [(self.sound[0], ChannelMix::Left), (self.sound[1], ChannelMix::Right)].map(|(cycles_a_line, source)| Carrier {
            frequency: cycles_a_line * self.standard.scanning().line_rate,
            deviation: SOUND_DEVIATION,
            emphasis: SOUND_EMPHASIS,
            level: LIMITER_LOSS * level,
            source,
        })
    }

    /// The player's plan, without sound.
    pub fn playback(&'static self) -> PlaybackPlan {
        let Self { picture: carrier, video_roll_off: video, softening, .. } = self;
        let (zero, pole) = carrier.emphasis.unwrap_or_default();
        let (grey, subcarrier) = (carrier.rest + carrier.deviation / 2.0, self.standard.subcarrier() / 1e6);
        PlaybackPlan {
            video_response: Arc::new(move |f| {
                skirt(f, video.start, video.end) / (emphasis(zero, pole, f) * group_delay(carrier.group_delay, f))
            }),
            // With one sideband lost, the subcarrier has a strong third harmonic, which must not fold into the picture.
            video_rate: 20e6,
            least_rate: LEAST_RATE,
            equalizer: Some(Equalizer {
                rf: Arc::new(move |f, loss| rf_gain((f - grey) / 1e6, loss, subcarrier)),
                video: Arc::new(move |f, loss| {
                    video_gain(f / 1e6, loss, subcarrier) / from_decibels(softening * loss.clamp(0.0, 2.0) * f / 1e6)
                }),
                efm: (!self.holds_both_soundtracks).then_some(EFM),
            }),
            beats: self.sound_carriers(false).map(|carrier| carrier.frequency).to_vec(),
            pilot: self.pilot,
            ..PlaybackPlan::new(
                SYSTEM,
                [carrier.rest, carrier.rest + carrier.deviation],
                self.rf_band.clone(),
                video.end,
            )
        }
    }
}

/// The RF gain `offset` MHz above the carrier at grey, for a pickup that loses `loss` dB/MHz and a `subcarrier` in MHz.
///
/// The loss leaves the lower sideband so strong that, with saturated colour or a little noise, it swamps the carrier.
/// Tilting nearly half of it back prevents that. Far above the carrier there is only the capture's noise, which fades
/// out. The gain is real, so it turns no hue, but any bend in it makes the colour's strength depend on the luma.
fn rf_gain(offset: f64, loss: f64, subcarrier: f64) -> f64 {
    /// The share of the loss that is tilted back, and the cube of the offset at which the fade is 6 dB for a loss of
    /// 1. Chosen for the least noise on the real captures.
    const TILT: f64 = 0.45;
    const FADE: f64 = 70.0;
    /// Tilt and fade come in between these losses. A better pickup keeps its upper sideband, and fading that would
    /// weaken bright colours by a tenth. Chosen on a model of a Gaussian spot: a
    /// steeper onset turns the noise in the measured loss into flicker.
    const ONSET: [f64; 2] = [0.5, 1.5];
    /// Beyond this loss only the lower sideband is left, and the pickup's own bend strengthens bright colours. The
    /// opposite bend, in dB/MHz² for each further dB/MHz, was fitted to cancel that for a Gaussian spot at 3 and 4.
    const BEND_FROM: f64 = 2.0;
    const BEND: f64 = 0.11;

    let used = loss * skirt(loss.abs(), ONSET[1], ONSET[0]);
    let fade = used.max(0.0) * offset.max(0.0).powi(3) / FADE;
    // The bend is nothing at the carrier and at the colour's lower sideband, and levels off above the carrier.
    let near = offset / (offset.max(0.0) / 2.0).hypot(1.0);
    let bend = BEND * (loss - BEND_FROM).max(0.0) * near * (near + subcarrier);
    from_decibels(TILT * used * offset + bend) / (1.0 + fade * fade)
}

/// The video gain at `frequency` MHz that restores the sum of both sidebands after [`rf_gain`]. A pickup's loss grows
/// with frequency, which keeps that sum nearly flat by itself.
fn video_gain(frequency: f64, loss: f64, subcarrier: f64) -> f64 {
    /// The same growth makes the slope at grey this much steeper than between sync and blanking, where it is measured.
    const STEEPENING: f64 = 1.15;
    let lower = from_decibels(STEEPENING * loss * frequency);
    (lower + 1.0 / lower)
        / (lower * rf_gain(-frequency, loss, subcarrier) + rf_gain(frequency, loss, subcarrier) / lower)
}
