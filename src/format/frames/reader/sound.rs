//! The sound beside a file of frames.

use std::path::Path;

use super::side_file::SideFile;
use crate::dsp::interpolate::Interpolator;
use crate::format::frames::metadata::Metadata;
use crate::format::frames::{Container, Error, PCM_FORMAT};
use crate::format::riff;
use crate::sound::RATE as DISC_RATE;

/// A pair of sound channels beside a recording. A `.tbc` has one at most, and a CVBS recording up to eight.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChannelPair {
    /// The number in the name of a CVBS recording's file, from 0.
    pub number: u8,
    /// Samples a second.
    pub rate: u32,
    /// Bits in a sample.
    pub bits: u16,
    /// What the metadata calls it.
    pub description: Option<String>,
}

#[derive(Debug)]
pub struct SoundFile {
    pub pair: ChannelPair,
    file: SideFile,
    header: riff::WavHeader,
    /// For reading at another rate, which is kept with it.
    kernels: Vec<(u32, Interpolator)>,
}

impl SoundFile {
    /// Opens the `.pcm` of a `.tbc`, or one channel pair of a CVBS recording. An empty file gives `None`.
    pub fn open(path: &Path, number: u8, metadata: &Metadata) -> Result<Option<Self>, Error> {
        let mut file = SideFile::open(path)?;
        if file.size() == 0 {
            return Ok(None);
        }
        let header = match metadata.container {
            Container::Tbc => {
                let rate = metadata.sound_rate.map(|rate| rate.round() as u32).filter(|&rate| is_sound_rate(rate));
                riff::WavHeader { format: PCM_FORMAT, rate: rate.unwrap_or(DISC_RATE), start: 0, size: None }
            }
            Container::Cvbs => {
                let header = riff::WavHeader::read(&mut file.source).map_err(Error::io(path))?.filter(holds_sound);
                header.ok_or_else(|| Error::invalid(path, "not a WAV file of 16, 24 or 32-bit mono or stereo PCM"))?
            }
        };
        let described = metadata.details.pair_descriptions.iter().find(|(pair, _)| *pair == number);
        let description = described.map(|(_, text)| text.clone());
        let pair = ChannelPair { number, rate: header.rate, bits: header.format.bits, description };
        Ok(Some(Self { pair, file, header, kernels: Vec::new() }))
    }

    /// Fills `sound`, on the scale of 16 bits, from the sample with index `first` at `rate`, plus `shift` samples of
    /// the file.
    pub fn read_at_rate(&mut self, rate: u32, first: u64, shift: i64, sound: &mut [[f32; 2]]) -> Result<(), Error> {
        if rate == self.pair.rate {
            return read(&mut self.file, self.header, first.saturating_add_signed(shift), sound);
        }
        let step = f64::from(self.pair.rate) / f64::from(rate);
        let known = self.kernels.iter().position(|(known, _)| *known == rate).unwrap_or_else(|| {
            self.kernels.push((rate, Interpolator::for_step(step)));
            self.kernels.len() - 1
        });
        let kernel = &self.kernels[known].1;
        let start = first as f64 * step + shift as f64;
        let from = (start - kernel.reach() as f64 - 1.0) as u64;
        let mut stored = vec![[0.0; 2]; (sound.len() as f64 * step) as usize + 2 * kernel.reach() + 4];
        read(&mut self.file, self.header, from, &mut stored)?;
        let mut output = vec![0.0; sound.len()];
        for channel in 0..2 {
            let input: Vec<f32> = stored.iter().map(|pair| pair[channel]).collect();
            kernel.read(&input, start - from as f64, step, &mut output);
            sound.iter_mut().zip(&output).for_each(|(pair, &value)| pair[channel] = value);
        }
        Ok(())
    }
}

/// Fills `sound` from the sample with this index, leaving what lies past the end of the file.
fn read(file: &mut SideFile, header: riff::WavHeader, first: u64, sound: &mut [[f32; 2]]) -> Result<(), Error> {
    let riff::WavHeader { format, start, size, .. } = header;
    let (block, width) = (format.block_size(), usize::from(format.bits / 8));
    let offset = first.saturating_mul(block as u64);
    let wanted = size.unwrap_or(u64::MAX).saturating_sub(offset).min((sound.len() * block) as u64);
    let bytes = file.bytes(start.saturating_add(offset), wanted as usize)?;
    for (pair, stored) in sound.iter_mut().zip(bytes.chunks_exact(block)) {
        // One channel is both the first and the last.
        *pair = [&stored[..width], &stored[block - width..]].map(on_scale_of_16_bits);
    }
    Ok(())
}

fn holds_sound(&riff::WavHeader { format, rate, .. }: &riff::WavHeader) -> bool {
    format.tag == riff::PCM && matches!((format.channels, format.bits), (1 | 2, 16 | 24 | 32)) && is_sound_rate(rate)
}

fn is_sound_rate(rate: u32) -> bool {
    (8000..=192_000).contains(&rate)
}

fn on_scale_of_16_bits(sample: &[u8]) -> f32 {
    sample.iter().fold(0u32, |word, &byte| word >> 8 | u32::from(byte) << 24) as i32 as f32 / 65_536.0
}
