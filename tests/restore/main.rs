//! Mapping and stacking.

mod map;
mod stack;
#[path = "../support/mod.rs"]
mod support;
