//! The pad `audio`: sound of any rate, laid out by its running time at the rate that recorders take.

use std::collections::VecDeque;

use backporch::signal::SampleFormat;
use backporch::sound::{RATE, SoundInput};
use gst_audio::{AudioFormat, AudioInfo};
use gst_base::prelude::*;

use crate::common::time::{SOUND_JITTER, programme_time};

pub const PAD: &str = "audio";

pub fn caps() -> gst::Caps {
    let formats = gst_audio::AudioCapsBuilder::new_interleaved().format_list([AudioFormat::F32le, AudioFormat::S16le]);
    formats.rate_range(1000..=768_000).channels_range(1..=2).build()
}

/// The index of the sample at a [`programme_time`].
pub fn index_at(seconds: f64) -> i64 {
    (seconds * f64::from(RATE)).round() as i64
}

#[derive(Default)]
pub struct Soundtrack {
    converter: Option<(AudioInfo, SoundInput)>,
    /// When the next buffer should start.
    expected: f64,
    /// The index of the next sample to come out of the converter.
    end: i64,
    /// Runs of sound with the index of their first sample. Between them is silence.
    runs: VecDeque<(i64, Vec<[f32; 2]>)>,
}

impl Soundtrack {
    /// Takes what waits at the pad, and tells whether all sound before the index `until` is now here.
    pub fn gather(&mut self, pad: &gst_base::AggregatorPad, caps: Option<&gst::Caps>, until: i64) -> bool {
        if self.end < until
            && let Some(buffer) = pad.pop_buffer()
        {
            self.append(pad, caps, &buffer);
            // The sound for the first frame may be far ahead.
            self.runs.retain(|(start, run)| start + run.len() as i64 > until - i64::from(RATE));
        }
        self.end >= until || pad.is_eos()
    }

    fn append(
        &mut self,
        pad: &gst_base::AggregatorPad,
        caps: Option<&gst::Caps>,
        buffer: &gst::BufferRef,
    ) -> Option<()> {
        let start = buffer.pts().and_then(|time| programme_time(&pad.segment(), time)).unwrap_or(self.expected);
        if buffer.size() == 0 {
            self.converter = None;
            self.expected = start + buffer.duration()?.seconds_f64();
            self.end = index_at(self.expected);
            return Some(());
        }
        let info = AudioInfo::from_caps(caps?).ok()?;
        if self.converter.as_ref().is_none_or(|(known, _)| *known != info)
            || (start - self.expected).abs() > SOUND_JITTER
        {
            self.converter = Some((info.clone(), SoundInput::new(info.rate(), info.channels() as usize)));
            (self.expected, self.end) = (start, index_at(start));
        }
        let format = if info.format() == AudioFormat::S16le { SampleFormat::S16Le } else { SampleFormat::F32Le };
        let frames = buffer.size() / info.bpf() as usize;
        let (mut values, mut run) = (vec![0.0; frames * info.channels() as usize], Vec::new());
        format.unpack(&buffer.map_readable().ok()?, &mut values);
        self.converter.as_mut()?.1.convert(&values, &mut run);
        self.expected += frames as f64 / f64::from(info.rate());
        let first = self.end;
        self.end += run.len() as i64;
        self.runs.push_back((first, run));
        Some(())
    }

    /// Copies the sound from the index `first` over the silence in `sound`, and forgets all up to its end.
    pub fn take(&mut self, first: i64, sound: &mut [[f32; 2]]) {
        let last = first + sound.len() as i64;
        for (start, run) in &self.runs {
            let shared = first.max(*start)..last.min(start + run.len() as i64);
            if !shared.is_empty() {
                let from = |origin: i64| (shared.start - origin) as usize..(shared.end - origin) as usize;
                sound[from(first)].copy_from_slice(&run[from(*start)]);
            }
        }
        self.runs.retain(|(start, run)| start + run.len() as i64 > last);
    }
}
