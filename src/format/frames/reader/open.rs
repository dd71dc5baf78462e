//! Finding out what a recording is, from its metadata and its signal.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::digital::DigitalFile;
use super::pairing::{Pairing, SoundClock};
use super::planes::{CHROMA, PlaneFiles, VIDEO};
use super::side_file::SideFile;
use super::sound::SoundFile;
use super::{Options, Reader};
use crate::composite::identify::identify;
use crate::composite::{FieldOrder, FrameFormat, Layout};
use crate::format::ByteSource;
use crate::format::frames::digital::DigitalSignal;
use crate::format::frames::metadata::Metadata;
use crate::format::frames::names::FileNames;
use crate::format::frames::passthrough::FileDetails;
use crate::format::frames::raster::StoredRaster;
use crate::format::frames::regrid::Regrid;
use crate::format::frames::{Container, Error, detect};
use crate::sound::RATE as DISC_RATE;
use crate::standard::Standard;

/// Places along a file at which sync and colour are looked for: a lead-in is often noise or monochrome.
const FRAME_PROBES: u64 = 5;
/// A sync edge within this time of sample 0 is taken to be at sample 0, so that the file is not resampled. Chosen.
const USUAL_EDGE: f64 = 0.3e-6;

impl Reader {
    /// Reads the metadata, and as much of the signal as is needed to know its format.
    pub fn open(source: &mut dyn ByteSource, options: &Options) -> Result<Self, Error> {
        let name = options.path.clone().unwrap_or("the input".into());
        if source.read(0, 1).map_err(Error::io(&name))?.is_empty() {
            return Err(Error::invalid(&name, "the file is empty"));
        }
        let names =
            options.path.as_deref().map(FileNames::of).or(options.metadata.as_deref().map(FileNames::described_by));
        let listed = read_metadata(options, names.as_ref())?;
        let other = names.as_ref().map(|names| other_half(names, listed.as_ref())).transpose()?.flatten();
        let mut planes = PlaneFiles { name, other };
        let mut metadata = match listed {
            Some(metadata) => metadata,
            None => metadata_from_signal(&mut planes, source, options.path.as_deref())?,
        };
        calibrate(&mut planes, source, &mut metadata)?;

        let mut format = FrameFormat::new(choose_standard(&mut planes, source, &metadata, options)?);
        format.layout = if planes.other.is_some() { Layout::LumaChroma } else { Layout::Composite };
        format.widescreen = metadata.widescreen;
        let raster = metadata.raster;
        let first_parity = match metadata.container {
            Container::Tbc => planes.parity(source, &metadata, 0)?.unwrap_or(0),
            Container::Cvbs => 0,
        };

        let fields = source.size().map(|size| raster.fields_in(size));
        let (sound, [efm, ac3]) = names.map(|names| open_sound(&names, &mut metadata, fields)).unwrap_or_default();
        let clock =
            SoundClock { rate: sound.first().map_or(DISC_RATE, |file| file.pair.rate), scanning: raster.scanning };
        // A file whose notes say that the second field leads has been paired by its picture numbers already.
        let is_paired = metadata.second_field_first && options.field_order == FieldOrder::Auto;
        let field_order = if is_paired { FieldOrder::First } else { options.field_order };
        let pairing = Pairing::new(&metadata.records.fields, first_parity, field_order, clock);
        for (count, fate) in [(pairing.lost(), "lost, and filled in"), (pairing.doubled, "doubled, and left out")] {
            metadata.warnings.extend((count > 0).then(|| format!("fields {fate}: {count}")));
        }
        let regrid = Regrid::new(raster.frame_len, raster.edge, format.plane_len());
        let details = Arc::new(details_for_copy(&mut metadata, regrid.is_some()));
        Ok(Self { metadata, details, planes, format, pairing, regrid, sound, efm, ac3 })
    }
}

/// Reads the first metadata file that can be read, or gives the error of the first that cannot.
fn read_metadata(options: &Options, names: Option<&FileNames>) -> Result<Option<Metadata>, Error> {
    let paths: Vec<PathBuf> = match &options.metadata {
        Some(path) => vec![path.clone()],
        None => names.map(FileNames::metadata).unwrap_or_default(),
    };
    let mut failure = None;
    for path in paths {
        match Metadata::read(&path) {
            Ok(mut metadata) => {
                metadata.warnings.extend(failure.map(|error| format!("{error}; using {}", path.display())));
                return Ok(Some(metadata));
            }
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    failure.map_or(Ok(None), Err)
}

/// The sound, the EFM and the AC-3 of a recording of so many fields. One that cannot be read costs only a warning.
fn open_sound(
    names: &FileNames,
    metadata: &mut Metadata,
    fields: Option<u64>,
) -> (Vec<SoundFile>, [Option<DigitalFile>; 2]) {
    let mut failures = Vec::new();
    let open_pair = |(number, paths): (u8, Vec<PathBuf>)| {
        let path = paths.iter().find_map(|path| names.find(path))?;
        SoundFile::open(&path, number, metadata).map_err(|error| failures.push(error)).ok()?
    };
    let sound = (0..).zip(names.sound(metadata.container)).filter_map(open_pair).collect();
    let open = |signal| DigitalFile::open(signal, names, metadata, fields).map_err(|error| failures.push(error));
    let digital = DigitalSignal::ALL.map(open).map(Result::unwrap_or_default);
    metadata.warnings.extend(failures.iter().map(|error| format!("the sound is left out: {error}")));
    (sound, digital)
}

/// What a copy of the recording needs. Positions along the line no longer hold once the samples are resampled.
fn details_for_copy(metadata: &mut Metadata, is_resampled: bool) -> FileDetails {
    let mut details = std::mem::take(&mut metadata.details);
    details.levels = Some(metadata.levels).filter(|levels| metadata.container == Container::Tbc && !levels.signed);
    if is_resampled {
        details.keys.retain(|key, _| !key.starts_with("activeVideo") && !key.starts_with("colourBurst"));
    }
    details
}

/// The half of a luma and chroma pair that the caller does not supply, and its plane.
fn other_half(names: &FileNames, metadata: Option<&Metadata>) -> Result<Option<(usize, SideFile)>, Error> {
    if names.named_by_chroma {
        return Ok(Some((VIDEO, SideFile::open(&names.find(&names.video).unwrap_or(names.video.clone()))?)));
    }
    let chroma = match metadata.and_then(|metadata| metadata.is_pair) {
        Some(false) => None,
        Some(true) => {
            let missing = || {
                Error::invalid(&names.video, "the metadata promises a chroma file (.cvbsc or .c), and there is none")
            };
            Some(names.find_cvbs_chroma().ok_or_else(missing)?)
        }
        None => names.chroma.as_deref().and_then(|path| names.find(path)),
    };
    chroma.map(|path| Ok((CHROMA, SideFile::open(&path)?))).transpose()
}

/// Works out the metadata of a file that has none.
fn metadata_from_signal(
    planes: &mut PlaneFiles,
    source: &mut dyn ByteSource,
    path: Option<&Path>,
) -> Result<Metadata, Error> {
    let named = path.and_then(Container::from_path);
    let places = detect::line_probes(source.size());
    let find_lines = |at| Ok(detect::find_lines(planes.read(source, VIDEO, at, detect::RECOGNIZABLE_BYTES)?));
    let lines = first_found(places, find_lines)?.ok_or_else(|| {
        Error::invalid(&planes.name, "not a .tbc or CVBS file: it has no metadata, and no line sync is found in it")
    })?;
    let container = match named {
        Some(container) => container,
        None => detect::container(planes.read(source, VIDEO, 0, detect::CONTAINER_BYTES)?, &lines),
    };
    let mut metadata = Metadata::plain(container, lines.like, StoredRaster::usual(container, lines.like), lines.levels);
    if container == Container::Tbc {
        metadata.warnings.push("there is no metadata, so the standard and levels are taken from the signal".into());
    }
    Ok(metadata)
}

/// What `look` finds at the first of these offsets that shows anything.
fn first_found<T>(
    offsets: impl Iterator<Item = u64>,
    look: impl FnMut(u64) -> Result<Option<T>, Error>,
) -> Result<Option<T>, Error> {
    offsets.map(look).find_map(Result::transpose).transpose()
}

/// The offsets of a few frames along a file, from its first.
fn frame_probes(raster: StoredRaster, size: Option<u64>) -> impl Iterator<Item = u64> {
    let frames = size.map_or(1, |size| raster.fields_in(size) / 2).max(1);
    let probes = FRAME_PROBES.min(frames);
    (0..probes).map(move |probe| raster.offset(probe * frames / probes * 2))
}

/// Takes from a field with sync what the metadata leaves open: where lines start, and whether black is blanking.
fn calibrate(planes: &mut PlaneFiles, source: &mut dyn ByteSource, metadata: &mut Metadata) -> Result<(), Error> {
    let raster = metadata.raster;
    let sync = first_found(frame_probes(raster, source.size()), |at| {
        let field = metadata.levels.samples(planes.read(source, VIDEO, at, raster.size(0) / 2)?);
        Ok(detect::find_sync(&field, &raster))
    })?;
    if let Some(edge) = sync.map(|sync| sync.edge) {
        // A CVBS frame starts at the first sample after its sync edge. Files sampled in step with the subcarrier may
        // start a line anywhere, as the digital interfaces do.
        let is_between_samples = metadata.container == Container::Cvbs && (-1.1..-0.05).contains(&edge);
        if is_between_samples || edge.abs() > USUAL_EDGE * raster.scanning.line_rate * raster.line_len() {
            metadata.raster.edge = edge;
        }
    }
    if metadata.blanking_is_assumed && raster.scanning.lines == 525 {
        let setup = Standard::Ntsc.spec().setup;
        let blanking_under_black = -setup / (1.0 - setup);
        if sync.is_none_or(|sync| sync.porch < blanking_under_black / 2.0) {
            metadata.levels.blanking = metadata.levels.code(blanking_under_black);
        }
    }
    Ok(())
}

/// Metadata knows only three systems and is often wrong about those, so the burst overrules it.
fn choose_standard(
    planes: &mut PlaneFiles,
    source: &mut dyn ByteSource,
    metadata: &Metadata,
    options: &Options,
) -> Result<Standard, Error> {
    let Metadata { raster, levels, standard: named, .. } = *metadata;
    if let Some(standard) = options.standard {
        if standard.scanning() != raster.scanning {
            let reason = format!("the file has {} lines, so it cannot be {standard}", raster.scanning.lines);
            return Err(Error::invalid(&planes.name, reason));
        }
        return Ok(standard);
    }
    let (plane, levels) = if planes.other.is_some() { (CHROMA, levels.of_chroma()) } else { (VIDEO, levels) };
    let found = first_found(frame_probes(raster, source.size()), |at| {
        let field = levels.samples(planes.read(source, plane, at, raster.size(0))?);
        let lines = field.get(raster.edge.rem_euclid(raster.width as f64) as usize..).unwrap_or_default();
        Ok(identify(lines, raster.width, raster.scanning))
    })?;
    if let Some(found) = found {
        // SECAM IV cannot be identified without its field identification lines, so trust the metadata.
        return Ok(if named == Standard::SecamIv { named } else { found });
    }
    let usable = || options.preferred.iter().copied().filter(|standard| standard.scanning() == raster.scanning);
    Ok(if usable().any(|standard| standard == named) { named } else { usable().next().unwrap_or(named) })
}
