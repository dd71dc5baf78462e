//! Compressed sound, which is carried frame by frame and never decoded here.

pub(crate) mod ac3;
pub(crate) mod dts;
mod track;

pub(crate) use track::CodedTrack;

/// Seconds by which a recorder needs its frames ahead of the signal: an AC-3 block of 40 ms, and a little for filters.
pub const LEAD: f64 = 0.042;

/// A format of compressed sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// Dolby Digital (ATSC A/52).
    Ac3,
    /// DTS Coherent Acoustics (ETSI TS 102 114), as big-endian 16-bit words.
    Dts,
    /// The same with 14 bits in each word, little-endian, as discs and their WAV files have it.
    Dts14,
}

/// One frame of compressed sound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodedFrame {
    /// Its format.
    pub codec: Codec,
    /// Samples a second of the sound that it holds.
    pub rate: u32,
    /// Channels, counting that for low frequencies.
    pub channels: u32,
    /// Samples in each channel.
    pub samples: u32,
    /// Nanoseconds to its first sample, from the start of the picture that it is played or of the signal that it is
    /// recorded with.
    pub start: i64,
    /// The frame, from its sync word on.
    pub bytes: Vec<u8>,
}

/// What a frame's first bytes say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub codec: Codec,
    pub rate: u32,
    pub channels: u32,
    pub samples: u32,
    /// Bytes in the frame.
    pub size: usize,
}

impl Header {
    /// The frame that has this header, and starts after so many seconds.
    pub fn frame(self, start: f64, bytes: Vec<u8>) -> CodedFrame {
        let Self { codec, rate, channels, samples, .. } = self;
        CodedFrame { codec, rate, channels, samples, start: (start * 1e9).round() as i64, bytes }
    }

    pub fn seconds(self) -> f64 {
        f64::from(self.samples) / f64::from(self.rate)
    }
}

impl CodedFrame {
    /// The AC-3 or DTS frames in `bytes`, of which the first starts after so many seconds. Zeros may follow each. It is
    /// `None` if there is anything else, or a frame is cut short.
    pub fn split(mut bytes: &[u8], mut start: f64) -> Option<Vec<Self>> {
        let mut frames = Vec::new();
        while !bytes.is_empty() {
            let (header, frame) = match ac3::header(bytes) {
                Some(header) => (header, bytes.get(..header.size)?.to_vec()),
                None => dts::from_bytes(bytes)?,
            };
            frames.push(header.frame(start, frame));
            bytes = &bytes[header.size..];
            bytes = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..];
            start += header.seconds();
        }
        Some(frames)
    }

    /// The length of its sound.
    pub fn seconds(&self) -> f64 {
        f64::from(self.samples) / f64::from(self.rate)
    }
}

/// Follows the times of a track's frames, to count those that are missing.
#[derive(Default)]
pub(crate) struct FrameTimes {
    /// When the next frame should start, in seconds.
    due: Option<f64>,
}

impl FrameTimes {
    /// Seconds without a frame after which the track is taken to have stopped, not to be damaged. Chosen.
    const LONGEST_LOSS: f64 = 10.0;

    /// Gives the number of frames missing before this one; `None` if its time has had a frame already.
    pub fn admit(&mut self, start: f64, header: Header) -> Option<u64> {
        let gap = self.due.map(|due| start - due).filter(|&gap| gap < Self::LONGEST_LOSS).unwrap_or(0.0);
        let missing = u64::try_from((gap / header.seconds()).round() as i64).ok()?;
        self.due = Some(start + header.seconds());
        Some(missing)
    }
}
