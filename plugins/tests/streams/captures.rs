//! `signalparse`.

use super::*;

const SHORT: usize = 2 * 1_200_000;

fn short_capture(name: &str) -> (PathBuf, Vec<u8>) {
    let ten_bits: Vec<u8> = composite()[..SHORT]
        .iter()
        .enumerate()
        .map(|(at, byte)| if at % 2 == 0 { byte & 0xC0 } else { *byte })
        .collect();
    (capture(name, COMPOSITE, &ten_bits), ten_bits)
}

fn assert_timed_from(first: u64, output: &[gst::Sample]) {
    let mut index = first;
    for sample in output {
        let buffer = sample.buffer().unwrap();
        assert_eq!((buffer.offset(), pts(sample).nseconds()), (index, index * 2000 / 27));
        assert_eq!(buffer.flags().contains(gst::BufferFlags::DISCONT), index == first);
        index += buffer.size() as u64 / 2;
    }
}

#[test]
fn every_container_is_read_with_true_times_and_seeks_to_the_sample() {
    for extension in ["ldf", "flac", "lds", "r30", "wav", "s16"] {
        let (path, expected) = short_capture(&format!("short.{extension}"));
        for way in ["signalparse", "queue ! signalparse"] {
            let mut run = from_file(&path, &format!("{way} ! appsink name=out"));
            let output = play(&mut run);
            assert_eq!(
                output[0].caps().unwrap().to_string(),
                "video/x-signal, format=(string)s16le, rate=(int)13500000, modulation=(string)baseband"
            );
            assert!(bytes_of(&output) == expected, "{extension} by {way}");
            assert_timed_from(0, &output);
            let duration: ClockTime = run.pipeline.query_duration().unwrap();
            assert!(duration.nseconds() == 88_888_888 || way != "signalparse", "{extension}: {duration}");

            run.pipeline.set_state(gst::State::Paused).unwrap();
            run.seek(1.0, SeekFlags::ACCURATE, milliseconds(60), Some(milliseconds(80)));
            let output = play(&mut run);
            assert!(bytes_of(&output) == expected[2 * 810_000..2 * 1_080_000], "{extension} by {way}");
            assert_timed_from(810_000, &output);
        }
    }
}

#[test]
fn a_live_pipe_is_read_as_it_comes_and_keeps_its_running_time() {
    let (path, expected) = short_capture("piped.ldf");
    let mut run = Run::new("appsrc name=in is-live=true format=time ! signalparse ! appsink name=out");
    let source: gst_app::AppSrc = run.pipeline.by_name("in").and_downcast().unwrap();
    run.pipeline.set_state(gst::State::Playing).unwrap();
    for piece in std::fs::read(path).unwrap().chunks(9973) {
        let mut buffer = gst::Buffer::from_slice(piece.to_vec());
        buffer.make_mut().set_pts(ClockTime::SECOND);
        source.push_buffer(buffer).unwrap();
    }
    source.end_of_stream().unwrap();
    let output = play(&mut run);
    assert!(bytes_of(&output) == expected && output.len() > 4);
    assert_eq!(output[0].segment().unwrap().to_running_time(pts(&output[0])), Some(ClockTime::SECOND).into());
}

#[test]
fn properties_override_what_is_found() {
    let (path, _) = short_capture("overridden.s16");
    let output = play(&mut from_file(&path, "signalparse format=u8 rate=1000000 modulation=ced ! appsink name=out"));
    assert_eq!(
        output[0].caps().unwrap().to_string(),
        "video/x-signal, format=(string)u8, rate=(int)1000000, modulation=(string)ced"
    );
}

#[test]
fn captures_open_under_any_name() {
    let (path, expected) = short_capture("Side 1 'ü' \"光盤\" 100% #2!.LDS");
    assert!(bytes_of(&play(&mut from_file(&path, "signalparse ! appsink name=out"))) == expected);
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let header = &std::fs::read(short_capture("header.flac").0).unwrap()[..63];
    let cases: [(&str, &[u8], &str); 3] =
        [("empty.ldf", b"", "empty"), ("notes.u8", b"Side 1\nSide 2\n", "text"), ("cut.flac", header, "no samples")];
    for (name, bytes, cause) in cases {
        std::fs::write(scratch(name), bytes).unwrap();
        for way in ["signalparse", "queue ! signalparse"] {
            let error = from_file(&scratch(name), &format!("{way} ! fakesink")).finish().unwrap_err();
            assert!(error.contains(name) && error.contains(cause), "{error}");
        }
    }
    let error =
        from_file(&short_capture("not-a-disc.s16").0, "signalparse ! laserdiscdec ! fakesink").finish().unwrap_err();
    assert!(error.contains("baseband"), "{error}");
}

#[test]
fn a_damaged_block_is_reported_and_costs_no_other_frame() {
    let (path, damaged) = (capture("sound.flac", COMPOSITE, composite()), scratch("damaged.flac"));
    let mut bytes = std::fs::read(&path).unwrap();
    let middle = bytes.len() * 17 / 32;
    bytes[middle..middle + 100].fill(0x55);
    std::fs::write(&damaged, bytes).unwrap();
    let mut run = from_file(&damaged, "signalparse ! timebase ! appsink name=out");
    assert_eq!(frame_numbers(&play(&mut run)), Vec::from_iter(0..FRAMES));
    assert!(
        matches!(&run.warnings()[..], [warning] if warning.contains("damaged at 0:00:00.3")),
        "{:?}",
        run.warnings()
    );
}

#[test]
fn the_signal_of_each_encoder_is_recognised_without_a_name() {
    let encoders = [
        "secamenc ! signalrender",
        "ntscenc ! laserdiscenc",
        "palenc ! laserdiscenc sound=digital",
        "twocarrierenc",
        "secamenc ! colorunderenc",
        "palenc ! colorunderenc plan=dual",
        "buriedsubenc ! cedenc",
        "palenc ! broadcastenc",
        "secamenc ! broadcastenc system=l",
    ];
    for encoder in encoders {
        let signal = samples(&format!("videotestsrc num-buffers=1 ! video/x-raw,width=64,height=48 ! {encoder}"));
        std::fs::write(scratch("nameless"), bytes_of(&signal)).unwrap();
        let found = play(&mut from_file(&scratch("nameless"), "decodebin caps=video/x-signal ! appsink name=out"));
        assert_eq!(found[0].caps(), signal[0].caps(), "{encoder}");
    }
}
