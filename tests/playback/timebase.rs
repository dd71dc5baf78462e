use std::f64::consts::TAU;

use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use backporch::timebase::{Corrector, LEAD_IN, Locked};
use backporch::{Error, Threads};
use num_complex::Complex64;

use crate::model::{Model, noise, pulse};
use crate::{correct, correct_bytes, floats, mean, play, rms, stretch, support};

const RATE: f64 = 16e6;
const BOTH: [Model; 2] = [Model::PAL, Model::NTSC];

#[track_caller]
fn assert_frames(model: &Model, frames: &[Locked], count: usize, tolerance: f32) {
    assert_eq!(frames.len(), count);
    for (number, locked) in frames.iter().enumerate() {
        let error = model.worst_line(locked, number);
        assert!(error < tolerance, "{} lines, frame {number}: {error}", model.lines);
    }
}

/// Nanoseconds by which the falling edge of the stripes is late on each line of the first field.
pub fn lateness(locked: &Locked) -> Vec<f32> {
    let rate = locked.frame.standard().sample_rate();
    let late = |line: usize| {
        let (first, samples) = ((29.5e-6 * rate).round(), stretch(&locked.frame, line, 29.5, 30.5));
        let [high, low] = [(22.0, 28.0), (32.0, 38.0)].map(|(from, to)| mean(stretch(&locked.frame, line, from, to)));
        let area: f32 = samples.iter().map(|sample| (sample - low) / (high - low)).sum();
        (((first - 0.5 + f64::from(area)) / rate - 30e-6) * 1e9) as f32
    };
    (24..250).map(late).collect()
}

/// The most degrees by which the patch of colour departs from the phase of an ideal subcarrier, over a field.
pub fn worst_hue(model: &Model, locked: &Locked) -> f64 {
    let width = locked.frame.standard().samples_per_line();
    let phasor = |line: usize| -> Complex64 {
        let turns = |i: usize| model.subcarrier / model.line_rate * (line as f64 + i as f64 / width as f64);
        let patch = width * 2 / 3..width * 2 / 3 + 96;
        patch.map(|i| f64::from(locked.frame.line(line)[i] - 0.2) * Complex64::cis(TAU * turns(i))).sum()
    };
    let usual: Complex64 = (24..250).map(phasor).sum();
    (24..250).map(|line| (phasor(line) / usual).arg().to_degrees().abs()).fold(0.0, f64::max)
}

pub fn wow(time: f64) -> f64 {
    time + 6e-6 * (TAU * 25.0 * time).sin()
}

#[test]
fn every_frame_is_found_in_its_place_at_any_rate() {
    for (model, rate) in [(Model::PAL, 13.5e6), (Model::NTSC, 13.5e6), (Model::PAL, 28_636_363.0), (Model::NTSC, 40e6)]
    {
        let model = Model { chroma: 0.3, ..model };
        let frames = correct(&model.sampled(rate, 2.0), rate).unwrap();
        assert_frames(&model, &frames, 2, 0.012);
        for (number, locked) in frames.iter().enumerate() {
            assert!((locked.span.start / rate - number as f64 * model.frame_period()).abs() < 20e-9);
            assert_eq!(locked.frame.standard(), if model.is_pal { Standard::Pal } else { Standard::Ntsc });
        }
    }
}

#[test]
fn twelve_microseconds_of_timing_error_leave_a_nanosecond() {
    for model in [Model::PAL, Model::NTSC, Model { burst: 0.0, ..Model::PAL }] {
        let model = Model { chroma: 0.3, ..model };
        let frames = correct(&model.warped(RATE, 2.1, wow), RATE).unwrap();
        let (late, hue) = (rms(lateness(&frames[1])), worst_hue(&model, &frames[1]));
        assert!(late < 2.0 && hue < 1.0, "{late} ns, {hue}°");
    }
}

#[test]
fn the_burst_keeps_hue_steady_through_noise() {
    for model in BOTH.map(|model| Model { chroma: 0.3, ..model }) {
        let signal: Vec<f32> = model.warped(RATE, 2.1, wow).iter().zip(noise(1)).map(|(s, n)| s + 0.01 * n).collect();
        let frames = correct(&signal, RATE).unwrap();
        assert!(worst_hue(&model, &frames[1]) < 2.0, "{}°", worst_hue(&model, &frames[1]));
        assert!((frames[1].frame.info.fields[0].black_snr.unwrap() - 40.5).abs() < 1.5);
    }
}

#[test]
fn lines_lock_at_12_db_signal_to_noise() {
    let signal: Vec<f32> = Model::PAL.sampled(RATE, 3.0).iter().zip(noise(2)).map(|(s, n)| s + 0.25 * n).collect();
    assert_frames(&Model::PAL, &correct(&signal, RATE).unwrap(), 3, 0.32);
}

#[test]
fn a_tapes_jitter_and_head_switch_are_followed_and_its_burst_is_not() {
    let model = Model { burst: 0.0, ..Model::NTSC };
    let jitter: Vec<f32> = noise(3).take(1100).collect();
    let warp = |time: f64| {
        let (line, share) = ((time * model.line_rate) as usize, (time * model.line_rate).fract() as f32);
        let head_switch = if time * model.line_rate > 700.7 { 4e-6 } else { 0.0 };
        time + 0.5e-6 * (TAU * 30.0 * time).sin()
            + head_switch
            + 40e-9 * f64::from(jitter[line] + share * (jitter[line + 1] - jitter[line]))
    };
    let mut signal = model.warped(RATE, 2.05, warp);
    // A colour-under player gives a burst that is steady in absolute time.
    for (i, sample) in signal.iter_mut().enumerate() {
        let in_line = (warp(i as f64 / RATE) * model.line_rate).fract() / model.line_rate * 1e6;
        *sample += (0.2 * pulse(in_line, 5.4, 7.8) * (TAU * model.subcarrier * i as f64 / RATE).sin()) as f32;
    }
    let frames = correct(&signal, RATE).unwrap();
    assert!(rms(lateness(&frames[1])) < 6.0, "{}", rms(lateness(&frames[1])));
}

#[test]
fn frames_do_not_depend_on_buffer_size_threads_or_starting_point() {
    let signal: Vec<f32> = Model::NTSC.warped(RATE, 6.1, wow).iter().zip(noise(4)).map(|(s, n)| s + 0.02 * n).collect();
    let straight = correct(&signal, RATE).unwrap();
    let first = (straight[4].span.start - LEAD_IN * RATE) as usize - 12_345;
    let corrector = Corrector::new(floats(RATE, Modulation::Baseband), None, first as u64).unwrap();
    let part =
        Threads::new(3).run(|| play(corrector, bytemuck::cast_slice::<f32, u8>(&signal[first..]), 4 * 1001)).unwrap();
    for (part, straight) in part[part.len() - 2..].iter().zip(&straight[4..]) {
        assert_eq!(part.span, straight.span);
        assert!(part.frame.samples() == straight.frame.samples());
    }
}

#[test]
fn noise_and_silence_leave_gaps_in_time() {
    let model = Model::PAL;
    let burst = model.sampled(RATE, 2.0);
    let hiss = |length: usize| noise(5).take(length).map(|noise| 0.3 * noise).collect::<Vec<f32>>();
    let inverted: Vec<f32> = burst.iter().map(|sample| -sample).collect();
    let parts =
        [hiss(1_000_003), burst.clone(), vec![0.0; 700_111], burst.clone(), hiss(2_500_000), inverted, hiss(600_000)];
    let frames = correct(&parts.concat(), RATE).unwrap();
    let starts: Vec<f64> = frames.iter().map(|locked| (locked.span.start / 10.0).round() * 10.0).collect();
    assert_eq!(starts, [1_000_000.0, 1_640_000.0, 2_980_110.0, 3_620_110.0, 6_760_110.0, 7_400_110.0]);
    frames.chunks(2).for_each(|frames| assert_frames(&model, frames, 2, 0.01));

    for nothing in [hiss(3_000_000), vec![0.0; 1_000_000], Vec::new()] {
        assert!(matches!(correct(&nothing, RATE), Err(Error::NoSync { .. })));
    }
    assert!(matches!(correct(&burst[..300_000], RATE), Err(Error::NoWholeFrame { .. })));
}

#[test]
fn a_short_signal_with_one_whole_field_gives_one_frame_and_a_long_one_an_error() {
    let mut signal = Model::PAL.sampled(RATE, 0.625);
    let frames = correct(&signal, RATE).unwrap();
    let frame = &frames[0].frame;
    assert_eq!((frames.len(), frame.info.fields.each_ref().map(|field| field.filler)), (1, [false, true]));
    assert!(frame.line(200) == frame.line(513) && (mean(stretch(frame, 513, 22.0, 28.0)) - 0.9).abs() < 0.01);
    signal.resize(2_000_000, 0.0);
    assert!(matches!(correct(&signal, RATE), Err(Error::NoWholeFrame { .. })));
}

#[test]
fn a_cut_to_another_source_costs_only_the_broken_frame() {
    let (pal, ntsc) = (Model::PAL.sampled(RATE, 2.3), Model::NTSC.sampled(RATE, 2.0));
    let frames = correct(&[&pal[..], &pal[..1_280_000], &ntsc].concat(), RATE).unwrap();
    assert_eq!(frames.len(), 6);
    for (frames, model) in frames.chunks(2).zip([Model::PAL, Model::PAL, Model::NTSC]) {
        assert_frames(&model, frames, 2, 0.01);
    }
}

#[test]
fn polarity_gain_offset_coupling_and_hum_change_nothing() {
    for model in BOTH {
        let mut charge = 0.2;
        let spoil = |(i, level): (usize, &f32)| {
            charge += (level - charge) / (5e-3 * RATE) as f32;
            7.0 - 0.03 * (level - charge + 0.4 * (TAU * 60.0 * i as f64 / RATE).sin() as f32)
        };
        let signal: Vec<f32> = model.sampled(RATE, 2.0).iter().enumerate().map(spoil).collect();
        assert_frames(&model, &correct(&signal, RATE).unwrap(), 2, 0.01);
    }
}

#[test]
fn a_test_line_shows_white_when_sync_is_shallow() {
    let inserted = |_, line, time| if line == 16 { pulse(time, 12.0, 22.0) } else { 0.0 };
    let model = Model { sync: 0.75 * 3.0 / 7.0, inserted, ..Model::PAL };
    assert_frames(&model, &correct(&model.sampled(RATE, 2.0), RATE).unwrap(), 2, 0.01);
}

#[test]
fn picture_on_the_test_lines_is_not_taken_for_white() {
    let model = Model { inserted: |_, _, time| 0.7 * pulse(time, 10.5, 62.0), ..Model::NTSC };
    assert_frames(&model, &correct(&model.sampled(RATE, 1.0), RATE).unwrap(), 1, 0.005);
}

#[test]
fn wiped_field_sync_and_porches_are_coasted_over() {
    for (model, level) in [(Model::PAL, 0.3), (Model::NTSC, -0.5), (Model::NTSC, 0.9)] {
        let mut signal = model.warped(RATE, 4.01, wow);
        let mut wipe = |from: f64, to: f64| {
            let [from, to] = [from, to].map(|line| {
                let time = line / model.line_rate;
                ((2.0 * time - wow(time)) * RATE) as usize
            });
            signal[from..to].fill(level);
        };
        let lines = model.lines as f64;
        // The start of the first field sync, the whole of two later ones, some line syncs and some porches.
        wipe(0.0, if model.is_pal { 0.6 } else { 3.6 });
        wipe(lines - 3.0, lines + 12.0);
        wipe(2.5 * lines - 3.0, 2.5 * lines + 12.0);
        (100..112).for_each(|line| wipe(lines + f64::from(line) - 0.02, lines + f64::from(line) + 0.15));
        (150..154).for_each(|line| wipe(lines + f64::from(line) + 0.07, lines + f64::from(line) + 0.16));
        assert_frames(&model, &correct(&signal, RATE).unwrap(), 4, 0.012);
    }
}

#[test]
fn ghosts_ringing_and_bright_edges_do_not_move_lines() {
    let picture = |field, line, time| match (field, line / 30 % 2) {
        (2, _) if time > 40.0 => 1.1,
        (_, 1) if time > 40.0 => 1.0,
        _ => crate::model::stripes(field, line, time),
    };
    for burst in [0.2, 0.0] {
        let signal = Model { picture, burst, ..Model::NTSC }.sampled(RATE, 2.0);
        for (delay, gain) in [(4, -0.3), (12, 0.3), (40, 0.25), (56, -0.25)] {
            let echo = std::iter::repeat_n(&0.0, delay).chain(&signal);
            let ghosted: Vec<f32> = signal.iter().zip(echo).map(|(direct, echo)| direct + gain * echo).collect();
            let frames = correct(&ghosted, RATE).unwrap();
            assert_eq!(frames.len(), 2);
            for late in frames.iter().map(lateness) {
                let wobble = rms(late.iter().map(|line| line - mean(&late)));
                assert!(wobble < 10.0, "{wobble} ns with a ghost of {gain} after {delay} samples, burst {burst}");
            }
        }
    }
}

#[test]
fn a_late_ghost_shifts_neither_the_picture_nor_its_levels() {
    let picture = |field, line, time| if time > 40.0 { 0.5 } else { crate::model::stripes(field, line, time) };
    for model in BOTH {
        let signal = Model { picture, ..model }.sampled(RATE, 2.0);
        for (delay, gain) in
            [(40, 0.2), (48, 0.25), (56, 0.3), (64, 0.15), (80, 0.1), (80, 0.3), (80, -0.2), (112, 0.15)]
        {
            let echo = std::iter::repeat_n(&0.0, delay).chain(&signal);
            let ghosted: Vec<f32> = signal.iter().zip(echo).map(|(direct, echo)| direct + gain * echo).collect();
            let case = format!("{} lines, a ghost of {gain} after {delay} samples", model.lines);
            let frames = correct(&ghosted, RATE).expect(&case);
            assert_eq!(frames.len(), 2, "{case}");
            let start = frames[1].span.start / RATE - model.frame_period();
            let bright = mean(stretch(&frames[1].frame, 100, 50.0, 60.0));
            assert!(start.abs() < 50e-9 && (bright - 0.5).abs() < 0.05, "{case}: {start} s, {bright}");
        }
    }
}

#[test]
fn pseudo_sync_and_data_in_the_blanking_change_nothing() {
    let inserted = |_, line: usize, time: f64| {
        let cell = (time - 8.9).rem_euclid(5.9);
        match line {
            9..17 if (8.5..55.0).contains(&time) => 1.2 * pulse(cell, 2.6, 5.5) - 0.4 * pulse(cell, 0.2, 2.4),
            17.. => 0.33 * pulse(time, 10.5, 62.0) * (1.0 + (TAU * 3.47 * time).sin() * (time * 7.0).sin().signum()),
            _ => 0.0,
        }
    };
    for model in BOTH {
        assert_frames(&model, &correct(&Model { inserted, ..model }.sampled(RATE, 2.0), RATE).unwrap(), 2, 0.005);
    }
}

#[test]
fn progressive_signals_lock_field_by_field() {
    for (model, field, crude) in
        [(Model::NTSC, 524, false), (Model::NTSC, 526, true), (Model::PAL, 624, true), (Model::PAL, 628, false)]
    {
        let model = Model { field, crude, ..model };
        let frames = correct(&model.sampled(RATE, 3.0), RATE).unwrap();
        assert_frames(&model, &frames, 3, 0.01);
        assert!(frames.iter().all(|locked| locked.frame.info.progressive));
        assert!((frames[1].span.end - frames[2].span.start).abs() < 1.0);
    }
}

#[test]
fn a_slightly_wrong_rate_locks_and_a_far_one_is_named() {
    for model in BOTH {
        let signal = model.sampled(20e6, 2.0);
        for stated in [19.9e6, 20.1e6] {
            assert_frames(&model, &correct(&signal, stated).unwrap(), 2, 0.01);
        }
        for stated in [13_500_000, 28_636_363, 40_000_000] {
            let error = correct(&signal, stated.into()).map(|frames| frames.len()).unwrap_err();
            assert!(matches!(error, Error::WrongRate { likely: 20_000_000, .. }), "{error}");
        }
    }
}

#[test]
fn the_colour_system_comes_from_the_burst() {
    let cases = [
        (Standard::PalM, Model { is_pal: true, subcarrier: 3_575_611.49, ..Model::NTSC }),
        (Standard::PalN, Model { subcarrier: 3_582_056.25, ..Model::PAL }),
        (Standard::Pal60, Model { is_pal: true, subcarrier: 4_433_618.75, ..Model::NTSC }),
        (Standard::Ntsc443, Model { subcarrier: 4_433_618.75, ..Model::NTSC }),
        (Standard::Buried, Model { subcarrier: 97.5 * Model::NTSC.line_rate, ..Model::NTSC }),
    ];
    for (standard, model) in cases {
        let frames = correct(&model.sampled(RATE, 1.0), RATE).unwrap();
        assert_eq!(frames[0].frame.standard(), standard);
        assert_frames(&model, &frames, 1, 0.01);
    }
}

#[test]
fn pal_m_has_its_own_levels_or_those_of_625_lines() {
    let pal_m = Model { is_pal: true, subcarrier: 3_575_611.49, ..Model::NTSC };
    let with_setup = Model { picture: |_, _, time| 0.075 + 0.9 * pulse(time, 20.0, 30.0), ..pal_m };
    let without = Model { picture: |_, _, time| pulse(time, 20.0, 30.0), sync: 3.0 / 7.0, ..pal_m };
    for (model, black) in [(with_setup, 0.075), (without, 0.0)] {
        let frames = correct(&model.sampled(RATE, 1.0), RATE).unwrap();
        assert_frames(&model, &frames, 1, 0.01);
        assert_eq!(frames[0].frame.black(), black);
    }
}

#[test]
fn an_unfit_format_or_standard_is_named() {
    let format = floats(RATE, Modulation::Baseband);
    let signal = Model::PAL.sampled(RATE, 1.0);
    let error = correct_bytes(bytemuck::cast_slice(&signal), format, Some(Standard::Ntsc)).unwrap_err();
    assert_eq!(error.to_string(), "the signal has 625 lines, but ntsc has 525");
    assert!(matches!(correct(&signal, 44_100.0), Err(Error::RateTooLow { .. })));
    let complex = SignalFormat { format: SampleFormat::Cs16Le, ..format };
    assert!(matches!(correct_bytes(&[], complex, None), Err(Error::Samples { .. })));
}

#[test]
#[cfg_attr(not(all(has_hacktv, has_ffmpeg)), ignore = "needs hacktv and ffmpeg")]
fn hacktv_gives_the_same_picture_with_copy_protection_and_test_lines() {
    for (mode, standard) in [("pal", Standard::Pal), ("ntsc", Standard::Ntsc)] {
        let [plain, laden] = ["", "--acp --vits"].map(|options| {
            let bytes = support::hacktv_bars(&format!("-m {mode} -s 20000000 {options}"), 4_900_000);
            let format =
                SignalFormat { format: SampleFormat::S16Le, rate: 20_000_000, modulation: Modulation::Baseband };
            correct_bytes(&bytes, format, None).unwrap()
        });
        assert_eq!((plain.len(), laden.len(), laden[2].frame.standard()), (3, 3, standard));
        let differences = (23..250).flat_map(|line| plain[2].frame.line(line).iter().zip(laden[2].frame.line(line)));
        let difference = rms(differences.map(|(plain, laden)| plain - laden));
        assert!(difference < 0.003, "{mode}: {difference}");
    }
}
