//! Quality along a file, in no more points than a chart can show.

use crate::frame::Frame;
use crate::stats::Mean;

/// There are never more than twice as many.
const POINTS: usize = 240;

/// The quality of a stretch of the file.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub frame: u64,
    pub black_snr: Mean,
    pub dropouts: Mean,
    /// The signal was lost since the last point.
    pub follows_loss: bool,
}

pub struct Series {
    pub points: Vec<Point>,
    /// Frames that a point spans.
    stride: u64,
    is_interrupted: bool,
}

impl Series {
    pub fn new(length: Option<u64>) -> Self {
        let stride = length.unwrap_or(0).div_ceil(POINTS as u64).max(1);
        Self { points: Vec::new(), stride, is_interrupted: false }
    }

    pub fn interrupt(&mut self) {
        self.is_interrupted = true;
    }

    pub fn add(&mut self, frame: &Frame) {
        let (info, follows_loss) = (frame.info(), std::mem::take(&mut self.is_interrupted));
        let mut point = Point { frame: frame.number(), follows_loss, ..Point::default() };
        point.dropouts.extend([info.dropouts.len() as f64]);
        point.black_snr.extend(info.fields.iter().filter_map(|field| field.black_snr));
        self.push(point);
        // A pipe has no known length, so the points spread wider as it goes on.
        if self.points.len() >= 2 * POINTS {
            self.stride *= 2;
            std::mem::take(&mut self.points).into_iter().for_each(|point| self.push(point));
        }
    }

    fn push(&mut self, point: Point) {
        match self.points.last_mut().filter(|last| point.frame < last.frame + self.stride) {
            Some(last) => {
                last.black_snr.merge(point.black_snr);
                last.dropouts.merge(point.dropouts);
                last.follows_loss |= point.follows_loss;
            }
            None => self.points.push(point),
        }
    }
}
