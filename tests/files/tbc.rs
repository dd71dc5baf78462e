//! The samples of a `.tbc`, and the files beside it.

use backporch::composite::{FieldOrder, Layout};
use backporch::format::frames::is_in;
use backporch::vbi::codes::Codes;

use super::*;

#[test]
fn standard_and_levels_are_found_without_metadata() {
    use Standard::*;
    let unusual = (20_000.0, 44_000.0);
    for (standard, levels) in
        [(Pal, None), (Ntsc, None), (PalM, None), (PalN, None), (Pal, Some(unusual)), (Ntsc, Some(unusual))]
    {
        let frames = bars(standard, 1);
        let bytes = fields(&frames, levels.unwrap_or(usual_levels(standard))).concat();
        let recording = read_with(&bytes, &Options::default()).unwrap();
        assert_frames(&recording.frames, &frames, 2e-3);
        assert!(recording.warnings[0].contains("no metadata"));
    }
}

#[test]
fn a_file_that_opens_without_sync_is_read_by_its_later_frames() {
    let frames = bars(Standard::Pal, 3);
    let mut stored = fields(&frames, usual_levels(Standard::Pal));
    stored[0].fill(0);
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bare.tbc"), stored.concat()).unwrap();
    assert_frames(&read(&folder.path().join("bare.tbc")).unwrap().frames[1..], &frames[1..], 2e-3);
}

#[test]
fn every_whole_frame_is_given_whatever_the_count() {
    let frames = bars(Standard::Ntsc, 3);
    let mut stored = fields(&frames, usual_levels(Standard::Ntsc));
    stored[5].truncate(1001);
    for (listed, stated) in [(6, 6), (2, 2), (0, -1), (40, 2_000_000_000)] {
        let mut json = clean_json(Standard::Ntsc, listed);
        json["videoParameters"]["numberOfSequentialFields"] = stated.into();
        let recording = Folder::new().read_tbc(&stored, &json);
        assert_frames(&recording.frames, &frames[..2], 1e-4);
        assert_eq!(recording.reader.frames_in(stored.concat().len() as u64), 2);
        assert!(recording.warnings[0].contains("cut short") && recording.warnings[1].contains("holds 5"));
    }
}

#[test]
fn a_lost_field_is_filled_and_sound_stays_in_step() {
    let (folder, frames) = (Folder::new(), bars(Standard::Pal, 4));
    let (mut stored, mut json) = (fields(&frames, usual_levels(Standard::Pal)), clean_json(Standard::Pal, 8));
    let mut sound: Vec<Vec<u8>> = (1..=8).map(|field| [field, 0].repeat(2 * 882)).collect();
    let records = json["fields"].as_array_mut().unwrap();
    records.iter_mut().for_each(|record| record["audioSamples"] = 882.into());
    for lost in [5, 0] {
        drop((stored.remove(lost), sound.remove(lost), records.remove(lost)));
    }
    folder.write("a.pcm", sound.concat());
    let listed = folder.read_tbc(&stored, &json).frames;
    let heard =
        listed.iter().flat_map(|frame| &frame.info.fields).map(|field| (field.sound[0][0], field.sound[881][1]));
    assert_eq!(heard.collect::<Vec<_>>(), [3, 4, 5, 0, 7, 8].map(|field| (field, field)));

    let unlisted = read_with(&stored.concat(), &Options::default()).unwrap().frames;
    for got in [listed, unlisted] {
        assert_frames(&[got[0].clone(), got[2].clone()], &[frames[1].clone(), frames[3].clone()], 2e-3);
        assert_eq!(got.iter().map(|frame| frame.info.fields[1].filler).collect::<Vec<_>>(), [false, true, false]);
        assert!(difference(got[1].line(100), frames[2].line(100)) < 2e-3);
    }
}

#[test]
fn files_are_found_under_any_name_in_any_case() {
    let (folder, frames) = (Folder::new(), bars(Standard::Ntsc, 1));
    let name = "it's \"100%41\" #1 ! ?mode=rw; 円盤";
    let mut writer = Writer::create(&folder.path(&format!("{name}.tbc")), false).unwrap();
    writer.write(&frames[0]).unwrap();
    fs::remove_file(folder.path(&format!("{name}.tbc.json"))).unwrap();
    for ending in [".tbc", ".tbc.db"] {
        fs::rename(folder.path(&format!("{name}{ending}")), folder.path(&format!("{name}{}", ending.to_uppercase())))
            .unwrap();
    }
    folder.write(&format!("{name}.PCM"), [1; 8000]);
    let recording = read(&folder.path(&format!("{name}.TBC"))).unwrap();
    assert_frames(&recording.frames, &frames, 1e-4);
    assert_eq!((recording.warnings.len(), recording.reader.sound_rate()), (0, Some(44_100)));
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 3, "reading makes no files");
}

#[test]
fn the_files_of_a_recording_with_a_name_in_another_case_are_left_alone() {
    let (folder, path, _) = ntsc_file();
    fs::rename(path, folder.path("side_a.tbc")).unwrap();
    folder.write("side_A.pcm", [1; 8000]);
    assert_eq!(read(&folder.path("side_a.tbc")).unwrap().reader.sound_rate(), None);
}

#[test]
fn the_burst_overrules_the_metadata() {
    for standard in [Standard::PalM, Standard::PalN, Standard::Pal60, Standard::Ntsc443] {
        let recording =
            Folder::new().read_tbc(&fields(&bars(standard, 1), usual_levels(standard)), &clean_json(standard, 2));
        assert_eq!(recording.frames[0].standard(), standard);
    }
}

#[test]
fn pictures_are_paired_by_their_numbers_unless_overruled() {
    let (folder, frames) = (Folder::new(), bars(Standard::Pal, 3));
    let (stored, mut json) = (fields(&frames, usual_levels(Standard::Pal)), clean_json(Standard::Pal, 6));
    for picture in 0..3 {
        json["fields"][2 * picture + 1]["vbi"] = json!({ "vbiData": [0xF8_0001 + picture, 0xF8_0001 + picture] });
    }
    let paired = folder.read_tbc(&stored, &json).frames;
    assert_eq!(paired.iter().map(|frame| Codes::of(&frame.info).picture).collect::<Vec<_>>(), [Some(1), Some(2)]);
    assert!(paired.iter().all(|frame| frame.info.second_field_first));
    assert!(
        difference(paired[0].line(400), frames[0].line(400)).max(difference(paired[0].line(100), frames[1].line(100)))
            < 1e-4
    );

    let mut options = Options::default();
    (options.metadata, options.field_order) = (Some(folder.path("a.tbc.json")), FieldOrder::First);
    assert_frames(&read_with(&stored.concat(), &options).unwrap().frames, &frames, 1e-4);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_files_give_their_codes_dropouts_and_sound() {
    let disc = read(&support::data("tbc/ntsc-disc.tbc")).unwrap();
    let times: Vec<_> = disc.frames.iter().map(|frame| Codes::of(&frame.info).time.unwrap().to_string()).collect();
    assert_eq!(times, ["0:42:05.06", "0:42:05.07", "0:42:05.08"]);
    let dropout = &disc.frames[0].info.dropouts[0];
    assert_eq!((dropout.line, dropout.samples.clone()), (263 + 131, 874..884));
    let all_fields = || disc.frames.iter().flat_map(|frame| &frame.info.fields);
    let sound = words(all_fields().flat_map(|field| field.sound.as_flattened()).map(|&sample| sample.into()));
    assert!(sound.starts_with(&fs::read(support::data("tbc/ntsc-disc.pcm")).unwrap()));
    assert!(all_fields().flat_map(|field| &field.efm).eq(&fs::read(support::data("tbc/ntsc-disc.efm")).unwrap()));

    let pair = read(&support::data("tbc/pal-tape.tbc")).unwrap().frames;
    assert_eq!(pair[0].format().layout, Layout::LumaChroma);
    assert_frames(&read(&support::data("tbc/pal-tape_chroma.tbc")).unwrap().frames, &pair, 1e-6);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_files_read_alike_without_their_metadata() {
    for name in ["pal-disc.tbc", "ntsc-disc.tbc", "pal-bars.tbc", "ntsc-console.tbc", "ntsc-tpg21-bars.composite"] {
        let path = support::data("tbc").join(name);
        let bare = read_with(&fs::read(&path).unwrap(), &Options::default()).unwrap();
        assert_frames(&bare.frames, &read(&path).unwrap().frames, 0.02);
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_frames_are_told_from_captures_by_their_content() {
    let has_frames = |name: &str| is_in(&mut fs::read(support::data(name)).unwrap().as_slice());
    for name in ["pal-disc.tbc", "ntsc-disc.tbc", "pal-tape.tbc", "pal-tape_chroma.tbc", "ntsc-tpg21-bars.composite"] {
        assert!(has_frames(&format!("tbc/{name}")), "{name}");
    }
    for name in ["rf/pal-disc.ldf", "rf/ntsc-bars.u8", "baseband/ntsc-philips.u16", "tbc/ntsc-disc.pcm"] {
        assert!(!has_frames(name), "{name}");
    }
}
