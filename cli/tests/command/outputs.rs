//! What each kind of output holds.

use super::*;

const TAGS: &str = "sample_aspect_ratio color_primaries color_space color_range";

#[test]
fn movies_have_aspect_field_order_colour_tags_and_sound() {
    let desk = Desk::new();
    desk.run("backporch encode --length 3 bars a.tbc");
    for (name, codecs, format) in [("a.mkv", ["ffv1", "flac"], "yuv422p10le"), ("a.mp4", ["h264", "aac"], "yuv420p")] {
        desk.run(&format!("backporch decode --separation comb a.tbc {name}"));
        let streams = &desk.probe(name)["streams"];
        assert_eq!(values(&streams[0], "codec_name pix_fmt nb_read_packets"), json!([codecs[0], format, "3"]));
        assert_eq!(values(&streams[0], TAGS), json!(["12:11", "bt470bg", "smpte170m", "tv"]));
        assert!(is_top_field_first(&streams[0]));
        assert_eq!(streams[1]["codec_name"], codecs[1]);
        assert!(desk.bars_error(name) < 0.015);
    }
    let sound = desk.sound("a.mkv");
    assert!(sound.len() == 3 * 1764 && (rms(&sound) - 0.125 / 2f64.sqrt()).abs() < 1e-3);
}

#[test]
fn wide_ntsc_has_its_own_tags() {
    let desk = Desk::new();
    desk.run("ffmpeg -v error -f lavfi -i testsrc=size=320x180 -frames 1 wide.png");
    for output in ["a.mkv", "a.mp4", "--codec h264 b.mkv"] {
        desk.run(&format!("backporch look --system ntsc -l 2 wide.png {output}"));
        let picture = &desk.probe(output.rsplit(' ').next().unwrap())["streams"][0];
        assert_eq!(values(picture, TAGS), json!(["40:33", "smpte170m", "smpte170m", "tv"]), "{output}");
    }
}

#[test]
fn pictures_that_start_on_a_second_field_are_tagged_bottom_field_first() {
    let desk = Desk::new();
    desk.run("backporch encode -l 3 bars a.ldf; backporch decode a.ldf a.tbc");
    for (input, output) in [("a.ldf", "a.mkv"), ("a.tbc", "a.mp4"), ("a.tbc", "a.y4m")] {
        desk.run(&format!("backporch decode --separation notch --field-order second {input} {output}"));
        let file =
            desk.json(&format!("ffprobe -v error -select_streams v -show_streams -show_frames -of json {output}"));
        assert!(!is_top_field_first(&file["streams"][0]), "{output}");
        assert_eq!(values(&file["frames"][1], "interlaced_frame top_field_first"), json!([1, 0]), "{output}");
    }
}

#[test]
fn movies_have_the_chapters_of_their_part() {
    let desk = Desk::new();
    desk.make_clip(5);
    desk.make_capture("--set laserdiscenc.chapter=7", "7.s8");
    desk.make_capture("--set laserdiscenc.chapter=8 --set laserdiscenc.first-picture=6", "8.s8");
    desk.run("cat 7.s8 8.s8 > 28msps.s8; backporch decode 28msps.s8 a.tbc");
    for name in ["a.mkv", "a.mp4"] {
        desk.run(&format!("backporch decode --separation notch --start 2 a.tbc {name}"));
        let file = desk.probe(name);
        let chapter = |chapter: &Value| json!([chapter["tags"]["title"], chapter["start_time"]]);
        let chapters: Value = file["chapters"].as_array().unwrap().iter().map(chapter).collect();
        assert_eq!(chapters, json!([["Chapter 7", "0.000000"], ["Chapter 8", "0.120000"]]), "{name}");
    }
}

#[test]
fn pictures_go_to_y4m_png_and_standard_output() {
    let desk = Desk::new();
    desk.run("backporch encode --standard ntsc --length 2 bars a.cvbs; backporch decode a.cvbs a.y4m");
    assert!(desk.read("a.y4m").starts_with(b"YUV4MPEG2 W720 H480 F30000:1001 It A10:11 C422p10"));
    assert!(desk.bars_error("a.y4m") < 0.01);
    assert!(desk.run("cat a.cvbs | backporch decode --metadata a.meta - -").stdout == desk.read("a.y4m"));
    desk.run(
        "backporch decode --separation comb a.cvbs 100%done.png; backporch decode --separation comb a.cvbs f%03d.png",
    );
    assert!(desk.read("100%done.png") == desk.read("f000.png") && desk.bars_error("f001.png") < 0.015);
}

#[test]
fn a_path_never_becomes_syntax() {
    let desk = Desk::new();
    let name = r#"N='a ! fakesink "b'\''s" 50%20 #1 円盤'"#;
    desk.run(&format!(r#"{name}; backporch encode -l 1 bars "$N.TBC"; backporch decode "$N.TBC" "$N.MKV""#));
    let info = desk.json(&format!(r#"{name}; backporch encode "$N.MKV" "$N.CVBS"; backporch info --json "$N.CVBS""#));
    assert_eq!((&info["frames"], &info["sound"][0]["rate"]), (&1.into(), &48_000.into()));
}

#[test]
fn a_name_need_not_be_utf_8() {
    let desk = Desk::new();
    let name = r"N=$'c\xe9sar'";
    desk.run(&format!("{name}; backporch encode -l 1 bars a.tbc; for f in a.*; do mv $f $N${{f#a}}; done"));
    desk.run(&format!("{name}; backporch decode --separation comb $N.tbc $N.mkv; backporch encode $N.mkv $N.ldf"));
    desk.run(&format!("{name}; backporch decode --separation comb $N.ldf $N.png; mv $N.mkv a.mkv; mv $N.png a.png"));
    assert!(desk.bars_error("a.png") < 0.03);
    assert_eq!(desk.sound("a.mkv").len(), 1764, "the files beside the .tbc are found");
    desk.fails(&format!("{name}; backporch decode $N.ldf $N.cvbs"), 2, "needs a name in UTF-8");
}

#[test]
fn play_shows_every_frame_in_time() {
    let desk = Desk::new();
    desk.run("backporch encode -l 3 bars a.tbc");
    let sinks = "--video-sink filesink --set filesink.location=shown --audio-sink fakesink";
    desk.run(&format!("backporch play {sinks} --separation notch a.tbc"));
    assert_eq!(desk.read("shown").len(), 6 * 720 * 576 * 2, "a picture for each field");
}

#[test]
fn play_starts_with_3d_and_falls_back_without_losing_a_frame() {
    let desk = Desk::new();
    desk.run("backporch encode -l 20 bars a.tbc");
    // The input stalls until the screen has its first picture, and then for longer than the rest would last.
    let stall = "for _ in {1..600}; do test -s shown && break; sleep 0.1; done; sleep 2";
    let stalling = format!("(head -c 20000000 a.tbc; {stall}; tail -c +20000001 a.tbc)");
    let play = "backporch play -v --video-sink filesink --set filesink.location=shown --audio-sink fakesink";
    let said = desk.says(&format!("{stalling} | {play} --metadata a.tbc.json --sound none -"));
    let uses = ["using paldec separation=3d\n", "separation=2d\n"].map(|line| said.find(line));
    assert!(uses[0].is_some() && uses[0] < uses[1], "{said}");
    assert_eq!(desk.read("shown").len(), 40 * 720 * 576 * 2);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_disc_keeps_both_soundtracks_and_its_chapter() {
    let desk = Desk::new();
    let summary = desk.says("backporch decode $DATA/rf/ntsc-disc.ldf a.tbc");
    assert!(summary.contains("C1") && desk.read("a.efm").len() > 80_000);
    for name in ["a.mkv", "a.mp4"] {
        desk.run(&format!("backporch decode --separation comb a.tbc {name}"));
        let file = desk.probe(name);
        assert_eq!(
            (file["streams"].as_array().unwrap().len(), &file["chapters"][0]["tags"]["title"]),
            (3, &"Chapter 11".into())
        );
    }
    let streams = desk.probe("a.mkv")["streams"].take();
    assert_eq!([1, 2].map(|track| streams[track]["tags"]["TITLE"].as_str()), [Some("Digital"), Some("Analogue")]);
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn every_pair_of_a_cvbs_recording_reaches_a_movie_at_full_depth() {
    let desk = Desk::new();
    desk.run("backporch encode -q --length 3 bars a.cvbs");
    let mut wav = desk.read("a_audio_0.wav");
    let first = wav[44..].to_vec();
    wav[44..].iter_mut().enumerate().for_each(|(at, byte)| *byte = (at % 251) as u8);
    fs::write(desk.path("a_audio_3.wav"), &wav).unwrap();
    desk.run("backporch decode -q --separation notch a.cvbs a.mkv");
    for (track, expected) in [&first[..], &wav[44..]].into_iter().enumerate() {
        assert!(
            desk.run(&format!("ffmpeg -v error -i a.mkv -map 0:a:{track} -f s24le -")).stdout == expected,
            "{track}"
        );
    }
}
