//! The programme and the events of a side, from its codes alone.

use backporch::disc::events::{EventFinder, jumps_and_leads};
use backporch::standard::Standard;
use backporch::vbi::codes::{Address, Checked, Programme, ProgrammeSearch};

use crate::codes::{LEAD_IN, LEAD_OUT, Words, cav, check, clv, info};

/// A side's codes by picture number, with a chapter to each 100 pictures, and the address of a picture.
type Format = (fn(u32) -> Words, fn(u32) -> Address);
const CAV: Format = (|picture| cav(picture, picture / 100 % 80), Address::Picture);
const CLV: Format = (|frame| clv(frame / 25, frame % 25, frame / 100 % 80), Address::Frame);

/// The pictures played, as ranges; 0 is lead-in and 99999 lead-out.
fn played((words, _): Format, runs: &[(u32, u32)]) -> Vec<Words> {
    let run = |&(first, count): &(u32, u32)| {
        (first..first + count).map(move |picture| match first {
            0 => LEAD_IN,
            99_999 => LEAD_OUT,
            _ => words(picture),
        })
    };
    runs.iter().flat_map(run).collect()
}

fn search(disc: &[Words], mut search: ProgrammeSearch) -> (ProgrammeSearch, usize) {
    let mut looks = 0;
    while let Some(place) = search.next_place() {
        search.note(place, Some((place, Checked::alone(Standard::Pal.scanning(), &info(&disc[place as usize])))));
        looks += 1;
    }
    (search, looks)
}

fn summary(programme: &Programme) -> ([Address; 2], Vec<(u8, u64)>) {
    let chapters = programme.chapters().iter().map(|chapter| (chapter.number, chapter.start)).collect();
    (programme.span().unwrap().into_inner().into(), chapters)
}

#[test]
fn the_programme_is_found_among_hunting_and_scanning_whether_read_or_searched() {
    let scan = [(7000, 1), (5100, 1), (4200, 2), (3300, 1), (2400, 1)];
    type Case<'a> = (Vec<(u32, u32)>, [u32; 2], &'a [(u8, u64)]);
    let cases: [Case; 8] = [
        (vec![(0, 10), (1, 250), (99_999, 10)], [1, 250], &[(0, 10), (1, 109), (2, 209)]),
        (vec![(150, 20), (900, 5), (0, 5), (1, 250)], [1, 250], &[(0, 30), (1, 129), (2, 229)]),
        ([&[(7450, 100), (99_999, 3)], &scan[..], &[(0, 9), (1, 20)]].concat(), [7450, 7549], &[(74, 0), (75, 50)]),
        ([&[(7450, 100)], &scan[..]].concat(), [7450, 7549], &[(74, 0), (75, 50)]),
        (vec![(300, 1), (4000, 2), (7450, 100), (9900, 1)], [7450, 7549], &[(74, 3), (75, 53)]),
        (vec![(1, 120), (90, 160)], [1, 249], &[(0, 0), (1, 99), (2, 230)]),
        (vec![(1, 50), (3000, 6), (51, 100), (420, 40)], [1, 459], &[(0, 0), (1, 105), (4, 156)]),
        (vec![(1, 120), (99_999, 20), (0, 20), (1, 110)], [1, 110], &[(0, 0), (1, 99), (0, 160), (1, 259)]),
    ];
    for format in [CAV, CLV] {
        for (runs, span, chapters) in &cases {
            let (disc, expected) = (played(format, runs), (span.map(format.1), chapters.to_vec()));
            let mut programme = Programme::new(1.0);
            (0..).zip(check(Standard::Pal, &disc)).for_each(|(start, checked)| programme.note(start, &checked));
            assert_eq!(summary(&programme), expected, "read: {runs:?}");
            let (searched, _) = search(&disc, ProgrammeSearch::new(disc.len() as u64, 1));
            assert_eq!(summary(searched.programme()), expected, "searched: {runs:?}");
        }
    }
}

#[test]
fn a_picture_is_found_in_the_programme_with_few_looks() {
    let disc = played(CAV, &[(5000, 40), (20, 10), (0, 150), (1, 20_000), (20_500, 9000), (99_999, 200), (9000, 90)]);
    for (wanted, expected, most_looks) in [
        (1, Some((200, 1)), 80),
        (25, Some((224, 25)), 80),
        (5010, Some((5209, 5010)), 12),
        (9050, Some((9249, 9050)), 12),
        (20_100, Some((20_200, 20_500)), 80),
        (29_499, Some((29_199, 29_499)), 80),
        (29_500, None, 100),
    ] {
        let (search, looks) = search(&disc, ProgrammeSearch::for_picture(disc.len() as u64, 1, wanted));
        assert_eq!(search.picture(), expected);
        assert!(looks <= most_looks, "{wanted}: {looks}");
    }
}

/// Each event's first frame and text. The frames in `lost` are not seen.
fn events(standard: Standard, disc: &[Words], lost: &[usize]) -> Vec<String> {
    let (scanning, mut finder) = (standard.scanning(), EventFinder::from_beginning(0.0));
    let (places, seen): (Vec<_>, Vec<Words>) = disc.iter().enumerate().filter(|(at, _)| !lost.contains(at)).unzip();
    for ((&place, words), checked) in places.iter().zip(&seen).zip(check(standard, &seen)) {
        finder.push(place as f64 * scanning.frame_period(), scanning, &info(words), &checked);
    }
    finder.finish(Some(disc.len() as f64 * scanning.frame_period()));
    let events = std::iter::from_fn(|| finder.pull());
    events.map(|event| format!("{:.0} {event}", event.time.start / scanning.frame_period())).collect()
}

#[test]
fn each_mishap_is_one_event_with_its_time_and_address() {
    let pause = [(29, 1); 4];
    let runs = [&[(0, 4), (1, 8), (12, 8), (15, 8), (22, 8)], &pause[..], &[(30, 20), (99_999, 3), (900, 1), (500, 1)]];
    let expected = [
        "0 lead-in for 4 frames",
        "12 skip, from picture 8 to picture 12",
        "20 repeat after a skip back, from picture 19 to picture 15",
        "28 repeat after a skip back, at picture 22",
        "36 pause for 4 frames, at picture 29",
        "46 loss of 3 frames, from picture 35 to picture 39",
        "60 lead-out for 3 frames",
        "63 repeat after skips back for 1 frame, from lead-out to picture 500",
    ];
    assert_eq!(events(Standard::Pal, &played(CAV, &runs.concat()), &[46, 47, 48]), expected);
    let expected = [
        "0 loss of 3 frames, before time code 0:00:00.04",
        "8 skip, from time code 0:00:00.08 to time code 0:00:00.10",
        "13 loss of 3 frames, at time code 0:00:00.14",
    ];
    assert_eq!(events(Standard::Pal, &played(CLV, &[(1, 8), (10, 8)]), &[0, 1, 2, 13, 14, 15]), expected);
}

#[test]
fn film_is_no_event_and_nor_is_the_first_frame_that_a_capture_cuts() {
    let film: Vec<_> =
        (0..40).map(|frame| cav(if frame % 5 == 3 { 0 } else { 1 + frame - (frame + 1) / 5 }, 1)).collect();
    assert_eq!(events(Standard::Ntsc, &film, &[0, 39]), [""; 0]);
    for lost in 10..15 {
        let events = events(Standard::Ntsc, &film, &[lost]);
        assert!(matches!(&events[..], [only] if only.starts_with(&format!("{lost} loss of 1 frame"))), "{events:?}");
    }
}

#[test]
fn a_search_places_lead_in_lead_out_and_long_jumps_to_the_frame() {
    let disc = played(CAV, &[(0, 150), (1, 2000), (5000, 3000), (99_999, 200)]);
    let (search, _) = search(&disc, ProgrammeSearch::new(disc.len() as u64, 1));
    let events = jumps_and_leads(search.programme(), Standard::Pal.scanning());
    let told: Vec<_> = events.iter().map(|event| format!("{:.0} {event}", 25.0 * event.time.start)).collect();
    let skip = "2150 skip, from picture 2000 to picture 5000";
    assert_eq!(told, ["0 lead-in for 150 frames", skip, "5150 lead-out for 200 frames"]);
}

#[test]
fn recordings_that_are_joined_keep_their_chapters() {
    let part = |(chapter, frames)| (1..=frames).map(move |picture| cav(picture, chapter));
    let disc: Vec<Words> = [(7, 6), (8, 3), (2, 9)].into_iter().flat_map(part).collect();
    let (searched, _) = search(&disc, ProgrammeSearch::new(disc.len() as u64, 1));
    assert_eq!(summary(searched.programme()), ([1, 9].map(Address::Picture), vec![(7, 0), (8, 6), (2, 9)]));
}
