//! AC-3 and DTS.

use std::process::Command;

use backporch::disc::laserdisc::sound::{SoundOptions, Soundtracks};
use backporch::standard::Standard;
use gst::prelude::*;
use gst::{ClockTime, SeekFlags};
use tempfile::NamedTempFile;

use crate::rf::{Random, Rf, count, play_pads, with_pads};
use crate::support;
use crate::{channel, tone_source};

/// Two seconds of 5.1 noise as FFmpeg encodes it.
pub struct Encoded {
    file: NamedTempFile,
    pub frames: Vec<Vec<u8>>,
    parser: &'static str,
    seconds: f64,
}

impl Encoded {
    pub fn ac3() -> Self {
        Self::new("-ar 48000 -b:a 384k -f ac3", 1536, "ac3parse", 0.032)
    }

    fn dts() -> Self {
        Self::new("-ar 44100 -b:a 1234800 -strict -2 -f dts", 1792, "dcaparse", 512.0 / 44_100.0)
    }

    fn new(options: &str, size: usize, parser: &'static str, seconds: f64) -> Self {
        let arguments = format!("-v error -f lavfi -i anoisesrc=d=2:seed=1 -ac 6 {options} -");
        let bytes = Command::new("ffmpeg").args(arguments.split(' ')).output().unwrap().stdout;
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, &bytes).unwrap();
        Self { file, frames: bytes.chunks(size).map(Vec::from).collect(), parser, seconds }
    }

    /// A launch-line branch that ends at this pad of `master`.
    pub fn branch(&self, pad: &str) -> String {
        format!("filesrc location={} ! {} ! master.{pad}", self.file.path().display(), self.parser)
    }

    /// Which frame each sample is. All must be exact, and within a millisecond of their time.
    fn numbers(&self, samples: &[gst::Sample]) -> Vec<usize> {
        let number = |sample: &gst::Sample| {
            let bytes = support::bytes_of(std::slice::from_ref(sample));
            let number = self.frames.iter().position(|frame| *frame == bytes).expect("a frame has changed");
            assert!((support::pts(sample).seconds_f64() - number as f64 * self.seconds).abs() < 1e-3, "frame {number}");
            number
        };
        samples.iter().map(number).collect()
    }
}

fn real_frames() -> Vec<u8> {
    std::fs::read(support::data("rf/ntsc-ac3.expected.ac3")).unwrap()
}

fn real_source() -> String {
    format!("filesrc location={} ! signalparse ! laserdiscdec", support::data("rf/ntsc-ac3.u8").display())
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_real_disc_gives_its_two_ac3_frames() {
    for (properties, pad) in [("sound=ac3", "audio"), ("", "audio_ac3"), ("all-soundtracks=true", "audio_ac3")] {
        let run = play_pads(&format!("{} {properties}", real_source()), &[pad]);
        let frames = run.take(pad);
        assert!(support::bytes_of(&frames) == real_frames(), "{properties}: {} frames", frames.len());
        let caps = "audio/x-ac3, framed=(boolean)true, rate=(int)48000, channels=(int)6, alignment=(string)frame";
        assert_eq!(frames[0].caps().unwrap().to_string(), caps);
        let counts = ["good-frames", "dropped-frames", "c2-failed"].map(|name| count(&run, "backporch-ac3", name));
        assert_eq!((counts, run.warnings()), ([2, 0, 0], vec![]));
    }
    // The right carrier is not sound.
    let analog = support::bytes_of(&play_pads(&format!("{} sound=analog", real_source()), &["audio"]).take("audio"));
    assert!(channel(&analog, 0, 2) == channel(&analog, 1, 2) && analog.iter().any(|&byte| byte != 0));
}

#[test]
#[cfg_attr(not(all(has_test_data, has_ffmpeg)), ignore = "needs the test captures and ffmpeg")]
fn the_real_ac3_survives_resampling_and_noise() {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args("-v error -f u8 -ar 286364 -i".split(' ')).arg(support::data("rf/ntsc-ac3.u8"));
    let bytes = ffmpeg.args("-af volume=0.4 -ar 400000 -f s16le -".split(' ')).output().unwrap().stdout;
    let mut rf = Rf { samples: bytemuck::pod_collect_to_vec(&bytes), rate: 40_000_000 };
    rf.add_noise(20.0);
    let run = rf.play("sound=ac3", &["audio"]);
    println!("{:?}", run.report("backporch-ac3"));
    assert!(support::bytes_of(&run.take("audio")) == real_frames() && count(&run, "backporch-ac3", "c1-corrected") > 0);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn the_real_ac3_survives_a_file_of_frames() {
    for name in ["a.tbc", "a.cvbs"] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name).display().to_string();
        support::Run::new(&format!("{} ! tbcsink location={path}", real_source())).finish().unwrap();
        let run = play_pads(&format!("filesrc location={path} ! tbcdemux sound=ac3"), &["audio"]);
        assert!(support::bytes_of(&run.take("audio")) == real_frames(), "{name}");
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn a_disc_without_ac3_has_no_such_track() {
    let rf = Rf::capture("rf/ntsc-disc.ldf");
    let run = rf.play("all-soundtracks=true", &[]);
    let pads: Vec<_> = run.pipeline.by_name("disc").unwrap().src_pads().iter().map(|pad| pad.name()).collect();
    assert_eq!(pads, ["src", "audio_digital", "audio_analog"]);
    assert_eq!(run.report("backporch-ac3"), None);
    let run = rf.play("sound=ac3", &["audio"]);
    assert_eq!((run.take("audio").len(), run.warnings()), (0, vec!["The disc has no AC-3 sound".into()]));
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn ac3_and_dts_come_back_exactly_and_on_time_from_rf_and_from_parts_of_a_tbc() {
    support::init();
    let (ac3, dts) = (Encoded::ac3(), Encoded::dts());
    let sound = format!("{} {} {} ! master.audio", ac3.branch("audio_ac3"), dts.branch("audio_dts"), tone_source(400));
    let rf = Rf::record(Standard::Ntsc, 12, &sound, "", "wow=5 snr=28 dropout-rate=100");
    let pads = ["audio_ac3", "audio_dts"];
    let run = rf.play("", &pads);
    println!("{:?}\n{:?}", run.report("backporch-ac3"), run.report("backporch-efm"));
    // The digital track's first 16 ms lie before the disc starts.
    let whole = [ac3.numbers(&run.take(pads[0])), dts.numbers(&run.take(pads[1]))];
    assert_eq!(whole, [Vec::from_iter(0..12), Vec::from_iter(2..34)]);
    assert!(count(&run, "backporch-ac3", "c1-corrected") > 0 && count(&run, "backporch-efm", "c2-corrected") > 0);

    let ((source, _file), folder) = (rf.source(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.tbc").display().to_string();
    support::Run::new(&format!("{source} ! tbcsink location={path}")).finish().unwrap();
    let (tbc, snap) = (format!("filesrc location={path} ! tbcdemux"), SeekFlags::KEY_UNIT | SeekFlags::SNAP_AFTER);
    for (source, flags, cut) in [(&tbc, snap, 233), (&tbc, SeekFlags::ACCURATE, 215), (&source, snap, 233)] {
        let (mut joined, cut) = ([Vec::new(), Vec::new()], ClockTime::from_mseconds(cut));
        for (start, stop) in [(ClockTime::ZERO, Some(cut)), (cut, None)] {
            let mut run = with_pads(source, &pads);
            run.seek(1.0, flags, start, stop);
            run.finish().unwrap();
            joined[0].extend(ac3.numbers(&run.take(pads[0])));
            joined[1].extend(dts.numbers(&run.take(pads[1])));
        }
        assert_eq!(joined, whole, "{source}");
    }
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn frames_beyond_mending_are_dropped_and_counted() {
    support::init();
    let (ac3, dts) = (Encoded::ac3(), Encoded::dts());
    let mut frames =
        Rf::record(Standard::Ntsc, 12, &format!("{} {}", ac3.branch("audio"), dts.branch("audio_dts")), "", "")
            .frames();
    let mut random = Random(2);
    // Three rows of a block can be mended, even with a symbol lost. Half a field cannot.
    frames[2].fields[0].ac3.splice(900..1500, (0..599).map(|_| random.below(4) as u8));
    frames[6].fields[0].ac3[..3000].fill_with(|| random.below(4) as u8);
    frames[6].fields[0].efm[..7000].reverse();

    let (mut player, scanning) = (Soundtracks::new(SoundOptions::default()), Standard::Ntsc.scanning());
    let mut numbers = [Vec::new(), Vec::new()];
    for (picture, info) in (0..).zip(&frames) {
        let sound = player.play(scanning, picture, info);
        assert_eq!(sound.digital, None);
        for ((numbers, source), frames) in numbers.iter_mut().zip([&ac3, &dts]).zip([sound.ac3, sound.dts]) {
            for frame in frames {
                let number = (picture as f64 * scanning.frame_period() + frame.start as f64 / 1e9) / source.seconds;
                assert!(
                    (number - number.round()).abs() < 0.02 && frame.bytes == source.frames[number.round() as usize]
                );
                numbers.push(number.round() as u64);
            }
        }
    }
    assert_eq!(numbers[0], [0, 1, 2, 3, 4, 5, 8, 9, 10, 11]);
    assert_eq!((player.ac3_errors().good_frames, player.ac3_errors().dropped_frames), (10, 2));
    let errors = player.errors();
    assert!((2..=4).contains(&errors.dropped_dts_frames) && numbers[1].last() == Some(&33), "{errors:?}");
    assert_eq!(errors.dts_frames + errors.dropped_dts_frames, 32);
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn dts_in_14_bit_words_is_found_in_either_byte_order_and_across_channels() {
    support::init();
    let dts = Encoded::dts();
    let bit = |frame: &[u8], index: usize| i16::from(frame[index / 8] >> (7 - index % 8) & 1);
    let word = |frame: &[u8], word: usize| (0..14).fold(0, |sum, at| sum << 1 | bit(frame, 14 * word + at)) << 2 >> 2;
    let words: Vec<i16> = dts.frames[..20].iter().flat_map(|frame| (0..1024).map(|index| word(frame, index))).collect();
    for (is_swapped, lead) in [(false, 0), (true, 1)] {
        let pcm = std::iter::repeat_n(0, lead)
            .chain(words.iter().map(|&word| if is_swapped { word.swap_bytes() } else { word }));
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, pcm.flat_map(i16::to_le_bytes).collect::<Vec<_>>()).unwrap();
        let sound = format!("filesrc location={} ! rawaudioparse ! master.audio", file.path().display());
        let run = Rf::record(Standard::Pal, 4, &sound, "sound=digital", "").play("sound=digital", &["audio"]);
        let frames = run.take("audio");
        assert!(
            support::bytes_of(&frames) == bytemuck::cast_slice::<_, u8>(&words[2048..13 * 1024]),
            "{} frames",
            frames.len()
        );
        let caps = frames[0].caps().unwrap().structure(0).unwrap();
        assert_eq!(["channels", "depth", "endianness"].map(|name| caps.get::<i32>(name).unwrap()), [6, 14, 1234]);
        assert_eq!(run.warnings(), [""; 0]);
    }
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn sound_that_a_disc_cannot_hold_is_refused_with_the_reason() {
    let error = |standard: Standard, sound: &str, recorder: &str| {
        let bars = support::bars_source(standard, 2);
        support::error_of(&format!("{sound} {bars} ! {standard}enc ! laserdiscenc name=master {recorder}"))
    };
    let fast = Encoded::new("-ar 48000 -b:a 448k -f ac3", 1792, "ac3parse", 0.032);
    assert!(
        error(Standard::Ntsc, &fast.branch("audio"), "").contains("at most 384 kb/s, but this has 48000 Hz and 448")
    );
    assert!(error(Standard::Pal, &fast.branch("audio"), "").contains("only NTSC"));
    assert!(
        error(Standard::Ntsc, &format!("{} ! master.audio", tone_source(400)), "sound=ac3")
            .contains("compressed first")
    );
}
