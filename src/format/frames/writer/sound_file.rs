//! One file of sound: the `.pcm` of a `.tbc`, or a WAV file of a CVBS recording.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::output::OutputFile;
use crate::format::frames::names::appended;
use crate::format::frames::{CVBS_SOUND_RATE, Container, Error, PCM_FORMAT};
use crate::format::riff::{self, WavForm};

/// The only samples that the CVBS format allows.
const CVBS_FORMAT: riff::WavFormat = riff::WavFormat { tag: riff::PCM, channels: 2, bits: 24 };
/// Samples of silence in one write.
const SILENCE: usize = 4096;

pub struct SoundFileWriter {
    path: PathBuf,
    file: OutputFile,
    /// `None` for a `.pcm`.
    form: Option<WavForm>,
    /// The bytes of samples beyond which RIFF becomes RF64.
    riff_limit: u64,
    /// Samples in the file.
    pub length: u64,
}

impl SoundFileWriter {
    pub fn create(path: &Path, container: Container) -> Result<Self, Error> {
        let form = (container == Container::Cvbs).then_some(WavForm::Riff);
        Ok(Self {
            path: path.into(),
            file: OutputFile::create(path)?,
            form,
            riff_limit: WavForm::RIFF_LIMIT,
            length: 0,
        })
    }

    /// Appends samples that are on the scale of 16 bits.
    pub fn append(&mut self, samples: &[[f32; 2]]) -> Result<(), Error> {
        let values = samples.as_flattened().iter();
        let bytes: Vec<u8> = if self.form.is_some() {
            let code = |value: &f32| ((value * 256.0).round() as i32).clamp(-(1 << 23), (1 << 23) - 1);
            values.flat_map(|value| code(value).to_le_bytes().into_iter().take(3)).collect()
        } else {
            values.flat_map(|value| (value.round() as i16).to_le_bytes()).collect()
        };
        if self.form == Some(WavForm::Riff) && self.size() + bytes.len() as u64 > self.riff_limit {
            self.change_form(WavForm::Rf64)?;
        }
        self.file.write_at(self.start() + self.size(), &bytes)?;
        self.length += samples.len() as u64;
        self.update_header()
    }

    /// Appends silence, if the file is shorter than this.
    pub fn pad_to(&mut self, length: u64) -> Result<(), Error> {
        while self.length < length {
            self.append(&vec![[0.0; 2]; (length - self.length).min(SILENCE as u64) as usize])?;
        }
        Ok(())
    }

    /// Cuts or pads the file to so many samples.
    pub fn set_length(&mut self, length: u64) -> Result<(), Error> {
        self.pad_to(length)?;
        self.length = length;
        self.file.cut(self.start() + self.size());
        // The specification demands RIFF wherever it is enough.
        if self.form == Some(WavForm::Rf64) && self.size() <= self.riff_limit {
            self.change_form(WavForm::Riff)?;
        }
        self.update_header()
    }

    /// Copies the samples behind a header of the other form, and then replaces the file.
    ///
    /// This happens once, after four hours. Leaving room for the longer header from the start would spare the copy, but
    /// would put a chunk before the samples of every file, which simple readers do not expect.
    fn change_form(&mut self, form: WavForm) -> Result<(), Error> {
        let temporary = appended(&self.path, ".part");
        let mut copy = OutputFile::create(&temporary)?;
        copy.append(&CVBS_FORMAT.header(form, CVBS_SOUND_RATE, self.size()))?;
        let replaced = File::open(&self.path).and_then(|mut samples| {
            samples.seek(SeekFrom::Start(self.start()))?;
            io::copy(&mut samples, &mut File::options().append(true).open(&temporary)?)?;
            fs::rename(&temporary, &self.path)
        });
        replaced.inspect_err(|_| drop(fs::remove_file(&temporary))).map_err(Error::io(&self.path))?;
        (self.file, self.form) = (copy.renamed(&self.path), Some(form));
        Ok(())
    }

    fn update_header(&mut self) -> Result<(), Error> {
        let header = self.form.map(|form| CVBS_FORMAT.header(form, CVBS_SOUND_RATE, self.size()));
        header.map_or(Ok(()), |header| self.file.write_at(0, &header))
    }

    /// The offset of the first sample.
    fn start(&self) -> u64 {
        self.form.map_or(0, WavForm::header_size)
    }

    /// Bytes of samples.
    fn size(&self) -> u64 {
        self.length * self.form.map_or(PCM_FORMAT, |_| CVBS_FORMAT).block_size() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wav_is_rf64_only_while_riff_cannot_hold_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.wav");
        let mut writer = SoundFileWriter { riff_limit: 60, ..SoundFileWriter::create(&path, Container::Cvbs).unwrap() };
        writer.append(&[[1.0, -1.0]; 10]).unwrap();
        let riff = fs::read(&path).unwrap();
        assert_eq!((&riff[..8], riff.len()), (&b"RIFF\x60\0\0\0"[..], 104));

        writer.append(&[[2.0; 2]]).unwrap();
        let rf64 = fs::read(&path).unwrap();
        let sizes = [138u64, 66, 11].map(u64::to_le_bytes).concat();
        let opening = [b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0", &sizes[..], &[0; 4]].concat();
        let samples = [b"data\xFF\xFF\xFF\xFF", &riff[44..], &[0, 2, 0, 0, 2, 0]].concat();
        assert_eq!(rf64, [&opening, &riff[12..36], &samples].concat());

        writer.set_length(10).unwrap();
        assert_eq!((fs::read(&path).unwrap(), fs::read_dir(folder.path()).unwrap().count()), (riff, 1));
    }
}
