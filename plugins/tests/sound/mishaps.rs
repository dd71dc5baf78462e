//! Sound through the mishaps of a whole side.

use backporch::standard::Standard;
use gst::prelude::*;

use crate::rf::{Rf, count};
use crate::support::{self, Run};
use crate::{Tone, channel, tone_source};

fn left(run: &Run, pad: &str) -> Vec<f64> {
    channel(&support::bytes_of(&run.take(pad)), 0, 2)
}

fn tone_branch(hertz: u32) -> String {
    format!("{} ! master.audio", tone_source(hertz))
}

/// Decibels by which `sound` is above its difference from `other`, leaving out the ends.
fn agreement(sound: &[f64], other: &[f64]) -> f64 {
    let power = |value: &dyn Fn(usize) -> f64| (100..sound.len() - 100).map(|i| value(i).powi(2)).sum::<f64>();
    10.0 * (power(&|i| sound[i]) / power(&|i| sound[i] - other[i])).log10()
}

#[test]
fn a_skip_or_a_pause_makes_no_thump() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let (rf, period) =
            (Rf::record(standard, 8, &tone_branch(1000), "sound=analog", ""), standard.scanning().frame_period());
        let place = rf.at(2.3 * period);
        let (mut forwards, mut back, mut paused) = (rf.clone(), rf.clone(), rf.clone());
        forwards.samples.drain(place..rf.at(4.32 * period));
        back.samples.splice(place..place, rf.samples[rf.at(1.307 * period)..place].iter().copied());
        paused.samples.splice(place..place, vec![0; rf.at(1.4 * period)]);
        for (name, rf) in [("forwards", forwards), ("back", back), ("paused", paused)] {
            let sound = left(&rf.play("", &["audio"]), "audio");
            // The tone peaks at 0.135. A mean over ten of its cycles shows what was added.
            let worst = sound.windows(441).map(|cycles| (cycles.iter().sum::<f64>() / 441.0).abs()).fold(0.0, f64::max);
            println!("{standard} {name}: {worst}");
            assert!(sound.len() > 5000 && worst < 0.012, "{standard} {name}: {worst}");
        }
    }
}

#[test]
fn a_skip_makes_no_burst_of_noise_in_the_digital_track() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let whole = Rf::record(standard, 4, &tone_branch(440), "sound=digital", "");
        let (place, turn) = (whole.at(0.047), whole.at(standard.scanning().frame_period()));
        // The pickup takes a while to find a track. On PAL, one turn is a whole number of EFM frames.
        for (lost, back) in [(20_000, turn), (62_000, turn + 1500)] {
            let samples = [&whole.samples[..place], &vec![0; lost], &whole.samples[place + lost - back..]].concat();
            let sound = left(&Rf { samples, ..whole }.play("sound=digital", &["audio"]), "audio");
            let step = sound[800..].windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
            assert!(sound.len() > 5000 && step < 0.1, "{standard} {lost}: {step}");
        }
    }
}

#[test]
fn lost_samples_cost_only_their_own_efm_frames() {
    let source = channel(&support::bytes_of(&support::samples(&tone_source(400))), 0, 2);
    for standard in [Standard::Pal, Standard::Ntsc] {
        let whole = Rf::record(standard, 5, &tone_branch(400), "sound=digital", "wow=3");
        for (frames, seconds) in [(2.2, 102e-6), (2.3, 410e-6), (2.8, 410e-6), (2.49, 410e-6)] {
            let (mut rf, place) = (whole.clone(), frames * standard.scanning().frame_period());
            rf.samples.drain(whole.at(place)..whole.at(place + seconds));
            let run = rf.play("", &["audio"]);
            let (sound, case) =
                (left(&run, "audio"), format!("{standard} {frames}: {:?}", run.report("backporch-efm")));
            println!("{case}");
            assert!(count(&run, "backporch-efm", "bad-frames") <= 12, "{case}");
            assert!(sound.len() > 7000 && sound[800..] == source[800..sound.len()], "{case}");
        }
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_capture_keeps_both_soundtracks_when_clipped_weak_or_cut() {
    let clean = Rf::capture("rf/ntsc-disc.ldf");
    let (mut clipped, mut weak, mut cut, (level, mean)) = (clean.clone(), clean.clone(), clean.clone(), clean.level());
    let scaled = |sample: i16, peak: f64| (f64::from(sample) - mean) / (level * 2f64.sqrt()) * peak;
    clipped.samples.iter_mut().for_each(|sample| *sample = scaled(*sample, 4.0 * 32_768.0) as i16);
    let mut less_clipped = clean.clone();
    less_clipped.samples.iter_mut().for_each(|sample| *sample = scaled(*sample, 2.5 * 32_768.0) as i16);
    // Seven codes from peak to peak.
    weak.samples.iter_mut().for_each(|sample| *sample = scaled(*sample, 3.0).round() as i16 * 256);
    cut.samples.drain(2_300_000..2_304_096);
    let play = |rf: &Rf| {
        let run = rf.play("all-soundtracks=true", &["audio_analog", "audio_digital"]);
        println!("{:?}", run.report("backporch-efm"));
        (left(&run, "audio_analog"), left(&run, "audio_digital"), count(&run, "backporch-efm", "bad-frames"))
    };
    let (analog, digital, _) = play(&clean);
    for (name, rf, least) in
        [("clipped", clipped, 35.0), ("less clipped", less_clipped, 35.0), ("weak", weak, 40.0), ("cut", cut, 5.0)]
    {
        let (spoilt_analog, spoilt_digital, bad_frames) = play(&rf);
        let decibels = agreement(&analog, &spoilt_analog);
        println!("{name}: {decibels} dB, {bad_frames} bad frames");
        assert!(decibels > least, "{name}: {decibels} dB");
        // So much clipping is more than C1 and C2 can mend.
        assert!(name == "clipped" || spoilt_digital[800..] == digital[800..], "{name}");
        assert!(name != "cut" || bad_frames <= 12, "{bad_frames}");
    }
}

#[test]
fn noise_and_efm_are_not_taken_for_analogue_sound() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        for (sound, faults) in [(String::new(), ""), (tone_branch(400), "snr=25")] {
            let frames = Rf::record(standard, 2, &sound, "sound=digital", faults).frames();
            assert!(
                frames.len() == 2 && frames.iter().flat_map(|info| &info.fields).all(|field| field.sound.is_empty())
            );
        }
    }
}

#[test]
fn a_track_on_part_of_a_side_is_kept_and_never_takes_over_another() {
    // A tone of 400 Hz on the FM carriers throughout, and as EFM too in frames 6 to 8.
    let [mut rf, both] = ["sound=analog", ""].map(|sound| Rf::record(Standard::Ntsc, 12, &tone_branch(400), sound, ""));
    let part = rf.at(6.0 * 1.001 / 30.0)..rf.at(9.0 * 1.001 / 30.0);
    rf.samples[part.clone()].copy_from_slice(&both.samples[part]);
    let is_analog_tone = |sound: &[f64]| (Tone::fit(sound, 400.0).amplitude - 0.135).abs() < 0.005;

    let run = rf.play("", &["audio"]);
    assert!(is_analog_tone(&left(&run, "audio")));
    assert!(matches!(&run.warnings()[..], [warning] if warning.contains("digital sound at 0:00:00.2 is left out")));

    for (properties, analog) in [("both-soundtracks=true", "audio"), ("all-soundtracks=true", "audio_analog")] {
        let (source, _file) = rf.source();
        let mut run = crate::rf::with_pads(&format!("{source} {properties}"), &[analog, "audio_digital"]);
        let titles = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
        for pad in [analog, "audio_digital"] {
            let titles = titles.clone();
            let sink = run.pipeline.by_name(pad).unwrap().static_pad("sink").unwrap();
            sink.add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, move |_, probe| {
                if let Some(gst::EventView::Tag(tags)) = probe.event().map(|event| event.view()) {
                    let title = tags.tag().get::<gst::tags::Title>();
                    titles.lock().unwrap().extend(title.map(|title| format!("{} on {pad}", title.get())));
                }
                gst::PadProbeReturn::Ok
            });
        }
        run.finish().unwrap();
        // Each pad has a thread of its own, so either may come first.
        titles.lock().unwrap().sort();
        assert_eq!(*titles.lock().unwrap(), [format!("Analogue on {analog}"), "Digital on audio_digital".into()]);
        assert!(is_analog_tone(&left(&run, analog)));
        let digital = run.take("audio_digital");
        let (start, sound) = (support::pts(&digital[0]).mseconds(), channel(&support::bytes_of(&digital), 0, 2));
        let peak = |part: &[f64]| part.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        assert!(start == 200 && sound.len() == 8829, "{start} ms, {} samples", sound.len());
        assert!(peak(&sound[1000..4000]) > 0.49 && peak(&sound[5500..]) == 0.0);
    }
}

#[test]
fn the_track_is_chosen_by_the_side_and_not_by_its_first_frames() {
    let [start, mut rf] = [("sound=analog", 3), ("", 16)]
        .map(|(sound, frames)| Rf::record(Standard::Ntsc, frames, &tone_branch(400), sound, ""));
    rf.samples[..start.samples.len()].copy_from_slice(&start.samples);
    let sound = left(&rf.play("", &["audio"]), "audio");
    assert!(sound[..4400].iter().all(|&sample| sample == 0.0));
    assert!((Tone::fit(&sound[4410..20_000], 400.0).amplitude - 0.5).abs() < 0.001);
}
