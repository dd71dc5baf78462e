//! Giving an output's pictures their times.

use gst::ClockTime;
use gst::prelude::*;

use crate::frame::Picture;

/// A field of either scanning is a whole number of ticks, and so is a picture of film on NTSC.
pub const TICKS_PER_SECOND: u64 = 120_000;

/// Lays pictures end to end from 0, in ticks, so that no rounding builds up.
#[derive(Default)]
pub struct PictureClock {
    pub ticks: u64,
}

pub fn ticks_in(time: ClockTime) -> u64 {
    time.nseconds().mul_div_round(TICKS_PER_SECOND, ClockTime::SECOND.nseconds()).unwrap_or_default()
}

impl PictureClock {
    /// The end of the pictures so far.
    pub fn time(&self) -> ClockTime {
        ClockTime::SECOND.mul_div_floor(self.ticks, TICKS_PER_SECOND).unwrap_or_default()
    }

    /// The next picture's buffer, timed to follow on. A decoded picture keeps its own duration, which may vary.
    pub fn next(&mut self, picture: &Picture) -> gst::Buffer {
        let rate = picture.field::<gst::Fraction>("framerate").filter(|rate| rate.numer() > 0);
        let period = rate.map_or(0, |rate| TICKS_PER_SECOND * rate.denom() as u64 / rate.numer() as u64);
        let (mut buffer, start) = (picture.buffer.copy(), self.time());
        self.ticks += buffer.duration().filter(|_| picture.is_decoded()).map_or(period, ticks_in);
        let writable = buffer.make_mut();
        writable.set_pts(start);
        writable.set_dts(ClockTime::NONE);
        writable.set_duration(self.time() - start);
        if !start.is_zero() {
            writable.unset_flags(gst::BufferFlags::DISCONT);
        }
        buffer
    }
}
