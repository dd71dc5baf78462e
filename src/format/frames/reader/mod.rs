//! Reading a recording frame by frame, in any order.

mod chapters;
mod digital;
mod frame_sound;
mod open;
mod pairing;
mod planes;
mod side_file;
mod sound;

use std::path::PathBuf;
use std::sync::Arc;

use digital::DigitalFile;
use pairing::{FieldSlot, Pairing};
use planes::{PlaneFiles, VIDEO};
pub use sound::ChannelPair;
use sound::SoundFile;

use super::delay::{delay_dropout, delay_fields};
use super::metadata::Metadata;
use super::passthrough::{FieldPassthrough, FileDetails};
use super::regrid::Regrid;
use super::{Container, Error};
use crate::composite::{DataLines, FieldInfo, FieldOrder, Frame, FrameFormat, FrameInfo, Passthrough};
use crate::dsp::pool::Pooled;
use crate::format::ByteSource;
use crate::standard::Standard;
use crate::vbi::{codes, data};

/// What a [`Reader`] is told besides the bytes.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The name of the file, which leads to those beside it.
    pub path: Option<PathBuf>,
    /// The metadata file, if it is not the one beside `path`.
    pub metadata: Option<PathBuf>,
    /// Overrules both metadata and signal.
    pub standard: Option<Standard>,
    /// Standards that the caller can use. They settle the matter when the signal shows no colour.
    pub preferred: Vec<Standard>,
    /// The field that each picture starts on.
    pub field_order: FieldOrder,
}

/// Reads a `.tbc` or CVBS recording. The caller supplies the bytes of one file; the reader opens those beside it.
#[derive(Debug)]
pub struct Reader {
    metadata: Metadata,
    details: Arc<FileDetails>,
    planes: PlaneFiles,
    format: FrameFormat,
    pairing: Pairing,
    regrid: Option<Regrid>,
    /// The pairs of sound channels, in the order of their numbers.
    sound: Vec<SoundFile>,
    efm: Option<DigitalFile>,
    ac3: Option<DigitalFile>,
}

impl Reader {
    /// The format of every frame.
    pub fn format(&self) -> FrameFormat {
        self.format
    }

    /// What was found on opening the recording, in words for a log.
    pub fn findings(&self) -> String {
        let Metadata { path, container, standard, raster, levels, records, .. } = &self.metadata;
        let source = path.as_ref().map_or("the signal".into(), |path| path.display().to_string());
        format!(
            "{container:?} by {source}, named {standard} and read as {}. {} samples a line, sync edge at {:.2}, \
             blanking {}, white {}. {} fields listed; pictures start on field {}",
            self.format.standard,
            raster.line_len(),
            raster.edge,
            levels.blanking,
            levels.white,
            records.fields.len(),
            self.pairing.leading_parity + 1,
        )
    }

    /// The whole frames in a file of so many bytes.
    pub fn frames_in(&self, bytes: u64) -> u64 {
        self.pairing.frames_in(self.metadata.raster.fields_in(bytes))
    }

    /// The first byte that this frame, or any later one, may need.
    pub fn offset_of(&self, frame: u64) -> u64 {
        let [earlier, later] = self.pairing.frame(frame);
        self.metadata.raster.offset(earlier.field.min(later.field).saturating_sub(1))
    }

    /// Removes and returns the warnings so far.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let name = self.planes.name.display();
        self.metadata.warnings.drain(..).map(|warning| format!("{name}: {warning}")).collect()
    }

    /// Compares the length of the file, once it is known, with the metadata. A file without a whole frame is an error.
    pub fn check_length(&mut self, bytes: u64) -> Result<(), Error> {
        let Metadata { raster, records, stated_fields, .. } = &self.metadata;
        if self.frames_in(bytes) == 0 {
            let reason =
                format!("no whole frame: the file has {bytes} bytes, and a frame takes {}", raster.frame_size());
            return Err(Error::invalid(&self.planes.name, reason));
        }
        let fields = raster.fields_in(bytes);
        let mut warnings = Vec::new();
        if bytes > raster.offset(fields) {
            warnings.push(format!("the file is cut short, in the field after its first {fields}"));
        }
        let listed = records.fields.iter().any(|field| field.is_first.is_some()).then_some(records.fields.len() as f64);
        if let Some(count) = stated_fields.iter().chain(&listed).find(|&&count| count != fields as f64) {
            warnings.push(format!("the metadata counts {count} fields, but the file holds {fields}"));
        }
        if let Some((_, other)) = &mut self.planes.other
            && raster.fields_in(other.size()) < fields
        {
            warnings.push(format!("its other half, {}, is shorter", other.path.display()));
        }
        self.metadata.warnings.append(&mut warnings);
        Ok(())
    }

    /// The frame with this number, without its sound; `None` past the end.
    pub fn frame(&mut self, source: &mut dyn ByteSource, number: u64) -> Result<Option<Frame>, Error> {
        let slots = self.slots(source, number)?;
        let (raster, plane_len) = (self.metadata.raster, self.format.plane_len());
        let mut frame = Frame::new(self.format);
        // The delay that backporch gave each field when it wrote the file is undone.
        let undelays = [0, 1].map(|parity| -self.delay(slots[parity ^ self.pairing.leading_parity]));
        let mut delayed = (undelays != [0.0; 2]).then(|| Pooled::zeroed(plane_len));
        for (plane, output) in frame.samples_mut().chunks_mut(plane_len).enumerate() {
            let levels = if plane == VIDEO { self.metadata.levels } else { self.metadata.levels.of_chroma() };
            let samples = self.regrid.as_mut().map(Regrid::input).or(delayed.as_deref_mut()).unwrap_or(&mut *output);
            for (order, slot) in slots.iter().enumerate() {
                let size = raster.size(slot.field);
                let bytes = self.planes.read(source, plane, raster.offset(slot.field), size)?;
                if bytes.len() < size && plane == VIDEO {
                    return Ok(None);
                }
                let field = &mut samples[raster.span(order ^ self.pairing.leading_parity)];
                levels.unpack(bytes, field);
                field.get_mut(bytes.len() / 2..).unwrap_or_default().fill(0.0);
            }
            if let Some(regrid) = &mut self.regrid {
                regrid.run(output);
            } else if let Some(delayed) = &delayed {
                delay_fields(delayed, raster.span(0).end, undelays, output);
            }
        }
        frame.info = self.info(slots);
        if self.metadata.container == Container::Cvbs || self.metadata.records.field(slots[1].field).is_none() {
            for parity in 0..2 {
                frame.info.fields[parity].codes = codes::slice(&frame, parity);
            }
        }
        // A substitute's lines would repeat another field's captions.
        for parity in (0..2).filter(|parity| !slots[parity ^ self.pairing.leading_parity].is_substitute) {
            let sliced = data::read_field(&frame, parity);
            fill_in(&mut frame.info.fields[parity].data, sliced);
        }
        Ok(Some(frame))
    }

    /// Samples by which backporch delayed a field, unless the file is resampled to its measured sync edge anyway.
    fn delay(&self, slot: FieldSlot) -> f32 {
        self.metadata.records.field(slot.field).filter(|_| self.regrid.is_none()).map_or(0.0, |record| record.delay)
    }

    /// A frame's fields, by the metadata, or else by their sync.
    fn slots(&mut self, source: &mut dyn ByteSource, number: u64) -> Result<[FieldSlot; 2], Error> {
        let slots @ [earlier, later] = self.pairing.frame(number);
        let is_listed = self.metadata.records.field(later.field).is_some_and(|record| record.is_first.is_some());
        if is_listed || earlier.field == 0 || self.pairing.progressive || self.metadata.container == Container::Cvbs {
            return Ok(slots);
        }
        let mut is_leading = [None; 3];
        for (is_leading, field) in is_leading.iter_mut().zip([earlier.field - 1, earlier.field, later.field]) {
            let parity = self.planes.parity(source, &self.metadata, field)?;
            *is_leading = parity.map(|parity| parity == self.pairing.leading_parity);
        }
        Ok(pairing::realigned(slots, is_leading))
    }

    fn info(&self, slots: [FieldSlot; 2]) -> FrameInfo {
        let Metadata { raster, levels, records, black, progressive, second_field_first, mapped, .. } = &self.metadata;
        let mut info = FrameInfo {
            black: black.map(|code| levels.level(code)),
            progressive: *progressive || self.pairing.progressive,
            second_field_first: *second_field_first || self.pairing.leading_parity == 1,
            mapped: *mapped,
            ..FrameInfo::default()
        };
        for (order, slot) in slots.into_iter().enumerate() {
            let (parity, delay) = (order ^ self.pairing.leading_parity, self.delay(slot));
            info.dropouts.extend(records.dropouts(slot.field).iter().filter_map(|run| {
                let run =
                    raster.dropout(self.format.standard, parity, run.row.into(), run.start.into()..run.end.into());
                Some(delay_dropout(&run?, -delay, self.format.standard.samples_per_line()))
            }));
            let record = records.field(slot.field).filter(|_| !slot.is_substitute).cloned().unwrap_or_default();
            info.fields[parity] = FieldInfo {
                codes: record.codes,
                data: record.data,
                passthrough: Passthrough::new(FieldPassthrough {
                    file: self.details.clone(),
                    details: record.details,
                    is_as_stored: self.metadata.container == Container::Tbc && self.regrid.is_none() && delay == 0.0,
                    ..FieldPassthrough::default()
                }),
                black_snr: record.black_snr,
                white_snr: record.white_snr,
                sync_confidence: record.sync_confidence,
                capture_position: record.capture_position,
                filler: record.filler || slot.is_substitute,
                ..FieldInfo::default()
            };
        }
        info.dropouts.sort_by_key(|dropout| (dropout.line, dropout.samples.start));
        info
    }
}

/// Adds to a field's stored values what only its lines give. Stored ones stand, so that a copy has what its source had.
fn fill_in(stored: &mut DataLines, sliced: DataLines) {
    let is_intact = |bytes: &[u8; 2]| bytes.iter().all(|byte| byte.count_ones() % 2 == 1);
    // The white flag is stored with these two, and has no value for "not known".
    stored.white_flag |= sliced.white_flag && stored.fm_code.is_none() && stored.video_id.is_none();
    stored.captions =
        stored.captions.filter(is_intact).or(sliced.captions.filter(is_intact)).or(stored.captions).or(sliced.captions);
    stored.vitc = stored.vitc.or(sliced.vitc);
    stored.wss = stored.wss.or(sliced.wss);
    stored.video_id = stored.video_id.or(sliced.video_id);
    stored.fm_code = stored.fm_code.or(sliced.fm_code);
}
