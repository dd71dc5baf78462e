//! Telling sound from the data that a digital track may hold instead, which would play as loud noise.

/// Words that open a block of data, in time order, with a mask for the last of them.
const SYNC_PATTERNS: [(&[u16], u16); 6] = [
    // DTS, in 14 and in 16 bits of each word, and in either byte order.
    (&[0x1FFF, 0xE800, 0x07F0], 0xFFF0),
    (&[0x7FFE, 0x8001, 0xFC00], 0xFC00),
    (&[0xFF1F, 0x00E8, 0xF007], 0xF0FF),
    (&[0xFE7F, 0x0180, 0x00FC], 0x00FF),
    // A burst of compressed sound (IEC 61937) behind its stuffing.
    (&[0, 0, 0xF872, 0x4E1F], 0xFFFF),
    // The sync of a data sector (ECMA-130, 14.1).
    (&[0xFF00, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0x00FF], 0xFFFF),
];
/// Samples for which the track counts as data after a sync pattern: 0.2 s, which is several blocks of any of them.
const HOLD: u32 = 8820;
/// Samples that can pass before the first DTS sync pattern.
const FIRST_MARK_WAIT: u32 = 2048;

/// Watches decoded samples for signs of data.
#[derive(Default)]
pub struct DataDetector {
    /// The last eight words, the newest lowest.
    words: u128,
    hold: u32,
    seen: u32,
    /// The sum of the steps between the first samples, and whether any of them needed more than 14 bits.
    roughness: u32,
    is_wide: bool,
}

impl DataDetector {
    /// Takes the next sample. `is_flagged` says that the subcode calls the track data.
    pub fn push(&mut self, sample: [Option<i16>; 2], is_flagged: bool) {
        self.hold = if is_flagged { HOLD } else { self.hold.saturating_sub(1) };
        let [Some(left), Some(right)] = sample else { return };
        if self.seen < FIRST_MARK_WAIT {
            self.seen += 1;
            self.roughness += u32::from(left.abs_diff((self.words >> 16) as i16));
            self.is_wide |= !(-8192..8192).contains(&left);
        }
        for word in [left, right] {
            self.words = self.words << 16 | u128::from(word as u16);
            if SYNC_PATTERNS.iter().any(|&(mark, mask)| self.ends_with(mark, mask)) {
                self.hold = HOLD;
            }
        }
    }

    fn ends_with(&self, mark: &[u16], last_mask: u16) -> bool {
        let word = |back: usize| (self.words >> (16 * back)) as u16 & if back == 0 { last_mask } else { 0xFFFF };
        mark.iter().rev().enumerate().all(|(back, &expected)| word(back) == expected)
    }

    pub fn is_data(&self) -> bool {
        // Before its first sync pattern, DTS shows as white noise that fills exactly 14 bits. The mean step between
        // samples of such noise is 5461, and 3000 is chosen below that.
        self.hold > 0 || (self.seen < FIRST_MARK_WAIT && !self.is_wide && self.roughness > 3000 * self.seen)
    }
}
