//! The recorders, the channel, dropout concealment and the two Philips discs.

#[path = "../support/mod.rs"]
mod support;

mod base;
mod channel;
mod color_under;
mod conceal;
mod data_lines;
mod laserdisc;
mod measure;
mod two_carrier;
