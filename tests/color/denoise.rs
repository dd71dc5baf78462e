//! `denoise`: what it removes, and what it must leave.

use std::sync::Arc;

use backporch::Threads;
use backporch::color::Separation::{self, Spatial, Temporal};
use backporch::color::{Decoder, Encode, Encoder, FieldPicture};
use backporch::composite::{Frame, FrameFormat, Layout};
use backporch::standard::Standard::{self, Ntsc, Pal, Secam};

use crate::clip::{Clip, IN_ORDER, SIDE, add_noise, pan, psnr, scatter, still};
use crate::encode;
use crate::support::{self, OwnedPicture, SEPARATIONS};

fn with_noise(mut clip: Clip) -> Clip {
    clip.frames.iter_mut().enumerate().for_each(|(index, frame)| add_noise(frame, 0.02, index));
    clip
}

/// The middle frame.
fn denoised(clip: &Clip, separation: Separation, denoise: f32) -> OwnedPicture {
    clip.decode(&mut Decoder::with_denoise(clip.frames[0].format(), separation, denoise).unwrap(), 2)
}

fn luma_scores<const N: usize>(clip: &Clip, separation: Separation, strengths: [f32; N]) -> [f32; N] {
    strengths.map(|denoise| psnr(&denoised(clip, separation, denoise), &clip.pictures[2])[0])
}

/// A still of broad, gentle shapes.
fn soft_clip(standard: Standard, frame: impl Fn(&OwnedPicture, u64) -> Frame, saturation: f32) -> Clip {
    let wave = |x: usize, y: usize, pitch: f32| (x as f32 / pitch).sin() * (y as f32 / pitch).cos();
    let picture =
        support::picture(standard, |x, y| [0.5 + 0.2 * wave(x, y, 9.0), saturation * wave(x, y, 70.0), saturation]);
    let frames = IN_ORDER.map(|number| Arc::new(frame(&picture, number)));
    with_noise(Clip { frames: frames.into(), pictures: vec![picture; 5] })
}

#[test]
fn detail_in_motion_gains_with_the_strength_and_keeps_its_colour() {
    for standard in [Pal, Ntsc] {
        let clip = with_noise(Clip::new(standard, &IN_ORDER, pan));
        let [off, half, full] =
            [0.0, 0.5, 1.0].map(|denoise| psnr(&denoised(&clip, Temporal, denoise), &clip.pictures[2]));
        assert!(off[0] + 0.7 < half[0] && half[0] < full[0] && off[0] + 2.0 < full[0], "{off:?} {half:?} {full:?}");
        assert!(full[1] >= off[1]);
    }
}

#[test]
fn a_signal_without_noise_is_left_alone() {
    let clip = Clip::new(Ntsc, &IN_ORDER, pan);
    for separation in SEPARATIONS {
        assert!(denoised(&clip, separation, 1.0) == denoised(&clip, separation, 0.0), "{separation:?}");
    }
}

#[test]
fn every_separation_and_colour_system_loses_noise() {
    for standard in [Pal, Secam] {
        let clip = soft_clip(standard, |picture, number| encode(standard, picture, number), 0.1);
        for separation in SEPARATIONS {
            let [off, on] = luma_scores(&clip, separation, [0.0, 1.0]);
            assert!(on > off + 2.5, "{standard} {separation:?}: {off:.1} to {on:.1} dB");
        }
    }
}

#[test]
fn both_planes_of_a_pair_lose_noise() {
    let mut format = FrameFormat::new(Ntsc);
    format.layout = Layout::LumaChroma;
    let pair = |picture: &OwnedPicture, number| {
        Encoder::new(format, Default::default()).unwrap().encode(&FieldPicture::progressive(picture.view()), number)
    };
    let clip = soft_clip(Ntsc, pair, 0.1);
    let [off, spatial, temporal] = [(Spatial, 0.0), (Spatial, 1.0), (Temporal, 1.0)]
        .map(|(separation, denoise)| psnr(&denoised(&clip, separation, denoise), &clip.pictures[2]));
    assert!(spatial[1] > off[1] + 2.0 && spatial[0] > off[0] + 3.0, "{off:?} {spatial:?}");
    assert!(temporal[0] > spatial[0] + 1.0, "{spatial:?} {temporal:?}");
}

#[test]
fn a_picture_without_burst_loses_noise() {
    let without_burst = |picture: &OwnedPicture, number| {
        let mut frame = encode(Ntsc, picture, number);
        (10..260).chain(273..525).for_each(|line| frame.line_mut(line)[72..120].fill(0.0));
        frame
    };
    let clip = soft_clip(Ntsc, without_burst, 0.0);
    let [off, on] = luma_scores(&clip, Temporal, [0.0, 1.0]);
    assert!(on > off + 6.0, "{off:.1} to {on:.1} dB");
}

#[test]
fn sync_tips_that_a_tbc_has_clipped_still_tell_the_noise() {
    let mut clip = soft_clip(Pal, |picture, number| encode(Pal, picture, number), 0.1);
    let [whole] = luma_scores(&clip, Temporal, [1.0]);
    for frame in &mut clip.frames {
        Arc::make_mut(frame).samples_mut().iter_mut().for_each(|sample| *sample = sample.max(-0.435));
    }
    let [clipped] = luma_scores(&clip, Temporal, [1.0]);
    assert!(clipped > whole - 1.0, "{clipped:.1} against {whole:.1} dB");
}

#[test]
fn grain_stays() {
    let grainy = |number: usize| {
        support::picture(Ntsc, |x, y| [0.5 + 0.14 * scatter((number * SIDE + y) * SIDE + x + (1 << 30)), 0.0, 0.0])
    };
    let pictures: Vec<_> = (0..5).map(grainy).collect();
    let frames = pictures.iter().zip(0..).map(|(picture, number)| Arc::new(encode(Ntsc, picture, number))).collect();
    let clip = with_noise(Clip { pictures, frames });
    // The share of this frame's own grain that is in the picture. At twice the noise, a Wiener filter keeps 0.8.
    let (picture, mut sums) = (denoised(&clip, Temporal, 1.0), [0.0; 2]);
    for (x, y) in (100..200).flat_map(|y| (100..600).map(move |x| (x, y))) {
        let [got, grain] = [&picture, &clip.pictures[2]].map(|picture| picture.pixel(x, y)[0] - 0.5);
        sums = [sums[0] + got * grain, sums[1] + grain * grain];
    }
    assert!(sums[0] / sums[1] > 0.68, "{}", sums[0] / sums[1]);
}

#[test]
fn nothing_crosses_a_cut_or_trails_behind_motion() {
    // A block that jumps in every frame, and a faint shot between two others.
    let picture = |number: usize| {
        let stripes = |x: usize| if number == 2 { 0.0 } else { 0.05 * (x as f32 / 3.0).sin() };
        let has_block = |x: usize, y: usize| x / 100 == number + 1 && y / 100 == 1;
        support::picture(Ntsc, |x, y| {
            [0.4 + if has_block(x, y) { 0.3 } else { 0.0 } + stripes(x) * f32::from(y > 260), 0.0, 0.0]
        })
    };
    let pictures: Vec<_> = (0..5).map(picture).collect();
    let frames = pictures.iter().zip(0..).map(|(picture, number)| Arc::new(encode(Ntsc, picture, number))).collect();
    let clip = with_noise(Clip { pictures, frames });
    let decoded = denoised(&clip, Temporal, 1.0);
    // Averaging down each column takes out the noise that is left, but not a ghost.
    for (x, rows) in (40..680).flat_map(|x| [(x, 110..190), (x, 300..460)]) {
        let ghost = rows.clone().map(|y| decoded.pixel(x, y)[0] - clip.pictures[2].pixel(x, y)[0]).sum::<f32>();
        let is_at_edge = x.abs_diff(300) < 8 || x.abs_diff(400) < 8;
        assert!(is_at_edge || ghost.abs() / (rows.len() as f32) < 0.007, "{ghost} at {x}, {rows:?}");
    }
}

#[test]
fn a_held_frame_is_filtered_as_well_as_a_lone_one() {
    let mut clip = with_noise(Clip::new(Pal, &IN_ORDER, still));
    clip.frames = vec![clip.frames[2].clone(); 5];
    let ([spatial], [temporal]) = (luma_scores(&clip, Spatial, [1.0]), luma_scores(&clip, Temporal, [1.0]));
    assert!(temporal > spatial, "{temporal:.1} against {spatial:.1} dB");
}

#[test]
fn the_picture_is_the_same_on_any_number_of_threads() {
    let clip = with_noise(Clip::new(Ntsc, &IN_ORDER, pan));
    for separation in [Separation::Comb, Temporal] {
        let [one, many] = [1, 5].map(|count| Threads::new(count).run(|| denoised(&clip, separation, 1.0)));
        assert!(one == many, "{separation:?}");
    }
}
