//! The transmitter against the figures of CCIR Report 624-4, table III, and the receiver against a plain model.

mod support;

use std::f64::consts::TAU;

use backporch::Error;
use backporch::broadcast::{Country, Options, Receiver, System, Transmitter};
use backporch::composite::{Frame, FrameFormat};
use backporch::signal::{Modulation, Record, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use num_complex::Complex64;

const RATE: f64 = 20e6;

fn options(system: Option<System>, offset: f64) -> Options {
    let mut options = Options::default();
    (options.system, options.offset) = (system, offset);
    options
}

/// 10 ms of a channel, from 10 ms on, whose video and sound are these functions of time.
fn transmit(system: System, video: impl Fn(f64) -> f64, sound: impl Fn(f64) -> f64) -> Vec<Complex64> {
    let standard = system.usual_standard();
    let mut frame = Frame::new(FrameFormat::new(standard));
    for (index, sample) in frame.samples_mut().iter_mut().enumerate().skip(100_000).take(280_000) {
        *sample = video(index as f64 / standard.sample_rate() - 0.01) as f32;
    }
    let mut transmitter = Transmitter::new(frame.format(), RATE as u32, options(Some(system), 0.0)).unwrap();
    let sound: Vec<_> = (0..3000).map(|i| [sound(f64::from(i) / 44_100.0 - 0.01) as f32; 2]).collect();
    let mut signal = Vec::new();
    transmitter.record(Some(&frame), &sound, &mut signal);
    // The peak of the vision carrier is half of full scale.
    signal[400_000..800_000].chunks(2).map(|pair| 2.0 * Complex64::new(pair[0].into(), pair[1].into())).collect()
}

/// Amplitude and phase at a multiple of 100 Hz.
fn line(signal: &[Complex64], frequency: f64) -> Complex64 {
    let turn = Complex64::cis(-TAU * frequency / RATE);
    let (sum, _) =
        signal.iter().fold((Complex64::ZERO, Complex64::ONE), |(sum, phase), x| (sum + x * phase, phase * turn));
    sum / signal.len() as f64
}

fn tones(megahertz: &[f64]) -> impl Fn(f64) -> f64 {
    move |time| megahertz.iter().map(|f| 0.05 * (TAU * f * 1e6 * time).cos()).sum()
}

#[test]
fn spectra_lie_inside_the_masks() {
    use System::*;
    // Items 4, 5 and 6, in MHz and dB.
    type Row = (&'static [System], f64, f64, &'static [(f64, f64)]);
    let table: [Row; 8] = [
        (&[M], 4.2, 0.75, &[(1.25, 20.0), (3.58, 42.0)]),
        (&[N], 4.2, 0.75, &[(1.25, 20.0), (3.5, 42.0)]),
        (&[B, G], 5.0, 0.75, &[(1.25, 20.0), (3.0, 20.0), (4.43, 30.0)]),
        (&[H], 5.0, 1.25, &[(1.75, 20.0), (3.0, 20.0)]),
        (&[I], 5.5, 1.25, &[(3.0, 20.0), (4.43, 30.0)]),
        (&[D, K], 6.0, 0.75, &[(1.25, 20.0), (4.33, 30.0)]),
        (&[K1], 6.0, 1.25, &[(2.7, 20.0), (4.3, 30.0)]),
        (&[L], 6.0, 1.25, &[(2.7, 15.0), (4.3, 30.0)]),
    ];
    for (systems, sideband, vestige, stops) in table {
        let beyond = sideband + 0.9;
        let probes: Vec<f64> = stops.iter().map(|stop| stop.0).chain([0.2, vestige, sideband, beyond]).collect();
        for &system in systems {
            let signal = transmit(system, tones(&probes), |_| 0.0);
            let level = |megahertz: f64| 20.0 * (line(&signal, megahertz * 1e6) / line(&signal, 0.2e6)).norm().log10();
            assert!(level(sideband).abs() < 0.5 && level(-vestige).abs() < 0.5, "{system}");
            assert!(level(beyond) < -42.0, "{system}");
            for &(below, least) in stops {
                assert!(level(-below) < -least, "{system}: {} dB at -{below} MHz", level(-below));
            }
        }
    }
}

#[test]
fn levels_and_sound_carriers_are_those_of_the_table() {
    use System::*;
    // Items 2, 8, 10 and 11.
    let negative = [0.995..1.005, 0.725..0.775, 0.1..0.126];
    let table = [
        (&[M, N][..], 4.5e6, negative.clone(), 25e3, 75e-6),
        (&[B, G, H], 5.5e6, negative.clone(), 50e3, 50e-6),
        (&[I], 5.9996e6, [0.995..1.005, 0.74..0.78, 0.18..0.22], 50e3, 50e-6),
        (&[D, K, K1], 6.5e6, negative, 50e3, 50e-6),
        (&[L], 6.5e6, [0.0..0.06, 0.28..0.32, 0.99..1.01], 0.0, 0.0),
    ];
    for (systems, carrier, levels, deviation, emphasis) in table {
        for &system in systems {
            let steps = [if system == M { -0.4 } else { -3.0 / 7.0 }, 0.0, 1.0];
            let video = |time: f64| steps[((time / 3e-3) as usize).min(2)];
            let signal = transmit(system, video, |time| 0.4 * (TAU * 5e3 * time).sin());
            for (step, allowed) in levels.iter().enumerate() {
                let level = line(&signal[step * 60_000 + 10_000..][..40_000], 0.0).re;
                assert!(allowed.contains(&level), "{system}: {level}");
            }

            // The sound carrier, as means over 2 µs, after taking the white away.
            let white = line(&signal[130_000..][..40_000], 0.0);
            let shifted =
                |(i, sample): (usize, &Complex64)| (sample - white) * Complex64::cis(-TAU * carrier * i as f64 / RATE);
            let shifted: Vec<Complex64> = signal[130_000..][..40_040].iter().enumerate().map(shifted).collect();
            let sound: Vec<Complex64> = shifted.chunks(40).map(|run| run.iter().sum::<Complex64>() / 40.0).collect();
            let swings: Vec<f64> = sound.windows(2).map(|pair| (pair[1] / pair[0]).arg() / TAU / 2e-6).collect();
            let peak = swings.iter().copied().fold(0.0, f64::max);
            let expected = 0.4 * deviation * f64::hypot(1.0, TAU * 5e3 * emphasis);
            assert!((peak - expected).abs() < 400.0, "{system}: {peak} Hz");
            assert!((swings.iter().sum::<f64>() / 1000.0).abs() < 50.0);
            let largest = sound.iter().map(|sample| sample.norm()).fold(0.0, f64::max);
            assert!((largest / 0.1f64.sqrt() - if system == L { 1.4 } else { 1.0 }).abs() < 0.01, "{system}");
        }
    }
}

#[test]
fn group_delay_is_pre_corrected() {
    let cases = [
        (System::G, 2.0, 60.0),
        (System::G, 4.43, -170.0),
        (System::M, 2.0, 0.0),
        (System::M, 3.58, -170.0),
        (System::I, 4.43, 0.0),
    ];
    for (system, megahertz, nanoseconds) in cases {
        let pair = [megahertz - 0.02, megahertz + 0.02];
        let signal = transmit(system, tones(&pair), |_| 0.0);
        let delay = (line(&signal, pair[0] * 1e6) / line(&signal, pair[1] * 1e6)).arg() / TAU / 40e3;
        assert!((delay * 1e9 - nanoseconds).abs() < 15.0, "{system} at {megahertz} MHz: {delay} s");
    }
}

/// Video with line sync and a 2 MHz tone on grey.
fn model_video(time: f64) -> f64 {
    let (line, edge) = ((time * 1e6).rem_euclid(64.0), |x: f64| 0.5 + 0.5 * (x * 4.0).tanh());
    let picture = edge(line - 12.0) - edge(line - 62.0);
    picture * (0.5 + 0.2 * (TAU * 2e6 * time).sin()) - 3.0 / 7.0 * (edge(line - 1.0) - edge(line - 5.7))
}

/// 60 ms of a double-sideband channel, with a fading carrier at `offset`, a 1 kHz tone and a second sound carrier.
fn model(system: System, offset: f64) -> Vec<u8> {
    let (spacing, blanking, white) = if system == System::I { (5.9996e6, 0.76, 0.2) } else { (5.5e6, 0.75, 0.11) };
    let sample = |index: u32| {
        let time = f64::from(index) / RATE;
        let sound = Complex64::from_polar(0.3, TAU * spacing * time + 25.0 * (TAU * 1e3 * time).sin());
        let second = Complex64::from_polar(0.1, TAU * (spacing + 242e3) * time + 10.0 * (TAU * 3e3 * time).sin());
        let fading = Complex64::from_polar(0.02 * (1.0 + 0.3 * time), TAU * (offset + 5e3 * time) * time + 2.0);
        let video = model_video(time);
        let vision = blanking - video * if video < 0.0 { (1.0 - blanking) * 7.0 / 3.0 } else { blanking - white };
        let value = (vision + sound + second) * fading;
        [value.re as f32, value.im as f32].map(f32::to_le_bytes)
    };
    (0..1_200_000).flat_map(sample).flatten().collect()
}

type Received = Result<(Receiver, Vec<f32>, Vec<i16>), Error>;

fn receive(signal: &[u8], options: Options, piece: usize) -> Received {
    receive_as(SampleFormat::Cf32Le, RATE, signal, options, piece)
}

fn receive_as(format: SampleFormat, rate: f64, signal: &[u8], options: Options, piece: usize) -> Received {
    let format = SignalFormat { format, rate: rate as u32, modulation: Modulation::Broadcast };
    let (mut receiver, mut video, mut sound) = (Receiver::new(format, options, 0).unwrap(), Vec::new(), Vec::new());
    let played = support::play(&mut receiver, signal, 8 * piece, |received| {
        assert_eq!((received.first, received.first_sound), (video.len() as u64, sound.len() as u64));
        video.extend(received.video);
        sound.extend(received.sound);
    });
    assert_eq!(played.is_err(), video.is_empty());
    played.map(|()| (receiver, video, sound))
}

#[test]
fn a_mistuned_drifting_carrier_is_recovered() {
    for (sent, stated, actual) in [(System::I, 0.0, 200e3), (System::G, -3e6, -3.2e6)] {
        let signal = model(sent, actual);
        let mut options = options(None, stated);
        options.group_delay = false;
        let (receiver, video, sound) = receive(&signal, options, 100_003).unwrap();
        let (system, found) = receiver.tuning().unwrap();
        assert!(system == sent && (found - actual).abs() < 3e3);
        assert_eq!((video.len(), sound.len()), (1_200_000, 2646));
        let error = |i: usize| (f64::from(video[i]) / 0.7 - model_video(i as f64 / RATE)).abs();
        let worst = (20_000..1_180_000).map(error).fold(0.0, f64::max);
        assert!(worst < 0.025, "{worst}");

        // 25 kHz at 1 kHz, less the de-emphasis.
        let tone = |i: usize| (Complex64::cis(TAU * i as f64 / 44.1) * 0.5 / Complex64::new(1.0, TAU * 0.05)).re;
        let worst = (200..2500).map(|i| (f64::from(sound[i]) / 32768.0 - tone(i)).abs()).fold(0.0, f64::max);
        assert!(worst < 0.01, "{worst}");

        let (_, other_video, other_sound) = receive(&signal, options, 4099).unwrap();
        assert!(other_video == video && other_sound == sound);
    }
}

#[test]
fn a_low_rate_gives_the_picture_in_its_own_polarity_without_sound() {
    // The system, its line period in microseconds, the rate, and the carrier at sync, blanking and white.
    let cases = [
        (System::M, 63.556, 8e6, [1.0, 0.75, 0.125]),
        (System::G, 64.0, 8e6, [1.0, 0.75, 0.11]),
        (System::G, 64.0, 10e6, [1.0, 0.75, 0.11]),
        (System::L, 64.0, 10e6, [0.0, 0.3, 1.0]),
    ];
    for (system, period, rate, [sync, blanking, white]) in cases {
        let video = |time: f64| model_video(time * 64.0 / period);
        let sample = |index: u32| {
            let video = video(f64::from(index) / rate);
            let carrier = blanking + video * if video < 0.0 { (blanking - sync) * 7.0 / 3.0 } else { white - blanking };
            [0.3, 0.4].map(|part| ((part * carrier) as f32).to_le_bytes())
        };
        let signal: Vec<u8> = (0..200_000).flat_map(sample).flatten().collect();
        let mut options = options(None, 0.0);
        options.group_delay = false;
        let (receiver, found, sound) = receive_as(SampleFormat::Cf32Le, rate, &signal, options, 50_000).unwrap();
        assert!(receiver.tuning().unwrap().0 == system && !receiver.has_sound() && sound.is_empty(), "{system}");
        let error = |i: usize| (f64::from(found[i]) / 0.7 - video(i as f64 / (2.0 * rate))).abs();
        let worst = (20_000..380_000).map(error).fold(0.0, f64::max);
        assert!(worst < 0.05, "{system} at {rate}: {worst}");
    }
}

#[test]
fn samples_that_overflowed_are_unwrapped() {
    let sample = |index: u32| {
        let time = f64::from(index) / RATE;
        let carrier = 0.6 - 0.45 * model_video(time) + 0.23 * (TAU * 5.5e6 * time).cos();
        [(carrier * 32768.0) as i32, (0.23 * 32768.0 * (TAU * 5.5e6 * time).sin()) as i32]
    };
    let values: Vec<i32> = (0..400_000).flat_map(sample).collect();
    assert!(values.iter().any(|&value| value > 33_000));
    let video = |divisor: i32| {
        let signal: Vec<u8> = values.iter().flat_map(|value| ((value / divisor) as i16).to_le_bytes()).collect();
        receive_as(SampleFormat::Cs16Le, RATE, &signal, options(None, 0.0), 50_000).unwrap().1
    };
    let worst = video(1).iter().zip(video(2)).skip(1000).map(|(full, half)| (full - half).abs()).fold(0.0, f32::max);
    assert!(worst < 0.002, "{worst}");
}

#[test]
fn system_i_has_its_own_front_porch() {
    // Table I-1, c and note 6: 1.5 µs, but 1.65 ± 0.1 µs in system I.
    let level = |time: f64| {
        let line = (time * 1e6).rem_euclid(64.0);
        if line > 10.5 { 0.5 - 0.5 * (TAU * ((line - 62.5) / 1.02).clamp(-0.25, 0.25)).sin() } else { 0.0 }
    };
    for (system, carrier, porch) in [(System::H, 5.5e6, 1.5), (System::I, 5.9996e6, 1.65)] {
        // Time 0 is 10 ms into the frame, which is 16 µs into a line.
        let signal = transmit(system, |time| level(time + 16e-6), |_| 0.0);
        let (sound, turn) = (line(&signal, carrier), TAU * carrier / RATE);
        let vision = |at: usize| (signal[at] - sound * Complex64::cis(turn * at as f64)).re;
        let sync_edge = 960 + 10 * 1280;
        let half = (vision(sync_edge - 100) + vision(sync_edge)) / 2.0;
        let before = (0..100).find(|before| vision(sync_edge - before) < half).unwrap();
        assert!((before as f64 / 20.0 - 0.025 - porch).abs() < 0.06, "{system}: {before} samples");
    }
}

#[test]
fn faults_are_named() {
    let pal = FrameFormat::new(Standard::Pal);
    let error =
        |rate, system, offset| Transmitter::new(pal, rate, options(Some(system), offset)).err().map(|e| e.to_string());
    assert!(error(10_000_000, System::I, 0.0).unwrap().contains("least rate is 12500000 Hz"));
    assert_eq!(error(8_000_000, System::G, -2.5e6), None);
    assert_eq!(error(20_000_000, System::M, 0.0).unwrap(), "system M cannot carry the standard \"pal\"");
    for signal in [model(System::I, 1.5e6), vec![0; 80_000], Vec::new()] {
        let error = receive(&signal, options(Some(System::I), -1e6), 50_000).err().unwrap();
        assert!(error.to_string().contains("no vision carrier"));
    }
}

#[test]
fn countries_have_their_systems_of_1990() {
    let cases = [
        ("gb", System::I, Standard::Pal),
        ("Brazil", System::M, Standard::PalM),
        ("argentina", System::N, Standard::PalN),
        ("FR", System::L, Standard::Secam),
        ("east-germany", System::B, Standard::Secam),
        ("USSR", System::D, Standard::Secam),
        ("china", System::D, Standard::Pal),
        ("Venezuela", System::M, Standard::Ntsc),
        ("Madagascar", System::K1, Standard::Secam),
    ];
    for (name, system, standard) in cases {
        let country: Country = name.parse().unwrap();
        assert_eq!((country.system, country.standard), (system, standard), "{name}");
    }
    assert!("Atlantis".parse::<Country>().is_err() && "".parse::<Country>().is_err());
    assert_eq!(Country::all().filter(|country| country.code.parse::<Country>().unwrap() == *country).count(), 139);
}
