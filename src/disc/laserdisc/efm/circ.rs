//! The cross-interleaved Reed-Solomon code (ECMA-130, annex C).

use super::Samples;
use crate::disc::laserdisc::reed_solomon::{PARITY, ReedSolomon, mask};

/// Both codes: x⁸ + x⁴ + x³ + x² + 1, with the roots α⁰ to α³ (C.7).
static CODE: ReedSolomon = ReedSolomon::new(0x1D, 0);
/// Bytes in a frame, which is the length of a C1 word.
pub const C1: usize = 32;
const C2: usize = 28;
/// Where the parity starts in a C2 word.
const Q: usize = 12;
/// Frames by which each byte of a C2 word lags the one before it.
const SPREAD: usize = 4;
/// Frames from the encoder's input to the decoder's output.
pub const DELAY: usize = SPREAD * (C2 - 1) + 3;
/// Words kept for the interleaving: a power of two above the delay.
const KEPT: usize = 128;

/// Where the high byte of a sample lies in its C2 word (figure C.4). Even samples come first, two frames late.
fn place(sample: usize, channel: usize) -> usize {
    sample % 2 * (Q + PARITY) + channel * 6 + sample / 2 * 2
}

/// The mask that inverts the parity bytes on the disc (C.9).
fn inversion(index: usize) -> u8 {
    if (Q..Q + PARITY).contains(&index) || index >= C2 { 0xFF } else { 0 }
}

/// Corrects a C1 word as it lies on the disc, with `None` for each byte that could not be read. Gives the parity that
/// this took too, unless it failed.
pub fn correct_c1(read: [Option<u8>; C1]) -> ([u8; C1], Option<usize>) {
    let mut word: [u8; C1] = std::array::from_fn(|i| read[i].unwrap_or(0) ^ inversion(i));
    let spent = CODE.correct(&mut word, mask(C1, |i| read[i].is_none()), 2);
    (std::array::from_fn(|i| word[i] ^ inversion(i)), spent)
}

/// The last [`KEPT`] of a series of words.
#[derive(Clone)]
struct WordHistory<T> {
    words: Box<[T; KEPT]>,
    newest: usize,
}

impl<T: Copy> WordHistory<T> {
    fn new(fill: T) -> Self {
        Self { words: Box::new([fill; KEPT]), newest: 0 }
    }

    fn push(&mut self, word: T) {
        self.newest = (self.newest + 1) % KEPT;
        self.words[self.newest] = word;
    }

    fn ago(&self, frames: usize) -> &T {
        &self.words[(self.newest + KEPT - frames) % KEPT]
    }
}

/// Samples to the bytes of frames.
pub struct Interleaver {
    samples: WordHistory<Samples<i16>>,
    c2: WordHistory<[u8; C2]>,
    last_c1: [u8; C1],
}

impl Interleaver {
    pub fn new() -> Self {
        Self { samples: WordHistory::new(Samples::default()), c2: WordHistory::new([0; C2]), last_c1: [0; C1] }
    }

    pub fn encode(&mut self, samples: Samples<i16>) -> [u8; C1] {
        self.samples.push(samples);
        let mut c2 = [0; C2];
        for sample in 0..samples.len() {
            let pair = self.samples.ago(if sample % 2 == 0 { 2 } else { 0 })[sample];
            for (channel, value) in pair.iter().enumerate() {
                c2[place(sample, channel)..][..2].copy_from_slice(&value.to_be_bytes());
            }
        }
        CODE.fill_parity(&mut c2, Q);
        self.c2.push(c2);

        let mut c1: [u8; C1] = std::array::from_fn(|i| if i < C2 { self.c2.ago(SPREAD * i)[i] } else { 0 });
        CODE.fill_parity(&mut c1, C2);
        let last = std::mem::replace(&mut self.last_c1, c1);
        std::array::from_fn(|i| inversion(i) ^ if i % 2 == 0 { last[i] } else { c1[i] })
    }
}

/// The result of decoding one Reed-Solomon word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordStatus {
    Clean,
    Corrected,
    /// Corrected with so little parity to spare that it may be wrong.
    Doubtful,
    Failed,
}

/// What comes out for each frame that goes in.
pub struct DecodedFrame {
    /// The samples of [`DELAY`] frames ago; `None` where lost.
    pub samples: Samples<Option<i16>>,
    pub c1: WordStatus,
    pub c2: WordStatus,
}

/// The bytes of frames to samples.
#[derive(Clone)]
pub struct Deinterleaver {
    last_frame: [Option<u8>; C1],
    c1: WordHistory<([u8; C1], WordStatus)>,
    c2: WordHistory<[Option<u8>; C2]>,
}

impl Deinterleaver {
    pub fn new() -> Self {
        Self {
            last_frame: [None; C1],
            c1: WordHistory::new(([0; C1], WordStatus::Failed)),
            c2: WordHistory::new([None; C2]),
        }
    }

    /// Takes a frame, with `None` for each byte that could not be read.
    pub fn decode(&mut self, frame: [Option<u8>; C1]) -> DecodedFrame {
        let (c1, c2) = (self.decode_c1(frame), self.decode_c2());
        let value = |sample: usize, channel: usize| {
            let (word, at) = (self.c2.ago(2 * (sample % 2)), place(sample, channel));
            Some(i16::from_be_bytes([word[at]?, word[at + 1]?]))
        };
        DecodedFrame { samples: std::array::from_fn(|sample| [value(sample, 0), value(sample, 1)]), c1, c2 }
    }

    fn decode_c1(&mut self, frame: [Option<u8>; C1]) -> WordStatus {
        let last = std::mem::replace(&mut self.last_frame, frame);
        let (word, spent) = correct_c1(std::array::from_fn(|i| if i.is_multiple_of(2) { frame[i] } else { last[i] }));
        let status = match spent {
            Some(0) => WordStatus::Clean,
            Some(1 | 2) => WordStatus::Corrected,
            Some(_) => WordStatus::Doubtful,
            None => WordStatus::Failed,
        };
        self.c1.push((std::array::from_fn(|i| word[i] ^ inversion(i)), status));
        status
    }

    /// Whether the latest C2 word has no wrong byte but those that C1 flagged; `None` if they are too many to tell.
    pub fn is_in_order(&self) -> Option<bool> {
        let (mut word, _, flagged) = self.latest_c2();
        ((flagged.count_ones() as usize) < PARITY).then(|| CODE.correct(&mut word, flagged, 0).is_some())
    }

    /// Whether the latest C2 word has as many flagged bytes in a row as it has parity.
    pub fn spans_long_burst(&self) -> bool {
        let (.., flagged) = self.latest_c2();
        (0..PARITY).fold(flagged, |run, shift| run & flagged >> shift) != 0
    }

    /// Lets go of the frames so far, which have nothing to do with those to come.
    pub fn forget(&mut self) {
        self.c1 = Self::new().c1;
    }

    /// The latest C2 word, the bytes of it that failed C1, and those that failed or are doubtful.
    fn latest_c2(&self) -> ([u8; C2], u64, u64) {
        let source = |i: usize| self.c1.ago(SPREAD * (C2 - 1 - i));
        let failed = mask(C2, |i| source(i).1 == WordStatus::Failed);
        (std::array::from_fn(|i| source(i).0[i]), failed, failed | mask(C2, |i| source(i).1 == WordStatus::Doubtful))
    }

    fn decode_c2(&mut self) -> WordStatus {
        let (read, failed, flagged) = self.latest_c2();
        let too_many = flagged.count_ones() as usize > PARITY;

        // Doubtful bytes are treated as erasures if there is parity for that. Otherwise they are used, but only if some
        // parity is left over to confirm the result.
        let mut word = read;
        let is_whole = match too_many {
            false => CODE.correct(&mut word, flagged, 1).is_some(),
            true => {
                CODE.correct(&mut word, failed, 1).is_some_and(|spent| spent < PARITY)
                    || find_errors(read, flagged).map(|mended| word = mended).is_some()
            }
        };
        if is_whole {
            self.c2.push(word.map(Some));
            return if word == read { WordStatus::Clean } else { WordStatus::Corrected };
        }
        // With few flags, the fault lies in a byte that C1 passed, and no byte can be trusted.
        self.c2.push(std::array::from_fn(|i| (too_many && flagged >> i & 1 == 0).then_some(read[i])));
        WordStatus::Failed
    }
}

/// Corrects a C2 word with more flags than parity. In noise, most bytes of a failed C1 word are right, so there may be
/// only one or two errors; they must lie among the flagged bytes. A burst spoils a whole run of them, and is not tried.
fn find_errors(read: [u8; C2], flagged: u64) -> Option<[u8; C2]> {
    let mut word = read;
    let is_burst = (flagged & !(flagged << 1)).count_ones() <= 2;
    let is_mended = !is_burst && CODE.correct(&mut word, 0, 2).is_some();
    (is_mended && mask(C2, |i| word[i] != read[i]) & !flagged == 0).then_some(word)
}
