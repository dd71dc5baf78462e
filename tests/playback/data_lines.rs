//! The data lines, against waveforms laid out here from the standards' numbers, other programs and real recordings.

use std::io::Write;
use std::process::{Command, Stdio};

use backporch::composite::{DataLines, Dropout, FmCode, Frame, FrameFormat, FrameInfo, VideoId, Vitc, Wss};
use backporch::format::frames::{Options, Reader};
use backporch::restore::conceal::Concealer;
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use backporch::vbi::aspect::AspectTracker;
use backporch::vbi::data;

use crate::support::{self, scatter};
use crate::{correct_bytes, mean, stretch};

/// A row of cells: its line's index, its start and each cell's length in microseconds, its level, and its bits.
struct Cells(usize, f64, f64, f32, String);

impl Cells {
    fn level_at(&self, time: f64) -> f32 {
        let Self(_, start, length, level, bits) = self;
        let is_high = time >= *start && bits.as_bytes().get(((time - start) / length) as usize) == Some(&b'1');
        if is_high { *level } else { 0.0 }
    }
}

fn low_first(value: u32, count: usize) -> String {
    (0..count).map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' }).collect()
}

fn expand(bits: &str, zero: &str, one: &str) -> String {
    bits.chars().map(|bit| if bit == '1' { one } else { zero }).collect()
}

/// In half bits, with a square run-in.
fn caption_cells(line: usize, period: f64, [first, second]: [u8; 2]) -> Cells {
    let bits = format!("001{}{}", low_first(first.into(), 8), low_first(second.into(), 8));
    Cells(line, 10.5, period / 64.0, 0.5, format!("1010101010101{}", expand(&bits, "00", "11")))
}

fn vitc_cells(line: usize, start: f64, bit: f64, level: f32, Vitc(bytes): Vitc) -> Cells {
    let mut bits = bytes.map(|byte| format!("10{}", low_first(byte.into(), 8))).concat() + "10";
    for place in 82..90 {
        let ones = bits.chars().skip(place % 8).step_by(8).filter(|&bit| bit == '1').count();
        bits.push(if ones % 2 == 1 { '1' } else { '0' });
    }
    Cells(line, start, bit, level, bits)
}

/// A frame's worth of every kind of data that a standard has, and its values. Time code is at `rate` bits a line.
fn specimen(standard: Standard, rate: f64) -> (Vec<Cells>, DataLines) {
    let (period, mut data) = (1e6 / standard.scanning().line_rate, DataLines::default());
    // 23:59:48:17, with user bits.
    let (captions, vitc) = ([0x94, 0x2F], Vitc([0x17, 0x21, 0xF8, 0x04, 0x59, 0xA5, 0x03, 0xC2]));
    (data.captions, data.vitc) = (Some(captions), Some(vitc));
    if standard == Standard::Pal {
        data.wss = Some(Wss(0x2517));
        let wss =
            format!("{:029b}{:024b}{}", 0x1F1C_71C7, 0x1E_3C1F, expand(&low_first(0x2517, 14), "000111", "111000"));
        let vitc = vitc_cells(11, 11.6, period / rate, 0.786, vitc);
        return (vec![caption_cells(21, period, captions), vitc, Cells(22, 11.0, 0.2, 0.714, wss)], data);
    }
    (data.video_id, data.white_flag) = (Some(VideoId(0)), true);
    data.fm_code = Some(FmCode { digits: 0x12345, first_field: true });
    let fm_bits = format!("001111110010{}00001101", low_first(0x12345, 20));
    let mut level = false;
    let fm_code = fm_bits.chars().flat_map(|bit| [true, bit == '1']).map(|has_edge| {
        level ^= has_edge;
        if level { '1' } else { '0' }
    });
    let cells = vec![
        caption_cells(20, period, captions),
        vitc_cells(11, 10.8, period / rate, 0.8, vitc),
        // Six ones, times x¹⁴, leave x⁴ + x³.
        Cells(19, 11.2, 8.0 / 3.579_545, 0.7, format!("10{}011000", "0".repeat(14))),
        Cells(9, 0.215 * period, 0.5, 1.0, fm_code.collect()),
        Cells(10, 0.16 * period, 0.79 * period, 1.0, "1".into()),
    ];
    (cells, data)
}

/// Draws cells `late` microseconds late, through a filter that takes 0.3 µs to rise, like a tape.
fn drawn(standard: Standard, cells: &[Cells], late: f64, gain: f32) -> Frame {
    let mut frame = Frame::new(FrameFormat::new(standard));
    for cells in cells {
        for (i, sample) in frame.line_mut(cells.0).iter_mut().enumerate() {
            let time = i as f64 * 1e6 / standard.sample_rate() - late;
            *sample = gain * (-4..=4).map(|step| cells.level_at(time + 0.04 * f64::from(step))).sum::<f32>() / 9.0;
        }
    }
    frame
}

/// Adds nearly Gaussian noise to the first 24 lines.
fn add_noise(frame: &mut Frame, seed: usize, rms: f32) {
    let length = 24 * frame.standard().samples_per_line();
    for (sample, i) in frame.samples_mut()[..length].iter_mut().zip(seed * length..) {
        *sample += rms * (scatter(3 * i) + scatter(3 * i + 1) + scatter(3 * i + 2)) as f32;
    }
}

#[test]
fn every_data_line_is_read_early_late_weak_and_in_noise() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        for (late, gain, rate) in [(0.0, 1.0, 115.0), (-0.6, 0.85, 112.7), (0.7, 1.15, 117.3)] {
            let (cells, expected) = specimen(standard, rate);
            let clean = drawn(standard, &cells, late, gain);
            for seed in 0..20 {
                let mut frame = clean.clone();
                // 20 dB.
                add_noise(&mut frame, seed, 0.1);
                assert_eq!(data::read_field(&frame, 0), expected, "{standard}, {late} µs late, noise {seed}");
            }
        }
    }
}

#[test]
fn written_lines_have_the_standards_times_levels_and_bits() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let (cells, values) = specimen(standard, 115.0);
        let mut frame = Frame::new(FrameFormat::new(standard));
        frame.info.fields[0].data = values;
        data::write(&mut frame);
        for cells in cells {
            let times = (0..).map(|i| f64::from(i) * 1e6 / standard.sample_rate());
            for (time, sample) in times.zip(frame.line(cells.0)) {
                let is_run_in = cells.3 == 0.5 && (10.0..24.5).contains(&time);
                let [before, expected, after] = [-0.05, 0.0, 0.05].map(|offset| cells.level_at(time + offset));
                let is_flat =
                    !is_run_in && [-0.21, 0.21].iter().all(|offset| cells.level_at(time + offset) == expected);
                let tolerance = if is_flat { 0.01 } else { cells.3 / 2.0 };
                let is_right = before != after || (sample - expected).abs() < tolerance;
                assert!(is_right, "{standard}, line {}: {sample} at {time} µs", cells.0 + 1);
            }
        }
    }
}

#[test]
fn noise_and_picture_content_never_pass_for_data() {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let (mut frame, width) = (Frame::new(FrameFormat::new(standard)), standard.samples_per_line());
        for seed in 0..1500 {
            let random = |i: usize| 0.5 + 0.5 * scatter(seed * 100_003 + i) as f32;
            for line in 5..23 {
                // Blocks from 0.1 to 5 µs wide, as in text, gratings, teletext and photographs.
                let block = 1.5 * 50f32.powf(random(line));
                for (i, sample) in frame.line_mut(line).iter_mut().enumerate().skip(width / 6) {
                    let index = ((i - width / 6) as f32 / block) as usize;
                    let level = random(line * 2000 + index);
                    *sample = match seed % 5 {
                        0 => 4.0 * level - 1.5,
                        1 => level,
                        2 => level.round() * (0.4 + 0.6 * random(0)),
                        3 => (index % 2) as f32 * (0.4 + 0.6 * random(0)),
                        _ => random(0) * 1.2,
                    };
                }
            }
            assert_eq!(data::read_field(&frame, 0), DataLines::default(), "{standard}, picture {seed}");
        }
    }
}

#[test]
fn a_bright_sky_on_line_11_is_no_white_flag() {
    let sky = [0.9, 0.7].into_iter().zip(10..).map(|(level, line)| Cells(line, 9.4, 52.6, level, "1".into()));
    assert!(!data::read_field(&drawn(Standard::Ntsc, &sky.collect::<Vec<_>>(), 0.0, 1.0), 0).white_flag);
}

/// Whitens part of a line of 525, and lists it as a dropout.
fn drop_out(frame: &mut Frame, line: usize, from: f64, to: f64) {
    let samples = (from * 14.318) as usize..(to * 14.318) as usize;
    frame.line_mut(line)[samples.clone()].fill(0.5);
    frame.info.dropouts.push(Dropout { line, samples });
}

#[test]
fn parity_mends_one_lost_caption_bit_and_a_byte_with_more_is_marked() {
    let mut frame = drawn(Standard::Ntsc, &specimen(Standard::Ntsc, 115.0).0, 0.0, 1.0);
    drop_out(&mut frame, 20, 29.4, 31.3);
    assert_eq!(data::read_field(&frame, 0).captions, Some([0x94, 0x2F]));
    // Two wrong bits would have good parity.
    drop_out(&mut frame, 20, 31.4, 33.3);
    let [first, second] = data::read_field(&frame, 0).captions.unwrap();
    assert_eq!((first.count_ones() % 2, second), (0, 0x2F));
}

#[test]
fn concealment_neither_patches_a_data_line_nor_copies_from_one() {
    let clean = drawn(Standard::Ntsc, &specimen(Standard::Ntsc, 115.0).0, 0.0, 1.0);
    let mut frame = clean.clone();
    (9..21).for_each(|line| drop_out(&mut frame, line, 20.0, 40.0));
    drop_out(&mut frame, 20, 1.0, 4.0);
    let mended = Concealer::new(Standard::Ntsc).conceal(&frame, Some(&clean));
    assert!((9..21).all(|line| stretch(&mended, line, 9.0, 63.0) == stretch(&frame, line, 9.0, 63.0)));
    assert!(mean(stretch(&mended, 20, 1.0, 4.0)) < 0.01, "the sync is still mended");

    // Only line 23, with its widescreen signalling, is left near line 24.
    let mut frame = drawn(Standard::Pal, &specimen(Standard::Pal, 115.0).0, 0.0, 1.0);
    frame.info.dropouts.extend((23..30).chain(335..340).map(|line| Dropout { line, samples: 250..600 }));
    assert!(Concealer::new(Standard::Pal).conceal(&frame, None).line(23).iter().all(|sample| sample.abs() < 0.01));
}

#[test]
fn the_aspect_ignores_a_misread_line_and_follows_a_lasting_change() {
    let follow = |signals: &str| -> String {
        let mut tracker = AspectTracker::default();
        let shape = |signal: char| {
            let mut info = FrameInfo::default();
            info.fields[0].data.wss = (signal != '.').then_some(if signal == 'W' { Wss::ANAMORPHIC } else { Wss(8) });
            if tracker.update(&info) { 'W' } else { 'n' }
        };
        signals.chars().map(shape).collect()
    };
    assert_eq!(follow("WWWnWW.....WnnW"), "WWWWWWWWWWWWWWW");
    assert_eq!(follow("..W..WW.nnWn"), "nnnnnnnnnnnn");
    assert_eq!(follow("nnWWWWWnnnn"), "nnnnWWWWWnn");
    assert_eq!(follow("W....."), "WWWnnn");
    assert_eq!(follow(&("W".repeat(100) + &".".repeat(50))), "W".repeat(124) + &"n".repeat(26));
}

#[test]
fn drop_frame_time_code_skips_two_numbers_in_nine_minutes_of_ten() {
    let scanning = Standard::Ntsc.scanning();
    let codes = [1799, 1800, 17_981, 17_982, 107_892].map(|frame| Vitc::of_frame(frame, scanning, true).to_string());
    assert_eq!(codes, ["00:00:59;29", "00:01:00;02", "00:09:59;29", "00:10:00;00", "01:00:00;00"]);
    assert!((0..40_000).all(|frame| Vitc::of_frame(frame, scanning, true).frame(scanning) == frame));
    assert_eq!(Vitc::of_frame(90_024, Standard::Pal.scanning(), true).to_string(), "01:00:00:24");
}

/// The data lines of each field of a real `.tbc`.
fn recorded(name: &str) -> Vec<DataLines> {
    let mut options = Options::default();
    options.path = Some(support::data(&format!("tbc/{name}")));
    let bytes = std::fs::read(options.path.as_ref().unwrap()).unwrap();
    let mut reader = Reader::open(&mut bytes.as_slice(), &options).unwrap();
    let frames = (0..).map_while(|number| reader.frame(&mut bytes.as_slice(), number).unwrap());
    frames.flat_map(|frame| [0, 1].map(|field| data::read_field(&frame, field))).collect()
}

/// Each kind of data in a field, in words.
fn describe(data: &DataLines) -> String {
    let kinds = [
        data.captions.map(|pair| format!("{pair:02x?}")),
        data.vitc.map(|code| code.to_string()),
        data.wss.map(|code| code.aspect_name().into()),
        data.video_id.map(|code| format!("{code:?}")),
        data.fm_code.map(|code| format!("{code}/{}", if code.first_field { 1 } else { 2 })),
        data.white_flag.then(|| "flag".into()),
    ];
    kinds.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the real captures")]
fn real_recordings_give_their_known_data_and_no_other() {
    let known = [
        ("ntsc-cc.tbc", ["[80, 80]", ""]),
        ("ntsc-vitc-tape.tbc", ["01:07:54:05", "01:07:54:05"]),
        ("pal-bars.tbc", ["4:3", ""]),
        ("pal-tape.tbc", ["16:9 anamorphic", ""]),
        ("ntsc-disc.tbc", ["4205D/1 flag", "4205D/2"]),
        ("pal-disc.tbc", ["", ""]),
        ("ntsc-console.tbc", ["", ""]),
        ("ntsc-tpg21-bars.composite", ["", ""]),
    ];
    let found = known.map(|(name, _)| {
        let mut frames: Vec<_> = recorded(name).chunks(2).map(|fields| [0, 1].map(|i| describe(&fields[i]))).collect();
        frames.dedup();
        (name, frames)
    });
    assert_eq!(found, known.map(|(name, fields)| (name, vec![fields.map(String::from)])));
}

#[test]
#[cfg_attr(not(all(has_hacktv, has_ffmpeg)), ignore = "needs hacktv and ffmpeg")]
fn widescreen_signalling_from_hacktv_is_read() {
    for (option, name) in [("16:9", "16:9 anamorphic"), ("14:9-letterbox", "14:9 letterbox")] {
        let signal = support::hacktv_bars(&format!("-m pal -s 16000000 --wss {option}"), 3_000_000);
        let format = SignalFormat { format: SampleFormat::S16Le, rate: 16_000_000, modulation: Modulation::Baseband };
        let frames = correct_bytes(&signal, format, None).unwrap();
        assert_eq!(frames[0].frame.info.fields.each_ref().map(|field| describe(&field.data)), [name, ""]);
    }
}

/// What an ffmpeg filter prints about the first 24 lines of a frame, as BT.601 would sample them.
fn read_by_ffmpeg(frame: &Frame, filter: &str) -> String {
    let first = if frame.standard() == Standard::Pal { 132.0 } else { 122.0 };
    let index = |x: u32| ((first + f64::from(x)) / 13.5e6 * frame.standard().sample_rate()).round() as usize;
    let rows = (0..24).flat_map(|line| (0..720).map(move |x| (16.5 + 219.0 * frame.line(line)[index(x)]) as u8));
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args("-v error -f rawvideo -pix_fmt gray -s 720x24 -i - -vf".split(' '));
    ffmpeg.arg(format!("{filter},metadata=print:file=-")).args(["-f", "null", "-"]);
    let mut ffmpeg = ffmpeg.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    ffmpeg.stdin.take().unwrap().write_all(&rows.collect::<Vec<_>>()).unwrap();
    String::from_utf8(ffmpeg.wait_with_output().unwrap().stdout).unwrap()
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn ffmpeg_reads_our_captions_and_time_code() {
    for (standard, time) in [(Standard::Ntsc, "01:07:58;08"), (Standard::Pal, "01:21:29:01")] {
        let mut frame = Frame::new(FrameFormat::new(standard));
        let values = &mut frame.info.fields[0].data;
        (values.captions, values.vitc) = (Some([0xC8, 0xE9]), Some(Vitc::of_frame(122_226, standard.scanning(), true)));
        data::write(&mut frame);
        let [captions, time_code] = ["readeia608", "readvitc"].map(|filter| read_by_ffmpeg(&frame, filter));
        assert!(captions.contains(".cc=0xC8E9"), "{standard}: {captions}");
        assert!(time_code.contains(&format!("tc_str={time}")), "{standard}: {time_code}");
    }
}
