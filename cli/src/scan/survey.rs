//! Whether a side is film, from short stretches along it. Its first frames say nothing: they are often a logo on video.

use backporch::restore::cadence::CadenceCounts;
use gst_video::VideoFormat;

use crate::args::Scan;
use crate::color::ColorDecoder;
use crate::failure::Result;
use crate::input::Input;
use crate::settings::{COLOR_DECODERS, ElementSettings};
use crate::verbose::log;

/// Frames in a stretch: two cycles of 3:2, and some to find their start.
const STRETCH: u64 = 12;
/// One stretch in so many frames keeps the survey to a few percent of the work, within these limits.
const FRAMES_PER_PLACE: u64 = 500;
const PLACES: std::ops::RangeInclusive<u64> = 3..=12;

/// It takes twice as many stretches of film as of video. Those in which nothing moves do not count.
pub fn is_film(input: &mut Input) -> Result<bool> {
    input.first()?;
    let length = input.length().unwrap_or(STRETCH);
    let places = (length / FRAMES_PER_PLACE).clamp(*PLACES.start(), *PLACES.end());
    let (mut film, mut video, mut seen) = (0, 0, Vec::<u64>::new());
    // The middle of each share of the side, and then its thirds too unless the middles agree.
    for sixths in [&[3][..], &[1, 5]] {
        for sixth in (0..places).flat_map(|place| sixths.iter().map(move |sixth| 6 * place + sixth)) {
            let start = (length * sixth / (6 * places)).saturating_sub(STRETCH / 2).min(length.saturating_sub(STRETCH));
            if seen.iter().any(|other| other.abs_diff(start) < STRETCH / 2) {
                continue;
            }
            seen.push(start);
            let counts = cadence_at(input, start)?;
            log!("at frame {start}, {} fields are film and {} are video", counts.film_fields, counts.video_fields);
            film += u64::from(counts.is_film() == Some(true));
            video += u64::from(counts.is_film() == Some(false));
            if film.min(video) == 0 && 3 * film.max(video) >= 2 * places {
                return Ok(film > 0);
            }
        }
        if film.min(video) == 0 && 2 * film.max(video) > places {
            break;
        }
    }
    Ok(film > 0 && film >= 2 * video)
}

fn cadence_at(input: &mut Input, start: u64) -> Result<CadenceCounts> {
    let mut settings = ElementSettings::default();
    settings.add(COLOR_DECODERS, "separation", Some("notch"));
    let mut decoder = ColorDecoder::new(&settings, VideoFormat::Y42b, true).with_scan(Scan::Film);
    if input.seek(start, Some(start + STRETCH)) {
        while let Some(frame) = input.next()? {
            decoder.push(&frame, true)?;
        }
    }
    decoder.drain()?;
    Ok(decoder.film_counts().unwrap_or_default())
}
