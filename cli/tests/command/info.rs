//! `info`: text, JSON and the report.

use super::*;

fn keys_of(value: &Value) -> Vec<&str> {
    match value {
        Value::Object(object) => {
            object.iter().flat_map(|(key, inner)| [vec![key.as_str()], keys_of(inner)].concat()).collect()
        }
        Value::Array(items) => items.iter().flat_map(keys_of).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn the_manual_shows_the_text_and_lists_every_key() {
    let (desk, manual) = (Desk::new(), include_str!("../../../docs/command.md"));
    let text =
        String::from_utf8(desk.run("backporch encode -l 10 bars bars.ldf; backporch info bars.ldf").stdout).unwrap();
    // Without noise the SNR is only that of rounding, which differs between processors.
    assert!(manual.contains(text.split("quality").next().unwrap()), "{text}");

    let disc = "--standard ntsc --set laserdiscenc.sound=digital --set laserdiscenc.chapter=2";
    desk.run(&format!("backporch encode -l 3 {disc} bars a.ldf"));
    let info = desk.json("backporch info --json a.ldf");
    assert_eq!(
        values(&info, "system sample_format sample_rate standard"),
        json!(["laserdisc", "s16le", 40_000_000, "ntsc"])
    );
    assert_eq!(info["chapters"], json!([{ "number": 2, "frame": 0, "seconds": 0.0 }]));
    assert!(info["efm"]["good_frames"].as_u64() > Some(500));
    for key in keys_of(&info) {
        assert!(manual.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn test_lines_are_reported_before_and_after_calibration() {
    let desk = Desk::new();
    desk.run("backporch encode -l 2 --standard ntsc --tilt -20 bars a.ldf");
    let saturation =
        |options: &str| desk.json(&format!("backporch info --json {options} a.ldf"))["test_lines"][1].clone();
    let (on, off) = (saturation(""), saturation("--calibrate off"));
    let size = |value: &Value| value.as_f64().unwrap().abs();
    assert!(on["name"] == "saturation" && size(&on["before"]) > 4.0 && size(&on["after"]) < 2.0, "{on}");
    assert_eq!(values(&off, "before after"), json!([on["before"], null]));
    desk.run("backporch info --report a.ldf");
    assert!(String::from_utf8(desk.read("a.html")).unwrap().contains("%, calibrated to "));
}

#[test]
fn a_sampled_capture_has_its_true_length_and_chapters() {
    let desk = Desk::new();
    desk.make_clip(23);
    desk.make_capture("--set laserdiscenc.chapter=1", "1.s8");
    desk.make_capture("--set laserdiscenc.chapter=2 --set laserdiscenc.first-picture=24", "2.s8");
    desk.run(&format!("cat 1.s8 2.s8 > 28msps.s8; truncate -s +{} 28msps.s8", 60 * CAPTURED_FRAME));
    let info = desk.json("backporch info --json 28msps.s8");
    assert_eq!(
        json!([info["quality"]["sampled"], info["frames"], info["disc"]["last_picture"]]),
        json!([true, 46, 46])
    );
    assert_eq!(values(&info["chapters"][1], "number frame"), json!([2, 23]));
}

#[test]
fn the_report_is_one_page_that_needs_nothing_else() {
    let desk = Desk::new();
    desk.run("backporch encode -l 2 bars '<b>.ldf'; backporch info --report '<b>.ldf'");
    let page = String::from_utf8(desk.read("<b>.html")).unwrap();
    assert!(page.contains("&lt;b&gt;.ldf") && page.contains("picture 2") && !page.contains("http"));
    assert_eq!(
        [page.matches("class='trace'").count(), page.matches("src='data:image/jpeg;base64,/9j/").count()],
        [2, 4]
    );
    desk.fails("backporch info --report '<b>.ldf'", 3, "--force");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_discs_are_described() {
    let desk = Desk::new();
    let cav = desk.json("backporch info --json $DATA/rf/pal-disc.ldf");
    assert_eq!(values(&cav, "system standard frames"), json!(["laserdisc", "pal", 1]));
    assert_eq!(values(&cav["disc"], "format first_picture"), json!(["CAV", 1684]));
    let clv = desk.json("backporch info --json $DATA/tbc/ntsc-disc.tbc");
    assert_eq!(values(&clv["disc"], "format first_time_code cx"), json!(["CLV", "0:42:05.06", true]));
    assert_eq!(json!([clv["chapters"][0]["number"], clv["sound"][0]["title"]]), json!([11, "Digital"]));
}
