//! The mapper, on modelled players. Each frame has its true place in its first sample, and the pass in its second.

// A list of gaps may well have one.
#![allow(clippy::single_range_in_vec_init)]

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use backporch::composite::{Dropout, Frame, FrameFormat};
use backporch::restore::Timed;
use backporch::restore::map::{Mapper, Omissions, Playback, Played, Target};
use backporch::standard::Standard;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Disc {
    Cav,
    /// CAV with 3:2 pulldown.
    Film,
    Clv,
    /// NTSC CLV from before the time code had jumps.
    OldClv,
    Minutes,
    Uncoded,
}

const ADDRESSED: [Disc; 3] = [Disc::Cav, Disc::Film, Disc::Clv];

/// What the player plays for one frame period.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Turn {
    LeadIn,
    LeadOut,
    NoSignal,
    Frame(u32),
    Damaged(u32),
    Scratched(u32),
}

fn bcd(number: u32) -> u32 {
    u32::from_str_radix(&number.to_string(), 16).unwrap()
}

/// The words on lines 16 to 18 of both fields of a frame, by IEC 60856 and 60857.
pub fn words(disc: Disc, standard: Standard, frame: u32) -> [[u32; 3]; 2] {
    let picture = |number: u32| [0, 0xF0_0000 | bcd(number), 0xF0_0000 | bcd(number)];
    let (second, within) = match (standard, disc) {
        (Standard::Pal, _) => (frame / 25, frame % 25),
        (_, Disc::OldClv) => (frame / 30, frame % 30),
        // The first five minutes: each half minute is one frame short.
        _ => (frame / 899 * 30 + frame % 899 / 30, frame % 899 % 30),
    };
    let minutes = 0xF0_DD00 | bcd(second / 60);
    let seconds = 0x80_E000 | (0xA + second % 60 / 10) << 16 | (second % 10) << 8 | bcd(within);
    match disc {
        Disc::Cav => [picture(frame + 1), [0; 3]],
        // Four pictures in ten fields, which start on fields 0, 2, 5 and 7.
        Disc::Film => [0, 1].map(|field| {
            let starts = [0, 2, 5, 7].iter().position(|&start| start == frame % 5 * 2 + field);
            starts.map_or([0; 3], |nth| picture(frame / 5 * 4 + nth as u32 + 1))
        }),
        Disc::Clv | Disc::OldClv => [[seconds, minutes, minutes], [0, 0x87_FFFF, 0]],
        Disc::Minutes => [[0, minutes, minutes], [0, 0x87_FFFF, 0]],
        Disc::Uncoded => [[0; 3]; 2],
    }
}

struct Capture {
    disc: Disc,
    standard: Standard,
    turns: Vec<Turn>,
    is_pipe: bool,
    at: usize,
    reads: usize,
}

impl Capture {
    fn new(disc: Disc, turns: &[&[Turn]]) -> Self {
        Self { disc, standard: Standard::Ntsc, turns: turns.concat(), is_pipe: false, at: 0, reads: 0 }
    }

    fn piped(self, is_pipe: bool) -> Self {
        Self { is_pipe, ..self }
    }

    /// The disc runs a little fast.
    fn period(&self) -> f64 {
        self.standard.scanning().frame_period() * 0.999
    }

    fn frame(&self, at: usize) -> Frame {
        let mut frame = Frame::new(FrameFormat::new(self.standard));
        let words = match self.turns[at] {
            Turn::LeadIn => [[0, 0x88_FFFF, 0x88_FFFF]; 2],
            Turn::LeadOut => [[0, 0x80_EEEE, 0x80_EEEE]; 2],
            Turn::NoSignal | Turn::Scratched(_) => [[0; 3]; 2],
            Turn::Frame(number) | Turn::Damaged(number) => words(self.disc, self.standard, number),
        };
        if let Turn::Frame(number) | Turn::Damaged(number) | Turn::Scratched(number) = self.turns[at] {
            frame.samples_mut()[..2].copy_from_slice(&[number as f32, at as f32]);
        }
        if matches!(self.turns[at], Turn::Damaged(_)) {
            frame.info.dropouts.extend((100..200).map(|line| Dropout { line, samples: 100..700 }));
        }
        for (field, codes) in frame.info.fields.iter_mut().zip(words) {
            (field.codes, field.sound) = (codes, vec![[1, 1]]);
        }
        frame
    }

    fn map(&mut self) -> Mapped {
        let mut mapper = Mapper::default();
        let shown = std::iter::from_fn(|| mapper.next(self).unwrap()).map(|timed| Shown::of(&timed)).collect();
        Mapped { disc: self.disc, shown, omissions: mapper.omissions() }
    }
}

impl Playback for Capture {
    type Error = Infallible;

    fn next(&mut self) -> Result<Option<Played>, Infallible> {
        let Some(at) = (self.at..self.turns.len()).find(|&at| self.turns[at] != Turn::NoSignal) else {
            return Ok(None);
        };
        (self.at, self.reads) = (at + 1, self.reads + 1);
        Ok(Some(Played { frame: Arc::new(self.frame(at)), time: at as f64 * self.period() }))
    }

    fn length(&mut self) -> Option<f64> {
        (!self.is_pipe).then(|| self.turns.len() as f64 * self.period())
    }

    fn seek(&mut self, time: f64) -> Result<(), Infallible> {
        assert!(!self.is_pipe);
        self.at = (time / self.period()) as usize;
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Shown {
    /// The frame of the disc, or `None` for a stand-in.
    frame: Option<u32>,
    turn: usize,
    index: u64,
    number: u32,
}

impl Shown {
    fn of(timed: &Timed) -> Self {
        let (info, samples) = (&timed.frame.info, timed.frame.samples());
        let is_missing = info.placement.as_ref().is_some_and(|placement| placement.is_missing);
        assert_eq!(info.fields[0].sound.is_empty(), is_missing);
        let number = info.placement.as_ref().map_or(0, |placement| placement.place.number);
        Self {
            frame: (!is_missing).then_some(samples[0] as u32),
            turn: samples[1] as usize,
            index: timed.index,
            number,
        }
    }
}

struct Mapped {
    disc: Disc,
    shown: Vec<Shown>,
    omissions: Omissions,
}

impl Mapped {
    /// Checks for each frame of `programme` in turn, with a stand-in for those in `gaps`.
    #[track_caller]
    fn assert_is(&self, programme: Range<u32>, gaps: &[Range<u32>]) {
        let expected = programme.map(|frame| Some(frame).filter(|frame| !gaps.iter().any(|gap| gap.contains(frame))));
        let (got, expected) = (Vec::from_iter(self.shown.iter().map(|shown| shown.frame)), Vec::from_iter(expected));
        let same = got.iter().zip(&expected).take_while(|(got, expected)| got == expected).count();
        assert!(
            got == expected,
            "{:?} after {same} frames: {:?}, not {:?}",
            self.disc,
            &got[same..],
            &expected[same..]
        );
        assert!(self.shown.windows(2).all(|pair| pair[1].index == pair[0].index + 1));
    }
}

fn play(frames: Range<u32>) -> Vec<Turn> {
    frames.map(Turn::Frame).collect()
}

#[test]
fn lead_in_lead_out_stills_and_short_skips_back_are_left_out() {
    for (disc, is_pipe) in ADDRESSED.into_iter().flat_map(|disc| [(disc, false), (disc, true)]) {
        let still = [Turn::Frame(41); 70];
        let turns: [&[Turn]; 6] =
            [&[Turn::LeadIn; 5], &play(0..30), &play(22..42), &still, &play(42..60), &[Turn::LeadOut; 4]];
        let mapped = Capture::new(disc, &turns).piped(is_pipe).map();
        mapped.assert_is(0..60, &[]);
        let Omissions { lead_in, lead_out, repeats, late, .. } = mapped.omissions;
        assert_eq!([lead_in, lead_out, repeats, late, mapped.shown[0].index], [5, 4, 78, 0, 0], "{disc:?}");
    }
}

#[test]
fn a_gap_keeps_its_true_length_wherever_it_falls_in_the_cadence() {
    for disc in ADDRESSED {
        for (start, length) in (10..15).flat_map(|start| [1, 2, 3, 7, 70].map(|length| (start, length))) {
            let (gap, end) = (start..start + length, start + length + 12);
            let mapped = Capture::new(disc, &[&play(0..gap.start), &play(gap.end..end)]).map();
            // A lone frame without a number may not show which side of the skip it is from.
            let is_lost =
                |frame: u32| disc == Disc::Film && frame % 5 == 4 && mapped.shown[frame as usize].frame.is_none();
            let widened = gap.start - u32::from(is_lost(gap.start - 1))..gap.end + u32::from(is_lost(gap.end));
            assert!(widened.len() <= gap.len() + 1);
            mapped.assert_is(0..end, &[widened]);
        }
    }
}

#[test]
fn ntsc_time_code_loses_no_frame_whether_it_jumps_or_not() {
    for disc in [Disc::Clv, Disc::OldClv] {
        let mapped = Capture::new(disc, &[&play(890..910)]).map();
        mapped.assert_is(890..910, &[]);
        assert_eq!(mapped.shown[0].index, 890);
    }
}

#[test]
fn a_gap_is_filled_from_a_later_pass() {
    for disc in ADDRESSED {
        Capture::new(disc, &[&play(0..20), &play(40..300), &play(10..700)]).map().assert_is(0..700, &[]);
        let soon: [&[Turn]; 3] = [&play(0..20), &play(40..70), &play(15..90)];
        Capture::new(disc, &soon).piped(true).map().assert_is(0..90, &[]);
    }
    let piped = Capture::new(Disc::Cav, &[&play(0..20), &play(40..200), &play(10..210)]).piped(true).map();
    piped.assert_is(0..210, &[20..40]);
    assert_eq!(piped.omissions.late, 20);
}

#[test]
fn the_best_of_repeats_is_kept() {
    let first_pass = [play(0..10), (10..14).map(Turn::Damaged).collect(), play(14..50)].concat();
    let second_pass = [play(5..30), vec![Turn::Damaged(30)], play(31..200)].concat();
    let mut capture = Capture::new(Disc::Cav, &[&first_pass, &second_pass]);
    let mapped = capture.map();
    mapped.assert_is(0..200, &[]);
    assert!(mapped.shown.iter().all(|shown| matches!(capture.turns[shown.turn], Turn::Frame(_))));
}

#[test]
fn hunting_and_running_back_are_left_out() {
    let hunt = [play(5000..5006), play(900..903), play(7000..7010)].concat();
    let retreat = [play(700..702), play(300..303), play(990..998)].concat();
    for (disc, is_pipe) in ADDRESSED.into_iter().flat_map(|disc| [(disc, false), (disc, true)]) {
        let with_lead_in: [&[Turn]; 4] = [&hunt, &[Turn::LeadOut; 2], &[Turn::LeadIn; 3], &play(0..80)];
        Capture::new(disc, &with_lead_in).piped(is_pipe).map().assert_is(0..80, &[]);
        let without: [&[Turn]; 4] = [&hunt, &play(1000..1090), &[Turn::LeadOut; 3], &retreat];
        Capture::new(disc, &without).piped(is_pipe).map().assert_is(1000..1090, &[]);
    }
    let false_start: [&[Turn]; 3] = [&play(3000..3150), &[Turn::LeadIn; 3], &play(0..500)];
    Capture::new(Disc::Cav, &false_start).map().assert_is(0..500, &[]);
}

#[test]
fn another_side_is_not_mixed_in() {
    let turns: [&[Turn]; 5] =
        [&play(0..40), &[Turn::LeadOut; 2], &[Turn::NoSignal; 5], &[Turn::LeadIn; 2], &play(0..60)];
    let mapped = Capture::new(Disc::Cav, &turns).map();
    mapped.assert_is(0..40, &[]);
    assert!(mapped.omissions.other_side.is_some_and(|time| (1.5..1.6).contains(&time)));
}

#[test]
fn frames_whose_codes_are_scratched_are_placed_by_counting() {
    for disc in ADDRESSED {
        let scratched = Vec::from_iter((20..50).map(Turn::Scratched));
        Capture::new(disc, &[&play(0..20), &scratched, &play(50..70)]).map().assert_is(0..70, &[]);
        for lone in 10..15 {
            let turns: [&[Turn]; 3] = [&play(0..lone), &[Turn::Scratched(lone)], &play(lone + 1..25)];
            Capture::new(disc, &turns).map().assert_is(0..25, &[]);
        }
    }
}

#[test]
fn a_disc_that_counts_minutes_is_counted_from_where_they_turn() {
    let pal = |turns: &[&[Turn]]| Capture { standard: Standard::Pal, ..Capture::new(Disc::Minutes, turns) };
    let turns: [&[Turn]; 3] = [&play(1430..1520), &[Turn::NoSignal; 5], &play(1525..1540)];
    let mapped = pal(&turns).map();
    mapped.assert_is(1430..1540, &[1520..1525]);
    assert_eq!(mapped.shown[0].index, 1430);
    pal(&turns).piped(true).map().assert_is(1430..1540, &[1520..1525]);
    pal(&[&play(100..130)]).map().assert_is(100..130, &[]);
    pal(&[&[Turn::LeadIn; 3], &play(0..30)]).map().assert_is(0..30, &[]);
}

#[test]
fn frames_without_codes_pass_through() {
    for (length, is_pipe) in [(3, false), (70, false), (70, true)] {
        Capture::new(Disc::Uncoded, &[&play(0..length)]).piped(is_pipe).map().assert_is(0..length, &[]);
    }
}

#[test]
fn a_clean_capture_is_read_once() {
    let mut capture = Capture::new(Disc::Film, &[&[Turn::LeadIn; 3], &play(0..300), &[Turn::LeadOut; 3]]);
    capture.map().assert_is(0..300, &[]);
    assert_eq!(capture.reads, 306);

    // One that starts in mid-side is only looked along, a few frames at a time.
    let mut capture = Capture::new(Disc::Film, &[&play(6000..56_000)]);
    Mapper::default().next(&mut capture).unwrap();
    assert!(capture.reads < 50, "{}", capture.reads);
}

#[test]
fn a_seek_gives_what_a_straight_run_does_from_there() {
    for disc in ADDRESSED {
        let mut capture = Capture::new(disc, &[&play(0..100), &play(60..200), &play(230..400)]);
        let all = capture.map().shown;
        let mut mapper = Mapper::default();
        capture.at = 0;
        for wanted in [300, 170, 1, 215, 90] {
            assert_eq!(mapper.seek(&mut capture, Target::Number(wanted)), Ok(Some(wanted)));
            let shown = std::iter::from_fn(|| mapper.next(&mut capture).unwrap()).map(|timed| Shown::of(&timed));
            let from_there = |shown: Shown| (shown.number >= wanted).then_some(shown.frame);
            let expected = Vec::from_iter(all.iter().copied().filter_map(from_there).take(20));
            assert_eq!(Vec::from_iter(shown.filter_map(from_there).take(20)), expected, "{disc:?} {wanted}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(60857), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn every_frame_played_comes_once_in_its_place(
        disc in prop::sample::select(vec![Disc::Cav, Disc::Clv]),
        runs in prop::collection::vec((4u32..14, -25i32..25), 1..5),
    ) {
        let (mut turns, mut at) = (play(0..30), 30u32);
        for (length, jump) in runs {
            at = at.saturating_add_signed(jump);
            turns.extend(play(at..at + length));
            at += length;
        }
        let end = (0..200).rfind(|&frame| turns.contains(&Turn::Frame(frame))).unwrap() + 1;
        let gaps = (0..end).filter(|&frame| !turns.contains(&Turn::Frame(frame))).map(|frame| frame..frame + 1);
        Capture::new(disc, &[&turns]).map().assert_is(0..end, &Vec::from_iter(gaps));
    }
}
