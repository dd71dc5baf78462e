//! Frames and samples as times, on buffers and in queries.

use std::ops::Range;

use backporch::standard::Standard;
use gst::ClockTime;
use gst::prelude::*;

/// The longest frame of any standard.
pub const FRAME: ClockTime = ClockTime::from_mseconds(40);

/// Timestamps of sound that are off by fewer seconds than this are jitter, not a gap. Chosen as half a frame.
pub const SOUND_JITTER: f64 = 0.02;

const NANOSECONDS: u128 = 1_000_000_000;

fn from_nanoseconds(nanoseconds: u128) -> ClockTime {
    ClockTime::from_nseconds(nanoseconds.min(i64::MAX as u128) as u64)
}

/// The time at which the frame with this number starts.
pub fn frame_time(standard: Standard, number: u64) -> ClockTime {
    let (numerator, denominator) = standard.scanning().frame_rate;
    from_nanoseconds(u128::from(number) * NANOSECONDS * denominator as u128 / numerator as u128)
}

/// The number of the frame showing at a time: the inverse of [`frame_time`].
pub fn frame_at(standard: Standard, time: ClockTime) -> u64 {
    let (numerator, denominator) = standard.scanning().frame_rate;
    (((u128::from(time.nseconds()) + 1) * numerator as u128 - 1) / (NANOSECONDS * denominator as u128)) as u64
}

/// The time of the sample with this index.
pub fn sample_time(index: u64, rate: u32) -> ClockTime {
    from_nanoseconds(u128::from(index) * NANOSECONDS / u128::from(rate))
}

/// The index of the first sample at or after a time. It is capped so that its offset in bytes cannot overflow.
pub fn sample_at(time: ClockTime, rate: u32) -> u64 {
    let samples = (u128::from(time.nseconds()) * u128::from(rate)).div_ceil(NANOSECONDS);
    samples.min(u128::from(u64::MAX >> 4)) as u64
}

/// The running time of a timestamp in seconds, as it would be at normal speed.
pub fn programme_time(segment: &gst::Segment, time: gst::ClockTime) -> Option<f64> {
    let running = segment.downcast_ref::<gst::ClockTime>()?.to_running_time_full(time)?;
    let sign = if running.is_negative() { -1.0 } else { 1.0 };
    Some(sign * running.abs().seconds_f64() * segment.rate().abs())
}

/// Gives a buffer its time, and flags it unless it follows on from the last.
pub fn stamp(buffer: &mut gst::BufferRef, time: Range<ClockTime>, follows_on: bool) {
    buffer.set_pts(time.start);
    buffer.set_duration(time.end - time.start);
    if !follows_on {
        buffer.set_flags(gst::BufferFlags::DISCONT);
    }
}

/// Gives a buffer the indices of its samples, or the numbers of its frames.
pub fn count(buffer: &mut gst::BufferRef, units: Range<u64>) {
    buffer.set_offset(units.start);
    buffer.set_offset_end(units.end);
}

/// [`stamp`] and [`count`] for a run of samples.
pub fn stamp_samples(buffer: &mut gst::BufferRef, samples: Range<u64>, rate: u32, follows_on: bool) {
    stamp(buffer, sample_time(samples.start, rate)..sample_time(samples.end, rate), follows_on);
    count(buffer, samples);
}

/// Answers a latency query with what upstream of `sink` says, and an element's own delay.
pub fn answer_latency(query: &mut gst::query::Latency, sink: &gst::Pad, delay: ClockTime) -> bool {
    let mut upstream = gst::query::Latency::new();
    let is_answered = sink.peer_query(&mut upstream);
    let (is_live, least, most) = upstream.result();
    query.set(is_live, least + delay, most.opt_add(delay));
    is_answered
}
