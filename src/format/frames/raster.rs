//! How a file lays out its samples.

use std::ops::Range;

use super::Container;
use crate::composite::Dropout;
use crate::standard::{Scanning, Standard};

/// Samples in a frame of PAL at exactly four times its subcarrier (EBU Tech 3280).
const PAL_4FSC_FRAME: usize = 709_379;

/// Where a file keeps each field.
#[derive(Clone, Copy, Debug)]
pub struct StoredRaster {
    pub scanning: &'static Scanning,
    /// Whole samples in a line.
    pub width: usize,
    /// Samples that the frame's lines take: more than whole lines' worth where sampling follows the subcarrier.
    pub frame_len: usize,
    /// Samples stored for the first and for the second field, padding included.
    pub stored: [usize; 2],
    /// Position of the sync edge of line 1.
    pub edge: f64,
}

impl StoredRaster {
    /// Fields of `width` by `height`.
    pub fn tbc(scanning: &'static Scanning, width: usize, height: usize) -> Self {
        Self { scanning, width, frame_len: width * scanning.lines, stored: [width * height; 2], edge: 0.0 }
    }

    /// The way that a container usually stores a standard.
    pub fn usual(container: Container, standard: Standard) -> Self {
        let scanning = standard.scanning();
        let tbc = Self::tbc(scanning, standard.samples_per_line(), scanning.field_lines(0).len());
        match container {
            Container::Tbc => tbc,
            // The SECAM preset has PAL's sampling rate.
            Container::Cvbs => tbc.subcarrier_locked().unpadded(),
        }
    }

    /// The same with four samples to a subcarrier cycle, which changes only 625 lines of 1135 samples.
    pub fn subcarrier_locked(self) -> Self {
        let is_pal = self.frame_len == PAL_4FSC_FRAME - 4;
        Self { frame_len: if is_pal { PAL_4FSC_FRAME } else { self.frame_len }, ..self }
    }

    fn unpadded(self) -> Self {
        Self { stored: [self.span(0).len(), self.span(1).len()], ..self }
    }

    /// Samples from one sync edge to the next.
    pub fn line_len(&self) -> f64 {
        self.frame_len as f64 / self.scanning.lines as f64
    }

    /// The part of the frame's samples that the first (0) or second (1) field holds.
    pub fn span(&self, parity: usize) -> Range<usize> {
        let split = self.scanning.field_lines(0).len() * self.width;
        if parity == 0 { 0..split } else { split..self.frame_len }
    }

    /// The samples of a row between two times from its sync edge.
    pub fn window(&self, row: usize, times: Range<f64>) -> Range<usize> {
        let place = |time: f64| (self.edge + (row as f64 + time * self.scanning.line_rate) * self.line_len()) as usize;
        place(times.start)..place(times.end)
    }

    /// Bytes in a frame, padding included.
    pub fn frame_size(&self) -> u64 {
        self.offset(2)
    }

    /// The offset in bytes of a field of the file.
    pub fn offset(&self, field: u64) -> u64 {
        let [first, second] = self.stored.map(|samples| 2 * samples as u64);
        (field / 2).saturating_mul(first + second).saturating_add(field % 2 * first)
    }

    /// The bytes that a field of the file takes.
    pub fn size(&self, field: u64) -> usize {
        2 * self.stored[(field % 2) as usize]
    }

    /// The whole fields in so many bytes.
    pub fn fields_in(&self, bytes: u64) -> u64 {
        let frames = bytes / self.frame_size();
        2 * frames + u64::from(bytes >= self.offset(2 * frames + 1))
    }

    /// The part of a stored row's run that lies in the frame, on a standard's grid.
    pub fn dropout(&self, standard: Standard, parity: usize, row: usize, run: Range<usize>) -> Option<Dropout> {
        let line = self.scanning.field_lines(parity).nth(row)?;
        let width = standard.samples_per_line() as f64;
        let start = self.edge + line as f64 * (self.line_len() - self.width as f64);
        let place = |x: usize| ((x as f64 - start) * width / self.line_len()).clamp(0.0, width);
        let samples = place(run.start).floor() as usize..place(run.end).ceil() as usize;
        (!run.is_empty() && !samples.is_empty()).then_some(Dropout { line, samples })
    }
}
