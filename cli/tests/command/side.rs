//! Captures of a whole side: what is told of them, and what counts as their programme.

use super::*;

/// Each event's kind and frame.
fn events(info: &Value) -> Value {
    info["events"].as_array().unwrap().iter().map(|event| values(event, "kind frame")).collect()
}

#[test]
fn hunting_and_scanning_are_told_and_are_not_the_programme() {
    let desk = Desk::new();
    desk.run("backporch encode -l 22 bars a.tbc; rm a.tbc.db");
    let (lead_in, lead_out) = (0x88_FFFF, 0x80_EEEE);
    let played: Vec<u32> = [0xF0_0007, 0xF0_0008, 0xF0_9000, lead_in, lead_in]
        .into_iter()
        .chain([1, 2, 3, 4, 7, 8, 9, 9, 9, 0x10, 0x11, 0x12].map(|picture| 0xF0_0000 | picture))
        .chain([lead_out, lead_out, 0xF0_0011, 0xF0_0006, 0xF0_0002])
        .collect();
    let mut metadata: Value = serde_json::from_slice(&desk.read("a.tbc.json")).unwrap();
    for (frame, &word) in played.iter().enumerate() {
        let chapter = if word >> 20 == 0xF { 0x88_1DDD + 0x1000 * u32::from(word > 0xF0_0007) } else { word };
        metadata["fields"][2 * frame]["vbi"] = json!({ "vbiData": [0, word, word] });
        metadata["fields"][2 * frame + 1]["vbi"] = json!({ "vbiData": [0, chapter, chapter] });
    }
    fs::write(desk.path("a.tbc.json"), metadata.to_string()).unwrap();

    let info = desk.json("backporch info --json --report a.html a.tbc");
    assert_eq!(values(&info["disc"], "format first_picture last_picture"), json!(["CAV", 1, 12]));
    let chapters: Value = info["chapters"].as_array().unwrap().iter().map(|one| values(one, "number frame")).collect();
    assert_eq!(chapters, json!([[1, 5], [2, 10]]));
    let expected = json!([
        ["skip", 2],
        ["repeat", 3],
        ["lead-in", 3],
        ["skip", 9],
        ["pause", 12],
        ["lead-out", 17],
        ["repeat", 19]
    ]);
    assert_eq!(events(&info), expected);
    assert_eq!(json!([info["events"][3]["from"]["picture"], info["events"][3]["to"]["picture"]]), json!([4, 7]));
    assert!(String::from_utf8(desk.read("a.html")).unwrap().contains("class='event pause'"));

    let summary = desk.says("backporch decode a.tbc b.tbc");
    assert!(summary.contains("22 frames") && summary.contains("0:00:00.360 skip, from picture 4 to picture 7"));
    // The hunting has a picture 7, but only a file can be seen to go on to the lead-in.
    for (part, source, frames) in [("p7 -l p4", "a.tbc", 6), ("p5 -l p3", "- < a.tbc", 1), ("p11 -l p9", "a.tbc", 2)] {
        let said = desk.says(&format!("backporch decode -f -s {part} --metadata a.tbc.json {source} c.tbc"));
        assert!(said.contains(&format!(": {frames} frame")), "{part}: {said}");
    }
    desk.fails("backporch decode -s p9000 a.tbc d.tbc", 1, "the last that was found is 12");
}

#[test]
fn a_pipe_may_begin_long_before_its_signal() {
    let desk = Desk::new();
    desk.run("backporch encode -l 5 bars a.lds");
    let info = desk.json("(head -c 50000000 /dev/zero; cat a.lds) | backporch info --json -");
    assert_eq!(values(&info, "system sample_rate frames"), json!(["laserdisc", 40_000_000, 5]));
    assert_eq!(values(&info["events"][0], "kind frames"), json!(["loss", 25]));
    assert!(info["warnings"][0].as_str().unwrap().contains("only 0.20 s of the capture's 1.20 s"), "{info}");
}

#[test]
fn clipping_is_a_warning_and_an_event() {
    let desk = Desk::new();
    desk.run("backporch encode --system laserdisc --rate 28636363 -l 4 bars 28msps.s8");
    let mut capture = desk.read("28msps.s8");
    capture[2 * CAPTURED_FRAME..].iter_mut().for_each(|byte| *byte = (*byte as i8).saturating_mul(4) as u8);
    fs::write(desk.path("28msps.s8"), capture).unwrap();
    let said = desk.says("backporch decode 28msps.s8 a.tbc");
    assert!(said.contains("warning: At 0:00:00.0") && said.contains("RF is clipped"), "{said}");
    assert!(said.contains("0:00:00.080 clipping for 2 frames, from picture 3 to picture 4"), "{said}");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn clean_captures_give_no_event_and_no_warning() {
    let captures = ["pal-disc.ldf", "ntsc-disc.ldf", "ntsc-bars.u8", "ntsc-multiburst.u8", "ntsc-ac3.u8"];
    let files = captures.map(|name| format!("rf/{name}")).into_iter().chain(["tbc/ntsc-disc.tbc".into()]);
    for name in files {
        let info = Desk::new().json(&format!("backporch info --json \"$DATA/{name}\""));
        assert_eq!(values(&info, "events warnings"), json!([[], []]), "{name}");
    }
}
