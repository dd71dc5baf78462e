//! What lies across a break in the frames' sync: damage, lost samples or a skip.
//!
//! One frame too few, or bytes from another place on the disc, would spoil every C2 word across the break.

use super::FRAME_BITS;
use super::circ::Deinterleaver;
use super::framer::{EfmFrame, Framer};

/// The most frames that can be missing while C2 still has parity to spare, and the frames after them that prove it.
const MOST_MISSING: usize = 12;
const PROOF: usize = 8;

pub enum Hole {
    /// The disc goes on after so many frames, of which the capture has no trace.
    Missing(usize),
    /// What follows is from elsewhere on the disc.
    Skip,
}

/// Examines the break before `frame`, whose sync is out of step. The framer has just given it, and will be given the
/// `later` runs next. Each number of missing frames is tried until the C2 words check.
pub fn examine(frame: &EfmFrame, framer: &Framer, later: &[u8], deinterleaver: &Deinterleaver) -> Option<Hole> {
    let mut framer = framer.clone();
    framer.push(&later[..later.len().min(PROOF * FRAME_BITS)]);
    let in_step = |_| framer.next_frame().filter(|next| next.is_in_step).map(|next| next.bytes);
    let following: Vec<_> = (0..PROOF).map(in_step).collect::<Option<_>>()?;

    let (mut before, mut is_skip) = (deinterleaver.clone(), false);
    for missing in 0..=MOST_MISSING {
        let mut trial = before.clone();
        trial.decode(frame.bytes);
        let check = |&bytes| {
            trial.decode(bytes);
            trial.is_in_order()
        };
        let checks: Vec<Option<bool>> = following.iter().map(check).collect();
        let mostly = |result: bool| checks.iter().filter(|&&check| check == Some(result)).count() > PROOF / 2;
        if mostly(true) {
            return Some(Hole::Missing(missing));
        }
        // Across a long dropout C2 cannot tell, but the clock keeps its pace.
        is_skip |= missing == 0 && (mostly(false) || (frame.has_jumped && trial.spans_long_burst()));
        before.decode(EfmFrame::LOST.bytes);
    }
    is_skip.then_some(Hole::Skip)
}
