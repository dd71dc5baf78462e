//! The stacker, on copies of a signal that is written here as a function of time, and on a real capture.

use std::convert::Infallible;
use std::f32::consts::{PI, TAU};
use std::ops::Range;
use std::sync::Arc;

use backporch::composite::{Dropout, Frame, FrameFormat};
use backporch::disc::laserdisc;
use backporch::format::capture::CaptureFile;
use backporch::format::frames;
use backporch::restore::Timed;
use backporch::restore::map::{Mapper, Playback, Played};
use backporch::restore::stack::{Mismatch, Stacker};
use backporch::standard::Standard;

use crate::map::{Disc, words};
use crate::support::{data, scatter};

const WIDTH: usize = 910;
const PICTURE: Range<usize> = 30..255;
/// The multiburst's line, and its packets' frequencies in cycles a sample: 1, 2, 3, 3.58 and 4.2 MHz.
const MULTIBURST: usize = 18;
const PACKETS: [f32; 5] = [0.0698, 0.1397, 0.2095, 0.25, 0.2933];

/// What a pickup and a decoder have done to a copy.
#[derive(Clone, Copy)]
struct Faults {
    noise: f32,
    /// In samples.
    delay: f32,
    /// The most by which each line is further off.
    jitter: f32,
    gain: f32,
    offset: f32,
    /// Decibels lost at the subcarrier, in proportion to frequency.
    loss: f32,
    /// Radians by which the chroma is turned.
    turn: f32,
}

const PERFECT: Faults = Faults { noise: 0.0, delay: 0.0, jitter: 0.0, gain: 1.0, offset: 0.0, loss: 0.0, turn: 0.0 };
const A: Faults = Faults { noise: 0.015, ..PERFECT };
const B: Faults = Faults { delay: 1.37, gain: 1.04, offset: 0.01, turn: 0.3, ..A };
const C: Faults = Faults { delay: -2.6, gain: 0.97, turn: -0.2, ..A };

fn gate(x: f32, span: Range<usize>) -> f32 {
    let edge = |x: f32| 0.5 + 0.5 * (PI * (x / 6.0).clamp(-0.5, 0.5)).sin();
    if x < span.start as f32 - 3.0 || x > span.end as f32 + 3.0 {
        return 0.0;
    }
    edge(x - span.start as f32) - edge(x - span.end as f32)
}

fn packet(index: usize) -> Range<usize> {
    170 + 140 * index..290 + 140 * index
}

/// NTSC with a multiburst, and a picture whose brightness depends on `scene`.
fn level(faults: &Faults, scene: u32, line: usize, x: f32) -> f32 {
    let tone = |frequency: f32, phase: f32| {
        10f32.powf(-faults.loss * frequency / 0.25 / 20.0) * (TAU * frequency * x + phase).sin()
    };
    let chroma = |phase: f32| tone(0.25, phase + faults.turn + PI * (line % 2) as f32);
    let sync = -0.4 * (gate(x, 0..67) + gate(x, WIDTH..WIDTH + 67));
    match line % 263 {
        _ if !(72.0..=900.0).contains(&x) => sync,
        ..9 => 0.0,
        _ if x < 125.0 => 0.2 * gate(x, 76..112) * chroma(PI),
        MULTIBURST => {
            let index = ((x - 160.0) / 140.0).clamp(0.0, 4.0) as usize;
            let phase = faults.turn * (PACKETS[index] / 0.25).powi(2);
            0.5 * gate(x, 140..890) + 0.25 * gate(x, packet(index)) * tone(PACKETS[index], phase)
        }
        9..MULTIBURST | 19..21 => 0.0,
        _ => {
            let luma = 0.3 + 0.4 * (scene % 2) as f32;
            luma * gate(x, 140..890) + 0.25 * gate(x, 200..300) + 0.3 * gate(x, 500..800) * chroma(1.0)
        }
    }
}

fn copy(faults: Faults, seed: usize, number: u32, scene: u32) -> Frame {
    let mut frame = Frame::new(FrameFormat::new(Standard::Ntsc));
    let random = |index: usize| scatter(index + 10_000_000 * (seed + 10 * number as usize)) as f32;
    for (line, row) in frame.samples_mut().chunks_mut(WIDTH).enumerate() {
        let delay = faults.delay + faults.jitter * random(line + 5_000_000);
        for (x, sample) in row.iter_mut().enumerate() {
            let at = (line * WIDTH + x) as f32 - delay;
            let (own_line, own_x) =
                ((at.max(0.0) / WIDTH as f32) as usize, (x as f32 - delay).rem_euclid(WIDTH as f32));
            // Noise that is band-limited, as a disc's is, so that alignment does not lessen it.
            let noise = [1.0, 3.0, 3.0, 1.0].iter().zip(line * WIDTH + x..).map(|(tap, at)| tap * random(at));
            let signal = faults.gain * level(&faults, scene, own_line, own_x) + faults.offset;
            *sample = signal + faults.noise * noise.sum::<f32>() / (20f32 / 3.0).sqrt();
        }
    }
    for (field, codes) in frame.info.fields.iter_mut().zip(words(Disc::Cav, Standard::Ntsc, number)) {
        field.codes = codes;
    }
    frame
}

struct Frames(std::vec::IntoIter<Frame>, f64);

impl Playback for Frames {
    type Error = Infallible;

    fn next(&mut self) -> Result<Option<Played>, Infallible> {
        Ok(self.0.next().map(|frame| {
            self.1 += frame.standard().scanning().frame_period();
            Played { frame: Arc::new(frame), time: self.1 }
        }))
    }

    fn length(&mut self) -> Option<f64> {
        None
    }

    fn seek(&mut self, _: f64) -> Result<(), Infallible> {
        unreachable!("there is no length")
    }
}

fn stack(copies: Vec<Vec<Frame>>) -> Result<Vec<Arc<Frame>>, Mismatch> {
    let mut stacker = Stacker::new(copies.len());
    let mapped = |frames: Vec<Frame>| {
        let (mut mapper, mut frames) = (Mapper::default(), Frames(frames.into_iter(), 0.0));
        std::iter::from_fn(move || mapper.next(&mut frames).unwrap()).peekable()
    };
    let (mut copies, mut stacked) = (Vec::from_iter(copies.into_iter().map(mapped)), Vec::new());
    while copies.iter_mut().any(|copy| copy.peek().is_some()) {
        let due = stacker.due(&Vec::from_iter(copies.iter_mut().map(|copy| copy.peek().cloned())))?;
        let taken: Vec<Option<Timed>> = copies.iter_mut().zip(due).map(|(copy, due)| copy.next_if(|_| due)).collect();
        stacker.push(&taken)?;
        stacked.extend(std::iter::from_fn(|| stacker.pull()));
    }
    stacker.finish()?;
    stacked.extend(std::iter::from_fn(|| stacker.pull()));
    Ok(stacked.into_iter().map(|timed| timed.frame).collect())
}

fn stack_one(frames: impl IntoIterator<Item = Frame>) -> Arc<Frame> {
    stack(frames.into_iter().map(|frame| vec![frame]).collect()).unwrap().remove(0)
}

fn stack_of(faults: &[Faults]) -> Arc<Frame> {
    stack_one(faults.iter().enumerate().map(|(seed, &faults)| copy(faults, seed, 0, 0)))
}

/// The rms difference over the picture's part of some lines, in dB.
fn error(frame: &Frame, truth: &Frame, lines: Range<usize>) -> f32 {
    let pairs = || lines.clone().flat_map(|line| frame.line(line)[130..890].iter().zip(&truth.line(line)[130..890]));
    10.0 * (pairs().map(|(got, right)| (got - right).powi(2)).sum::<f32>() / pairs().count() as f32).log10()
}

/// The gain of each packet of the multiburst against the truth's, in dB.
fn multiburst(frame: &Frame, truth: &Frame) -> [f32; 5] {
    std::array::from_fn(|index| {
        let inner = packet(index).start + 10..packet(index).end - 10;
        let product = |other: &Frame| -> f32 {
            let lines = [MULTIBURST, MULTIBURST + 263].into_iter();
            let pairs =
                lines.flat_map(|line| other.line(line)[inner.clone()].iter().zip(&truth.line(line)[inner.clone()]));
            pairs.map(|(got, right)| (got - 0.5) * (right - 0.5)).sum()
        };
        20.0 * (product(frame) / product(truth)).log10()
    })
}

/// Overwrites a run with a bright streak, and lists the part of it in `listed`.
fn spoil(frame: &mut Frame, line: usize, samples: Range<usize>, listed: Range<usize>) {
    samples.for_each(|x| frame.line_mut(line)[x] = 1.0 + 0.2 * scatter(x + line) as f32);
    frame.info.dropouts.extend((!listed.is_empty()).then_some(Dropout { line, samples: listed }));
}

fn worst_error(frame: &Frame, truth: &Frame, line: usize) -> f32 {
    frame.line(line).iter().zip(truth.line(line)).map(|(got, right)| (got - right).abs()).fold(0.0, f32::max)
}

#[test]
fn noise_falls_with_each_equal_copy_and_a_poor_one_does_no_harm() {
    let truth = copy(PERFECT, 0, 0, 0);
    let alone = error(&copy(A, 0, 0, 0), &truth, PICTURE);
    let gain = |faults: &[Faults]| alone - error(&stack_of(faults), &truth, PICTURE);
    let poor = Faults { noise: B.noise * 10f32.sqrt(), ..B };
    let gains = [gain(&[A, B]), gain(&[A, B, C]), gain(&[A, poor]), gain(&[poor, A])];
    assert!(gains.iter().zip([2.8, 4.5, 0.25, 0.25]).all(|(&got, least)| got > least), "{gains:?}");
}

#[test]
fn the_multiburst_keeps_its_level_through_delay_loss_and_jitter() {
    let (truth, quiet) = (copy(PERFECT, 0, 0, 0), |faults| Faults { noise: 0.008, ..faults });
    let stacked = stack_of(&[A, Faults { loss: 3.0, ..B }, Faults { loss: -1.5, jitter: 0.5, ..C }].map(quiet));
    let gains = multiburst(&stacked, &truth);
    assert!(gains.iter().all(|gain| gain.abs() < 0.2), "{gains:?}");
    assert!(error(&stacked, &truth, PICTURE) < -44.0, "{}", error(&stacked, &truth, PICTURE));
}

#[test]
fn a_dropout_is_filled_from_any_copy_that_is_clean_there() {
    let (mut a, mut b, truth) = (copy(A, 0, 0, 0), copy(B, 1, 0, 0), copy(PERFECT, 0, 0, 0));
    spoil(&mut a, 50, 520..700, 520..700);
    spoil(&mut b, 50, 300..480, 300..480);
    spoil(&mut a, 60, 400..600, 450..500);
    spoil(&mut b, 70, 400..600, 0..0);
    spoil(&mut a, 75, 600..620, 0..0);
    spoil(&mut a, 80, 400..500, 400..500);
    spoil(&mut b, 80, 451..551, 451..551);
    let stacked = stack_one([a, b]);
    let errors = [50, 60, 70, 75].map(|line| worst_error(&stacked, &truth, line));
    assert!(errors.iter().all(|&error| error < 0.08), "{errors:?}");
    assert_eq!(stacked.info.dropouts, [Dropout { line: 80, samples: 450..500 }]);
}

#[test]
fn three_copies_outvote_damage_that_none_lists() {
    let (mut copies, truth) =
        ([(A, 0), (B, 1), (C, 2)].map(|(faults, seed)| copy(faults, seed, 0, 0)), copy(PERFECT, 0, 0, 0));
    for (index, frame) in copies.iter_mut().enumerate() {
        (100..110).for_each(|line| spoil(frame, line, 200 + 220 * index..380 + 220 * index, 0..0));
    }
    let stacked = stack_one(copies);
    let errors = Vec::from_iter((100..110).map(|line| worst_error(&stacked, &truth, line)));
    assert!(errors.iter().all(|&error| error < 0.08), "{errors:?}");
    assert!(stacked.info.dropouts.is_empty());
}

#[test]
fn the_look_stays_while_the_leading_copy_is_absent_and_only_common_gaps_remain() {
    let frames = |faults, seed, numbers: &[u32]| numbers.iter().map(|&number| copy(faults, seed, number, 0)).collect();
    let stacked = stack(vec![frames(A, 0, &[0, 1, 2, 9, 10]), frames(B, 1, &[0, 1, 2, 3, 4, 5])]).unwrap();
    let is_missing = |frame: &Arc<Frame>| frame.info.placement.as_ref().unwrap().is_missing;
    assert_eq!(Vec::from_iter((0..stacked.len()).filter(|&at| is_missing(&stacked[at]))), [6, 7, 8]);
    assert_eq!(stacked.len(), 11);
    assert!(error(&stacked[4], &copy(PERFECT, 0, 0, 0), PICTURE) < -36.0);
}

#[test]
fn copies_that_cannot_be_of_one_side_are_refused() {
    let (one, other) = (copy(A, 0, 0, 0), copy(B, 1, 0, 1));
    let with_words = |words: [[u32; 3]; 2]| {
        let mut frame = one.clone();
        frame.info.fields.iter_mut().zip(words).for_each(|(field, codes)| field.codes = codes);
        vec![frame]
    };
    let refusal = |second: Vec<Frame>| stack(vec![vec![one.clone()], second]).unwrap_err();
    assert_eq!(refusal(vec![other.clone()]), Mismatch::Pictures([0, 1]));
    assert_eq!(refusal(with_words([[0; 3]; 2])), Mismatch::NoCodes(1));
    assert!(matches!(refusal(with_words(words(Disc::Clv, Standard::Ntsc, 7))), Mismatch::Numberings(_)));
    let mut rotten = other.clone();
    rotten.info.dropouts.extend((30..250).map(|line| Dropout { line, samples: 100..900 }));
    assert!(error(&stack_one([rotten, one.clone()]), &one, 0..525) < -100.0);
    let three = stack(vec![vec![other], vec![one.clone()], vec![copy(C, 2, 0, 0)]]);
    assert_eq!(three.unwrap_err(), Mismatch::Pictures([1, 0]));
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the real captures")]
fn a_real_capture_stacks_with_another_decoder_s_file_without_softening_or_turning_its_colour() {
    for name in ["ntsc-disc", "pal-disc"] {
        let capture = CaptureFile::open(data(&format!("rf/{name}.ldf"))).unwrap();
        let player = laserdisc::Decoder::new(capture.signal(), Default::default(), 0).unwrap();
        let ours: Vec<Frame> = capture.play(player).map(|locked| locked.unwrap().frame).collect();
        let mut options = frames::Options::default();
        let bytes = std::fs::read(options.path.insert(data(&format!("tbc/{name}.tbc")))).unwrap();
        let mut reader = frames::Reader::open(&mut bytes.as_slice(), &options).unwrap();
        let theirs = (0..).map_while(|number| reader.frame(&mut bytes.as_slice(), number).unwrap()).collect();

        let stacked = stack(vec![ours.clone(), theirs]).unwrap();
        assert_eq!(stacked.len(), ours.len());
        for (stacked, ours) in stacked.iter().zip(&ours) {
            let shares = stacked.info.placement.as_ref().unwrap().copies.iter().map(|copy| copy.unwrap().share);
            assert!(shares.clone().all(|share| share > 0.25), "{name}: {:?}", Vec::from_iter(shares));
            for frequency in [0.06, 0.12, 0.2, 0.25] {
                let (gain, degrees) = response(stacked, ours, frequency);
                println!("{name} at {frequency}: {gain:.2} dB, {degrees:.2}°");
                assert!(gain.abs() < 0.3 && degrees.abs() < 2.0, "{name} at {frequency}: {gain} dB, {degrees}°");
            }
        }
    }
}

/// The gain in dB and the phase in degrees of one frame's lines against another's, at a frequency in cycles a sample.
fn response(frame: &Frame, reference: &Frame, frequency: f32) -> (f32, f32) {
    use num_complex::Complex32;
    let window = |x: usize| Complex32::from_polar((PI * x as f32 / 64.0).sin().powi(2), -TAU * frequency * x as f32);
    let weights: Vec<Complex32> = (0..64).map(window).collect();
    let bin = |samples: &[f32]| samples.iter().zip(&weights).map(|(sample, weight)| weight * sample).sum::<Complex32>();
    let (mut cross, mut power) = (Complex32::ZERO, 0.0);
    for line in 16..250 {
        for (got, right) in frame.line(line)[170..].chunks_exact(64).zip(reference.line(line)[170..].chunks_exact(64)) {
            // Strong detail counts most, so that this is not a measure of the noise.
            let (got, right) = (bin(got), bin(right));
            cross += got * right.conj() * right.norm_sqr();
            power += right.norm_sqr().powi(2);
        }
    }
    (20.0 * (cross.norm() / power).log10(), cross.arg().to_degrees())
}
