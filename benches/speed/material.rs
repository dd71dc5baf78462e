//! What the measurements work on, and the loops that drive a recorder and a player.

use backporch::color::{Encode, Encoder, FieldPicture};
use backporch::composite::{Frame, FrameFormat};
use backporch::signal::{Modulation, Play, Record, SampleFormat, SignalFormat};
use backporch::standard::Standard;

use crate::support;

pub const RATE: u32 = 40_000_000;
/// Frames in the loop of signal that is played: one colour sequence.
pub const FRAMES: u64 = 4;
/// Bytes pushed at a time.
const PIECE: usize = 1 << 18;

/// Samples of 16 bits at [`RATE`].
pub fn signal(modulation: Modulation) -> SignalFormat {
    SignalFormat { format: SampleFormat::S16Le, rate: RATE, modulation }
}

/// A frame of PAL or NTSC colour bars, by its number in the colour sequence.
pub fn bars(standard: Standard, number: u64) -> Frame {
    let mut encoder = Encoder::new(FrameFormat::new(standard), Default::default()).unwrap();
    encoder.encode(&FieldPicture::progressive(support::bars(standard).view()), number)
}

/// Records one frame of bars a call.
pub fn recording(mut recorder: impl Record, standard: Standard) -> impl FnMut() {
    let (frame, mut signal) = (bars(standard, 0), Vec::new());
    move || recorder.record(Some(&frame), &[], &mut signal)
}

/// [`FRAMES`] frames of bars with a tone, as values of 16 bits.
pub fn recorded(mut recorder: impl Record, standard: Standard) -> Vec<u8> {
    let mut tone: Vec<_> = (0..8000).map(|i| [0.5 * (i as f32 * 0.07).sin(); 2]).collect();
    let (mut signal, mut run) = (Vec::new(), Vec::new());
    for number in 0..=FRAMES {
        let frame = (number < FRAMES).then(|| bars(standard, number));
        recorder.record(frame.as_ref(), &std::mem::take(&mut tone), &mut run);
        signal.extend(&run);
    }
    let mut bytes = vec![0; 2 * signal.len()];
    SampleFormat::S16Le.pack(&signal, &mut bytes);
    bytes
}

/// Plays `bytes` once more with each call, and hands each output to `take`.
pub fn playing<P: Play>(mut player: P, bytes: Vec<u8>, mut take: impl FnMut(P::Output)) -> impl FnMut() {
    move || {
        for piece in bytes.chunks(PIECE) {
            player.push(piece);
            while let Some(output) = player.pull().unwrap() {
                take(output);
            }
        }
    }
}
