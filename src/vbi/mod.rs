//! What the vertical blanking interval (VBI) carries: the lines between field sync and the picture.

pub mod aspect;
pub mod captions;
pub mod codes;
pub mod data;
pub(crate) mod test_lines;
