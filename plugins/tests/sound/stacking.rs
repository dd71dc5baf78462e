//! The sound of several copies of a disc, each spoilt in its own way.

use backporch::composite::FrameInfo;
use backporch::disc::laserdisc::sound::{SoundOptions, SoundStacker, Soundtracks};
use backporch::format::frames::{Options, Reader};
use backporch::standard::Standard;

use crate::coded::Encoded;
use crate::rf::{Random, Rf};
use crate::support;

type Copy = Vec<Option<FrameInfo>>;

#[derive(Default, PartialEq)]
struct Heard {
    analog: Vec<[i16; 2]>,
    digital: Vec<[i16; 2]>,
    ac3: Vec<Vec<u8>>,
}

fn stacked(standard: Standard, copies: &[&Copy]) -> Heard {
    let mut stacker = SoundStacker::new(standard.scanning());
    let push = |frame: usize| stacker.push(&copies.iter().map(|copy| copy[frame].as_ref()).collect::<Vec<_>>());
    let mut sounds: Vec<_> = (0..copies[0].len()).filter_map(push).collect();
    sounds.extend(stacker.finish());
    assert_eq!(sounds.len(), copies[0].len());

    let (mut player, mut heard) = (Soundtracks::new(SoundOptions::default()), Heard::default());
    for (number, sound) in (0..).zip(sounds) {
        let mut info = FrameInfo::default();
        sound.store(&mut info);
        let sound = player.play(standard.scanning(), number, &info);
        heard.analog.extend(sound.analog.unwrap_or_default());
        heard.digital.extend(sound.digital.unwrap_or_default());
        heard.ac3.extend(sound.ac3.into_iter().map(|frame| frame.bytes));
    }
    println!("{} copies: {:?} {:?}", copies.len(), player.errors(), player.ac3_errors());
    heard
}

fn record(standard: Standard, frames: usize, wave: &str, more: &str, recorder: &str) -> Copy {
    let source = format!("audiotestsrc {wave} num-buffers=30 ! audio/x-raw,format=S16LE,rate=44100,channels=2");
    let rf = Rf::record(standard, frames, &format!("{more} {source} ! master.audio"), recorder, "");
    rf.frames().into_iter().map(Some).collect()
}

/// Spoils a stretch of each field of some frames, from and to these shares of it.
fn with_bursts(copy: &Copy, frames: std::ops::Range<usize>, from: f64, to: f64) -> Copy {
    let (mut copy, mut random) = (copy.clone(), Random(3));
    for field in copy[frames].iter_mut().flatten().flat_map(|info| &mut info.fields) {
        let stretch = |length: usize| (from * length as f64) as usize..(to * length as f64) as usize;
        let (runs, symbols) = (stretch(field.efm.len()), stretch(field.ac3.len()));
        // The clock slips in a dropout, too.
        field.efm[runs.clone()].sort_unstable();
        field.efm.drain(runs.start..runs.start + 5);
        field.ac3[symbols].fill_with(|| random.below(4) as u8);
    }
    copy
}

/// Moves one edge in every `spacing` and changes as many symbols, as noise does.
fn with_noise(copy: &Copy, seed: u64, spacing: usize) -> Copy {
    let (mut copy, mut random) = (copy.clone(), Random(seed));
    for field in copy.iter_mut().flatten().flat_map(|info| &mut info.fields) {
        for _ in 0..field.efm.len() / spacing {
            let at = random.below(field.efm.len() - 1);
            (field.efm[at], field.efm[at + 1]) = (field.efm[at] + 1, field.efm[at + 1].saturating_sub(1));
        }
        for _ in 0..field.ac3.len() / spacing {
            let at = random.below(field.ac3.len());
            field.ac3[at] ^= 1;
        }
    }
    copy
}

/// The same stream with every field boundary so many runs later, as another decoder might put it.
fn with_later_boundaries(copy: &Copy, runs: usize) -> Copy {
    let (mut copy, mut moved) = (copy.clone(), Vec::new());
    for field in copy.iter_mut().flatten().flat_map(|info| &mut info.fields).rev() {
        field.efm.append(&mut moved);
        moved = field.efm.drain(..runs).collect();
    }
    copy
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn efm_and_ac3_are_exact_where_each_copy_alone_fails() {
    support::init();
    let (standard, ac3) = (Standard::Ntsc, Encoded::ac3());
    let clean = record(standard, 9, "wave=pink-noise", &ac3.branch("audio_ac3"), "");
    let whole = stacked(standard, &[&clean]);
    assert!(whole.ac3.len() >= 8 && whole.ac3 == ac3.frames[..whole.ac3.len()]);
    assert!(stacked(standard, &[&clean, &clean]) == whole);

    let (mut starts_late, mut has_gap) = (with_bursts(&clean, 5..7, 0.55, 0.95), with_bursts(&clean, 5..7, 0.1, 0.5));
    starts_late[..2].fill(None);
    has_gap[3] = None;
    let shifted = with_later_boundaries(&with_bursts(&clean, 2..7, 0.55, 0.95), 700);
    let noisy = [1, 2, 3].map(|seed| with_noise(&clean, seed, 45));
    let cases: [&[&Copy]; 4] = [
        &[&starts_late, &has_gap],
        &[&has_gap, &starts_late],
        &[&with_bursts(&clean, 2..7, 0.1, 0.5), &shifted],
        &[&noisy[0], &noisy[1], &noisy[2]],
    ];
    for (case, copies) in cases.into_iter().enumerate() {
        for alone in copies.iter().map(|copy| stacked(standard, &[copy])) {
            assert!(alone.digital != whole.digital && alone.ac3 != whole.ac3, "case {case}");
        }
        let together = stacked(standard, copies);
        assert!(together.digital[800..] == whole.digital[800..], "case {case}");
        assert!(together.ac3 == whole.ac3, "case {case}");
    }
}

#[test]
fn another_mastering_is_never_mixed_in() {
    let standard = Standard::Pal;
    let [one, mut other] = ["wave=pink-noise", "freq=300"].map(|wave| record(standard, 7, wave, "", "sound=digital"));
    let [first, second] = [&one, &other].map(|copy| stacked(standard, &[copy]).digital);
    // C2 can mend this much alone, but not if the hole is filled with other bytes.
    let mut one = with_bursts(&one, 1..3, 0.3, 0.37);
    other[0] = None;
    one[4..].fill(None);
    let together = stacked(standard, &[&other, &one]).digital;
    assert!(together[800..7000] == first[800..7000] && together[8000..] == second[8000..]);
}

#[test]
fn analogue_sound_comes_from_the_cleanest_copy_without_clicks() {
    let standard = Standard::Pal;
    let clean = record(standard, 6, "freq=310", "", "sound=analog");
    let whole = stacked(standard, &[&clean]).analog;
    let spoil = |frames: std::ops::Range<usize>, sign: i16, offset: i16| {
        let (mut copy, mut random) = (clean.clone(), Random(4));
        for (index, info) in copy.iter_mut().flatten().enumerate() {
            let noise = if frames.contains(&index) { 2000 } else { 1 };
            for field in &mut info.fields {
                field.black_snr = Some(if noise > 1 { 25.0 } else { 40.0 });
                field
                    .sound
                    .as_flattened_mut()
                    .iter_mut()
                    .for_each(|value| *value = sign * *value + offset + random.below(noise) as i16);
            }
        }
        copy
    };
    // The second is the other way up, as ld-decode's is, and mistuned.
    let (first, mut second) = (spoil(2..4, 1, 0), spoil(0..2, -1, -900));
    second[4..].fill(None);
    let together = stacked(standard, &[&first, &second]).analog;
    let error: Vec<i16> = together.iter().zip(&whole).map(|(ours, clean)| ours[0] - clean[0]).collect();
    assert_eq!(together.len(), whole.len());
    assert!(error[4000..7000].iter().all(|&error| error == 900) && error[7500..].iter().all(|&error| error == 0));
    assert!(error[3800..].windows(2).all(|pair| pair[0].abs_diff(pair[1]) < 400));
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_capture_is_mended_from_ld_decodes_run_lengths() {
    let ours: Copy = Rf::capture("rf/ntsc-disc.ldf").frames().into_iter().map(Some).collect();
    let mut options = Options::default();
    options.path = Some(support::data("tbc/ntsc-disc.tbc"));
    let bytes = std::fs::read(options.path.as_ref().unwrap()).unwrap();
    let mut file = &bytes[..];
    let mut reader = Reader::open(&mut file, &options).unwrap();
    let read = |number| {
        let mut info = reader.frame(&mut file, number).unwrap()?.info.clone();
        reader.add_sound(number, &mut info).unwrap();
        Some(info)
    };
    let theirs: Copy = (0..ours.len() as u64).map(read).collect();
    let copies = [&with_bursts(&ours, 1..2, 0.1, 0.45), &with_bursts(&theirs, 1..2, 0.55, 0.9)];
    let [whole, alone, together] =
        [&[&ours][..], &copies[..1], &copies].map(|copies| stacked(Standard::Ntsc, copies).digital);
    assert!(alone[1000..4000] != whole[1000..4000]);
    // The two decoders differ by a few samples on where a picture starts.
    let lag = together[900..].windows(3000).position(|stretch| stretch == &whole[1000..4000]);
    assert!(lag.is_some_and(|lag| lag.abs_diff(100) < 44), "{lag:?}");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn ac3_beyond_the_first_and_last_picture_is_kept() {
    let copy: Copy = Rf::capture("rf/ntsc-ac3.u8").frames().into_iter().map(Some).collect();
    let expected = std::fs::read(support::data("rf/ntsc-ac3.expected.ac3")).unwrap();
    for copies in [&[&copy][..], &[&copy, &copy]] {
        assert!(stacked(Standard::Ntsc, copies).ac3.concat() == expected, "{} copies", copies.len());
    }
}
