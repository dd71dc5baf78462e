//! Every system, there and back.

use super::*;

#[test]
fn encode_and_decode_know_every_system() {
    let desk = Desk::new();
    let cases = [
        ("--standard secam", "", "secam.tbc", true),
        ("--standard pal-m --rate 20M", "", "m.u8", false),
        ("--standard buried --rate 20M", "", "buried.wav", false),
        ("--system two-carrier", "--system two-carrier", "two.s16", true),
        ("--system color-under --standard ntsc --rate 20M", "--system color-under --rate 20M", "under.s16", true),
        ("--system ced", "--system ced", "ced.s16", true),
        ("--country France --rate 20M", "--country fr --rate 20M", "l.cs16", true),
    ];
    for (making, reading, name, has_sound) in cases {
        desk.run(&format!(
            "backporch encode -l 3 {making} bars {name}; backporch decode -f --separation comb {reading} {name} out.mkv"
        ));
        assert!(desk.bars_error("out.mkv") < 0.05, "{name}: {}", desk.bars_error("out.mkv"));
        assert_eq!(desk.probe("out.mkv")["streams"].as_array().unwrap().len(), 1 + usize::from(has_sound), "{name}");
        assert!(!has_sound || (0.07..0.11).contains(&rms(&desk.sound("out.mkv")[1500..3000])), "{name}");
    }
}

#[test]
fn look_spoils_the_picture_and_keeps_the_sound() {
    let desk = Desk::new();
    desk.make_clip(4);
    desk.run("backporch look clip.mkv clean.mkv; backporch look --snr 20 --rate 20M clip.mkv noisy.mkv");
    for name in ["clean.mkv", "noisy.mkv"] {
        assert_eq!(desk.probe(name)["streams"][0]["nb_read_packets"], "4");
        assert!(desk.sound(name) == desk.sound("clip.mkv"));
    }
    assert!(desk.read("noisy.mkv").len() > desk.read("clean.mkv").len() * 3 / 2);
}

#[test]
fn colour_that_starts_late_decides_the_standard() {
    let desk = Desk::new();
    // A frame's bytes at this rate, and the status of a pipe's decoding.
    for (standard, frame, status) in [("pal-m", 1_334_666, 1), ("pal-n", 1_600_000, 1), ("secam", 1_600_000, 0)] {
        desk.run(&format!("backporch encode -f -l 5 --standard {standard} --rate 20M bars 20msps.s16"));
        // Averaging over a cycle or so of the subcarrier, again and again, leaves monochrome.
        let mut bytes = desk.read("20msps.s16");
        let start = bytes[..frame / 80 * 82].as_chunks_mut::<2>().0;
        let mut levels: Vec<i32> = start.iter().map(|&pair| i16::from_le_bytes(pair).into()).collect();
        for _ in 0..4 {
            levels = levels.windows(5).map(|run| run.iter().sum::<i32>() / 5).collect();
        }
        start[8..].iter_mut().zip(levels).for_each(|(pair, level)| *pair = (level as i16).to_le_bytes());
        fs::write(desk.path("20msps.s16"), bytes).unwrap();

        assert_ne!(
            desk.json(&format!(
                "head -c {} 20msps.s16 > 1.s16; backporch info --json --rate 20M 1.s16",
                frame / 80 * 82
            ))["standard"],
            standard
        );
        assert_eq!(desk.json("backporch info --json 20msps.s16")["standard"], standard);
        for output in ["a.tbc", "--separation notch a.y4m"] {
            let said = desk.says(&format!("backporch decode -f 20msps.s16 {output}"));
            assert!(said.contains(&format!("5 frames of {standard} ")) && !said.contains("warning"), "{said}");
        }
        assert!(String::from_utf8(desk.read("a.tbc.json")).unwrap().contains(standard));
        let piped = "backporch decode -f --rate 20M --format s16le - b.tbc < 20msps.s16";
        desk.fails(piped, status, &format!("give --standard {standard}"));
    }
}

#[test]
fn colour_at_the_start_is_not_overruled() {
    let desk = Desk::new();
    desk.run("backporch encode -l 2 --standard ntsc --rate 20M bars 1.s16");
    desk.run("backporch encode -l 5 --standard pal-m --rate 20M bars 2.s16; cat 1.s16 2.s16 > 20msps.s16");
    assert_eq!(desk.json("backporch info --json 20msps.s16")["standard"], "ntsc");
    desk.fails("backporch decode 20msps.s16 a.tbc", 1, "take the rest with --start 2");
}

#[test]
fn a_recording_keeps_the_setup_that_it_was_given() {
    let desk = Desk::new();
    desk.run("backporch encode -l 2 --standard ntsc --setup 0 --rate 20M bars 20msps.s16");
    desk.run("backporch decode 20msps.s16 usual.y4m");
    for name in ["a.tbc", "b.cvbs"] {
        assert!(!desk.says(&format!("backporch decode --setup 0 20msps.s16 {name}")).contains("no effect"));
        desk.run(&format!("backporch decode -f {name} a.y4m"));
        assert!(desk.bars_error("a.y4m") < 0.02, "{name}: {}", desk.bars_error("a.y4m"));
    }
    assert!(desk.bars_error("usual.y4m") > 0.04);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_radio_capture_of_one_field_at_8_mhz_gives_its_picture() {
    let desk = Desk::new();
    let said = desk.says("backporch decode $DATA/baseband/ntsc-am-8msps.cs16 a.y4m");
    assert!(said.contains("1 frame of ntsc") && said.contains("no sound"), "{said}");
    // A lit ceiling and a screen lie on either side of a dark partition.
    let luma = desk.run("ffmpeg -v error -i a.y4m -vf scale=8:1:flags=area -pix_fmt gray -f rawvideo -").stdout;
    assert!(luma[0].min(luma[7]) > luma[4] + 50, "{luma:?}");
    // Its sound folds to 3.5 MHz and is as strong as its burst, so any colour would be false.
    let chroma = desk.run("ffmpeg -v error -i a.y4m -vf extractplanes=u -pix_fmt gray -f rawvideo -").stdout;
    assert!(chroma.iter().all(|code| code.abs_diff(128) < 3));
}

/// A build that leaves an instruction set out, or a processor that lacks it, runs the next lower one in its place.
#[test]
#[cfg(target_arch = "x86_64")]
fn every_instruction_set_gives_the_same_pictures_and_sound() {
    let desk = Desk::new();
    desk.make_clip(2);
    // Between them, these run every family of kernels: each colour system, separator, modulator and file packing.
    let cases = [
        ("--system laserdisc --standard ntsc --snr 40 --tilt -9", "--separation 3d", "a.ldf", true),
        ("--system color-under --rate 16M", "--separation 2d", "b-16msps.s16", true),
        ("--country France --rate 14M", "--separation 3d", "c-14msps.cs16", true),
        ("--standard buried --rate 12M", "--separation comb", "d-12msps.s16", false),
        ("--standard secam-iv", "--separation notch", "e.tbc", false),
    ];
    for (making, reading, name, has_sound) in cases {
        let made_with = |level: &str| {
            desk.run(&format!(
                "export BACKPORCH_SIMD={level}; backporch encode -f {making} clip.mkv {name}
                 backporch decode -f -l 1 --codec raw --pixel-format yuv422p10 {reading} {name} out.mkv"
            ));
            let samples = |options: &str| {
                let bytes = desk.run(&format!("ffmpeg -v error -i out.mkv {options} -")).stdout;
                bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect::<Vec<_>>()
            };
            (samples("-pix_fmt yuv422p10le -f rawvideo"), if has_sound { samples("-f s16le") } else { vec![0] })
        };
        let (best_picture, best_sound) = made_with("");
        for level in ["avx2", "sse4.2", "sse2"] {
            let (picture, sound) = made_with(level);
            let difference =
                |a: &[i16], b: &[i16]| rms(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>()) * 32_768.0;
            let (picture_error, sound_error) = (difference(&picture, &best_picture), difference(&sound, &best_sound));
            println!("{name} with {level}: {picture_error:.3} and {sound_error:.3} codes rms");
            assert!(picture_error < 1.0 && sound_error < 8.0, "{name} with {level}: {picture_error}, {sound_error}");
        }
    }
}
