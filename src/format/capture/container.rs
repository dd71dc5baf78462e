//! The ways of storing a capture, and the names that stand for them.

use std::path::Path;

use crate::signal::SampleFormat;

/// How a capture's samples are stored in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// Samples and nothing else.
    Raw(SampleFormat),
    /// Four 10-bit samples in five bytes.
    Lds,
    /// Three 10-bit samples in four bytes.
    R30,
    /// WAV.
    Wav,
    /// Bare FLAC.
    Flac,
    /// FLAC in Ogg, as in a `.ldf`.
    OggFlac,
}

/// Besides these, each sample format's name is an extension, with or without its `le`.
const EXTENSIONS: &[(&str, Container)] = &[
    ("lds", Container::Lds),
    ("r30", Container::R30),
    ("wav", Container::Wav),
    ("flac", Container::Flac),
    ("ldf", Container::OggFlac),
    ("oga", Container::OggFlac),
    ("r8", Container::Raw(SampleFormat::U8)),
    ("r16", Container::Raw(SampleFormat::U16Le)),
    ("raw", Container::Raw(SampleFormat::S16Le)),
    ("cfile", Container::Raw(SampleFormat::Cf32Le)),
];

impl Container {
    /// The container that a path's extension stands for, in any case.
    pub fn from_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        let listed = EXTENSIONS.iter().find(|(known, _)| *known == extension).map(|(_, container)| *container);
        listed.or_else(|| extension.parse().or_else(|_| format!("{extension}le").parse()).ok().map(Self::Raw))
    }
}

/// Whether a name ends in `.raw`, which people give to samples of every format.
pub(super) fn names_no_format(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("raw"))
}
