//! Finding the colour standard of a part that starts without colour.

use backporch::standard::Standard;

use super::{Part, approach};
use crate::args::PartOptions;
use crate::failure::Result;
use crate::frame::Frame;
use crate::input::Input;

/// Places looked at along the part, after its first frame.
const PLACES: u64 = 12;

/// The standard in which colour first shows, if the part starts as monochrome of another. The input must be seekable,
/// and is left anywhere.
pub fn later_standard(input: &mut Input, wanted: PartOptions) -> Result<Option<Standard>> {
    let scanning = input.first()?.standard.scanning();
    let part = Part::find(input, wanted)?;
    let (start, last) = (part.first_number(), part.expected_frames(input).unwrap_or(0).saturating_sub(1));
    let Some(first) = frame_from(input, start)?.filter(|first| !first.has_color()) else { return Ok(None) };
    let mut reached = first.number();
    for place in (1..=PLACES).map(|place| start + last * place / PLACES) {
        if place <= reached {
            continue;
        }
        let Some(frame) = frame_from(input, place)? else { break };
        if frame.has_color() {
            return Ok(Some(frame.standard).filter(|&found| found != first.standard && found.scanning() == scanning));
        }
        reached = frame.number();
    }
    Ok(None)
}

/// The frame with this number, or the next that there is.
fn frame_from(input: &mut Input, number: u64) -> Result<Option<Frame>> {
    approach(input, number)?;
    while input.peek()?.is_some_and(|next| next.number() < number) {
        input.next()?;
    }
    input.peek()
}
