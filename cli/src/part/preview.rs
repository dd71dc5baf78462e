//! Looking along a part before it is decoded, for an output that cannot revise its header.

use backporch::standard::Standard;

use super::{Part, approach};
use crate::args::{Aspect, PartOptions};
use crate::failure::Result;
use crate::frame::{Frame, frame_time};
use crate::input::{Input, Soundtrack};
use crate::verbose::log;
use crate::votes::Votes;

/// Places looked at along the part, after its first frame.
const PLACES: u64 = 12;
/// A preview looks at no more than one place in so many frames, which keeps it to a few percent of the work.
const FRAMES_PER_PLACE: u64 = 250;

/// How most of a part differs from its first frame.
#[derive(Default)]
pub struct Preview {
    pub sound: Vec<Soundtrack>,
    /// A value for the property `field-order`.
    pub field_order: Option<&'static str>,
    pub aspect: Option<Aspect>,
}

impl Preview {
    /// Whether the input is long enough to be worth it, or starts in a disc's lead-in, which is unlike the programme.
    pub fn is_worthwhile(input: &mut Input) -> Result<bool> {
        let is_lead_in = input.first()?.checked.codes.lead_in;
        Ok(input.is_seekable() && (is_lead_in || input.length() >= Some(FRAMES_PER_PLACE)))
    }

    /// The input must be seekable, and is left anywhere.
    pub fn of(input: &mut Input, wanted: PartOptions) -> Result<Self> {
        let part = Part::find(input, wanted)?;
        let (start, length) = (part.first_number(), part.expected_frames(input).unwrap_or(0));
        let Some(first) = frame_from(input, start)? else { return Ok(Self::default()) };
        let (mut orders, mut aspects, mut reached) = (Votes::default(), Votes::default(), first.time);
        let places = (length / FRAMES_PER_PLACE).clamp(1, PLACES);
        for place in 0..places {
            let Some(frame) = frame_from(input, start + length * (2 * place + 1) / (2 * places))? else { break };
            orders.add(frame.info().second_field_first);
            aspects.add(frame.aspect());
            reached = frame.time;
        }
        let order = orders.winner().filter(|&is_second| is_second != first.info().second_field_first);
        let preview = Self {
            sound: input.soundtracks_by(reached + frame_time(first.standard, 2)),
            field_order: order.map(|is_second| if is_second { "second" } else { "first" }),
            aspect: aspects.winner().filter(|&aspect| aspect != first.aspect()),
        };
        let Self { sound, field_order, aspect } = &preview;
        log!(
            "{places} places along the part show {} soundtracks, field order {field_order:?}, aspect {aspect:?}",
            sound.len()
        );
        Ok(preview)
    }
}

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
