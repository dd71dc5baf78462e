//! Borrowed planar Y′CbCr pictures: what encoders read and decoders write.

use std::ops::Range;

/// How a picture's three planes are stored. Chroma is sited on the even pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PixelFormat {
    /// 4:4:4, 16 bits, little-endian.
    Y444_16,
    /// 4:2:2, 10 bits in 16, little-endian.
    I422_10,
    /// 4:2:2, 8 bits.
    Y42B,
    /// 4:2:0, 8 bits.
    I420,
}

impl PixelFormat {
    /// Bits in a sample.
    pub(crate) fn depth(self) -> u32 {
        match self {
            Self::Y444_16 => 16,
            Self::I422_10 => 10,
            Self::Y42B | Self::I420 => 8,
        }
    }

    /// Bytes in a sample.
    pub(crate) fn sample_size(self) -> usize {
        self.depth().div_ceil(8) as usize
    }

    /// Pixels and rows that share one sample of a plane.
    pub(crate) fn subsampling(self, plane: usize) -> (usize, usize) {
        match (self, plane) {
            (_, 0) | (Self::Y444_16, _) => (1, 1),
            (Self::I422_10 | Self::Y42B, _) => (2, 1),
            (Self::I420, _) => (2, 2),
        }
    }

    /// The code for zero, and the codes in one unit, of a plane: Y′ runs from 0 to 1, Cb and Cr from −½ to ½.
    pub(crate) fn code_scale(self, plane: usize) -> (f32, f32) {
        let step = (1 << (self.depth() - 8)) as f32;
        if plane == 0 { (16.0 * step, 219.0 * step) } else { (128.0 * step, 224.0 * step) }
    }
}

/// The shares of red and of blue in the luma of analogue television (ITU-R BT.601).
pub(crate) const BT601_WEIGHTS: [f32; 2] = [0.299, 0.114];

/// A picture over any storage: `&[u8]` to read, `&mut [u8]` to write, or `Vec<u8>` to own.
///
/// It has BT.601's matrix and limited range, unless an encoder's input is said to have others.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture<Bytes> {
    pub(crate) format: PixelFormat,
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) planes: [Bytes; 3],
    pub(crate) strides: [usize; 3],
    pub(crate) luma_weights: [f32; 2],
    is_full_range: bool,
}

impl<Bytes: AsRef<[u8]>> Picture<Bytes> {
    /// A picture over the planes Y′, Cb and Cr, with their strides in bytes; `None` if it is empty or does not fit.
    pub fn from_planes(
        format: PixelFormat,
        (width, height): (usize, usize),
        planes: [Bytes; 3],
        strides: [usize; 3],
    ) -> Option<Self> {
        let picture =
            Self { format, width, height, planes, strides, luma_weights: BT601_WEIGHTS, is_full_range: false };
        let fits = |plane: usize| {
            let (samples, rows) = picture.plane_size(plane);
            let row = samples * format.sample_size();
            row <= strides[plane] && (rows - 1) * strides[plane] + row <= picture.planes[plane].as_ref().len()
        };
        (width > 0 && height > 0 && (0..3).all(fits)).then_some(picture)
    }

    /// Says that Y′ has these shares of red and blue, such as 0.2126 and 0.0722 in BT.709. Encoders convert it.
    pub fn with_luma_weights(self, red: f32, blue: f32) -> Self {
        Self { luma_weights: [red, blue], ..self }
    }

    /// Says whether the planes use every code, as those of JPEG do. Encoders convert it.
    pub fn with_full_range(self, is_full_range: bool) -> Self {
        Self { is_full_range, ..self }
    }

    /// [`PixelFormat::code_scale`], for this picture's range.
    pub(crate) fn code_scale(&self, plane: usize) -> (f32, f32) {
        let (zero, unit) = self.format.code_scale(plane);
        let highest = ((1u32 << self.format.depth()) - 1) as f32;
        if self.is_full_range { (if plane == 0 { 0.0 } else { zero }, highest) } else { (zero, unit) }
    }

    /// Samples across and rows down a plane.
    pub(crate) fn plane_size(&self, plane: usize) -> (usize, usize) {
        let (across, down) = self.format.subsampling(plane);
        (self.width.div_ceil(across), self.height.div_ceil(down))
    }

    /// The bytes of Y′, Cb and Cr. A picture that owns them has nothing between its rows.
    pub fn planes(&self) -> [&[u8]; 3] {
        self.planes.each_ref().map(AsRef::as_ref)
    }

    /// The bytes of one row of a plane.
    pub(crate) fn row(&self, plane: usize, y: usize) -> &[u8] {
        &self.planes[plane].as_ref()[self.row_bytes(plane, y)]
    }

    pub(crate) fn row_mut(&mut self, plane: usize, y: usize) -> &mut [u8]
    where
        Bytes: AsMut<[u8]>,
    {
        let bytes = self.row_bytes(plane, y);
        &mut self.planes[plane].as_mut()[bytes]
    }

    fn row_bytes(&self, plane: usize, y: usize) -> Range<usize> {
        let start = y * self.strides[plane];
        start..start + self.plane_size(plane).0 * self.format.sample_size()
    }

    /// The same picture, borrowed for reading.
    pub fn view(&self) -> Picture<&[u8]> {
        let Self { format, width, height, strides, luma_weights, is_full_range, .. } = *self;
        Picture {
            format,
            width,
            height,
            planes: self.planes.each_ref().map(AsRef::as_ref),
            strides,
            luma_weights,
            is_full_range,
        }
    }

    /// Y′ (0 to 1), Cb and Cr (−½ to ½) at a pixel. This is for measurements, not for whole frames.
    pub fn pixel(&self, x: usize, y: usize) -> [f32; 3] {
        [0, 1, 2].map(|plane| {
            let bytes = &self.planes[plane].as_ref()[self.offset(plane, x, y)..][..self.format.sample_size()];
            let (zero, unit) = self.code_scale(plane);
            (bytes.iter().rev().fold(0.0, |code, &byte| code * 256.0 + f32::from(byte)) - zero) / unit
        })
    }

    fn offset(&self, plane: usize, x: usize, y: usize) -> usize {
        let (across, down) = self.format.subsampling(plane);
        y / down * self.strides[plane] + x / across * self.format.sample_size()
    }
}

impl Picture<Vec<u8>> {
    /// A black picture.
    pub fn new(format: PixelFormat, size: (usize, usize)) -> Self {
        Self::from_fn(format, size, |_, _| [0.0; 3])
    }

    /// A picture whose Y′, Cb and Cr at each pixel come from `color(x, y)`.
    pub fn from_fn(
        format: PixelFormat,
        (width, height): (usize, usize),
        color: impl Fn(usize, usize) -> [f32; 3],
    ) -> Self {
        let strides = [0, 1, 2].map(|plane| width.div_ceil(format.subsampling(plane).0) * format.sample_size());
        let mut planes = [const { Vec::new() }; 3];
        let highest = ((1u32 << format.depth()) - 1) as f32;
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            for (plane, value) in color(x, y).into_iter().enumerate() {
                let ((across, down), (zero, unit)) = (format.subsampling(plane), format.code_scale(plane));
                if x % across == 0 && y % down == 0 {
                    let code = (zero + unit * value).round().clamp(0.0, highest) as u16;
                    planes[plane].extend(&code.to_le_bytes()[..format.sample_size()]);
                }
            }
        }
        Self { format, width, height, planes, strides, luma_weights: BT601_WEIGHTS, is_full_range: false }
    }

    /// The same picture, borrowed for writing.
    pub fn view_mut(&mut self) -> Picture<&mut [u8]> {
        let Self { format, width, height, strides, luma_weights, is_full_range, .. } = *self;
        Picture {
            format,
            width,
            height,
            planes: self.planes.each_mut().map(Vec::as_mut_slice),
            strides,
            luma_weights,
            is_full_range,
        }
    }
}
