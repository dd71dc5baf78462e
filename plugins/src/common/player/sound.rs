//! When a player's sound pads appear.

use std::sync::Arc;

use gst::prelude::*;

use super::Player;
use crate::common::lock;
use crate::common::sound::{MAIN_PAD, SoundFormat, SoundPad};

impl Player {
    /// Starts the pad `audio` if need be, and gives whether anyone listens to it.
    pub(super) fn offer_sound(&self, format: SoundFormat) -> bool {
        self.pads.sound.named(MAIN_PAD).or_else(|| self.start_sound(MAIN_PAD, format)).is_some_and(|sound| {
            sound.set_format(format);
            sound.is_wanted()
        })
    }

    pub(super) fn start_sound(&self, name: &str, format: SoundFormat) -> Option<Arc<SoundPad>> {
        let (element, segment) = (self.pads.element(), lock(&self.shared).window.event());
        self.pads.sound.start(&element, name, self.make_feed, [self.stream_start(name), segment], format)
    }

    /// Tells the application that it has seen all the streams.
    pub(super) fn close_pad_list(&self) {
        if !std::mem::replace(&mut lock(&self.shared).has_listed_pads, true) {
            self.pads.element().no_more_pads();
        }
    }
}
