//! `3d` against `2d`, tile by tile, over seeded sequences of stills, cuts, fades, repeats and lost fields.

use std::sync::Arc;

use backporch::color::Separation::{Spatial, Temporal};
use backporch::standard::Standard::{self, Ntsc, Pal, Secam};

use crate::clip::{Clip, QUILT, SIDE, add_noise, scatter};
use crate::encode;
use crate::support::{self, OwnedPicture};

/// What happens at the end of a shot, before the cut to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Edit {
    /// The last frame is copied twice, noise and all.
    Hold,
    /// The last frame is played twice more, with new noise.
    Pause,
    /// A frame is missing from the colour sequence.
    Skip,
    Fade,
    /// The first field of the last frame is a copy of the one before.
    CopiedField,
    /// The second field of the last frame is noise.
    LostField,
}
use Edit::*;

/// A clip with every edit in a seeded order, and the edit of each frame's shot.
fn edited(standard: Standard, noise: f32, seed: usize) -> (Clip, Vec<Edit>) {
    let random = |shot: usize, which: usize| scatter(seed << 16 | shot << 8 | which) + 0.5;
    let mut edits = [Hold, Pause, Skip, Fade, CopiedField, LostField];
    edits.sort_by(|a, b| random(*a as usize, 0).total_cmp(&random(*b as usize, 0)));
    let (mut clip, mut labels, mut number) = (Clip { pictures: Vec::new(), frames: Vec::new() }, Vec::new(), 0);
    let split = standard.scanning().lines.div_ceil(2) * standard.samples_per_line();
    for (shot, edit) in edits.into_iter().enumerate() {
        let corner = (250.0 * random(shot, 1)) as usize + SIDE * (400.0 * random(shot, 2)) as usize;
        let speed = if random(shot, 3) < 0.4 { 1 + (6.0 * random(shot, 4)) as usize } else { 0 };
        let (played, repeated) = if matches!(edit, Hold | Pause) { (1, 2) } else { (3, 0) };
        for step in 0..played + repeated {
            let time = step.min(played - 1);
            let gain = if edit == Fade { 1.0 - 0.3 * time as f32 } else { 1.0 };
            let pixel =
                |x: usize, y: usize| QUILT[corner + y * SIDE + x + speed * (2 * time + y % 2)].map(|p| p * gain);
            let is_new = step == 0 || (step == time && (speed > 0 || edit == Fade));
            let picture =
                if is_new { support::picture(standard, pixel) } else { clip.pictures.last().unwrap().clone() };
            number += u64::from(step == time) + u64::from(edit == Skip && step == 2);
            let mut frame = Arc::new(encode(standard, &picture, number));
            add_noise(&mut frame, noise, if edit == Hold { 100 } else { labels.len() });
            let samples = Arc::make_mut(&mut frame).samples_mut();
            if step == 2 && edit == CopiedField {
                samples[..split].copy_from_slice(&clip.frames.last().unwrap().samples()[..split]);
            } else if step == 2 && edit == LostField {
                (split..samples.len()).for_each(|at| samples[at] = 0.5 * scatter(at));
            }
            clip.pictures.push(picture);
            clip.frames.push(frame);
            labels.push(edit);
        }
    }
    (clip, labels)
}

/// The rms errors of luma and of chroma, in 8-bit levels, in each tile of one field: 32 pixels by 8 lines.
fn tile_errors(decoded: &OwnedPicture, source: &OwnedPicture, rows: usize, field: usize) -> Vec<[f32; 2]> {
    let tile = |(left, top): (usize, usize)| {
        let mut sums = [0.0; 2];
        for (x, y) in (top + field..top + 16)
            .step_by(2)
            .flat_map(|y| (left + y / 2 % 4..left + 32).step_by(4).map(move |x| (x, y)))
        {
            let (got, expected) = (decoded.pixel(x, y), source.pixel(x, y));
            let [luma, cb, cr] = [0, 1, 2].map(|plane| (got[plane] - expected[plane]).powi(2));
            sums = [sums[0] + luma, sums[1] + (cb + cr) / 2.0];
        }
        sums.map(|sum| 219.0 * (sum / 64.0).sqrt())
    };
    (16..rows - 16).step_by(16).flat_map(|top| (24..696).step_by(32).map(move |left| (left, top))).map(tile).collect()
}

/// The two are different estimators, so either wins in some tiles of a weave that could be luma or chroma. `3d` may
/// have a quarter more error than `2d`, plus `tolerance` levels. Blotches from another shot are 20 levels worse.
fn assert_no_tile_is_worse(standard: Standard, noise: f32, seed: usize, tolerance: f32) {
    let (clip, edits) = edited(standard, noise, seed);
    let mut decoders = [Spatial, Temporal].map(|separation| clip.decoder(separation));
    for (index, edit) in edits.iter().enumerate() {
        // A field of noise has no right answer.
        let fields = if *edit == LostField && index % 3 == 2 { 0..1 } else { 0..2 };
        let [spatial, temporal] = decoders.each_mut().map(|decoder| {
            let (decoded, rows) = (clip.decode(decoder, index), standard.scanning().rows);
            fields
                .clone()
                .flat_map(|field| tile_errors(&decoded, &clip.pictures[index], rows, field))
                .collect::<Vec<_>>()
        });
        let pairs = temporal.as_flattened().iter().zip(spatial.as_flattened());
        let excess = |(temporal, spatial): &(&f32, &f32)| *temporal - 1.25 * *spatial;
        let worst = pairs.max_by(|a, b| excess(a).total_cmp(&excess(b))).unwrap();
        assert!(
            excess(&worst) < tolerance,
            "{standard}, seed {seed}, frame {index} ({edit:?}): {worst:?} in 3d and 2d"
        );
    }
}

#[test]
fn no_tile_of_pal_is_worse_in_3d_than_in_2d() {
    assert_no_tile_is_worse(Pal, 0.02, 1, 2.5);
}

#[test]
fn no_tile_of_ntsc_is_worse_in_3d_than_in_2d() {
    assert_no_tile_is_worse(Ntsc, 0.0, 2, 5.0);
}

#[test]
fn no_tile_of_secam_is_worse_in_3d_than_in_2d() {
    assert_no_tile_is_worse(Secam, 0.01, 4, 1.5);
}
