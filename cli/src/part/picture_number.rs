//! Finding a frame by the picture number that a CAV disc gives it.

use backporch::vbi::codes::{Programme, ProgrammeSearch};

use crate::failure::{Failure, Result};
use crate::frame::Frame;
use crate::input::Input;

/// More frames than any lead-in has.
const LONGEST_UNNUMBERED: u64 = 2000;
/// Frames in a row that show a pipe to have come to its programme, and not to be hunting. Chosen: ten seconds.
const STEADY_FRAMES: u64 = 300;
/// The most pictures that a pipe is taken to skip by accident. A longer jump is the player hunting. Chosen.
const LONGEST_SKIP: u32 = 300;
/// Frames by which the last seek aims short, since two frames of a fast disc may have one number.
const SHORT_OF: u64 = 2;

/// A frame that has a picture number.
#[derive(Clone, Copy)]
pub struct Numbered {
    pub position: f64,
    pub picture: u32,
}

impl Numbered {
    fn of(frame: &Frame) -> Option<Self> {
        Some(Self { position: frame.position, picture: frame.checked.codes.picture? })
    }
}

/// The first frame, from `first` on, that has a picture number. It stays the next frame.
pub fn first_from(input: &mut Input, first: u64) -> Result<Numbered> {
    let mut searched = 0;
    while let Some(frame) = input.peek()?.filter(|frame| searched < LONGEST_UNNUMBERED && !frame.checked.codes.clv) {
        let counts = frame.number() >= first;
        if let Some(numbered) = Numbered::of(&frame).filter(|_| counts) {
            return Ok(numbered);
        }
        searched += u64::from(counts);
        input.next()?;
    }
    Err(no_numbers(input))
}

/// The frame of the programme that has a picture number or, if the capture skips that number, the frame after the skip.
pub fn find(input: &mut Input, wanted: u32) -> Result<Numbered> {
    let Some(length) = input.length().filter(|_| input.is_seekable()) else { return read_on_to(input, wanted) };
    let mut search = ProgrammeSearch::for_picture(length, 1, wanted);
    input.search(&mut search)?;
    let is_before_first = first_and_last(search.programme()).is_none_or(|(first, _)| wanted < first);
    let Some((number, picture)) = search.picture().filter(|_| !is_before_first) else {
        return Err(absent(input, wanted, search.programme()));
    };
    input.seek(number.saturating_sub(SHORT_OF), None);
    while let Some(frame) = input.peek()? {
        match Numbered::of(&frame).filter(|found| (wanted..=picture).contains(&found.picture)) {
            Some(found) => return Ok(found),
            None => input.next()?,
        };
    }
    Err(absent(input, wanted, search.programme()))
}

/// A pipe cannot be looked at further on, so the picture is taken when it first comes in normal play.
fn read_on_to(input: &mut Input, wanted: u32) -> Result<Numbered> {
    first_from(input, 0)?;
    let (mut programme, mut steady_frames) = (Programme::new(1.0), 0);
    // The last picture that was played on from the one before it.
    let (mut last, mut reached) = (None::<u32>, None);
    while let Some(frame) = input.peek()? {
        programme.note(frame.number(), &frame.checked);
        if let Some(found) = Numbered::of(&frame) {
            let follows = last.is_some_and(|last| found.picture == last + 1);
            let skips_it = reached.is_some_and(|reached| reached < wanted && found.picture <= reached + LONGEST_SKIP);
            let is_steady = follows || !frame.checked.may_be_spliced;
            if is_steady && (found.picture == wanted || found.picture > wanted && skips_it) {
                return Ok(found);
            }
            steady_frames = if follows && found.picture > wanted { steady_frames + 1 } else { 0 };
            if steady_frames > STEADY_FRAMES {
                break;
            }
            (last, reached) = (Some(found.picture), follows.then_some(found.picture).or(reached));
        }
        input.next()?;
    }
    Err(absent(input, wanted, &programme))
}

fn first_and_last(programme: &Programme) -> Option<(u32, u32)> {
    let (first, last) = programme.span()?.into_inner();
    first.picture().zip(last.picture())
}

fn absent(input: &Input, wanted: u32, programme: &Programme) -> Failure {
    let reason = match first_and_last(programme) {
        None => return no_numbers(input),
        Some((first, _)) if wanted < first => format!("its first is {first}"),
        Some((_, last)) if wanted > last => format!("the last that was found is {last}"),
        Some(_) => "the player skipped it".into(),
    };
    Failure::Input(format!("{} has no picture {wanted}: {reason}", input.name))
}

fn no_numbers(input: &Input) -> Failure {
    Failure::Input(format!("{} has no picture numbers (only CAV discs do): give a frame or a time", input.name))
}
