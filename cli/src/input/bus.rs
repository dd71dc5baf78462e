//! What the input's elements say on the bus.

use backporch::signal::SignalFormat;
use gst::{ClockTime, MessageView, glib};

use crate::failure::Failure;
use crate::sound_errors::SoundErrors;

#[derive(Default)]
pub struct BusState {
    pub warnings: Vec<String>,
    /// What a capture holds; none for a file of frames.
    pub signal: Option<SignalFormat>,
    pub sound_errors: SoundErrors,
    /// The number and start of each chapter in the latest table of contents.
    pub chapters: Vec<(u8, ClockTime)>,
}

impl BusState {
    /// Takes in any message but an error.
    pub fn note(&mut self, message: &gst::Message) {
        match message.view() {
            MessageView::Warning(warning) => self.warnings.push(warning.error().to_string()),
            MessageView::Toc(toc) => self.chapters = chapters(&toc.toc().0),
            MessageView::Element(element) => {
                element.structure().into_iter().for_each(|report| self.sound_errors.note(report))
            }
            _ => {}
        }
    }
}

/// Our elements give a chapter the title "Chapter 12".
fn chapters(toc: &gst::Toc) -> Vec<(u8, ClockTime)> {
    let chapter = |entry: gst::TocEntry| {
        let number = entry.tags()?.get::<gst::tags::Title>()?.get().strip_prefix("Chapter ")?.parse().ok()?;
        Some((number, ClockTime::from_nseconds(entry.start_stop_times()?.0.try_into().ok()?)))
    };
    toc.entries().into_iter().flat_map(|edition| edition.sub_entries()).filter_map(chapter).collect()
}

/// An element's error as the command's. `name` is what to call the input.
pub fn failure(error: &glib::Error, name: &str) -> Failure {
    let file_name = name.rsplit('/').next().unwrap_or_default();
    let text = if error.message().contains(file_name) { error.to_string() } else { format!("{name}: {error}") };
    if error.matches(gst::CoreError::MissingPlugin) || error.matches(gst::StreamError::CodecNotFound) {
        let packages = "gstreamer1.0-libav, gstreamer1.0-plugins-good and gstreamer1.0-plugins-bad";
        return Failure::Missing(format!("{text} On Debian or Ubuntu, most decoders are in {packages}"));
    }
    Failure::Input(text)
}
