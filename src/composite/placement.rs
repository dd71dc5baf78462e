//! Where a frame belongs in a disc's programme, and which copies of the disc it came from.

/// How a disc numbers its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Numbering {
    /// CAV picture numbers.
    Pictures,
    /// CLV time codes.
    TimeCode,
    /// The minutes of an early CLV disc. Frames are counted from the start of each.
    Minutes,
}

/// A frame's rank in the programme.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Place {
    /// The picture number on a CAV disc, and on a CLV disc the frames since time code zero.
    pub number: u32,
    /// Frames since the first with this number. 3:2 pulldown leaves one frame in five without a number of its own.
    pub extra: u32,
}

/// What one copy of the disc gave to a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contribution {
    /// The copy's black signal-to-noise ratio, in dB.
    pub black_snr: f32,
    /// The dropouts that it lists.
    pub dropouts: usize,
    /// Its share of the frame, from 0 to 1. It is 0 if the copy showed another picture than the rest.
    pub share: f32,
}

/// What mapping and stacking know about a frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// What the place counts.
    pub numbering: Numbering,
    /// The frame's place.
    pub place: Place,
    /// The chapter that it is in.
    pub chapter: Option<u8>,
    /// No copy has this frame, so the last picture stands in for it.
    pub is_missing: bool,
    /// An entry for each copy; `None` where it lacks the frame. Before stacking there is one.
    pub copies: Vec<Option<Contribution>>,
    /// Numbers come every 2½ fields here, as in film at 3:2.
    pub(crate) is_pulldown: bool,
    /// The field, in time order, that has the number, if it could be read.
    pub(crate) numbered_field: Option<u8>,
    /// The player may have skipped within the frame.
    pub(crate) may_be_spliced: bool,
    /// The place that was played straight before this one, where the two alone might suggest a gap.
    pub(crate) follows: Option<Place>,
}
