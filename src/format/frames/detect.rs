//! What the samples of a file tell about it: line length, sync position, levels and field order.
//!
//! The tolerances were chosen by eye on the real `.tbc` files of the tests; none was fitted.

use std::ops::Range;

use super::Container;
use super::levels::{Encoding, Levels};
use super::raster::StoredRaster;
use crate::dsp::statistics::{mean, median, variance};
use crate::format::ByteSource;
use crate::standard::{Pulse, Standard};

/// Rows that are clear of field sync in either field, and few enough to be read quickly.
pub const ROWS: Range<usize> = 24..88;
/// How many of those rows must agree.
const ENOUGH_ROWS: usize = (ROWS.end - ROWS.start) * 3 / 4;
const LONGEST_LINE: usize = 1135;
/// The bytes at the start of a file that are enough for [`is_in`], unless it opens with noise.
pub const RECOGNIZABLE_BYTES: usize = 2 * (ROWS.end + 2) * LONGEST_LINE;
/// A standard for each line length that is found without metadata.
const CANDIDATES: [Standard; 5] = [Standard::Pal, Standard::Ntsc, Standard::PalM, Standard::PalN, Standard::Pal60];
/// Inside the burst of every standard.
pub const BURST: Range<f64> = 6.0e-6..7.6e-6;
/// The flat parts of the sync pulse and of the back porch.
const TIP: Range<f64> = 1.0e-6..3.8e-6;
const PORCH: Range<f64> = 5.8e-6..8.8e-6;
/// Inside a broad pulse, and after the end of any other.
const BROAD_PULSE: Range<f64> = 12e-6..24e-6;
/// The rows at the top of a field that hold its field sync.
const FIELD_SYNC_ROWS: usize = 8;
/// The bytes at the start of a stream that [`container`] needs: a padded frame, and the next field sync.
pub const CONTAINER_BYTES: usize = 2 * (626 + FIELD_SYNC_ROWS) * LONGEST_LINE;

/// Whether a file holds 16-bit video that is locked to the line rate, as `.tbc` and CVBS do, or its chroma half.
pub fn is_in(source: &mut dyn ByteSource) -> bool {
    let has_lines = |bytes: &[u8]| find_lines(bytes).is_some() || is_chroma(bytes);
    line_probes(source.size()).any(|at| source.read(at, RECOGNIZABLE_BYTES).is_ok_and(has_lines))
}

/// Whether most lines start as those of a chroma file do: with a burst, but with neither a step nor colour before it.
fn is_chroma(head: &[u8]) -> bool {
    let samples = Levels::raw(false).samples(head);
    CANDIDATES.into_iter().any(|like| {
        let raster = StoredRaster::usual(Container::Tbc, like);
        let has_only_burst = |&row: &usize| {
            let [Some(tip), Some(burst)] = [TIP, BURST].map(|times| samples.get(raster.window(row, times))) else {
                return false;
            };
            variance(tip) + (mean(tip) - mean(burst)).powi(2) < variance(burst) / 4.0
        };
        ROWS.filter(has_only_burst).count() >= ENOUGH_ROWS
    })
}

/// The offsets at which to look for lines in a file of this size, since a recording may open with noise.
pub fn line_probes(size: Option<u64>) -> impl Iterator<Item = u64> {
    const PLACES: u64 = 5;
    (0..size.map_or(1, |_| PLACES)).map(move |place| size.unwrap_or(0) / (2 * PLACES) * 2 * place)
}

/// The line sync of a field, in the units of its samples.
#[derive(Clone, Copy, Debug)]
pub struct SyncMeasurement {
    /// Position of the edge of the first line: negative if it comes before the first sample.
    pub edge: f64,
    pub tip: f32,
    pub porch: f32,
}

/// What is found in a file that has no metadata.
pub struct LineFormat {
    /// A standard with this line length; the colour system is not looked at.
    pub like: Standard,
    pub levels: Levels,
}

pub fn find_lines(head: &[u8]) -> Option<LineFormat> {
    let head = &head[..head.len().min(RECOGNIZABLE_BYTES)];
    // Read with the wrong signedness, a signal jumps by the full range whenever it crosses the wrap point.
    let total_variation =
        |samples: &[f32]| samples.windows(2).map(|pair| f64::from((pair[1] - pair[0]).abs())).sum::<f64>();
    let [unsigned, signed] = [false, true].map(|signed| Levels::raw(signed).samples(head));
    let is_signed = total_variation(&signed) < total_variation(&unsigned);
    let samples = if is_signed { signed } else { unsigned };
    CANDIDATES.into_iter().find_map(|like| {
        let raster = StoredRaster::usual(Container::Tbc, like);
        let sync = find_sync(&samples, &raster)?;
        let burst = burst_amplitude(&samples, &StoredRaster { edge: sync.edge, ..raster });
        Some(LineFormat { like, levels: levels_from(like, &sync, burst, is_signed) })
    })
}

/// Sync depth is a poor guide to white: discs and tapes are often 20% out. So a standard encoding is assumed if
/// its blanking level matches, unless sync and burst agree on another gain.
fn levels_from(like: Standard, sync: &SyncMeasurement, burst: f32, signed: bool) -> Levels {
    let span = (sync.tip - sync.porch) / like.scanning().sync_level;
    let span_by_burst = like.spec().burst.as_ref().map_or(0.0, |nominal| burst / nominal.amplitude);
    let is_confirmed = (span_by_burst / span - 1.0).abs() < 0.04;
    let tolerated = if is_confirmed { 0.96..1.04 } else { 0.7..1.15 };
    let fits = |usual: &Levels| {
        (usual.blanking - sync.porch).abs() < 0.05 * usual.span() && tolerated.contains(&(span / usual.span()))
    };
    let measured = Levels {
        signed,
        blanking: sync.porch,
        white: sync.porch + span,
        chroma_zero: if signed { 0.0 } else { 32_768.0 },
    };
    let usual = Encoding::ALL.map(|encoding| encoding.levels(like.scanning())).into_iter().find(fits);
    usual.map_or(measured, |usual| Levels { blanking: sync.porch, ..usual })
}

/// Finds line sync in the mean of some lines of a field; `None` if most of them do not have it there.
pub fn find_sync(field: &[f32], raster: &StoredRaster) -> Option<SyncMeasurement> {
    let width = raster.width;
    let lines: Vec<&[f32]> = ROWS.map(|row| field.get(row * width..(row + 2) * width)).collect::<Option<_>>()?;
    let mean_line: Vec<f32> =
        (0..2 * width).map(|x| lines.iter().map(|line| line[x]).sum::<f32>() / lines.len() as f32).collect();
    let samples = |seconds: f64| (seconds * raster.scanning.line_rate * width as f64) as usize;
    let level =
        |line: &[f32], start: usize, span: Range<f64>| mean(&line[start..][samples(span.start)..samples(span.end)]);

    let pulse = |start: usize| level(&mean_line, start, 0.0..raster.scanning.line_sync);
    // The search starts a little way in, so that there are samples before any edge.
    let (start, _) = (width / 8..width / 8 + width).map(|x| (x, pulse(x))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    let levels = |line: &[f32]| (level(line, start, TIP), level(line, start, PORCH));
    let (tip, porch) = levels(&mean_line);
    let depth = porch - tip;
    let highest = mean_line.iter().copied().fold(porch, f32::max);
    let agrees = |line: &&&[f32]| (levels(line).1 - levels(line).0 - depth).abs() < 0.25 * depth;
    if depth <= 0.1 * (highest - tip) || lines.iter().filter(agrees).count() < ENOUGH_ROWS {
        return None;
    }

    let half = tip + depth / 2.0;
    let before = (start - samples(0.8e-6)..start + samples(0.8e-6))
        .find(|&x| mean_line[x] >= half && mean_line[x + 1] < half)?;
    let crossing = before as f64 + f64::from((mean_line[before] - half) / (mean_line[before] - mean_line[before + 1]));
    let drift = (raster.line_len() - width as f64) * (ROWS.start + ROWS.end) as f64 / 2.0;
    let edge = (crossing - drift + width as f64 / 2.0).rem_euclid(width as f64) - width as f64 / 2.0;
    Some(SyncMeasurement { edge, tip, porch })
}

/// Half the peak-to-peak burst of a field's typical line.
pub fn burst_amplitude(field: &[f32], raster: &StoredRaster) -> f32 {
    let amplitude = |row: usize| field.get(raster.window(row, BURST)).map(|burst| (2.0 * variance(burst)).sqrt());
    median(ROWS.filter_map(amplitude))
}

/// The bytes at the top of a field that [`parity`] needs.
pub fn field_sync_bytes(raster: &StoredRaster) -> usize {
    2 * FIELD_SYNC_ROWS * raster.width
}

/// Whether the broad pulses at the top of a field are those of a first (0) or a second (1) one, if they are either.
pub fn parity(top: &[f32], raster: &StoredRaster) -> Option<usize> {
    let scanning = raster.scanning;
    let is_low = |half_line: usize| {
        let start = (half_line % 2) as f64 * scanning.line_period() / 2.0;
        let middle = top.get(raster.window(half_line / 2, start + BROAD_PULSE.start..start + BROAD_PULSE.end));
        middle.is_some_and(|middle| mean(middle) < scanning.sync_level / 2.0)
    };
    (0..2).find(|&parity| {
        let first = 2 * scanning.field_lines(parity).start;
        (0..2 * (FIELD_SYNC_ROWS - 1))
            .all(|half| is_low(half) == (scanning.pulse_at(first + half) == Some(Pulse::Broad)))
    })
}

/// For a stream without a name: whether its field sync comes again after a whole frame, or after a padded one.
pub fn container(head: &[u8], lines: &LineFormat) -> Container {
    let cvbs = StoredRaster::usual(Container::Cvbs, lines.like);
    let (frame, top) = (cvbs.frame_size() as usize, field_sync_bytes(&cvbs));
    let next_parity = head.get(frame..frame + top).and_then(|bytes| parity(&lines.levels.samples(bytes), &cvbs));
    let is_cvbs = lines.levels.signed || head.len() == frame || next_parity == Some(0);
    if is_cvbs { Container::Cvbs } else { Container::Tbc }
}
