//! `--start` and `--length`.

use super::*;

#[test]
fn parts_of_a_tbc_join_to_the_whole() {
    let desk = Desk::new();
    desk.make_clip(24);
    desk.run("backporch encode --standard ntsc clip.mkv a.tbc; backporch decode -s 11 -l 12 a.tbc whole.mkv");
    desk.run("backporch decode -s 11 -l 8 a.tbc 0.mkv; backporch decode -s 0.634s -l 0.133s a.tbc 1.mkv");
    assert_eq!(desk.pictures("whole.mkv").len(), 12);
    assert_eq!(desk.pictures("whole.mkv"), desk.pictures("0.mkv 1.mkv"));
    assert!(desk.sound("whole.mkv") == [desk.sound("0.mkv"), desk.sound("1.mkv")].concat());
    desk.fails("backporch decode -s 1:00 a.tbc late.mkv", 1, "past the end");
    desk.fails("backporch decode -s p5 a.tbc late.mkv", 1, "no picture numbers");
    assert!(!desk.path("late.mkv").exists());
}

#[test]
fn a_capture_is_cut_by_frame_or_picture_number() {
    let desk = Desk::new();
    desk.make_clip(24);
    desk.make_capture("--set laserdiscenc.first-picture=100", "28msps.s8");
    desk.run("backporch decode 28msps.s8 whole.tbc");
    desk.run("backporch decode -l 20 28msps.s8 0.tbc; backporch decode -s p120 28msps.s8 1.tbc");
    for extension in ["tbc", "pcm"] {
        let [whole, first, second] = ["whole", "0", "1"].map(|name| desk.read(&format!("{name}.{extension}")));
        assert_eq!(whole.len(), first.len() + second.len());
        assert!(extension == "pcm" || whole == [first, second].concat());
    }
    for source in ["whole.tbc", "--metadata whole.tbc.db - < whole.tbc"] {
        let info = desk.json(&format!("backporch decode -f -s p118 -l p3 {source} b.tbc; backporch info --json b.tbc"));
        assert_eq!([&info["disc"]["first_picture"], &info["disc"]["last_picture"], &info["frames"]], [118, 120, 3]);
    }
    desk.fails("backporch decode -s p99 whole.tbc c.png", 1, "its first is 100");
    desk.fails("backporch decode -s p500 whole.tbc c.png", 1, "last that was found is 123");
}

#[test]
fn a_misread_picture_number_misleads_nothing() {
    let desk = Desk::new();
    desk.run("backporch encode -l 12 --set laserdiscenc.first-picture=100 bars a.lds; backporch decode a.lds a.tbc");
    let intact: Value = serde_json::from_slice(&desk.read("a.tbc.json")).unwrap();
    let misreadings =
        [(5, [0xF0_7105, 0]), (0, [0xF0_7100, 0]), (3, [0xF0_7103, 0xF0_0103]), (0, [0xF0_7100, 0xF0_0100])];
    let frame_size = desk.read("a.tbc").len() / 12;
    for (frame, [line_17, line_18]) in misreadings {
        let mut metadata = intact.clone();
        metadata["fields"][2 * frame]["vbi"]["vbiData"] = json!([0, line_17, line_18]);
        fs::write(desk.path("misread.json"), metadata.to_string()).unwrap();
        let disc = &desk.json("backporch info --json --metadata misread.json a.tbc")["disc"];
        assert_eq!(values(disc, "first_picture last_picture"), json!([100, 111]));
        for (first, source) in [(frame, "a.tbc"), (frame, "- < a.tbc"), (4, "a.tbc"), (8, "a.tbc")] {
            desk.run(&format!("backporch decode -f -s p{} -l p3 --metadata misread.json {source} b.tbc", 100 + first));
            let part: Value = serde_json::from_slice(&desk.read("b.tbc.json")).unwrap();
            assert_eq!(part["fields"][0]["vbi"], metadata["fields"][2 * first]["vbi"], "{frame} {first} {source}");
            assert_eq!(desk.read("b.tbc").len(), 3 * frame_size, "{frame} {first} {source}");
        }
    }
}

#[test]
fn parts_join_across_a_loss_of_signal() {
    let desk = Desk::new();
    desk.make_clip(24);
    desk.make_capture("", "28msps.s8");
    let mut capture = desk.read("28msps.s8");
    capture[3 * CAPTURED_FRAME..20 * CAPTURED_FRAME].fill(0);
    fs::write(desk.path("28msps.s8"), capture).unwrap();
    let decode = "backporch decode --separation notch 28msps.s8";
    assert!(desk.says(&format!("{decode} whole.mkv")).contains("17 repeated frames"));
    desk.run(&format!("{decode} -l 14 0.mkv; {decode} -s 14 -l 4 1.mkv; {decode} -s 18 2.mkv"));
    assert_eq!(desk.pictures("whole.mkv").len(), 24);
    assert_eq!(desk.pictures("whole.mkv"), desk.pictures("0.mkv 1.mkv 2.mkv"));
    desk.fails(&format!("{decode} -s 14 -l 4 a.tbc"), 1, "no signal at frame 14");
    assert!(desk.says(&format!("{decode} -s p18 after.png")).contains("picture 21"));
}

#[test]
fn picture_numbers_are_exact_when_the_disc_runs_fast() {
    let desk = Desk::new();
    desk.make_clip(30);
    desk.make_capture("", "a.s8");
    // At 2% fast, the 26th frame and a neighbour come in the same period of the capture's clock.
    for picture in [25, 26, 27] {
        desk.run(&format!("backporch decode -f --rate 29.22M -s p{picture} -l p2 a.s8 a.tbc"));
        let info = desk.json("backporch info --json a.tbc");
        assert_eq!(json!([info["disc"]["first_picture"], info["frames"]]), json!([picture, 2]));
    }
}

#[test]
fn a_part_of_a_video_is_that_of_a_straight_run() {
    let desk = Desk::new();
    desk.make_clip(24);
    // The second goes by way of a recorder and a player.
    for system in ["--system ntsc", "--wow 0 --rate 20M"] {
        let look = format!("backporch look -f {system} clip.mkv");
        desk.run(&format!("{look} whole.mkv; {look} --start 20 part.mkv"));
        assert_eq!(desk.pictures("whole.mkv")[20..], desk.pictures("part.mkv"), "{system}");
        let (whole, part) = (desk.sound("whole.mkv"), desk.sound("part.mkv"));
        // Matroska's timestamps are whole milliseconds, so the sound is placed only that nearly.
        let due = whole.len() - part.len();
        assert!(whole[due - 44..].windows(2000).take(88).any(|run| run == &part[..2000]), "{system}");
    }
}

#[test]
fn the_guides_recipes_for_gnu_parallel_work() {
    let desk = Desk::new();
    let recipes = include_str!("../../../docs/restoring.md").split("```sh").filter_map(|rest| rest.split("```").next());
    let recipes: Vec<_> = recipes.filter(|recipe| recipe.contains("--sshlogin")).collect();
    desk.run("backporch encode -l 3 --set laserdiscenc.chapter=7 bars side1.ldf");
    let setting = "export PARALLEL_HOME=$PWD/parallel; mkdir -p parallel; part=2";
    for recipe in recipes {
        desk.run(&format!("rm -f side1.mkv; {setting}; {recipe}"));
        let picture = &desk.probe("side1.mkv")["streams"][0];
        assert_eq!(values(picture, "nb_read_packets sample_aspect_ratio field_order"), json!(["3", "12:11", "tb"]));
        assert_eq!(desk.sound("side1.mkv").len(), 3 * 1764);
        let chapters = desk.probe("side1.mkv")["chapters"].take();
        assert_eq!(json!([chapters[0]["tags"]["title"], chapters[1]]), json!(["Chapter 7", null]));
    }
    assert!(desk.path("part2.mkv").exists() && desk.path("shelf.log").exists());
}
