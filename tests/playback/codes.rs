//! The check of disc codes, on words written out from IEC 60856 and 60857.

use backporch::composite::{FmCode, FrameInfo};
use backporch::standard::{Scanning, Standard};
use backporch::vbi::codes::{Address, Checked, CrossCheck, Sequence, picture_number};

/// Lines 16 to 18 of both fields.
pub type Words = [u32; 6];

pub const LEAD_IN: Words = [0, 0x88_FFFF, 0x88_FFFF, 0, 0x88_FFFF, 0x88_FFFF];
pub const LEAD_OUT: Words = [0, 0x80_EEEE, 0x80_EEEE, 0, 0x80_EEEE, 0x80_EEEE];
const STATUS: u32 = 0x8B_A000;

fn bcd(number: u32) -> u32 {
    u32::from_str_radix(&number.to_string(), 16).unwrap()
}

fn chapter_word(chapter: u32) -> u32 {
    0x88_0DDD | bcd(chapter) << 12
}

/// Picture 0 stands for a frame without a number.
pub fn cav(picture: u32, chapter: u32) -> Words {
    let number = if picture == 0 { 0 } else { 0xF0_0000 | bcd(picture) };
    [STATUS, number, number, STATUS, chapter_word(chapter), chapter_word(chapter)]
}

pub fn clv(seconds: u32, picture: u32, chapter: u32) -> Words {
    let time = 0xF0_DD00 | (seconds / 3600) << 16 | bcd(seconds / 60 % 60);
    let second = 0x8A_E000 + ((seconds % 60 / 10) << 16 | (seconds % 10) << 8 | bcd(picture));
    [second, time, time, STATUS, 0x87_FFFF, chapter_word(chapter)]
}

pub fn info(words: &Words) -> FrameInfo {
    let mut frame = FrameInfo::default();
    frame.fields[0].codes.copy_from_slice(&words[..3]);
    frame.fields[1].codes.copy_from_slice(&words[3..]);
    frame
}

fn check_frames(scanning: &'static Scanning, frames: impl IntoIterator<Item = FrameInfo>) -> Vec<Checked> {
    let (mut check, mut checked) = (CrossCheck::default(), Vec::new());
    for frame in frames {
        check.push(scanning, &frame, ());
        checked.extend(check.pull());
    }
    check.finish();
    checked.into_iter().chain(std::iter::from_fn(|| check.pull())).map(|((), checked)| checked).collect()
}

pub fn check(standard: Standard, disc: &[Words]) -> Vec<Checked> {
    check_frames(standard.scanning(), disc.iter().map(info))
}

fn addresses(standard: Standard, disc: &[Words]) -> Vec<Address> {
    check(standard, disc).iter().map(|checked| checked.address.unwrap()).collect()
}

/// The numbers of frames whose lines 17 and 18 say this; 0 stands for none in both.
fn numbers(lines: &[[u32; 2]]) -> Vec<u32> {
    let disc: Vec<Words> = lines.iter().map(|&[one, other]| [0, cav(one, 0)[1], cav(other, 0)[1], 0, 0, 0]).collect();
    let (frames, checked): (Vec<_>, _) = (disc.iter().map(info).collect(), check(Standard::Ntsc, &disc));
    for (at, checked) in checked.iter().enumerate() {
        assert_eq!(picture_number(&frames[at], frames[..at].iter().rev(), &frames[at + 1..]), checked.codes.picture);
    }
    checked.iter().map(|checked| checked.codes.picture.unwrap_or(0)).collect()
}

#[test]
fn one_misread_word_of_any_kind_changes_nothing() {
    let side = |programme: Vec<Words>| [vec![LEAD_IN; 3], programme, vec![LEAD_OUT; 3]].concat();
    let minutes_only = |[_, words @ ..]: Words| [&[0], &words[..]].concat().try_into().unwrap();
    let discs = [
        (Standard::Pal, (100..108).map(|picture| cav(picture, 3)).collect()),
        (Standard::Ntsc, side([1, 2, 3, 0, 4, 5, 6, 7, 0, 8, 9].map(|picture| cav(picture, 3)).into())),
        (Standard::Pal, (1496..1504).map(|frame| clv(frame / 25, frame % 25, 3)).collect()),
        (Standard::Ntsc, side((0..8).map(|frame| clv(0, frame, 3)).collect())),
        (Standard::Ntsc, side(vec![minutes_only(clv(420, 0, 3)); 8])),
    ];
    let others = [cav(7104, 0)[1], cav(5, 0)[1], cav(103, 0)[1], chapter_word(4), LEAD_IN[1], LEAD_OUT[1], 0x8D_C000];
    for (standard, disc) in discs {
        let labels = |disc: &[Words]| {
            let of = |Checked { codes, address, .. }| {
                // Lead-in and lead-out have no status of their own.
                (address, codes.chapter, codes.clv, codes.cx.filter(|_| codes.chapter.is_some()))
            };
            check(standard, disc).into_iter().map(of).collect::<Vec<_>>()
        };
        let right = labels(&disc);
        assert!(right.iter().all(|(address, ..)| address.is_some()), "{right:?}");
        for (frame, line) in (0..disc.len()).flat_map(|frame| (0..6).map(move |line| (frame, line))) {
            let word = disc[frame][line];
            let flipped = (0..24).map(|bit| word ^ 1 << bit);
            for wrong in flipped.chain(others).chain(clv(77, 7, 9)).chain([0]).filter(|_| word != 0) {
                let mut misread = disc.clone();
                misread[frame][line] = wrong;
                let changed = labels(&misread).into_iter().zip(&right).find(|(got, right)| got != *right);
                assert_eq!(changed, None, "frame {frame}: {word:X} read as {wrong:X}");
            }
        }
    }
}

#[test]
fn a_misread_number_is_mended_even_if_the_other_line_is_lost() {
    for disc in [[100, 101, 102, 103, 104, 105, 106, 107], [100, 101, 102, 0, 103, 104, 105, 106]] {
        for (at, &right) in disc.iter().enumerate().filter(|&(_, &right)| right != 0) {
            for wrong in [right + 7000, right + 1, right - 1] {
                let mut lines = disc.map(|number| [number; 2]);
                lines[at] = [wrong, 0];
                assert_eq!(numbers(&lines), disc, "{lines:?}");
            }
        }
    }
    assert_eq!(numbers(&[[4, 4], [705, 705], [6, 6]]), [4, 5, 6]);
    assert_eq!(numbers(&[[0, 0], [4, 4], [0, 0], [6, 6], [0, 0]]), [0, 4, 5, 6, 0]);
}

#[test]
fn skips_stills_and_single_frames_keep_their_numbers() {
    assert_eq!(numbers(&[[3, 3], [4, 4], [500, 0], [501, 501], [9, 9]]), [3, 4, 500, 501, 9]);
    assert_eq!(numbers(&[[3, 3], [4, 4], [4, 4], [4, 4], [5, 5]]), [3, 4, 4, 4, 5]);
    assert_eq!(numbers(&[[4, 4], [4, 4], [9, 0], [4, 4], [4, 4]]), [4; 5]);
    assert_eq!([numbers(&[[7, 0]]), numbers(&[[7, 9]])], [[7], [0]]);

    let played = [10, 11, 12, 14, 15, 16, 16, 17, 18, 3, 4, 5];
    let disc = played.map(|frame| clv(0, frame, 1));
    assert_eq!(addresses(Standard::Pal, &disc), played.map(Address::Frame));
    let spliced = check(Standard::Pal, &disc).into_iter().enumerate().filter(|(_, checked)| checked.may_be_spliced);
    assert_eq!(spliced.map(|(at, _)| at).collect::<Vec<_>>(), [2, 5, 8]);
}

#[test]
fn film_and_the_jumps_of_ntsc_time_code_are_no_skips() {
    let film = [1, 2, 0, 3, 4, 5, 6, 0, 7, 8, 9, 10, 0, 11, 12];
    let right = addresses(Standard::Ntsc, &film.map(|picture| cav(picture, 1)));
    assert_eq!(right[1..4], [Address::Picture(2), Address::AfterPicture(2), Address::Picture(3)]);
    for lost in [6, 8] {
        let mut disc = film.map(|picture| cav(picture, 1));
        disc[lost] = cav(0, 1);
        assert_eq!(addresses(Standard::Ntsc, &disc), right, "{lost}");
    }
    let jumping = [(29, 26), (29, 27), (29, 28), (30, 0), (30, 1), (30, 2)].map(|(s, picture)| clv(s, picture, 1));
    let older = [&jumping[..3], &[clv(29, 29, 1)], &jumping[3..]].concat();
    for disc in [&film.map(|picture| cav(picture, 1))[..], &jumping, &older] {
        assert!(addresses(Standard::Ntsc, disc).windows(2).all(|pair| pair[0].step_to(pair[1]) == Some(1)));
        assert!(check(Standard::Ntsc, disc).iter().all(|checked| !checked.may_be_spliced));
    }
}

#[test]
fn the_forty_bit_code_and_white_flags_serve_where_there_are_no_other_codes() {
    let frame = |fields: [(u32, bool); 2]| {
        let mut frame = FrameInfo::default();
        for (index, (digits, white_flag)) in fields.into_iter().enumerate() {
            let data = &mut frame.fields[index].data;
            (data.fm_code, data.white_flag) = (Some(FmCode { digits, first_field: index == 0 }), white_flag);
        }
        frame
    };
    let addresses = |frames: &[[(u32, bool); 2]]| -> Vec<_> {
        let checked = check_frames(Standard::Ntsc.scanning(), frames.iter().copied().map(frame));
        checked.iter().map(|checked| checked.address.unwrap()).collect()
    };
    let (t, f) = (true, false);
    let film = [[(0, t), (0, f)], [(1, t), (2, f)], [(2, f), (2, t)], [(3, f), (3, t)], [(4, f), (4, f)]];
    let film = [&film[..], &[[(4, t), (5, f)], [(5, t), (5, f)], [(5, t), (5, t)]]].concat();
    use Address::*;
    let right = [LeadIn, Picture(1), Picture(2), Picture(3), AfterPicture(3), Picture(4), Picture(5), LeadOut];
    assert_eq!(addresses(&film), right);
    let clv = [0x0000A, 0x0000A, 0x4205D, 0x4205D, 0x4205C, 0x4205C].map(|digits| [(digits, t), (digits, f)]);
    assert_eq!(addresses(&clv), [LeadIn, LeadIn, Minute(42), Minute(42), LeadOut, LeadOut]);
}

#[test]
fn without_later_frames_a_wrong_line_gives_way_to_the_count() {
    let frames = [
        ([0xF0_0099, 0xF0_0099], Some(99)),
        ([0xF0_0900, 0xF0_0100], Some(100)),
        ([0xF0_0701, 0], None),
        ([0, 0xF0_0102], Some(102)),
        ([0xF0_5000, 0], None),
        ([0xF0_5001, 0], Some(5001)),
        ([0xF0_0007, 0xF0_0007], Some(7)),
    ];
    let mut sequence = Sequence::default();
    for ([line_17, line_18], expected) in frames {
        assert_eq!(sequence.read(&info(&[0, line_17, line_18, 0, 0, 0])).picture, expected);
    }
    for rate in [25, 30] {
        let mut sequence = Sequence::default();
        for frame in 20..35 {
            let time = sequence.read(&info(&clv(frame / rate, frame % rate, 1))).time.unwrap();
            assert_eq!(time.second_and_picture, Some(((frame / rate) as u8, (frame % rate) as u8)));
        }
    }
}
