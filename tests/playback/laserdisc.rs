use std::f64::consts::TAU;

use backporch::composite::FieldOrder;
use backporch::disc::laserdisc::{Decoder, DecoderOptions};
use backporch::signal::{Modulation, Play};
use backporch::standard::Standard;
use backporch::timebase::{LEAD_IN, Locked};
use backporch::vbi::codes::{Codes, Sequence};
use backporch::{Error, Threads};
use num_complex::Complex32;
use realfft::RealFftPlanner;

use crate::model::{Model, code, noise, pulse};
use crate::timebase::{lateness, worst_hue, wow};
use crate::{decode, decode_bytes, floats, mean, play, rms, stretch};

pub const RATE: f64 = 32e6;

fn disc(model: &Model, frames: f64) -> Vec<f32> {
    model.modulate(&model.sampled(RATE, frames), RATE, 0.0)
}

/// Passes RF through a filter with this gain in decibels against megahertz.
fn filter(rf: &mut Vec<f32>, decibels: impl Fn(f32) -> f32) {
    filter_with(rf, |megahertz| 10f32.powf(decibels(megahertz) / 20.0).into());
}

/// The same with a gain and a phase.
pub fn filter_with(rf: &mut Vec<f32>, response: impl Fn(f32) -> Complex32) {
    let (length, size) = (rf.len(), rf.len().next_multiple_of(1 << 17));
    rf.resize(size, 0.0);
    let (mut planner, mut spectrum) = (RealFftPlanner::new(), vec![Complex32::ZERO; size / 2 + 1]);
    planner.plan_fft_forward(size).process(rf, &mut spectrum).unwrap();
    for (index, bin) in spectrum.iter_mut().enumerate() {
        *bin *= response(index as f32 / size as f32 * (RATE / 1e6) as f32) / size as f32;
    }
    (spectrum[0].im, spectrum[size / 2].im) = (0.0, 0.0);
    planner.plan_fft_inverse(size).process(&mut spectrum, rf).unwrap();
    rf.truncate(length);
}

/// The amplitude of a tone that rides on a steady level.
pub fn amplitude(samples: &[f32]) -> f32 {
    2f32.sqrt() * rms(samples.iter().map(|sample| sample - mean(samples)))
}

fn picture_numbers(frames: &[Locked]) -> Vec<Option<u32>> {
    frames.iter().map(|locked| Codes::of(&locked.frame.info).picture).collect()
}

#[test]
fn both_standards_are_told_apart_and_freed_of_timing_error() {
    for (model, standard) in [(Model::PAL_DISC, Standard::Pal), (Model::NTSC, Standard::Ntsc)] {
        let model = Model { chroma: 0.3, ..model };
        let frames = decode(&model.modulate(&model.warped(RATE, 2.01, wow), RATE, 0.0), RATE).unwrap();
        assert_eq!((frames.len(), frames[0].frame.standard()), (2, standard));
        let (late, hue) = (rms(lateness(&frames[1])), worst_hue(&model, &frames[1]));
        assert!(late < 10.0 && hue < 1.0, "{standard}: {late} ns, {hue}°");
        let [white, color] =
            [mean(stretch(&frames[1].frame, 98, 22.0, 28.0)), amplitude(stretch(&frames[1].frame, 98, 42.0, 48.0))];
        assert!((white - 0.9).abs() < 0.005 && (color - 0.3).abs() < 0.025, "{standard}: {white}, {color}");
        assert!(frames[1].frame.info.dropouts.is_empty());
    }
}

#[test]
fn the_pickups_loss_is_measured_and_equalized() {
    let picture = |_, line: usize, time: f64| 0.5 + 0.25 * (TAU * [0.5, 1.0, 2.0, 3.0, 3.58][line % 5] * time).sin();
    for model in [Model::PAL_DISC, Model::NTSC] {
        let clean = disc(&Model { picture, ..model }, 1.01);
        // A Gaussian spot, at the rim and at the centre of a CAV disc, and a plain slope.
        let losses: [fn(f32) -> f32; 3] = [|f| -0.08 * f * f, |f| -0.25 * f * f, |f| -2.0 * f];
        for (case, loss) in losses.into_iter().enumerate() {
            let mut rf = clean.clone();
            filter(&mut rf, loss);
            let frame = &decode(&rf, RATE).unwrap()[0].frame;
            let gains = [100, 101, 102, 103, 104]
                .map(|line| 20.0 * (amplitude(stretch(frame, line, 14.0, 58.0)) / 0.25).log10());
            assert!(gains.iter().all(|gain| gain.abs() < 2.0), "{} lines, case {case}: {gains:?}", model.lines);
            assert!(frame.info.dropouts.is_empty());
        }
    }
}

#[test]
fn patterning_by_the_sound_carriers_is_cancelled() {
    let mut rf = disc(&Model::NTSC, 1.01);
    for (i, sample) in rf.iter_mut().enumerate() {
        let time = i as f64 / RATE;
        let sound = (TAU * 2_301_136.0 * time + 40.0 * (TAU * 1e3 * time).sin()).sin() as f32;
        *sample += 0.025 * sound + 0.06 * sound * *sample;
    }
    // A lost upper sideband turns that amplitude modulation into a pattern 35 dB under white.
    filter(&mut rf, |f| -0.15 * f * f);
    let snr = decode(&rf, RATE).unwrap()[0].frame.info.fields.each_ref().map(|field| field.black_snr.unwrap());
    assert!(snr.iter().all(|&snr| snr > 47.0), "{snr:?}");
}

#[test]
fn digital_sound_does_not_pattern_a_pal_picture() {
    let picture = |_, _, time: f64| 0.5 + 0.25 * (TAU * 4.8 * time).sin();
    let mut rf = disc(&Model { picture, ..Model::PAL_DISC }, 1.01);
    // Noise with about the spectrum and the strength that EFM has in a capture.
    let mut efm: Vec<f32> = noise(4).take(rf.len()).collect();
    filter(&mut efm, |f| if f < 1.8 { 3.0 - 15.0 * f } else { -120.0 });
    rf.iter_mut().zip(efm).for_each(|(sample, efm)| *sample += efm);
    let frame = &decode(&rf, RATE).unwrap()[0].frame;
    let (snr, detail) = (frame.info.fields[0].black_snr.unwrap(), amplitude(stretch(frame, 100, 14.0, 58.0)));
    assert!(snr > 45.0 && (0.2..0.3).contains(&detail), "{snr} dB, {detail}");
}

#[test]
fn the_end_of_an_hour_is_as_exact_as_its_start() {
    let model = Model { chroma: 0.3, ..Model::PAL_DISC };
    let first = 3600 * RATE as u64;
    let decoder = Decoder::new(floats(RATE, Modulation::Laserdisc), DecoderOptions::default(), first).unwrap();
    let locked = &play(decoder, bytemuck::cast_slice(&disc(&model, 1.01)), 1 << 18).unwrap()[0];
    assert!((locked.span.start - first as f64).abs() < 10.0);
    assert!(rms(lateness(locked)) < 10.0 && worst_hue(&model, locked) < 1.0);
}

#[test]
fn dropouts_are_listed_where_they_fall() {
    let model = Model::PAL_DISC;
    let mut rf = disc(&model, 1.01);
    let at = |line: usize, time: f64| ((line as f64 * 64.0 + time) * 1e-6 * RATE) as usize;
    rf[at(100, 20.0)..at(100, 23.0)].fill(0.0);
    rf[at(400, 50.0)..at(402, 30.0)].iter_mut().zip(noise(1)).for_each(|(sample, noise)| *sample = 0.1 * noise);
    let locked = &decode(&rf, RATE).unwrap()[0];
    let found = &locked.frame.info.dropouts;
    let expected = [(100, 20.0, 23.0), (400, 50.0, 64.0), (401, 0.0, 64.0), (402, 0.0, 30.0)];
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (dropout, (line, start, end)) in found.iter().zip(expected) {
        let [from, to] = [dropout.samples.start, dropout.samples.end].map(|sample| sample as f64 * 64.0 / 1135.0);
        assert!(
            dropout.line == line && (0.0..1.5).contains(&(start - from)) && (0.0..1.5).contains(&(to - end)),
            "{dropout:?}"
        );
    }
}

#[test]
fn a_long_fade_into_another_track_is_listed_whole_and_a_clean_one_not_at_all() {
    for model in [Model::PAL_DISC, Model::NTSC] {
        let (clean, line) = (disc(&Model { chroma: 0.3, ..model }, 1.01), RATE / model.line_rate);
        // The first line and the length of each fade, and the amplitudes of the two tracks in it.
        let fades = [(40.3, 2.4, 0.3, 0.35), (80.6, 1.0, 0.5, 0.25), (120.1, 8.0, 0.1, 0.4), (340.0, 40.0, 0.3, 0.3)];
        let mut rf = clean.clone();
        for (first, length, own, other) in fades.into_iter().chain([(420.0, 3.0, 0.3, 0.0)]) {
            for at in (first * line) as usize..((first + length) * line) as usize {
                let from_edge = (at as f64 / line - first).min(first + length - at as f64 / line);
                let depth = (from_edge / 0.3).min(1.0) as f32;
                rf[at] += depth * ((own - 1.0) * clean[at] + other * clean[at - 30_333]);
            }
        }
        let frame = &decode(&rf, RATE).unwrap()[0].frame;
        let width = frame.standard().samples_per_line() as f64;
        let spans: Vec<_> = (frame.info.dropouts.iter())
            .map(|dropout| {
                [dropout.samples.start, dropout.samples.end].map(|at| dropout.line as f64 + at as f64 / width)
            })
            .collect();
        for (first, length, ..) in fades {
            let inner = (first + 0.12, first + length - 0.12);
            let listed: f64 = spans.iter().map(|[start, end]| (end.min(inner.1) - start.max(inner.0)).max(0.0)).sum();
            assert!(listed > inner.1 - inner.0 - 0.01, "{} lines, fade at {first}: {spans:?}", model.lines);
        }
        let is_in_a_fade = |&[start, end]: &[f64; 2]| {
            fades.iter().any(|(first, length, ..)| start > first - 0.3 && end < first + length + 0.3)
        };
        assert!(spans.iter().all(is_in_a_fade), "{} lines: {spans:?}", model.lines);
    }
}

#[test]
fn frames_do_not_depend_on_buffer_size_threads_or_starting_point() {
    let mut rf = disc(&Model::NTSC, 5.01);
    for ((i, sample), noise) in rf.iter_mut().enumerate().zip(noise(2)) {
        *sample += 0.02 * noise + (0.025 + 0.02 * *sample) * (TAU * 2_812_499.0 * i as f64 / RATE).sin() as f32;
    }
    filter(&mut rf, |f| -0.2 * f * f);
    let straight = decode(&rf, RATE).unwrap();
    let first = (straight[4].span.start - LEAD_IN * RATE) as usize;
    let decoder = Decoder::new(floats(RATE, Modulation::Laserdisc), DecoderOptions::default(), first as u64).unwrap();
    let part = Threads::new(3).run(|| play(decoder, bytemuck::cast_slice::<f32, u8>(&rf[first..]), 4 * 5003)).unwrap();
    let last = part.last().unwrap();
    assert_eq!((&last.span, &last.frame.info), (&straight[4].span, &straight[4].frame.info));
    assert!(last.frame.samples() == straight[4].frame.samples());
}

#[test]
fn working_ahead_gives_the_same_frames_within_its_latency() {
    let mut rf = disc(&Model::NTSC, 12.3);
    rf.iter_mut().zip(noise(4)).for_each(|(sample, noise)| *sample += 0.02 * noise);
    rf[7_000_000..7_000_500].fill(0.0);
    let mut options = DecoderOptions::default();
    options.sound = true;
    let decoder = |options| Decoder::new(floats(RATE, Modulation::Laserdisc), options, 0).unwrap();
    let straight = play(decoder(options), bytemuck::cast_slice::<f32, u8>(&rf), 1 << 20).unwrap();

    options.work_ahead = true;
    let (mut ahead, mut frames) = (decoder(options), Vec::new());
    for (piece, samples) in rf.chunks(30_000).enumerate() {
        ahead.push(bytemuck::cast_slice(samples));
        frames.extend(std::iter::from_fn(|| ahead.pull().unwrap()));
        let overdue = (30_000 * piece) as f64 - options.latency() * RATE;
        assert!(straight.get(frames.len()).is_none_or(|next| next.span.end > overdue), "frame {}", frames.len());
    }
    ahead.finish();
    frames.extend(std::iter::from_fn(|| ahead.pull().unwrap()));
    assert_eq!((frames.len(), straight.len()), (12, 12));
    for (ahead, straight) in frames.iter().zip(&straight) {
        assert_eq!((&ahead.span, &ahead.frame.info), (&straight.span, &straight.frame.info));
        assert!(ahead.frame.samples() == straight.frame.samples());
    }
}

#[test]
fn a_disc_is_found_after_noise_and_noise_alone_is_an_error() {
    let hiss: Vec<f32> = noise(3).take(7_000_000).map(|noise| 0.1 * noise).collect();
    let frames = decode(&[&hiss[..], &disc(&Model::PAL_DISC, 2.0), &[0.0; 900_000]].concat(), RATE).unwrap();
    assert_eq!(frames.len(), 2);
    assert!((frames[0].span.start - 7e6).abs() < 10.0 && Model::PAL_DISC.worst_line(&frames[0], 0) < 0.02);
    assert!(frames[0].frame.info.dropouts.iter().all(|dropout| dropout.line == 0));
    assert!(matches!(decode(&hiss[..3_000_000], RATE), Err(Error::NoSync { .. })));
}

#[test]
fn silence_before_a_disc_causes_no_dropouts() {
    let frames = decode(&[&[0.0; 700_000], &disc(&Model::PAL_DISC, 2.0)[..]].concat(), RATE).unwrap();
    assert_eq!(frames.len(), 2);
    assert!(frames[0].frame.info.dropouts.iter().all(|dropout| dropout.line == 0));
}

#[test]
fn an_offset_carrier_and_a_wrong_deviation_give_the_right_levels() {
    let inserted = |field: usize, line, time| code(if field.is_multiple_of(2) { 0xF0_0001 } else { 0 }, line, time);
    for (model, offset, sync, scale) in
        [(Model::PAL_DISC, 200e3, 0.75, 1.0), (Model::NTSC, -200e3, 0.75, 1.0), (Model::NTSC, 200e3, 1.0, 0.75)]
    {
        let model = Model { inserted, sync: sync * model.sync, ..model };
        let video: Vec<f32> = model.sampled(RATE, 1.01).iter().map(|level| scale * level).collect();
        let frames = decode(&model.modulate(&video, RATE, offset), RATE).unwrap();
        assert!(model.worst_line(&frames[0], 0) < 0.02, "{}", model.worst_line(&frames[0], 0));
    }
}

#[test]
fn a_slightly_wrong_rate_locks_and_a_far_one_is_named() {
    let rf = Model::NTSC.modulate(&Model::NTSC.sampled(28_636_363.0, 1.5), 28_636_363.0, 0.0);
    assert!(Model::NTSC.worst_line(&decode(&rf, 28.78e6).unwrap()[0], 0) < 0.02);
    let error = decode(&rf, 40e6).unwrap_err();
    assert!(matches!(error, Error::WrongRate { likely: 28_636_363, .. }), "{error}");
    assert!(matches!(decode(&rf, 20e6), Err(Error::RateTooLow { .. })));
}

#[test]
fn a_wrong_picture_number_changes_neither_label_nor_time() {
    let inserted = |field: usize, line, time| match (field, line) {
        (2, 16) => code(0xF8_7777, line, time),
        (0 | 2 | 4, _) => code(0xF8_0101 + field as u32 / 2, line, time),
        _ => 0.0,
    };
    let model = Model { inserted, ..Model::NTSC };
    let (frames, mut sequence) = (decode(&disc(&model, 3.0), RATE).unwrap(), Sequence::default());
    let numbers: Vec<_> = frames.iter().map(|locked| sequence.read(&locked.frame.info).picture).collect();
    assert_eq!(numbers, [Some(101), Some(102), Some(103)]);
    assert!((frames[1].span.start / RATE - model.frame_period()).abs() < 1e-7);
}

#[test]
fn fields_are_paired_by_picture_number_unless_told_otherwise() {
    // Picture n is fields 2n − 1 and 2n, at a level of n tenths. The signal starts on field 1.
    let inserted =
        |field: usize, line, time| code(if field % 2 == 1 { 0xF0_0001 + field as u32 / 2 } else { 0 }, line, time);
    let picture = |field: usize, _, time| field.div_ceil(2) as f64 / 10.0 * pulse(time, 20.0, 40.0);
    let model = Model { inserted, picture, ..Model::NTSC };
    let rf = model.modulate(&model.warped(RATE, 4.01, |time| time + 0.499 * model.frame_period()), RATE, 0.0);
    let play = |field_order| {
        let mut options = DecoderOptions::default();
        options.field_order = field_order;
        let frames = decode_bytes(bytemuck::cast_slice(&rf), floats(RATE, Modulation::Laserdisc), options).unwrap();
        let levels = |locked: &Locked| {
            [100, 363].map(|line| (10.0 * mean(stretch(&locked.frame, line, 25.0, 35.0))).round() as u32)
        };
        assert!(frames.iter().all(|locked| locked.frame.info.second_field_first == (field_order != FieldOrder::First)));
        (frames.iter().map(levels).collect::<Vec<_>>(), picture_numbers(&frames))
    };
    let paired = (vec![[1, 1], [2, 2], [3, 3], [4, 4]], (1..=4).map(Some).collect());
    assert_eq!(play(FieldOrder::Auto), paired);
    assert_eq!(play(FieldOrder::Second), paired);
    assert_eq!(play(FieldOrder::First).0, [[1, 2], [2, 3], [3, 4]]);
}

#[test]
fn film_at_three_two_keeps_every_field() {
    let inserted =
        |field: usize, line, time| code(if [0, 3].contains(&(field % 5)) { 0xF0_0001 } else { 0 }, line, time);
    let model = Model { inserted, ..Model::NTSC };
    let frames = decode(&disc(&model, 5.0), RATE).unwrap();
    let starts: Vec<f64> =
        frames.iter().map(|locked| (2.0 * locked.span.start / RATE / model.frame_period()).round()).collect();
    assert_eq!(starts, [0.0, 2.0, 4.0, 6.0, 8.0]);
}
