//! Finding a stretch of a capture in which its disc is at speed.
//!
//! The sample rate is measured on the length of a line, which is wrong wherever the disc turns too slowly or too fast.
//! So lines are measured in many places, and the length on which places agree is taken.

use std::cmp::Reverse;
use std::io;

use super::SampleLayout;
use super::probe::SyncStretch;
use crate::format::ByteSource;

/// A file is measured at the start of each of this many equal parts.
const FILE_PLACES: u64 = 12;
/// A pipe's bytes must be kept meanwhile, so it is measured in stages, at these megabytes. The last stage is only for
/// a disc that is steady at an unusual rate.
const PIPE_STAGES: [&[u64]; 3] = [&[0, 1, 2, 4, 8], &[12, 16, 20, 24, 28, 32], &[48, 64, 80, 96, 112, 128]];
/// A disc in a pipe is at speed if it keeps it for this many bytes: a tenth of a second of 16 bits at 40 MHz.
const STEADY_BYTES: u64 = 8 << 20;

/// Where to measure the rate.
pub struct Choice {
    pub stretch: Option<SyncStretch>,
    /// No more of a pipe is needed to be sure of it.
    pub is_final: bool,
}

pub fn find(source: &mut dyn ByteSource, layout: &SampleLayout) -> io::Result<Choice> {
    let mut found: Vec<SyncStretch> = Vec::new();
    let Some(size) = source.size() else { return find_in_pipe(source, layout) };
    for part in 0..FILE_PLACES {
        found.extend(SyncStretch::at(source, layout, size / FILE_PLACES * part)?);
        if found.first().is_some_and(|first| !first.sync.is_disc()) {
            break;
        }
    }
    Ok(Choice { stretch: best(&found).map(|best| found.swap_remove(best)), is_final: true })
}

fn find_in_pipe(source: &mut dyn ByteSource, layout: &SampleLayout) -> io::Result<Choice> {
    let mut found: Vec<SyncStretch> = Vec::new();
    if let Some(first) = SyncStretch::at(source, layout, 0)?.filter(|first| !first.sync.is_disc()) {
        return Ok(Choice { stretch: Some(first), is_final: true });
    }
    let mut is_final = false;
    for (stage, megabytes) in PIPE_STAGES.into_iter().enumerate() {
        // Waiting for the furthest place first saves measuring the others again at each try.
        let furthest = megabytes[megabytes.len() - 1] << 20;
        let has_ended = source.read(furthest + (2 << 20), 1)?.is_empty();
        for offset in megabytes.iter().map(|megabytes| megabytes << 20) {
            found.extend(SyncStretch::at(source, layout, offset)?);
        }
        let chosen = best(&found).map(|best| &found[best]);
        let agreeing: Vec<u64> = chosen.iter().flat_map(|chosen| alike(&found, chosen)).map(|one| one.offset).collect();
        let is_steady = agreeing.len() > 2 && agreeing[agreeing.len() - 1] - agreeing[0] >= STEADY_BYTES;
        let is_usual = chosen.is_some_and(|chosen| chosen.sync.usual_rate().is_some());
        // A signal that has come and gone will show no more.
        let is_over = stage > 0 && agreeing.len() > 1 && found.last().is_some_and(|last| last.offset < furthest);
        is_final = has_ended
            || chosen.is_some_and(|chosen| !chosen.sync.is_disc())
            || is_usual && (is_steady || is_over)
            || is_steady && stage == PIPE_STAGES.len() - 1;
        if is_final || stage > 0 && !is_steady {
            break;
        }
    }
    Ok(Choice { stretch: best(&found).map(|best| found.swap_remove(best)), is_final })
}

fn alike<'a>(all: &'a [SyncStretch], one: &SyncStretch) -> impl Iterator<Item = &'a SyncStretch> {
    all.iter().filter(|other| other.sync.has_lines_like(&one.sync))
}

/// The earliest of the stretches with the likeliest length of line. A disc that is coming up to speed passes through
/// the lengths of other usual rates, so agreement counts for most; and it is more often too slow than too fast.
fn best(found: &[SyncStretch]) -> Option<usize> {
    let rank = |one: &&SyncStretch| {
        let (agreeing, is_usual) = (alike(found, one).count(), one.sync.usual_rate().is_some());
        (agreeing > 1 && is_usual, agreeing, is_usual, Reverse(one.sync.line_samples()))
    };
    let likeliest = found.iter().max_by_key(rank)?;
    found.iter().position(|one| {
        one.sync.has_lines_like(&likeliest.sync) && one.sync.usual_rate() == likeliest.sync.usual_rate()
    })
}
