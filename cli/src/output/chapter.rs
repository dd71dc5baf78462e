//! A chapter as a container holds it.

pub struct ChapterSpan {
    pub title: String,
    pub start: gst::ClockTime,
    pub end: gst::ClockTime,
}
