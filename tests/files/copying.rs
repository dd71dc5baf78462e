//! A `.tbc` that is read and written again keeps what it had.

use backporch::composite::{FmCode, VideoId};
use rusqlite::Connection;

use super::*;

/// Reads a recording and writes it under another name. Gives the writer's warnings.
fn copy(from: &Path, to: &Path) -> Vec<String> {
    let mut writer = write(to, &read(from).unwrap().frames);
    let warnings = writer.take_warnings();
    writer.finish().unwrap();
    warnings
}

/// Asserts that `got` has every key of `expected`, at any depth, with its value.
#[track_caller]
fn assert_has(got: &Value, expected: &Value, place: &str) {
    match expected {
        Value::Object(keys) => keys.iter().for_each(|(key, value)| assert_has(&got[key], value, key)),
        Value::Array(items) => items.iter().enumerate().for_each(|(at, item)| assert_has(&got[at], item, place)),
        Value::Number(number) => assert_eq!(got.as_f64(), number.as_f64(), "{place}"),
        _ => assert_eq!(got, expected, "{place}"),
    }
}

/// As ld-decode and ld-process-vbi leave it, with keys from the future.
fn full_json() -> Value {
    let mut json = clean_json(Standard::Ntsc, 2);
    json["history"] = json!([{ "tool": "later" }]);
    let video = json!({
        "isMapped": true, "tapeFormat": "S-VHS", "gitCommit": "1a2b3c", "activeVideoStart": 140, "white16bIre": 52_000,
        "osInfo": "C:\\Zoë's \"円盤\"", "lumaNR": 0.5, "ntscAdaptive": true, "odd \"key\"; --": false, "my_key": [1],
    });
    let first = json!({
        "diskLoc": 12.6, "decodeFaults": 4, "fieldPhaseID": 3, "medianBurstIRE": 18.472, "fileLoc": 665_952,
        "vitsMetrics": { "bPSNR": 37.7, "whiteIRE": 99.1 }, "vitc": { "vitcData": [5, 0, 4, 5, 7, 0, 0xA1, 0] },
        "cc": { "data0": 20, "data1": 44 }, "later": { "a": [1, 2] }, "fieldId": 9, "isGood": true,
        "ntsc": {
            "isFmCodeDataValid": true, "fmCodeData": 0xBA042, "fieldFlag": true, "whiteFlag": true,
            "isVideoIdDataValid": true, "videoIdData": 0x2000,
        },
    });
    for (object, keys) in
        [("/videoParameters", video), ("/fields/0", first), ("/fields/1", json!({ "cc": { "data1": 65 } }))]
    {
        json.pointer_mut(object).unwrap().as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    }
    json
}

#[test]
fn every_key_survives_copies_through_json_and_through_sqlite() {
    let (folder, blank) = (Folder::new(), [Frame::new(FrameFormat::new(Standard::Ntsc))]);
    let info = folder.read_tbc(&fields(&blank, usual_levels(Standard::Ntsc)), &full_json()).frames.remove(0).info;
    let data = info.fields[0].data;
    assert_eq!(data.fm_code, Some(FmCode { digits: 0x4205D, first_field: true }));
    assert_eq!((data.video_id, data.captions, data.white_flag), (Some(VideoId::ANAMORPHIC), Some([0x94, 0x2C]), true));
    assert!(info.mapped && data.vitc.unwrap().to_string() == "01:07:54:05");

    assert_eq!(copy(&folder.path("a.tbc"), &folder.path("b.tbc")), [""; 0]);
    assert_has(&json_of(&folder.path("b.tbc.json")), &full_json(), "");
    let stored = "SELECT json_array(is_mapped, capture_notes, git_commit, luma_nr, disk_loc, decode_faults,
        ntsc_fm_code_data, ntsc_video_id_data, ntsc_white_flag, vitc6, data0)
        FROM capture NATURAL JOIN field_record NATURAL JOIN vitc NATURAL JOIN closed_caption";
    let expected = r#"[1,"S-VHS","1a2b3c",0.5,12.6,4,761922,8192,1,161,20]"#;
    assert_eq!(query::<String>(&folder.path("b.tbc.db"), stored), expected);

    fs::remove_file(folder.path("b.tbc.json")).unwrap();
    copy(&folder.path("b.tbc"), &folder.path("c.tbc"));
    let mut expected = full_json();
    // Its column would be the one that numbers the fields.
    expected["fields"][0].as_object_mut().unwrap().remove("fieldId");
    assert_has(&json_of(&folder.path("c.tbc.json")), &expected, "");
    assert!(fs::read(folder.path("c.tbc")).unwrap() == fs::read(folder.path("a.tbc")).unwrap());
}

#[test]
fn a_database_keeps_its_notes_and_a_table_that_is_not_copied_is_named() {
    let (folder, path, _) = ntsc_file();
    let schema = "CREATE TABLE capture (system, decoder, capture_notes, ntsc_phase_compensation INTEGER);
        INSERT INTO capture VALUES ('NTSC', 'vhs-decode', 'Betamax', 1); CREATE TABLE teletext (page);";
    Connection::open(folder.path("a.tbc.db")).unwrap().execute_batch(schema).unwrap();
    let warnings = copy(&path, &folder.path("b.tbc"));
    assert!(warnings.len() == 1 && warnings[0].ends_with("without the table teletext"), "{warnings:?}");
    let expected = json!({ "videoParameters": { "tapeFormat": "Betamax", "ntscPhaseCompensation": true } });
    assert_has(&json_of(&folder.path("b.tbc.json")), &expected, "");
    assert_eq!(query::<String>(&folder.path("b.tbc.db"), "SELECT decoder FROM capture"), "vhs-decode");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_files_keep_their_samples_and_their_fields_metadata() {
    for name in ["ntsc-disc", "ntsc-cc", "ntsc-console", "ntsc-vitc-tape", "pal-disc", "pal-bars", "pal-tape"] {
        let (folder, source) = (Folder::new(), support::data(&format!("tbc/{name}.tbc")));
        copy(&source, &folder.path("a.tbc"));
        let [got, expected] = [&folder.path("a.tbc"), &source].map(|path| fs::read(path).unwrap());
        // The last row of a frame is only padding.
        let (frame, row) = if name.starts_with("pal") { (4 * 313 * 1135, 2 * 1135) } else { (4 * 263 * 910, 2 * 910) };
        let is_same = got.chunks(frame).zip(expected.chunks(frame)).all(|(a, b)| a[..frame - row] == b[..frame - row]);
        assert!(is_same && got.len() == expected.len(), "{name}");
        let (got, json) = (json_of(&folder.path("a.tbc.json")), source.with_extension("tbc.json"));
        let expected = if json.exists() { json_of(&json)["fields"][0].take() } else { json!({ "diskLoc": 0.6 }) };
        for (key, value) in expected.as_object().unwrap() {
            // Counts of sound follow what is written, and codes get their three places.
            if !["audioSamples", "efmTValues", "ac3Symbols", "vbi"].contains(&key.as_str()) {
                assert_has(&got["fields"][0][key], value, &format!("{name}: {key}"));
            }
        }
    }
}

#[test]
fn text_in_a_legacy_code_page_is_read_and_its_copy_warns() {
    let (folder, path, _) = ntsc_file();
    folder.write("a.tbc.json", b"{\"videoParameters\": {\"system\": \"NTSC\", \"tapeFormat\": \"Vid\xE9o 8\"}}");
    assert!(copy(&path, &folder.path("b.tbc"))[0].ends_with("not in UTF-8"));
}
