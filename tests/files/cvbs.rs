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
    write_meta(&folder, "SECAM", "CVBS_U16_4FSC", "composite", None);
    let frames = read(&folder.write("a.cvbs", codes(709_379, -0.5).repeat(3))).unwrap().frames;
    assert!(frames[2].standard() == Standard::Secam && difference(frames[2].samples(), &expected) < 0.02);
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

/// A WAV file of 24-bit stereo at 48 kHz. As RF64 it has a chunk after its samples.
fn wav(samples: impl Iterator<Item = [i32; 2]>, is_rf64: bool) -> Vec<u8> {
    let data: Vec<u8> = samples.flatten().flat_map(|sample| sample.to_le_bytes().into_iter().take(3)).collect();
    let (size, format) = (data.len() as u64, b"fmt \x10\0\0\0\x01\0\x02\0\x80\xBB\0\0\0\x65\x04\0\x06\0\x18\0data");
    if is_rf64 {
        let sizes = [size + 86, size, size / 6].map(u64::to_le_bytes).concat();
        let opening = b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0";
        return [opening, &sizes[..], &[0; 4], format, &[0xFF; 4], &data, b"LIST\x06\0\0\0potato"].concat();
    }
    let [whole, size] = [size + 36, size].map(|size| (size as u32).to_le_bytes());
    [b"RIFF", &whole[..], b"WAVE", format, &size, &data].concat()
}

#[test]
fn every_pair_of_channels_is_read_and_copied_at_full_depth() {
    let folder = Folder::new();
    write_meta(&folder, "NTSC", "CVBS_U10_4FSC", "composite", None);
    let pairs = "CREATE TABLE audio_channel_pair (channel_pair, description);
        INSERT INTO audio_channel_pair VALUES (2, NULL), (7, 'Commentary');";
    Connection::open(folder.path("a.meta")).unwrap().execute_batch(pairs).unwrap();
    // Three frames, by SMPTE 272M.
    let sound = |pair: i32| (0..4805).map(move |n| [1701 * n + pair, -n]);
    folder.write("a_audio_2.wav", wav(sound(2), false));
    folder.write("a_audio_7.wav", wav(sound(7), true));
    let Recording { mut frames, mut reader, .. } = read(&folder.write("a.cvbs", vec![1; 3 * 2 * 477_750])).unwrap();
    let listed = reader.channel_pairs().into_iter().map(|pair| (pair.number, pair.rate, pair.bits, pair.description));
    assert!(listed.eq([(2, 48_000, 24, None), (7, 48_000, 24, Some("Commentary".into()))]));
    let heard: Vec<_> = (0..4).flat_map(|frame| reader.pair_sound(1, frame).unwrap()).collect();
    let heard: Vec<_> = heard.iter().map(|pair| pair.map(|value| (value * 8_388_608.0) as i32)).collect();
    assert!(heard[..4805].iter().copied().eq(sound(7)) && heard[4805..].iter().all(|&pair| pair == [0, 0]));

    write(&folder.path("b.cvbs"), &frames).finish().unwrap();
    for pair in [2, 7] {
        assert!(fs::read(folder.path(&format!("b_audio_{pair}.wav"))).unwrap() == wav(sound(pair), false));
    }
    let described = "SELECT group_concat(channel_pair || ifnull(description, '')) FROM audio_channel_pair";
    assert_eq!(query::<String>(&folder.path("b.meta"), described), "2,7Commentary");
    let warnings = write(&folder.path("b.tbc"), &frames).take_warnings();
    assert!(warnings.len() == 1 && warnings[0].contains("without 1 of its pairs"), "{warnings:?}");

    // Sound that something has changed on the way takes the place of the first pair.
    frames.iter_mut().flat_map(|frame| &mut frame.info.fields).for_each(|field| field.sound.fill([500, 500]));
    write(&folder.path("c.cvbs"), &frames).finish().unwrap();
    assert_eq!(read(&folder.path("c.cvbs")).unwrap().reader.sound(1).unwrap()[800], [500, 500]);
    assert!(fs::read(folder.path("c_audio_7.wav")).unwrap() == wav(sound(7), false));
}

#[test]
fn the_current_schema_is_written_with_the_preset_of_each_standard() {
    use Standard::*;
    for (standard, preset, samples) in
        [(Pal, "PAL", 709_379), (Secam, "SECAM", 709_379), (Ntsc, "NTSC", 477_750), (PalM, "PAL_M", 477_225)]
    {
        let folder = Folder::new();
        write(&folder.path("a.cvbs"), &[Frame::new(FrameFormat::new(standard))]).finish().unwrap();
        let row =
            "SELECT user_version || ' ' || preset || ' ' || signal_state_preset FROM cvbs_file, pragma_user_version";
        assert_eq!(query::<String>(&folder.path("a.meta"), row), format!("12 {preset} STANDARD_STABLE_UNLOCKED"));
        assert_eq!(fs::metadata(folder.path("a.cvbs")).unwrap().len(), 2 * samples);
    }
}

#[test]
fn reserved_codes_are_never_written_and_those_beyond_them_are_flagged() {
    let cases = [
        ([2, 3, 4, 1019, 1020, 1021], [4, 4, 4, 1019, 1019, 1019], false),
        ([-9, 0, 1, 1022, 1023, 1100], [-9, -1, -1, 1024, 1024, 1100], true),
    ];
    for (codes, expected, is_flagged) in cases {
        let (folder, mut frames) = (Folder::new(), [(); 2].map(|()| Frame::new(FrameFormat::new(Standard::Ntsc))));
        frames[0].samples_mut()[..6].copy_from_slice(&codes.map(|code: i16| f32::from(code - 240) / 560.0));
        write(&folder.path("a.cvbs"), &frames);
        assert_eq!(fs::read(folder.path("a.cvbs")).unwrap()[..12], expected.map(i16::to_le_bytes).concat());
        assert_eq!(query::<bool>(&folder.path("a.meta"), "SELECT has_nonstandard_values FROM cvbs_file"), is_flagged);
    }
}

#[test]
fn the_sequence_is_called_continuous_only_if_it_is_seen_to_be() {
    let is_continuous = |frames: &[Frame]| {
        let folder = Folder::new();
        write(&folder.path("a.cvbs"), frames).finish().unwrap();
        query::<Option<bool>>(&folder.path("a.meta"), "SELECT sequence_continuous FROM cvbs_file")
    };
    for standard in [Standard::Pal, Standard::Ntsc] {
        let mut frames = bars(standard, 4);
        assert_eq!(is_continuous(&frames[1..]), Some(true));
        frames.remove(1);
        assert_eq!(is_continuous(&frames), Some(false));
        frames[1].info.fields[1].filler = true;
        assert_eq!(is_continuous(&frames[1..]), Some(false));
    }
    let blank = Frame::new(FrameFormat::new(Standard::Ntsc));
    assert_eq!(is_continuous(std::slice::from_ref(&blank)), None);
    for (pictures, expected) in [([1, 2, 9, 4, 5], true), ([1, 2, 7, 8, 9], false)] {
        let mut frames = pictures.map(|_| blank.clone());
        for (frame, picture) in frames.iter_mut().zip(pictures) {
            frame.info.fields[0].codes = [0, 0xF8_0000 + picture, 0xF8_0000 + picture];
        }
        assert_eq!(is_continuous(&frames), Some(expected), "{pictures:?}");
    }
}
