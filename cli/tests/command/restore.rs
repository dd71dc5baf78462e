//! `restore`, on captures that are cut from one recording as a player's skips would cut them.

use std::fs;
use std::ops::Range;

use serde_json::json;

use crate::{Desk, rms, values};

const QUICK: &str = "--separation notch --rate 28636363";
const FRAME_OF_SOUND: usize = 1764;

impl Desk {
    /// Writes these runs of a capture's frames, each cut in the field blanking.
    fn splice(&self, from: &str, runs: &[Range<usize>], name: &str) {
        let whole = self.read(from);
        let at = |frame: usize| (frame * 28_636_363 / 25).min(whole.len());
        fs::write(
            self.path(name),
            runs.iter().flat_map(|run| &whole[at(run.start)..at(run.end)]).copied().collect::<Vec<_>>(),
        )
        .unwrap();
    }

    /// For each picture of a file, the picture of `reference` that is most like it.
    fn likest(&self, name: &str, reference: &str) -> Vec<usize> {
        let small = |name| self.run(&format!("ffmpeg -v error -i {name} -s 90x72 -pix_fmt gray -f rawvideo -")).stdout;
        let (pictures, reference) = (small(name), small(reference));
        let distance = |a: &[u8], b: &[u8]| a.iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2)).sum::<u32>();
        let likest = |picture| reference.chunks(90 * 72).enumerate().min_by_key(|(_, other)| distance(picture, other));
        pictures.chunks(90 * 72).map(|picture| likest(picture).unwrap().0).collect()
    }
}

/// Two noisy copies of 24 frames, neither of which has frames 16 to 18.
fn two_copies() -> Desk {
    let desk = Desk::new();
    desk.make_clip(24);
    desk.make_capture("--snr 30 --seed 1", "whole.s8");
    desk.make_capture("--snr 30 --seed 2", "other.s8");
    desk.splice("whole.s8", &[0..6, 3..9, 12..16, 19..24], "a.s8");
    desk.splice("other.s8", &[2..16, 19..22], "b.s8");
    desk.run(&format!("backporch decode {QUICK} whole.s8 whole.mkv; backporch decode --rate 28636363 b.s8 b.tbc"));
    desk
}

#[test]
fn copies_of_any_format_give_each_picture_once_with_its_sound_and_parts_join() {
    let desk = two_copies();
    let said = desk.says(&format!("backporch restore {QUICK} a.s8 b.tbc out.mkv --report"));
    for words in
        ["no copy has 3 frames", "pictures 17 to 19 (3 frames): capture again", "a.s8: ", "3 repeated", "b.tbc: "]
    {
        assert!(said.contains(words), "{words}: {said}");
    }
    let expected = Vec::from_iter((0..24).map(|frame| if (16..19).contains(&frame) { 15 } else { frame }));
    assert_eq!(desk.likest("out.mkv", "whole.mkv"), expected);

    let (sound, whole) = (desk.sound("out.mkv"), desk.sound("whole.mkv"));
    assert_eq!(sound.len(), 24 * FRAME_OF_SOUND);
    for (frame, (got, right)) in sound.chunks(FRAME_OF_SOUND).zip(whole.chunks(FRAME_OF_SOUND)).enumerate() {
        let (got, right) = (&got[500..1300], &right[500..1300]);
        let error = Vec::from_iter(got.iter().zip(right).map(|(got, right)| got - right));
        let wrong = if expected[frame] == frame { rms(&error) } else { rms(got) };
        assert!(wrong < 0.5 * rms(right), "frame {frame}");
    }
    let page = String::from_utf8(desk.read("out.html")).unwrap();
    assert!(page.matches("class='chart'").count() == 3 && page.contains("Missing: pictures 17 to 19"));

    // The second part starts in the gap, and the third by its picture number.
    let part = format!("backporch restore -q {QUICK} a.s8 b.tbc");
    desk.run(&format!("{part} -l 17 0.mkv; {part} -s 17 -l 4 1.mkv; {part} -s p22 2.mkv"));
    assert_eq!(["0.mkv", "1.mkv", "2.mkv"].map(|name| desk.likest(name, "whole.mkv")).concat(), expected);
    desk.fails(&format!("{part} -s 40 3.mkv"), 1, "past the end");

    desk.run("backporch restore -q --rate 28636363 --format s8 - best.tbc < a.s8");
    let metadata: serde_json::Value = serde_json::from_slice(&desk.read("best.tbc.json")).unwrap();
    assert_eq!(values(&metadata["videoParameters"], "isMapped numberOfSequentialFields"), json!([true, 48]));
}

#[test]
fn what_cannot_be_stacked_is_refused_and_one_input_without_codes_passes_through() {
    let desk = Desk::new();
    desk.make_clip(3);
    desk.run(
        "backporch encode clip.mkv a.ldf; backporch encode -l 3 bars bars.ldf; backporch encode clip.mkv plain.tbc",
    );
    desk.run("backporch encode -l 3 --standard ntsc bars ntsc.ldf");
    let restore = "backporch restore --separation notch";
    desk.fails(&format!("{restore} a.ldf bars.ldf out.mkv"), 1, "show different pictures");
    desk.fails(&format!("{restore} a.ldf ntsc.ldf out.mkv"), 1, "ntsc.ldf is ntsc");
    desk.fails(&format!("{restore} a.ldf plain.tbc out.mkv"), 1, "plain.tbc has no picture numbers or time codes");
    desk.fails(&format!("{restore} a.ldf absent.ldf out.mkv"), 1, "absent.ldf");
    desk.fails(&format!("{restore} a.ldf ./a.ldf out.mkv"), 2, "given twice");
    desk.fails(&format!("{restore} --force a.ldf plain.tbc plain.tbc"), 2, "belongs to the input");
    assert!(!desk.path("out.mkv").exists());

    desk.run(&format!(
        "{restore} --scan interlaced plain.tbc out.mkv; backporch decode --separation notch plain.tbc same.mkv"
    ));
    assert_eq!(desk.pictures("out.mkv"), desk.pictures("same.mkv"));
}
