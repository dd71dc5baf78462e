//! The JSON and SQLite metadata of a `.tbc`.

#![no_main]

use std::sync::LazyLock;

use backporch_fuzz::recording::Recording;
use backporch_fuzz::seed;

static RECORDING: LazyLock<Recording> = LazyLock::new(|| Recording::new("a.tbc", &["a.tbc.json", "a.tbc.db"]));

/// What other programs write, and ours does not.
const OLD_JSON: &str = r#"{"videoParameters": {"isSourcePal": true, "fieldWidth": 1135.0, "fieldHeight": "313",
    "isSubcarrierLocked": 1, "black16bIre": 1.6e4}, "pcmAudioParameters": {"sampleRate": 48000}, "path": "C:\a",
    "fields": [{"isFirstField": 0, "audioSamples": 4000000000}, null, {"isFirstField": 1, "fileLoc": 9},
    {"isFirstField": 1, "fileLoc": 9, "vitsMetrics": {"bPSNR": NaN, "wSNR": -Infinity}}, {"isFirstField": 1}]}"#;

/// What a copy must carry over: data lines as the tools store them, and keys that we do not know.
const FULL_JSON: &str = r#"{"videoParameters": {"system": "NTSC", "tapeFormat": "VHS", "isMapped": true, "lumaNR": 0.5,
    "decoder": "vhs-decode", "os": "\u00e9\"", "a_b": [true], "documentKeys": {"fields": 1}}, "history": [{"a": 1}],
    "fields": [{"isFirstField": true, "diskLoc": 1.5, "decodeFaults": 2, "fieldPhaseID": 3, "backporchDelay": -7.5,
    "cc": {"data0": 20}, "vitc": {"vitcData": [1, 2, 3, 4, 5, 6, 7, 8]}, "wss": 7, "later": {"b": 2}, "rowid": 0,
    "vitsMetrics": {"whiteIRE": 99}, "ntsc": {"isFmCodeDataValid": true, "fmCodeData": 9, "ccData1": 65}}, {}]}"#;

fn seed_corpus() {
    LazyLock::force(&RECORDING);
    seed("tbc", "full", 0, FULL_JSON.as_bytes());
    seed("tbc", "old", 0, OLD_JSON.as_bytes());
    seed("tbc", "utf-16", 0, &OLD_JSON.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
}

libfuzzer_sys::fuzz_target!(init: seed_corpus(), |input: &[u8]| RECORDING.read_with(input));
