//! A film's own pictures, out of the fields that pulldown spread them over.
//!
//! [`FieldMatcher`] compares small copies of the fields (`thumbnail`, `evidence`), adds the disc's marks, finds the
//! likeliest division into pictures (`grouping`) and times them (`clock`). [`weave`] and [`deinterlace`] draw them.

mod clock;
mod counts;
mod draw;
mod evidence;
mod grouping;
mod matcher;
mod thumbnail;

pub use counts::CadenceCounts;
pub use draw::{deinterlace, weave};
pub use grouping::Pulldown;
pub use matcher::{Field, FieldMatcher, LOOKAHEAD, Match, Recipe};
