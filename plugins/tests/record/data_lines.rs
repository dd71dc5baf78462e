//! Captions, time code and widescreen through the elements.

use backporch::composite::{Frame, FrameFormat};
use backporch::standard::Standard;
use backporch::vbi::data;
use gst::prelude::*;
use gst_video::{VideoCaptionMeta, VideoCaptionType, VideoInfo, VideoTimeCodeMeta};

use crate::support::*;

/// What leaves `rest` when each of `count` pictures with these caps has the caption meta that `captions` gives it.
fn with_captions(
    count: usize,
    caps: &str,
    rest: &str,
    captions: fn(u8) -> (VideoCaptionType, Vec<u8>),
) -> Vec<gst::Sample> {
    let source = format!("videotestsrc name=source num-buffers={count} ! video/x-raw,format=I420,{caps}");
    let mut run = Run::new(&format!("{source} ! {rest} ! appsink name=out"));
    let pad = run.pipeline.by_name("source").unwrap().static_pad("src").unwrap();
    pad.add_probe(gst::PadProbeType::BUFFER, move |_, probe| {
        let buffer = probe.buffer_mut().unwrap().make_mut();
        let (kind, bytes) = captions(buffer.offset() as u8);
        VideoCaptionMeta::add(buffer, kind, &bytes);
        gst::PadProbeReturn::Ok
    });
    run.finish().unwrap();
    run.take("out")
}

/// Two letters that count the pictures, with odd parity.
fn letters(number: u8) -> [u8; 2] {
    [b'A' + number, b'a' + number].map(|byte| byte | u8::from(byte.count_ones().is_multiple_of(2)) << 7)
}

fn both_fields(number: u8) -> (VideoCaptionType, Vec<u8>) {
    let [first, second] = letters(number);
    (VideoCaptionType::Cea608S3341a, vec![0x8C, first, second, 0x0C, second, first])
}

fn captions(sample: &gst::Sample) -> Vec<u8> {
    sample.buffer().unwrap().iter_meta::<VideoCaptionMeta>().flat_map(|meta| meta.data().to_vec()).collect()
}

fn time_code(sample: &gst::Sample) -> String {
    sample.buffer().unwrap().meta::<VideoTimeCodeMeta>().map_or(String::new(), |meta| meta.tc().to_string())
}

fn pixel_aspect(sample: &gst::Sample) -> (i32, i32) {
    VideoInfo::from_caps(sample.caps().unwrap()).unwrap().par().into()
}

const NTSC_WIDE: &str = "width=128,height=72,framerate=30000/1001";
const PAL_WIDE: &str = "width=128,height=72,framerate=25/1";

#[test]
fn captions_time_code_and_widescreen_come_back_from_a_worn_laserdisc() {
    let disc = "ntscenc ! laserdiscenc ! signalchannel snr=25 wow=2 dropout-rate=300 ! laserdiscdec ! dropoutfix";
    let stamper = "timecodestamper drop-frame=true set-internal-timecode=00:00:59:28";
    let pictures = with_captions(4, NTSC_WIDE, &format!("{stamper} ! {disc} ! ntscdec separation=notch"), both_fields);
    assert!(pictures.len() >= 3);
    for picture in &pictures {
        let number = (pts(picture).seconds_f64() * 29.97).round() as usize;
        assert_eq!(captions(picture), both_fields(number as u8).1);
        assert_eq!(time_code(picture), ["00:00:59;28", "00:00:59;29", "00:01:00;02", "00:01:00;03"][number]);
        assert_eq!(pixel_aspect(picture), (40, 33));
    }
}

#[test]
fn the_data_lines_survive_the_other_signals() {
    let routes = [
        ("palenc ! signalrender ! timebase ! paldec separation=notch", PAL_WIDE, (16, 11)),
        ("secamenc ! signalrender ! timebase ! secamdec separation=notch", PAL_WIDE, (16, 11)),
        ("palenc ! colorunderenc ! colorunderdec ! paldec separation=notch", PAL_WIDE, (16, 11)),
        ("twocarrierenc ! twocarrierdec ! video/x-raw", PAL_WIDE, (16, 11)),
        ("buriedsubenc ! signalrender ! buriedsubdec ! ntscdec separation=notch", NTSC_WIDE, (40, 33)),
    ];
    for (route, caps, aspect) in routes {
        let pictures = with_captions(3, caps, &format!("timecodestamper ! {route}"), both_fields);
        let picture = pictures.iter().find(|picture| (30..50).contains(&pts(picture).mseconds())).unwrap();
        let found = (captions(picture).get(1..3).map(Vec::from), time_code(picture), pixel_aspect(picture));
        assert_eq!(found, (Some(letters(1).into()), "00:00:00:01".into(), aspect), "{route}");
    }
}

#[test]
fn film_gives_each_caption_once_and_a_time_code_that_counts_frames() {
    let packet = |number| {
        let [first, second] = letters(number);
        let sections = [0x71, 0, 0, 0, 0, 0x72, 0xE3, 0xFC, first, second, 0xF9, 0, 0, 0xFE, 1, 2];
        (VideoCaptionType::Cea708Cdp, [&[0x96, 0x69, 27, 0x1F, 0xC3, 0, 0], &sections[..], &[0x74, 0, 0, 0]].concat())
    };
    let frames = with_captions(8, "width=64,height=48,framerate=24000/1001", "timecodestamper ! ntscenc", packet);
    let pairs = frames.iter().map(|frame| captions(frame)[1..].to_vec()).filter(|pair| pair != &[0x80, 0x80]);
    assert_eq!(pairs.collect::<Vec<_>>(), (0..8).map(letters).collect::<Vec<_>>());
    let expected: Vec<_> = (0..10).map(|frame| format!("00:00:00:0{frame}")).collect();
    assert_eq!(frames.iter().map(time_code).collect::<Vec<_>>(), expected);
}

#[test]
fn captions_from_line21encoder_are_read() {
    let caps = "width=720,height=525,framerate=30000/1001,interlace-mode=interleaved";
    for (number, sample) in (0..).zip(with_captions(3, caps, "line21encoder", both_fields)) {
        let (bytes, mut frame) = (bytes_of(&[sample]), Frame::new(FrameFormat::new(Standard::Ntsc)));
        // It draws on these two rows of the picture, which BT.601 starts 122 clocks after the sync edge.
        for (row, line) in [(21, 20), (22, 283)] {
            for (i, level) in frame.line_mut(line).iter_mut().enumerate().take(890).skip(130) {
                *level = (f32::from(bytes[720 * row + (i * 858 + 455) / 910 - 122]) - 16.0) / 219.0;
            }
        }
        let [first, second] = letters(number);
        let found = [0, 1].map(|field| data::read_field(&frame, field).captions);
        assert_eq!(found, [Some([first, second]), Some([second, first])]);
    }
}

#[test]
fn widescreen_signalling_does_not_show_in_the_picture() {
    let routes =
        ["palenc ! paldec", "palenc ! paldec separation=comb", "secamenc ! secamdec", "twocarrierenc ! twocarrierdec"];
    for route in routes {
        let picture =
            pictures(&format!("videotestsrc pattern=white num-buffers=2 ! video/x-raw,{PAL_WIDE} ! {route}")).remove(0);
        assert!((0..380).all(|x| picture.pixel(x, 0).iter().all(|part| part.abs() < 0.02)), "{route}");
        assert!(picture.pixel(500, 0)[0] > 0.8, "{route}");
    }
}

#[test]
fn a_property_or_a_caps_filter_overrules_the_signalled_aspect() {
    let aspect = |size: &str, rest: &str| {
        let source = format!("videotestsrc num-buffers=3 ! video/x-raw,{size} ! palenc ! signalrender ! timebase");
        pixel_aspect(&samples(&format!("{source} ! {rest} separation=notch"))[0])
    };
    assert_eq!(aspect(PAL_WIDE, "paldec aspect=4:3"), (12, 11));
    assert_eq!(aspect(PAL_WIDE, "video/x-composite,widescreen=false ! paldec"), (12, 11));
    assert_eq!(aspect("width=64,height=48", "paldec aspect=16:9"), (16, 11));
}

#[test]
fn a_tbc_changes_shape_where_its_signalling_does() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tbc").display().to_string();
    let part = |count, size| format!("videotestsrc num-buffers={count} ! video/x-raw,format=I420,{size} ! join.");
    let parts = [part(2, "width=64,height=48,framerate=25/1"), part(4, PAL_WIDE)].join(" ");
    Run::new(&format!("concat name=join ! palenc ! tbcsink location={path} {parts}")).finish().unwrap();
    let pictures = samples(&format!("filesrc location={path} ! tbcdemux ! paldec separation=notch"));
    assert_eq!(pictures.iter().map(|picture| pixel_aspect(picture).0).collect::<Vec<_>>(), [12, 12, 12, 12, 16, 16]);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the real captures")]
fn real_recordings_give_their_metas_and_shape() {
    let first = |name: &str, elements: &str| {
        samples(&format!("filesrc location={} ! {elements}", crate::support::data(name).display())).remove(0)
    };
    let [pal, ntsc] = ["pal", "ntsc"].map(|system| format!("tbcdemux ! dropoutfix ! {system}dec separation=notch"));
    assert_eq!(pixel_aspect(&first("tbc/pal-tape.tbc", &pal)), (16, 11));
    assert_eq!(pixel_aspect(&first("tbc/pal-bars.tbc", &pal)), (12, 11));
    assert_eq!(time_code(&first("tbc/ntsc-vitc-tape.tbc", &ntsc)), "01:07:54:05");
    // The disc's codes take lines 16 and 18, on which this tape has its time code.
    assert_eq!(time_code(&first("tbc/ntsc-vitc-tape.tbc", "tbcdemux ! laserdiscenc ! laserdiscdec")), "01:07:54:05");
    assert_eq!(captions(&first("tbc/ntsc-cc.tbc", &ntsc)), [0x8C, 0x80, 0x80]);
    let info = gstbackporch::frame_info(first("rf/ntsc-disc.ldf", "signalparse ! laserdiscdec").buffer().unwrap());
    let fields =
        info.unwrap().fields.each_ref().map(|field| (field.data.fm_code.unwrap().digits, field.data.white_flag));
    assert_eq!(fields, [(0x4205D, true), (0x4205D, false)]);
}
