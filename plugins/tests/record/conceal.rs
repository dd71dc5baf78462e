//! Dropout concealment.

use backporch::color::{Encode, Encoder, FieldPicture, secam};
use backporch::composite::{Dropout, Frame, FrameFormat, Layout};
use backporch::restore::conceal::Concealer;
use backporch::standard::Standard;

use crate::measure::*;
use crate::support::*;

fn encode(format: FrameFormat, picture: &OwnedPicture, number: u64) -> Frame {
    let fields = FieldPicture::progressive(picture.view());
    match format.standard {
        Standard::Secam => secam::Encoder::new(format, Default::default()).unwrap().encode(&fields, number),
        _ => Encoder::new(format, Default::default()).unwrap().encode(&fields, number),
    }
}

/// Wrecks these samples of these lines, in every plane.
fn damage(clean: &Frame, lines: impl IntoIterator<Item = usize>, samples: std::ops::Range<usize>) -> Frame {
    let (mut frame, format) = (clean.clone(), clean.format());
    for line in lines {
        for plane in frame.samples_mut().chunks_mut(format.plane_len()) {
            plane[line * format.standard.samples_per_line()..][samples.clone()].fill(50.0);
        }
        frame.info.dropouts.push(Dropout { line, samples: samples.clone() });
    }
    frame
}

fn error(mended: &Frame, clean: &Frame, line: usize) -> f64 {
    let pairs = mended
        .line(line)
        .iter()
        .zip(clean.line(line))
        .chain(mended.chroma_line(line).iter().zip(clean.chroma_line(line)));
    rms(pairs.map(|(a, b)| f64::from(a - b)))
}

#[test]
fn bars_come_back_in_the_right_phase_and_never_from_another_dropout() {
    let cases = [Standard::Pal, Standard::PalM, Standard::Ntsc, Standard::Ntsc443]
        .map(|standard| (standard, Layout::Composite));
    for (standard, layout) in cases.into_iter().chain([(Standard::Pal, Layout::LumaChroma)]) {
        let mut format = FrameFormat::new(standard);
        format.layout = layout;
        let clean = encode(format, &bars(standard), 0);
        let other_field = 100 + standard.scanning().lines / 2;
        let lost = || (95..106).chain(other_field - 6..other_field + 7).chain([150]);
        // The bursts are lost too.
        let mended = Concealer::new(standard).conceal(&damage(&clean, lost(), 60..800), None);
        for line in lost() {
            assert!(error(&mended, &clean, line) < 0.03, "{standard}, line {line}: {}", error(&mended, &clean, line));
        }
        assert_eq!(mended.line(94), clean.line(94));
    }
}

#[test]
fn secam_borrows_a_line_of_the_same_colour() {
    let clean = encode(FrameFormat::new(Standard::Secam), &picture(Standard::Secam, |_, _| bar_color(5, 0.75)), 0);
    let mended = Concealer::new(Standard::Secam).conceal(&damage(&clean, [100, 201], 400..900), None);
    for line in [100, 201] {
        let [got, expected] =
            [&mended, &clean].map(|frame| peak(&during(frame.samples(), 17_734_375.0, line, 24.0..30.0), 4.3e6, 0.5e6));
        assert!((got - expected).abs() < 10e3);
    }
}

#[test]
fn a_still_picture_is_mended_from_the_frame_before_and_a_changed_one_is_not() {
    let (format, concealer) = (FrameFormat::new(Standard::Ntsc), Concealer::new(Standard::Ntsc));
    let stripes = picture(Standard::Ntsc, |_, y| [(y * y % 7) as f32 / 7.0, 0.0, 0.0]);
    let (before, clean) = (encode(format, &stripes, 0), encode(format, &stripes, 1));
    assert!(error(&concealer.conceal(&damage(&clean, [100], 300..700), Some(&before)), &clean, 100) < 0.01);
    let clean = encode(format, &bars(Standard::Ntsc), 1);
    assert!(error(&concealer.conceal(&damage(&clean, [100], 300..700), Some(&before)), &clean, 100) < 0.01);
}

#[test]
fn dropouts_outside_the_frame_or_over_all_of_it_do_no_harm() {
    let mut frame = Frame::new(FrameFormat::new(Standard::Ntsc));
    frame.info.dropouts.extend([(9999, 0..10), (3, 2000..3000)].map(|(line, samples)| Dropout { line, samples }));
    frame.info.dropouts.extend((0..525).map(|line| Dropout { line, samples: 0..usize::MAX }));
    assert!(Concealer::new(Standard::Ntsc).conceal(&frame, None).samples() == frame.samples());
}

#[test]
fn the_channels_dropouts_are_seen_by_a_player_and_concealed() {
    let disc = format!("{} ! ntscenc ! laserdiscenc", bars_source(Standard::Ntsc, 2));
    let [clean, damaged, mended] = [(0, "identity"), (1500, "identity"), (1500, "dropoutfix")].map(|(rate, fix)| {
        samples(&format!("{disc} ! signalchannel dropout-rate={rate} ! laserdiscdec ! {fix}")).remove(1)
    });
    let listed = gstbackporch::frame_info(mended.buffer().unwrap()).unwrap().dropouts.len();
    assert!((35..90).contains(&listed), "{listed} dropouts");
    let [clean, damaged, mended] = [clean, damaged, mended].map(|frame| values(&[frame]));
    let spoiled = |frame: &[f32]| frame.iter().zip(&clean).filter(|(a, b)| (*a - *b).abs() > 0.15).count();
    assert!(
        spoiled(&damaged) > 3000 && spoiled(&mended) < spoiled(&damaged) / 20,
        "{} {}",
        spoiled(&damaged),
        spoiled(&mended)
    );
}
