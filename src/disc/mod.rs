//! Videodiscs: plans over one FM recorder and one FM player.

pub mod buried;
pub mod ced;
pub mod color_under;
pub mod events;
pub mod laserdisc;
mod player;
mod recorder;
pub mod two_carrier;
