//! Turns runs of samples into timestamped buffers.

use backporch::signal::SignalFormat;
use gst::prelude::*;

use super::time::stamp_samples;

/// Packs runs of samples into reused buffers, and stamps them.
pub struct Packer {
    signal: SignalFormat,
    pool: Option<(gst::BufferPool, usize)>,
    /// The index of the next sample, counted from time 0.
    position: u64,
    follows_on: bool,
}

impl Packer {
    pub fn new(signal: SignalFormat, start: gst::ClockTime) -> Self {
        let mut packer = Self { signal, pool: None, position: 0, follows_on: false };
        packer.shift(start.seconds_f64());
        packer
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Moves all later timestamps.
    pub fn shift(&mut self, seconds: f64) {
        self.position = self.position.saturating_add_signed((seconds * f64::from(self.signal.rate)).round() as i64);
        self.follows_on = false;
    }

    pub fn pack(&mut self, values: &[f32]) -> Result<Option<gst::Buffer>, gst::FlowError> {
        let format = self.signal.format;
        let samples = values.len() / if format.is_complex() { 2 } else { 1 };
        if samples == 0 {
            return Ok(None);
        }
        let mut buffer = self.allocate(samples * format.size()).ok_or(gst::FlowError::Error)?;
        let stamped = buffer.make_mut();
        format.pack(values, &mut stamped.map_writable().map_err(|_| gst::FlowError::Error)?);
        let end = self.position + samples as u64;
        stamp_samples(stamped, self.position..end, self.signal.rate, self.follows_on);
        (self.position, self.follows_on) = (end, true);
        Ok(Some(buffer))
    }

    fn allocate(&mut self, size: usize) -> Option<gst::Buffer> {
        if self.pool.as_ref().is_none_or(|(_, capacity)| *capacity < size) {
            // Leave some room, because the first run is a little shorter than the rest.
            let (pool, capacity) = (gst::BufferPool::new(), size + size / 64);
            let mut config = pool.config();
            config.set_params(None, u32::try_from(capacity).ok()?, 0, 0);
            pool.set_config(config).and_then(|()| pool.set_active(true)).ok()?;
            self.pool = Some((pool, capacity));
        }
        let mut buffer = self.pool.as_ref()?.0.acquire_buffer(None).ok()?;
        buffer.make_mut().set_size(size);
        Some(buffer)
    }
}
