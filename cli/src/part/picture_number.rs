//! Finding a frame by the picture number that a CAV disc gives it.

use backporch::vbi::codes::Codes;

use super::{NEAR, approach};
use crate::failure::{Failure, Result};
use crate::input::Input;

/// More frames than any lead-in has.
const LONGEST_UNNUMBERED: u64 = 2000;
/// Frames by which a jump aims short, so that reading on comes to the picture.
const SHORT_OF: u64 = 2;

/// A frame that has a picture number.
#[derive(Clone, Copy)]
pub struct Numbered {
    pub position: f64,
    pub picture: u32,
}

impl Numbered {
    fn number(self) -> u64 {
        self.position.round() as u64
    }
}

/// The first frame, from `first` on, that has a picture number.
pub fn first_from(input: &mut Input, first: u64) -> Result<Numbered> {
    let advice = "has no picture numbers (only CAV discs do): give a frame or a time";
    next_numbered(input, first)?.ok_or_else(|| Failure::Input(format!("{} {advice}", input.name)))
}

/// Reads on to the next frame, from `first` on, that has a picture number. It stays the next frame.
fn next_numbered(input: &mut Input, first: u64) -> Result<Option<Numbered>> {
    let mut searched = 0;
    while let Some(frame) = input.peek()?.filter(|_| searched < LONGEST_UNNUMBERED) {
        let counts = frame.number() >= first;
        if let Some(picture) = frame.picture.filter(|_| counts) {
            return Ok(Some(Numbered { position: frame.position, picture }));
        }
        if Codes::of(&frame.info()).clv {
            break;
        }
        searched += u64::from(counts);
        input.next()?;
    }
    Ok(None)
}

/// The frame that has a picture number or, if the disc skips that number, the frame after the skip.
pub fn find(input: &mut Input, wanted: u32) -> Result<Numbered> {
    let absent =
        |input: &Input, reason: String| Failure::Input(format!("{} has no picture {wanted}: {reason}", input.name));
    let first = first_from(input, 0)?;
    if wanted < first.picture {
        return Err(absent(input, format!("its first is {}", first.picture)));
    }
    let mut found = jump_towards(input, first, wanted)?;
    approach(input, found.number())?;
    while let Some(next) = next_numbered(input, found.number())? {
        if next.picture >= wanted {
            return Ok(next);
        }
        found = next;
        input.next()?;
    }
    Err(absent(input, format!("the last that was found is {}", found.picture)))
}

/// Seeks from a frame that is not past a picture to one that is near it, if the input can seek.
fn jump_towards(input: &mut Input, mut before: Numbered, wanted: u32) -> Result<Numbered> {
    // From here on there are only later pictures, or none.
    let mut limit = input.length().unwrap_or(u64::MAX);
    loop {
        // Film on NTSC has fewer numbers than frames, so a guess falls short. One past a skip overshoots.
        let guess = (before.number() + u64::from(wanted - before.picture)).saturating_sub(SHORT_OF);
        let aim = if guess < limit { guess } else { before.number().midpoint(limit) };
        if aim < before.number() + NEAR || !input.seek(aim, None) {
            return Ok(before);
        }
        match next_numbered(input, aim)? {
            Some(found) if found.picture < wanted => before = found,
            _ => limit = aim,
        }
    }
}
