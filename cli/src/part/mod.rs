//! `--start` and `--length`: finding the wanted part of the input.
//!
//! A frame belongs to the part in which its middle lies, so parts that adjoin share none and lose none.

mod picture_number;
mod preview;
mod programme;

use backporch::standard::Standard;
pub use preview::{Preview, later_standard};

use crate::args::{PartOptions, Place};
use crate::failure::{Failure, Result};
use crate::frame::Frame;
use crate::input::Input;
use crate::verbose::log;

/// Frames on each side of a part that decoders look at, so that its pictures are those of a straight run.
const NEIGHBORS: u64 = 6;
/// A frame this near is reached by reading, not seeking. Chosen: a seek costs about as much as so many frames.
const NEAR: u64 = 12;

/// Where a frame lies.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Before,
    JustBefore,
    Within,
    JustAfter,
    After,
}

/// A stretch of the input, in frame periods from its first frame.
pub struct Part {
    start: f64,
    /// In a restored side: the number of the first frame's place, until that comes. `start` is then an estimate.
    start_address: Option<u32>,
    end: End,
}

#[derive(Clone, Copy)]
enum End {
    Never,
    At(f64),
    /// At the first frame with this picture number or a greater one, or at the lead-out.
    AtPicture(u32),
    /// In a restored side: at the first frame whose place has this number, about so many frames on.
    AtAddress {
        number: u32,
        frames: u64,
    },
    AfterOneFrame,
}

impl Part {
    pub const WHOLE: Self = Self { start: 0.0, start_address: None, end: End::Never };

    /// Finds the part, and moves the input to just before it.
    pub fn find(input: &mut Input, wanted: PartOptions) -> Result<Self> {
        let first = input.first()?;
        let standard = first.standard;
        if let Some(placement) = &first.info().placement {
            return programme::find(input, wanted, placement, standard);
        }
        let part = match wanted.start.unwrap_or(Place::Frames(0)) {
            Place::Pictures(picture) => {
                let start = picture_number::find(input, picture)?.position;
                let end = match wanted.length {
                    None => End::Never,
                    Some(Place::Pictures(count)) => End::AtPicture(picture.saturating_add(count)),
                    Some(length) => End::At(start + periods(length, standard).round()),
                };
                Self { start, end, ..Self::WHOLE }
            }
            place => Self::from_time(input, periods(place, standard), wanted.length, standard)?,
        };
        if part.length() == Some(0) || wanted.length == Some(Place::Pictures(0)) {
            return Err(Failure::Usage("--length is less than a frame".into()));
        }
        log!("the part starts at frame {}", part.first_number());
        move_to_before(input, part.first_number().saturating_sub(NEIGHBORS))?;
        Ok(part)
    }

    fn from_time(input: &mut Input, start: f64, length: Option<Place>, standard: Standard) -> Result<Self> {
        let mut part = Self { start: start.round(), ..Self::WHOLE };
        if input.is_seekable() && input.length().is_some_and(|length| part.first_number() > length + 1) {
            return Err(part.why_empty(input));
        }
        match length {
            None => {}
            Some(Place::Pictures(count)) => {
                approach(input, part.first_number())?;
                let first = picture_number::first_from(input, part.first_number())?;
                part.end = End::AtPicture(first.picture.saturating_add(count));
            }
            // The sum is rounded, not the length, so that the next part starts just where this one ends.
            Some(length) => part.end = End::At((start + periods(length, standard)).round()),
        }
        Ok(part)
    }

    /// The same start, and a single frame.
    pub fn first_frame(self) -> Self {
        Self { end: End::AfterOneFrame, ..self }
    }

    fn first_number(&self) -> u64 {
        self.start.round() as u64
    }

    fn length(&self) -> Option<u64> {
        match self.end {
            End::At(end) => Some((end - self.start).round() as u64),
            End::AtAddress { frames, .. } => Some(frames),
            End::AfterOneFrame => Some(1),
            End::Never | End::AtPicture(_) => None,
        }
    }

    /// About how many frames it has, if that is known.
    pub fn expected_frames(&self, input: &Input) -> Option<u64> {
        let left = input.length().map(|length| length.saturating_sub(self.first_number()));
        [self.length(), left].into_iter().flatten().min()
    }

    /// Why the part has no frame.
    pub fn why_empty(&self, input: &Input) -> Failure {
        let (first, name) = (self.first_number(), &input.name);
        Failure::Input(match input.length() {
            _ if self.start_address.is_some() => format!("frame {first} is past the end of the programme"),
            Some(length) if first + 1 < length => format!("{name} has no signal at frame {first}"),
            Some(length) => format!("frame {first} is past the end of {name}, which has about {length} frames"),
            None => format!("frame {first} is past the end of {name}"),
        })
    }

    /// Must be asked of each frame in turn.
    pub fn relation_of(&mut self, frame: &Frame) -> Relation {
        let address = frame.info().placement.as_ref().map(|placement| placement.place.number);
        match self.start_address.zip(address) {
            Some((start, own)) if u64::from(own) + NEIGHBORS < u64::from(start) => return Relation::Before,
            Some((start, own)) if own < start => return Relation::JustBefore,
            Some(_) => (self.start, self.start_address) = (frame.position, None),
            None => {}
        }
        let (middle, neighbors) = (frame.position + 0.5, NEIGHBORS as f64);
        if middle < self.start {
            return if middle + neighbors < self.start { Relation::Before } else { Relation::JustBefore };
        }
        match self.end {
            End::AtPicture(end) if has_reached(frame, end) => self.end = End::At(frame.position),
            End::AtAddress { number, .. } if address >= Some(number) => self.end = End::At(frame.position),
            End::AfterOneFrame => self.end = End::At(frame.position + 1.0),
            _ => {}
        }
        match self.end {
            End::At(end) if middle >= end + neighbors => Relation::After,
            End::At(end) if middle >= end => Relation::JustAfter,
            _ => Relation::Within,
        }
    }
}

/// A greater number counts only if play goes on from it, since the player may be hunting.
fn has_reached(frame: &Frame, picture: u32) -> bool {
    let codes = frame.checked.codes;
    codes.picture == Some(picture) || codes.picture > Some(picture) && !frame.checked.may_be_spliced || codes.lead_out
}

/// A time or a count as frame periods.
fn periods(place: Place, standard: Standard) -> f64 {
    match place {
        Place::Frames(count) | Place::Pictures(count) => count.into(),
        Place::Seconds(seconds) => seconds / standard.scanning().frame_period(),
    }
}

/// Moves to a frame or, if the signal is lost there, to before the loss: the last picture is repeated through it.
fn move_to_before(input: &mut Input, number: u64) -> Result<()> {
    let mut margin = 0;
    loop {
        approach(input, number.saturating_sub(margin))?;
        let is_lost = input.peek()?.is_some_and(|next| next.number() > number + 1);
        if !is_lost || margin >= number || !input.is_seekable() {
            return Ok(());
        }
        margin = NEAR.max(4 * margin);
    }
}

/// Seeks to a frame, unless reading on will soon come to it.
fn approach(input: &mut Input, number: u64) -> Result<()> {
    if !input.peek()?.is_some_and(|next| (next.number()..next.number() + NEAR).contains(&number)) {
        input.seek(number, None);
    }
    Ok(())
}
