//! AC-3 symbols, played and stacked; and the frames that a recorder is given.

#![no_main]

use backporch::composite::FrameInfo;
use backporch::disc::laserdisc::sound::{SoundOptions, SoundStacker, Soundtracks};
use backporch::sound::coded::CodedFrame;
use backporch::standard::Standard;
use backporch_fuzz::seed;

const AC3_HEADER: [u8; 8] = [0x0B, 0x77, 0, 0, 0x1C, 0x40, 0xE1, 0xDC];
const DTS_HEADER: [u8; 12] = [0x7F, 0xFE, 0x80, 0x01, 0xFC, 0x3C, 0x07, 0xF2, 0x62, 0xE0, 0x02, 0x38];

fn seed_corpus() {
    // Each row repeats a byte of the header, so that the payload is full of them.
    let packet = |counter: u8, fill: u8| [&[0x17, counter, 0][..], &[fill; 37]].concat();
    let headers: Vec<u8> =
        (0..72).flat_map(|counter| packet(counter, AC3_HEADER[usize::from(counter) / 2 % 8])).collect();
    let zeros: Vec<u8> = (0..72).flat_map(|counter| packet(counter, 0)).collect();
    seed("ac3", "headers", 150, &headers);
    seed("ac3", "zeros", 40, &[zeros, headers].concat());
    seed("ac3", "ac3", 0, &[&AC3_HEADER[..], &[0; 1528]].concat());
    seed("ac3", "dts", 0, &[&DTS_HEADER[..], &[0; 116]].concat());
}

/// The first byte sets the length of a field. Each of the others is four symbols.
fn read(input: &[u8]) {
    let Some((&choice, bytes)) = input.split_first() else { return };
    CodedFrame::split(bytes, 0.0);

    let symbols: Vec<u8> = bytes.iter().flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3)).collect();
    let scanning = Standard::Ntsc.scanning();
    let (mut stacker, mut earlier) = (SoundStacker::new(scanning), FrameInfo::default());
    let mut players = [(); 2].map(|()| Soundtracks::new(SoundOptions::default()));
    for (number, symbols) in (0..).zip(symbols.chunks(2 * (500 + 29 * usize::from(choice)))) {
        let (mut info, mut stacked) = (FrameInfo::default(), FrameInfo::default());
        let (first, second) = symbols.split_at(symbols.len() / 2);
        (info.fields[0].ac3, info.fields[1].ac3) = (first.to_vec(), second.to_vec());
        players[0].play(scanning, number, &info);
        if let Some(sound) = stacker.push(&[Some(&info), Some(&earlier), Some(&info)]) {
            sound.store(&mut stacked);
        }
        players[1].play(scanning, number, &stacked);
        earlier = info;
    }
    stacker.finish();
}

libfuzzer_sys::fuzz_target!(init: seed_corpus(), |input: &[u8]| read(input));
