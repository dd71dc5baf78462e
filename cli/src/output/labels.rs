//! The field order and pixel aspect that a file's header gives for all of its pictures.

use gst::Fraction;
use gst_video::{VideoFieldOrder, VideoInfo};

use crate::failure::{Failure, Result};
use crate::frame::Picture;
use crate::votes::Votes;

#[derive(Clone, Copy, PartialEq)]
pub struct Labels {
    pub field_order: VideoFieldOrder,
    pub pixel_aspect: Fraction,
}

/// Counts the pictures that have each label, since a side's first frames may not be like the rest.
#[derive(Default)]
pub struct LabelVotes {
    field_orders: Votes<VideoFieldOrder>,
    pixel_aspects: Votes<Fraction>,
}

pub fn video_info(picture: &Picture) -> Result<VideoInfo> {
    VideoInfo::from_caps(&picture.caps).map_err(|_| Failure::Input("a decoded picture cannot be read".into()))
}

impl Labels {
    pub fn of(info: &VideoInfo) -> Self {
        Self { field_order: info.field_order(), pixel_aspect: info.par() }
    }
}

impl LabelVotes {
    pub fn add(&mut self, labels: Labels) {
        self.field_orders.add(labels.field_order);
        self.pixel_aspects.add(labels.pixel_aspect);
    }

    /// Those that most of the pictures have.
    pub fn commonest(&self) -> Option<Labels> {
        Some(Labels { field_order: self.field_orders.winner()?, pixel_aspect: self.pixel_aspects.winner()? })
    }

    /// A warning for each label that is wrong for some of the pictures.
    pub fn warnings(&self, written: Labels) -> Vec<String> {
        let wrong = [
            ("field order", "--field-order", self.field_orders.against(written.field_order)),
            ("aspect", "--aspect", self.pixel_aspects.against(written.pixel_aspect)),
        ];
        let warning = |(label, option, frames): (&str, &str, u64)| {
            let frames = crate::words::count_if_any(frames, "frame")?;
            Some(format!(
                "the {label} changes along the input, so the output's is wrong for {frames}: {option} chooses"
            ))
        };
        wrong.into_iter().filter_map(warning).collect()
    }
}
