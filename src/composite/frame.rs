//! One time-base-corrected frame.

use super::FrameInfo;
use crate::dsp::pool::Pooled;
use crate::standard::Standard;

/// Whether luma and chroma share one signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// One plane.
    #[default]
    Composite,
    /// Luma with sync, then modulated chroma with its burst, centred on zero.
    LumaChroma,
}

/// What stays the same from frame to frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameFormat {
    /// Scanning and colour.
    pub standard: Standard,
    /// One plane or two.
    pub layout: Layout,
    /// The picture is 16:9, not 4:3.
    pub widescreen: bool,
}

impl FrameFormat {
    /// Composite, 4:3.
    pub fn new(standard: Standard) -> Self {
        Self { standard, layout: Layout::Composite, widescreen: false }
    }

    /// The same format, as 16:9 or as 4:3.
    pub fn with_widescreen(self, widescreen: bool) -> Self {
        Self { widescreen, ..self }
    }

    /// Samples in one plane.
    pub fn plane_len(&self) -> usize {
        self.standard.scanning().lines * self.standard.samples_per_line()
    }

    /// Samples in all planes.
    pub fn sample_count(&self) -> usize {
        self.plane_len() * if self.layout == Layout::Composite { 1 } else { 2 }
    }
}

/// Every line of a frame in time order from line 1, sync included, with blanking at 0 and white at 1.
///
/// Sampling is locked to the line rate: sample 0 of each line is the half-amplitude point of its sync edge, and a
/// plane is therefore one evenly sampled signal. The subcarrier may have any phase; the burst tells it. Samples are
/// finite.
#[derive(Clone, Debug)]
pub struct Frame {
    format: FrameFormat,
    samples: Pooled,
    /// What is known about this frame besides its samples.
    pub info: FrameInfo,
}

impl Frame {
    /// A frame at blanking level throughout.
    pub fn new(format: FrameFormat) -> Self {
        Self { format, samples: Pooled::zeroed(format.sample_count()), info: FrameInfo::default() }
    }

    /// A frame whose samples the caller must all write.
    pub(crate) fn to_fill(format: FrameFormat) -> Self {
        Self { format, samples: Pooled::to_fill(format.sample_count()), info: FrameInfo::default() }
    }

    /// The format.
    pub fn format(&self) -> FrameFormat {
        self.format
    }

    /// Calls the picture 16:9 or 4:3. The samples stay as they are.
    pub fn set_widescreen(&mut self, widescreen: bool) {
        self.format.widescreen = widescreen;
    }

    /// The format's standard.
    pub fn standard(&self) -> Standard {
        self.format.standard
    }

    /// Black above blanking: the frame's own, or else its standard's.
    pub fn black(&self) -> f32 {
        self.info.black.unwrap_or(self.standard().spec().setup)
    }

    /// All planes, one after the other.
    pub fn samples(&self) -> &[f32] {
        &self.samples
    }

    /// All planes, one after the other.
    pub fn samples_mut(&mut self) -> &mut [f32] {
        &mut self.samples
    }

    /// The composite or luma plane, and the chroma plane of a pair.
    pub fn planes(&self) -> (&[f32], Option<&[f32]>) {
        let (first, chroma) = self.samples.split_at(self.format.plane_len());
        (first, (!chroma.is_empty()).then_some(chroma))
    }

    /// The composite or luma plane, and the chroma plane of a pair.
    pub fn planes_mut(&mut self) -> (&mut [f32], Option<&mut [f32]>) {
        let (first, chroma) = self.samples.split_at_mut(self.format.plane_len());
        (first, (!chroma.is_empty()).then_some(chroma))
    }

    /// The frame as one plane: its own, or the sum of its luma and chroma, made in `sum`.
    pub(crate) fn composite<'a>(&'a self, sum: &'a mut Vec<f32>) -> &'a [f32] {
        let (luma, Some(chroma)) = self.planes() else { return self.samples() };
        sum.clear();
        sum.extend(luma.iter().zip(chroma).map(|(luma, chroma)| luma + chroma));
        sum
    }

    /// A line of the composite or luma plane; line 1 has index 0.
    pub fn line(&self, index: usize) -> &[f32] {
        let width = self.standard().samples_per_line();
        &self.samples[index * width..][..width]
    }

    /// A line of the composite or luma plane; line 1 has index 0.
    pub fn line_mut(&mut self, index: usize) -> &mut [f32] {
        let width = self.standard().samples_per_line();
        &mut self.samples[index * width..][..width]
    }

    /// A line of whichever plane carries the colour.
    pub fn chroma_line(&self, index: usize) -> &[f32] {
        let (composite, chroma) = self.planes();
        let width = self.standard().samples_per_line();
        &chroma.unwrap_or(composite)[index * width..][..width]
    }
}
