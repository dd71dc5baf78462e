//! The meaning of one 24-bit word.

use super::SoundMode;

const FIXED: [(Word, u32); 4] =
    [(Word::LeadIn, 0x88_FFFF), (Word::LeadOut, 0x80_EEEE), (Word::Stop, 0x82_CFFF), (Word::Clv, 0x87_FFFF)];

/// The digit X4 of the status code (appendix C).
const SOUND_MODES: [(SoundMode, u32); 4] =
    [(SoundMode::Stereo, 0), (SoundMode::Mono, 1), (SoundMode::Bilingual, 3), (SoundMode::MonoWithData, 8)];

/// The top bit of a picture or chapter number is a flag for the player (10.1.4 and 10.1.5), not part of the number.
const STOP_FLAG: u32 = 0x08_0000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    LeadIn,
    LeadOut,
    Stop,
    Clv,
    Picture(u32),
    /// Hours and minutes.
    Time(u8, u8),
    /// The second, and the picture within it.
    Second(u8, u8),
    Chapter(u8),
    /// Whether CX is on, and the use of the channels.
    Status(bool, Option<SoundMode>),
}

impl Word {
    /// `None` for a user's code, and for digits that no disc holds.
    pub fn parse(bits: u32) -> Option<Self> {
        if let Some((word, _)) = FIXED.iter().find(|(_, fixed)| *fixed == bits) {
            return Some(*word);
        }
        let below = |limit: u32, bcd: u32| from_bcd(bcd).filter(|&value| value < limit).map(|value| value as u8);
        match [20, 16, 12, 8, 4, 0].map(|shift| bits >> shift & 0xF) {
            [0xF, hours, 0xD, 0xD, ..] => Some(Self::Time(below(10, hours)?, below(60, bits & 0xFF)?)),
            [0xF, ..] => from_bcd(bits & 0xF_FFFF & !STOP_FLAG).map(Self::Picture),
            [8, _, _, 0xD, 0xD, 0xD] => below(80, bits >> 12 & 0x7F).map(Self::Chapter),
            [8, tens @ 0xA..=0xF, 0xE, units, ..] => {
                Some(Self::Second(below(60, (tens - 0xA) << 4 | units)?, below(30, bits & 0xFF)?))
            }
            [8, 0xD, 0xC, ..] => Some(Self::Status(true, sound_mode(bits & 0xFF))),
            [8, 0xB, 0xA, ..] => Some(Self::Status(false, sound_mode(bits & 0xFF))),
            _ => None,
        }
    }

    pub fn bits(self) -> u32 {
        match self {
            Self::Picture(number) => 0xF0_0000 | to_bcd(number % 80_000),
            Self::Time(hours, minutes) => 0xF0_DD00 | u32::from(hours) << 16 | to_bcd(minutes),
            Self::Second(second, picture) => {
                0x80_E000 | u32::from(0xA + second / 10) << 16 | u32::from(second % 10) << 8 | to_bcd(picture)
            }
            Self::Chapter(number) => 0x80_0DDD | STOP_FLAG | to_bcd(number % 80) << 12,
            Self::Status(cx, sound) => {
                let mode = SOUND_MODES.iter().find(|(mode, _)| Some(*mode) == sound).map_or(0, |(_, digit)| *digit);
                (if cx { 0x8D_C000 } else { 0x8B_A000 }) | with_check_digit(mode)
            }
            fixed => FIXED.iter().find(|(word, _)| *word == fixed).map_or(0, |(_, bits)| *bits),
        }
    }

    pub fn picture(self) -> Option<u32> {
        if let Self::Picture(number) = self { Some(number) } else { None }
    }

    pub fn hours_and_minutes(self) -> Option<(u8, u8)> {
        if let Self::Time(hours, minutes) = self { Some((hours, minutes)) } else { None }
    }

    pub fn second_and_picture(self) -> Option<(u8, u8)> {
        if let Self::Second(second, picture) = self { Some((second, picture)) } else { None }
    }

    pub fn chapter(self) -> Option<u8> {
        if let Self::Chapter(number) = self { Some(number) } else { None }
    }

    pub fn status(self) -> Option<(bool, Option<SoundMode>)> {
        if let Self::Status(cx, sound) = self { Some((cx, sound)) } else { None }
    }
}

/// X4 followed by X5, its Hamming check bits and even parity (appendix C2).
fn with_check_digit(digit: u32) -> u32 {
    let parity = |bits: u32| bits.count_ones() & 1;
    let checks = [0b1101, 0b1011, 0b0111].iter().fold(digit, |code, mask| code << 1 | parity(digit & mask));
    checks << 1 | parity(checks)
}

/// The mode whose code is at most one bit from these two digits.
fn sound_mode(digits: u32) -> Option<SoundMode> {
    let is_near = |digit: u32| (with_check_digit(digit) ^ digits).count_ones() <= 1;
    SOUND_MODES.iter().find(|(_, digit)| is_near(*digit)).map(|(mode, _)| *mode)
}

fn from_bcd(bcd: u32) -> Option<u32> {
    (0..5)
        .rev()
        .map(|place| bcd >> (4 * place) & 0xF)
        .try_fold(0, |value, digit| (digit < 10).then(|| value * 10 + digit))
}

fn to_bcd(value: impl Into<u32>) -> u32 {
    let value = value.into();
    (0..5).map(|place| (value / 10u32.pow(place) % 10) << (4 * place)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_wrong_bit_in_the_sound_mode_is_corrected() {
        let bilingual = Word::Status(false, Some(SoundMode::Bilingual));
        assert_eq!(bilingual.bits(), 0x8B_A039);
        assert!((0..8).all(|bit| Word::parse(0x8B_A039 ^ 1 << bit) == Some(bilingual)));
    }
}
