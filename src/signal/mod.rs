//! Sampled signals: how they are stored, how every system records and plays them, and what a medium does to them.

mod backlog;
mod channel;
mod format;
mod frame_track;
mod level;
mod play;
mod record;

pub(crate) use backlog::Backlog;
pub use channel::{Channel, Content, Faults};
pub(crate) use format::USUAL_RATES;
pub use format::{Modulation, SampleFormat, SignalFormat};
pub(crate) use frame_track::{FrameTrack, SampleClock};
pub(crate) use level::LevelMeter;
pub use play::{Demodulated, Play};
pub(crate) use record::HIGHEST_RATE;
pub use record::{Record, Renderer};

/// White in a baseband signal, where blanking is 0 and full scale is 1: its level in volts.
pub(crate) const WHITE: f32 = 0.7;
