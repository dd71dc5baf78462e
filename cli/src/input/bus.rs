//! What the input's elements say on the bus.

use std::collections::HashMap;

use backporch::restore::map::Omissions;
use backporch::signal::SignalFormat;
use gst::prelude::*;
use gst::{ClockTime, MessageView, glib};

use crate::failure::Failure;
use crate::sound_errors::SoundErrors;

#[derive(Default)]
pub struct BusState {
    pub warnings: Vec<String>,
    /// What a capture holds; none for a file of frames.
    pub signal: Option<SignalFormat>,
    /// Errors and warnings must then say which file they are about.
    pub has_several_files: bool,
    /// What each mapper left out, by its name.
    pub omissions: HashMap<String, Omissions>,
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
            MessageView::Element(element) if element.has_name("backporch-map") => {
                let name = message.src().map(|map| map.name().into());
                self.omissions.extend(name.zip(element.structure().map(omissions)));
            }
            MessageView::Element(element) => {
                element.structure().into_iter().for_each(|report| self.sound_errors.note(report))
            }
            _ => {}
        }
    }
}

fn omissions(report: &gst::StructureRef) -> Omissions {
    let mut omissions = Omissions::default();
    omissions.named().into_iter().for_each(|(name, count)| *count = report.get(name).unwrap_or(0));
    omissions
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
    let text = naming(name, error);
    if error.matches(gst::CoreError::MissingPlugin) || error.matches(gst::StreamError::CodecNotFound) {
        let packages = "gstreamer1.0-libav, gstreamer1.0-plugins-good and gstreamer1.0-plugins-bad";
        return Failure::Missing(format!("{text} On Debian or Ubuntu, most decoders are in {packages}"));
    }
    Failure::Input(text)
}

/// An element's message, after the input's name unless it has that already.
pub fn naming(name: &str, error: &glib::Error) -> String {
    let file_name = name.rsplit('/').next().unwrap_or_default();
    if error.message().contains(file_name) { error.to_string() } else { format!("{name}: {error}") }
}

/// The name of the file that a message's element reads. It is empty for the stacker, which names them itself.
pub fn file_of(message: &gst::Message) -> String {
    let upstream = |element: &gst::Element| element.static_pad("sink")?.peer()?.parent_element();
    let first = std::iter::successors(message.src().and_then(|from| from.downcast_ref()).cloned(), upstream).last();
    match first {
        Some(source) if source.find_property("location").is_some() => source.property("location"),
        Some(reader) if reader.static_pad("sink").is_some() => "standard input".into(),
        _ => String::new(),
    }
}
