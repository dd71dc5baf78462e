//! The captions alone: their text as SubRip, or their bytes as Scenarist.

use std::fs::File;
use std::io::{self, BufWriter};

use backporch::standard::Scanning;
use backporch::vbi::captions::{self, Cue, SccWriter, SrtWriter};

use super::{Closing, Destination, Output};
use crate::args::CaptionChoice;
use crate::data_lines::{CaptionReader, FrameData};
use crate::failure::{Failure, Result};
use crate::frame::Picture;

#[derive(Clone, Copy)]
pub struct CaptionFormat {
    /// Scenarist, which keeps the bytes of both channels of a field.
    pub keeps_bytes: bool,
    pub choice: Option<CaptionChoice>,
}

enum CaptionWriter {
    Srt(SrtWriter<BufWriter<File>>),
    Scc(SccWriter<BufWriter<File>>),
}

pub struct CaptionFile {
    format: CaptionFormat,
    destination: Destination,
    scanning: &'static Scanning,
    /// Of every channel, unless one is asked for, so that none is left out in silence.
    reader: CaptionReader,
    /// Absent until a frame has a caption line.
    writer: Option<CaptionWriter>,
    is_empty: bool,
    warnings: Vec<String>,
}

/// CC1 and CC2 are in the first field, and CC3 and CC4 in the second.
fn field_of(channel: u8) -> usize {
    usize::from(channel > 2)
}

impl CaptionFile {
    pub fn new(format: CaptionFormat, destination: &Destination, scanning: &'static Scanning) -> Self {
        let (destination, reader) = (destination.clone(), CaptionReader::new(format.choice));
        Self { format, destination, scanning, reader, writer: None, is_empty: true, warnings: Vec::new() }
    }

    fn channel(&self) -> u8 {
        self.format.choice.and_then(CaptionChoice::channel).unwrap_or(1)
    }

    fn create(&self) -> Result<CaptionWriter> {
        let file = BufWriter::new(self.destination.create()?);
        Ok(match self.format.keeps_bytes {
            true => CaptionWriter::Scc(SccWriter::new(file, self.scanning).map_err(self.failure())?),
            false => CaptionWriter::Srt(SrtWriter::new(file, self.scanning)),
        })
    }

    fn failure(&self) -> impl Fn(io::Error) -> Failure {
        Failure::writing(&self.destination.path)
    }

    fn write_cues(&mut self, cues: Vec<(u8, Cue)>) -> io::Result<()> {
        let own = self.channel();
        for (channel, cue) in cues {
            match &mut self.writer {
                Some(CaptionWriter::Srt(writer)) if channel == own => {
                    writer.write(&cue).map(|()| self.is_empty = false)?
                }
                Some(CaptionWriter::Scc(_)) if field_of(channel) == field_of(own) => {}
                _ => {
                    let warning =
                        format!("the captions on CC{channel} are left out: --captions cc{channel} writes them");
                    self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
                }
            }
        }
        Ok(())
    }
}

impl Output for CaptionFile {
    fn write(&mut self, _: &Picture) -> Result<()> {
        Ok(())
    }

    fn write_data(&mut self, number: u64, data: &FrameData) -> Result<()> {
        if self.writer.is_none() && self.reader.first_carried(data).is_some() {
            self.writer = Some(self.create()?);
        }
        let pair = data[field_of(self.channel())].captions.filter(|&pair| !captions::is_padding(pair));
        if let (Some(CaptionWriter::Scc(writer)), Some(pair)) = (&mut self.writer, pair) {
            writer.write(number, pair).map_err(Failure::writing(&self.destination.path))?;
            self.is_empty = false;
        }
        let cues = self.reader.push(number, data);
        self.write_cues(cues).map_err(self.failure())
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn finish(&mut self, closing: &Closing) -> Result<()> {
        let cues = self.reader.finish();
        self.write_cues(cues).map_err(self.failure())?;
        let finished = match self.writer.take() {
            Some(CaptionWriter::Srt(writer)) => writer.finish(),
            Some(CaptionWriter::Scc(writer)) => writer.finish(),
            None => return Err(Failure::Input(format!("{} has no closed captions", closing.input))),
        };
        if self.is_empty {
            self.warnings.push(format!("{} has a caption line, but nothing on CC{}", closing.input, self.channel()));
        }
        finished.map_err(self.failure())
    }
}
