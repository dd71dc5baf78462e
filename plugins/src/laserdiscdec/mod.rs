//! `laserdiscdec` plays LaserDisc RF: composite frames with their dropouts and disc codes, and the disc's sound.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=side1.ldf ! signalparse ! laserdiscdec name=disc ! dropoutfix ! paldec \
//!     ! videoconvert ! videoscale ! autovideosink  disc.audio ! audioconvert ! autoaudiosink
//! ```
//!
//! Chapters are announced in a table of contents as they are met; in a player, the file is searched for all of them.
//! The digital tracks' error counts are in the element messages `backporch-efm` and `backporch-ac3`.

mod finder;
mod imp;
mod sound;

use crate::common::element::declare_element;

declare_element!(LaserdiscDec, "laserdiscdec", gst::Rank::PRIMARY, extends gst::Element);
