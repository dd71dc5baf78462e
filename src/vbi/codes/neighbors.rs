//! Checking a picture number against the frames on both sides of it.

use super::agreed;
use super::words::Word;
use crate::composite::FrameInfo;

/// The most that one side can say for a number: as much as a frame's own two lines.
const FULL_SUPPORT: usize = 2;

/// The picture number of `frame`, given the frames `before` and `after` it, each nearest first.
///
/// It is the number that the frame's own lines and the two sides best support, so a misread one is mended. A frame
/// that gives none has one only if both sides leave room for it, which those between the pictures of a film do not.
/// Two frames a side are enough.
pub fn picture_number<'a>(
    frame: &FrameInfo,
    before: impl IntoIterator<Item = &'a FrameInfo>,
    after: impl IntoIterator<Item = &'a FrameInfo>,
) -> Option<u32> {
    let own: Vec<i64> = claims(frame).collect();
    let sides = [Witness::along(before, 1), Witness::along(after, -1)];
    let rank = |number: i64| {
        let lines = own.iter().filter(|&&claim| claim == number).count();
        let support = |side: &Vec<Witness>| side.iter().filter(|witness| witness.allows(number)).count();
        (lines + sides.iter().map(|side| support(side).min(FULL_SUPPORT)).sum::<usize>(), lines)
    };
    let candidates = || own.iter().copied().chain(sides.iter().flatten().map(|witness| witness.likeliest));
    let best = candidates().map(rank).max().filter(|&(support, _)| !own.is_empty() || support == 2 * FULL_SUPPORT)?;
    agreed(candidates().filter(|&number| rank(number) == best))?.try_into().ok()
}

fn claims(frame: &FrameInfo) -> impl Iterator<Item = i64> {
    frame.fields.iter().flat_map(|field| field.codes).filter_map(Word::parse).filter_map(Word::picture).map(i64::from)
}

/// What one line of a neighbour makes of a frame's number.
struct Witness {
    /// If the frames between that give no number have none.
    likeliest: i64,
    /// If they all have one that could not be read.
    furthest: i64,
}

impl Witness {
    /// Those of one side, from which the count comes to the frame in steps of `step`.
    fn along<'a>(side: impl IntoIterator<Item = &'a FrameInfo>, step: i64) -> Vec<Self> {
        let (mut witnesses, mut numbered) = (Vec::new(), 0);
        for (distance, neighbor) in (1..).zip(side) {
            numbered += i64::from(claims(neighbor).next().is_some());
            let witness = |claim| Self { likeliest: claim + step * numbered, furthest: claim + step * distance };
            witnesses.extend(claims(neighbor).map(witness));
        }
        witnesses
    }

    fn allows(&self, number: i64) -> bool {
        (self.likeliest.min(self.furthest)..=self.likeliest.max(self.furthest)).contains(&number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers of frames whose lines 17 and 18 say this; 0 stands for none in both.
    fn numbers(lines: &[[u32; 2]]) -> Vec<u32> {
        let frame = |lines: &[u32; 2]| {
            let [line_17, line_18] = lines.map(|number| if number == 0 { 0 } else { Word::Picture(number).bits() });
            let mut frame = FrameInfo::default();
            frame.fields[0].codes = [0, line_17, line_18];
            frame
        };
        let frames: Vec<_> = lines.iter().map(frame).collect();
        let number =
            |at: usize| picture_number(&frames[at], frames[..at].iter().rev().take(2), frames[at + 1..].iter().take(2));
        (0..frames.len()).map(|at| number(at).unwrap_or(0)).collect()
    }

    #[test]
    fn any_one_misread_frame_is_mended_on_video_and_on_film() {
        for disc in [[100, 101, 102, 103, 104, 105, 106, 107], [100, 101, 102, 0, 103, 104, 105, 106]] {
            for (at, &right) in disc.iter().enumerate().filter(|&(_, &right)| right != 0) {
                for wrong in [right + 7000, right + 1, right - 1] {
                    for misread in [[wrong, 0], [wrong, right], [0, right]] {
                        let mut lines = disc.map(|number| [number; 2]);
                        lines[at] = misread;
                        assert_eq!(numbers(&lines), disc, "{lines:?}");
                    }
                }
            }
        }
    }

    #[test]
    fn both_sides_together_overrule_a_frame_or_fill_it_in() {
        assert_eq!(numbers(&[[4, 4], [705, 705], [6, 6]]), [4, 5, 6]);
        assert_eq!(numbers(&[[0, 0], [4, 4], [0, 0], [6, 6], [0, 0]]), [0, 4, 5, 6, 0]);
    }

    #[test]
    fn skips_stills_and_single_frames_keep_their_numbers() {
        assert_eq!(numbers(&[[3, 3], [4, 4], [500, 0], [501, 501], [9, 9]]), [3, 4, 500, 501, 9]);
        assert_eq!(numbers(&[[3, 3], [4, 4], [4, 4], [4, 4], [5, 5]]), [3, 4, 4, 4, 5]);
        assert_eq!([numbers(&[[7, 0]]), numbers(&[[7, 9]])], [[7], [0]]);
    }
}
