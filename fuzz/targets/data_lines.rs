//! The readers of the data lines, and everything that their caption bytes go through.

#![no_main]

use std::io;

use backporch::composite::{Dropout, FmCode, Frame, FrameFormat, VideoId, Vitc, Wss};
use backporch::standard::Standard;
use backporch::vbi::captions::{CueDecoder, PairQueue, SccWriter, SrtWriter};
use backporch::vbi::data;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[standard, ref values @ ..], rest)) = input.split_first_chunk::<9>() else { return };
    let standard = Standard::ALL[usize::from(standard) % Standard::ALL.len()];
    read_damaged_lines(standard, *values, rest);
    decode_captions(standard, rest.as_chunks().0).unwrap();
});

/// Chance would never make a valid line, so the input chooses good lines and then the damage to them.
fn read_damaged_lines(standard: Standard, values: [u8; 8], damage: &[u8]) {
    let (mut frame, word) = (Frame::new(FrameFormat::new(standard)), u16::from_le_bytes([values[0], values[1]]));
    let lines = &mut frame.info.fields[0].data;
    (lines.captions, lines.vitc) = (Some([values[2], values[3]]), Some(Vitc(values)));
    (lines.wss, lines.video_id, lines.white_flag) = (Some(Wss(word)), Some(VideoId(word)), true);
    lines.fm_code = Some(FmCode { digits: u32::from(word) << 4, first_field: true });
    data::write(&mut frame);
    for &[line, start, length, level] in damage.as_chunks().0.iter().take(32) {
        let (is_listed, line, start) = (line >= 128, usize::from(line % 24), 4 * usize::from(start));
        let level = if level == 0 { f32::MAX } else { f32::from(level) / 100.0 - 1.0 };
        frame.line_mut(line).iter_mut().skip(start).take(length.into()).for_each(|sample| *sample = level);
        frame.info.dropouts.extend(is_listed.then_some(Dropout { line, samples: start..start + usize::from(length) }));
    }
    data::read(&mut frame);
    if let Some(code) = data::time_code(&frame.info) {
        assert!(code.is_valid() && code.frame(standard.scanning()) < 24 * 3600 * 30);
    }
}

fn decode_captions(standard: Standard, pairs: &[[u8; 2]]) -> io::Result<()> {
    let mut srt = SrtWriter::new(io::sink(), standard.scanning());
    let mut scc = SccWriter::new(io::sink(), standard.scanning())?;
    let (mut queue, mut decoder, mut shown_until) = (PairQueue::default(), CueDecoder::new(1), 0);
    for (frame, &pair) in (0..).step_by(7).zip(pairs) {
        assert!(queue.push(pair) && queue.pop() == Some(pair));
        scc.write(frame, pair)?;
        if let Some(cue) = decoder.push(frame, pair) {
            assert!(shown_until <= cue.frames.start && !cue.frames.is_empty() && !cue.text.is_empty());
            shown_until = cue.frames.end;
            srt.write(&cue)?;
        }
    }
    Ok(())
}
