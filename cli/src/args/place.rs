//! The value of `--start` or `--length`.

use std::str::FromStr;

/// Units of time, in seconds. `ms` must be tried before `s`.
const UNITS: [(&str, f64); 5] = [("ms", 0.001), ("s", 1.0), ("min", 60.0), ("m", 60.0), ("h", 3600.0)];
/// Far beyond any recording, and small enough that no sum of times overflows.
const LONGEST_SECONDS: f64 = 1e8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Frames(u32),
    Seconds(f64),
    /// A CAV disc's picture numbers.
    Pictures(u32),
}

impl FromStr for Place {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        let place = match text.strip_prefix('p') {
            Some(number) => number.parse().ok().map(Self::Pictures),
            None => text.parse().ok().map(Self::Frames).or_else(|| seconds(&text).map(Self::Seconds)),
        };
        place.ok_or("use frames (1500), a time (90s, 2.5s, 1:30, 1:02:30.5) or a disc's picture number (p1684)")
    }
}

/// A figure with a unit, or a clock's `M:S` or `H:M:S`.
fn seconds(text: &str) -> Option<f64> {
    let figure = |text: &str| text.parse::<f64>().ok().filter(|&figure| figure >= 0.0);
    let seconds = match text.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => 3600.0 * figure(hours)? + 60.0 * figure(minutes)? + figure(seconds)?,
        [minutes, seconds] => 60.0 * figure(minutes)? + figure(seconds)?,
        _ => UNITS.iter().find_map(|&(unit, scale)| Some(scale * figure(text.strip_suffix(unit)?)?))?,
    };
    (seconds < LONGEST_SECONDS).then_some(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_frames_times_or_pictures() {
        use Place::*;
        let cases = [
            ("15", Frames(15)),
            ("2.5s", Seconds(2.5)),
            ("500ms", Seconds(0.5)),
            ("1:30", Seconds(90.0)),
            ("1:02:03.5", Seconds(3723.5)),
            ("2m", Seconds(120.0)),
            ("P1684", Pictures(1684)),
        ];
        for (text, place) in cases {
            assert_eq!(text.parse(), Ok(place));
        }
        for text in ["2.5", "-1", "1:-2", "p", "1:2:3:4", "nans", "infs", "1:30h"] {
            assert!(text.parse::<Place>().is_err(), "{text}");
        }
    }
}
