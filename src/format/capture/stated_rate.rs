//! Checking the rate in a header against the signal.

use std::io;

use super::SampleLayout;
use super::probe::{self, SyncStretch};
use crate::format::ByteSource;

/// What programs for sound write when they are not told a rate, scaled as a header's rate is.
const SOUND_RATES: [u32; 6] = [44_100_000, 48_000_000, 22_050_000, 11_025_000, 96_000_000, 192_000_000];

pub fn is_sound_rate(rate: u32) -> bool {
    SOUND_RATES.contains(&rate)
}

/// The signal's own rate, if that overrules the stated one. `first` is the first stretch with line sync.
///
/// A disc that is not at speed also has lines of the wrong length, so the signal must be wrong in the same way all
/// along the file. Only the start of a pipe can be seen, so there nothing but a rate for sound is overruled.
pub fn overruling(
    source: &mut dyn ByteSource,
    layout: &SampleLayout,
    stated: u32,
    first: &SyncStretch,
) -> io::Result<Option<u32>> {
    if first.sync.suits(stated) || (source.size().is_none() && !is_sound_rate(stated)) {
        return Ok(None);
    }
    let stretches = probe::find_all_sync(source, layout)?;
    let Some(middle) = stretches.get(1).or(stretches.first()) else { return Ok(None) };
    let rate = middle.rate(source, layout)?;
    let count = |rate: u32| stretches.iter().filter(|stretch| stretch.sync.suits(rate)).count();
    Ok((count(stated) == 0 && 2 * count(rate) > stretches.len()).then_some(rate))
}
