//! The white level, from the test lines and disc codes of the field blanking, and the black level.

use super::VideoSource;
use crate::composite::Frame;
use crate::dsp::statistics::{checked_median, mean};
use crate::standard::LINES_625;
use crate::vbi::codes;

/// The samples of a line between two times in microseconds.
fn stretch(frame: &Frame, line: usize, from: f64, to: f64) -> &[f32] {
    let at = |time: f64| (time * 1e-6 * frame.standard().sample_rate()) as usize;
    &frame.line(line)[at(from)..at(to)]
}

/// The flat tops of the white bars in a frame.
pub(super) fn bars(frame: &Frame) -> impl Iterator<Item = (usize, &[f32])> {
    // ITU-T J.63 puts the bar on lines 17 and 330 or 280, and IEC 60856 and 60857 on 19 and 332, or 20 and 283.
    let scanning = frame.standard().scanning();
    let (of_field, end) = if scanning.lines == 625 { ([16, 18], 22.0) } else { ([16, 19], 30.0) };
    let lines = [0, 1].into_iter().flat_map(move |field| of_field.map(|line| scanning.field_lines(field).start + line));
    lines.map(|line| (line, stretch(frame, line, 13.5, 20.5))).filter(move |&(line, top)| {
        let level = mean(top);
        let ripple = top.iter().map(|sample| (sample - level).abs()).sum::<f32>() / top.len() as f32;
        let is_flat =
            ripple < 0.1 * level && top.chunks_exact(8).all(|piece| (mean(piece) - level).abs() < 0.12 * level);
        // Some sources have picture on these lines, which does not drop to blanking just where a bar ends.
        let [before, after] = [end - 2.0, end + 1.0].map(|from| mean(stretch(frame, line, from, from + 1.2)) / level);
        is_flat && (before - 1.0).abs() < 0.1 && after.abs() < 0.1 && (0.6..1.7).contains(&level)
    })
}

/// The high level of the disc codes: every bit is high for half its time, so it is twice their mean. The word fills
/// 48 µs of the 52 that are measured.
fn code_level(frame: &Frame) -> Option<f64> {
    let levels = [0, 1].into_iter().flat_map(|field| {
        let first = codes::first_line(frame.standard(), field);
        let coded = codes::slice(frame, field).into_iter().zip(first..).filter(|(word, _)| *word != 0);
        coded.map(|(_, line)| f64::from(2.0 * mean(stretch(frame, line, 9.5, 61.5))) * 52.0 / 48.0)
    });
    checked_median(levels)
}

/// Rescales a frame whose white references are clearly not at 1. `depth` is that of its sync.
pub(super) fn correct_white(frame: &mut Frame, depth: f32, source: VideoSource) {
    let sync = f64::from(-depth / frame.standard().scanning().sync_level);
    let by_bar = checked_median(bars(frame).map(|(_, top)| f64::from(mean(top)))).map(|bar| (bar, 0.008));
    // Codes give white less exactly than a test line does. On a disc, use the depth of sync if it agrees with them, and
    // tolerate more error in them if sync shows that the FM deviation is nominal. The tolerances are chosen.
    let by_codes = |codes: f64| match source {
        VideoSource::Disc { .. } if (codes - sync).abs() < 0.03 => (sync, 0.008),
        VideoSource::Disc { .. } if (sync - 1.0).abs() < 0.08 => (codes, 0.12),
        _ => (codes, 0.05),
    };
    let Some((white, tolerance)) = by_bar.or_else(|| code_level(frame).map(by_codes)) else { return };
    // Within the tolerance a reference adds only its noise, as flicker. The correction fades in above it.
    let share = ((white - 1.0).abs() / tolerance - 1.0).clamp(0.0, 1.0);
    if share > 0.0 {
        let gain = (1.0 / (1.0 + share * (white - 1.0))) as f32;
        frame.samples_mut().iter_mut().for_each(|sample| *sample *= gain);
    }
}

/// Whether a lit picture has a good part of its middle at blanking level, and so has no setup.
pub(super) fn lacks_setup(frame: &Frame) -> bool {
    let pieces = (90..190).flat_map(|line| stretch(frame, line, 12.0, 61.0).chunks_exact(16));
    let levels: Vec<f32> = pieces.map(mean).collect();
    let is_common = |holds: fn(f32) -> bool| 30 * levels.iter().filter(|&&level| holds(level)).count() > levels.len();
    is_common(|level| level.abs() < 0.015) && is_common(|level| level > 0.3)
}

/// Gives a 525-line frame the levels of 625-line equipment: no setup, and 300 mV of sync to 700 mV of picture.
pub(super) fn adopt_625_levels(frame: &mut Frame) {
    frame.info.black = Some(0.0);
    if bars(frame).next().is_none() {
        let gain = LINES_625.sync_level / frame.standard().scanning().sync_level;
        frame.samples_mut().iter_mut().for_each(|sample| *sample *= gain);
    }
}
