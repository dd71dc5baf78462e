//! YUV4MPEG2, which `y4menc` writes only in 8 bits.

use gst_video::{VideoFieldOrder, VideoInfo};

use super::file::GrowingFile;
use super::labels::{LabelVotes, Labels, video_info};
use super::{Closing, Destination, Output, planar};
use crate::failure::{Failure, Result};
use crate::frame::Picture;

pub struct Y4m {
    destination: Destination,
    /// The file, from the first picture on, and that picture's format.
    open: Option<(GrowingFile, VideoInfo)>,
    votes: LabelVotes,
    warnings: Vec<String>,
}

impl Y4m {
    pub fn new(destination: &Destination) -> Self {
        Self { destination: destination.clone(), open: None, votes: LabelVotes::default(), warnings: Vec::new() }
    }
}

fn header(info: &VideoInfo, labels: Labels) -> String {
    let [rate, aspect] = [info.fps(), labels.pixel_aspect].map(|ratio| format!("{}:{}", ratio.numer(), ratio.denom()));
    let scan = match labels.field_order {
        VideoFieldOrder::TopFieldFirst => 't',
        VideoFieldOrder::BottomFieldFirst => 'b',
        _ => 'p',
    };
    let (width, height, sampling) = (info.width(), info.height(), planar::names(info.format()).y4m);
    format!("YUV4MPEG2 W{width} H{height} F{rate} I{scan} A{aspect} C{sampling} XCOLORRANGE=LIMITED\n")
}

impl Output for Y4m {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        let info = video_info(picture)?;
        self.votes.add(Labels::of(&info));
        let (file, first) = match &mut self.open {
            Some(open) => open,
            closed => closed.insert((GrowingFile::create(&self.destination)?, info.clone())),
        };
        let header = if file.length() == 0 { header(first, Labels::of(first)) } else { String::new() };
        planar::with_packed(picture, &info, |bytes| file.append(&[header.as_bytes(), b"FRAME\n", bytes]))?
            .map_err(Failure::writing(&self.destination.path))
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn finish(&mut self, _: &Closing) -> Result<()> {
        let Some(((file, first), commonest)) = self.open.as_mut().zip(self.votes.commonest()) else { return Ok(()) };
        let (old, new) = (header(first, Labels::of(first)), header(first, commonest));
        let is_revised = !file.is_stream() && file.length() > 0 && new.len() == old.len();
        self.warnings = self.votes.warnings(if is_revised { commonest } else { Labels::of(first) });
        if is_revised {
            file.overwrite(0, new.as_bytes()).map_err(Failure::writing(&self.destination.path))?;
        }
        Ok(())
    }
}
