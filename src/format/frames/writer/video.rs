//! The samples of a recording, and all that is written frame by frame with them.

use super::cvbs::CvbsMetadataWriter;
use super::metadata::MetadataWriter;
use super::output::{OutputFile, get_or_create};
use super::sound::SoundWriter;
use super::storage::Storage;
use super::tbc::TbcMetadataWriter;
use crate::composite::{Frame, FrameFormat, Layout};
use crate::dsp::pool::Pooled;
use crate::format::frames::names::{EFM, FileNames};
use crate::format::frames::regrid::Regrid;
use crate::format::frames::{Container, Error};

pub struct VideoWriter {
    storage: Storage,
    planes: Vec<OutputFile>,
    regrid: Option<Regrid>,
    /// One plane of a frame, as it is stored.
    bytes: Vec<u8>,
    metadata: Box<dyn MetadataWriter>,
    is_sound_listed: bool,
    efm: Option<OutputFile>,
    frames: u64,
}

impl VideoWriter {
    /// Starts the files for frames like this one.
    pub fn create(names: &FileNames, frame: &Frame) -> Result<Self, Error> {
        let container = names.container();
        let storage @ Storage { format, raster, .. } = Storage::of(frame, container);
        let paths = match format.layout {
            Layout::LumaChroma => names.pair().to_vec(),
            Layout::Composite if container == Container::Cvbs && names.chroma.is_some() => {
                let reason = "this name is for luma, and the frames are composite: use .cvbs";
                return Err(Error::invalid(&names.video, reason));
            }
            Layout::Composite => vec![names.video.clone()],
        };
        Ok(Self {
            planes: paths.iter().map(|path| OutputFile::create(path)).collect::<Result<_, _>>()?,
            regrid: Regrid::new(format.plane_len(), 0.0, raster.frame_len),
            bytes: vec![0; raster.frame_size() as usize],
            metadata: match container {
                Container::Tbc => Box::new(TbcMetadataWriter::create(names, &storage)?),
                Container::Cvbs => Box::new(CvbsMetadataWriter::create(names, &storage)?),
            },
            storage,
            is_sound_listed: false,
            efm: None,
            frames: 0,
        })
    }

    /// Writes a frame, or leaves the picture as it was before.
    pub fn write(&mut self, names: &FileNames, frame: &Frame, sound: &mut SoundWriter) -> Result<(), Error> {
        let (first, standard) = (self.storage.format, frame.standard());
        let grid = |format: FrameFormat| (format.standard.scanning(), format.plane_len(), format.layout);
        if grid(frame.format()) != grid(first) {
            let first = first.standard;
            let reason =
                format!("one file cannot hold both {first} and the {standard} that follows, or change its layout");
            return Err(Error::invalid(&names.video, reason));
        }
        self.append(names, frame, sound).inspect_err(|_| {
            // On a full disk, this also makes room for the metadata to be closed.
            let whole = self.frames * self.storage.raster.frame_size();
            self.planes.iter_mut().for_each(|plane| plane.cut(whole));
            self.metadata.repair();
        })
    }

    /// Makes the sound as long as the picture.
    pub fn finish(mut self, sound: &mut SoundWriter) -> Result<(), Error> {
        sound.finish(self.storage.raster.scanning, self.frames)?;
        self.list_sound(sound)
    }

    fn append(&mut self, names: &FileNames, frame: &Frame, sound: &mut SoundWriter) -> Result<(), Error> {
        self.append_samples(frame)?;
        for runs in frame.info.fields.iter().map(|field| &field.efm).filter(|runs| !runs.is_empty()) {
            get_or_create(&mut self.efm, || OutputFile::create(&names.beside(EFM)))?.append(runs)?;
        }
        let sound_samples = sound.write_carried(self.storage.raster.scanning, self.frames, &frame.info)?;
        self.list_sound(sound)?;
        self.metadata.add(&self.storage, self.frames, frame, sound_samples)?;
        self.frames += 1;
        Ok(())
    }

    fn append_samples(&mut self, frame: &Frame) -> Result<(), Error> {
        let Storage { raster, levels, format, .. } = self.storage;
        let planes = frame.samples().chunks(format.plane_len()).zip([levels, levels.of_chroma()]);
        for (file, (samples, levels)) in self.planes.iter_mut().zip(planes) {
            let (lines, padding) = self.bytes.split_at_mut(2 * raster.frame_len);
            match &mut self.regrid {
                Some(regrid) => {
                    regrid.input().copy_from_slice(samples);
                    let mut stored = Pooled::zeroed(raster.frame_len);
                    regrid.run(&mut stored);
                    levels.pack(&stored, lines);
                }
                None => levels.pack(samples, lines),
            }
            // The line after a frame's last is like its first.
            padding.copy_from_slice(&lines[..padding.len()]);
            file.append(&self.bytes)?;
        }
        Ok(())
    }

    fn list_sound(&mut self, sound: &SoundWriter) -> Result<(), Error> {
        if sound.has_begun() && !self.is_sound_listed {
            self.metadata.add_sound()?;
            self.is_sound_listed = true;
        }
        Ok(())
    }
}
