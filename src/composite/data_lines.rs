//! The values on a field's data lines. [`crate::vbi::data`] reads and draws their waveforms.

use std::fmt;

use crate::standard::Scanning;

/// What the data lines of one field carry, besides the 24-bit disc codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DataLines {
    /// Two bytes of CEA-608 closed captions, each with odd parity in its top bit. A damaged byte has even parity.
    pub captions: Option<[u8; 2]>,
    /// Vertical interval time code.
    pub vitc: Option<Vitc>,
    /// Widescreen signalling, which only the first field of 625 lines has.
    pub wss: Option<Wss>,
    /// Video ID, on 525 lines.
    pub video_id: Option<VideoId>,
    /// The 40-bit code of some NTSC LaserDiscs.
    pub fm_code: Option<FmCode>,
    /// The white flag of some NTSC LaserDiscs: a picture starts with this field. In lead-in every first field has
    /// it, and in lead-out every field (IEC 60857, 10.2).
    pub white_flag: bool,
}

impl DataLines {
    /// Whether the picture is anamorphic 16:9, if the field says. A letterboxed picture is not: its frame is 4:3.
    pub fn is_widescreen(&self) -> Option<bool> {
        self.wss.map(Wss::is_anamorphic).or(self.video_id.map(VideoId::is_anamorphic))
    }

    /// Adds the signalling of an anamorphic 16:9 picture that a first (0) or second (1) field of this scanning has.
    pub fn signal_widescreen(&mut self, scanning: &Scanning, field: usize) {
        self.wss = (scanning.lines == 625 && field == 0).then_some(Wss::ANAMORPHIC);
        self.video_id = (scanning.lines == 525).then_some(VideoId::ANAMORPHIC);
    }
}

/// Vertical interval time code (IEC 60461): the eight data bytes, frame units first. Each has a digit of the time, with
/// any flags, in its low four bits, and user bits above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vitc(pub [u8; 8]);

impl Vitc {
    /// Bit 14 of the line, in the second byte.
    const DROP_FRAME: u8 = 0b100;
    /// The bits that hold the tens of frames, seconds, minutes and hours.
    const TENS: [u8; 4] = [0b11, 0b111, 0b111, 0b11];
    /// Frames in ten minutes of drop-frame code, and in each of the nine minutes that drop two.
    const DROP_FRAME_SPANS: [u64; 2] = [17_982, 1798];

    /// The code, with no user bits, of a frame counted from midnight. Only 525 lines can be `drop_frame`.
    pub fn of_frame(frame: u64, scanning: &Scanning, drop_frame: bool) -> Self {
        let ([ten_minutes, minute], rate) = (Self::DROP_FRAME_SPANS, Self::rate(scanning));
        let drop_frame = drop_frame && rate == 30;
        let dropped = 18 * (frame / ten_minutes) + 2 * ((frame % ten_minutes).saturating_sub(2) / minute);
        let label = frame.saturating_add(if drop_frame { dropped } else { 0 });
        let values = [label % rate, label / rate % 60, label / rate / 60 % 60, label / rate / 3600 % 24];
        let mut bytes = std::array::from_fn(|i| [values[i / 2] % 10, values[i / 2] / 10][i % 2] as u8);
        bytes[1] |= if drop_frame { Self::DROP_FRAME } else { 0 };
        Self(bytes)
    }

    /// The frames since midnight.
    pub fn frame(self, scanning: &Scanning) -> u64 {
        let ([hours, minutes, seconds, frames], rate) = (self.time().map(u64::from), Self::rate(scanning));
        let minutes = 60 * hours + minutes;
        let dropped = if self.is_drop_frame() && rate == 30 { 2 * (minutes - minutes / 10) } else { 0 };
        (60 * minutes + seconds) * rate + frames - dropped
    }

    /// Frames that are counted to a second.
    fn rate(scanning: &Scanning) -> u64 {
        scanning.frame_period().recip().round() as u64
    }

    /// Hours, minutes, seconds and frames.
    pub fn time(self) -> [u8; 4] {
        [3, 2, 1, 0].map(|i| 10 * (self.0[2 * i + 1] & Self::TENS[i]) + (self.0[2 * i] & 0xF))
    }

    /// Frames 0 and 1 of nine minutes in ten are left out of the count, to keep 29.97 frames a second with the clock.
    pub fn is_drop_frame(self) -> bool {
        self.0[1] & Self::DROP_FRAME != 0
    }

    /// Whether the digits are decimal and make a time of day.
    pub fn is_valid(self) -> bool {
        let is_decimal = self.0.iter().step_by(2).all(|byte| byte & 0xF < 10);
        is_decimal && self.time().iter().zip([24, 60, 60, 30]).all(|(&value, limit)| value < limit)
    }
}

/// `HH:MM:SS:FF`, with a semicolon before the frames of drop-frame code.
impl fmt::Display for Vitc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [hours, minutes, seconds, frames] = self.time();
        let separator = if self.is_drop_frame() { ';' } else { ':' };
        write!(f, "{hours:02}:{minutes:02}:{seconds:02}{separator}{frames:02}")
    }
}

/// Widescreen signalling (ETSI EN 300 294): 14 bits, with the first sent as the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wss(pub u16);

impl Wss {
    /// Anamorphic 16:9, and nothing else.
    pub const ANAMORPHIC: Self = Self(0b0111);

    /// The picture is 16:9 and fills the frame.
    pub fn is_anamorphic(self) -> bool {
        self.0 & 0b111 == Self::ANAMORPHIC.0
    }

    /// The picture's shape and place, in words.
    pub fn aspect_name(self) -> &'static str {
        const NAMES: [&str; 8] = [
            "4:3",
            "14:9 letterbox",
            "14:9 letterbox at the top",
            "16:9 letterbox",
            "16:9 letterbox at the top",
            "letterbox wider than 16:9",
            "14:9 full frame",
            "16:9 anamorphic",
        ];
        NAMES[usize::from(self.0 & 0b111)]
    }
}

/// Video ID (IEC 61880): 14 bits, with the first sent as the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VideoId(pub u16);

impl VideoId {
    /// Anamorphic 16:9, and nothing else.
    pub const ANAMORPHIC: Self = Self(0b01);

    /// The picture is 16:9 and fills the frame.
    pub fn is_anamorphic(self) -> bool {
        self.0 & 0b11 == Self::ANAMORPHIC.0
    }

    /// The picture's shape, in words.
    pub fn aspect_name(self) -> &'static str {
        ["4:3", "16:9 anamorphic", "16:9 letterbox", "undefined"][usize::from(self.0 & 0b11)]
    }
}

/// The 40-bit FM code of an NTSC LaserDisc (IEC 60857, 10.2). It changes on the second field of each picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FmCode {
    /// Five hexadecimal digits. On a CAV disc, 0x12345 is picture 12345. On a CLV disc, 0x4205D is 42 minutes and 5
    /// seconds; the last digit is A in lead-in, B for the first 100 frames, D after them and C in lead-out.
    pub digits: u32,
    /// The code says that it is in a first field.
    pub first_field: bool,
}

/// The five digits.
impl fmt::Display for FmCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:05X}", self.digits)
    }
}
