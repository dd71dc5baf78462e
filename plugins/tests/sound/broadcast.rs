use backporch::broadcast::System;
use backporch::standard::{ColorSystem, Standard};

use crate::support::{self, OwnedPicture, Run};
use crate::{Tone, channel, tone_source};

fn coder(standard: Standard) -> &'static str {
    match standard.color_system() {
        ColorSystem::Pal => "pal",
        ColorSystem::Ntsc => "ntsc",
        _ => "secam",
    }
}

fn decoder(standard: Standard) -> String {
    format!("timebase ! {}dec separation=comb", coder(standard))
}

/// The last picture, the 1 kHz tone, and the system that the receiver named.
fn receive(source: &str, options: &str, standard: Standard) -> (OwnedPicture, Tone, String) {
    let decoder = decoder(standard);
    let mut run = Run::new(&format!(
        "{source} ! broadcastdec name=tv {options} ! {decoder} ! video/x-raw,format=Y444_16LE \
         ! appsink name=video tv.audio ! appsink name=sound async=false"
    ));
    run.finish().unwrap();
    let tuning = run.report("backporch-tuning");
    let tone = Tone::fit(&channel(&support::bytes_of(&run.take("sound")), 0, 1), 1e3);
    (support::picture_of(run.take("video").last().unwrap()), tone, tuning.unwrap().get("system").unwrap())
}

/// A launch-line fragment that reads these samples, for as long as the file lives.
fn file_source(samples: &[u8], suffix: &str) -> (String, tempfile::NamedTempFile) {
    let file = tempfile::Builder::new().suffix(suffix).tempfile().unwrap();
    std::fs::write(&file, samples).unwrap();
    (format!("filesrc location={} ! signalparse rate=20250000", file.path().display()), file)
}

/// The largest difference between the bars of a picture and those that hacktv puts on its carrier. Debian's version
/// gets the colours of 525-line modes wrong, so they are read from the envelope of its unfiltered signal.
fn difference_from_envelope(picture: &OwnedPicture, mode: &str, standard: Standard) -> f32 {
    let signal = support::hacktv_bars(&format!("-m {mode} -s 20250000 --noaudio"), 10_000_000);
    let in_phase: Vec<u8> = signal.chunks(4).flat_map(|sample| [sample[0], sample[1]]).collect();
    let (source, _file) = file_source(&in_phase, ".s16");
    let sent = support::pictures(&format!("{source} modulation=baseband ! {}", decoder(standard))).pop().unwrap();
    let colors = |picture| (0..8).flat_map(move |bar| support::mean_color(picture, 45 + 90 * bar, 200));
    colors(picture).zip(colors(&sent)).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn every_system_carries_bars_and_sound() {
    let channels = [(16_000_000, 0, "cs16le"), (10_000_000, -2_500_000, "cf32le"), (20_000_000, 1_000_000, "cs8")];
    for (system, (rate, offset, format)) in System::ALL.iter().zip(channels.iter().cycle()) {
        let (standard, options) = (system.usual_standard(), format!("system={} offset={offset}", system.name()));
        let source = format!(
            "{} ! tx.audio {} ! {}enc standard={standard} ! broadcastenc name=tx {options} \
             ! video/x-signal,rate={rate},format={format}",
            tone_source(1000),
            support::bars_source(standard, 3),
            coder(standard)
        );
        let (picture, tone, _) = receive(&source, &options, standard);
        let error = support::bars_error(&picture);
        println!("{system} {error} {tone:?}");
        assert!(error < 0.03, "{system}: {error}");
        assert!((tone.amplitude - 0.5).abs() < 0.01 && tone.lag.abs() < 5e-6 && tone.snr > 40.0, "{system}: {tone:?}");
    }
}

#[test]
#[cfg_attr(not(has_hacktv), ignore = "needs hacktv")]
fn hacktv_is_received_with_its_sound_and_its_system_is_found() {
    let modes = [
        ("i", "i", Standard::Pal),
        ("g", "g", Standard::Pal),
        ("g --a2stereo --offset -190000", "g", Standard::Pal),
        ("m", "m", Standard::Ntsc),
        ("pal-m", "m", Standard::PalM),
        ("l", "l", Standard::Secam),
        ("d", "d", Standard::Secam),
    ];
    for (mode, system, standard) in modes {
        let (source, _file) =
            file_source(&support::hacktv_bars(&format!("-m {mode} -s 20250000 --filter"), 13_000_000), ".cs16");
        let (picture, tone, found) = receive(&source, "", standard);
        let error = if system == "m" {
            difference_from_envelope(&picture, mode, standard)
        } else {
            support::bars_error(&picture)
        };
        println!("{mode} {error} {tone:?}");
        assert!(found == system && error < 0.05 && tone.snr > 35.0, "{mode}: {found}, {error}, {tone:?}");
    }
}

#[test]
fn a_low_rate_is_refused_with_the_least() {
    let bars = support::bars_source(Standard::Pal, 1);
    let line = format!("{bars} ! palenc ! broadcastenc system=d ! video/x-signal,rate=10000000");
    assert!(support::error_of(&line).contains("13500000"));
    let line =
        format!("{bars} ! palenc ! broadcastenc system=g ! video/x-signal,rate=12000000 ! broadcastdec offset=4000000");
    assert!(support::error_of(&line).contains("13000000"));
}
