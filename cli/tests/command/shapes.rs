//! Videos of any shape, and `--aspect`.

use super::*;

/// The pixel aspect of a white picture after `look`, and the width and height of what is still white.
fn shown(desk: &Desk, size: &str, options: &str) -> (String, [usize; 2]) {
    desk.run(&format!("ffmpeg -v error -y -f lavfi -i color=white:size={size} -frames 1 in.png"));
    desk.run(&format!("backporch look -f -l 1 --pixel-format yuv420p {options} in.png a.y4m"));
    let file = desk.read("a.y4m");
    let (header, planes) = file.split_at(file.len() - 720 * 576 * 3 / 2);
    let aspect = String::from_utf8_lossy(header).split(' ').find(|word| word.starts_with('A')).unwrap()[1..].into();
    let width = planes[720 * 288..][..720].iter().filter(|&&luma| luma > 128).count();
    (aspect, [width, (0..576).filter(|row| planes[720 * row + 360] > 128).count()])
}

#[test]
fn a_shape_far_from_the_frames_gets_black_bars() {
    let desk = Desk::new();
    // The whole of a line's picture is 702 pixels wide.
    let cases = [
        ("200x200", "", "12:11", [528, 576]),
        ("90x160", "", "12:11", [297, 576]),
        ("240x100", "", "16:11", [702, 436]),
        ("320x180", "", "16:11", [702, 576]),
        ("720x480", "", "12:11", [702, 576]),
        ("200x200", "--aspect 16:9", "16:11", [702, 576]),
    ];
    for (size, options, aspect, white) in cases {
        let shown = shown(&desk, size, options);
        assert!(shown.0 == aspect && (0..2).all(|side| shown.1[side].abs_diff(white[side]) <= 4), "{size}: {shown:?}");
    }
}

#[test]
fn a_gif_is_read_at_its_own_pace() {
    let desk = Desk::new();
    desk.run("ffmpeg -v error -f lavfi -i testsrc=size=160x120:rate=10 -frames 2 a.gif; backporch look a.gif a.y4m");
    let pictures = desk.pictures("a.y4m");
    assert!(pictures.len() == 5 && pictures[0] != pictures[4], "{pictures:?}");
}
