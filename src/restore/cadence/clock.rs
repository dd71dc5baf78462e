//! The times of the film's pictures: evenly spaced, but never far from the times of their fields.
//!
//! An edit made on video leaves part of a picture on each side, so a film with edits has a few more pictures than its
//! rate allows. Showing them all at that rate would put the picture behind the sound, so the clock is corrected.

/// Fields by which a picture may be off its true time. Steady 3:2 needs up to two, if it starts with a lone field.
const TOLERANCE: f64 = 2.1;

pub struct Clock {
    field_period: f64,
    picture_period: f64,
    /// The time of the last picture.
    last: Option<f64>,
}

impl Clock {
    pub fn new(field_period: f64, fields_per_picture: f64) -> Self {
        Self { field_period, picture_period: field_period * fields_per_picture, last: None }
    }

    /// Whether what follows `fields` fields that start at `time` would be nearer the next picture's time than they are.
    pub fn is_too_early(&self, time: f64, fields: usize) -> bool {
        let middle = time + (fields as f64 / 2.0 + 0.1) * self.field_period;
        self.last.is_some_and(|last| middle < last + self.picture_period)
    }

    /// The time at which to show a picture whose first field is at `time`.
    pub fn advance(&mut self, time: f64) -> f64 {
        let shown = match self.last {
            Some(last) if (last + self.picture_period - time).abs() < TOLERANCE * self.field_period => {
                last + self.picture_period
            }
            Some(last) => time.max(last + self.field_period),
            None => time,
        };
        *self.last.insert(shown)
    }
}
