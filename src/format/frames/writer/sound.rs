//! The sound of a recording, whether it comes with the frames or by itself.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::PathBuf;

use super::sound_file::SoundFileWriter;
use crate::composite::{FieldInfo, FrameInfo};
use crate::dsp::rate::Resampler;
use crate::format::frames::names::FileNames;
use crate::format::frames::passthrough::FieldPassthrough;
use crate::format::frames::{CVBS_SOUND_RATE, Container, Error};
use crate::sound::RATE as DISC_RATE;
use crate::standard::Scanning;

/// Longer than a field, and than a resampler's reach.
const SILENCE: [[i16; 2]; 4096] = [[0; 2]; 4096];
/// NTSC's fields differ in their samples, so a copied pair may be this many from its field before it is realigned.
const MAX_SLIP: u64 = 4;

pub struct SoundWriter {
    container: Container,
    /// The name of each pair of channels.
    paths: Vec<PathBuf>,
    files: BTreeMap<u8, SoundFileWriter>,
    /// The pair that takes 44.1 kHz sound and separate sound. It is the first that there is.
    main_pair: Option<u8>,
    /// Pairs whose files are not yet in the metadata.
    new_pairs: Vec<u8>,
    /// The rate of the input and a resampler for each channel, while that is not the file's rate.
    conversion: Option<(u32, [Resampler; 2])>,
    /// The sound comes from its own input, not with the frames.
    is_separate: bool,
    /// The most pairs that a frame has had and a `.tbc` no place for, and how many of them have been reported.
    left_out: (usize, usize),
}

impl SoundWriter {
    pub fn new(names: &FileNames) -> Self {
        let container = names.container();
        Self {
            container,
            paths: names.sound(container).into_iter().map(|mut names| names.swap_remove(0)).collect(),
            files: BTreeMap::new(),
            main_pair: None,
            new_pairs: Vec::new(),
            conversion: None,
            is_separate: false,
            left_out: (0, 0),
        }
    }

    pub fn take_new_pairs(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.new_pairs)
    }

    /// The sound that has been left out since this was last asked, in words.
    pub fn take_left_out(&mut self) -> Option<String> {
        let (count, reported) = self.left_out;
        self.left_out.1 = count;
        (count > reported).then(|| format!("{count} of its pairs of sound channels: only CVBS holds more than one"))
    }

    fn is_cvbs(&self) -> bool {
        self.container == Container::Cvbs
    }

    fn rate(&self) -> u32 {
        if self.is_cvbs() { CVBS_SOUND_RATE } else { DISC_RATE }
    }

    pub fn write_separate(&mut self, rate: u32, samples: &[[i16; 2]]) -> Result<(), Error> {
        self.is_separate = true;
        self.write(rate, samples)
    }

    /// Writes the sound that a frame carries, or silence for a field that lacks it. Gives each field's samples.
    pub fn write_carried(&mut self, scanning: &Scanning, number: u64, info: &FrameInfo) -> Result<[usize; 2], Error> {
        let mut counts = [0; 2];
        if self.is_separate || (self.files.is_empty() && info.fields.iter().all(|field| field.sound.is_empty())) {
            return Ok(counts);
        }
        for ((index, field), count) in (2 * number..).zip(&info.fields).zip(&mut counts) {
            let usual = scanning.field_samples(DISC_RATE, index).count();
            let samples = if field.sound.is_empty() { &SILENCE[..usual] } else { &field.sound };
            if !self.copy_pairs(field, scanning.field_samples(CVBS_SOUND_RATE, index).start)? {
                self.write(DISC_RATE, samples)?;
            }
            *count = samples.len();
        }
        Ok(counts)
    }

    /// Writes the pairs that a field brought from a CVBS recording, from the sample `start` on. Gives whether that has
    /// taken care of its 44.1 kHz sound.
    fn copy_pairs(&mut self, field: &FieldInfo, start: u64) -> Result<bool, Error> {
        let source = field.passthrough.get::<FieldPassthrough>();
        let pairs = source.map_or(&[][..], |source| &source.pairs);
        if !self.is_cvbs() {
            self.left_out.0 = self.left_out.0.max(pairs.len().saturating_sub(1));
            return Ok(false);
        }
        let main_pair = *self.main_pair.get_or_insert(pairs.first().map_or(0, |(number, _)| *number));
        let is_unchanged = source.is_some_and(|source| source.converted_sound == field.sound);
        let mut has_main_pair = false;
        for (number, samples) in pairs.iter().filter(|(number, _)| is_unchanged || *number != main_pair) {
            let file = self.file(*number)?;
            if file.length.abs_diff(start) > MAX_SLIP {
                file.set_length(start)?;
            }
            file.append(samples)?;
            has_main_pair |= *number == main_pair;
        }
        if has_main_pair {
            self.conversion = None;
        } else if self.conversion.is_none() {
            // Only a `.tbc` can say that its first fields have no sound.
            self.file(main_pair)?.pad_to(start)?;
        }
        Ok(has_main_pair)
    }

    /// Cuts or pads the sound to the length of so many frames.
    pub fn finish(&mut self, scanning: &Scanning, frames: u64) -> Result<(), Error> {
        // The metadata of a `.tbc` has counted each sample that came with the frames.
        if !(self.is_cvbs() || self.is_separate) {
            return Ok(());
        }
        if let Some((rate, _)) = self.conversion {
            // Flush the resamplers.
            self.write(rate, &SILENCE)?;
        }
        let length = if self.is_cvbs() {
            // The specification rounds to the nearest sample (after SMPTE 272M).
            (frames as f64 * scanning.frame_period() * f64::from(CVBS_SOUND_RATE)).round() as u64
        } else {
            scanning.field_samples(DISC_RATE, 2 * frames).start
        };
        self.files.values_mut().try_for_each(|file| file.set_length(length))
    }

    /// Appends to the main pair.
    fn write(&mut self, rate: u32, samples: &[[i16; 2]]) -> Result<(), Error> {
        let (own_rate, pair) = (self.rate(), *self.main_pair.get_or_insert(0));
        if rate == own_rate {
            return self.file(pair)?.append(&samples.iter().map(|pair| pair.map(f32::from)).collect::<Vec<_>>());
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
        self.file(pair)?.append(&left.into_iter().zip(right).map(Into::into).collect::<Vec<_>>())
    }

    fn file(&mut self, pair: u8) -> Result<&mut SoundFileWriter, Error> {
        match self.files.entry(pair) {
            Entry::Occupied(entry) => Ok(entry.into_mut()),
            Entry::Vacant(entry) => {
                let file = SoundFileWriter::create(&self.paths[usize::from(pair)], self.container)?;
                self.new_pairs.push(pair);
                Ok(entry.insert(file))
            }
        }
    }
}
