//! What the input's elements say on the bus.

use std::fmt;
use std::ops::AddAssign;
use std::sync::Arc;

use backporch::signal::SignalFormat;
use gst::prelude::*;
use gst::{ClockTime, MessageView, glib};

use super::inbox::Inbox;
use crate::failure::Failure;
use crate::words::count;

#[derive(Default)]
pub struct News {
    pub warnings: Vec<String>,
    /// What a capture holds; none for a file of frames.
    pub signal: Option<SignalFormat>,
    pub efm: Option<EfmCounts>,
    /// The number and start of each chapter in the latest table of contents.
    pub chapters: Vec<(u8, ClockTime)>,
}

/// The errors of a digital soundtrack.
#[derive(Clone, Copy, Default)]
pub struct EfmCounts {
    pub good_frames: u64,
    pub bad_frames: u64,
    pub c1_corrected: u64,
    pub c1_failed: u64,
    pub c2_corrected: u64,
    pub c2_failed: u64,
    pub concealed_samples: u64,
}

impl EfmCounts {
    fn from_message(fields: &gst::StructureRef) -> Self {
        let get = |name| fields.get(name).unwrap_or(0);
        Self {
            good_frames: get("good-frames"),
            bad_frames: get("bad-frames"),
            c1_corrected: get("c1-corrected"),
            c1_failed: get("c1-failed"),
            c2_corrected: get("c2-corrected"),
            c2_failed: get("c2-failed"),
            concealed_samples: get("concealed-samples"),
        }
    }
}

impl AddAssign for EfmCounts {
    fn add_assign(&mut self, more: Self) {
        self.good_frames += more.good_frames;
        self.bad_frames += more.bad_frames;
        self.c1_corrected += more.c1_corrected;
        self.c1_failed += more.c1_failed;
        self.c2_corrected += more.c2_corrected;
        self.c2_failed += more.c2_failed;
        self.concealed_samples += more.concealed_samples;
    }
}

impl fmt::Display for EfmCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} good and {} bad frames; ", self.good_frames, self.bad_frames)?;
        write!(f, "C1 {} corrected, {} failed; ", self.c1_corrected, self.c1_failed)?;
        write!(f, "C2 {} corrected, {} failed; ", self.c2_corrected, self.c2_failed)?;
        write!(f, "{} concealed", count(self.concealed_samples, "sample"))
    }
}

/// Passes a pipeline's messages to an inbox. `name` is what errors call the input.
pub fn listen(pipeline: &gst::Pipeline, inbox: &Arc<Inbox>, name: &str) {
    let (inbox, name) = (inbox.clone(), name.to_owned());
    pipeline.bus().expect("a pipeline has a bus").set_sync_handler(move |_, message| {
        match message.view() {
            MessageView::Error(error) => inbox.fail(explain(&error.error(), &name)),
            MessageView::Warning(warning) => inbox.news().warnings.push(warning.error().to_string()),
            MessageView::Toc(toc) => inbox.news().chapters = chapters(&toc.toc().0),
            MessageView::Element(element) if element.has_name("backporch-efm") => {
                inbox.news().efm = element.structure().map(EfmCounts::from_message);
            }
            _ => {}
        }
        gst::BusSyncReply::Drop
    });
}

/// Our elements give a chapter the title "Chapter 12".
fn chapters(toc: &gst::Toc) -> Vec<(u8, ClockTime)> {
    let chapter = |entry: gst::TocEntry| {
        let number = entry.tags()?.get::<gst::tags::Title>()?.get().strip_prefix("Chapter ")?.parse().ok()?;
        Some((number, ClockTime::from_nseconds(entry.start_stop_times()?.0.try_into().ok()?)))
    };
    toc.entries().into_iter().flat_map(|edition| edition.sub_entries()).filter_map(chapter).collect()
}

fn explain(error: &glib::Error, name: &str) -> Failure {
    let file_name = name.rsplit('/').next().unwrap_or_default();
    let text = if error.message().contains(file_name) { error.to_string() } else { format!("{name}: {error}") };
    if error.matches(gst::CoreError::MissingPlugin) || error.matches(gst::StreamError::CodecNotFound) {
        let packages = "gstreamer1.0-libav, gstreamer1.0-plugins-good and gstreamer1.0-plugins-bad";
        return Failure::Missing(format!("{text} On Debian or Ubuntu, most decoders are in {packages}"));
    }
    Failure::Input(text)
}
