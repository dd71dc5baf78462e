//! `playbin`, `playbin3` and `decodebin`, with no settings.

use super::*;

/// The first quarter of the disc, in another container.
fn excerpt(name: &str) -> PathBuf {
    let (path, first_frames) = (scratch(name), Some(4 * FRAME));
    let is_capture = Container::from_path(&path).is_some();
    let sink = format!("laserdiscdec ! tbcsink overwrite=true location=\"{}\"", path.display());
    let mut run = from_file(disc(), &format!("signalparse ! {}", if is_capture { "appsink name=out" } else { &sink }));
    run.seek(1.0, SeekFlags::ACCURATE, ClockTime::ZERO, first_frames);
    let signal = bytes_of(&play(&mut run));
    if is_capture { capture(name, RF, &signal) } else { path }
}

pub fn player(factory: &str, path: &Path) -> (gst::Element, [gst_app::AppSink; 2]) {
    support::init();
    let sinks = [(); 2].map(|()| gst_app::AppSink::builder().sync(false).wait_on_eos(false).build());
    let player = gst::ElementFactory::make(factory)
        .property("uri", gst::glib::filename_to_uri(path, None).unwrap())
        .property("video-sink", &sinks[0])
        .property("audio-sink", &sinks[1])
        .property_from_str("flags", "video+audio")
        .build()
        .unwrap();
    player.set_state(gst::State::Paused).unwrap();
    assert_eq!(player.state(PATIENCE).1, gst::State::Paused, "{factory} on {path:?}");
    (player, sinks)
}

/// Plays to the end, and gives the pictures and the sound.
fn play_out((player, sinks): (gst::Element, [gst_app::AppSink; 2])) -> [Vec<gst::Sample>; 2] {
    player.set_state(gst::State::Playing).unwrap();
    let output = sinks.map(|sink| Vec::from_iter(std::iter::from_fn(|| sink.try_pull_sample(PATIENCE))));
    player.set_state(gst::State::Null).unwrap();
    output
}

#[test]
fn players_give_picture_sound_duration_chapters_and_seeks() {
    for name in ["excerpt.ldf", "excerpt.lds", "excerpt.tbc", "excerpt.cvbs"] {
        let path = excerpt(name);
        for factory in ["playbin", "playbin3"] {
            let (player, sinks) = player(factory, &path);
            assert_eq!(player.query_duration(), Some(4 * FRAME), "{factory} on {name}");
            assert!(player.bus().unwrap().pop_filtered(&[gst::MessageType::Toc]).is_some(), "{factory} on {name}");
            player.seek_simple(SeekFlags::FLUSH | SeekFlags::ACCURATE, 2 * FRAME).unwrap();
            player.state(PATIENCE).0.unwrap();
            let [pictures, sound] = play_out((player, sinks));
            assert_eq!(frame_numbers(&pictures), [2, 3], "{factory} on {name}");
            assert_eq!(gst_video::VideoInfo::from_caps(pictures[0].caps().unwrap()).unwrap().height(), 576);
            assert!(
                frame_numbers(&sound)[0] == 2 && bytes_of(&sound).iter().any(|&byte| byte != 0),
                "{factory} on {name}"
            );
        }
    }
}

#[test]
fn players_give_the_picture_and_sound_of_every_other_system() {
    let systems = [
        ("channel.cs16", "palenc ! broadcastenc"),
        ("ced.s16", "buriedsubenc ! cedenc"),
        ("two-carrier.s16", "twocarrierenc"),
        ("color-under.s16", "palenc ! colorunderenc"),
    ];
    for (name, encoder) in systems {
        let (path, pictures) = (scratch(name), PICTURES.replace("=8", "=3"));
        let signal = samples(&format!("audiotestsrc num-buffers=8 ! it.audio {pictures} ! {encoder} name=it"));
        std::fs::write(&path, bytes_of(&signal)).unwrap();
        for factory in ["playbin", "playbin3"] {
            let [pictures, sound] = play_out(player(factory, &path));
            assert!(pictures.len() >= 3 && bytes_of(&sound).iter().any(|&byte| byte != 0), "{factory} on {name}");
        }
    }
}

#[test]
fn the_picture_ends_when_no_one_takes_the_sound() {
    for name in ["unheard.ldf", "unheard.tbc"] {
        let path = excerpt(name);
        for bin in ["decodebin", "decodebin3"] {
            let pictures = samples(&format!("filesrc location=\"{}\" ! {bin} ! video/x-raw", path.display()));
            assert_eq!(frame_numbers(&pictures), [0, 1, 2, 3], "{bin} on {name}");
        }
    }
}

#[test]
fn decodebin_opens_raw_composite_and_a_capture_that_starts_with_silence() {
    let frames = &composite()[..composite().len() / 8];
    for (name, silence) in [("plain.u8", 0), ("late.flac", frames.len() / 2)] {
        let path = capture(name, COMPOSITE, &[&vec![0; silence], frames].concat());
        assert_eq!(play(&mut from_file(&path, "decodebin ! video/x-raw ! appsink name=out")).len(), 2, "{name}");
    }
}

#[test]
fn playbin3_waits_for_the_standard_of_raw_composite() {
    let (player, [pictures, _]) =
        player("playbin3", &capture("waits.u8", COMPOSITE, &composite()[..composite().len() / 8]));
    let first = pictures.try_pull_preroll(PATIENCE);
    player.set_state(gst::State::Null).unwrap();
    assert_eq!(frame_numbers(first.as_slice()), [0]);
}

#[test]
fn the_bin_has_only_sometimes_pads_and_opens_any_input_by_itself() {
    let tail = "backporchbin name=bin ! video/x-composite ! appsink name=out  bin. ! audio/x-raw ! appsink name=sound";
    for (name, reader) in [("bin.ldf", ""), ("bin.tbc", ""), ("bin.lds", "signalparse !")] {
        let mut run = from_file(&excerpt(name), &format!("{reader} {tail}"));
        assert_eq!(run.pipeline.by_name("bin").unwrap().num_src_pads(), 0);
        assert_eq!(frame_numbers(&play(&mut run)), [0, 1, 2, 3], "{name}");
        assert!(bytes_of(&run.take("sound")).len() >= 4 * 1764 * 4, "{name}");
    }
}

#[test]
fn raw_video_is_not_taken_for_a_signal() {
    let bars = samples("videotestsrc num-buffers=2 ! video/x-raw,format=I420,width=1920,height=1080");
    std::fs::write(scratch("bars.yuv"), bytes_of(&bars)).unwrap();
    let error = from_file(&scratch("bars.yuv"), "typefind ! fakesink").finish().unwrap_err();
    assert!(error.contains("determine type"), "{error}");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_captures_without_a_header_are_recognised() {
    for name in ["rf/ntsc-bars.u8", "rf/ntsc-multiburst.u8", "rf/ntsc-ac3.u8", "baseband/secam-philips.u16"] {
        let output = play(&mut from_file(&support::data(name), "typefind ! appsink name=out"));
        assert_eq!(output[0].caps().unwrap().structure(0).unwrap().name(), "application/x-signal-capture", "{name}");
    }
}

#[test]
fn ordinary_sound_stays_sound() {
    let encoders = [
        ("flac", "flacenc"),
        ("oga", "flacenc ! oggmux"),
        ("ogg", "audioconvert ! vorbisenc ! oggmux"),
        ("wav", "wavenc"),
    ];
    for (extension, encoder) in encoders {
        for (rate, channels) in [(40_000, 1), (48_000, 1), (44_100, 2)] {
            let (path, caps) = (
                scratch(&format!("tone.{extension}")),
                format!("audio/x-raw,format=S16LE,rate={rate},channels={channels}"),
            );
            let sink = format!("filesink location=\"{}\"", path.display());
            Run::new(&format!("audiotestsrc wave=square num-buffers=40 ! {caps} ! {encoder} ! {sink}"))
                .finish()
                .unwrap();
            let output = play(&mut from_file(&path, "decodebin ! appsink name=out"));
            assert_eq!(output[0].caps().unwrap().structure(0).unwrap().name(), "audio/x-raw");
        }
    }
}
