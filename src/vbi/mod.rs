//! What the vertical blanking interval (VBI) carries: the lines between field sync and the picture.

pub mod codes;
pub mod data;
