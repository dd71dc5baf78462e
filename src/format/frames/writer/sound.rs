//! The `.pcm` of a `.tbc`, or the WAV file of a CVBS recording.

use std::path::PathBuf;

use super::output::{OutputFile, get_or_create};
use crate::composite::FrameInfo;
use crate::dsp::rate::Resampler;
use crate::format::frames::names::FileNames;
use crate::format::frames::{Container, Error, PCM_FORMAT};
use crate::format::riff;
use crate::sound::RATE as DISC_RATE;
use crate::standard::Scanning;

/// The only rate and samples that the CVBS format allows.
const CVBS_RATE: u32 = 48_000;
const CVBS_FORMAT: riff::WavFormat = riff::WavFormat { tag: riff::PCM, channels: 2, bits: 24 };
/// Longer than a field, and than a resampler's reach.
const SILENCE: [[i16; 2]; 4096] = [[0; 2]; 4096];

pub struct SoundWriter {
    path: PathBuf,
    is_wav: bool,
    file: Option<OutputFile>,
    /// Samples in the file.
    length: u64,
    /// The rate of the input and a resampler for each channel, while that is not the file's rate.
    conversion: Option<(u32, [Resampler; 2])>,
    /// The sound comes from its own input, not with the frames.
    is_separate: bool,
}

impl SoundWriter {
    pub fn new(names: &FileNames) -> Self {
        let (path, is_wav) = (names.sound(names.container()).swap_remove(0), names.container() == Container::Cvbs);
        Self { path, is_wav, file: None, length: 0, conversion: None, is_separate: false }
    }

    pub fn has_begun(&self) -> bool {
        self.file.is_some()
    }

    fn rate(&self) -> u32 {
        if self.is_wav { CVBS_RATE } else { DISC_RATE }
    }

    pub fn write_separate(&mut self, rate: u32, samples: &[[i16; 2]]) -> Result<(), Error> {
        self.is_separate = true;
        self.write(rate, samples)
    }

    /// Writes the sound that a frame carries, or silence for a field that lacks it. Gives each field's samples.
    pub fn write_carried(&mut self, scanning: &Scanning, number: u64, info: &FrameInfo) -> Result<[usize; 2], Error> {
        let mut counts = [0; 2];
        if self.is_separate || (!self.has_begun() && info.fields.iter().all(|field| field.sound.is_empty())) {
            return Ok(counts);
        }
        // Only a `.tbc` can say that its first fields have no sound.
        if self.is_wav && !self.has_begun() {
            self.pad_to(scanning.field_samples(CVBS_RATE, 2 * number).start)?;
        }
        for ((index, field), count) in (2 * number..).zip(&info.fields).zip(&mut counts) {
            let usual = scanning.field_samples(DISC_RATE, index).count();
            let samples = if field.sound.is_empty() { &SILENCE[..usual] } else { &field.sound };
            self.write(DISC_RATE, samples)?;
            *count = samples.len();
        }
        Ok(counts)
    }

    /// Cuts or pads the sound to the length of so many frames.
    pub fn finish(&mut self, scanning: &Scanning, frames: u64) -> Result<(), Error> {
        // The metadata of a `.tbc` has counted each sample that came with the frames.
        if !self.has_begun() || !(self.is_wav || self.is_separate) {
            return Ok(());
        }
        if let Some((rate, _)) = self.conversion {
            // Flush the resamplers.
            self.write(rate, &SILENCE)?;
        }
        let length = if self.is_wav {
            // The specification rounds to the nearest sample (after SMPTE 272M).
            (frames as f64 * scanning.frame_period() * f64::from(CVBS_RATE)).round() as u64
        } else {
            scanning.field_samples(DISC_RATE, 2 * frames).start
        };
        self.pad_to(length)?;
        self.length = length;
        let end = self.end();
        self.file()?.cut(end);
        self.update_header()
    }

    fn pad_to(&mut self, length: u64) -> Result<(), Error> {
        while self.length < length {
            self.store(&vec![[0.0; 2]; (length - self.length).min(SILENCE.len() as u64) as usize])?;
        }
        Ok(())
    }

    fn write(&mut self, rate: u32, samples: &[[i16; 2]]) -> Result<(), Error> {
        let own_rate = self.rate();
        if rate == own_rate {
            return self.store(&samples.iter().map(|pair| pair.map(f32::from)).collect::<Vec<_>>());
        }
        self.conversion.take_if(|(known, _)| *known != rate);
        let (_, resamplers) = self
            .conversion
            .get_or_insert_with(|| (rate, [(); 2].map(|()| Resampler::new(rate.into(), own_rate.into()))));
        let [left, right] = [0, 1].map(|channel| {
            let mut output = Vec::new();
            resamplers[channel].push(samples.iter().map(|pair| pair[channel].into()), &mut output);
            output
        });
        self.store(&left.into_iter().zip(right).map(Into::into).collect::<Vec<_>>())
    }

    /// Appends samples that are on the scale of 16 bits.
    fn store(&mut self, samples: &[[f32; 2]]) -> Result<(), Error> {
        let values = samples.as_flattened().iter();
        let bytes: Vec<u8> = if self.is_wav {
            let code = |value: &f32| ((value * 256.0).round() as i32).clamp(-(1 << 23), (1 << 23) - 1);
            values.flat_map(|value| code(value).to_le_bytes().into_iter().take(3)).collect()
        } else {
            values.flat_map(|value| (value.round() as i16).to_le_bytes()).collect()
        };
        let end = self.end();
        self.file()?.write_at(end, &bytes)?;
        self.length += samples.len() as u64;
        self.update_header()
    }

    fn update_header(&mut self) -> Result<(), Error> {
        if self.is_wav {
            let header = CVBS_FORMAT.header(CVBS_RATE, self.end() - riff::WRITTEN_HEADER);
            self.file()?.write_at(0, &header)?;
        }
        Ok(())
    }

    fn file(&mut self) -> Result<&mut OutputFile, Error> {
        get_or_create(&mut self.file, || OutputFile::create(&self.path))
    }

    /// The offset after the last sample.
    fn end(&self) -> u64 {
        let (start, format) = if self.is_wav { (riff::WRITTEN_HEADER, CVBS_FORMAT) } else { (0, PCM_FORMAT) };
        start + self.length * format.block_size() as u64
    }
}
