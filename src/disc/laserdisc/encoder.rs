//! The LaserDisc recorder (IEC 60856 and 60857, clauses 9 and 10).

use num_complex::Complex32;

use super::ac3::Ac3Waveform;
use super::efm;
use super::plan::{Disc, LIMITER_LOSS, SOUND_DEVIATION, SYSTEM};
use super::sound::Cx;
use crate::Error;
use crate::composite::sync::line_gate;
use crate::composite::{DataLines, Frame, FrameFormat};
use crate::disc::recorder::{Recorder, Recording};
use crate::dsp::tone::ToneMeter;
use crate::dsp::trig::{cos_turns, sin_turns};
use crate::signal::{HIGHEST_RATE, Record};
use crate::sound::RATE;
use crate::sound::coded::{Codec, CodedFrame};
use crate::standard::{Pulse, Standard};
use crate::vbi::codes::{self, Codes, SoundMode, TimeCode};
use crate::vbi::data;
use crate::vbi::test_lines::TestLineWriter;

/// Twice the first upper sideband of the subcarrier on white.
const LEAST_RATE: u32 = 27_000_000;

/// The pilot of a PAL disc (9.1.2 and figure 6): its amplitude, and the cycles before it starts.
const PILOT_AMPLITUDE: f32 = 3.0 / 7.0;
const PILOT_DELAY: f64 = 2.0;

/// Which soundtracks go on a disc.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SoundRecording {
    /// The two FM carriers. A PAL disc has no room for them beside digital sound, and then leaves them out.
    pub analog: bool,
    /// EFM.
    pub digital: bool,
    /// CX compression of the analogue sound.
    pub cx: bool,
    /// AC-3, which only NTSC can have. It takes the place of the right FM carrier, and the left one is then mono.
    pub ac3: bool,
    /// EFM with DTS in place of the samples of the digital sound.
    pub dts: bool,
}

impl Default for SoundRecording {
    fn default() -> Self {
        Self { analog: true, digital: false, cx: false, ac3: false, dts: false }
    }
}

/// How a disc is to be mastered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EncoderOptions {
    /// Label frames with the running time, as on a CLV disc, and not with CAV picture numbers.
    pub clv: bool,
    /// The first frame's place in the programme, from 1. Frames that came off a disc keep their own labels.
    pub first_picture: u32,
    /// The chapter number to record, up to 79.
    pub chapter: Option<u8>,
    /// Write the standard's test lines, wherever their places are blank. This is the default.
    pub test_lines: bool,
    /// The soundtracks.
    pub sound: SoundRecording,
}

impl Default for EncoderOptions {
    fn default() -> Self {
        Self { clv: false, first_picture: 1, chapter: None, test_lines: true, sound: SoundRecording::default() }
    }
}

/// Makes the RF of a PAL or NTSC LaserDisc.
pub struct Encoder {
    disc: &'static Disc,
    options: EncoderOptions,
    recorder: Recorder,
    test_lines: Option<TestLineWriter>,
    video: Vec<f32>,
    cx: Option<Cx>,
    efm: Option<efm::EfmWaveform>,
    ac3: Option<Ac3Waveform>,
}

impl Encoder {
    /// An encoder at `rate` samples a second.
    pub fn new(format: FrameFormat, rate: u32, options: EncoderOptions) -> Result<Self, Error> {
        let (disc, SoundRecording { analog, digital, cx, ac3, dts }) = (Disc::of(format.standard)?, options.sound);
        Error::check_rate(SYSTEM, rate, LEAST_RATE..=HIGHEST_RATE)?;
        if ac3 && !disc.holds_both_soundtracks {
            return Err(Error::Sound { system: "a PAL LaserDisc", reason: "only NTSC discs have AC-3".into() });
        }
        let digital = digital || dts;
        let carriers = disc.sound_carriers(digital);
        let carriers = &carriers[..if ac3 { 1 } else { 2 }];
        let carriers = if analog && (disc.holds_both_soundtracks || !digital) { carriers } else { &[] };
        Ok(Self {
            disc,
            options,
            recorder: Recorder::new(&disc.picture, carriers, Recording::Limiter, disc.standard, rate),
            test_lines: options.test_lines.then(|| TestLineWriter::new(disc.test_lines)),
            video: Vec::new(),
            cx: cx.then(|| Cx::new(RATE, SOUND_DEVIATION)),
            efm: digital.then(|| efm::EfmWaveform::new(rate.into(), LIMITER_LOSS, dts)),
            ac3: ac3.then(|| Ac3Waveform::new(rate.into(), LIMITER_LOSS)),
        })
    }

    /// Makes the video that the disc holds: the frame, with its timing reference, its test lines and its codes.
    fn master(&mut self, frame: &Frame) {
        if frame.planes().1.is_some() {
            frame.composite(&mut self.video);
        } else {
            self.video.clear();
            self.video.extend(frame.samples());
        }
        // A tape's time code is often on the lines that the disc's codes are about to take.
        let time_code =
            frame.info.fields.each_ref().map(|field| DataLines { vitc: field.data.vitc, ..Default::default() });
        data::write_plane(self.disc.standard, time_code, &mut self.video);
        match self.disc.pilot {
            Some(cycles) => add_pilot(cycles, &mut self.video),
            None => complete_bursts(self.recorder.frames(), &mut self.video),
        }
        self.test_lines.iter().for_each(|writer| writer.write(&mut self.video));
        codes::write(self.disc.standard, self.codes(frame).to_words(), &mut self.video);
    }

    fn codes(&self, frame: &Frame) -> Codes {
        let mut codes = Codes::of(&frame.info);
        let number = u64::from(self.options.first_picture.max(1)) + self.recorder.frames();
        match (codes.picture, codes.time) {
            (None, None) if self.options.clv => {
                codes.time = Some(TimeCode::of_frame(number - 1, self.disc.standard.scanning().lines))
            }
            (None, None) => codes.picture = Some(number as u32),
            _ => {}
        }
        codes.chapter = self.options.chapter.or(codes.chapter);
        codes.cx = Some(self.options.sound.cx);
        codes.sound =
            Some(if self.ac3.is_some() { SoundMode::MonoWithData } else { codes.sound.unwrap_or(SoundMode::Stereo) });
        codes
    }
}

impl Record for Encoder {
    fn record(&mut self, frame: Option<&Frame>, sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        if let Some(frame) = frame {
            self.master(frame);
        }
        let mut analog = sound.to_vec();
        if self.ac3.is_some() {
            analog.iter_mut().for_each(|sample| *sample = [sample[0].midpoint(sample[1]); 2]);
        }
        if let Some(cx) = &mut self.cx {
            if self.recorder.frames() == 0 {
                cx.settle_to_compress(&analog);
            }
            analog.iter_mut().for_each(|sample| *sample = cx.compress(*sample));
        }
        let samples = self.recorder.advance(frame.map(|_| &self.video[..]), &analog);
        self.efm.iter_mut().for_each(|efm| efm.advance(sound, samples.clone()));
        self.ac3.iter_mut().for_each(|ac3| ac3.advance(samples.clone()));
        let digital = [self.efm.as_ref().map(|efm| &efm.signal), self.ac3.as_ref().map(|ac3| &ac3.signal)];
        self.recorder
            .write(&|start, block| digital.iter().flatten().for_each(|shaped| shaped.add(start, block)), signal);
    }

    fn add_coded(&mut self, frame: CodedFrame) -> Result<(), Error> {
        let refusal = |reason: String| Error::Sound { system: SYSTEM, reason };
        let (name, track, rate, most) = match frame.codec {
            Codec::Ac3 => ("AC-3", self.ac3.as_mut().map(|ac3| &mut ac3.track), 48_000, "384"),
            Codec::Dts | Codec::Dts14 => ("DTS", self.efm.as_mut().and_then(|efm| efm.dts.as_mut()), RATE, "1411.2"),
        };
        let track = track.ok_or_else(|| refusal(format!("it is {name}, and the disc has no track for that")))?;
        let seconds = frame.seconds();
        if frame.rate != rate || !track.has_room(frame.bytes.len(), seconds) {
            let found = format!("{} Hz and {:.0} kb/s", frame.rate, frame.bytes.len() as f64 * 0.008 / seconds);
            return Err(refusal(format!("{name} must have {rate} Hz and at most {most} kb/s, but this has {found}")));
        }
        let mut bytes = frame.bytes;
        if frame.codec == Codec::Dts14 {
            bytes.as_chunks_mut().0.iter_mut().for_each(|[low, high]| std::mem::swap(low, high));
        }
        track.add(frame.start as f64 / 1e9, seconds, bytes);
        Ok(())
    }
}

/// Puts the pilot on the tip of every sync pulse of a PAL frame, in place of any that is there.
fn add_pilot(cycles_a_line: f64, video: &mut [f32]) {
    let (scanning, width) = (Standard::Pal.scanning(), Standard::Pal.samples_per_line() as f64);
    for (half_line, pulse) in (0..2 * scanning.lines).filter_map(|half| Some((half, scanning.pulse_at(half)?))) {
        let length = if pulse == Pulse::Equalizing { 6.0 } else { 13.5 };
        let [start, end] =
            [0.0, length].map(|cycles| (half_line as f64 / 2.0 + (PILOT_DELAY + cycles) / cycles_a_line) * width);
        for (i, sample) in video.iter_mut().enumerate().take(end.ceil() as usize).skip(start.ceil() as usize) {
            *sample =
                scanning.sync_level + PILOT_AMPLITUDE * sin_turns(((i as f64 - start) * cycles_a_line / width) as f32);
        }
    }
}

/// Gives a burst to every line of an NTSC frame that has none: field sync, and all of a monochrome picture (9.1.2).
fn complete_bursts(number: u64, video: &mut [f32]) {
    const STANDARD: Standard = Standard::Ntsc;
    /// A line of each field that has a burst if any does.
    const REFERENCE: usize = 12;
    let Some(burst) = &STANDARD.spec().burst else { return };
    let (width, rate, span) =
        (STANDARD.samples_per_line(), STANDARD.sample_rate(), burst.start..burst.start + burst.duration);
    let step = STANDARD.cycles_per_sample();
    let meter = ToneMeter::new((span.start * rate) as usize + 4..(span.end * rate) as usize - 4, step);
    let envelope = line_gate(STANDARD, &span, 0.3e-6);
    let measure = |line: &[f32]| Some(meter.measure(line)).filter(|found| found.norm() > burst.amplitude / 4.0);
    for lines in [0, 1].map(|field| STANDARD.scanning().field_lines(field)) {
        let reference = lines.start + REFERENCE;
        let nominal = -Complex32::cis(std::f32::consts::TAU * STANDARD.subcarrier_phase(number, reference) as f32);
        let phasor = measure(&video[reference * width..]).unwrap_or(nominal * burst.amplitude);
        for (index, line) in video.chunks_mut(width).enumerate().take(lines.end).skip(lines.start) {
            if measure(line).is_some() {
                continue;
            }
            let phasor = if (index + reference).is_multiple_of(2) { phasor } else { -phasor };
            for (i, (sample, envelope)) in line.iter_mut().zip(&envelope).enumerate().take(width / 6) {
                let turns = (i as f64 * step) as f32;
                *sample += envelope * (phasor.re * sin_turns(turns) + phasor.im * cos_turns(turns));
            }
        }
    }
}
