//! Sampling rates as names and headers state them, which is with digits missing.

use std::path::Path;

use crate::signal::USUAL_RATES;

/// FLAC cannot state rates above a megahertz, so captures state a thousandth of theirs.
pub const HEADER_RATE_DIVISOR: u32 = 1000;

/// The usual rate that gives this figure when cut or rounded to a multiple of `step`, or else the figure.
pub fn restore_digits(rate: f64, step: f64) -> u32 {
    let fits = |&usual: &u32| (rate - step / 2.0..rate + step).contains(&f64::from(usual));
    let exact = USUAL_RATES.iter().copied().find(|&usual| f64::from(usual) == rate);
    exact.or_else(|| USUAL_RATES.iter().copied().find(fits)).unwrap_or(rate.round() as u32)
}

/// A rate such as `40msps`, `28.6MHz` or `17_9MSPS` in a file's name.
pub fn rate_in(path: &Path) -> Option<u32> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    let mut units = ["msps", "mhz"].into_iter().flat_map(|unit| name.match_indices(unit));
    units.find_map(|(at, _)| {
        let before = name[..at].trim_end_matches([' ', '-', '_']);
        let mut groups = before.rsplitn(3, |letter: char| !letter.is_ascii_digit());
        let (last, earlier) = (groups.next()?, groups.next().unwrap_or_default());
        let separator = before[..before.len() - last.len()].chars().next_back();
        let is_fraction = !earlier.is_empty() && (separator == Some('.') || separator == Some('_') && last.len() == 1);
        let (figure, decimals) = if is_fraction { (format!("{earlier}.{last}"), last.len()) } else { (last.into(), 0) };
        // Anything else is more likely the frequency of a channel.
        let megahertz = figure.parse::<f64>().ok().filter(|megahertz| (8.0..=125.0).contains(megahertz))?;
        Some(restore_digits((megahertz * 1e6).round(), 1e6 / 10f64.powi(decimals as i32)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_read_from_names() {
        let cases = [
            ("side1_40msps.s16", Some(40_000_000)),
            ("tape 2_20MSPS.u8", Some(20_000_000)),
            ("cx-28.6MHz-8bit.u8", Some(28_636_363)),
            ("cx_28msps.u8", Some(28_636_363)),
            ("17_9msps.u8", Some(17_897_727)),
            ("odd-22.5msps.s16", Some(22_500_000)),
            ("channel-471.25MHz.cs16", None),
            ("msps.u8", None),
        ];
        for (name, rate) in cases {
            assert_eq!(rate_in(Path::new(name)), rate, "{name}");
        }
    }
}
