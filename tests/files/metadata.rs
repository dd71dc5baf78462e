//! Metadata of every age and state.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn json_of_any_age_and_encoding_gives_the_same_frames() {
    let (folder, path, frames) = ntsc_file();
    let old = "{\r\n \"fields\": [\r\n\
        {\"isFirstField\": 1, \"vitsMetrics\": {\"bPSNR\": Infinity, \"wSNR\": NaN}, \"vbi\": null},\r\n\
        {\"isFirstField\": false, \"syncConf\": -Infinity, \"later\": [{\"é\": \"C:\\users\"}]}],\r\n\
        \"videoParameters\": {\"isSourcePal\": false, \"fieldWidth\": 910.0, \"fieldHeight\": \"263\",\r\n\
        \"black16bIre\": 18048.0, \"white16bIre\": 5.12e4}}\r\n";
    let utf16 = |order: fn(u16) -> [u8; 2]| format!("\u{FEFF}{old}").encode_utf16().flat_map(order).collect::<Vec<_>>();
    for text in [old.into(), format!("\u{FEFF}{old}").into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        folder.write("a.tbc.json", text);
        let recording = read(&path).unwrap();
        assert_frames(&recording.frames, &frames, 1e-4);
        assert_eq!((recording.warnings.len(), recording.frames[0].info.fields[0].black_snr), (0, None));
    }
}

#[test]
fn both_spellings_of_pal_m_name_it_when_there_is_no_burst() {
    let blank = fields(&[Frame::new(FrameFormat::new(Standard::PalM))], usual_levels(Standard::PalM));
    for name in ["PAL-M", "PAL_M"] {
        let mut json = clean_json(Standard::PalM, 2);
        json["videoParameters"]["system"] = name.into();
        assert_eq!(Folder::new().read_tbc(&blank, &json).frames[0].standard(), Standard::PalM);
    }
}

#[test]
fn dropouts_are_clamped_to_the_field() {
    let mut json = clean_json(Standard::Ntsc, 2);
    json["fields"][0]["dropOuts"] = json!({
        "fieldLine": [0, 1, 263, 264, 1e12, 50, 60],
        "startx": [1, -5, 900, 1, 1, 30, 5000],
        "endx": [9, 9, 1e9, 9, 9, 20, 6000],
    });
    json["fields"][1]["dropOuts"] = json!({ "fieldLine": [1, 263, 7], "startx": [3, 3], "endx": [4, 4] });
    let recording = Folder::new().read_tbc(&fields(&bars(Standard::Ntsc, 1), usual_levels(Standard::Ntsc)), &json);
    let dropouts: Vec<_> =
        recording.frames[0].info.dropouts.iter().map(|run| (run.line, run.samples.clone())).collect();
    assert_eq!(dropouts, [(0, 0..9), (262, 900..910), (263, 3..4)]);
}

#[test]
fn what_is_not_video_is_refused_by_name_and_cause() {
    let (folder, path, _) = ntsc_file();
    let refused = |path: &Path, words: [&str; 2]| {
        let error = read(path).unwrap_err().to_string();
        assert!(words.iter().all(|word| error.contains(word)), "{error}");
    };
    refused(&folder.write("empty.tbc", ""), ["empty.tbc", "is empty"]);
    refused(&folder.write("text.tbc", "Some text.\n\n\n".repeat(100_000)), ["text.tbc", "no line sync"]);
    for (key, value, cause) in
        [("fieldWidth", 2e9, "field size"), ("fieldHeight", -1.0, "field size"), ("white16bIre", 0.0, "levels")]
    {
        let mut json = clean_json(Standard::Ntsc, 2);
        json["videoParameters"][key] = value.into();
        folder.write("a.tbc.json", json.to_string());
        refused(&path, ["a.tbc.json", cause]);
    }
    folder.write("a.tbc.json", "hello");
    refused(&path, ["a.tbc.json", "JSON"]);
    folder.write("short.tbc.json", clean_json(Standard::Ntsc, 2).to_string());
    refused(&folder.write("short.tbc", "hello"), ["short.tbc", "no whole frame"]);
}

#[test]
fn the_picture_plays_on_beyond_the_limit_on_fields() {
    let (folder, path, frames) = ntsc_file();
    let video = &clean_json(Standard::Ntsc, 2)["videoParameters"];
    let listed = vec!["{}"; 1_500_001].join(",");
    folder.write("a.tbc.json", format!(r#"{{"fields":[{listed}],"videoParameters":{video}}}"#));
    let recording = read(&path).unwrap();
    assert_frames(&recording.frames, &frames, 1e-4);
    assert!(recording.warnings[0].contains("only the first 1500000 fields"));
}

#[test]
fn black_and_blanking_are_kept_apart() {
    let stored = fields(&bars(Standard::Ntsc, 1), usual_levels(Standard::Ntsc));
    for (black, setup, has_blanking) in [(15_360, 0.0, true), (15_360, 0.0, false), (18_048, 0.075, false)] {
        let mut json = clean_json(Standard::Ntsc, 2);
        json["videoParameters"]["black16bIre"] = black.into();
        if !has_blanking {
            json["videoParameters"]["blanking16bIre"].take();
        }
        let frame = &Folder::new().read_tbc(&stored, &json).frames[0];
        assert!((frame.black() - setup).abs() < 1e-4 && frame.line(12)[400].abs() < 1e-4);
    }
}

#[test]
fn chapters_need_two_frames_to_agree() {
    let numbers = [1, 1, 7, 1, 2, 2];
    let mut json = clean_json(Standard::Ntsc, 2 * numbers.len());
    for (frame, number) in numbers.into_iter().enumerate() {
        json["fields"][2 * frame + 1]["vbi"] = json!({ "vbiData": [0, 0, 0x88_0DDD + (number << 12)] });
    }
    let recording = Folder::new().read_tbc(&fields(&bars(Standard::Ntsc, 1), usual_levels(Standard::Ntsc)), &json);
    assert_eq!(recording.chapters, [(1, 0), (2, 4)]);
}

#[test]
fn no_number_in_the_metadata_causes_a_panic() {
    let (folder, path, _) = ntsc_file();
    folder.write("a.pcm", [1; 999]);
    folder.write("a.efm", [3; 999]);
    let keys = [
        "videoParameters/fieldWidth",
        "videoParameters/fieldHeight",
        "videoParameters/black16bIre",
        "videoParameters/isSubcarrierLocked",
        "pcmAudioParameters/sampleRate",
        "fields/0/isFirstField",
        "fields/0/audioSamples",
        "fields/1/efmTValues",
    ];
    let number = prop_oneof![-2.0..2.0f64, 250.0..1300.0f64, 1e4..1e5f64, any::<f64>()];
    let config = ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    proptest!(config, |(changes in prop::collection::vec((prop::sample::select(keys.to_vec()), number), 1..4))| {
        let mut json = clean_json(Standard::Ntsc, 2);
        for (key, number) in changes {
            *str::split(key, '/').fold(&mut json, |json, step| match step.parse::<usize>() {
                Ok(index) => &mut json[index],
                Err(_) => &mut json[step],
            }) = json!(number);
        }
        folder.write("a.tbc.json", json.to_string());
        let frames = read(&path).map(|recording| recording.frames).unwrap_or_default();
        prop_assert!(frames.iter().flat_map(Frame::samples).all(|sample| sample.is_finite()));
    });
}
