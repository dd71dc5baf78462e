//! Caption files: SubRip (`.srt`), which has the text, and Scenarist (`.scc`), which has the byte pairs.

use std::io::{self, Write};

use super::{Cue, is_padding};
use crate::composite::Vitc;
use crate::standard::{LINES_525, Scanning};

/// Writes cues as SubRip subtitles.
#[derive(Debug)]
pub struct SrtWriter<W> {
    output: W,
    frame_period: f64,
    count: u64,
}

impl<W: Write> SrtWriter<W> {
    /// For cues that count frames of this scanning from the start of the programme.
    pub fn new(output: W, scanning: &Scanning) -> Self {
        Self { output, frame_period: scanning.frame_period(), count: 0 }
    }

    /// Writes the next cue.
    pub fn write(&mut self, cue: &Cue) -> io::Result<()> {
        let [start, end] = [cue.frames.start, cue.frames.end].map(|frame| {
            let ms = (frame as f64 * self.frame_period * 1e3).round() as u64;
            format!("{:02}:{:02}:{:02},{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000)
        });
        self.count += 1;
        write!(self.output, "{}\n{start} --> {end}\n{}\n\n", self.count, cue.markup)
    }

    /// Flushes the output.
    pub fn finish(mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// Writes one field's byte pairs as a Scenarist file: a line for each run of pairs, after its drop-frame time code.
#[derive(Debug)]
pub struct SccWriter<W> {
    output: W,
    /// Frames of the file, which always counts 29.97 a second, in each frame of the programme.
    scale: f64,
    /// The frame that would continue the present line, and the pairs on it.
    next: Option<u64>,
    length: usize,
}

impl<W: Write> SccWriter<W> {
    /// Pairs on a line. Chosen to stay far below the line buffers of other programs.
    const LONGEST_LINE: usize = 128;

    /// Writes the header, for frames of this scanning.
    pub fn new(mut output: W, scanning: &Scanning) -> io::Result<Self> {
        write!(output, "Scenarist_SCC V1.0")?;
        Ok(Self { output, scale: scanning.frame_period() / LINES_525.frame_period(), next: None, length: 0 })
    }

    /// Writes the pair of a frame, counted from the start of the programme. Padding is left out.
    pub fn write(&mut self, frame: u64, pair: [u8; 2]) -> io::Result<()> {
        if is_padding(pair) {
            return Ok(());
        }
        if self.next.replace(frame.saturating_add(1)) == Some(frame) && self.length < Self::LONGEST_LINE {
            write!(self.output, " ")?;
        } else {
            write!(
                self.output,
                "\n\n{}\t",
                Vitc::of_frame((frame as f64 * self.scale).round() as u64, &LINES_525, true)
            )?;
            self.length = 0;
        }
        self.length += 1;
        write!(self.output, "{:04x}", u16::from_be_bytes(pair))
    }

    /// Ends the last line, and flushes the output.
    pub fn finish(mut self) -> io::Result<()> {
        write!(self.output, "\n\n")?;
        self.output.flush()
    }
}
