//! Finding what a file holds: from what the user says, then its header, then its name, then the signal itself.

use std::io;
use std::ops::RangeInclusive;

use super::header::CaptureHeader;
use super::packing::Packing;
use super::probe::{self, Effort, SyncStretch};
use super::rate::rate_in;
use super::{Capture, Container, Error, Options, SampleLayout, container, guess, stated_rate, steady};
use crate::format::ByteSource;
use crate::signal::{Modulation, SampleFormat, SignalFormat};

/// The rate of the Domesday Duplicator.
const USUAL_RATE: u32 = 40_000_000;
/// The rate of an unmodified CX card, which gives 8 bits.
const USUAL_BYTE_RATE: u32 = 28_636_363;

/// The rates that a file of sound must state, once scaled, to be taken for a capture on its word.
const CAPTURE_RATES: RangeInclusive<u32> = 8_000_000..=80_000_000;

/// Bytes that are enough to tell text from a signal.
const TEXT_SAMPLE: usize = 4096;

impl Capture {
    /// Finds the format of a capture. The signal is examined unless the options give the modulation, and they or the
    /// name the rate.
    pub fn open(source: &mut dyn ByteSource, options: &Options) -> Result<Self, Error> {
        let (stated_rate, stated_modulation, layout) = match CaptureHeader::read(source, options.channel.is_some())? {
            Some(header) => (header.rate(), header.modulation(), header.layout),
            None => (None, None, SampleLayout::whole_file(headerless_packing(source, options, Effort::Thorough)?)),
        };
        let mut warnings = Vec::new();
        let layout = choose_channel(source, &layout, options.channel, &mut warnings)?;
        let format = layout.format();
        let given = options.modulation.or(format.is_complex().then_some(Modulation::Broadcast));
        let mut rate = options.rate.or(stated_rate).or_else(|| rate_in(options.path.as_ref()?));
        let modulation = given.or(stated_modulation);
        if format.is_complex() != (modulation == Some(Modulation::Broadcast)) {
            return Err(Error::wrong_kind(format));
        }

        // A pipe is not held up only to check its header.
        let rate_to_check = stated_rate.filter(|_| options.rate.is_none());
        let is_known = rate.is_some() && given.is_some() && (rate_to_check.is_none() || source.size().is_none());
        let (found, is_provisional) = match rate {
            _ if is_known => (None, false),
            Some(_) => {
                let found = probe::find_sync(source, &layout, Effort::Thorough)?;
                let is_unknown = found.is_none() && modulation.is_none() && source.size().is_none();
                (found, is_unknown)
            }
            None => steady::find(source, &layout).map(|choice| (choice.stretch, !choice.is_final))?,
        };
        // Radio and composite video have no spin-up to wait for.
        let is_provisional = is_provisional && !matches!(given, Some(Modulation::Baseband | Modulation::Broadcast));
        if let Some((stated, found)) = rate_to_check.zip(found.as_ref())
            && let Some(own) = stated_rate::overruling(source, &layout, stated, found)?
        {
            warnings.push(format!("its header gives a rate of {stated} Hz, but its signal {own} Hz, which is used"));
            rate = Some(own);
        }
        let rate = match (rate, &found) {
            (Some(rate), _) => rate,
            (None, Some(found)) => found.rate(source, &layout)?,
            (None, None) if format.size() == 1 => USUAL_BYTE_RATE,
            (None, None) => USUAL_RATE,
        };
        let modulation = modulation.or_else(|| found.as_ref().map(SyncStretch::modulation)).unwrap_or(match layout {
            SampleLayout::Packed { packing: Packing::Plain(_), .. } => Modulation::Baseband,
            SampleLayout::Packed { .. } | SampleLayout::Flac(_) => Modulation::Laserdisc,
        });
        Ok(Self {
            layout,
            signal: SignalFormat { format, rate, modulation },
            has_sync: found.is_some(),
            is_provisional,
            warnings,
        })
    }

    /// Whether a file is FLAC or WAV that holds a television signal rather than sound.
    pub fn is_in_audio_file(source: &mut dyn ByteSource) -> bool {
        let Ok(Some(header)) = CaptureHeader::read(source, false) else { return false };
        let (layout, rate) = (&header.layout, header.rate().unwrap_or(0));
        let is_likely = CAPTURE_RATES.contains(&rate) && !stated_rate::is_sound_rate(rate);
        // Nearly all music can be rejected without reading its samples.
        if (layout.format().is_complex() && header.has_sound_rate()) || (layout.channels() > 1 && !is_likely) {
            return false;
        }
        (0..layout.channels()).any(|channel| {
            let effort = if is_likely { Effort::Thorough } else { Effort::Quick };
            let Ok(Some(found)) = probe::find_sync(source, &layout.of_channel(channel), effort) else { return false };
            (CAPTURE_RATES.contains(&rate) && found.sync.suits(rate)) || found.sync.usual_rate().is_some()
        })
    }

    /// Whether a file with no header holds a television signal at one of the usual rates.
    pub fn is_in_raw_file(source: &mut dyn ByteSource) -> bool {
        let Ok(packing) = headerless_packing(source, &Options::default(), Effort::Quick) else { return false };
        let layout = SampleLayout::whole_file(packing);
        let found = match probe::find_sync(source, &layout, Effort::Quick) {
            Ok(Some(first)) if first.sync.is_disc() && first.sync.usual_rate().is_none() => {
                steady::find(source, &layout).map(|choice| choice.stretch)
            }
            found => found,
        };
        matches!(found, Ok(Some(found)) if found.sync.usual_rate().is_some() && found.has_field_sync(source, &layout))
    }
}

/// The layout of the channel that is asked for, counting from 1, or else of the first with line sync.
fn choose_channel(
    source: &mut dyn ByteSource,
    layout: &SampleLayout,
    wanted: Option<u32>,
    warnings: &mut Vec<String>,
) -> Result<SampleLayout, Error> {
    let channels = layout.channels();
    match wanted {
        Some(channel) if (1..=channels).contains(&channel) => return Ok(layout.of_channel(channel - 1)),
        Some(channel) => return Err(Error::Invalid(format!("it has no channel {channel}: its last is {channels}"))),
        None if channels == 1 => return Ok(layout.clone()),
        None => {}
    }
    let mut chosen = 0;
    for channel in 0..channels {
        if probe::find_sync(source, &layout.of_channel(channel), Effort::Thorough)?.is_some() {
            chosen = channel;
            break;
        }
    }
    warnings.push(format!("it has {channels} channels, of which channel {} is read", chosen + 1));
    Ok(layout.of_channel(chosen))
}

fn headerless_packing(source: &mut dyn ByteSource, options: &Options, effort: Effort) -> Result<Packing, Error> {
    let is_all_given = options.container.is_some() && options.rate.is_some() && options.modulation.is_some();
    if !is_all_given && guess::is_text(source.read(0, TEXT_SAMPLE)?) {
        return Err(Error::invalid("it holds text, not a signal"));
    }
    let telling_name = options.path.as_deref().filter(|path| !container::names_no_format(path));
    match options.container.or_else(|| Container::from_path(telling_name?)) {
        Some(Container::Raw(format)) => Ok(Packing::Plain(format)),
        Some(Container::Lds) => Ok(Packing::Lds),
        Some(Container::R30) => Ok(Packing::R30),
        Some(Container::Wav) => Err(Error::invalid("it does not start with a WAV header")),
        Some(Container::Flac | Container::OggFlac) => Err(Error::invalid("it does not start with a FLAC header")),
        None => Ok(packing_by_signal(source, options.modulation, effort)?),
    }
}

/// The packing that shows line sync, or else 16 bits.
fn packing_by_signal(
    source: &mut dyn ByteSource,
    modulation: Option<Modulation>,
    effort: Effort,
) -> io::Result<Packing> {
    let is_complex = modulation.map(|modulation| modulation == Modulation::Broadcast);
    let usual = if is_complex == Some(true) { SampleFormat::Cs16Le } else { SampleFormat::S16Le };
    Ok(probe::find_packing(source, is_complex, effort)?.unwrap_or(Packing::Plain(usual)))
}
