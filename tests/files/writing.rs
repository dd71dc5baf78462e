//! What the writer leaves on the disk.

use backporch::color::Encode;
use backporch::composite::{Dropout, Layout};
use rusqlite::Connection;

use super::*;

fn disc_frames() -> Vec<Frame> {
    let mut frames = bars(Standard::Pal, 2);
    for (number, frame) in (1..).zip(&mut frames) {
        frame.info.black = Some(0.0);
        frame.info.dropouts = vec![Dropout { line: 30, samples: 5..50 }, Dropout { line: 313, samples: 100..120 }];
        for (field, info) in (0..).zip(&mut frame.info.fields) {
            (info.black_snr, info.sync_confidence, info.capture_position) = (Some(38.5), Some(0.5), Some(800_000));
            (info.sound, info.efm, info.filler) = (vec![[1000, -1000]; 882], vec![3 + field; 900], field == 1);
        }
        frame.info.fields[0].codes = [0, 0xF8_0000 + number, 0xF8_0000 + number];
    }
    frames
}

#[test]
fn both_kinds_of_metadata_are_whole_before_the_writer_finishes() {
    let (folder, frames) = (Folder::new(), disc_frames());
    let _unfinished = write(&folder.path("a.tbc"), &frames);
    let json = json_of(&folder.path("a.tbc.json"));
    assert_eq!(json["videoParameters"]["numberOfSequentialFields"], 4);
    assert_eq!(json["fields"][3]["dropOuts"], json!({ "fieldLine": [1], "startx": [100], "endx": [120] }));
    assert_eq!(json["fields"][3]["fieldPhaseID"], 4);
    assert_eq!(fs::metadata(folder.path("a.tbc")).unwrap().len(), 4 * 2 * 1135 * 313);
    for metadata in ["a.tbc.db", "a.tbc.json"] {
        let recording = read(&folder.path("a.tbc")).unwrap();
        assert_frames(&recording.frames, &frames, 1e-4);
        assert!(recording.frames.iter().zip(&frames).all(|(got, frame)| got.info == frame.info), "{metadata}");
        assert_eq!(recording.warnings, [""; 0]);
        fs::remove_file(folder.path(metadata)).unwrap();
    }
}

#[test]
fn cvbs_has_the_sizes_and_sound_of_its_specification() {
    let (folder, frames) = (Folder::new(), disc_frames());
    write(&folder.path("a.cvbs"), &frames).finish().unwrap();
    let size = |name| fs::metadata(folder.path(name)).unwrap().len();
    assert_eq!([size("a.cvbs"), size("a_audio_0.wav")], [2 * 1_418_758, 44 + 2 * 1920 * 6]);
    let query = "SELECT preset, number_of_sequential_frames, channel_pair FROM cvbs_file, audio_channel_pair";
    let row = Connection::open(folder.path("a.meta")).unwrap().query_row(query, [], |row| row.try_into());
    assert_eq!(row, Ok(("PAL".to_owned(), 2, 0)));

    let mut recording = read(&folder.path("a.cvbs")).unwrap();
    assert_frames(&recording.frames, &frames, 0.01);
    assert_eq!(recording.reader.sound(1).unwrap()[500], [1000, -1000]);
    let info = &recording.frames[1].info;
    assert_eq!(info.fields[1].efm, frames[1].info.fields[1].efm);
    assert_eq!((info.dropouts[1].line, info.dropouts[1].samples.start.abs_diff(100) < 2), (313, true));
}

#[test]
fn every_standard_and_layout_comes_back_as_it_was() {
    for (&standard, name) in Standard::ALL.iter().flat_map(|standard| [(standard, "a.tbc"), (standard, "a.cvbsy")]) {
        let (folder, mut format) = (Folder::new(), FrameFormat::new(standard));
        (format.layout, format.widescreen) = (Layout::LumaChroma, true);
        let mut frame = Frame::new(format);
        frame.planes_mut().1.unwrap().fill(-0.25);
        (frame.info.progressive, frame.info.second_field_first) = (true, true);
        let frames = [frame];
        write(&folder.path(name), &frames).finish().unwrap();
        let got = read(&folder.path(name)).unwrap().frames;
        assert_frames(&got, &frames, 2e-3);
        assert!(got[0].info.progressive && got[0].info.second_field_first);
    }
}

#[test]
fn full_bars_do_not_clip() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let picture = support::picture(standard, |x, _| support::bar_color(x / 90, 1.0));
        let mut encoder = Encoder::new(FrameFormat::new(standard), EncoderOptions::default()).unwrap();
        let frames = [encoder.encode(&FieldPicture::progressive(picture.view()), 0)];
        assert!(frames[0].samples().iter().any(|&sample| sample > 1.29));
        for (name, tolerance) in [("a.tbc", 1e-4), ("a.cvbs", 0.01)] {
            let folder = Folder::new();
            write(&folder.path(name), &frames);
            assert_frames(&read(&folder.path(name)).unwrap().frames, &frames, tolerance);
        }
    }
}

#[test]
fn nothing_is_replaced_unasked_and_nothing_stale_is_left() {
    for (video, sound) in [("a.tbc", "a.pcm"), ("a.cvbs", "a_audio_0.wav"), ("a.cvbs", "a_audio_01.wav")] {
        let folder = Folder::new();
        let (video, sound) = (folder.path(video), folder.write(sound, "precious"));
        assert!(matches!(Writer::create(&video, false), Err(Error::Exists(path)) if path == sound));
        assert_eq!(fs::read(&sound).unwrap(), b"precious");
        Writer::create(&video, true).unwrap().write(&bars(Standard::Ntsc, 1)[0]).unwrap();
        let recording = read(&video).unwrap();
        assert_eq!((recording.reader.sound_rate(), recording.warnings.len()), (None, 0));
    }
}

#[test]
fn sound_that_comes_apart_is_cut_or_padded_to_the_picture() {
    let frames = bars(Standard::Pal, 2);
    for (name, rate) in [("a.tbc", 44_100), ("a.cvbs", 48_000)] {
        for (milliseconds, at_the_end) in [(60, [0, 0]), (200, [900, -900])] {
            let folder = Folder::new();
            let mut writer = write(&folder.path(name), &frames);
            writer.write_sound(32_000, &vec![[900, -900]; 32 * milliseconds]).unwrap();
            writer.finish().unwrap();
            let mut reader = read(&folder.path(name)).unwrap().reader;
            let [last, beyond] = [1, 2].map(|frame| reader.sound(frame).unwrap());
            assert_eq!((reader.sound_rate(), last[0], last[last.len() - 1]), (Some(rate), [900, -900], at_the_end));
            assert!(beyond.iter().all(|&pair| pair == [0, 0]));
        }
    }
}

/// The burst's angle in degrees against the sample grid, on the even rows of each field of an NTSC `.tbc`, and where
/// the sync edge lies.
fn burst_angles_and_edges(path: &Path) -> Vec<(f32, f32)> {
    let codes: Vec<f32> =
        fs::read(path).unwrap().as_chunks().0.iter().map(|&code| u16::from_le_bytes(code).into()).collect();
    let measure = |field: &[f32]| {
        let mean = |x: usize| (40..200).step_by(2).map(|row| field[row * 910 + x - 4]).sum::<f32>() / 80.0;
        let part = |first: usize| (first + 84..112).step_by(4).map(|x| mean(x) - mean(x + 2)).sum::<f32>();
        let half = (mean(40) + mean(125)) / 2.0;
        let below = (1..12).find(|&x| mean(x) < half).unwrap();
        let edge = below as f32 - 4.0 - (half - mean(below)) / (mean(below - 1) - mean(below));
        ((-part(1)).atan2(part(0)).to_degrees().rem_euclid(360.0), edge)
    };
    codes.chunks(263 * 910).map(measure).collect()
}

/// The angle that ld-decode gives those rows, for each `fieldPhaseID`.
fn ld_decode_angle(id: u64) -> f32 {
    if matches!(id, 1 | 4) { 327.0 } else { 147.0 }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn ld_decode_has_the_burst_and_sync_positions_that_we_copy() {
    for ((angle, edge), id) in burst_angles_and_edges(&support::data("tbc/ntsc-disc.tbc")).into_iter().zip([3, 4, 1, 2])
    {
        assert!((angle - ld_decode_angle(id)).abs() < 1.5 && (edge - 1.4).abs() < 0.1, "{angle} {edge}");
    }
}

#[test]
fn ntsc_is_written_with_ld_decodes_burst_phase_and_read_back_in_place() {
    for (quarter_cycles, first_id, expected_edge) in
        [(0.0f32, 1, 1.37), (0.7, 1, 0.67), (1.3, 3, 2.07), (-0.6, 1, 1.97)]
    {
        let (folder, mut frames) = (Folder::new(), bars(Standard::Ntsc, 2));
        for frame in &mut frames {
            frame.info.dropouts = vec![Dropout { line: 30, samples: 0..50 }, Dropout { line: 313, samples: 700..910 }];
            // Makes the burst later, against the sync edge.
            let (sine, cosine) = (90.0 * quarter_cycles).to_radians().sin_cos();
            for line in (20..260).chain(283..524) {
                let old = frame.line(line).to_vec();
                (74..118)
                    .for_each(|x| frame.line_mut(line)[x] = cosine * old[x] + sine * (old[x - 1] - old[x + 1]) / 2.0);
            }
        }
        write(&folder.path("a.tbc"), &frames);
        let json = json_of(&folder.path("a.tbc.json"));
        for (field, (angle, edge)) in burst_angles_and_edges(&folder.path("a.tbc")).into_iter().enumerate() {
            let id = (first_id + field as u64 - 1) % 4 + 1;
            assert_eq!(json["fields"][field]["fieldPhaseID"], id, "{quarter_cycles}");
            assert!((angle - ld_decode_angle(id)).abs() < 1.0 && (edge - expected_edge).abs() < 0.05, "{angle} {edge}");
        }
        for metadata in ["a.tbc.db", "a.tbc.json"] {
            let got = read(&folder.path("a.tbc")).unwrap().frames;
            assert_frames(&got, &frames, 2e-4);
            assert_eq!(got[1].info.dropouts, frames[1].info.dropouts);
            fs::remove_file(folder.path(metadata)).unwrap();
        }
    }
}

#[test]
fn pal_m_is_spelt_as_each_form_of_the_metadata_has_it() {
    let folder = Folder::new();
    write(&folder.path("a.tbc"), &bars(Standard::PalM, 1));
    assert_eq!(query::<String>(&folder.path("a.tbc.db"), "SELECT system FROM capture"), "PAL_M");
    assert_eq!(json_of(&folder.path("a.tbc.json"))["videoParameters"]["system"], "PAL-M");
}

#[test]
fn frames_whose_second_field_leads_are_not_paired_again() {
    let (folder, mut frames) = (Folder::new(), bars(Standard::Pal, 3));
    for (number, frame) in (0xF8_0001..).zip(&mut frames) {
        (frame.info.second_field_first, frame.info.fields[1].codes) = (true, [0, number, number]);
    }
    write(&folder.path("a.tbc"), &frames);
    assert_frames(&read(&folder.path("a.tbc")).unwrap().frames, &frames, 1e-4);
}
