//! Resampling between a file's sampling grid and a frame's.

use crate::dsp::interpolate::Interpolator;

/// Moves a frame's plane from one sampling grid to another.
#[derive(Debug)]
pub struct Regrid {
    interpolator: Interpolator,
    /// The plane, between copies of its two ends: both lie in field blanking, where one frame is like the next.
    padded: Vec<f32>,
    margin: usize,
    edge: f64,
}

impl Regrid {
    /// From planes of `from` samples, whose line 1 starts at `edge`, to planes of `to`; `None` if they are the same.
    pub fn new(from: usize, edge: f64, to: usize) -> Option<Self> {
        (from != to || edge != 0.0).then(|| {
            let interpolator = Interpolator::new(32, 0.5 * (to as f64 / from as f64).min(1.0));
            let margin = edge.abs() as usize + 2 * interpolator.reach();
            Self { interpolator, padded: vec![0.0; from + 2 * margin], margin, edge }
        })
    }

    /// The plane to fill before [`run`](Self::run).
    pub fn input(&mut self) -> &mut [f32] {
        let end = self.padded.len() - self.margin;
        &mut self.padded[self.margin..end]
    }

    pub fn run(&mut self, output: &mut [f32]) {
        let (margin, length) = (self.margin, self.padded.len() - 2 * self.margin);
        self.padded.copy_within(length..length + margin, 0);
        self.padded.copy_within(margin..2 * margin, length + margin);
        self.interpolator.read(&self.padded, margin as f64 + self.edge, length as f64 / output.len() as f64, output);
    }
}
