//! What the streaming thread needs of its element.

use std::sync::Mutex;

use backporch::format::frames::Reader;
use gst::prelude::*;

use super::settings::Settings;
use crate::common::parser::Parser;

pub struct DemuxContext<'a> {
    pub element: gst::Element,
    pub parser: &'a Parser,
    pub settings: &'a Mutex<Settings>,
    pub reader: &'a Mutex<Option<Reader>>,
    /// Makes the internal pad that feeds a sound pad.
    pub feed_pad: fn(&gst::Element) -> gst::Pad,
}

impl DemuxContext<'_> {
    pub fn stream_start(&self, name: &str, group: gst::GroupId) -> gst::Event {
        let id = self.parser.pads.src.create_stream_id(&self.element, Some(name));
        gst::event::StreamStart::builder(&id).group_id(group).build()
    }
}
