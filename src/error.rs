//! What can go wrong with a signal, in any system.

use std::ops::RangeInclusive;

use crate::standard::Standard;

/// Why a signal cannot be made or played as asked, or why it gave nothing. Rates are in hertz, and `system` is a name
/// for messages.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    /// The samples are real where they must be complex, or the other way round.
    #[error("{system} needs {needed} samples, not {format}")]
    Samples { system: &'static str, needed: &'static str, format: &'static str },
    /// The sample rate cannot hold the signal.
    #[error("a sample rate of {rate} Hz is too low for {system}: the least rate is {least} Hz")]
    RateTooLow { system: String, rate: u32, least: u32 },
    /// The sample rate is beyond what the filters and buffers are planned for.
    #[error("a sample rate of {rate} Hz is too high: the highest is {most} Hz")]
    RateTooHigh { rate: u32, most: u32 },
    /// The system was never made in this standard.
    #[error("{system} cannot carry the standard \"{standard}\"")]
    Standard { system: String, standard: Standard },
    /// There are lines in the signal, but not at the length that its stated rate implies.
    #[error("no {system} signal found at {stated} Hz: its line length suggests a sample rate of {likely} Hz")]
    WrongRate { system: &'static str, stated: u32, likely: u32 },
    /// The signal locks, but not to the standard that was asked for.
    #[error("the signal has {found} lines, but {standard} has {}", standard.scanning().lines)]
    WrongLines { standard: Standard, found: usize },
    /// The signal is one of another system.
    #[error("this is not a {system} signal: {reason}")]
    WrongSystem { system: &'static str, reason: String },
    /// The signal locks, but is too short or too broken.
    #[error("line sync was found, but no whole frame: the {system} signal is too short or too damaged")]
    NoWholeFrame { system: &'static str },
    /// Nothing like sync was seen.
    #[error("no {system} signal found: nothing in the input locks as line sync")]
    NoSync { system: &'static str },
    /// The system has no room for this compressed sound.
    #[error("{system} cannot carry this sound: {reason}")]
    Sound { system: &'static str, reason: String },
    /// The carrier of the picture was not seen.
    #[error("no {system} signal found: {reason}")]
    NoCarrier { system: &'static str, reason: String },
}

impl Error {
    pub(crate) fn check_rate(system: &str, rate: u32, allowed: RangeInclusive<u32>) -> Result<(), Self> {
        match allowed.into_inner() {
            (least, _) if rate < least => Err(Self::RateTooLow { system: system.to_owned(), rate, least }),
            (_, most) if rate > most => Err(Self::RateTooHigh { rate, most }),
            _ => Ok(()),
        }
    }

    pub(crate) fn check_standard(system: &str, standard: Standard, carried: &[Standard]) -> Result<(), Self> {
        if carried.contains(&standard) { Ok(()) } else { Err(Self::Standard { system: system.to_owned(), standard }) }
    }
}
