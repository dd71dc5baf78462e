//! The CVBS format, and files on other grids than a frame's.

use std::f64::consts::TAU;

use rusqlite::Connection;

use super::*;

fn write_meta(folder: &Folder, preset: &str, encoding: &str, kind: &str, black: Option<i64>) {
    let _ = fs::remove_file(folder.path("a.meta"));
    let database = Connection::open(folder.path("a.meta")).unwrap();
    let columns = "preset, sample_encoding_preset, signal_state_preset, signal_type, black_level";
    database.execute(&format!("CREATE TABLE cvbs_file ({columns})"), []).unwrap();
    database
        .execute("INSERT INTO cvbs_file VALUES (?, ?, 'STANDARD_STABLE_LOCKED', ?, ?)", (preset, encoding, kind, black))
        .unwrap();
}

/// Line sync and a 4 MHz tone, at a time in lines.
fn waveform(lines: f64) -> f32 {
    let time = ((lines + 0.5).fract() - 0.5) * 64.0;
    let step = |at: f64| 0.5 + 0.5 * ((time - at) * 6.0).tanh();
    (-3.0 / 7.0 * (step(0.0) - step(4.7)) + (step(12.0) - step(28.0)) * (0.5 + 0.3 * (TAU * 4.0 * time).sin())) as f32
}

/// A 625-line frame of so many samples, whose first sync edge is at `edge`.
fn sampled(samples: usize, edge: f64) -> impl Iterator<Item = f32> {
    (0..samples).map(move |index| waveform(1.0 + (index as f64 - edge) * 625.0 / samples as f64))
}

#[test]
fn every_encoding_gives_the_same_pair() {
    let (folder, frame) = (Folder::new(), &bars(Standard::Ntsc, 1)[0]);
    let encodings = [
        ("U10_4FSC", 0.0, 1.0),
        ("U16_4FSC", 0.0, 64.0),
        ("TPG21_4FSC", 508.0, 64.0),
        ("S16_4FSC", 240.0, 32.0),
        ("S16_FSC", 240.0, 32.0),
    ];
    for ((name, offset, scale), [luma, chroma]) in
        encodings.into_iter().zip([["a.cvbsy", "a.cvbsc"], ["a.y", "a.c"]].repeat(3))
    {
        let stored =
            |zero: f32, gain: f32| words(frame.samples().iter().map(|x| ((zero + gain * x).round() - offset) * scale));
        write_meta(&folder, "NTSC", &format!("CVBS_{name}"), "yc", Some(((240.0 - offset) * scale) as i64));
        let chroma = folder.write(chroma, stored(512.0, 280.0));
        let got = &read(&folder.write(luma, stored(240.0, 560.0))).unwrap().frames[0];
        let (luma, Some(halved)) = got.planes() else { panic!("{name} is not read as a pair") };
        let doubled: Vec<f32> = halved.iter().map(|sample| 2.0 * sample).collect();
        assert!(difference(luma, frame.samples()).max(difference(&doubled, frame.samples())) < 2e-3, "{name}");
        assert_eq!(got.black(), 0.0);
        fs::remove_file(chroma).unwrap();
    }
}

#[test]
fn other_grids_are_resampled_with_the_sync_edge_at_sample_0() {
    let expected: Vec<f32> = sampled(1135 * 625, 0.0).collect();
    let codes = |samples: usize, edge: f64| words(sampled(samples, edge).map(|x| 16_384.0 + 37_632.0 * x));
    let folder = Folder::new();
    write_meta(&folder, "PAL", "CVBS_U16_4FSC", "composite", None);
    for edge in [-0.5, 957.5 - 1135.0] {
        let frames = read(&folder.write("a.cvbs", codes(709_379, edge))).unwrap().frames;
        assert!(difference(frames[0].samples(), &expected) < 0.02, "edge at {edge}");
    }
    for (width, samples, edge, is_locked) in
        [(1135, 709_379, 9.5, true), (1052, 1052 * 625, 0.0, false), (2560, 2560 * 625, 0.0, false)]
    {
        let mut json = clean_json(Standard::Pal, 2);
        json["videoParameters"]["fieldWidth"] = width.into();
        json["videoParameters"]["isSubcarrierLocked"] = is_locked.into();
        let mut stored = codes(samples, edge);
        stored.resize(2 * 626 * width, 0);
        assert!(difference(folder.read_tbc(&[stored], &json).frames[0].samples(), &expected) < 0.02, "{width} wide");
    }
}

#[test]
fn wav_sound_is_cut_at_frames() {
    let folder = Folder::new();
    write_meta(&folder, "PAL", "CVBS_U10_4FSC", "composite", None);
    let mut wav = b"RF64\xFF\xFF\xFF\xFFWAVEJUNK\x03\0\0\0odd\0\
        fmt \x10\0\0\0\x01\0\x02\0\x80\xBB\0\0\0\x65\x04\0\x06\0\x18\0data\xFF\xFF\xFF\xFF"
        .to_vec();
    wav.extend((0..3840).flat_map(|n: i32| [n, -n]).flat_map(|sample| (sample << 8).to_le_bytes().into_iter().take(3)));
    folder.write("a_audio_00.wav", wav);
    let mut recording = read(&folder.write("a.composite", vec![0; 4 * 709_379])).unwrap();
    assert_eq!(recording.reader.sound_rate(), Some(48_000));
    assert!(recording.reader.sound(1).unwrap().into_iter().eq((1920..3840).map(|n| [n, -n])));
    assert_eq!(recording.frames[1].info.fields[0].sound[441], [2400, -2400], "50 ms in, at 44.1 kHz");
}

#[test]
fn efm_is_shared_out_by_an_index_with_gaps() {
    let folder = Folder::new();
    write_meta(&folder, "NTSC", "CVBS_U10_4FSC", "composite", None);
    let index = "CREATE TABLE efm_frame (frame_id, t_value_count);
        INSERT INTO efm_frame VALUES (749999, 9), (3, 2), (1, 3), (1e18, 9), (-1, 9);";
    Connection::open(folder.path("a.efm.meta")).unwrap().execute_batch(index).unwrap();
    folder.write("a.efm", [3, 4, 5, 6, 7, 8]);
    let frames = read(&folder.write("a.cvbs", vec![0; 4 * 2 * 477_750])).unwrap().frames;
    let runs: Vec<_> = frames.iter().flat_map(|frame| &frame.info.fields).map(|field| &field.efm[..]).collect();
    assert_eq!(runs, [&[][..], &[], &[3], &[4, 5], &[], &[], &[6], &[7]]);
}

/// Puts a disc code on a line of NTSC: 24 cells of 2 µs, in the middle of which a one rises and a zero falls.
fn put_code(line: &mut [f32], word: u32) {
    for (x, sample) in line.iter_mut().enumerate() {
        let cells = (x as f64 / 14.318 - 11.0) / 2.0;
        if (0.0..24.0).contains(&cells) {
            let is_one = word >> (23 - cells as u32) & 1 == 1;
            *sample = f32::from(is_one == (cells.fract() >= 0.5));
        }
    }
}

#[test]
fn chapters_are_found_on_the_frames() {
    let (folder, mut frame, mut stored) = (Folder::new(), bars(Standard::Ntsc, 1).remove(0), Vec::new());
    for chapter in [[4; 7].as_slice(), &[5; 10], &[6; 3]].concat() {
        for line in [279, 280] {
            put_code(frame.line_mut(line), 0x88_0DDD + (chapter << 12));
        }
        stored.extend(words(frame.samples().iter().map(|sample| 240.0 + 560.0 * sample)));
    }
    write_meta(&folder, "NTSC", "CVBS_U10_4FSC", "composite", None);
    assert_eq!(read(&folder.write("a.cvbs", stored)).unwrap().chapters, [(4, 0), (5, 7), (6, 17)]);
}

#[test]
fn presets_that_are_not_frames_are_refused() {
    let folder = Folder::new();
    let path = folder.write("a.cvbs", vec![0; 2 * 709_379]);
    let cases = [
        ("MAC", "CVBS_U10_4FSC", "composite", "MAC"),
        ("PAL", "RAW_S16_40M", "composite", "signalparse"),
        ("PAL", "CVBS_U10_4FSC", "yc", "chroma file"),
    ];
    for (preset, encoding, kind, cause) in cases {
        write_meta(&folder, preset, encoding, kind, None);
        assert!(read(&path).unwrap_err().to_string().contains(cause));
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_generator_has_its_sync_edge_brought_to_sample_0() {
    let frame = &read(&support::data("tbc/ntsc-tpg21-bars.composite")).unwrap().frames[1];
    let line = frame.line(100);
    assert!((line[0] + 0.2).abs() < 0.02 && (line[30] + 0.4).abs() < 2e-3 && (line[180] - 1.0).abs() < 2e-3);
}
