//! RCA's buried subcarrier and the CED disc: the signal's numbers, and the patent's claims.

mod support;

use std::f64::consts::TAU;

use backporch::standard::Standard;
use support::*;

const METHODS: [&str; 3] = ["baseband", "envelope", "best"];
const WIDTH: usize = 910;
const RATE: f64 = 4.5e6 / 286.0 * WIDTH as f64;
const SUBCARRIER: f64 = RATE / WIDTH as f64 * 195.0 / 2.0;
/// 16 µs from peak to peak, once a turn of the disc.
const UNSTEADY: &str = "signalrender ! video/x-signal,rate=14318182 ! signalchannel wow=8 wow-rate=7.5";

fn source(frames: usize) -> String {
    bars_source(Standard::Buried, frames)
}

/// A source of one picture, which is written to `folder`.
fn still(folder: &tempfile::TempDir, frames: usize, color: impl Fn(usize, usize) -> [f32; 3]) -> String {
    let path = folder.path().join("still.yuv");
    std::fs::write(&path, y444(480, color)).unwrap();
    format!(
        "filesrc location={} ! rawvideoparse format=y444-16le width=720 height=480 colorimetry=bt601 \
         ! imagefreeze num-buffers={frames} ! video/x-raw,framerate=30000/1001",
        path.display()
    )
}

fn floats(line: &str) -> Vec<f64> {
    bytes_of(&samples(line)).as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes).into()).collect()
}

/// The parts of some samples on the sine and the cosine of a frequency, whose phase is 0 at `signal[0]`.
fn component(signal: &[f64], span: std::ops::Range<usize>, cycles_per_sample: f64) -> [f64; 2] {
    let weight =
        |i: usize| 4.0 * (TAU / 2.0 * (i - span.start) as f64 / span.len() as f64).sin().powi(2) / span.len() as f64;
    [f64::sin, f64::cos]
        .map(|wave| span.clone().map(|i| weight(i) * signal[i] * wave(TAU * cycles_per_sample * i as f64)).sum())
}

/// The amplitude at a frequency in the picture part of a line.
fn amplitude(frames: &[f64], line: usize, hertz: f64) -> f64 {
    let [sin, cos] = component(&frames[line * WIDTH..], 200..840, hertz / RATE);
    sin.hypot(cos)
}

/// The rms difference in each plane, inside the margins.
fn difference(picture: &OwnedPicture, other: impl Fn(usize, usize) -> [f32; 3]) -> [f32; 3] {
    let mut sums = [0.0; 3];
    for (x, y) in (16..464).flat_map(|y| (40..680).map(move |x| (x, y))) {
        let (a, b) = (picture.pixel(x, y), other(x, y));
        (0..3).for_each(|plane| sums[plane] += f64::from(a[plane] - b[plane]).powi(2));
    }
    sums.map(|sum| (sum / (448.0 * 640.0)).sqrt() as f32)
}

#[test]
fn chroma_and_burst_are_those_of_ntsc_at_the_lower_frequency() {
    let folder = tempfile::tempdir().unwrap();
    let frame = floats(&format!("{} ! buriedsubenc setup=0", still(&folder, 1, |_, _| [0.5, 0.1, -0.2])));
    for start in [100 * WIDTH, 101 * WIDTH] {
        let [u, v] = component(&frame, start + 200..start + 840, SUBCARRIER / RATE);
        assert!((u - 0.493 * 1.772 * 0.1).abs() < 1e-3 && (v + 0.877 * 1.402 * 0.2).abs() < 1e-3, "{u} {v}");
        let [u, v] = component(&frame, start + 79..start + 109, SUBCARRIER / RATE);
        assert!((u + 0.2).abs() < 5e-3 && v.abs() < 5e-3, "{u} {v}");
    }
}

#[test]
fn the_encoder_limits_both_bands_and_combs_only_the_shared_one() {
    let folder = tempfile::tempdir().unwrap();
    let wave = |hertz: f64, x: usize| 0.1 * (TAU * hertz * x as f64 / 13.5e6).cos() as f32;
    let tones = [0.4e6, SUBCARRIER, 2.7e6, 4.0e6];
    // Above, everything is the same on each line; below, it alternates from line to line.
    let sign = |y: usize| if y < 240 || (y / 2).is_multiple_of(2) { 1.0 } else { -1.0 };
    let luma = |x, y| [0.5 + sign(y) * tones.iter().map(|&tone| wave(tone, x)).sum::<f32>(), 0.0, 0.0];
    let frame = floats(&format!("{} ! buriedsubenc setup=0", still(&folder, 1, luma)));
    for (line, expected) in [(60, [0.1, 0.1, 0.1, 0.0]), (200, [0.1, 0.0, 0.1, 0.0])] {
        for (tone, expected) in tones.into_iter().zip(expected) {
            assert!((amplitude(&frame, line, tone) - expected).abs() < 2e-3, "{tone} Hz on line {line}");
        }
    }
    let color = |x, y| [0.5, sign(y) * (0.1 + wave(0.5e6, x) + wave(1.0e6, x)), 0.0];
    let frame = floats(&format!("{} ! buriedsubenc setup=0", still(&folder, 1, color)));
    let sideband = |offset: f64| amplitude(&frame, 60, SUBCARRIER + offset) * 2.0 / amplitude(&frame, 60, SUBCARRIER);
    assert!(
        [-0.5e6, 0.5e6].into_iter().all(|offset| (0.65..0.8).contains(&sideband(offset))) && sideband(1.0e6) < 0.02
    );
    assert!(amplitude(&frame, 200, SUBCARRIER) < 1e-3);
}

#[test]
fn every_method_gives_the_bars_through_timing_error_and_the_figures_agree() {
    let [baseband, envelope, _] = METHODS.map(|method| {
        let pictures =
            pictures(&format!("{} ! buriedsubenc ! {UNSTEADY} ! buriedsubdec method={method} ! ntscdec", source(5)));
        assert!(pictures.len() >= 4);
        pictures.iter().map(bars_error).for_each(|error| assert!(error < 0.02, "{method} is {error} off"));
        pictures
    });
    for (one, other) in baseband.iter().zip(&envelope) {
        let apart = difference(one, |x, y| other.pixel(x, y));
        assert!(apart.iter().all(|&rms| rms < 0.003), "{apart:?}");
    }
}

#[test]
fn the_loop_keeps_chroma_out_of_the_luma() {
    let folder = tempfile::tempdir().unwrap();
    let source = still(&folder, 5, |_, _| [0.5, -0.2, 0.3]);
    for method in ["baseband", "envelope"] {
        let [open, closed] = [false, true].map(|stabilize| {
            let frames = floats(&format!(
                "{source} ! buriedsubenc ! {UNSTEADY} ! buriedsubdec method={method} stabilize={stabilize}"
            ));
            let lines =
                (0..4).flat_map(|frame| (30..250).chain(295..515).step_by(5).map(move |line| 525 * frame + line));
            10.0 * lines.map(|line| amplitude(&frames, line, SUBCARRIER).powi(2)).sum::<f64>().log10()
        });
        assert!(closed < open - 20.0, "{method}: {open} dB open, {closed} dB closed");
    }
}

#[test]
fn vertical_detail_and_emphasis_come_through_locked_frames() {
    let folder = tempfile::tempdir().unwrap();
    let detail = |x: usize, y: usize| [0.3 + 0.3 * (y / 2 % 2) as f32 + 0.1 * (x as f32 * 1.1).sin(), 0.0, 0.0];
    let source = still(&folder, 1, detail);
    for method in METHODS {
        let line = format!("{source} ! buriedsubenc pre-emphasis=100 ! buriedsubdec method={method} de-emphasis=100");
        let luma = difference(&pictures(&format!("{line} ! ntscdec separation=comb"))[0], detail)[0];
        assert!(luma < 0.01, "{method} is {luma} off");
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn best_is_ahead_of_both_figures_on_photographs() {
    let mut paths: Vec<_> = data("pictures").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths.iter().filter(|path| path.extension().is_some_and(|extension| extension == "png")).take(2) {
        let source = format!(
            "filesrc location={} ! pngdec ! videoconvert ! videoscale add-borders=false \
             ! video/x-raw,format=Y444_16LE,width=720,height=480,colorimetry=bt601 ! imagefreeze num-buffers=1",
            path.display()
        );
        let original = &pictures(&source)[0];
        let [baseband, envelope, best] = METHODS.map(|method| {
            let line = format!(
                "{source} ! video/x-raw,framerate=30000/1001 ! buriedsubenc ! buriedsubdec method={method} ! ntscdec"
            );
            difference(&pictures(&line)[0], |x, y| original.pixel(x, y))
        });
        assert!(
            (0..3).all(|plane| best[plane] < baseband[plane].min(envelope[plane])),
            "{best:?} {baseband:?} {envelope:?}"
        );
    }
}

#[test]
fn the_picture_carrier_has_the_published_frequencies() {
    let folder = tempfile::tempdir().unwrap();
    let source = still(&folder, 1, |x, _| [f32::from(x > 360), 0.0, 0.0]);
    let signal = floats(&format!("{source} ! buriedsubenc ! cedenc ! video/x-signal,format=f32le,rate=40000000"));
    // A broad pulse, then the black and the white half of a line.
    for (line, microseconds, hertz) in [(4, 3.0, 4.3e6), (100, 12.0, 4.98e6), (100, 39.0, 6.3e6)] {
        let start = (((line * WIDTH) as f64 / RATE + microseconds * 1e-6) * 40e6) as usize;
        let level =
            |hertz: f64| component(&signal[start..], 0..800, hertz / 40e6).iter().map(|part| part * part).sum::<f64>();
        assert!(level(hertz) > 0.2 && level(hertz) > level(hertz - 10e3).max(level(hertz + 10e3)), "{hertz}");
    }
    for half_lines in [91.0, 115.0] {
        let [sin, cos] = component(&signal, 0..400_000, SUBCARRIER / 195.0 * half_lines / 40e6);
        assert!(sin.hypot(cos) > 0.02);
    }
}

#[test]
fn a_disc_plays_its_picture_and_its_stereo_sound() {
    for emphasis in ["", "video-emphasis-t1=250 video-emphasis-t2=100 sound-emphasis=50"] {
        let mut run = Run::new(&format!(
            "{} ! buriedsubenc ! cedenc name=disc {emphasis} ! video/x-signal,rate=28636363 ! ceddec name=player {emphasis} \
             ! buriedsubdec ! ntscdec ! video/x-raw,format=Y444_16LE ! appsink name=video async=false \
             audiotestsrc freq=1000 volume=0.5 num-buffers=10 ! audio/x-raw,rate=44100,channels=2 \
             ! audiopanorama method=simple panorama=-1 ! disc.audio  player.audio ! appsink name=sound async=false",
            source(5)
        ));
        run.finish().unwrap();
        let video = run.take("video");
        assert_eq!(video.len(), 5);
        video
            .iter()
            .for_each(|sample| assert!(bars_error(&picture_of(sample)) < 0.015, "{}", bars_error(&picture_of(sample))));

        let sound = bytes_of(&run.take("sound"));
        let [left, right] = [0, 2].map(|at| -> Vec<f64> {
            sound.chunks(4).map(|pair| f64::from(i16::from_le_bytes([pair[at], pair[at + 1]])) / 32768.0).collect()
        });
        assert!(left.len().abs_diff(7357) < 50);
        let ([sin, cos], span) = (component(&left, 2000..6410, 1000.0 / 44_100.0), 2000..6410);
        let noise = |i: usize| left[i] - sin * (TAU * i as f64 / 44.1).sin() - cos * (TAU * i as f64 / 44.1).cos();
        let rms = |value: &dyn Fn(usize) -> f64| (span.clone().map(|i| value(i).powi(2)).sum::<f64>() / 4410.0).sqrt();
        assert!(
            (sin.hypot(cos) - 0.5).abs() < 0.01 && rms(&noise) < 2e-3 && rms(&|i| right[i]) < 2e-3,
            "{sin} {cos} {} {}",
            rms(&noise),
            rms(&|i| right[i])
        );
    }
}

#[test]
fn the_wrong_signal_or_rate_is_named() {
    let error = error_of(&format!("{} ! ntscenc ! signalrender ! buriedsubdec", source(3)));
    assert!(error.contains("is ntsc"), "{error}");
    let error = error_of(&format!("{} ! buriedsubenc ! cedenc ! video/x-signal,rate=14318182", source(1)));
    assert!(error.contains("20000000"), "{error}");
}
