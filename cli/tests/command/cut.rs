//! `cut`.

use super::*;

/// Five frames of a PAL disc, as `a.lds` and as its ten-bit samples in `a.s16`.
fn disc() -> Desk {
    let desk = Desk::new();
    desk.run("backporch encode -q --length 5 bars a.lds && backporch cut -q a.lds a.s16");
    desk
}

#[test]
fn a_capture_goes_through_every_format_unchanged_and_parts_adjoin() {
    let desk = disc();
    desk.run("backporch cut a.lds --length 5ms b.ldf; cat b.ldf | backporch cut - b.wav; backporch cut b.wav b.f32");
    desk.run("backporch cut b.f32 b.u16; backporch cut b.u16 b.flac; backporch cut b.flac b.lds");
    assert!(desk.read("b.lds") == desk.read("a.lds")[..250_000]);
    assert!(desk.says("backporch cut b.lds b.r30").contains("filled up with 1 sample"));

    let samples = desk.read("a.s16");
    desk.run("backporch cut a.s16 a.ldf; backporch cut --start 1 --length 2 a.ldf c.s16");
    assert!(desk.read("c.s16") == samples[3_200_000..9_600_000]);
    assert!(desk.run("backporch cut --start 0.12s a.ldf -").stdout == samples[9_600_000..]);

    desk.run("backporch cut --start p3 --length p1 a.ldf d.ldf");
    let disc = desk.json("backporch info --json d.ldf")["disc"].take();
    let pictures = ["first_picture", "last_picture"].map(|key| disc[key].as_u64().unwrap());
    assert!((2..=3).contains(&pictures[0]) && (3..=4).contains(&pictures[1]), "{disc}");
}

#[test]
fn bits_and_channels_are_lost_only_when_asked_and_a_refusal_replaces_nothing() {
    let desk = Desk::new();
    // The samples fit eight bits until long after the first read.
    fs::write(desk.path("a.s16"), [vec![0; 3 << 20], vec![0x40, 0x11]].concat()).unwrap();
    fs::write(desk.path("b.u8"), "precious").unwrap();
    desk.fails("backporch cut a.s16 b.u8", 3, "--force");
    desk.fails("backporch cut --force a.s16 b.u8", 2, "--lossy");
    desk.fails("backporch cut --force --start 1s a.s16 b.u8", 1, "no samples from 0:00:01");
    desk.fails("backporch cut --force a.s16 a.s16", 2, "belongs to the input");
    desk.fails("backporch cut a.s16 b.cs16", 2, "real");
    desk.fails("backporch cut a.s16 b.mkv", 2, "not the name of a capture");
    assert_eq!((desk.read("b.u8"), fs::read_dir(desk.0.path()).unwrap().count()), (b"precious".into(), 2));
    assert!(desk.says("backporch cut --force --lossy a.s16 b.u8").contains("rounded"));
    assert_eq!(desk.read("b.u8").last(), Some(&0x91));
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn one_of_several_channels_must_be_chosen() {
    let desk = Desk::new();
    fs::write(desk.path("two.s16"), [1, 2, 3, 4].repeat(5000)).unwrap();
    desk.run("ffmpeg -v error -f s16le -ar 40000 -ac 2 -i two.s16 two.flac");
    desk.fails("backporch cut two.flac one.s16", 2, "--capture-channel");
    desk.run("backporch cut --capture-channel 2 two.flac one.s16");
    assert!(desk.read("one.s16") == [3, 4].repeat(5000));
    desk.fails("backporch info --capture-channel 3 two.flac", 1, "no channel 3");
}
