//! Files as each release wrote them, which every later one must read alike. Those in `released/` never change.

use backporch::composite::Dropout;
use backporch::format::capture::{self, Capture};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};

use super::*;

const RELEASES: [&str; 1] = ["0.1.0"];

fn released(version: &str, name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/released").join(version).join(name)).unwrap()
}

/// The frame that the metadata was written for: its samples are flat, so all else comes from there.
fn frame() -> Frame {
    let mut format = FrameFormat::new(Standard::Secam);
    format.widescreen = true;
    let mut frame = Frame::new(format);
    frame.samples_mut().fill(0.5);
    (frame.info.black, frame.info.second_field_first) = (Some(0.05), true);
    frame.info.dropouts = vec![Dropout { line: 0, samples: 100..200 }];
    for field in &mut frame.info.fields {
        (field.codes, field.capture_position) = ([0, 0xF8_0001, 0xF8_0001], Some(800_000));
        (field.black_snr, field.white_snr, field.sync_confidence) = (Some(38.5), Some(30.25), Some(0.5));
    }
    frame
}

#[test]
fn recordings_keep_their_meaning() {
    let (tbc, cvbs) = (33_792u16.to_le_bytes().repeat(2 * 313 * 1135), 550u16.to_le_bytes().repeat(709_379));
    let cases: [(&str, &[u8], &[&str]); 3] = [
        ("a.tbc", &tbc, &["a.tbc.json"]),
        ("a.tbc", &tbc, &["a.tbc.db"]),
        ("a.cvbs", &cvbs, &["a.meta", "a.dropouts.meta"]),
    ];
    for (version, (video, samples, metadata)) in RELEASES.iter().flat_map(|version| cases.map(|case| (version, case))) {
        let (folder, expected) = (Folder::new(), [frame()]);
        metadata.iter().for_each(|name| drop(folder.write(name, released(version, name))));
        let Recording { frames, warnings, .. } = read(&folder.write(video, samples)).unwrap();
        assert_frames(&frames, &expected, 1e-3);
        let (info, expected) = (&frames[0].info, &expected[0].info);
        assert!(warnings.is_empty() && info.second_field_first, "{version} {metadata:?}");
        assert_eq!((info.dropouts.len(), info.dropouts[0].line, info.dropouts[0].samples.end), (1, 0, 200));
        // CVBS has no place for these.
        assert!(video == "a.cvbs" || info.fields == expected.fields, "{version} {metadata:?}");
    }
}

#[test]
fn captures_keep_their_meaning() {
    let signal = SignalFormat { format: SampleFormat::S16Le, rate: 22_222_222, modulation: Modulation::Ced };
    let ramp: Vec<u8> = (0..5000i16).flat_map(i16::to_le_bytes).collect();
    for version in RELEASES {
        let file = released(version, "a.ldf");
        let capture = Capture::open(&mut file.as_slice(), &capture::Options::default()).unwrap();
        let mut unpacker = capture.unpacker(0);
        unpacker.push(&file);
        unpacker.finish();
        assert_eq!(capture.signal(), signal);
        assert!(unpacker.pull().is_some_and(|run| run.bytes == ramp), "{version}");
    }
}
