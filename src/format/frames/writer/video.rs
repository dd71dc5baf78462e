//! The samples of a recording, and all that is written frame by frame with them.

use super::burst_lock::{BurstLock, LockedField};
use super::cvbs::CvbsMetadataWriter;
use super::metadata::{MetadataWriter, WrittenFrame};
use super::output::{OutputFile, get_or_create};
use super::sound::SoundWriter;
use super::storage::Storage;
use super::tbc::TbcMetadataWriter;
use crate::composite::{Frame, FrameFormat, Layout};
use crate::dsp::pool::Pooled;
use crate::format::frames::delay::delay_fields;
use crate::format::frames::digital::DigitalSignal;
use crate::format::frames::levels::avoid_reserved_codes;
use crate::format::frames::names::FileNames;
use crate::format::frames::regrid::Regrid;
use crate::format::frames::{Container, Error};
use crate::standard::Standard;

pub struct VideoWriter {
    storage: Storage,
    planes: Vec<OutputFile>,
    regrid: Option<Regrid>,
    /// Present for an NTSC `.tbc`.
    burst_lock: Option<BurstLock>,
    /// One plane of a frame, as it is stored.
    bytes: Vec<u8>,
    metadata: Box<dyn MetadataWriter>,
    /// The file of each [`DigitalSignal`], once there is any of it.
    digital: [Option<OutputFile>; 2],
    frames: u64,
    /// The parts of the source's metadata that the recording lacks, until they are reported.
    pub left_out: Vec<String>,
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
            burst_lock: (container == Container::Tbc && format.standard == Standard::Ntsc).then(BurstLock::default),
            left_out: storage.source.left_out.clone(),
            bytes: vec![0; raster.frame_size() as usize],
            metadata: match container {
                Container::Tbc => Box::new(TbcMetadataWriter::create(names, &storage)?),
                Container::Cvbs => Box::new(CvbsMetadataWriter::create(names, &storage)?),
            },
            storage,
            digital: [None, None],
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
        self.list_sound(sound)?;
        self.metadata.finish()
    }

    fn append(&mut self, names: &FileNames, frame: &Frame, sound: &mut SoundWriter) -> Result<(), Error> {
        let raster = &self.storage.raster;
        let placement = self.burst_lock.as_mut().map(|lock| lock.lock(frame, raster)).unwrap_or_default();
        let has_nonstandard_values = self.append_samples(frame, placement, names.container())?;
        for (signal, file) in DigitalSignal::ALL.into_iter().zip(&mut self.digital) {
            let create = || OutputFile::create(&names.beside(names.container().ending_of(signal)));
            for values in frame.info.fields.iter().map(|field| signal.of(field)).filter(|values| !values.is_empty()) {
                get_or_create(file, create)?.append(values)?;
            }
        }
        let sound_samples = sound.write_carried(self.storage.raster.scanning, self.frames, &frame.info)?;
        self.list_sound(sound)?;
        let written = WrittenFrame { frame, number: self.frames, sound_samples, placement, has_nonstandard_values };
        self.metadata.add(&self.storage, &written)?;
        self.frames += 1;
        Ok(())
    }

    /// Gives whether any CVBS code lies beyond the ten bits.
    fn append_samples(
        &mut self,
        frame: &Frame,
        placement: [LockedField; 2],
        container: Container,
    ) -> Result<bool, Error> {
        let Storage { raster, levels, format, .. } = self.storage;
        let (delays, mut is_nonstandard) = (placement.map(|field| field.delay), false);
        let mut moved = (self.regrid.is_some() || delays != [0.0; 2]).then(|| Pooled::to_fill(raster.frame_len));
        let planes = frame.samples().chunks(format.plane_len()).zip([levels, levels.of_chroma()]);
        for (file, (samples, levels)) in self.planes.iter_mut().zip(planes) {
            match (&mut self.regrid, &mut moved) {
                (Some(regrid), Some(moved)) => {
                    regrid.input().copy_from_slice(samples);
                    regrid.run(moved);
                }
                (None, Some(moved)) => delay_fields(samples, raster.span(0).end, delays, moved),
                (_, None) => {}
            }
            let (lines, padding) = self.bytes.split_at_mut(2 * raster.frame_len);
            levels.pack(moved.as_deref().unwrap_or(samples), lines);
            is_nonstandard |= container == Container::Cvbs && avoid_reserved_codes(lines);
            // The line after a frame's last is like its first.
            padding.copy_from_slice(&lines[..padding.len()]);
            file.append(&self.bytes)?;
        }
        Ok(is_nonstandard)
    }

    fn list_sound(&mut self, sound: &mut SoundWriter) -> Result<(), Error> {
        sound.take_new_pairs().into_iter().try_for_each(|pair| self.metadata.add_sound(&self.storage, pair))
    }
}
