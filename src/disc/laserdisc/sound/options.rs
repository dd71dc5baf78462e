//! The listener's choices.

/// One of a disc's soundtracks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Track {
    /// Digital if the disc has digital sound, and otherwise analogue. The choice is made once.
    #[default]
    Auto,
    /// The FM carriers.
    Analog,
    /// EFM.
    Digital,
    /// AC-3, in place of the right FM carrier.
    Ac3,
    /// DTS, in place of the EFM signal's samples.
    Dts,
}

/// Which channels to hear. A bilingual disc has one language in each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Channel {
    /// Each on its own side.
    #[default]
    Stereo,
    /// The left one on both sides.
    Left,
    /// The right one on both sides.
    Right,
}

impl Channel {
    pub(super) fn choose<T: Copy>(self, sound: &mut [[T; 2]]) {
        let source = match self {
            Self::Stereo => return,
            Self::Left => 0,
            Self::Right => 1,
        };
        sound.iter_mut().for_each(|sample| *sample = [sample[source]; 2]);
    }
}

/// The listener's choices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SoundOptions {
    /// The track that [`Sound::chosen`](super::Sound::chosen) holds.
    pub track: Track,
    /// Whether to expand the analogue sound; `None` follows the disc's status code.
    pub cx: Option<bool>,
    /// Applies to the analogue and the digital track.
    pub channel: Channel,
}
