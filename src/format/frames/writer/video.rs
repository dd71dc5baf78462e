//! The samples of a recording, and all that is written frame by frame with them.

use super::cvbs::CvbsIndex;
use super::description::Description;
use super::output::{Output, created};
use super::sound::SoundWriter;
use super::tbc::TbcIndex;
use crate::composite::{Frame, FrameFormat, Layout};
use crate::dsp::pool::Pooled;
use crate::format::frames::names::{EFM, Names};
use crate::format::frames::regrid::Regrid;
use crate::format::frames::{Container, Error};

/// The metadata of a container.
pub trait Index: Send {
    /// Adds the frame with this number, whose fields have so many samples of sound each.
    fn add(&mut self, description: &Description, number: u64, frame: &Frame, sound: [usize; 2]) -> Result<(), Error>;

    /// Notes that there is a sound file.
    fn add_sound(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Undoes what a failed [`add`](Self::add) left half written.
    fn mend(&mut self) {}
}

pub struct Video {
    description: Description,
    planes: Vec<Output>,
    regrid: Option<Regrid>,
    /// One plane of a frame, as it is stored.
    bytes: Vec<u8>,
    index: Box<dyn Index>,
    is_sound_listed: bool,
    efm: Option<Output>,
    frames: u64,
}

impl Video {
    /// Starts the files for frames like this one.
    pub fn create(names: &Names, frame: &Frame) -> Result<Self, Error> {
        let container = names.container();
        let description @ Description { format, raster, .. } = Description::of(frame, container);
        let paths = match format.layout {
            Layout::LumaChroma => names.pair().to_vec(),
            Layout::Composite if container == Container::Cvbs && names.chroma.is_some() => {
                let reason = "this name is for luma, and the frames are composite: use .cvbs";
                return Err(Error::invalid(&names.video, reason));
            }
            Layout::Composite => vec![names.video.clone()],
        };
        Ok(Self {
            planes: paths.iter().map(|path| Output::create(path)).collect::<Result<_, _>>()?,
            regrid: Regrid::new(format.plane_len(), 0.0, raster.frame_len),
            bytes: vec![0; raster.frame_size() as usize],
            index: match container {
                Container::Tbc => Box::new(TbcIndex::create(names, &description)?),
                Container::Cvbs => Box::new(CvbsIndex::create(names, &description)?),
            },
            description,
            is_sound_listed: false,
            efm: None,
            frames: 0,
        })
    }

    /// Writes a frame, or leaves the picture as it was before.
    pub fn write(&mut self, names: &Names, frame: &Frame, sound: &mut SoundWriter) -> Result<(), Error> {
        let (first, standard) = (self.description.format, frame.standard());
        let grid = |format: FrameFormat| (format.standard.scanning(), format.plane_len(), format.layout);
        if grid(frame.format()) != grid(first) {
            let first = first.standard;
            let reason =
                format!("one file cannot hold both {first} and the {standard} that follows, or change its layout");
            return Err(Error::invalid(&names.video, reason));
        }
        self.append(names, frame, sound).inspect_err(|_| {
            // On a full disk, this also makes room for the metadata to be closed.
            let whole = self.frames * self.description.raster.frame_size();
            self.planes.iter_mut().for_each(|plane| plane.cut(whole));
            self.index.mend();
        })
    }

    /// Makes the sound as long as the picture.
    pub fn finish(mut self, sound: &mut SoundWriter) -> Result<(), Error> {
        sound.finish(self.description.raster.scanning, self.frames)?;
        self.list_sound(sound)
    }

    fn append(&mut self, names: &Names, frame: &Frame, sound: &mut SoundWriter) -> Result<(), Error> {
        self.append_samples(frame)?;
        for runs in frame.info.fields.iter().map(|field| &field.efm).filter(|runs| !runs.is_empty()) {
            created(&mut self.efm, || Output::create(&names.beside(EFM)))?.append(runs)?;
        }
        let sound_samples = sound.write_carried(self.description.raster.scanning, self.frames, &frame.info)?;
        self.list_sound(sound)?;
        self.index.add(&self.description, self.frames, frame, sound_samples)?;
        self.frames += 1;
        Ok(())
    }

    fn append_samples(&mut self, frame: &Frame) -> Result<(), Error> {
        let Description { raster, levels, format, .. } = self.description;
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
            self.index.add_sound()?;
            self.is_sound_listed = true;
        }
        Ok(())
    }
}
