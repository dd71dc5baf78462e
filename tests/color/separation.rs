//! The `2d` and `3d` separators, on a moving picture of a kind that they were not trained on.

use std::sync::Arc;

use backporch::Threads;
use backporch::color::Separation::{Comb, Spatial, Temporal};
use backporch::composite::Frame;
use backporch::standard::Standard::{self, *};

use crate::clip::{Clip, IN_ORDER, SIDE, pan, psnr, scatter, still};
use crate::support::{self, OwnedPicture};
use crate::{decode, encode};

#[test]
fn each_separation_beats_the_one_below_it_in_every_standard() {
    for &standard in Standard::PAL.iter().chain(Standard::NTSC) {
        let clip = Clip::new(standard, &IN_ORDER, pan);
        clip.assert_gain(2, (Spatial, Comb), 2.0);
        clip.assert_gain(2, (Temporal, Spatial), 5.0);
    }
}

#[test]
fn a_still_is_separated_almost_exactly() {
    for standard in [Pal, Ntsc] {
        let [luma, chroma] = Clip::new(standard, &IN_ORDER, still).score(Temporal, 2);
        assert!(luma > 55.0 && chroma > 48.0, "{standard}: {luma:.1}/{chroma:.1} dB");
    }
}

#[test]
fn first_and_last_frames_gain_from_the_side_that_they_have() {
    for standard in [Pal, Ntsc] {
        let clip = Clip::new(standard, &IN_ORDER[..3], pan);
        [0, 2].into_iter().for_each(|index| clip.assert_gain(index, (Temporal, Spatial), 2.0));
    }
}

#[test]
fn a_lone_frame_is_no_worse_than_in_2d() {
    for standard in [Pal, Ntsc] {
        for motion in [still, pan] {
            Clip::new(standard, &[0], motion).assert_gain(0, (Temporal, Spatial), 0.0);
        }
    }
}

#[test]
fn nothing_crosses_a_cut() {
    for standard in [Pal, Ntsc] {
        // Between frames, between the fields of a frame, and on both sides of one frame.
        for shots in [[0, 0, 0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 0, 0, 0, 1, 1, 1, 1, 1], [0, 0, 0, 0, 1, 1, 2, 2, 2, 2]] {
            let clip = Clip::new(standard, &IN_ORDER, |field| (130 * shots[field], 200 * shots[field]));
            clip.assert_gain(2, (Temporal, Spatial), 0.0);
        }
    }
}

#[test]
fn film_in_pulldown_is_followed() {
    let clip = Clip::new(Ntsc, &IN_ORDER, |field| pan(2 * (2 * field / 5)));
    (0..5).for_each(|index| clip.assert_gain(index, (Temporal, Spatial), 2.0));
}

#[test]
fn a_break_in_the_colour_sequence_does_no_harm() {
    for standard in [Pal, Ntsc] {
        // A skipped frame, and a repeated one, across which PAL's switch does not alternate.
        Clip::new(standard, &[0, 1, 2, 4, 5], pan).assert_gain(2, (Temporal, Spatial), 2.0);
        Clip::new(standard, &[0, 1, 2, 2, 3], still).assert_gain(2, (Temporal, Spatial), 2.0);
        // A disc player's still frame: the neighbours have nothing to add.
        Clip::new(standard, &[1; 5], still).assert_gain(2, (Temporal, Spatial), 0.0);
    }
}

#[test]
fn the_picture_depends_on_neither_threads_nor_what_was_decoded_before() {
    let clip = Clip::new(Ntsc, &IN_ORDER, pan);
    for separation in [Spatial, Temporal] {
        let alone = Threads::new(1).run(|| clip.decode(&mut clip.decoder(separation), 3));
        let mut decoder = clip.decoder(separation);
        let in_turn = Threads::new(5).run(|| [0, 1, 2, 3].map(|index| clip.decode(&mut decoder, index)));
        assert_eq!(psnr(&alone, &in_turn[3]), [f32::INFINITY; 2], "{separation:?}");
    }
}

#[test]
fn a_neighbour_without_colour_is_left_out() {
    let mut clip = Clip::new(Pal, &IN_ORDER[..3], still);
    clip.frames[2] = Arc::new(Frame::new(clip.frames[0].format()));
    clip.assert_gain(1, (Temporal, Spatial), 2.0);
    assert_eq!(clip.decode(&mut clip.decoder(Temporal), 2).pixel(300, 300), [0.0; 3]);
}

#[test]
fn noise_is_reduced_and_grain_is_kept() {
    let deviation = |picture: &OwnedPicture| psnr(picture, &support::picture(Pal, |_, _| [0.5, 0.0, 0.0]))[0];
    let grainy = support::picture(Pal, |x, y| [0.5 + 0.05 * scatter(y * SIDE + x), 0.0, 0.0]);
    let mut noisy = encode(Pal, &support::picture(Pal, |_, _| [0.5, 0.0, 0.0]), 0);
    noisy.samples_mut().iter_mut().enumerate().for_each(|(at, sample)| *sample += 0.05 * scatter(at));
    for separation in [Spatial, Temporal] {
        let lost = |frame: &Frame| deviation(&decode(frame, separation)) - deviation(&grainy);
        let (grain, noise) = (lost(&encode(Pal, &grainy, 0)), lost(&noisy));
        assert!(grain.abs() < 0.5 && (3.0..8.0).contains(&noise), "{separation:?}: {grain:.1} and {noise:.1} dB");
    }
}

#[test]
fn wild_samples_spoil_only_their_own_place() {
    let mut clip = Clip::new(Ntsc, &IN_ORDER[..3], still);
    let clean = clip.decode(&mut clip.decoder(Temporal), 1);
    for frame in &mut clip.frames {
        Arc::make_mut(frame).line_mut(100)[400..440]
            .iter_mut()
            .zip(0..)
            .for_each(|(sample, at)| *sample = 1e30 * scatter(at));
    }
    let spoiled = clip.decode(&mut clip.decoder(Temporal), 1);
    for (x, y) in [(260, 300), (600, 156)] {
        assert!((0..3).all(|plane| (spoiled.pixel(x, y)[plane] - clean.pixel(x, y)[plane]).abs() < 0.005));
    }
}
