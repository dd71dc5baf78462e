//! The trained networks.

use super::denoise::DENOISE;
use super::network::Network;
use super::{evidence, temporal};
use crate::standard::{ColorSystem, Standard};

/// The networks of one colour system.
pub struct Model {
    pub gains: Network,
    /// Estimates how far each neighbouring field can be trusted. Only `3d` has it.
    pub field_weights: Option<Network>,
}

impl Model {
    /// The weights that ship with the decoder. The PAL standards share theirs; NTSC 4.43 needs its own, because its
    /// subcarrier is not locked to the line rate and luma falls elsewhere about it.
    pub fn trained(standard: Standard, is_temporal: bool) -> Self {
        let stored: [&[u8]; 2] = match standard.color_system() {
            ColorSystem::Pal => [include_bytes!("weights/pal-2d.bin"), include_bytes!("weights/pal-3d.bin")],
            ColorSystem::Ntsc if standard == Standard::Ntsc443 => {
                [include_bytes!("weights/ntsc-443-2d.bin"), include_bytes!("weights/ntsc-443-3d.bin")]
            }
            ColorSystem::Ntsc => [include_bytes!("weights/ntsc-2d.bin"), include_bytes!("weights/ntsc-3d.bin")],
            ColorSystem::Secam | ColorSystem::SecamIv => unreachable!("SECAM has decoders of its own"),
        };
        Self::read(stored[usize::from(is_temporal)], is_temporal)
    }

    /// Reads what the training program wrote.
    pub fn read(mut stored: &[u8], is_temporal: bool) -> Self {
        let field_weights = is_temporal.then(|| Network::read(temporal::FIELD_WEIGHTS, &mut stored));
        Self {
            gains: Network::read(if is_temporal { evidence::TEMPORAL } else { evidence::SPATIAL }, &mut stored),
            field_weights,
        }
    }
}

/// The network of `denoise`, which every standard shares, and how much of the noise that it finds is removed.
pub struct Denoising {
    pub network: Network,
    pub strength: f32,
}

impl Denoising {
    pub fn trained(strength: f32) -> Self {
        Self { network: Network::read(DENOISE, &mut &include_bytes!("weights/denoise.bin")[..]), strength }
    }
}
