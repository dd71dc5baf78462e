//! SECAM, which sends one colour difference a line by frequency modulation, and SECAM IV.

mod analysis;
mod baseband;
mod carrier;
mod clicks;
mod clipping;
mod control_loop;
mod decoder;
mod encoder;
mod fm;
mod guided;
mod identification;
mod modulator;
mod receiver;
mod row;
mod secam_iv;
mod signal;
mod temporal;

pub use control_loop::{AnalogOscillator, ControlLoop};
pub use encoder::{Encoder, EncoderOptions, RestFrequencies};
pub(crate) use modulator::Modulator;
pub use modulator::{PhaseLaw, Signalling};

use super::method::{Decode, Separation};

/// The SECAM decoder.
pub(super) fn method(separation: Separation) -> Box<dyn Decode> {
    match separation {
        Separation::Notch => Box::new(receiver::Receiver::notch()),
        Separation::Comb => Box::new(receiver::Receiver::clean()),
        Separation::Spatial => Box::new(decoder::Decoder::new(0)),
        Separation::Temporal => Box::new(decoder::Decoder::new(1)),
    }
}

/// The SECAM IV decoder.
pub(super) fn secam_iv_method(separation: Separation) -> Box<dyn Decode> {
    Box::new(secam_iv::Decoder::new(separation))
}
