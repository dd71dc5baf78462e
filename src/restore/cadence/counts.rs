//! What became of the fields.

/// Totals over a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CadenceCounts {
    /// Pictures given.
    pub pictures: u64,
    /// Those of them that were made from a field with no match.
    pub deinterlaced: u64,
    /// Places where film left its cadence.
    pub breaks: u64,
    /// Fields that motion or the disc's marks proved to be film. Still scenes count neither here nor as video.
    pub film_fields: u64,
    /// Fields of video: a run in which pictures change more often than film's do.
    pub video_fields: u64,
    /// Those of them that were left out, to keep to the film's rate.
    pub fields_left_out: u64,
}

impl CadenceCounts {
    /// Each count with its name, as messages and reports spell it.
    pub fn named(&mut self) -> [(&'static str, &mut u64); 6] {
        [
            ("pictures", &mut self.pictures),
            ("deinterlaced", &mut self.deinterlaced),
            ("breaks", &mut self.breaks),
            ("film-fields", &mut self.film_fields),
            ("video-fields", &mut self.video_fields),
            ("fields-left-out", &mut self.fields_left_out),
        ]
    }

    /// Whether a short stretch is film or video. It is `None` if too little moves there to tell.
    pub fn is_film(&self) -> Option<bool> {
        /// Four pictures: more than a cut in a still scene gives.
        const ENOUGH_FIELDS: u64 = 10;
        (self.film_fields + self.video_fields >= ENOUGH_FIELDS).then_some(self.film_fields > self.video_fields)
    }
}
