//! Compiles only while every public item of every release keeps its path and its signature.
//!
//! Each module is generated from one release and is never edited, so that a failure here is always a broken promise.

// Nothing here is run, and the generator spells every type in full.
#![allow(unused, clippy::style, clippy::complexity)]

#[rustfmt::skip]
mod v0_1_0;
#[rustfmt::skip]
mod v0_2_0;
