//! The vectorscope.

use std::slice;
use std::sync::Arc;

use num_complex::Complex32;

use super::screen::{GRATICULE, HEIGHT, LABEL, Point, Screen, WIDTH};
use crate::color::quadrature::burst::BurstLock;
use crate::color::quadrature::modulator::burst_direction;
use crate::color::{Controls, Decoder, Separation};
use crate::composite::{Frame, FrameFormat, Picture, PixelFormat};
use crate::dsp::fir::Fir;
use crate::dsp::rows::Rows;
use crate::dsp::trig::phasor;
use crate::standard::{PICTURE_WIDTH, U_PER_CB, V_PER_CR, yuv_of_rgb};

/// The chroma amplitude at the outer circle, a little more than that of full red.
const RIM: f32 = 0.68;
const BARS: [(&str, [f32; 3]); 6] = [
    ("R", [1.0, 0.0, 0.0]),
    ("Y", [1.0, 1.0, 0.0]),
    ("G", [0.0, 1.0, 0.0]),
    ("C", [0.0, 1.0, 1.0]),
    ("B", [0.0, 0.0, 1.0]),
    ("M", [1.0, 0.0, 1.0]),
];

pub enum Vectorscope {
    /// Shows the burst too, and leaves gain errors in view.
    Quadrature { lock: Box<BurstLock>, low_pass: Fir },
    /// SECAM has no phase to show, so its decoded colours are plotted instead.
    Decoded { decoder: Box<Decoder>, picture: Picture<Vec<u8>> },
}

fn point(chroma: Complex32) -> Point {
    let scale = (HEIGHT / 2 - 16) as f32 / RIM;
    ((WIDTH / 2) as f32 + chroma.re * scale, (HEIGHT / 2) as f32 - chroma.im * scale)
}

impl Vectorscope {
    pub fn new(format: FrameFormat) -> Self {
        let standard = format.standard;
        match standard.spec().burst.is_none().then(|| Decoder::new(format, Separation::Comb)) {
            Some(Ok(decoder)) => {
                let picture = Picture::new(PixelFormat::Y444_16, (PICTURE_WIDTH, standard.scanning().rows));
                Self::Decoded { decoder: Box::new(decoder), picture }
            }
            None | Some(Err(_)) => {
                let low_pass = Fir::low_pass(24, standard.cycles_per_sample() / 6.0, 6.0);
                Self::Quadrature { lock: Box::new(BurstLock::new(standard)), low_pass }
            }
        }
    }

    pub fn draw(&mut self, frame: &Arc<Frame>, screen: &mut Screen) {
        match self {
            Self::Quadrature { lock, low_pass } => trace_quadrature(lock, low_pass, frame, screen),
            Self::Decoded { decoder, picture } => {
                decoder.decode(slice::from_ref(frame), 0, &Controls::default(), picture.view_mut());
                for (x, y) in (0..picture.height).flat_map(|y| (0..PICTURE_WIDTH).map(move |x| (x, y))) {
                    let [_, cb, cr] = picture.pixel(x, y);
                    screen.hit(point(Complex32::new(cb * U_PER_CB, cr * V_PER_CR)));
                }
            }
        }
        screen.glow(20.0);
        graticule(frame, screen);
    }
}

fn trace_quadrature(lock: &BurstLock, low_pass: &Fir, frame: &Frame, screen: &mut Screen) {
    let mut carriers = Vec::new();
    lock.measure(frame, &mut carriers);
    let mut rows = Rows::new(4, frame.standard().samples_per_line());
    let [sin, cos, u, v] = rows.first_mut();
    for line in (0..2).flat_map(|field| frame.standard().scanning().picture_lines(field)) {
        lock.regenerate(&carriers[line], sin, cos);
        for (carrier, output) in [(&mut *sin, &mut *u), (&mut *cos, &mut *v)] {
            carrier.iter_mut().zip(frame.chroma_line(line)).for_each(|(carrier, sample)| *carrier *= 2.0 * sample);
            low_pass.apply(carrier, output);
        }
        for (u, v) in u.iter().zip(&*v).skip(low_pass.reach()).take(u.len() - 2 * low_pass.reach()) {
            screen.hit(point(Complex32::new(*u, v * carriers[line].v_sign)));
        }
    }
}

/// Axes, a circle marked every 10°, the burst, and boxes for 75% bars with ticks for 100%.
fn graticule(frame: &Frame, screen: &mut Screen) {
    for degree in 0..360 {
        let [from, to] = [degree, degree + 1].map(|degree| phasor(degree as f32 / 360.0) * RIM);
        screen.line(point(from), point(to), GRATICULE);
        if degree % 10 == 0 {
            screen.line(point(from), point(from * if degree % 90 == 0 { 0.0 } else { 0.97 }), GRATICULE);
        }
    }
    screen.label(point(Complex32::new(RIM + 0.04, 0.0)), "U");
    screen.label(point(Complex32::new(0.04, RIM - 0.05)), "V");
    if let Some(burst) = &frame.standard().spec().burst {
        screen.line(point(Complex32::ZERO), point(burst_direction(frame.standard()) * burst.amplitude), LABEL);
    }
    for (name, rgb) in BARS {
        let [_, u, v] = yuv_of_rgb(rgb);
        let full = Complex32::new(u, v) * (1.0 - frame.black());
        let corner = |quarter: u8| point(full * 0.75 + phasor(0.125 + f32::from(quarter) / 4.0) * 0.03);
        (0..4).for_each(|quarter| screen.line(corner(quarter), corner(quarter + 1), LABEL));
        screen.line(point(full * phasor(-0.005)), point(full * phasor(0.005)), LABEL);
        screen.label(point(full * 0.75 * phasor(0.03)), name);
    }
}
