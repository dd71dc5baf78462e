//! The programme's own time: one frame for each place, whether or not any copy has it.

use std::sync::Arc;

use crate::composite::{DataLines, FieldInfo, Frame, Numbering, Place, Placement};

/// Frames for each picture of a film at 3:2.
pub(super) const PULLDOWN: f64 = 1.25;

/// A frame of the programme.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timed {
    /// The frame. Its [`Placement`] says where it belongs, unless the input has no disc codes.
    pub frame: Arc<Frame>,
    /// Frame periods since the start of the side. For film at 3:2 the first is an estimate, and the rest count on.
    pub index: u64,
}

impl Timed {
    /// A frame that starts so many frame periods into the side.
    pub fn new(frame: Arc<Frame>, index: u64) -> Self {
        Self { frame, index }
    }
}

impl Placement {
    pub(super) fn new(numbering: Numbering, place: Place) -> Self {
        Self {
            numbering,
            place,
            chapter: None,
            is_missing: false,
            copies: Vec::new(),
            is_pulldown: false,
            numbered_field: None,
            may_be_spliced: false,
            follows: None,
        }
    }

    pub(super) fn frames_per_number(&self) -> f64 {
        if self.is_pulldown { PULLDOWN } else { 1.0 }
    }

    /// The number of the side's first frame.
    pub(super) fn first_number(&self) -> u32 {
        u32::from(self.numbering == Numbering::Pictures)
    }

    /// The [`Timed::index`] at which a number comes, if the whole side is numbered as this frame is.
    pub fn index_of(&self, number: u32) -> u64 {
        (f64::from(number.saturating_sub(self.first_number())) * self.frames_per_number()) as u64
    }

    /// The first number that comes at or after an index: the inverse of [`index_of`](Self::index_of).
    pub fn number_at(&self, index: u64) -> u32 {
        ((index as f64 / self.frames_per_number()).ceil() as u32).saturating_add(self.first_number())
    }

    /// The frames that belong between this one and a `later` one.
    pub(super) fn frames_before(&self, later: &Self) -> u32 {
        let step = if later.follows == Some(self.place) {
            1.0
        } else if self.is_pulldown || later.is_pulldown {
            // Numbers are two or three fields apart, so the fields that they are on settle how many frames that makes.
            let position = |placement: &Self| {
                let Place { number, extra } = placement.place;
                let field = if extra > 0 { 1.0 } else { placement.numbered_field.map_or(0.5, f64::from) };
                PULLDOWN * f64::from(number) - field / 2.0 + f64::from(extra)
            };
            (position(later) - position(self)).round()
        } else {
            f64::from(later.place.number) - f64::from(self.place.number) + f64::from(later.place.extra.min(1))
        };
        (step - 1.0).max(0.0) as u32
    }
}

/// Takes frames in the disc's order, and gives them with a stand-in for each that is missing.
#[derive(Default)]
pub(super) struct Timeline {
    last: Option<Timed>,
    /// The frame to give once the gap before it is filled.
    next: Option<Arc<Frame>>,
    next_index: u64,
    /// The stand-ins that the gap takes, and those given so far.
    gap: u32,
    filled: u32,
}

impl Timeline {
    /// Call [`pull`](Self::pull) until it gives `None` after each. `index` is for a frame that has no placement.
    pub fn push(&mut self, frame: Arc<Frame>, index: u64) {
        let before = self.last.as_ref().and_then(|last| last.frame.info.placement.as_ref());
        self.gap = before.zip(frame.info.placement.as_ref()).map_or(0, |(before, this)| before.frames_before(this));
        self.filled = 0;
        let index = match (&self.last, &frame.info.placement) {
            (Some(last), Some(_)) => last.index + u64::from(self.gap) + 1,
            (Some(last), None) => index.max(last.index + 1),
            (None, Some(placement)) => placement.index_of(placement.place.number),
            (None, None) => index,
        };
        self.next = Some(frame);
        self.next_index = index;
    }

    pub fn pull(&mut self) -> Option<Timed> {
        if self.filled == self.gap {
            self.last = Some(Timed { frame: self.next.take()?, index: self.next_index });
            return self.last.clone();
        }
        self.filled += 1;
        let last = self.last.as_ref()?;
        let frame = stand_in(&last.frame, self.next.as_ref()?, self.filled, self.gap)?;
        Some(Timed { frame: Arc::new(frame), index: last.index + u64::from(self.filled) })
    }
}

/// The `nth` of `count` frames between `last` and `next`: the last picture, with no sound, codes or captions.
fn stand_in(last: &Frame, next: &Frame, nth: u32, count: u32) -> Option<Frame> {
    let (before, after) = (last.info.placement.as_ref()?, next.info.placement.as_ref()?);
    let numbers = u64::from(after.place.number - before.place.number);
    let number_of = |nth: u32| before.place.number + (numbers * u64::from(nth)).div_ceil(u64::from(count) + 1) as u32;
    let number = number_of(nth)
        .min(after.place.number.saturating_sub(u32::from(after.place.extra == 0)))
        .max(before.place.number);
    let mut frame = last.clone();
    frame.info.placement = Some(Placement {
        place: Place { number, extra: 0 },
        is_missing: true,
        copies: vec![None; before.copies.len()],
        ..before.clone()
    });
    for field in &mut frame.info.fields {
        let data = DataLines { wss: field.data.wss, video_id: field.data.video_id, ..DataLines::default() };
        *field = FieldInfo { filler: true, data, ..FieldInfo::default() };
    }
    Some(frame)
}
