//! What all players share, through `timebase` and `laserdiscdec`.

use super::*;

const TIMEBASE: &str = "signalparse ! timebase name=player ! appsink name=out";
/// With no queue in either branch.
const DISC: &str = "signalparse ! laserdiscdec name=player ! appsink name=out  player.audio ! appsink name=sound";

fn composite_file() -> &'static Path {
    static FILE: OnceLock<PathBuf> = OnceLock::new();
    FILE.get_or_init(|| capture("composite.s16", COMPOSITE, composite()))
}

/// The frames and the sound of the disc, played straight through.
fn straight() -> &'static (Vec<gst::Sample>, Vec<gst::Sample>) {
    static OUTPUT: OnceLock<(Vec<gst::Sample>, Vec<gst::Sample>)> = OnceLock::new();
    OUTPUT.get_or_init(|| {
        let mut run = from_file(disc(), DISC);
        (play(&mut run), run.take("sound"))
    })
}

fn assert_same(got: &[gst::Sample], expected: &[gst::Sample]) {
    assert_eq!(Vec::from_iter(got.iter().map(pts)), Vec::from_iter(expected.iter().map(pts)));
    assert!(bytes_of(got) == bytes_of(expected));
}

#[test]
fn a_disc_gives_every_frame_with_its_sound() {
    let (frames, sound) = straight();
    assert_eq!(frame_numbers(frames), Vec::from_iter(0..FRAMES));
    assert_eq!(Vec::from_iter(sound.iter().map(pts)), Vec::from_iter(frames.iter().map(pts)));
    let sound = bytes_of(sound);
    assert_eq!(sound.len() as u64, FRAMES * 1764 * 4);
    let left: Vec<i16> =
        sound.as_chunks::<4>().0.iter().map(|sample| i16::from_le_bytes([sample[0], sample[1]])).collect();
    let cycles = left[4410..8820].windows(2).filter(|pair| pair[0] < 0 && pair[1] >= 0).count();
    assert_eq!(cycles, 44);
}

#[test]
fn parts_decoded_apart_join_into_the_straight_run() {
    let (mut frames, mut sound) = (Vec::new(), Vec::new());
    for (start, stop) in [(0, Some(250)), (250, Some(480)), (480, None)] {
        let mut run = from_file(disc(), DISC);
        run.seek(1.0, SeekFlags::KEY_UNIT | SeekFlags::SNAP_AFTER, milliseconds(start), stop.map(milliseconds));
        frames.extend(play(&mut run));
        sound.extend(run.take("sound"));
    }
    assert_same(&frames, &straight().0);
    assert_eq!(bytes_of(&sound).len(), bytes_of(&straight().1).len());
}

#[test]
fn a_seek_shows_the_frame_at_its_time_and_starts_the_sound_there() {
    let mut run = from_file(disc(), DISC);
    run.seek(1.0, SeekFlags::ACCURATE, milliseconds(500), Some(milliseconds(560)));
    assert_same(&play(&mut run), &straight().0[12..14]);
    let sound = run.take("sound");
    assert!(pts(&sound[0]).absdiff(milliseconds(500)) < ClockTime::from_useconds(23));
    assert!((bytes_of(&sound).len() / 4).abs_diff(2646) <= 1);
}

#[test]
fn a_seek_to_the_very_end_is_no_error() {
    let copy = scratch("ends.tbc");
    let sink = format!("tbcsink overwrite=true location=\"{}\"", copy.display());
    from_file(composite_file(), &format!("signalparse ! timebase ! {sink}")).finish().unwrap();
    for (path, reader) in [(composite_file(), "signalparse ! timebase"), (&copy, "tbcdemux")] {
        let mut run = from_file(path, &format!("{reader} ! dropoutfix ! paldec separation=notch ! appsink name=out"));
        for (rate, start, stop) in [(1.0, FRAMES * FRAME, None), (-1.0, ClockTime::ZERO, Some(ClockTime::ZERO))] {
            run.seek(rate, SeekFlags::ACCURATE, start, stop);
            assert!(play(&mut run).is_empty(), "{reader} at rate {rate}");
            let sink = run.pipeline.by_name("out").unwrap().static_pad("sink").unwrap();
            assert!(sink.sticky_event::<gst::event::Segment>(0).is_some(), "{reader} at rate {rate}");
            run.pipeline.set_state(gst::State::Null).unwrap();
        }
    }
}

#[test]
fn a_disc_of_the_other_standard_may_follow() {
    let disc = |system| format!("videotestsrc num-buffers=2 ! {system}enc ! laserdiscenc ! join.");
    let frames = samples(&format!("{} {} concat name=join ! laserdiscdec", disc("pal"), disc("ntsc")));
    let standard = |frame: &gst::Sample| frame.caps().unwrap().structure(0).unwrap().get::<String>("standard").unwrap();
    assert_eq!(Vec::from_iter(frames.iter().map(standard)), ["pal", "pal", "ntsc", "ntsc"]);
}

#[test]
fn reverse_play_gives_every_frame_once() {
    let forward = play(&mut from_file(composite_file(), TIMEBASE));
    let mut run = from_file(composite_file(), TIMEBASE);
    run.seek(-1.0, SeekFlags::empty(), ClockTime::ZERO, None);
    assert_same(&play(&mut run), &Vec::from_iter(forward.into_iter().rev()));

    let mut run = from_file(disc(), &DISC.replacen("appsink", "paldec separation=notch ! appsink", 1));
    run.seek(-2.0, SeekFlags::empty(), milliseconds(80), Some(milliseconds(200)));
    assert_eq!(frame_numbers(&play(&mut run)), [4, 3, 2]);
}

#[test]
fn fast_trick_play_reads_only_excerpts() {
    let mut run = from_file(composite_file(), TIMEBASE);
    run.seek(2.4, SeekFlags::TRICKMODE, ClockTime::ZERO, None);
    let shown = frame_numbers(&play(&mut run));
    assert!(shown.is_sorted_by(|a, b| a < b) && shown.len() < FRAMES as usize && shown.contains(&15), "{shown:?}");
}

#[test]
fn a_frame_step_moves_one_frame() {
    let run = from_file(composite_file(), TIMEBASE);
    run.seek(1.0, SeekFlags::ACCURATE, 3 * FRAME, None);
    let sink: gst_app::AppSink = run.pipeline.by_name("out").and_downcast().unwrap();
    assert!(sink.send_event(gst::event::Step::new(gst::format::Buffers::ONE, 1.0, true, false)));
    run.pipeline.state(PATIENCE).0.unwrap();
    assert_eq!(frame_numbers(&[sink.pull_preroll().unwrap()]), [4]);
}

#[test]
fn a_muxer_with_no_queues_and_a_second_run_both_get_picture_and_sound() {
    let line = "signalparse ! laserdiscdec name=player ! paldec separation=notch ! video/x-raw,format=I420 ! \
                matroskamux name=mux streamable=true ! appsink name=out  player.audio ! mux.";
    let mut run = from_file(disc(), line);
    for _ in 0..2 {
        let size = bytes_of(&play(&mut run)).len() as u64;
        assert!(size > FRAMES * (720 * 576 * 3 / 2 + 1764 * 4), "{size}");
        run.pipeline.set_state(gst::State::Ready).unwrap();
    }
}

#[test]
fn time_stays_true_across_noise_and_gaps_keep_the_sinks_going() {
    let frames = &composite()[..composite().len() / 4];
    let path = capture("interrupted.s16", COMPOSITE, &[frames, &vec![0; 6 * frames.len()], frames].concat());
    let mut run = from_file(&path, TIMEBASE);
    let (sender, gaps) = std::sync::mpsc::channel();
    let sink = run.pipeline.by_name("out").unwrap().static_pad("sink").unwrap();
    sink.add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, move |_, info| {
        if let Some(gst::EventView::Gap(gap)) = info.event().map(|event| event.view()) {
            sender.send(gap.get().0).unwrap();
        }
        gst::PadProbeReturn::Ok
    });
    let shown = frame_numbers(&play(&mut run));
    assert!(shown.starts_with(&[0, 1, 2, 3]) && shown.ends_with(&[28, 29, 30, 31]) && shown.len() < 14, "{shown:?}");
    assert!(gaps.try_iter().count() > 4);

    let silent = capture("silent.s16", COMPOSITE, &vec![0; frames.len()]);
    assert!(from_file(&silent, TIMEBASE).finish().is_err());
}

#[test]
fn each_element_logs_its_findings_under_its_own_name() {
    let frames = &composite()[..composite().len() / 8];
    let path = capture("logged.s16", COMPOSITE, &[frames, &vec![0; 2 * frames.len()], frames].concat());
    let mut run = from_file(&path, "signalparse name=logged-parser ! timebase name=logged-player ! fakesink");
    for factory in gst::Registry::get()
        .features_by_plugin("backporch")
        .iter()
        .filter(|feature| feature.is::<gst::ElementFactory>())
    {
        assert!(gst::DebugCategory::get(&factory.name()).is_some(), "{}", factory.name());
    }
    let (sender, lines) = std::sync::mpsc::channel();
    let logger = gst::log::add_log_function(move |category, _, _, _, _, object, message| {
        if object.is_some_and(|object| object.to_string().contains("logged")) {
            let _ = sender.send(format!("{}: {}", category.name(), message.get().unwrap_or_default()));
        }
    });
    let categories = ["signalparse", "timebase"].map(|name| gst::DebugCategory::get(name).unwrap());
    categories.iter().for_each(|category| category.set_threshold(gst::DebugLevel::Info));
    run.seek(1.0, SeekFlags::ACCURATE, ClockTime::ZERO, None);
    run.finish().unwrap();
    categories.iter().for_each(|category| category.reset_threshold());
    gst::log::remove_log_function(logger);
    let log = Vec::from_iter(lines.try_iter()).join("\n");
    for expected in
        ["signalparse: Seek", "rate=(int)13500000", "timebase: Locked at 0:00:00.000 as pal", "timebase: Lock lost"]
    {
        assert!(log.contains(expected), "{expected} is not in {log}");
    }
}

#[test]
fn late_frames_are_dropped_and_reported() {
    let mut run = from_file(composite_file(), TIMEBASE);
    run.preroll();
    let src = run.pipeline.by_name("player").unwrap().static_pad("src").unwrap();
    assert!(src.send_event(gst::event::Qos::new(gst::QOSType::Underflow, 2.0, 300_000_000, ClockTime::ZERO)));
    let (bus, (sender, reports)) = (run.pipeline.bus().unwrap(), std::sync::mpsc::channel());
    bus.enable_sync_message_emission();
    bus.connect_sync_message(Some("qos"), move |_, _| sender.send(()).unwrap());
    assert_eq!(frame_numbers(&play(&mut run)), [0, 8, 9, 10, 11, 12, 13, 14, 15]);
    assert_eq!(reports.try_iter().count(), 7);
}

#[test]
fn latency_covers_the_wait_for_each_frame() {
    support::init();
    let mut harness = gst_check::Harness::new("timebase");
    harness.set_src_caps_str("video/x-signal,format=s16le,rate=13500000,modulation=baseband");
    let (latency, mut frames) = (harness.query_latency().unwrap(), 0);
    for (piece, count) in composite().chunks(27_000).zip(1..) {
        harness.push(gst::Buffer::from_slice(piece)).unwrap();
        while let Some(frame) = harness.try_pull() {
            assert!(frame.pts().unwrap() + latency >= milliseconds(count), "{latency} is too little");
            frames += 1;
        }
    }
    assert!(frames >= 12 && latency < milliseconds(300));
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_disc_gives_both_soundtracks_by_name_and_its_error_counts() {
    let line = format!("{DISC}  player.audio_analog ! appsink name=analog")
        .replace("name=player", "name=player both-soundtracks=true");
    let mut run = from_file(&support::data("rf/ntsc-disc.ldf"), &line);
    assert_eq!(play(&mut run).len(), 3);
    for (sink, title) in [("sound", "Digital"), ("analog", "Analogue")] {
        let tags =
            run.pipeline.by_name(sink).unwrap().static_pad("sink").unwrap().sticky_event::<gst::event::Tag>(0).unwrap();
        assert_eq!(tags.tag().get::<gst::tags::Title>().unwrap().get(), title);
        assert_eq!(run.take(sink).len(), 3);
    }
    assert!(run.report("backporch-efm").unwrap().get::<u64>("good-frames").unwrap() > 700);

    let mut run =
        from_file(&support::data("rf/pal-disc.ldf"), &DISC.replace("name=player", "name=player sound=digital"));
    assert_eq!(play(&mut run).len(), 1);
    assert_eq!(run.warnings(), ["The disc has no digital sound"]);
}
