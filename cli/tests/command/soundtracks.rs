//! A disc's soundtracks: those that begin late, and AC-3 and DTS.

use backporch::composite::{Frame, FrameFormat};
use backporch::format::frames::{Options, Reader, Writer};
use backporch::standard::Standard;

use super::*;

/// The samples of so many NTSC frames.
fn samples_in(frames: usize) -> usize {
    (frames as f64 * 44_100.0 * 1.001 / 30.0).round() as usize
}

/// The title of each soundtrack, with a star if it is the default.
fn titles(desk: &Desk, name: &str) -> Vec<String> {
    let title = |stream: &Value| {
        let title = stream["tags"].get("TITLE").unwrap_or(&stream["tags"]["handler_name"]).as_str().unwrap();
        format!("{title}{}", if stream["disposition"]["default"] == 1 { "*" } else { "" })
    };
    desk.probe(name)["streams"].as_array().unwrap()[1..].iter().map(title).collect()
}

#[test]
fn a_soundtrack_that_begins_late_is_kept_with_silence_before_it() {
    const LATE: usize = 50;
    let desk = Desk::new();
    desk.run("backporch encode -l 4 --standard ntsc --set laserdiscenc.sound=digital bars d.lds");
    desk.run("backporch decode d.lds d.tbc");
    let mut options = Options::default();
    options.path = Some(desk.path("d.tbc"));
    let mut digital = Reader::open(&mut desk.read("d.tbc").as_slice(), &options).unwrap();
    let mut writer = Writer::create(&desk.path("a.tbc"), false).unwrap();
    for number in 0..LATE + 4 {
        let mut frame = Frame::new(FrameFormat::new(Standard::Ntsc));
        if let Some(own) = number.checked_sub(LATE) {
            digital.add_sound(own as u64, &mut frame.info).unwrap();
        }
        let length = samples_in(number + 1) - samples_in(number);
        frame.info.fields[0].sound = vec![[1000; 2]; length / 2];
        frame.info.fields[1].sound = vec![[1000; 2]; length - length / 2];
        writer.write(&frame).unwrap();
    }
    writer.finish().unwrap();

    let decode = "backporch decode --cx off --separation notch --keep-dropouts --set x264enc.speed-preset=ultrafast";
    for (name, rest) in [("a.mkv", "--codec raw --metadata a.tbc.db - a.mkv < a.tbc"), ("a.mp4", "a.tbc a.mp4")] {
        assert!(!desk.says(&format!("{decode} {rest}")).contains("left out"));
        assert_eq!(titles(&desk, name), ["Digital", "Analogue*"], "{name}");
        let (digital, analog) = (desk.track(name, 0), desk.track(name, 1));
        assert!(digital.len() == analog.len() && analog.len().abs_diff(samples_in(LATE + 4)) < 1024, "{name}");
        assert!(analog[500..samples_in(LATE + 3)].iter().all(|sample| sample.abs_diff(1000) < 100), "{name}");
        assert!(rms(&digital[..samples_in(LATE - 1)]) == 0.0, "{name}");
        assert!(rms(&digital[samples_in(LATE + 1)..samples_in(LATE + 3)]) > 0.08, "{name}");
        desk.run(&format!("ffprobe -v error -show_entries format_tags {name} | grep -ci title | grep -x 0"));
    }
    let times = "ffprobe -v error -show_entries packet=pts_time -of csv=p=0 a.mkv";
    desk.run(&format!("{times} | awk '$1 < latest - 1.1 {{ exit 1 }} $1 > latest {{ latest = $1 }}'"));
    assert!(desk.says("backporch decode a.tbc a.wav").contains("this sound is left out: Digital"));
}

#[test]
fn dts_is_kept_bit_for_bit() {
    let desk = Desk::new();
    desk.run("ffmpeg -v error -f lavfi -i sine=r=44100:d=0.2 -ac 2 -strict -2 -c:a dca -b:a 1411200 in.dts");
    let picture = "-f lavfi -i color=size=160x120:d=0.2 -f s16be -ar 44100 -ac 2 -i in.dts";
    desk.run(&format!("ffmpeg -v error {picture} -c:v ffv1 -c:a pcm_s16le clip.mkv"));
    desk.run("backporch encode --set laserdiscenc.sound=digital clip.mkv a.lds; backporch decode a.lds a.tbc");
    assert!(desk.says("backporch decode a.tbc a.dts").contains(" 0 dropped frames"));
    let decoded = |name: &str| desk.run(&format!("ffmpeg -v error -i {name} -vn -f s16le -")).stdout;
    let (original, alone) = (desk.read("in.dts"), desk.read("a.dts"));
    assert!(alone.len() >= 12 * 2048);
    assert!(alone.chunks(2048).all(|frame| original.chunks(2048).any(|own| own == frame)));
    for name in ["a.mkv", "a.mp4"] {
        desk.run(&format!("backporch decode --separation notch a.tbc {name}"));
        assert_eq!(titles(&desk, name), ["DTS*"]);
        assert!(decoded(name) == decoded("a.dts"), "{name}");
    }
    assert_eq!(desk.json("backporch info --json a.tbc")["dts"]["dropped_frames"], 0);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_discs_ac3_is_kept_played_and_counted() {
    let desk = Desk::new();
    let expected = fs::read(support::data("rf/ntsc-ac3.expected.ac3")).unwrap();
    assert!(desk.says("backporch decode $DATA/rf/ntsc-ac3.u8 a.ac3").contains("AC-3    2 good and 0 dropped"));
    assert!(desk.read("a.ac3") == expected);
    for name in ["a.mkv", "a.mp4"] {
        desk.run(&format!("backporch decode --separation notch $DATA/rf/ntsc-ac3.u8 {name}"));
        assert_eq!(titles(&desk, name), ["Digital*", "Analogue", "AC-3"]);
        assert_eq!(desk.probe(name)["streams"][3]["channel_layout"], "5.1(side)");
        assert!(desk.run(&format!("ffmpeg -v error -i {name} -map 0:3 -c copy -f ac3 -")).stdout == expected, "{name}");
    }
    let info = desk.json("backporch info --json $DATA/rf/ntsc-ac3.u8");
    assert_eq!(json!([info["sound"][2]["codec"], info["ac3"]["good_frames"]]), json!(["ac3", 2]));
    let sinks = "--video-sink fakesink --audio-sink filesink --set filesink.location=heard";
    desk.run(&format!("backporch play --sound ac3 --separation notch {sinks} $DATA/rf/ntsc-ac3.u8"));
    assert_eq!(desk.read("heard").len(), 2 * 1536 * 6 * 4, "two frames of six channels, in floats");
}
