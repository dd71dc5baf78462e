//! `filmcadence` gives back a film's own progressive pictures: 23.976 a second out of 3:2 pulldown, or 25 out of 2:2.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=disc.tbc ! tbcdemux ! ntscdec ! filmcadence \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```
//!
//! It goes by a disc's picture numbers and white flags, and by the pictures themselves. It follows breaks in the
//! cadence, and deinterlaces only fields that have no match. For a frame flagged `GAP`, it repeats its last picture.

mod imp;
mod stream;

use crate::common::element::declare_element;

declare_element!(FilmCadence, "filmcadence", gst::Rank::NONE, extends gst_base::BaseTransform, gst::Element);
