//! The sound beside a file of frames.

use super::side_file::SideFile;
use crate::dsp::interpolate::Interpolator;
use crate::format::frames::metadata::Metadata;
use crate::format::frames::names::FileNames;
use crate::format::frames::{Container, Error, PCM_FORMAT};
use crate::format::riff;
use crate::sound::RATE as DISC_RATE;

#[derive(Debug)]
pub struct SoundFile {
    file: SideFile,
    header: riff::WavHeader,
    /// For reading at the one other rate that is ever asked for.
    kernel: Option<Interpolator>,
}

impl SoundFile {
    /// Opens the `.pcm` of a `.tbc`, or the first channel pair of a CVBS recording, if there is one.
    pub fn open(names: &FileNames, metadata: &Metadata) -> Result<Option<Self>, Error> {
        let Some(path) = names.sound(metadata.container).iter().find_map(|path| names.find(path)) else {
            return Ok(None);
        };
        let mut file = SideFile::open(&path)?;
        if file.size() == 0 {
            return Ok(None);
        }
        let header = match metadata.container {
            Container::Tbc => {
                let rate = metadata.sound_rate.map(|rate| rate.round() as u32).filter(|&rate| is_sound_rate(rate));
                riff::WavHeader { format: PCM_FORMAT, rate: rate.unwrap_or(DISC_RATE), start: 0, size: None }
            }
            Container::Cvbs => {
                let header = riff::WavHeader::read(&mut file.source).map_err(Error::io(&path))?.filter(holds_sound);
                header.ok_or_else(|| Error::invalid(&path, "not a WAV file of 16, 24 or 32-bit mono or stereo PCM"))?
            }
        };
        Ok(Some(Self { file, header, kernel: None }))
    }

    pub fn rate(&self) -> u32 {
        self.header.rate
    }

    /// Fills `sound` from the sample with index `first` at `rate`, plus `shift` samples of the file.
    pub fn read_at_rate(&mut self, rate: u32, first: u64, shift: i64, sound: &mut [[i16; 2]]) -> Result<(), Error> {
        if rate == self.rate() {
            return self.read(first.saturating_add_signed(shift), sound);
        }
        let step = f64::from(self.rate()) / f64::from(rate);
        let kernel = self.kernel.take().unwrap_or_else(|| Interpolator::for_step(step));
        let start = first as f64 * step + shift as f64;
        let from = (start - kernel.reach() as f64 - 1.0) as u64;
        let mut stored = vec![[0; 2]; (sound.len() as f64 * step) as usize + 2 * kernel.reach() + 4];
        self.read(from, &mut stored)?;
        let mut output = vec![0.0; sound.len()];
        for channel in 0..2 {
            let input: Vec<f32> = stored.iter().map(|pair| pair[channel].into()).collect();
            kernel.read(&input, start - from as f64, step, &mut output);
            sound.iter_mut().zip(&output).for_each(|(pair, value)| pair[channel] = value.round() as i16);
        }
        self.kernel = Some(kernel);
        Ok(())
    }

    /// Fills `sound` from the sample with this index, leaving what lies past the end of the file.
    fn read(&mut self, first: u64, sound: &mut [[i16; 2]]) -> Result<(), Error> {
        let riff::WavHeader { format, start, size, .. } = self.header;
        let (block, width) = (format.block_size(), usize::from(format.bits / 8));
        let offset = first.saturating_mul(block as u64);
        let wanted = size.unwrap_or(u64::MAX).saturating_sub(offset).min((sound.len() * block) as u64);
        let bytes = self.file.bytes(start.saturating_add(offset), wanted as usize)?;
        for (pair, stored) in sound.iter_mut().zip(bytes.chunks_exact(block)) {
            // One channel is both the first and the last.
            *pair = [&stored[..width], &stored[block - width..]].map(rounded_to_16_bits);
        }
        Ok(())
    }
}

fn holds_sound(&riff::WavHeader { format, rate, .. }: &riff::WavHeader) -> bool {
    format.tag == riff::PCM && matches!((format.channels, format.bits), (1 | 2, 16 | 24 | 32)) && is_sound_rate(rate)
}

fn is_sound_rate(rate: u32) -> bool {
    (8000..=192_000).contains(&rate)
}

fn rounded_to_16_bits(sample: &[u8]) -> i16 {
    let Some((below, &top)) = sample.split_last_chunk() else { return 0 };
    i16::from_le_bytes(top).saturating_add(below.last().is_some_and(|&byte| byte >= 0x80).into())
}
