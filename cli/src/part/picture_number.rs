//! Finding a frame by the picture number that a CAV disc gives it.

use backporch::composite::codes::Codes;

use super::NEAR;
use crate::failure::{Failure, Result};
use crate::input::Input;

/// More frames than any lead-in has.
const LONGEST_UNNUMBERED: u64 = 2000;
/// After so many jumps towards a picture number, the search reads on.
const MOST_SEEKS: usize = 24;

/// A frame that has a picture number.
#[derive(Clone, Copy)]
pub struct Numbered {
    pub position: f64,
    pub picture: u32,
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
        let (codes, counts) = (Codes::of(&frame.info()), frame.number() >= first);
        if let Some(picture) = codes.picture.filter(|_| counts) {
            return Ok(Some(Numbered { position: frame.position, picture }));
        }
        if codes.clv {
            break;
        }
        searched += u64::from(counts);
        input.next()?;
    }
    Ok(None)
}

/// The frame that has a picture number or, if the disc skips that number, the frame after the skip.
pub fn find(input: &mut Input, wanted: u32) -> Result<Numbered> {
    let first = first_from(input, 0)?;
    let absent =
        |input: &Input, reason: String| Failure::Input(format!("{} has no picture {wanted}: {reason}", input.name));
    if wanted < first.picture {
        return Err(absent(input, format!("its first is {}", first.picture)));
    }
    let earliest = first.position as u64;
    let mut latest = input.length().map_or(u64::MAX, |length| length.saturating_sub(NEAR)).max(earliest);
    let (mut found, mut seeks, mut has_jumped) = (first, 0, false);
    loop {
        let distance = i64::from(wanted) - i64::from(found.picture);
        if distance == 0 || (distance < 0 && !has_jumped) {
            return Ok(found);
        }
        // A jump aims a little short. Film on NTSC has fewer numbers than frames, so it may have to be repeated.
        let here = found.position as u64;
        let aim = here.saturating_add_signed(distance - 2).clamp(earliest, latest);
        has_jumped = (distance < 0 || aim > here + NEAR) && seeks < MOST_SEEKS && input.seek(aim, None);
        if has_jumped {
            seeks += 1;
        } else {
            input.next()?;
        }
        match next_numbered(input, 0)? {
            Some(next) => found = next,
            // The jump went into the lead-out, or past the signal.
            None if has_jumped && aim > here && input.seek(here, None) => {
                (latest, has_jumped) = (here.midpoint(aim), false)
            }
            None => return Err(absent(input, format!("the last that was found is {}", found.picture))),
        }
    }
}
