//! Composite frames and the pictures that they carry.

pub mod codes;
pub mod conceal;
mod frame;
pub(crate) mod identify;
mod info;
mod picture;
pub(crate) mod sync;

pub use frame::{Frame, FrameFormat, Layout};
pub use info::{Dropout, FieldInfo, FieldOrder, FrameInfo};
pub use picture::{Picture, PixelFormat};
