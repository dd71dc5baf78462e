use backporch::composite::FrameInfo;
use backporch::disc::laserdisc::sound::{SoundOptions, Soundtracks, Subcode};
use backporch::standard::Standard;

use crate::support::{self, Run};
use crate::{Tone, channel, tone_source};

/// What 100% modulation plays as.
const ANALOG_GAIN: f64 = 100.0 / 371.0;

/// Both channels of the pad `audio`, and the last report of digital errors.
fn play(source: &str) -> ([Vec<f64>; 2], Option<gst::Structure>) {
    let mut run = Run::new(&format!("{source} name=disc ! fakesink disc.audio ! appsink name=sound async=false"));
    run.finish().unwrap();
    let sound = support::bytes_of(&run.take("sound"));
    ([0, 1].map(|index| channel(&sound, index, 2)), run.report("backporch-efm"))
}

/// Four frames with a tone, recorded, spoilt and played.
fn round_trip(
    standard: Standard,
    recorder: &str,
    faults: &str,
    player: &str,
) -> ([Vec<f64>; 2], Option<gst::Structure>) {
    let (tone, bars) = (tone_source(400), support::bars_source(standard, 4));
    play(&format!(
        "{tone} ! master.audio {bars} ! {standard}enc ! laserdiscenc name=master {recorder} \
         ! signalchannel {faults} ! laserdiscdec {player}"
    ))
}

fn capture(name: &str, player: &str) -> String {
    format!("filesrc location={} ! signalparse ! laserdiscdec {player}", support::data(name).display())
}

fn count(report: &Option<gst::Structure>, name: &str) -> u64 {
    report.as_ref().unwrap().get(name).unwrap()
}

/// The best normalised correlation of `part` with any stretch of `whole`, and where that starts.
fn best_match(whole: &[f64], part: &[f64]) -> (f64, usize) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let correlation = |stretch: &[f64]| dot(stretch, part) / (dot(stretch, stretch) * dot(part, part)).sqrt();
    whole
        .windows(part.len())
        .map(correlation)
        .zip(0..)
        .fold((0.0, 0), |best, next| if next.0.abs() > f64::abs(best.0) { next } else { best })
}

#[test]
fn analogue_sound_is_free_of_the_timing_error() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let (sound, report) = round_trip(standard, "sound=analog", "wow=6", "");
        assert_eq!(report, None);
        for tone in sound.map(|sound| Tone::fit(&sound, 400.0)) {
            println!("{standard} {tone:?}");
            assert!(
                (tone.amplitude / ANALOG_GAIN - 0.5).abs() < 0.005 && tone.lag.abs() < 3e-6 && tone.snr > 50.0,
                "{tone:?}"
            );
        }
    }
}

#[test]
fn dropouts_do_not_click() {
    let [clean, spoilt] =
        ["", "dropout-rate=300"].map(|faults| round_trip(Standard::Pal, "sound=analog", faults, "").0);
    let worst = clean[0].iter().zip(&spoilt[0]).skip(100).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / ANALOG_GAIN;
    println!("dropouts {worst}");
    assert!(worst > 0.0 && worst < 0.02, "{worst}");
}

#[test]
fn cx_follows_the_status_code_unless_overridden() {
    let level = |player: &str| {
        let (tone, bars) = (tone_source(1000).replace("0.5", "0.0362"), support::bars_source(Standard::Ntsc, 3));
        let recorder =
            format!("{tone} ! master.audio {bars} ! ntscenc ! laserdiscenc name=master sound=analog cx=true");
        Tone::fit(&play(&format!("{recorder} ! laserdiscdec {player}")).0[0], 1e3).amplitude / ANALOG_GAIN
    };
    // 20 dB below the rated level is recorded 10 dB below it.
    let decibels = [level(""), level("cx=off")].map(|level| 20.0 * (level / 0.362).log10());
    assert!((decibels[0] + 20.0).abs() < 0.3 && (decibels[1] + 10.0).abs() < 0.3, "{decibels:?}");
}

#[test]
fn digital_sound_is_preferred_and_bit_exact_through_a_poor_channel() {
    let source = channel(&support::bytes_of(&support::samples(&tone_source(400))), 0, 2);
    for (standard, recorder) in [(Standard::Pal, "sound=digital"), (Standard::Ntsc, "")] {
        let ([left, _], report) = round_trip(standard, recorder, "wow=5 snr=30 dropout-rate=100", "");
        println!("{report:?}");
        assert!(left.len() > 5800 && left[800..] == source[800..left.len()], "{standard}: {report:?}");
        assert!(count(&report, "c2-corrected") > 0 && count(&report, "concealed-samples") == 0);
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn analogue_sound_agrees_with_ld_decode() {
    for name in ["pal-disc", "ntsc-disc"] {
        let (sound, report) = play(&capture(&format!("rf/{name}.ldf"), "sound=analog cx=off"));
        assert_eq!(report.is_some(), name == "ntsc-disc");
        let pcm = std::fs::read(support::data(&format!("tbc/{name}.pcm"))).unwrap();
        for (index, ours) in sound.iter().enumerate() {
            let theirs = &channel(&pcm, index, 2)[100..1600];
            let (correlation, at) = best_match(ours, theirs);
            let power = |sound: &[f64]| sound.iter().map(|sample| sample * sample).sum::<f64>();
            let ratio = power(&ours[at..][..theirs.len()]) / power(theirs);
            println!("{name} {correlation} at {at}, {ratio}");
            // Its polarity is the reverse of the standard's.
            assert!(correlation < -0.99 && (ratio - 1.0).abs() < 0.03, "{name}: {correlation} and {ratio}");
        }
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_disc_gives_the_digital_sound_of_ld_decodes_run_lengths() {
    let ([ours, _], report) = play(&capture("rf/ntsc-disc.ldf", ""));
    let ([theirs, _], their_report) =
        play(&format!("filesrc location={} ! tbcdemux", support::data("tbc/ntsc-disc.tbc").display()));
    println!("{report:?}\n{their_report:?}");
    assert!(count(&report, "good-frames") >= count(&their_report, "good-frames").max(734));
    for report in [report, their_report] {
        assert!(count(&report, "good-sections") >= 6);
        assert_eq!(["c2-failed", "bad-sections", "concealed-samples"].map(|name| count(&report, name)), [0; 3]);
    }
    let (_, at) = best_match(&ours, &theirs[1000..4000]);
    assert_eq!(ours[at..][..3000], theirs[1000..4000]);

    // This disc lacks the recommended lead, so its digital sound is that much behind its analogue sound.
    let ([analog, _], _) = play(&capture("rf/ntsc-disc.ldf", "sound=analog"));
    let (correlation, at) = best_match(&analog, &ours[1500..3500]);
    assert!(correlation > 0.95 && at.abs_diff(1500 - 696) < 10, "{correlation} at {at}");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn run_lengths_from_another_disc_check() {
    let runs = std::fs::read(support::data("tbc/ntsc-other-disc.efm")).unwrap();
    let mut player = Soundtracks::new(SoundOptions::default());
    for (number, runs) in (0..).zip(runs.chunks(runs.len().div_ceil(2))) {
        let mut frame = FrameInfo::default();
        let (first, second) = runs.split_at(runs.len() / 2);
        (frame.fields[0].efm, frame.fields[1].efm) = (first.to_vec(), second.to_vec());
        player.play(Standard::Ntsc.scanning(), number, &frame);
    }
    let errors = player.errors();
    println!("{errors:?} {:?}", player.subcode());
    assert!(errors.good_frames >= 481 && errors.good_sections >= 3 && errors.c2_failed == 0, "{errors:?}");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn one_channel_can_be_chosen() {
    let source = |choice: &str| {
        format!("filesrc location={} ! tbcdemux channel={choice}", support::data("tbc/pal-disc.tbc").display())
    };
    let [left, right] = play(&source("stereo")).0;
    assert_ne!(left, right);
    assert_eq!(play(&source("left")).0, [left.clone(), left]);
    assert_eq!(play(&source("right")).0, [right.clone(), right]);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_run_lengths_give_their_tracks_times_and_emphasis() {
    let play = |name: &str, standard: Standard| {
        let (runs, scanning) = (std::fs::read(support::data(name)).unwrap(), standard.scanning());
        let (mut frames, mut bits) = (Vec::new(), 0.0);
        for run in runs {
            let field = (bits / (4_321_800.0 * scanning.frame_period() / 2.0)) as usize;
            frames.resize_with(field / 2 + 1, FrameInfo::default);
            frames[field / 2].fields[field % 2].efm.push(run);
            bits += f64::from(run);
        }
        // The last frame is cut short.
        frames.pop();
        let (mut player, mut subcodes) = (Soundtracks::new(SoundOptions::default()), Vec::new());
        for (number, frame) in (0..).zip(&frames) {
            assert!(player.play(scanning, number, frame).digital.is_some(), "{name}");
            subcodes.extend(player.subcode());
        }
        let errors = player.errors();
        println!("{name}: {errors:?} {:?} {:?}", subcodes.first(), subcodes.last());
        assert_eq!((errors.c2_failed, errors.concealed_samples), (0, 0), "{name}");
        subcodes
    };
    let place = |subcode: &Subcode| (subcode.track.unwrap(), subcode.time.unwrap().as_secs());
    assert_eq!(place(&play("tbc/pal-other-disc.efm", Standard::Pal)[0]), (27, 34 * 60 + 59));
    let long = play("tbc/ntsc-long.efm", Standard::Ntsc);
    assert_eq!([&long[0], long.last().unwrap()].map(place), [(15, 17 * 60 + 27), (15, 17 * 60 + 28)]);
    assert!(play("tbc/ntsc-preemphasis.efm", Standard::Ntsc).last().unwrap().emphasis);
}
