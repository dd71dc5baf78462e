//! Test pictures and outside material, shared by the tests and benchmarks of every crate.

// Each test binary uses its own part of this.
#![allow(dead_code)]

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use backporch::Error;
use backporch::color::{Controls, Decoder, Separation};
use backporch::composite::{Frame, Picture, PixelFormat};
use backporch::signal::Play;
use backporch::standard::{PICTURE_WIDTH, Standard};

pub type OwnedPicture = Picture<Vec<u8>>;

pub const SEPARATIONS: [Separation; 4] =
    [Separation::Notch, Separation::Comb, Separation::Spatial, Separation::Temporal];

/// A fixed value from −1 to 1 for each index, unrelated to that of any other.
pub fn scatter(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// A file among the real captures.
pub fn data(name: &str) -> PathBuf {
    Path::new(env!("BACKPORCH_TEST_DATA_FOUND")).join(name)
}

/// BT.601 Y′CbCr of an R′G′B′ colour.
pub fn ycbcr([red, green, blue]: [f32; 3]) -> [f32; 3] {
    let luma = 0.299 * red + 0.587 * green + 0.114 * blue;
    [luma, (blue - luma) / 1.772, (red - luma) / 1.402]
}

/// Y′CbCr of one of the eight bars, from full white to black, with the colours at `level`.
pub fn bar_color(bar: usize, level: f32) -> [f32; 3] {
    let level = if bar == 0 { 1.0 } else { level };
    ycbcr([bar & 2, bar & 4, bar & 1].map(|off| if off == 0 { level } else { 0.0 }))
}

/// The size of a standard's pictures.
pub fn picture_size(standard: Standard) -> (usize, usize) {
    (PICTURE_WIDTH, standard.scanning().rows)
}

/// A picture of a standard's size, with the Y′CbCr of `color(x, y)`.
pub fn picture(standard: Standard, color: impl Fn(usize, usize) -> [f32; 3]) -> OwnedPicture {
    Picture::from_fn(PixelFormat::Y444_16, picture_size(standard), color)
}

/// Eight bars of 90 pixels, with 75% colours.
pub fn bars(standard: Standard) -> OwnedPicture {
    picture(standard, |x, _| bar_color(x / 90, 0.75))
}

/// Decodes the middle one of some frames.
pub fn decode_middle(
    frames: &[Frame],
    separation: Separation,
    controls: &Controls,
    format: PixelFormat,
) -> OwnedPicture {
    let frames: Vec<Arc<Frame>> = frames.iter().cloned().map(Arc::new).collect();
    let mut picture = Picture::new(format, picture_size(frames[0].standard()));
    let mut decoder = Decoder::new(frames[0].format(), separation).unwrap();
    decoder.decode(&frames, frames.len() / 2, controls, picture.view_mut());
    picture
}

/// Mean Y′CbCr over 30 pixels by 16 rows around a point.
pub fn mean_color(picture: &OwnedPicture, x: usize, y: usize) -> [f32; 3] {
    let pixels = (y - 8..y + 8).flat_map(|y| (x - 15..x + 15).map(move |x| picture.pixel(x, y)));
    pixels.fold([0.0; 3], |sum, pixel| [0, 1, 2].map(|plane| sum[plane] + pixel[plane] / 480.0))
}

/// The largest error in Y′, Cb or Cr at the middle of any of [`bars`], as a share of full scale.
pub fn bars_error(picture: &OwnedPicture) -> f32 {
    let errors = (0..8).flat_map(|bar| {
        let (got, expected) = (mean_color(picture, 45 + 90 * bar, 200), bar_color(bar, 0.75));
        [0, 1, 2].map(|plane| (got[plane] - expected[plane]).abs())
    });
    errors.fold(0.0, f32::max)
}

/// Plays a whole signal in pieces of so many bytes, and hands each output to `take`.
pub fn play<P: Play>(player: &mut P, bytes: &[u8], piece: usize, mut take: impl FnMut(P::Output)) -> Result<(), Error> {
    for piece in bytes.chunks(piece).map(Some).chain([None]) {
        match piece {
            Some(piece) => player.push(piece),
            None => player.finish(),
        }
        while let Some(output) = player.pull()? {
            take(output);
        }
    }
    player.verdict()
}

/// The first `length` bytes that hacktv makes of [`bars`] with a 1 kHz tone, given its mode, rate and other options.
pub fn hacktv_bars(options: &str, length: usize) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (still, clip) = (folder.path().join("bars.ppm"), folder.path().join("bars.mkv"));
    let bar = |x: usize| {
        let (bar, level) = (x / 90, if x < 90 { 255 } else { 191 });
        [bar & 2, bar & 4, bar & 1].map(|off| if off == 0 { level } else { 0u8 })
    };
    let row: Vec<u8> = (0..720).flat_map(bar).collect();
    std::fs::write(&still, [b"P6 720 24 255\n".as_slice(), &row.repeat(24)].concat()).unwrap();
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-nostdin", "-v", "error", "-loop", "1", "-i"]).arg(&still);
    ffmpeg.args("-f lavfi -i sine=1000 -t 2 -aspect 4:3 -c:v png -c:a pcm_s16le".split(' ')).arg(&clip);
    assert!(ffmpeg.status().unwrap().success());

    let mut hacktv = Command::new("hacktv");
    hacktv.args(options.split_whitespace()).args(["-G", "1.0", "-o", "file:-"]).arg(&clip);
    let mut hacktv = hacktv.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut signal = vec![0; length];
    let read = hacktv.stdout.as_mut().unwrap().read_exact(&mut signal);
    hacktv.kill().unwrap();
    hacktv.wait().unwrap();
    read.unwrap();
    signal
}
