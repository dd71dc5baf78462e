//! Long filters by overlap-save: one forward transform of each block feeds any number of bands, each of which is
//! filtered, shifted down and resampled by cropping the spectrum. Frequencies are in cycles an input sample.
//!
//! Blocks lie on a fixed grid, so output does not depend on where a run began. Block `k` reads [`Blocks::span`] and
//! gives each band's samples `k × hop..(k + 1) × hop`, in that band's own [`hop`](Band::hop). Sample 0 of every band
//! is at the time of input sample 0: a response of zero phase adds no delay.

mod band;
mod blocks;
mod real;

pub use band::{Band, BandScratch, RealBand};
pub use blocks::{Blocks, Spectrum};
