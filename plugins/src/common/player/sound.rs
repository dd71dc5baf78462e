//! When a player's sound pads appear.

use std::sync::Arc;

use gst::prelude::*;

use super::Player;
use crate::common::lock;
use crate::common::sound::{SoundFormat, SoundPad};

impl Player {
    pub(super) fn sound_pad(&self, index: usize) -> Option<Arc<SoundPad>> {
        self.pads.sound.named(self.sound_names[index])
    }

    /// Starts the pad if need be, and gives whether anyone listens to it.
    pub(super) fn offer_sound(&self, index: usize, format: SoundFormat) -> bool {
        self.sound_pad(index).or_else(|| self.start_sound(self.sound_names[index], format)).is_some_and(|sound| {
            sound.set_format(format);
            sound.is_wanted()
        })
    }

    fn start_sound(&self, name: &str, format: SoundFormat) -> Option<Arc<SoundPad>> {
        let (element, segment) = (self.pads.element(), lock(&self.shared).window.event());
        let sound =
            self.pads.sound.start(&element, name, self.make_feed, [self.stream_start(name), segment], format)?;
        sound.expose(&element);
        Some(sound)
    }

    /// Tells the application that it has seen all the streams.
    pub(super) fn close_pad_list(&self) {
        if !std::mem::replace(&mut lock(&self.shared).has_listed_pads, true) {
            self.pads.element().no_more_pads();
        }
    }
}
