//! Signal processing that knows nothing of television.

pub mod aligned;
pub mod analysis;
pub mod discriminator;
pub mod fir;
pub mod iir;
pub mod interpolate;
pub mod limiter;
pub mod modulator;
pub mod noise;
pub mod pool;
pub mod rate;
pub mod response;
pub mod rows;
pub mod sample_window;
pub mod simd;
pub mod spectral;
pub mod statistics;
pub mod tone;
pub mod trig;
pub mod upsampler;
pub mod window;
