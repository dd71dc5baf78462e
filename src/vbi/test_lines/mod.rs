//! The test lines of a LaserDisc: signals of known shape in the field blanking, which show what the path did to the
//! video.

mod burst;
mod patterns;
mod reader;
mod tone_gate;
mod writer;

pub(crate) use patterns::{NTSC, PAL, TestLineSet};
pub(crate) use reader::TestLineReader;
pub(crate) use writer::TestLineWriter;
