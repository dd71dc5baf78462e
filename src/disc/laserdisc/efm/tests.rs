//! Sound to run lengths and back, through the damage that discs do.

use std::f64::consts::TAU;

use super::detector::BitDetector;
use super::encoder::EfmEncoder;
use super::*;
use crate::composite::FrameInfo;
use crate::disc::laserdisc::sound::{SoundOptions, Soundtracks};
use crate::dsp::noise;
use crate::sound::samples_of;
use crate::standard::{LINES_525, Scanning};

static NTSC: &Scanning = &LINES_525;
/// Sound that would have been recorded before the disc began, and the fade-in after it.
const LOST_AT_START: usize = 740;

/// A disc that is mastered as it is read.
struct Disc<Sound> {
    sound: Sound,
    encoder: EfmEncoder,
    runs: Vec<u8>,
    bits: u64,
    /// Channel bits in a field.
    field_bits: f64,
    fields: u64,
}

impl<Sound: Fn(u64) -> [i16; 2]> Disc<Sound> {
    fn new(flags: Subcode, sound: Sound) -> Self {
        let field_bits = BIT_RATE * NTSC.frame_period() / 2.0;
        Self { sound, encoder: EfmEncoder::new(flags), runs: Vec::new(), bits: 0, field_bits, fields: 0 }
    }

    fn next_frame(&mut self) -> FrameInfo {
        let mut frame = FrameInfo::default();
        for field in &mut frame.fields {
            self.fields += 1;
            while self.runs.len() < 25_000 {
                self.encoder.encode(&self.sound, &mut self.runs);
            }
            let mut count = 0;
            while (self.bits as f64) < self.fields as f64 * self.field_bits {
                self.bits += u64::from(self.runs[count]);
                count += 1;
            }
            field.efm = self.runs.drain(..count).collect();
        }
        frame
    }

    /// The digital track of some frames, each spoilt by `damage`.
    fn play(mut self, frames: u64, damage: impl Fn(u64, &mut FrameInfo)) -> (Vec<[i16; 2]>, Soundtracks) {
        let (mut player, mut sound) = (Soundtracks::new(SoundOptions::default()), Vec::new());
        for number in 0..frames {
            let mut frame = self.next_frame();
            damage(number, &mut frame);
            sound.extend(player.play(NTSC, number, &frame).digital.unwrap_or_default());
        }
        (sound, player)
    }
}

fn random(index: u64) -> [i16; 2] {
    let bits = noise::bits(8, index);
    [bits as i16, (bits >> 16) as i16]
}

fn tone(hertz: f64) -> impl Fn(u64) -> [i16; 2] {
    move |index| [(16_000.0 * (TAU * hertz * index as f64 / 44_100.0).sin()).round() as i16; 2]
}

/// Overwrites so many channel bits of frame 1 with lawful runs at random.
fn burst(bits: usize) -> impl Fn(u64, &mut FrameInfo) {
    move |number, frame| {
        let runs = &mut frame.fields[0].efm;
        let sum = |runs: &[u8]| runs.iter().map(|&run| usize::from(run)).sum::<usize>();
        if number == 1 {
            let count = (1..).find(|&count| sum(&runs[3000..][..count]) >= bits).unwrap();
            let (lost, mut junk) = (sum(&runs[3000..][..count]), Vec::new());
            while sum(&junk) < lost {
                junk.push(3 + (noise::bits(1, junk.len() as u64) % 6) as u8);
            }
            runs.splice(3000..3000 + count, junk);
        }
    }
}

fn wrong_samples(sound: &[[i16; 2]], expected: impl Fn(u64) -> [i16; 2]) -> usize {
    (LOST_AT_START..sound.len()).filter(|&index| sound[index] != expected(index as u64)).count()
}

#[test]
fn a_hole_in_the_signal_spoils_no_edge_elsewhere_in_its_field() {
    let runs = Disc::new(Subcode::default(), random).next_frame().fields[0].efm.clone();
    let level = |(index, &run): (usize, &u8)| std::iter::repeat_n([1f32, -1.0][index % 2], run.into());
    let levels: Vec<f32> = runs.iter().enumerate().flat_map(level).collect();
    for hole in [5_000..22_000, 20_000..37_000, 40_000..57_000] {
        // A channel that smears each cell into the two after it.
        let smeared = |at: usize| 0.6 * levels[at] + 0.25 * levels[at.max(1) - 1] + 0.15 * levels[at.max(2) - 2];
        let mut cells: Vec<f32> = (0..levels.len()).map(|at| f32::from(!hole.contains(&at)) * smeared(at)).collect();
        noise::add(3, 0, 0.08, &mut cells);
        noise::add(4, 0, 1.5, &mut cells[hole.clone()]);
        let is_clear = |at: &usize| (200..hole.start - 200).contains(at) || (hole.end + 400..70_000).contains(at);
        let found: Vec<usize> = BitDetector::default().find_edges(&mut cells).iter().map(|&at| at as usize).collect();
        let edges = (1..levels.len()).filter(|&at| levels[at] != levels[at - 1]).filter(is_clear);
        let missed = edges.filter(|edge| found.binary_search(edge).is_err()).count();
        assert!(missed < 20 && found.windows(2).all(|run| run[1] - run[0] >= 3), "{hole:?}: {missed}");
    }
}

#[test]
fn runs_are_lawful_balanced_and_framed() {
    let (mut encoder, mut runs) = (EfmEncoder::new(Subcode::default()), Vec::new());
    (0..2000).for_each(|_| encoder.encode(random, &mut runs));
    let (mut bits, mut sum, mut syncs) = (0, 0i32, 0);
    for (index, pair) in runs.windows(2).enumerate() {
        assert!((3..=11).contains(&pair[0]));
        if pair == [11, 11] {
            assert_eq!(bits, 588 * syncs);
            syncs += 1;
        }
        bits += u32::from(pair[0]);
        sum += i32::from(pair[0]) * if index % 2 == 0 { 1 } else { -1 };
        assert!(sum.abs() < 80);
    }
    assert_eq!(syncs, 2000);
}

#[test]
fn a_clean_disc_is_bit_exact_and_on_time() {
    let (sound, player) = Disc::new(Subcode::default(), random).play(4, |_, _| {});
    assert_eq!((sound.len() as u64, wrong_samples(&sound, random)), (samples_of(NTSC, 3).end, 0));
    let errors = player.errors();
    assert_eq!(errors, EfmErrors { good_frames: errors.good_frames, good_sections: 10, ..Default::default() });
    let subcode = player.subcode().unwrap();
    assert_eq!((subcode.track, subcode.time.unwrap().as_millis()), (Some(1), 120));
}

#[test]
fn bursts_of_2000_and_8000_bits_are_corrected() {
    for bits in [2000, 8000] {
        let (sound, player) = Disc::new(Subcode::default(), random).play(4, burst(bits));
        assert_eq!(wrong_samples(&sound, random), 0);
        let errors = player.errors();
        assert!(errors.c1_failed > 2 && errors.c2_corrected > 20 && errors.c2_failed + errors.concealed_samples == 0);
    }
}

#[test]
fn longer_bursts_are_concealed_and_counted() {
    for (bits, largest_error) in [(14_000, 50), (40_000, 20_000)] {
        let (sound, player) = Disc::new(Subcode::default(), tone(440.0)).play(4, burst(bits));
        let errors = player.errors();
        assert!(errors.c2_failed > 50 && errors.concealed_samples > 100, "{errors:?}");
        for index in LOST_AT_START..sound.len() {
            assert!(sound[index][0].abs_diff(tone(440.0)(index as u64)[0]) <= largest_error, "{bits} bits, at {index}");
            assert!(sound[index][0].abs_diff(sound[index - 1][0]) < 4000, "a click at {index}");
        }
        assert_eq!(sound.last(), Some(&tone(440.0)(sound.len() as u64 - 1)));
    }
}

#[test]
fn flagged_emphasis_is_undone() {
    let (sound, _) = Disc::new(Subcode { emphasis: true, ..Default::default() }, tone(10e3)).play(2, |_, _| {});
    let peak = sound[1500..].iter().map(|sample| sample[0]).max().unwrap();
    assert!((20.0 * (f64::from(peak) / 16_000.0).log10() + 7.6).abs() < 0.15);
}

#[test]
fn data_and_dts_are_never_played() {
    let dts = |index: u64| match index % 1024 {
        600 => [0x1FFF, 0xE800u16 as i16],
        601 => [0x07F1, 0],
        _ => random(index).map(|word| word >> 2),
    };
    let data = Subcode { data: true, ..Default::default() };
    for (sound, player) in
        [Disc::new(data, random).play(3, |_, _| {}), Disc::new(Subcode::default(), dts).play(8, |_, _| {})]
    {
        assert!(sound.is_empty() && player.errors().good_frames > 700);
    }
    let then_dts = |index: u64| if index < 6000 { tone(440.0)(index) } else { dts(index) };
    let (sound, _) = Disc::new(Subcode::default(), then_dts).play(8, |_, _| {});
    assert!(sound[6100..].iter().all(|&sample| sample == [0; 2]));
}

#[test]
fn a_seek_with_one_frame_of_pre_roll_gives_the_same_sound() {
    let (mut disc, mut player) = (Disc::new(Subcode::default(), random), Soundtracks::new(SoundOptions::default()));
    let frames: Vec<FrameInfo> = (0..12).map(|_| disc.next_frame()).collect();
    // A whole number of samples: nearly ten hours.
    const START: u64 = 1_000_000;
    for number in [10, 2, 9] {
        player.play(NTSC, START + number - 1, &frames[number as usize - 1]);
        let sound = player.play(NTSC, START + number, &frames[number as usize]).chosen.unwrap();
        assert_eq!(sound, samples_of(NTSC, number).map(random).collect::<Vec<_>>());
    }
}

/// The largest lag or lead, in samples, on a disc whose sound clock is off by `drift` and which loses fields.
fn worst_lag(frames: u64, drift: f64) -> u64 {
    // Each sample spells out its own index.
    let mut disc = Disc::new(Subcode::default(), |index| [index as i16, (index >> 16) as i16]);
    disc.field_bits *= 1.0 + drift;
    let (mut player, mut worst) = (Soundtracks::new(SoundOptions::default()), 0);
    for number in 0..frames {
        let mut frame = disc.next_frame();
        match number % 50 {
            10 => frame.fields[1].efm.clear(),
            20 | 21 => continue,
            30 => frame.fields[0].efm.truncate(5000),
            _ => {}
        }
        let sound = player.play(NTSC, number, &frame).chosen.unwrap();
        if number % 10 > 3 {
            let heard = u64::from(sound[700][0] as u16) | (sound[700][1] as u64) << 16;
            let due = (samples_of(NTSC, number).start + 700) as f64 * (1.0 + drift);
            worst = worst.max(heard.abs_diff(due.round() as u64));
        }
    }
    worst
}

#[test]
fn sound_stays_in_step_through_lost_fields_and_drift() {
    assert_eq!(worst_lag(110, 0.0), 0);
    assert!(worst_lag(160, 2e-4) < 12 && worst_lag(160, -2e-4) < 12);
}

#[test]
#[ignore = "takes half a minute"]
fn sound_stays_in_step_for_ten_minutes() {
    assert!(worst_lag(17_982, 5e-5) < 12);
}

#[test]
fn random_runs_are_not_taken_for_sound() {
    let mut player = Soundtracks::new(SoundOptions::default());
    for number in 0..20 {
        let mut frame = FrameInfo::default();
        let longest = [12, 256][number as usize % 2];
        frame.fields[0].efm = (0..number * 2000).map(|index| (noise::bits(number, index) % longest) as u8).collect();
        assert_eq!(player.play(NTSC, number, &frame).chosen, None);
    }
}
