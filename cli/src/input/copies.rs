//! The pipeline that reads copies of a disc, maps each and stacks them.

use std::path::PathBuf;

use backporch::restore::map::Omissions;
use gst::prelude::*;

use super::capture::take_sound;
use super::{Input, Seeking, Wanted};
use crate::args::{ReadingOptions, SignalOptions, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::pipeline::elements;
use crate::settings::ElementSettings;

impl Input {
    pub fn copies(
        paths: &[PathBuf],
        signal: &SignalOptions,
        reading: &ReadingOptions,
        settings: &ElementSettings,
    ) -> Result<Self> {
        let piped = paths.iter().find(|path| is_standard_stream(path));
        let mut input = Self::new(piped.unwrap_or(&paths[0]), Seeking::ToNextFrame)?;
        if paths.len() > 1 {
            input.name = "the restored side".into();
            input.queue.bus_state().has_several_files = true;
        }
        let stack = settings.make("discstack")?;
        elements::add_chain(&input.pipeline, std::slice::from_ref(&stack))?;
        elements::link(&elements::pad(&stack, "src"), &input.frame_pad)?;
        let mut from_standard_input = None;
        for (copy, path) in paths.iter().enumerate() {
            let map = settings.make_with("discmap", &[("name", &map_name(copy))])?;
            elements::add_chain(&input.pipeline, std::slice::from_ref(&map))?;
            let refused = || Failure::Missing("discstack takes no more inputs".into());
            elements::link(&elements::pad(&map, "src"), &stack.request_pad_simple("sink_%u").ok_or_else(refused)?)?;
            let sink = elements::pad(&map, "sink");
            let reader = input.add_reader(path, (signal, reading), settings, Wanted::Frames, &sink, false)?;
            from_standard_input = from_standard_input.or(reader);
        }
        // From here on, every pad that the stacker adds is a soundtrack.
        if reading.wants_sound() {
            take_sound(&stack, input.queue.clone());
        }
        input.start_reading(from_standard_input)?;
        Ok(input)
    }

    /// What mapping left out of a copy, once it has been read to its end.
    pub fn omissions(&self, copy: usize) -> Option<Omissions> {
        self.queue.bus_state().omissions.get(&map_name(copy)).copied()
    }
}

fn map_name(copy: usize) -> String {
    format!("copy{}", copy + 1)
}
