//! From caption byte pairs to text and files. Scripts are written as in a Scenarist file, with words in quotes.

use std::ops::Range;
use std::process::Command;

use backporch::standard::Standard;
use backporch::vbi::captions::{Cue, CueDecoder, PADDING, PairQueue, SccWriter, SrtWriter};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The pairs of a script: four hexadecimal digits, `'text` with `_` for a space, or `+N` for N frames of padding.
fn pairs(script: &str) -> Vec<[u8; 2]> {
    let with_parity = |byte: u8| byte | u8::from(byte.count_ones().is_multiple_of(2)) << 7;
    let word = |word: &str| match word.split_at(1) {
        ("+", count) => vec![PADDING; count.parse().unwrap()],
        ("'", text) => {
            (text.replace('_', " ") + "\0").as_bytes().as_chunks().0.iter().map(|pair| pair.map(with_parity)).collect()
        }
        _ => vec![u16::from_str_radix(word, 16).unwrap().to_be_bytes()],
    };
    script.split_whitespace().flat_map(word).collect()
}

fn decode(channel: u8, pairs: &[[u8; 2]]) -> Vec<Cue> {
    let mut decoder = CueDecoder::new(channel);
    let mut cues: Vec<_> = (0..).zip(pairs).filter_map(|(frame, &pair)| decoder.push(frame, pair)).collect();
    cues.extend(decoder.finish(pairs.len() as u64));
    cues
}

#[track_caller]
fn assert_cues(channel: u8, script: &str, expected: &[(Range<u64>, &str)]) {
    let cues = decode(channel, &pairs(script));
    assert_eq!(cues.iter().map(|cue| (cue.frames.clone(), cue.markup.as_str())).collect::<Vec<_>>(), expected);
}

const POP_ON: &str = "9420 9420 94ae 94ae 94d0 94d0 'Hello, 9470 9470 'dear 91ae 91ae 'world 942f 942f +30 \
                      9420 9420 94ae 94ae 9470 9470 9137 9137 '_E 92a1 92a1 't\\ 942f 942f +20 942c 942c +5";

#[test]
fn pop_on_captions_show_whole_with_their_italics_and_special_characters() {
    assert_cues(1, POP_ON, &[(18..62, "Hello,\ndear <i>world</i>"), (62..84, "♪ Été")]);
    assert_eq!(decode(1, &pairs(POP_ON))[0].text, "Hello,\ndear world");
}

#[test]
fn roll_up_captions_scroll_a_row_at_a_time() {
    let script = "9425 9425 94ad 94ad 9470 9470 'one +5 94ad 94ad 'two +5 94ad 94ad 'tx 94a1 94a1 'hree +5 942c";
    assert_cues(1, script, &[(6..13, "one"), (13..22, "one\ntwo"), (22..34, "two\nthree")]);
}

#[test]
fn paint_on_text_does_not_show_before_it_is_sent() {
    let script = "9429 9429 9470 9470 'Wait +60 '_for_it +4 9470 9470 94a4 94a4 'Go +9";
    assert_cues(1, script, &[(4..66, "Wait"), (66..74, "Wait for it"), (78..88, "Go")]);
}

#[test]
fn other_channels_text_service_and_programme_data_stay_out() {
    let script = "9420 9470 'on 1c20 1c70 'two 1c2f 942a 'text 9420 'e 0183 'data 8f9d 942f +3";
    assert_cues(1, script, &[(17..21, "one")]);
    assert_cues(2, script, &[(7..21, "two")]);
    assert_cues(3, "1520 1520 9470 'three 152f 152f +2", &[(6..10, "three")]);
}

#[test]
fn damage_costs_a_character_and_a_lost_erasure_does_not_last() {
    // The first of one doubled code is damaged, the second of another, a letter, and some padding.
    assert_cues(1, "9420 9420 1470 9470 'ab 63e3 8100 942f 142f +900", &[(7..487, "ab█c")]);
}

#[test]
fn the_queue_adds_and_removes_only_padding_and_never_parts_a_doubled_code() {
    let sent = pairs(POP_ON);
    let words = |cues: Vec<Cue>| cues.into_iter().map(|cue| cue.markup).collect::<Vec<_>>();
    for (pictures, frames) in [(1, 1), (4, 5), (1, 2), (6, 5)] {
        let (mut queue, mut given) = (PairQueue::default(), Vec::new());
        assert_eq!(queue.pop(), None);
        for (&pair, count) in sent.iter().zip(1..) {
            assert!(queue.push(pair));
            (given.len()..count * frames / pictures).for_each(|_| given.extend(queue.pop()));
        }
        assert_eq!(words(decode(1, &given)), words(decode(1, &sent)), "{pictures} to {frames}");
        assert!(pictures != frames || given == sent);
    }
}

fn scc(first_frame: u64, pairs: &[[u8; 2]]) -> String {
    let mut file = Vec::new();
    let mut writer = SccWriter::new(&mut file, Standard::Ntsc.scanning()).unwrap();
    (first_frame..).zip(pairs).for_each(|(frame, &pair)| writer.write(frame, pair).unwrap());
    writer.finish().unwrap();
    String::from_utf8(file).unwrap()
}

#[test]
fn srt_and_scc_files_have_their_layouts() {
    let mut file = Vec::new();
    let mut writer = SrtWriter::new(&mut file, Standard::Ntsc.scanning());
    decode(1, &pairs(POP_ON)).iter().for_each(|cue| writer.write(cue).unwrap());
    writer.finish().unwrap();
    let expected =
        "1\n00:00:00,601 --> 00:00:02,069\nHello,\ndear <i>world</i>\n\n2\n00:00:02,069 --> 00:00:02,803\n♪ Été\n\n";
    assert_eq!(String::from_utf8(file).unwrap(), expected);
    let expected = "Scenarist_SCC V1.0\n\n00:00:59;27\t9420 c8e9\n\n00:01:00;02\t942f\n\n";
    assert_eq!(scc(1797, &pairs("9420 'Hi +1 942f +1")), expected);
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn ffmpeg_finds_the_same_words_in_our_scc_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.scc");
    std::fs::write(&path, scc(300, &pairs(POP_ON))).unwrap();
    let output = Command::new("ffmpeg").args(["-nostdin", "-i"]).arg(path).args(["-f", "srt", "-"]).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(["00:00:10,", "Hello,", "dear", "world", "♪ Été"].iter().all(|part| text.contains(part)), "{text}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_pairs_give_cues_in_order(
        bytes in prop::collection::vec((prop::sample::select(b"\x91\x92\x94\x94\x94\x97\x10\x13\xC1\x41".to_vec()), any::<u8>()), 0..3000),
    ) {
        let cues = decode(1, &bytes.into_iter().map(Into::into).collect::<Vec<_>>());
        prop_assert!(cues.iter().all(|cue| !cue.frames.is_empty() && !cue.text.is_empty()));
        prop_assert!(cues.windows(2).all(|cues| cues[0].frames.end <= cues[1].frames.start));
    }
}
