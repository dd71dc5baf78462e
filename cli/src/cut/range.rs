//! `--start` and `--length` as samples of a capture.

use std::ops::Range;

use backporch::standard::Standard;

use crate::args::{Cut, PartOptions, Place, ReadingOptions, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::input::{Input, Wanted};
use crate::part::{Part, Relation};
use crate::settings::ElementSettings;

/// Times and frames count from the first sample, so that parts which adjoin share no sample and lose none. Pictures get
/// a frame to spare on each side, in which a decoder can lock.
pub fn find(args: &Cut, rate: u32) -> Result<Range<u64>> {
    let PartOptions { start, length } = args.part;
    let counts_frames =
        [start, length].iter().any(|place| matches!(place, Some(Place::Frames(1..) | Place::Pictures(_))));
    let period = if counts_frames { standard(args)?.scanning().frame_period() } else { 0.0 };
    let seconds = |place| match place {
        Place::Frames(count) | Place::Pictures(count) => f64::from(count) * period,
        Place::Seconds(seconds) => seconds,
    };
    let (start, end) = match (start, length) {
        (Some(Place::Pictures(first)), _) => {
            let start = time_of_picture(args, first)?;
            let end = match length {
                // If the capture does not reach the picture after the last, it ends first.
                Some(Place::Pictures(count)) => match time_of_picture(args, first.saturating_add(count)) {
                    Err(Failure::Input(_)) => None,
                    end => Some(end?),
                },
                length => length.map(|length| start + seconds(length)),
            };
            (start - period, end.map(|end| end + period))
        }
        (_, Some(Place::Pictures(_))) => {
            return Err(Failure::Usage("a --length in picture numbers needs a --start that is one".into()));
        }
        (start, length) => {
            let start = start.map_or(0.0, seconds);
            (start, length.map(|length| start + seconds(length)))
        }
    };
    let sample = |seconds: f64| (seconds * f64::from(rate)).round() as u64;
    let range = sample(start)..end.map_or(u64::MAX, sample);
    if range.is_empty() { Err(Failure::Usage("--length is less than a sample".into())) } else { Ok(range) }
}

fn standard(args: &Cut) -> Result<Standard> {
    args.signal.named_standard().map_or_else(|| Ok(play(args)?.first()?.standard), Ok)
}

/// In seconds from the first sample.
fn time_of_picture(args: &Cut, picture: u32) -> Result<f64> {
    let mut input = play(args)?;
    let mut part = Part::find(&mut input, PartOptions { start: Some(Place::Pictures(picture)), length: None })?;
    while let Some(frame) = input.next()? {
        if part.relation_of(&frame) == Relation::Within {
            return Ok(frame.time.seconds_f64());
        }
    }
    Err(part.why_empty(&input))
}

fn play(args: &Cut) -> Result<Input> {
    if is_standard_stream(&args.input) || !args.input.is_file() {
        return Err(Failure::Usage("a pipe cannot be searched: give times, or frames and --standard".into()));
    }
    let reading = ReadingOptions { sound: Some("none".into()), ..ReadingOptions::default() };
    Input::capture(&args.input, &args.signal, &reading, &ElementSettings::new(&args.signal)?, Wanted::Frames)
}
