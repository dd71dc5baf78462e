//! The `2d` and `3d` luma/chroma separators of PAL and NTSC. docs/separation.md explains the method.
//!
//! Each field is cut into overlapping tiles ([`tile`]). `3d` follows every tile into six neighbouring fields
//! ([`motion`]) and combs them by least squares ([`temporal`], [`wiener`]). Both then describe the tile's spectrum
//! ([`evidence`]) to a small network, which sets the [`gains`] that turn it into chroma. Luma is the signal less that
//! chroma. [`tile_group`] takes sixteen tiles through these steps, and [`sweep`] joins them into lines.
//! [`denoise`] works on the same tiles, and [`prefilter`] lends it to the other decoders.

#![allow(clippy::needless_range_loop, reason = "indexed loops over arrays of vectors unroll where iterators spill")]

mod alignment;
mod denoise;
mod evidence;
mod field;
mod fields;
mod gains;
mod grid;
mod lanes;
mod least_squares;
mod matching;
mod model;
mod motion;
mod network;
mod noise;
mod phase_slopes;
mod prefilter;
mod pyramid;
mod repeats;
mod separator;
mod shift;
mod sweep;
mod temporal;
mod tile;
mod tile_group;
#[cfg(feature = "training")]
pub mod training;
mod wiener;

pub(super) use prefilter::Prefiltered;
pub(super) use separator::Separator;
