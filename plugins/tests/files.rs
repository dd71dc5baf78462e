//! `tbcdemux` and `tbcsink`.

mod support;

use std::fs;

use backporch::format::capture::{Container, Writer};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use gst::prelude::*;
use gst::{SeekFlags, SeekType};
use support::*;
use tempfile::TempDir;

/// A folder with a PAL recording of this name, of six different frames and a tone; and its path.
fn recording(name: &str) -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name).display().to_string();
    let line = format!(
        "videotestsrc num-buffers=6 pattern=ball ! video/x-raw,width=64,height=48,framerate=25/1 ! palenc \
         ! tbcsink name=sink location={path} audiotestsrc num-buffers=20 ! audio/x-raw,rate=44100 ! sink.audio"
    );
    Run::new(&line).finish().unwrap();
    (folder, path)
}

#[test]
fn a_pipe_gives_what_a_file_gives_at_any_buffer_size() {
    for (name, metadata) in [("a.tbc", "a.tbc.json"), ("a.cvbs", "a.meta")] {
        let (folder, path) = recording(name);
        let expected = bytes_of(&samples(&format!("filesrc location={path} ! tbcdemux")));
        assert_eq!(expected.len(), 6 * 4 * 1135 * 625);
        let (bare, metadata) = (folder.path().join("bare"), folder.path().join(metadata));
        fs::rename(&path, &bare).unwrap();
        for size in [4099, 5_000_001] {
            let source = format!("filesrc location={} blocksize={size} ! queue", bare.display());
            assert!(bytes_of(&samples(&format!("{source} ! tbcdemux metadata={}", metadata.display()))) == expected);
        }
        assert_eq!(
            frame_numbers(&samples(&format!("filesrc location={} ! queue ! tbcdemux", bare.display()))),
            [0, 1, 2, 3, 4, 5]
        );
    }
}

#[test]
fn seeks_are_exact_for_picture_and_sound() {
    let (_folder, path) = recording("a.tbc");
    let straight = samples(&format!("filesrc location={path} ! tbcdemux"));
    let sound = fs::read(path.replace(".tbc", ".pcm")).unwrap();
    assert_eq!(sound.len(), 6 * 1764 * 4, "the sound is cut to the picture");
    for link in ["!", "! queue !"] {
        let mut run = Run::new(&format!(
            "filesrc location={path} {link} tbcdemux name=d ! appsink name=out d.audio ! appsink name=sound"
        ));
        run.preroll();
        assert_eq!(run.pipeline.query_duration(), Some(6 * FRAME));
        for (start, stop) in [(4, 6), (1, 3)] {
            run.seek(1.0, SeekFlags::ACCURATE, start * FRAME, stop * FRAME);
            run.finish().unwrap();
            let (frames, start, stop) = (run.take("out"), start as usize, stop as usize);
            assert!(bytes_of(&frames) == bytes_of(&straight[start..stop]), "got {:?}", frame_numbers(&frames));
            assert!(bytes_of(&run.take("sound")) == sound[start * 1764 * 4..stop * 1764 * 4]);
        }
    }
}

#[test]
fn it_plays_backwards_and_runs_twice() {
    let (_folder, path) = recording("a.tbc");
    let mut run =
        Run::new(&format!("filesrc location={path} ! tbcdemux name=d ! appsink name=out d.audio ! appsink name=sound"));
    run.seek(-1.0, SeekFlags::empty(), 2 * FRAME, None);
    run.finish().unwrap();
    assert_eq!(frame_numbers(&run.take("out")), [5, 4, 3, 2]);
    run.pipeline.set_state(gst::State::Null).unwrap();
    run.finish().unwrap();
    assert_eq!((run.take("out").len(), run.take("sound").len()), (6, 6));
}

#[test]
fn a_muxer_needs_no_queues() {
    let (_folder, path) = recording("a.cvbs");
    let line = format!(
        "filesrc location={path} ! tbcdemux name=d ! paldec separation=notch ! video/x-raw,format=I420 ! matroskamux name=m ! appsink name=out d.audio ! m."
    );
    let mut run = Run::new(&line);
    run.finish().unwrap();
    assert!(bytes_of(&run.take("out")).len() > 6 * (720 * 576 * 3 / 2 + 1920 * 4));
}

#[test]
fn the_sink_lays_sound_by_its_times_and_ends_with_the_picture() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tbc");
    for (picture_delay, sound_delay, silent_samples) in [(0, 100, 4410), (1000, 0, 0), (1000, 1010, 441)] {
        let line = format!(
            "videotestsrc num-buffers=4 timestamp-offset={picture_delay}000000 ! video/x-raw,width=64,height=48 ! palenc \
             ! tbcsink name=sink overwrite=true location={} \
             audiotestsrc wave=square timestamp-offset={sound_delay}000000 ! audio/x-raw,rate=44100 ! sink.audio",
            path.display()
        );
        Run::new(&line).finish().unwrap();
        let sound: Vec<[i16; 2]> = bytemuck::pod_collect_to_vec(&fs::read(path.with_extension("pcm")).unwrap());
        assert_eq!(sound.len(), 4 * 1764);
        assert!(sound.iter().enumerate().all(|(at, sample)| (sample[0] == 0) == (at < silent_samples)), "{line}");
    }
}

#[test]
fn one_file_follows_another() {
    let (_folder, path) = recording("a.tbc");
    let sources = format!("filesrc location={path} ! join. ").repeat(2);
    let frames = samples(&format!("{sources} concat name=join ! tbcdemux"));
    let running_time = |frame: &gst::Sample| frame.segment().unwrap().to_running_time(pts(frame));
    let expected = (0..12).map(|frame| gst::GenericFormattedValue::from(frame * FRAME));
    assert_eq!(Vec::from_iter(frames.iter().map(running_time)), Vec::from_iter(expected));
}

#[test]
fn a_part_can_be_recorded_again_with_its_sound_but_not_backwards_or_looped_from_a_pipe() {
    let (_folder, path) = recording("a.tbc");
    let mut run = Run::new(&format!(
        "filesrc location={path} ! tbcdemux name=d ! laserdiscenc name=e ! laserdiscdec ! paldec separation=notch \
         ! appsink name=out d.audio ! queue ! e.audio"
    ));
    run.seek(1.0, SeekFlags::ACCURATE, FRAME, 3 * FRAME);
    run.finish().unwrap();
    assert_eq!(frame_numbers(&run.take("out")), [1, 2]);
    assert!(run.pipeline.seek(-1.0, SeekFlags::FLUSH, SeekType::Set, FRAME, SeekType::Set, 3 * FRAME).is_err());

    let run = Run::new(&format!("filesrc location={path} ! queue ! tbcdemux ! fakesink"));
    run.preroll();
    assert!(run.pipeline.seek_simple(SeekFlags::FLUSH | SeekFlags::SEGMENT, FRAME).is_err());
}

#[test]
fn a_growing_file_is_read_to_its_new_end() {
    let (_folder, path) = recording("a.tbc");
    let whole = fs::read(&path).unwrap();
    fs::write(&path, &whole[..whole.len() / 2]).unwrap();
    let mut run = Run::new(&format!("filesrc location={path} ! tbcdemux ! appsink name=out"));
    run.preroll();
    fs::write(&path, &whole[..whole.len() - 1001]).unwrap();
    run.finish().unwrap();
    assert_eq!(frame_numbers(&run.take("out")), [0, 1, 2, 3, 4]);
    assert!(run.warnings()[0].contains("counts 12 fields"));
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let (folder, path) = recording("a.tbc");
    let text = folder.path().join("text.tbc").display().to_string();
    fs::write(&text, "not video").unwrap();
    let cases = [
        (format!("filesrc location={text} ! tbcdemux"), "text.tbc: not a .tbc"),
        (format!("filesrc location={text} ! queue ! tbcdemux"), "text.tbc: not a .tbc"),
        (format!("filesrc location={path} ! tbcdemux metadata={text}.json"), "text.tbc.json: No such file"),
        (format!("filesrc location={path} ! tbcdemux standard=ntsc"), "625 lines"),
        (format!("filesrc location={path} ! tbcdemux ! ntscdec"), "is pal"),
    ];
    for (line, cause) in cases {
        assert!(error_of(&line).contains(cause), "{line}: {}", error_of(&line));
    }
}

#[test]
fn secam_is_found_in_a_file_that_calls_it_pal() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tbc").display().to_string();
    Run::new(&format!("{} ! secamenc ! tbcsink location={path}", bars_source(Standard::Secam, 1))).finish().unwrap();
    let json = fs::read_to_string(format!("{path}.json")).unwrap().replace("secam", "");
    assert!(json.contains("\"PAL\""));
    fs::write(format!("{path}.json"), json).unwrap();
    let pictures =
        pictures(&format!("filesrc location={path} ! tbcdemux metadata={path}.json ! secamdec separation=comb"));
    assert!(bars_error(&pictures[0]) < 0.03);
}

#[test]
fn the_sink_replaces_only_its_own_files_unasked() {
    let (_folder, path) = recording("a.tbc");
    let line = format!("{} ! ntscenc ! tbcsink location={path}", bars_source(Standard::Ntsc, 1));
    assert!(Run::new(&line).finish().unwrap_err().contains("overwrite=true"));
    assert_eq!(fs::metadata(&path).unwrap().len(), 12 * 2 * 1135 * 313);
    Run::new(&format!("{line} overwrite=true")).finish().unwrap();
    let mut run = Run::new(&format!("filesrc location={path} ! tbcdemux ! tbcsink location={path}.cvbs"));
    for _ in 0..2 {
        run.finish().unwrap();
        run.pipeline.set_state(gst::State::Null).unwrap();
    }
    assert!(
        bars_error(&pictures(&format!("filesrc location={path}.cvbs ! tbcdemux ! ntscdec separation=comb"))[0]) < 0.01
    );
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_disc_keeps_its_sound_and_chapters_through_a_copy() {
    let folder = tempfile::tempdir().unwrap();
    let (disc, copy) = (data("tbc/ntsc-disc.tbc"), folder.path().join("copy.tbc"));
    Run::new(&format!("filesrc location={} ! tbcdemux ! tbcsink location={}", disc.display(), copy.display()))
        .finish()
        .unwrap();
    assert!(fs::read(copy.with_extension("efm")).unwrap() == fs::read(disc.with_extension("efm")).unwrap());

    let mut run = Run::new(&format!(
        "filesrc location={} ! tbcdemux name=d both-soundtracks=true cx=off ! appsink name=out \
         d.audio ! appsink name=digital d.audio_analog ! appsink name=analog",
        copy.display()
    ));
    run.finish().unwrap();
    assert!(bytes_of(&run.take("analog")).starts_with(&fs::read(disc.with_extension("pcm")).unwrap()));
    assert!(bytes_of(&run.take("digital")).iter().any(|&byte| byte != 0));
    assert!(run.report("backporch-efm").unwrap().get::<u64>("good-frames").unwrap() >= 734);
    let event =
        run.pipeline.by_name("d").unwrap().static_pad("src").unwrap().sticky_event::<gst::event::Toc>(0).unwrap();
    let chapter = event.toc().0.entries()[0].sub_entries()[0].tags().unwrap();
    assert_eq!(chapter.get::<gst::tags::Title>().unwrap().get(), "Chapter 11");
}

#[test]
fn gstreamers_own_flac_decoder_reads_our_captures() {
    let folder = tempfile::tempdir().unwrap();
    let ramp: Vec<u8> = (0..30_000i16).flat_map(i16::to_le_bytes).collect();
    let cases = [("a.ldf", "oggdemux ! ", 40_000_000), ("a.flac", "", 28_636_363), ("b.flac", "", 71_590_908)];
    for (name, demuxer, rate) in cases {
        let (path, format, modulation) = (folder.path().join(name), SampleFormat::S16Le, Modulation::Laserdisc);
        let (file, container) = (fs::File::create(&path).unwrap(), Container::from_path(&path).unwrap());
        let mut writer = Writer::new(file, container, SignalFormat { format, rate, modulation }).unwrap();
        writer.write(&ramp).and_then(|()| writer.finish()).unwrap();
        let line = format!("filesrc location={} ! {demuxer}flacparse ! flacdec", path.display());
        assert!(bytes_of(&samples(&line)) == ramp, "{name}");
    }
}

#[test]
fn every_pair_of_a_cvbs_recording_has_a_pad_with_24_bits_for_those_that_name_them() {
    let (folder, path) = recording("a.cvbs");
    let mut wav = fs::read(folder.path().join("a_audio_0.wav")).unwrap();
    wav[44..].iter_mut().enumerate().for_each(|(at, byte)| *byte = (at % 127) as u8);
    for pair in [0, 5] {
        fs::write(folder.path().join(format!("a_audio_{pair}.wav")), &wav).unwrap();
    }
    let rounded: Vec<u8> = wav[44..].chunks(3).flat_map(|sample| [sample[1], sample[2]]).collect();
    let filters =
        [("audio/x-raw,format={S16LE,S24LE} !", &wav[44..]), ("audio/x-raw,format=S16LE !", &rounded), ("", &rounded)];
    for (filter, expected) in filters {
        let mut run = Run::new(&format!(
            "filesrc location={path} ! tbcdemux name=d ! fakesink d.audio ! {filter} appsink name=first \
             d.audio_pair_5 ! {filter} appsink name=later"
        ));
        run.finish().unwrap();
        assert!(bytes_of(&run.take("first")) == expected && bytes_of(&run.take("later")) == expected, "{filter}");
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn cx_follows_the_disc_at_48_khz_as_it_does_at_44() {
    let (folder, disc) = (tempfile::tempdir().unwrap(), data("tbc/ntsc-disc.tbc"));
    let copy = folder.path().join("copy.cvbs");
    Run::new(&format!("filesrc location={} ! tbcdemux ! tbcsink location={}", disc.display(), copy.display()))
        .finish()
        .unwrap();
    fs::remove_file(copy.with_extension("efm")).unwrap();
    let level = |path: &std::path::Path, options: &str| {
        let line = format!("filesrc location={} ! tbcdemux name=d {options} ! fakesink d.audio", path.display());
        let sound: Vec<i16> = bytemuck::pod_collect_to_vec(&bytes_of(&samples(&line)));
        10.0 * (sound.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>() / sound.len() as f64).log10()
    };
    let (expanded, as_recorded) = (level(&copy, ""), level(&copy, "cx=off"));
    assert!(
        (expanded - level(&disc, "sound=analog")).abs() < 0.3 && (expanded - as_recorded).abs() > 1.5,
        "{expanded} {as_recorded}"
    );
}
