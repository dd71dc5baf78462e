//! Decodes a LaserDisc capture to pictures with the core alone: no GStreamer, and one frame in memory at a time.
//!
//! ```sh
//! cargo run --release --example decode -- side1.ldf | mpv -
//! ```

use std::io::Write;

use backporch::color::{self, Controls, Separation};
use backporch::composite::{Picture, PixelFormat};
use backporch::disc::laserdisc;
use backporch::format::capture::CaptureFile;
use backporch::restore::conceal::Concealer;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let capture = CaptureFile::open(std::env::args_os().nth(1).ok_or("usage: decode CAPTURE > OUT.y4m")?)?;
    let player = laserdisc::Decoder::new(capture.signal(), Default::default(), 0)?;
    let mut frames = capture.play(player);
    // The first frame tells PAL from NTSC.
    let first = frames.next().ok_or("there is no whole frame")??;
    let (standard, scanning) = (first.frame.standard(), first.frame.standard().scanning());
    let concealer = Concealer::new(standard);
    let mut decoder = color::Decoder::new(first.frame.format(), Separation::Spatial)?;
    let mut picture = Picture::new(PixelFormat::Y42B, (720, scanning.rows));

    let (mut out, (frames_in, seconds)) = (std::io::stdout().lock(), scanning.frame_rate);
    writeln!(out, "YUV4MPEG2 W720 H{} F{frames_in}:{seconds} It C422", scanning.rows)?;
    for locked in [Ok(first)].into_iter().chain(frames) {
        let frame = concealer.conceal(&locked?.frame, None);
        decoder.decode(&[frame.into()], 0, &Controls::default(), picture.view_mut());
        writeln!(out, "FRAME")?;
        picture.planes().iter().try_for_each(|plane| out.write_all(plane))?;
    }
    Ok(())
}
