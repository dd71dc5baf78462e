//! Dropout concealment.
//!
//! A lost run is rebuilt from the same place on nearby lines, the donors: in its own field, in the other, and in the
//! frame before. Luma may come from any of them. Chroma comes only from those with the same PAL switch or SECAM colour,
//! rotated to the lost line's subcarrier phase. Each donor is weighted by how well it matches around the run, so a
//! still picture is mended from the frame before and a moving one from its own field. No donor may touch a dropout.
//!
//! The data lines of the field blanking are neither patched nor used as donors, apart from their sync and burst:
//! another line's data would pass for their own.

mod damage;

use std::f32::consts::TAU;
use std::ops::Range;

use damage::Damage;
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use crate::composite::Frame;
use crate::dsp::fir::Fir;
use crate::dsp::response::skirt;
use crate::dsp::tone::ToneMeter;
use crate::standard::{ColorSystem, Standard};
use crate::vbi::data::data_samples;

// These figures were chosen, not fitted to data.

/// Samples that the chroma filter reads on each side.
const FILTER_REACH: usize = 8;
/// Samples compared on each side of a run.
const FLANK: isize = 24;
/// A long run is mended in pieces, each from the donors that suit it.
const LONGEST_PIECE: usize = 160;
/// Lines of a field that are always tried, and the furthest that are tried when those are lost too.
const NEAR_LINES: isize = 4;
const FAR_LINES: isize = 40;
/// The mean squared mismatch that each line of distance is expected to add.
const MISMATCH_PER_LINE: f32 = 2e-6;
/// The mismatch assumed for each line of distance when nothing around the run is intact to compare.
const UNKNOWN_MISMATCH: f32 = 1e-2;
/// A burst under this amplitude counts as none. The standard's is about 0.2.
const WEAKEST_BURST: f32 = 0.03;
/// Radians by which two bursts must differ from the standard's phase step before they are believed over it.
const BURST_TOLERANCE: f32 = 0.2;

/// Mends the frames of one standard.
#[derive(Clone, Debug)]
pub struct Concealer {
    standard: Standard,
    /// Band-pass filters that give the chroma, and the chroma delayed by a quarter of a cycle.
    chroma: [Fir; 2],
    /// The samples in the middle of the burst, and the meter for them.
    burst: Option<(Range<usize>, ToneMeter)>,
}

struct DamagedFrame<'a> {
    frame: &'a Frame,
    damage: Damage,
}

/// A line to borrow from.
struct Donor<'a> {
    from: &'a DamagedFrame<'a>,
    /// Its line number less that of the lost line.
    lines: isize,
    /// Line periods from the lost line to it, which differs from `lines` for the frame before.
    elapsed: isize,
    /// The distance between them on the screen, in lines of a field.
    distance: f32,
}

/// The luma and the chroma of a run.
type LumaChroma = [Vec<f32>; 2];

impl Concealer {
    /// Plans the filters.
    pub fn new(standard: Standard) -> Self {
        let rate = standard.sample_rate();
        let centre = standard.cycles_per_sample();
        let band = |f: f64| skirt((f - centre).abs(), 0.15 * centre, 0.6 * centre);
        let chroma = [Complex64::ONE, -Complex64::I]
            .map(|rotation| Fir::from_response(FILTER_REACH, 1.0, |f| rotation * band(f)).unity_at(centre));
        let burst = standard.spec().burst.as_ref().map(|burst| {
            let [start, end] = [0.15, 0.85].map(|share| ((burst.start + share * burst.duration) * rate) as usize);
            (start..end, ToneMeter::new(start..end, centre))
        });
        Self { standard, chroma, burst }
    }

    /// A copy of `frame` with every dropout concealed that has an intact donor. The dropouts stay listed. `previous`
    /// is the frame just before, unconcealed.
    pub fn conceal(&self, frame: &Frame, previous: Option<&Frame>) -> Frame {
        let damaged = |frame| DamagedFrame { frame, damage: Damage::of(frame) };
        let (this, previous) = (damaged(frame), previous.filter(|other| other.format() == frame.format()).map(damaged));
        let split = |run: Range<usize>| {
            let length = run.len().div_ceil(run.len().div_ceil(LONGEST_PIECE));
            run.clone().step_by(length).map(move |start| start..run.end.min(start + length))
        };
        let pieces: Vec<_> = this.damage.runs().iter().flat_map(|run| self.outside_data(run)).flat_map(split).collect();
        let mend = |piece: &Range<usize>| self.mend(&this, previous.as_ref(), piece.start as isize..piece.end as isize);
        let patches: Vec<_> = pieces.par_iter().map(mend).collect();

        let mut mended = frame.clone();
        for (piece, patch) in pieces.into_iter().zip(patches) {
            let Some([luma, chroma]) = patch else { continue };
            let (first, second) = mended.planes_mut();
            first[piece.clone()].copy_from_slice(&luma);
            match second {
                Some(second) => second[piece].copy_from_slice(&chroma),
                None => first[piece].iter_mut().zip(chroma).for_each(|(sample, chroma)| *sample += chroma),
            }
        }
        mended
    }

    /// The parts of a run, within one line, that lie before and after the line's data.
    fn outside_data(&self, run: &Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let width = self.standard.samples_per_line();
        let (line, data) = (run.start / width, data_samples(self.standard, run.start / width));
        let [start, end] = [data.start, data.end].map(|index| line * width + index);
        [run.start..run.end.min(start), run.start.max(end)..run.end].into_iter().filter(|part| !part.is_empty())
    }

    /// The weighted mean of the donors of a run, if it has any.
    fn mend(&self, this: &DamagedFrame, previous: Option<&DamagedFrame>, run: Range<isize>) -> Option<LumaChroma> {
        let width = self.standard.samples_per_line() as isize;
        let line = run.start / width;
        let around = [
            run.start - FLANK - FILTER_REACH as isize..run.start - FILTER_REACH as isize,
            shifted(&(0..FLANK), run.end + FILTER_REACH as isize),
        ];
        let context = around.into_iter().chain([shifted(&run, -width), shifted(&run, width)]);
        let context: Vec<_> =
            context.filter_map(|window| Some((self.separate(this, &window, Complex32::ONE)?, window))).collect();

        let (mut sums, mut totals) = ([0, 1].map(|_| vec![0.0; run.len()]), [0.0; 2]);
        for donor in self.donors(this, previous, line) {
            if donor.distance > NEAR_LINES as f32 && totals[1] > 0.0 {
                break;
            }
            let data = data_samples(self.standard, (line + donor.lines) as usize);
            if run.start - line * width < data.end as isize && run.end - line * width > data.start as isize {
                continue;
            }
            let rotation = self.chroma_rotation(this, line, &donor);
            let borrow =
                |window| self.separate(donor.from, &shifted(window, donor.lines * width), rotation.unwrap_or_default());
            let Some(parts) = borrow(&run) else { continue };
            let pairs: Vec<_> = context.iter().filter_map(|(own, window)| Some((own, borrow(window)?))).collect();
            for part in 0..if rotation.is_some() { 2 } else { 1 } {
                let errors = || pairs.iter().flat_map(|(own, borrowed)| own[part].iter().zip(&borrowed[part]));
                let mismatch = match errors().count() {
                    0 => UNKNOWN_MISMATCH * donor.distance,
                    count => errors().map(|(own, borrowed)| (own - borrowed).powi(2)).sum::<f32>() / count as f32,
                };
                let weight = (mismatch + MISMATCH_PER_LINE * donor.distance).powi(-2);
                sums[part].iter_mut().zip(&parts[part]).for_each(|(sum, sample)| *sum += weight * sample);
                totals[part] += weight;
                // Two SECAM carriers would beat against each other, so the nearest stands alone.
                if part == 1 && self.standard.color_system() == ColorSystem::Secam && totals[1] > weight {
                    sums[1].iter_mut().zip(&parts[1]).for_each(|(sum, sample)| *sum -= weight * sample);
                    totals[1] -= weight;
                }
            }
        }
        for (sum, total) in sums.iter_mut().zip(totals).filter(|(_, total)| *total > 0.0) {
            sum.iter_mut().for_each(|sample| *sample /= total);
        }
        (totals[0] > 0.0).then_some(sums)
    }

    /// The lines with the same sync and blanking as `line`, nearest first.
    fn donors<'a>(&self, this: &'a DamagedFrame, previous: Option<&'a DamagedFrame>, line: isize) -> Vec<Donor<'a>> {
        let scanning = self.standard.scanning();
        let lines = scanning.lines as isize;
        let own = |lines: isize, distance| Donor { from: this, lines, elapsed: lines, distance };
        let mut donors: Vec<_> =
            (1..=FAR_LINES).flat_map(|step| [-step, step].map(|lines| own(lines, step as f32))).collect();
        let towards_other_field = if line < lines / 2 { 1 } else { -1 };
        donors.extend([lines / 2, lines / 2 + 1].map(|step| own(towards_other_field * step, 1.0)));
        donors.extend(previous.map(|from| Donor { from, lines: 0, elapsed: -lines, distance: 1.0 }));

        let kind =
            |line: usize| ([0, 1].map(|half| scanning.pulse_at(2 * line + half)), scanning.unblanked(line).is_some());
        let is_like = |other: isize| (0..lines).contains(&other) && kind(other as usize) == kind(line as usize);
        donors.retain(|donor| is_like(line + donor.lines));
        donors.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        donors
    }

    /// The phasor that takes a donor's chroma to the phase of `line`, if they carry the same kind of chroma.
    fn chroma_rotation(&self, this: &DamagedFrame, line: isize, donor: &Donor) -> Option<Complex32> {
        let system = self.standard.color_system();
        if system != ColorSystem::Ntsc && donor.elapsed % 2 != 0 {
            return None;
        }
        let cycles = self.standard.cycles_per_line();
        let by_standard = Complex32::cis(-TAU * (donor.elapsed as f64 * cycles).fract() as f32);
        match [(this, line), (donor.from, line + donor.lines)].map(|(from, line)| self.burst(from, line)) {
            _ if system == ColorSystem::Secam => Some(Complex32::ONE),
            [Some(own), Some(borrowed)] if own != Complex32::ZERO && borrowed != Complex32::ZERO => {
                // One burst is noisy, so it only overrules the standard where the two plainly differ.
                let measured = own * borrowed.conj();
                Some(if (measured - by_standard).norm() < BURST_TOLERANCE { by_standard } else { measured })
            }
            [Some(Complex32::ZERO), Some(Complex32::ZERO)] => Some(Complex32::ONE),
            // The colour sequence may break between frames.
            _ => (donor.elapsed == donor.lines).then_some(by_standard),
        }
    }

    /// The direction of a line's burst, 0 if it has none, and `None` if that is not known.
    fn burst(&self, from: &DamagedFrame, line: isize) -> Option<Complex32> {
        let (gate, meter) = self.burst.as_ref()?;
        let start = line * self.standard.samples_per_line() as isize;
        from.damage.intact(start + gate.start as isize..start + gate.end as isize)?;
        let burst = meter.measure(from.frame.chroma_line(line as usize));
        Some(if burst.norm() < WEAKEST_BURST { Complex32::ZERO } else { burst / burst.norm() })
    }

    /// The luma and the rotated chroma of some samples, if they and all that the filters read are intact.
    fn separate(&self, from: &DamagedFrame, samples: &Range<isize>, rotation: Complex32) -> Option<LumaChroma> {
        let padded = from.damage.intact(samples.start - FILTER_REACH as isize..samples.end + FILTER_REACH as isize)?;
        let (first, second) = from.frame.planes();
        let inner = padded.start + FILTER_REACH..padded.end - FILTER_REACH;
        let [mut chroma, earlier] = self.chroma.each_ref().map(|filter| {
            let mut output = vec![0.0; inner.len()];
            filter.apply_padded(&second.unwrap_or(first)[padded.clone()], &mut output);
            output
        });
        let mut luma = first[inner.clone()].to_vec();
        match second {
            Some(second) => chroma.copy_from_slice(&second[inner]),
            None => luma.iter_mut().zip(&chroma).for_each(|(luma, chroma)| *luma -= chroma),
        }
        chroma
            .iter_mut()
            .zip(earlier)
            .for_each(|(chroma, earlier)| *chroma = *chroma * rotation.re - earlier * rotation.im);
        Some([luma, chroma])
    }
}

fn shifted(range: &Range<isize>, by: isize) -> Range<isize> {
    range.start + by..range.end + by
}
