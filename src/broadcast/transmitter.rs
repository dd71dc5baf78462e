//! Frames and sound to a channel.

use num_complex::Complex64;
use rayon::prelude::*;

use super::system::VESTIGE_SKIRT;
use super::{Options, System};
use crate::Error;
use crate::composite::{Frame, FrameFormat};
use crate::dsp::fir::Fir;
use crate::dsp::modulator::BLOCK;
use crate::dsp::response::skirt;
use crate::dsp::simd::*;
use crate::dsp::statistics::mean;
use crate::dsp::trig::oscillate;
use crate::dsp::window::edge;
use crate::signal::{FrameTrack, Record, SampleClock};
use crate::sound::SoundRecorder;

/// The peak of the vision carrier. The rest of full scale is room for the sound and for overshoot.
const PEAK: f32 = 0.5;
/// The upper sideband is gone this far below the sound carrier.
const SOUND_GUARD: f64 = 60e3;

/// Makes a television channel: vestigial-sideband vision, and one sound carrier.
pub struct Transmitter {
    clock: SampleClock,
    /// The two parts of the vision signal, less the carrier at blanking level.
    in_phase: FrameTrack,
    quadrature: FrameTrack,
    /// The tracks are read at this multiple of the rate. A channel off centre may fill more than half the rate, which
    /// their interpolators would cut.
    oversampling: usize,
    blanking: f32,
    sound: SoundRecorder,
    /// The vision carrier, in cycles a sample.
    offset: f64,
    front_porch: Option<f64>,
    composite: Vec<f32>,
}

impl Transmitter {
    /// A transmitter of `rate` complex samples a second.
    pub fn new(format: FrameFormat, rate: u32, options: Options) -> Result<Self, Error> {
        let standard = format.standard;
        let system = options.system.unwrap_or(System::usual_for(standard));
        let spec = system.spec();
        if !system.carries(standard) {
            return Err(Error::Standard { system: format!("system {system}"), standard });
        }
        system.check_rate(rate, options.offset)?;

        let (grid, top) = (standard.sample_rate(), spec.sound - SOUND_GUARD);
        let sidebands = |f: f64| {
            let gain = skirt(f, spec.sideband, top) * skirt(-f, spec.vestige, spec.vestige + VESTIGE_SKIRT);
            gain * f64::from(spec.white - spec.blanking) * spec.pre_correction(options.group_delay, f)
        };
        // What the two sidebands have in common is in phase with the carrier, and their difference is in quadrature.
        let oversampling = (grid / f64::from(rate)).ceil() as u32;
        let track = |part: &dyn Fn(Complex64, Complex64) -> Complex64| {
            let reach = (1.5 * grid / (top - spec.sideband)) as usize;
            let filter = Fir::from_response(reach, 2.0, |f| part(sidebands(f * grid), sidebands(-f * grid).conj()));
            FrameTrack::new(standard, rate * oversampling, Some(filter))
        };
        Ok(Self {
            clock: SampleClock::new(standard, rate),
            in_phase: track(&|upper, lower| (upper + lower) / 2.0),
            quadrature: track(&|upper, lower| (upper - lower) / Complex64::new(0.0, 2.0)),
            oversampling: oversampling as usize,
            blanking: spec.blanking,
            sound: SoundRecorder::new(&[spec.sound_carrier()], rate.into()),
            offset: options.offset / f64::from(rate),
            front_porch: spec.front_porch,
            composite: Vec::new(),
        })
    }

    fn write_block(&self, start: u64, block: &mut [f32]) {
        let length = block.len() / 2;
        let [mut i, mut q, mut sin, mut cos] = [[0.0; BLOCK]; 4];
        for (track, turns, part) in [(&self.in_phase, 0.25, &mut i), (&self.quadrature, 0.0, &mut q)] {
            track.read((start * self.oversampling as u64) as f64, &mut part[..length * self.oversampling]);
            if self.oversampling > 1 {
                (0..length).for_each(|sample| part[sample] = part[sample * self.oversampling]);
            }
            self.sound.add(start, turns, &mut part[..length]);
        }
        oscillate((start as f64 * self.offset).fract(), self.offset, &mut sin[..length], &mut cos[..length]);
        with_simd!(shift([&i, &q, &sin, &cos], self.blanking, block.as_chunks_mut().0));
    }
}

/// The frame as one plane, with each line's picture ending `front_porch` seconds before the next sync pulse.
fn with_front_porch<'a>(frame: &Frame, front_porch: f64, plane: &'a mut Vec<f32>) -> &'a [f32] {
    if frame.planes().1.is_some() {
        frame.composite(plane);
    } else {
        frame.samples().clone_into(plane);
    }
    let (standard, scanning) = (frame.standard(), frame.standard().scanning());
    let (rate, rise) = (standard.sample_rate(), scanning.blanking_rise);
    for (index, line) in plane.chunks_mut(standard.samples_per_line()).enumerate() {
        let Some(picture) = scanning.unblanked(index) else { continue };
        let end = picture.end + scanning.front_porch - front_porch;
        let [start, porch, porch_end] =
            [end - rise, picture.end + rise, picture.end + 3.0 * rise].map(|time| (time * rate) as usize);
        let blanking = mean(&line[porch..porch_end]);
        for (at, sample) in line.iter_mut().enumerate().take(porch).skip(start) {
            *sample += (blanking - *sample) * edge(at as f64 / rate - end, rise) as f32;
        }
    }
    plane
}

/// Adds the vision carrier, moves everything to its offset, and interleaves.
#[simd]
fn shift<S: Simd>(_: S, [i, q, sin, cos]: [&[f32; BLOCK]; 4], carrier: f32, output: &mut [[f32; 2]]) {
    for (at, sample) in output.iter_mut().take(BLOCK).enumerate() {
        let (i, q) = (PEAK * (i[at] + carrier), PEAK * q[at]);
        *sample = [i * cos[at] - q * sin[at], i * sin[at] + q * cos[at]];
    }
}

impl Record for Transmitter {
    fn record(&mut self, frame: Option<&Frame>, sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        let plane = frame.map(|frame| match self.front_porch {
            Some(front_porch) => with_front_porch(frame, front_porch, &mut self.composite),
            None => frame.composite(&mut self.composite),
        });
        self.in_phase.push(plane);
        self.quadrature.push(plane);
        let samples = self.clock.advance(frame.is_some());
        self.sound.advance(sound, samples.clone());
        signal.resize(2 * (samples.end - samples.start) as usize, 0.0);
        let length = BLOCK / self.oversampling;
        let blocks = signal.par_chunks_mut(2 * length).enumerate();
        blocks.for_each(|(index, block)| self.write_block(samples.start + (index * length) as u64, block));
    }
}
