//! Mistakes, interruptions and full disks.

use std::process::Child;
use std::time::Duration;

use super::*;

fn start(desk: &Desk, line: &str) -> Child {
    desk.command(&format!("exec {line} &> /dev/null")).spawn().unwrap()
}

#[track_caller]
fn wait_for_size(desk: &Desk, name: &str, bytes: u64, job: &mut Child) {
    while fs::metadata(desk.path(name)).map_or(0, |file| file.len()) < bytes {
        assert_eq!(job.try_wait().unwrap(), None, "the job ended early");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn each_mistake_has_its_exit_code_and_advice() {
    let desk = Desk::new();
    desk.run("backporch encode -l 1 bars a.tbc; echo precious > a.mkv; echo text > text.tbc; cp text.tbc text.ldf");
    desk.make_clip(1);
    desk.run("ffmpeg -v error -i clip.mkv clip.png; mkdir folder.mkv");
    let cases = [
        ("decode absent.ldf b.mkv", 1, "absent.ldf: No such file"),
        ("decode text.tbc b.mkv", 1, "text.tbc: not a .tbc"),
        ("decode -f text.ldf a.mkv", 1, "text.ldf"),
        ("encode text.ldf b.tbc", 1, "text.ldf"),
        ("decode clip.mkv b.mkv", 1, "ordinary video (video/x-matroska), not a signal: `backporch look`"),
        ("info - < clip.png", 1, "standard input: this is a picture"),
        ("play a.tbc.db", 1, "name the .tbc"),
        ("decode -l 0 a.tbc b.mkv", 2, "less than a frame"),
        ("decode -s soon a.tbc b.mkv", 2, "use frames"),
        ("decode -l 2 a.tbc b.png", 2, "frame%04d.png"),
        ("decode --codec ffv1 a.tbc b.mp4", 2, "write a .mkv"),
        ("decode --pixel-format yuv420p a.tbc b.png", 2, "--pixel-format is for"),
        ("decode a.tbc b.avi", 2, ".mkv, .mp4"),
        ("decode -f a.tbc a.tbc", 2, "belongs to the input"),
        ("decode --saturation -1 a.tbc b.mkv", 2, "use a number from 0"),
        ("decode --denoise 2 a.tbc b.mkv", 2, "use a number from 0 to 1"),
        ("decode --set paldec.separation=4d a.tbc b.mkv", 2, "notch, comb"),
        ("encode --system i bars b.s16", 2, "complex"),
        ("encode --standard secam bars b.ldf", 2, "pal or ntsc"),
        ("encode --system i --standard ntsc bars b.cs8", 2, "system I cannot carry ntsc: use --standard pal"),
        ("decode --system m --standard secam --rate 20M a.tbc b.mkv", 2, "system M cannot carry secam"),
        ("decode -f --set avenc_ffv1.slices=5 a.tbc a.mkv", 2, "avenc_ffv1"),
        ("decode a.tbc b.ac3", 1, "a.tbc has no AC-3 sound"),
        ("encode --rate 8M bars b.ldf", 2, "least"),
        ("decode a.tbc a.mkv", 3, "--force"),
        ("encode bars a.tbc", 3, "--force"),
        ("decode a.tbc folder.mkv", 3, "is a folder"),
        ("decode a.tbc - > /dev/full", 3, "no space left"),
        ("decode a.tbc nowhere/b.mkv", 3, "no folder nowhere"),
    ];
    for (arguments, code, words) in cases {
        desk.fails(&format!("backporch {arguments}"), code, words);
    }
    assert_eq!(desk.read("a.mkv"), b"precious\n");
    desk.run("test -z \"$(compgen -G 'b.*')\"; set -o pipefail; backporch decode a.tbc - | head -c 1");
}

#[test]
fn a_missing_element_is_named_with_its_package() {
    let desk = Desk::new();
    desk.run("backporch encode -l 1 bars a.tbc");
    let cases = [
        ("decode a.tbc b.mkv", "audioconvert", "gstreamer1.0-plugins-base"),
        ("decode a.tbc b.mp4", "x264enc", "gstreamer1.0-plugins-ugly"),
        ("play a.tbc", "autovideosink", "gstreamer1.0-plugins-good"),
    ];
    for (arguments, element, package) in cases {
        let advice = format!("{element} is missing: on Debian or Ubuntu, install the package {package}");
        desk.fails(&format!("GST_PLUGIN_SYSTEM_PATH= GST_REGISTRY=registry backporch {arguments}"), 4, &advice);
    }
}

#[test]
fn play_says_when_it_has_no_display_or_sound_device() {
    let desk = Desk::new();
    desk.run("backporch encode -l 1 bars a.tbc");
    // With their ranks taken away, the automatic sinks find no others, as on a machine without the devices.
    let sinks = "gst-inspect-1.0 | awk -F': +' '$2 ~ /sink$/ { printf \"%s:0,\", $2 }'";
    let play = format!("export GST_PLUGIN_FEATURE_RANK=$({sinks}); backporch play --separation notch a.tbc");
    desk.fails(&play, 3, "no display");
    assert!(desk.says(&format!("{play} --video-sink fakesink")).contains("no sound device"));
}

#[test]
fn after_ctrl_c_the_output_so_far_plays() {
    let desk = Desk::new();
    let cases =
        [("look", "a.mkv", 300_000), ("look", "a.mp4", 1), ("encode", "a.tbc", 1), ("encode", "a.ldf", 5_000_000)];
    for (command, name, bytes) in cases {
        let mut job = start(&desk, &format!("backporch {command} -q -l 1h bars {name}"));
        wait_for_size(&desk, name, bytes, &mut job);
        desk.run(&format!("kill -INT {}", job.id()));
        assert_eq!(job.wait().unwrap().code(), Some(130));
    }
    for name in ["a.mkv", "a.mp4"] {
        assert_eq!(desk.says(&format!("ffmpeg -v error -xerror -i {name} -f null -")), "");
    }
    assert_eq!(desk.json("backporch info --json a.ldf")["warnings"], json!([]));
    assert_eq!(desk.json("backporch info --json a.tbc")["warnings"], json!([]));
}

#[test]
fn nohup_keeps_a_job_running_and_kill_winds_it_up() {
    let desk = Desk::new();
    let mut job = start(&desk, "nohup backporch encode -q -l 1h bars a.tbc");
    wait_for_size(&desk, "a.tbc", 1, &mut job);
    desk.run(&format!("kill -HUP {}", job.id()));
    // Far more than the frames that are under way.
    wait_for_size(&desk, "a.tbc", fs::metadata(desk.path("a.tbc")).unwrap().len() + 30_000_000, &mut job);
    desk.run(&format!("kill {}", job.id()));
    assert_eq!(job.wait().unwrap().code(), Some(130));
    assert_eq!(desk.json("backporch info --json a.tbc")["warnings"], json!([]));
}

#[test]
fn when_the_disk_is_full_the_output_so_far_plays() {
    let desk = Desk::new();
    // A limit on the size of files makes writes fail as a full disk does.
    for (command, name, kilobytes) in [("look", "a.mkv", 1500), ("look", "a.y4m", 4000), ("encode", "a.tbc", 4000)] {
        desk.fails(&format!("trap '' XFSZ; ulimit -f {kilobytes}; backporch {command} -l 1h bars {name}"), 3, name);
    }
    let small = "--set x264enc.speed-preset=ultrafast --set x264enc.threads=1 --set mp4mux.fragment-duration=80";
    desk.fails(&format!("trap '' XFSZ; ulimit -f 150; backporch look {small} -l 1h bars a.mp4"), 3, "a.mp4");
    assert_ne!(desk.probe("a.mp4")["streams"][0]["nb_read_packets"].as_str().unwrap(), "0");
    assert!(desk.bars_error("a.mkv") < 0.02 && desk.bars_error("a.y4m") < 0.02);
    assert_eq!(values(&desk.probe("a.mkv")["streams"][0], "sample_aspect_ratio field_order"), json!(["12:11", "tb"]));
    assert_eq!(values(&desk.json("backporch info --json a.tbc"), "frames warnings"), json!([2, []]));
}
