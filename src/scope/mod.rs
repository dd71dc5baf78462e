//! Test instruments: a waveform monitor, a vectorscope, a view of the whole raster and a spectrum analyser.

mod font;
mod raster;
mod screen;
mod spectrum;
mod vector;
mod waveform;

use std::sync::Arc;

use screen::Screen;
pub use screen::{HEIGHT, WIDTH};

use crate::composite::{Frame, FrameFormat};

/// What a [`Scope`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// Level against time, all lines laid over each other.
    Waveform,
    /// U against V.
    Vector,
    /// Every sample of the frame, sync and blanking included, with dropouts in red.
    Raster,
    /// Amplitude against frequency.
    Spectrum,
}

/// Draws the frames of one format.
pub struct Scope {
    screen: Screen,
    vector: vector::Vectorscope,
    spectrum: spectrum::Analyser,
}

impl Scope {
    /// Plans a scope for every view.
    pub fn new(format: FrameFormat) -> Self {
        Self { screen: Screen::new(), vector: vector::Vectorscope::new(format), spectrum: spectrum::Analyser::new() }
    }

    /// Returns [`WIDTH`] by [`HEIGHT`] pixels of red, green, blue and padding.
    pub fn draw(&mut self, frame: &Arc<Frame>, view: View) -> &[u8] {
        self.screen.clear();
        match view {
            View::Waveform => waveform::draw(frame, &mut self.screen),
            View::Vector => self.vector.draw(frame, &mut self.screen),
            View::Raster => raster::draw(frame, &mut self.screen),
            View::Spectrum => self.spectrum.draw(frame, &mut self.screen),
        }
        self.screen.bytes()
    }
}

/// The samples of a frame as one signal, with the chroma of a pair added to its luma.
fn composite_samples(frame: &Frame) -> impl Iterator<Item = f32> {
    let (first, chroma) = frame.planes();
    first.iter().enumerate().map(move |(i, sample)| sample + chroma.map_or(0.0, |chroma| chroma[i]))
}
