//! `secamenc` and `secamdec` in pipelines, and on signals that others made.

mod support;

use backporch::standard::Standard;
use gst::prelude::*;
use support::*;

fn source(frames: usize) -> String {
    bars_source(Standard::Secam, frames)
}

#[track_caller]
fn assert_bars(line: &str, tolerance: f32) {
    let pictures = pictures(line);
    assert!(!pictures.is_empty());
    for error in pictures.iter().map(bars_error) {
        assert!(error < tolerance, "{error} from {line}");
    }
}

#[test]
fn monochrome_is_given_as_the_standard_that_the_decoder_takes() {
    // The luma of a pair is a monochrome signal.
    let pair = samples(&format!("{} ! secamenc ! video/x-composite,layout=luma-chroma", source(1)));
    let bytes = bytes_of(&pair);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("monochrome.f32");
    std::fs::write(&path, bytes[..bytes.len() / 2].repeat(2)).unwrap();
    let pictures =
        pictures(&format!("filesrc location={} ! signalparse rate=17734375 ! timebase ! secamdec", path.display()));
    assert_eq!(pictures.len(), 2);
    assert_eq!(mean_color(&pictures[0], 495, 200)[1..], [0.0; 2]);
}

#[test]
fn both_systems_are_found_again_in_a_sampled_signal() {
    for options in
        ["", "line-identification=false", "field-identification=false phase-law=six-line", "standard=secam-iv"]
    {
        let channel = "signalrender ! video/x-signal,rate=13500000 ! signalchannel snr=35 wow=2";
        assert_bars(&format!("{} ! secamenc {options} ! {channel} ! timebase ! secamdec", source(3)), 0.02);
    }
}

#[test]
fn pal_and_secam_transcode_into_each_other() {
    assert_bars(&format!("{} ! palenc ! paldec ! secamenc ! secamdec", source(2)), 0.01);
    assert_bars(&format!("{} ! secamenc ! secamdec ! palenc ! paldec", source(2)), 0.01);
}

#[test]
fn the_rest_frequencies_can_be_read_while_running() {
    for (control, errors) in [("six-line", 0.0..2e3), ("off", 50e3..100e3)] {
        let encoder = format!("secamenc name=encoder oscillator=analog drift=100000 seed=3 control-loop={control}");
        let run = Run::new(&format!("{} ! {encoder} ! appsink", source(3)));
        run.preroll();
        let encoder = run.pipeline.by_name("encoder").unwrap();
        for (name, nominal) in [("red-rest-frequency", 4_406_250.0), ("blue-rest-frequency", 4_250_000.0)] {
            let error = (encoder.property::<f64>(name) - nominal).abs();
            assert!(errors.contains(&error) && error > 0.0, "{name} is {error} Hz off");
        }
    }
}

#[test]
#[cfg_attr(not(has_hacktv), ignore = "needs hacktv")]
fn the_bars_of_hacktv_are_right() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, hacktv_bars("-m secam -s 20000000", 4_800_000)).unwrap();
    let frames =
        format!("filesrc location={} ! signalparse format=s16le rate=20000000 ! timebase", file.path().display());
    for separation in ["comb", "2d", "3d"] {
        assert_bars(&format!("{frames} ! secamdec separation={separation}"), 0.03);
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn the_philips_card_has_its_colours() {
    let path = data("baseband/secam-philips.u16");
    for separation in ["notch", "comb", "2d", "3d"] {
        let frames = format!("filesrc location={} ! signalparse rate=13500000 ! timebase", path.display());
        let card = &pictures(&format!("{frames} ! secamdec separation={separation}"))[0];
        // Yellow to blue across the circle, and the grey outside it.
        for (bar, x) in [(1, 178), (2, 255), (3, 325), (4, 410), (5, 480), (6, 548)] {
            let (got, expected) = (mean_color(card, x, 200), bar_color(bar, 0.75));
            assert!(
                (0..3).all(|plane| (got[plane] - expected[plane]).abs() < 0.03),
                "{separation}: {got:?} for bar {bar}"
            );
        }
        assert!(mean_color(card, 180, 540)[1..].iter().all(|difference| difference.abs() < 0.005));
    }
}
