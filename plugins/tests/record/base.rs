//! `signalrender`, and what every recording element shares with it.

use backporch::standard::Standard;
use gst::prelude::*;

use crate::measure::*;
use crate::support::*;

#[test]
fn baseband_has_the_standards_levels_and_timing_at_any_rate() {
    for rate in [13.5e6, 28_636_363.0] {
        let signal = signal(&format!("{} ! palenc ! signalrender", bars_source(Standard::Pal, 2)), rate);
        assert_eq!(signal.len() as f64, (0.08 * rate).ceil());
        for line in [100, 625, 1000] {
            let edge = crossings(&during(&signal, rate, line, -1.0..1.0), -0.15)[0];
            assert!((edge - line as f64 * 64e-6).abs() < 3e-9, "line {line} starts at {edge}");
        }
        for (span, level) in [(2.0..3.0, -0.3), (8.8..9.2, 0.0), (13.0..14.0, 0.7)] {
            assert!(during(&signal, rate, 725, span).iter().all(|(_, value)| (value - level).abs() < 0.005));
        }
    }
}

#[test]
fn a_pair_renders_as_its_composite() {
    let render = |layout| {
        signal(&format!("{} ! ntscenc ! video/x-composite,layout={layout} ! signalrender", red_source(1)), 15e6)
    };
    let (composite, pair) = (render("composite"), render("luma-chroma"));
    assert!(composite.iter().zip(&pair).step_by(7).all(|(a, b)| (a - b).abs() < 1e-5));
}

#[test]
fn buffers_follow_on_through_a_seek_and_a_second_run() {
    let line = "videotestsrc ! palenc ! signalrender ! video/x-signal,format=u8,rate=15000000 ! appsink name=out";
    let mut run = Run::new(line);
    for _ in 0..2 {
        let [start, stop] = [10 * FRAME, 13 * FRAME];
        run.seek(1.0, gst::SeekFlags::empty(), start, stop);
        run.finish().unwrap();
        let mut time = start;
        for sample in run.take("out") {
            let buffer = sample.buffer().unwrap();
            assert_eq!(sample.segment().unwrap().start(), start.into());
            assert_eq!((buffer.pts(), buffer.flags().contains(gst::BufferFlags::DISCONT)), (Some(time), time == start));
            time += buffer.duration().unwrap();
        }
        assert!(time >= stop && time <= stop + gst::ClockTime::from_mseconds(40));
        run.pipeline.set_state(gst::State::Ready).unwrap();
    }
}

#[test]
fn a_change_of_standard_ends_one_recording_and_starts_the_next() {
    let sources = format!("{0} ! palenc ! join. {0} ! ntscenc ! join.", red_source(3));
    assert_eq!(signal(&format!("{sources} concat name=join ! signalrender"), 15e6).len(), 3 * (600_000 + 500_500));
}

#[test]
fn sound_of_any_rate_keeps_its_time_and_its_gaps() {
    let source = "audiotestsrc freq=1000 volume=0.5 timestamp-offset=50000000 samplesperbuffer=96 num-buffers=10 \
                  ! audio/x-raw,format=F32LE,rate=32000,channels=1";
    let disc = format!("{} ! twocarrierenc name=enc ! twocarrierdec name=dec ! fakesink", red_source(3));
    let mut run = Run::new(&format!("{disc} {source} ! enc.audio dec.audio ! queue ! appsink name=sound async=false"));
    run.finish().unwrap();
    let heard: Vec<f64> =
        sound(&run.take("sound"), 0).iter().filter(|(_, value)| value.abs() > 0.1).map(|(time, _)| *time).collect();
    assert!((heard[0] - 0.05).abs() < 2e-4 && (heard[heard.len() - 1] - 0.08).abs() < 2e-3, "{heard:?}");
}

#[test]
fn a_rate_too_low_is_refused_with_the_least_that_will_do() {
    let cases = [
        ("signalrender", 12),
        ("laserdiscenc", 27),
        ("twocarrierenc", 24),
        ("colorunderenc", 15),
        ("colorunderenc plan=dual", 24),
    ];
    for (element, least) in cases {
        let error = error_of(&format!("{} ! palenc ! {element} ! video/x-signal,rate=10000000", red_source(1)));
        assert!(error.contains("too low") && error.contains(&format!("least rate is {least}000000 Hz")), "{error}");
    }
}
