//! The back of the player: from tracks to PAL (figures 4 and 10), SECAM or pictures.

use rayon::prelude::*;

use super::Track;
use super::plan::{GRID, KEYING, KEYING_LEVEL, KEYING_RISE, add_keying};
use super::switch::Switch;
use crate::color::quadrature::modulator::Modulator;
use crate::color::raster::Raster;
use crate::color::writer::PictureWriter;
use crate::color::{Controls, secam};
use crate::composite::sync::line_gate;
use crate::composite::{Frame, FrameFormat, FrameInfo, Picture};
use crate::dsp::pool::Scratch;
use crate::dsp::rows::Rows;
use crate::dsp::trig::oscillate;
use crate::standard::Standard;

/// How the swapped colour differences become PAL. The two give the same signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PalMethod {
    /// Figure 4: the switch unswaps them ahead of an ordinary modulator.
    #[default]
    Unswap,
    /// Figure 10: each keeps its own modulator, and the switch swaps the modulators' subcarriers.
    SwitchCarriers,
}

/// The variants of the player.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReproducerOptions {
    /// How PAL is made.
    pub method: PalMethod,
    /// The switch changes over once more for each track that the pickup jumps, because a track has 625 lines.
    pub jump_toggle: bool,
    /// The identification circuit corrects the switch.
    pub identification: bool,
}

impl Default for ReproducerOptions {
    fn default() -> Self {
        Self { method: PalMethod::Unswap, jump_toggle: true, identification: true }
    }
}

/// Shows tracks in any order.
///
/// Each showing is told how far the pickup jumped to get there: 0 in normal play, −1 for a repeat, −2 in reverse and
/// 1 at double speed. Where that is not what happened, as after a seek, the player starts afresh and in step.
pub struct Reproducer {
    options: ReproducerOptions,
    switch: Switch,
    /// The place of the track shown last, and the frame of the player's own colour sequence that it became.
    last: Option<(f64, u64)>,
    raster: Raster,
    pal: Modulator,
    keying: Vec<f32>,
    secam: secam::Modulator,
    writer: PictureWriter,
    work: Scratch<Rows>,
}

impl Reproducer {
    /// A player that has shown nothing.
    pub fn new(options: ReproducerOptions) -> Self {
        Self {
            options,
            switch: Switch::default(),
            last: None,
            raster: Raster::new(GRID, None),
            pal: Modulator::new(GRID),
            keying: line_gate(GRID, &KEYING, KEYING_RISE),
            secam: secam::Modulator::new(secam::Signalling::default()),
            writer: PictureWriter::new(GRID),
            work: Scratch::default(),
        }
    }

    /// Shows a track as a frame of [`Standard::Secam`], or else of [`Standard::Pal`].
    pub fn frame(&mut self, track: &Track, jump: i64, standard: Standard) -> Frame {
        let (number, crossed) = self.advance(track, jump);
        let (width, is_secam) = (GRID.samples_per_line(), standard == Standard::Secam);
        let mut frame = Frame::new(FrameFormat::new(if is_secam { Standard::Secam } else { GRID }));
        frame.info = track.luma.info.clone();
        frame.samples_mut().par_chunks_mut(width).enumerate().for_each(|(line, output)| {
            let modulate = |work: &mut Rows| {
                let [low, high, sin, cos] = work.first_mut();
                for (carrier, color) in [&mut *low, &mut *high].into_iter().enumerate() {
                    track.color(carrier, line, color);
                    // This erases the recorded keying pulses: clean ones take their place.
                    self.raster.blank(line, color);
                }
                output.copy_from_slice(track.luma.line(line));
                let [u, v] = if crossed[line] { [&*low, &*high] } else { [&*high, &*low] };
                match self.options.method {
                    // SECAM takes V and U by turns, which is one carrier throughout: the switch stands still.
                    _ if is_secam => self.secam.add(number, line, u, v, output),
                    PalMethod::Unswap => self.pal.add(number, line, u, v, output),
                    PalMethod::SwitchCarriers => {
                        self.add_on_switched_carriers(number, line, crossed[line], [low, high], [sin, cos], output);
                    }
                }
            };
            self.work.with(|| Rows::new(4, width), modulate);
        });
        frame
    }

    /// Shows a track as a picture of 720 by 576, with both colour differences from every line.
    pub fn picture(&mut self, track: &Track, jump: i64, picture: Picture<&mut [u8]>) -> FrameInfo {
        let (_, crossed) = self.advance(track, jump);
        self.writer.output(picture, &Controls::default(), 0.0).hiding_wss(&track.luma.info).write(&|strip| {
            for line in strip.lines.clone() {
                let [luma, u, v] = strip.line_mut(line);
                luma.copy_from_slice(track.luma.line(line));
                track.color(usize::from(!crossed[line]), line, u);
                track.color(usize::from(crossed[line]), line, v);
            }
        });
        track.luma.info.clone()
    }

    /// The frame's number in the colour sequence, and whether each line has V on the high carrier.
    fn advance(&mut self, track: &Track, jump: i64) -> (u64, Vec<bool>) {
        let is_swapped = track.is_swapped.unwrap_or(true);
        let number = match self.last.filter(|(place, _)| (track.place - place).round() as i64 == jump + 1) {
            Some((_, number)) => {
                if self.options.jump_toggle && is_swapped && jump % 2 != 0 {
                    self.switch.toggle();
                }
                number + 1
            }
            None => {
                self.switch = Switch::locked_to(&track.keying, is_swapped);
                track.place.round() as u64
            }
        };
        self.last = Some((track.place, number));
        let identify = self.options.identification && track.is_swapped.is_some();
        (number, self.switch.run(&track.keying, is_swapped, identify))
    }

    /// Figure 10, where switch 71 hands out the keying pulses and switch 73 the subcarriers.
    fn add_on_switched_carriers(
        &self,
        number: u64,
        line: usize,
        is_crossed: bool,
        colors: [&mut [f32]; 2],
        [sin, cos]: [&mut [f32]; 2],
        output: &mut [f32],
    ) {
        oscillate(GRID.subcarrier_phase(number, line), GRID.cycles_per_sample(), sin, cos);
        let has_burst = GRID.spec().burst.as_ref().is_some_and(|burst| burst.is_on_line(number, line));
        let height = if has_burst { KEYING_LEVEL } else { 0.0 };
        let (for_u, for_v) = ((-height, &*sin, 1.0), (height, &*cos, GRID.v_sign(number, line)));
        let switched = if is_crossed { [for_u, for_v] } else { [for_v, for_u] };
        for (color, (height, subcarrier, sign)) in colors.into_iter().zip(switched) {
            add_keying(&self.keying, height, color);
            output
                .iter_mut()
                .zip(color.iter().zip(subcarrier))
                .for_each(|(sample, (color, wave))| *sample += sign * color * wave);
        }
    }
}
