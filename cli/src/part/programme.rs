//! A part of a restored side. It is cut by the disc's own addresses, so that parts join whatever the captures skipped.

use backporch::composite::{Numbering, Placement};
use backporch::standard::Standard;

use super::{End, NEIGHBORS, Part, approach, periods};
use crate::args::{PartOptions, Place};
use crate::failure::{Failure, Result};
use crate::input::Input;

/// `first` is the placement of the programme's first frame.
pub fn find(input: &mut Input, wanted: PartOptions, first: &Placement, standard: Standard) -> Result<Part> {
    let is_by_picture = [wanted.start, wanted.length].iter().any(|place| matches!(place, Some(Place::Pictures(_))));
    if is_by_picture && first.numbering != Numbering::Pictures {
        let advice = "has no picture numbers (only CAV discs do): give a frame or a time";
        return Err(Failure::Input(format!("{} {advice}", input.name)));
    }
    let origin = first.index_of(first.place.number);
    let number_after = |frames: f64| first.number_at(origin.saturating_add(frames.round() as u64));
    let (start, number) = match wanted.start.unwrap_or(Place::Frames(0)) {
        Place::Pictures(picture) if picture < first.place.number => {
            let reason = format!("its first is {}", first.place.number);
            return Err(Failure::Input(format!("{} has no picture {picture}: {reason}", input.name)));
        }
        Place::Pictures(picture) => ((first.index_of(picture) - origin) as f64, picture),
        place => (periods(place, standard), number_after(periods(place, standard))),
    };
    let end = wanted.length.map(|length| match length {
        Place::Pictures(count) => number.saturating_add(count),
        // The sum is rounded, not the length, so that the next part starts just where this one ends.
        length => number_after(start + periods(length, standard)),
    });
    if end.is_some_and(|end| end <= number) {
        return Err(Failure::Usage("--length is less than a frame".into()));
    }
    approach(input, (start.round() as u64).saturating_sub(NEIGHBORS))?;
    let frames = |end: u32| first.index_of(end) - first.index_of(number);
    let end = end.map_or(End::Never, |end| End::AtAddress { number: end, frames: frames(end) });
    Ok(Part { start: start.round(), start_address: Some(number), end })
}
