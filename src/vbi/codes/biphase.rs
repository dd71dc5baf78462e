//! The waveform of a word: 24 cells of 2 µs, each with a step in its middle, upwards for a one.

use std::ops::Range;

use crate::composite::Frame;
use crate::dsp::window::edge;
use crate::standard::Standard;

const BITS: usize = 24;
const HALF_CELL: f64 = 1e-6;
/// Where the first cell starts, as a share of the line (IEC 60856 figure 14).
const START: f64 = 0.172;
/// Real discs start it anywhere in here.
const STARTS: Range<f64> = 9e-6..14e-6;
const RISE: f64 = 225e-9;
/// The least mean step, where white is 1. This and the next were chosen, and read codes at 12 dB SNR.
const LEAST_STEP: f32 = 0.3;
/// A cell whose step is under this share of the mean was lost, or is not a cell.
const LEAST_SHARE: f32 = 0.3;

/// The first of the three lines that hold the codes of a field.
pub(crate) fn first_line(standard: Standard, field: usize) -> usize {
    standard.scanning().field_lines(field).start + 15
}

/// The words on lines 16, 17 and 18 of a frame's first (0) or second (1) field; 0 where there is none.
pub fn slice(frame: &Frame, field: usize) -> [u32; 3] {
    let standard = frame.standard();
    [0, 1, 2]
        .map(|line| slice_line(frame.line(first_line(standard, field) + line), standard.sample_rate()).unwrap_or(0))
}

/// A matched filter: the start that gives the largest steps is the true one, whatever the levels and the noise.
fn slice_line(line: &[f32], rate: f64) -> Option<u32> {
    let totals: Vec<f32> =
        line.iter().scan(0.0, |total, sample| Some(std::mem::replace(total, *total + sample))).collect();
    let bounds: [usize; 2 * BITS + 1] = std::array::from_fn(|half| (half as f64 * HALF_CELL * rate).round() as usize);
    let steps_from = |start: usize| -> [f32; BITS] {
        let mean = |half: usize| {
            let (from, to) = (start + bounds[half], start + bounds[half + 1]);
            (totals[to] - totals[from]) / (to - from) as f32
        };
        std::array::from_fn(|bit| mean(2 * bit + 1) - mean(2 * bit))
    };
    // The first bit is always a one.
    let strength =
        |steps: &[f32; BITS]| (steps[0] + steps[1..].iter().map(|step| step.abs()).sum::<f32>()) / BITS as f32;
    let starts = (STARTS.start * rate) as usize..(STARTS.end * rate) as usize;
    let (mean, steps) =
        starts.map(steps_from).map(|steps| (strength(&steps), steps)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let is_whole = mean > LEAST_STEP && steps[0] > 0.0 && steps.iter().all(|step| step.abs() > LEAST_SHARE * mean);
    is_whole.then(|| steps.iter().fold(0, |word, &step| word << 1 | u32::from(step > 0.0)))
}

/// Draws the words of both fields on a plane, in place of whatever their lines held after the burst.
pub(crate) fn write(standard: Standard, words: [[u32; 3]; 2], plane: &mut [f32]) {
    let (scanning, width, rate) = (standard.scanning(), standard.samples_per_line(), standard.sample_rate());
    let active = (scanning.blanking_end * rate) as usize..width - (scanning.front_porch * rate) as usize;
    for (field, words) in words.into_iter().enumerate() {
        for (line, word) in plane.chunks_mut(width).skip(first_line(standard, field)).zip(words) {
            let level = |half: f64| {
                let is_inside = word != 0 && (0.0..2.0 * BITS as f64).contains(&half);
                f64::from(is_inside && word >> (BITS - 1 - half as usize / 2) & 1 == half as u32 % 2)
            };
            for i in active.clone() {
                let time = i as f64 / rate - START * scanning.line_period();
                let nearest = (time / HALF_CELL).round();
                let (before, after) = (level(nearest - 1.0), level(nearest));
                line[i] = (before + (after - before) * edge(time - nearest * HALF_CELL, RISE)) as f32;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::composite::FrameFormat;
    use crate::dsp::noise;

    #[test]
    fn words_survive_noise_and_empty_lines_give_none() {
        for standard in [Standard::Pal, Standard::Ntsc] {
            let words = [[0, 0xF7_9999, 0x88_FFFF], [0x80_EEEE, 0xFF_FFFF, 0x80_0000]];
            let mut frame = Frame::new(FrameFormat::new(standard));
            write(standard, words, frame.samples_mut());
            noise::add(1, 0, 0.25, frame.samples_mut());
            assert_eq!([slice(&frame, 0), slice(&frame, 1)], words);
        }
    }
}
