//! Where on a disc a frame lies.

use super::TimeCode;
use crate::standard::Scanning;

/// A frame's place on a side of a disc.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Address {
    /// Before the programme.
    LeadIn,
    /// The frame of a CAV disc in which the picture with this number starts.
    Picture(u32),
    /// The frame without a number that follows that picture's. Film at 3:2 has one in five.
    AfterPicture(u32),
    /// A frame of a CLV disc, counted from 0 at the start of its time code.
    Frame(u32),
    /// A frame of an NTSC CLV disc that has a time code which the standard leaves out, as discs older than its second
    /// amendment do twice a minute. It lies between this [`Frame`](Self::Frame) and the next.
    AfterFrame(u32),
    /// Somewhere in this minute of an early CLV disc, whose time code has no seconds.
    Minute(u32),
    /// After the programme.
    LeadOut,
}

impl Address {
    /// The address of a time code on a disc of 625 or 525 `lines`.
    pub(crate) fn of_time(time: TimeCode, lines: usize) -> Option<Self> {
        let minute = 60 * u32::from(time.hours) + u32::from(time.minutes);
        let Some((second, picture)) = time.second_and_picture else { return Some(Self::Minute(minute)) };
        let (second, picture) = (60 * minute + u32::from(second), u32::from(picture));
        if lines == 625 {
            return (picture < 25).then_some(Self::Frame(25 * second + picture));
        }
        // The reverse of `TimeCode::of_frame`.
        let (half_minute, within) = (second % 300 / 30, second % 30 * 30 + picture);
        let frame = second / 300 * 8991 + half_minute * 899 + within;
        Some(if within == 899 && half_minute < 9 { Self::AfterFrame(frame - 1) } else { Self::Frame(frame) })
    }

    /// The number of the picture at an address on a CAV disc.
    pub fn picture(self) -> Option<u32> {
        if let Self::Picture(number) | Self::AfterPicture(number) = self { Some(number) } else { None }
    }

    /// The time code of an address on a CLV disc.
    pub fn time_code(self, scanning: &Scanning) -> Option<TimeCode> {
        match self {
            Self::Frame(frame) => Some(TimeCode::of_frame(frame.into(), scanning.lines)),
            Self::AfterFrame(frame) => {
                let before = TimeCode::of_frame(frame.into(), scanning.lines);
                let second_and_picture = before.second_and_picture.map(|(second, picture)| (second, picture + 1));
                Some(TimeCode { second_and_picture, ..before })
            }
            Self::Minute(minute) => {
                Some(TimeCode { hours: (minute / 60) as u8, minutes: (minute % 60) as u8, second_and_picture: None })
            }
            Self::LeadIn | Self::Picture(_) | Self::AfterPicture(_) | Self::LeadOut => None,
        }
    }

    /// The address in words, such as `picture 1684` or `time code 0:42:05.06`.
    pub fn describe(self, scanning: &Scanning) -> String {
        match (self, self.time_code(scanning)) {
            (_, Some(time)) => format!("time code {time}"),
            (Self::Picture(number) | Self::AfterPicture(number), _) => format!("picture {number}"),
            (Self::LeadIn, _) => "lead-in".into(),
            (_, None) => "lead-out".into(),
        }
    }

    /// How many pictures or frames further on `later` is: 1 in normal play, 0 for the same frame again, and less for
    /// a jump back. It is `None` unless both are picture numbers, or both are time codes with seconds.
    pub fn step_to(self, later: Self) -> Option<i64> {
        let (from, to) = (self.half_steps()?, later.half_steps().filter(|_| self.is_like(later))?);
        Some((to - from + i64::from(to > from)).div_euclid(2))
    }

    /// Twice the number, and one more for a frame between two numbers.
    fn half_steps(self) -> Option<i64> {
        match self {
            Self::Picture(number) | Self::Frame(number) => Some(2 * i64::from(number)),
            Self::AfterPicture(number) | Self::AfterFrame(number) => Some(2 * i64::from(number) + 1),
            Self::LeadIn | Self::Minute(_) | Self::LeadOut => None,
        }
    }

    /// Whether the address names one frame.
    pub(crate) fn is_counted(self) -> bool {
        self.half_steps().is_some()
    }

    /// Whether both are counted in the same way.
    pub(crate) fn is_like(self, other: Self) -> bool {
        let numbered = |address| match address {
            Self::AfterPicture(number) => Self::Picture(number),
            Self::AfterFrame(number) => Self::Frame(number),
            other => other,
        };
        std::mem::discriminant(&numbered(self)) == std::mem::discriminant(&numbered(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::standard::{LINES_525, LINES_625};

    #[test]
    fn time_codes_count_frames_without_a_gap() {
        for scanning in [&LINES_525, &LINES_625] {
            for address in (0..20_000).chain(107_000..109_000).map(Address::Frame) {
                assert_eq!(Address::of_time(address.time_code(scanning).unwrap(), scanning.lines), Some(address));
            }
        }
        let left_out = TimeCode { hours: 0, minutes: 0, second_and_picture: Some((29, 29)) };
        assert_eq!(Address::of_time(left_out, 525), Some(Address::AfterFrame(898)));
        assert_eq!(Address::AfterFrame(898).time_code(&LINES_525), Some(left_out));
    }

    #[test]
    fn a_frame_between_two_numbers_is_one_step_from_each() {
        let [five, between, six] = [Address::Picture(5), Address::AfterPicture(5), Address::Picture(6)];
        let steps = [(five, between), (between, six), (five, six), (between, between), (between, five), (six, five)];
        assert_eq!(steps.map(|(from, to)| from.step_to(to)), [1, 1, 1, 0, -1, -1].map(Some));
        assert_eq!(five.step_to(Address::Frame(6)), None);
    }
}
