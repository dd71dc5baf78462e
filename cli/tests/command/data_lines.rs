//! Captions, time code and widescreen, from a recording to each output.

use backporch::composite::{Frame, FrameFormat, Vitc};
use backporch::format::frames::Writer;
use backporch::standard::Standard;

use super::*;

/// Makes `a.tbc`: NTSC with time code from 01:02:03;04, and "Hi there" on CC1 from frame 6 until it is erased.
fn make_captioned(desk: &Desk, erased: usize) {
    let pop_on = [[0x14, 0x20], *b"Hi", *b" t", *b"he", *b"re", [0, 0], [0x14, 0x2F]];
    let mut writer = Writer::create(&desk.path("a.tbc"), false).unwrap();
    for number in 0..erased + 2 {
        let mut frame = Frame::new(FrameFormat::new(Standard::Ntsc));
        let pair = if number == erased { [0x14, 0x2C] } else { pop_on.get(number).copied().unwrap_or_default() };
        let data = &mut frame.info.fields[0].data;
        data.captions = Some(pair.map(|byte| byte | u8::from(byte.count_ones().is_multiple_of(2)) << 7));
        data.vitc = Some(Vitc::of_frame(111_582 + number as u64, Standard::Ntsc.scanning(), true));
        backporch::vbi::data::write(&mut frame);
        writer.write(&frame).unwrap();
    }
    writer.finish().unwrap();
}

#[test]
fn movies_get_captions_as_subtitles_and_the_starting_time_code() {
    let desk = Desk::new();
    // The cue is known only long after its first picture has been written.
    make_captioned(&desk, 54);
    let cue = "00:00:00,200 --> 00:00:01,802";
    let fast = "--separation notch --keep-dropouts --codec h264 --set x264enc.speed-preset=ultrafast";
    for name in ["a.mkv", "a.mp4"] {
        assert!(desk.says(&format!("backporch decode {fast} a.tbc {name}")).contains("closed captions"));
        let text = String::from_utf8(desk.run(&format!("ffmpeg -v error -i {name} -f srt -")).stdout).unwrap();
        assert!(text.contains(cue) && text.contains("Hi there"), "{name}: {text}");
        let tags = desk.probe(name)["streams"][0]["tags"].take();
        assert_eq!(tags.get("timecode").unwrap_or(&tags["TIMECODE"]), "01:02:03;04", "{name}");
    }
    desk.run(&format!(
        "backporch decode {fast} --scan film a.tbc film.mkv; ffmpeg -v error -i film.mkv -f srt - | grep -- '{cue}'"
    ));
    let listing = "ffprobe -v error -show_entries packet=codec_type -of csv=p=0 a.mkv | grep -n subtitle | cut -d: -f1";
    assert_eq!(desk.run(listing).stdout, b"2\n", "it is stored in the first spare room");

    desk.run("backporch decode a.tbc a.srt; backporch decode a.tbc a.scc");
    assert_eq!(desk.read("a.srt"), format!("1\n{cue}\nHi there\n\n").as_bytes());
    desk.run("ffmpeg -v error -i a.scc -f srt - | grep 'Hi there'");
    assert!(desk.says("backporch decode --captions cc2 a.tbc b.srt").contains("nothing on CC2"));
    let data = desk.json("backporch info --json a.tbc")["data"].take();
    assert_eq!(values(&data, "captions time_code wss"), json!([true, "01:02:03;04", null]));
}

#[test]
fn a_stream_has_the_captions_too() {
    let desk = Desk::new();
    make_captioned(&desk, 13);
    desk.run(
        "backporch decode --separation notch --container mkv a.tbc - | ffmpeg -v error -i - -f srt - | grep 'Hi there'",
    );
}

#[test]
fn widescreen_survives_a_disc_and_aspect_overrules_it() {
    let desk = Desk::new();
    desk.run("backporch encode -l 1 --aspect 16:9 bars a.ldf; backporch decode a.ldf a.tbc");
    let info = desk.json("backporch info --json a.tbc");
    assert_eq!(json!([info["widescreen"], info["data"]["wss"]]), json!([true, "16:9 anamorphic"]));
    for (options, aspect) in [("", "16:11"), ("--aspect 4:3", "12:11")] {
        desk.run(&format!("backporch decode -f --separation notch {options} a.tbc a.mkv"));
        assert_eq!(desk.probe("a.mkv")["streams"][0]["sample_aspect_ratio"], aspect);
    }
    desk.fails("backporch decode a.tbc a.srt", 1, "no closed captions");
}

#[test]
fn a_file_has_the_aspect_of_most_of_its_frames() {
    let desk = Desk::new();
    let encode = "backporch encode --rate 20M bars";
    desk.run(&format!("{encode} -l 1 1.u8; {encode} -l 6 --aspect 16:9 2.u8; cat 1.u8 2.u8 > 20msps.u8"));
    for name in ["a.mp4", "a.y4m"] {
        let said = desk.says(&format!("backporch decode --separation notch 20msps.u8 {name}"));
        assert!(said.contains("the aspect changes"), "{said}");
        assert_eq!(desk.probe(name)["streams"][0]["sample_aspect_ratio"], "16:11");
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn info_names_the_data_lines_of_real_recordings() {
    let desk = Desk::new();
    let cases = [
        ("pal-tape", "WSS 16:9 anamorphic"),
        ("ntsc-vitc-tape", "VITC time code from 01:07:54:05"),
        ("ntsc-cc", "a caption line with no captions"),
        ("ntsc-disc", "40-bit code from 4205D"),
    ];
    for (name, words) in cases {
        desk.run(&format!("backporch info $DATA/tbc/{name}.tbc | grep '{words}'"));
    }
}
