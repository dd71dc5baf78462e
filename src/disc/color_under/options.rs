//! The choices of a colour-under player.

use super::{Plan, Recording};
use crate::standard::Standard;

/// What a decoder is told, and the variants of the player.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecoderOptions {
    /// The plan; otherwise it is found from the luma carrier.
    pub plan: Option<Plan>,
    /// The method of recording; otherwise it is found from the spectrum.
    pub recording: Option<Recording>,
    /// The standard; otherwise it is found from the lines and the colour carrier.
    pub standard: Option<Standard>,
    /// With no `standard`, a dual or a monochrome disc gives SECAM, and not PAL.
    pub prefer_secam: bool,
    /// The mixer follows the timing error. Running free, it leaves that error in the subcarrier's phase.
    pub follow_timing: bool,
}

impl Default for DecoderOptions {
    fn default() -> Self {
        Self { plan: None, recording: None, standard: None, prefer_secam: false, follow_timing: true }
    }
}
