//! `filmcadence`, on pulldown that is done here, or by GStreamer's own `interlace`.

use backporch::composite::{Frame, FrameFormat};
use gst::ClockTime;
use gst_video::{VideoCaptionMeta, VideoCaptionType};

use super::*;

const WIDTH: usize = 96;
const ROWS: usize = 64;
const NTSC: (u64, u64) = (30_000, 1001);
const PAL: (u64, u64) = (25, 1);

/// The luma of a film's picture: a pattern that moves to the right.
fn luma(number: usize, x: usize, y: usize) -> u8 {
    let (x, y) = (x as f32 - 2.7 * number as f32, y as f32);
    (125.0 + 50.0 * (x / 5.1).sin() * (y / 7.0).cos() + 40.0 * (x / 17.3 + y / 9.0).sin()) as u8
}

/// An I420 frame whose even and odd rows are of these two pictures.
fn frame(pictures: [usize; 2]) -> Vec<u8> {
    let rows = (0..ROWS).flat_map(|y| (0..WIDTH).map(move |x| luma(pictures[y % 2], x, y)));
    rows.chain([128; WIDTH * ROWS / 2]).collect()
}

/// The picture in each field, from each picture's number of fields.
fn spread(sizes: &[usize]) -> Vec<usize> {
    sizes.iter().enumerate().flat_map(|(number, &size)| vec![number; size]).collect()
}

fn field_time(field: usize, (frames, seconds): (u64, u64)) -> ClockTime {
    ClockTime::SECOND * (field as u64 * seconds) / (2 * frames)
}

/// Sends the fields through the element. Each frame carries its own number as a caption, and a repeated frame of
/// two pictures is flagged.
fn run_film(fields: &[usize], rate: (u64, u64), is_top_first: bool) -> (Vec<gst::Sample>, gst::Element) {
    let order = if is_top_first { "top" } else { "bottom" };
    let caps = format!(
        "video/x-raw,format=I420,width={WIDTH},height={ROWS},framerate={}/{},interlace-mode=interleaved,field-order={order}-field-first",
        rate.0, rate.1
    );
    let mut run =
        Run::new(&format!("appsrc name=in format=time caps={caps} ! filmcadence name=film ! appsink name=out"));
    let source: gst_app::AppSrc = run.pipeline.by_name("in").and_downcast().unwrap();
    for (index, &[early, late]) in fields.as_chunks().0.iter().enumerate() {
        let mut buffer = gst::Buffer::from_mut_slice(frame(if is_top_first { [early, late] } else { [late, early] }));
        buffer.make_mut().set_pts(field_time(2 * index, rate));
        if index > 0 && early != late && fields[2 * index - 2..2 * index] == [early, late] {
            buffer.make_mut().set_flags(gst::BufferFlags::GAP);
        }
        VideoCaptionMeta::add(buffer.make_mut(), VideoCaptionType::Cea608Raw, &[index as u8, 0]);
        source.push_buffer(buffer).unwrap();
    }
    source.end_of_stream().unwrap();
    run.finish().unwrap();
    (run.take("out"), run.pipeline.by_name("film").unwrap())
}

/// The largest difference from a picture of the film.
fn error(sample: &gst::Sample, number: usize) -> u8 {
    bytes_of(std::slice::from_ref(sample)).iter().zip(frame([number; 2])).map(|(a, b)| a.abs_diff(b)).max().unwrap()
}

fn assert_whole_film(sizes: &[usize], rate: (u64, u64), is_top_first: bool) {
    let fields = spread(sizes);
    let (pictures, element) = run_film(&fields, rate, is_top_first);
    assert_eq!(pictures.len(), sizes.len(), "{sizes:?}");
    for (number, picture) in pictures.iter().enumerate() {
        // A lone field's top or bottom row is only a copy of the next.
        assert!(error(picture, number) <= if sizes[number] == 1 { 14 } else { 0 }, "{number} of {sizes:?}");
        let true_time = field_time(fields.iter().position(|&field| field == number).unwrap(), rate);
        assert!(pts(picture).absdiff(true_time) < field_time(1, rate) * 22 / 10, "{number} of {sizes:?}");
    }
    assert!(
        pictures.windows(2).all(|pair| pts(&pair[0]) + pair[0].buffer().unwrap().duration().unwrap() == pts(&pair[1]))
    );
    assert_eq!(element.property::<u64>("deinterlaced") as usize, sizes.iter().filter(|&&size| size == 1).count());
    let captions = pictures.iter().flat_map(|picture| picture.buffer().unwrap().meta::<VideoCaptionMeta>());
    let numbers =
        captions.flat_map(|meta| Vec::from_iter(meta.data().iter().step_by(2).map(|&number| number as usize)));
    assert_eq!(Vec::from_iter(numbers), Vec::from_iter((0..fields.len() / 2).map(|frame| frame % 256)));
}

#[test]
fn every_edit_of_three_two_pulldown_is_followed() {
    // What is left of the cycle before an edit, and after it, for each frame of the cycle that it may fall on.
    let ends: [&[usize]; 5] = [&[], &[2], &[3, 1], &[3, 2, 1], &[3, 2, 3]];
    let starts: [&[usize]; 5] = [&[], &[1, 2, 3, 2], &[1, 3, 2], &[2, 2], &[2]];
    let edits = ends.iter().flat_map(|end| starts.map(|start| [&[3, 2, 3, 2, 3, 2, 3, 2], *end, start].concat()));
    let sizes = [edits.flatten().collect(), vec![3, 2, 3, 2]].concat();
    assert_whole_film(&sizes, NTSC, true);
    assert_whole_film(&sizes[..27], NTSC, false);
}

#[test]
fn two_two_is_followed_from_either_field_and_across_edits() {
    assert_whole_film(&[2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 3, 2, 2, 2, 2, 1, 1, 2, 2, 2, 2], PAL, true);
    assert_whole_film(&[1, 2, 2, 2, 2, 2, 2, 2, 1], PAL, true);
}

#[test]
fn video_between_film_is_deinterlaced_at_the_rate_of_the_film() {
    let film = [3, 2].repeat(6);
    let (pictures, element) = run_film(&spread(&[&film[..], &[1; 40], &film].concat()), NTSC, true);
    assert_eq!(pictures.len(), 12 + 16 + 12);
    let shown =
        pictures.iter().map(|picture| (0..64).find(|&number| error(picture, number) <= 14).expect("it is combed"));
    assert!(shown.is_sorted_by(|a, b| a < b));
    assert_eq!(["video-fields", "fields-left-out"].map(|name| element.property::<u64>(name)), [40, 24]);
}

#[test]
fn a_frame_of_two_pictures_that_stands_in_for_lost_ones_is_not_shown_combed() {
    let mut fields = spread(&[3, 2].repeat(6));
    fields[14..24].copy_from_slice(&[4, 5].repeat(5));
    let (pictures, _) = run_film(&fields, NTSC, true);
    let shown =
        pictures.iter().map(|picture| (0..12).find(|&number| error(picture, number) <= 14).expect("it is combed"));
    assert!(shown.is_sorted() && pictures.len().abs_diff(12) <= 1);
}

#[test]
fn a_still_keeps_the_rate_of_the_film() {
    let (pictures, _) = run_film(&[0; 60], NTSC, true);
    assert_eq!(caps_field::<gst::Fraction>(&pictures[0], "framerate"), (24_000, 1001).into());
    assert_eq!(caps_field::<String>(&pictures[0], "interlace-mode"), "progressive");
    let times =
        Vec::from_iter(pictures.iter().map(|picture| (pts(picture).seconds_f64() * 24.0 / 1.001 * 1e3).round()));
    assert_eq!(times, Vec::from_iter((0..24).map(|number| f64::from(number) * 1e3)));
}

#[test]
fn gstreamers_own_pulldown_is_undone_exactly() {
    let film =
        "videotestsrc pattern=ball num-buffers=24 ! video/x-raw,format=Y42B,width=160,height=120,framerate=24000/1001";
    for options in ["top-field-first=true", "top-field-first=false", "allow-rff=true"] {
        let undone = samples(&format!("{film} ! interlace field-pattern=2:3 {options} ! filmcadence"));
        assert!(bytes_of(&undone) == bytes_of(&samples(film)), "{options}: {} pictures", undone.len());
    }
}

/// Nothing moves, so only the marks can tell where the cadence breaks.
#[test]
fn picture_numbers_and_white_flags_give_the_cadence_even_if_one_is_lost() {
    use backporch::restore::cadence::{CadenceCounts, Field, FieldMatcher, Pulldown};
    let sizes = [3, 2, 3, 2, 3, 3, 2, 3, 2, 3, 2, 2, 3, 2, 1, 2, 3, 2, 3, 2];
    let (fields, picture) = (spread(&sizes), OwnedPicture::new(backporch::composite::PixelFormat::I420, (32, 32)));
    let starts = Vec::from_iter((0..fields.len()).filter(|&field| field == 0 || fields[field] != fields[field - 1]));
    for has_numbers in [true, false] {
        let (mut matcher, mut info) =
            (FieldMatcher::new(Pulldown::ThreeTwo, 1.0), Frame::new(FrameFormat::new(Standard::Ntsc)).info);
        for (index, &number) in fields.iter().enumerate() {
            let (is_marked, field) = (starts.contains(&index) && number != 8, &mut info.fields[index % 2]);
            field.codes[1] = if is_marked && has_numbers { 0xF8_0001 + number as u32 % 9 } else { 0 };
            field.data.white_flag = is_marked && !has_numbers;
            let mut field = Field::new(picture.view(), index % 2, index as f64);
            field.info = Some(&info);
            matcher.push(field, index);
        }
        matcher.finish();
        let mut counts = CadenceCounts::default();
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| matcher.pull(&mut counts)).map(|found| found.first)), starts);
        assert_eq!(counts.is_film(), Some(true));
    }
}
