//! The SQLite metadata and the WAV sound of a CVBS recording.

#![no_main]

use std::sync::LazyLock;

use backporch_fuzz::recording::Recording;

const SIDE_FILES: &[&str] = &["a.meta", "a.dropouts.meta", "a.efm.meta", "a_audio_0.wav", "a_audio_1.wav"];
static RECORDING: LazyLock<Recording> = LazyLock::new(|| Recording::new("a.cvbs", SIDE_FILES));

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&RECORDING); }, |input: &[u8]| RECORDING.read_with(input));
