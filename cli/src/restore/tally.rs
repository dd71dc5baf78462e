//! Figures for each copy, in all and along the side.

use backporch::composite::{Contribution, FrameInfo, Numbering, Placement};
use backporch::standard::Standard;
use backporch::vbi::codes::Address;

use crate::frame::Frame;
use crate::stats::Mean;
use crate::words::count;

/// A chart has between this many points and twice as many.
const POINTS: usize = 120;

#[derive(Clone, Default)]
pub struct CopyTotals {
    /// The frames that it has, and those of them that showed another picture than the other copies'.
    pub frames: u64,
    pub unlike: u64,
    /// The sum of its shares.
    pub share: f64,
    pub black_snr: Mean,
    pub dropouts: u64,
}

/// The means of one copy, or of the result, over a stretch of the side.
#[derive(Clone, Copy, Default)]
pub struct Quality {
    pub share: Mean,
    pub black_snr: Mean,
    pub dropouts: Mean,
}

impl Quality {
    fn merge(&mut self, other: &Self) {
        self.share.merge(other.share);
        self.black_snr.merge(other.black_snr);
        self.dropouts.merge(other.dropouts);
    }
}

/// Frames that no copy has.
pub struct Gap {
    /// The first frame in the output, and how many there are.
    pub start: u64,
    pub frames: u64,
    numbering: Numbering,
    numbers: [u32; 2],
    standard: Standard,
}

impl Gap {
    pub fn describe(&self) -> String {
        let scanning = self.standard.scanning();
        let time = |number| Address::Frame(number).time_code(scanning).map(|time| time.to_string()).unwrap_or_default();
        let place = match (self.numbering, self.numbers) {
            (Numbering::Pictures, [first, last]) if first == last => format!("picture {first}"),
            (Numbering::Pictures, [first, last]) => format!("pictures {first} to {last}"),
            // The codes of such a disc do not tell where in the minute the player skipped.
            (Numbering::Minutes, [first, last]) => format!("at or before {}, up to {}", time(first), time(last)),
            (_, [first, last]) if first == last => format!("time code {}", time(first)),
            (_, [first, last]) => format!("time codes {} to {}", time(first), time(last)),
        };
        format!("{place} ({})", count(self.frames, "frame"))
    }
}

pub struct Tally {
    pub frames: u64,
    pub frame_period: f64,
    pub copies: Vec<CopyTotals>,
    pub gaps: Vec<Gap>,
    /// For each stretch of `stride` frames: the result, and then each copy.
    pub along: Vec<Vec<Quality>>,
    pub stride: u64,
}

impl Tally {
    pub fn new(copies: usize) -> Self {
        let copies = vec![CopyTotals::default(); copies];
        Self { frames: 0, frame_period: 0.0, copies, gaps: Vec::new(), along: Vec::new(), stride: 1 }
    }

    pub fn is_mapped(&self) -> bool {
        !self.gaps.is_empty() || self.copies.iter().any(|copy| copy.frames > 0)
    }

    pub fn missing_frames(&self) -> u64 {
        self.gaps.iter().map(|gap| gap.frames).sum()
    }

    pub fn add(&mut self, frame: &Frame) {
        self.frame_period = frame.standard.scanning().frame_period();
        if self.frames.is_multiple_of(self.stride) {
            self.next_stretch();
        }
        let info = frame.info();
        match &info.placement {
            Some(placement) if placement.is_missing => self.add_missing(placement, frame.standard),
            _ => self.add_found(&info),
        }
        self.frames += 1;
    }

    fn next_stretch(&mut self) {
        if self.along.len() == 2 * POINTS {
            let merge = |[first, second]: &mut [Vec<Quality>; 2]| {
                first.iter_mut().zip(second).for_each(|(first, second)| first.merge(second));
                std::mem::take(first)
            };
            self.along = self.along.as_chunks_mut().0.iter_mut().map(merge).collect();
            self.stride *= 2;
        }
        self.along.push(vec![Quality::default(); self.copies.len() + 1]);
    }

    fn add_missing(&mut self, placement: &Placement, standard: Standard) {
        let (start, number) = (self.frames, placement.place.number);
        match self.gaps.last_mut().filter(|gap| gap.start + gap.frames == start) {
            Some(gap) => (gap.frames, gap.numbers[1]) = (gap.frames + 1, number),
            None => {
                self.gaps.push(Gap { start, frames: 1, numbering: placement.numbering, numbers: [number; 2], standard })
            }
        }
        let stretch = self.along.last_mut().into_iter().flatten();
        stretch.skip(1).for_each(|quality| quality.share.extend([0.0]));
    }

    fn add_found(&mut self, info: &FrameInfo) {
        let Some((result, stretch)) = self.along.last_mut().and_then(|stretch| stretch.split_first_mut()) else {
            return;
        };
        result.black_snr.extend(info.fields.iter().filter_map(|field| field.black_snr));
        result.dropouts.extend([info.dropouts.len() as f64]);
        let gave = info.placement.iter().flat_map(|placement| &placement.copies);
        for ((totals, quality), gave) in self.copies.iter_mut().zip(stretch).zip(gave) {
            quality.share.extend([gave.map_or(0.0, |gave| gave.share)]);
            let Some(Contribution { black_snr, dropouts, share, .. }) = *gave else { continue };
            totals.frames += 1;
            totals.unlike += u64::from(share == 0.0);
            totals.share += f64::from(share);
            totals.dropouts += dropouts as u64;
            totals.black_snr.extend([black_snr]);
            quality.black_snr.extend([black_snr]);
            quality.dropouts.extend([dropouts as f64]);
        }
    }
}
