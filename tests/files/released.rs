//! Files as each release wrote them, which every later one must read alike. Those in `released/` never change.

use backporch::composite::{Dropout, FmCode, Vitc};
use backporch::format::capture::{self, Capture};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};

use super::*;

const RELEASES: [&str; 2] = ["0.1.0", "0.2.0"];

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

/// An NTSC frame with data lines, as the metadata was written for it.
fn ntsc_frame() -> Frame {
    let mut frame = Frame::new(FrameFormat::new(Standard::Ntsc));
    (frame.info.mapped, frame.info.black) = (true, Some(0.075));
    frame.info.dropouts = vec![Dropout { line: 40, samples: 100..200 }];
    let data = &mut frame.info.fields[0].data;
    (data.captions, data.vitc, data.white_flag) = (Some([0x94, 0x2C]), Some(Vitc([4, 4, 3, 0, 2, 0, 1, 0])), true);
    data.fm_code = Some(FmCode { digits: 0x12345, first_field: true });
    frame
}

/// Five cycles in a line.
fn wave(x: f32) -> f32 {
    0.2 + 0.2 * (std::f32::consts::TAU * x / 182.0).sin()
}

#[test]
fn ntsc_recordings_keep_their_delay_and_data_lines() {
    // The rows in which sync is looked for are left blank.
    let level = |x: usize| if x < 100 * 910 { 0.0 } else { wave((x % 910) as f32 - 1.367) };
    let stored = words((0..526 * 910).map(|x| 15_360.0 + 35_840.0 * level(x)));
    for metadata in ["ntsc.tbc.json", "ntsc.tbc.db"] {
        let (folder, expected) = (Folder::new(), ntsc_frame());
        folder.write(metadata, released("0.2.0", metadata));
        let frames = read(&folder.write("ntsc.tbc", &stored)).unwrap().frames;
        assert!(difference(frames[0].line(400), &(0..910).map(|x| wave(x as f32)).collect::<Vec<_>>()) < 1e-4);
        let (info, expected) = (&frames[0].info, &expected.info);
        assert!(info.mapped && info.dropouts == expected.dropouts && info.fields[0].data == expected.fields[0].data);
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
