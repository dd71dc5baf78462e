//! FFV1 version 3 (RFC 9043) for 16-bit 4:4:4, since GStreamer's encoder stops at 12 bits.
//!
//! FFV1 chooses a sample's context by the low eight bits of its neighbours' differences. At this depth those are
//! noise, so one context serves for all.

use gst_video::{VideoFieldOrder, VideoInfo};

/// Bands of rows that are coded apart, each with its checksum and on its own thread.
const SLICES: usize = 4;

/// The state that follows a 1, from section 3.8.1.5.
#[rustfmt::skip]
const AFTER_ONE: [u8; 256] = [
      0,   0,   0,   0,   0,   0,   0,   0,  20,  21,  22,  23,  24,  25,  26,  27,
     28,  29,  30,  31,  32,  33,  34,  35,  36,  37,  37,  38,  39,  40,  41,  42,
     43,  44,  45,  46,  47,  48,  49,  50,  51,  52,  53,  54,  55,  56,  56,  57,
     58,  59,  60,  61,  62,  63,  64,  65,  66,  67,  68,  69,  70,  71,  72,  73,
     74,  75,  75,  76,  77,  78,  79,  80,  81,  82,  83,  84,  85,  86,  87,  88,
     89,  90,  91,  92,  93,  94,  94,  95,  96,  97,  98,  99, 100, 101, 102, 103,
    104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 114, 115, 116, 117, 118,
    119, 120, 121, 122, 123, 124, 125, 126, 127, 128, 129, 130, 131, 132, 133, 133,
    134, 135, 136, 137, 138, 139, 140, 141, 142, 143, 144, 145, 146, 147, 148, 149,
    150, 151, 152, 152, 153, 154, 155, 156, 157, 158, 159, 160, 161, 162, 163, 164,
    165, 166, 167, 168, 169, 170, 171, 171, 172, 173, 174, 175, 176, 177, 178, 179,
    180, 181, 182, 183, 184, 185, 186, 187, 188, 189, 190, 190, 191, 192, 194, 194,
    195, 196, 197, 198, 199, 200, 201, 202, 202, 204, 205, 206, 207, 208, 209, 209,
    210, 211, 212, 213, 215, 215, 216, 217, 218, 219, 220, 220, 222, 223, 224, 225,
    226, 227, 227, 229, 229, 230, 231, 232, 234, 234, 235, 236, 237, 238, 239, 240,
    241, 242, 243, 244, 245, 246, 247, 248, 248,   0,   0,   0,   0,   0,   0,   0,
];

/// For each of the decisions that make up a number, the chance of a 1 in 256ths.
type Context = [u8; 32];
const NEW_CONTEXT: Context = [128; 32];

/// The configuration record (section 4.2).
pub fn configuration() -> Vec<u8> {
    let (mut coder, mut context) = (RangeCoder::new(), NEW_CONTEXT);
    // Version 3.4, the range coder with its usual table, YCbCr, 16 bits; chroma planes.
    coder.put_all(&mut context, [3, 4, 1, 0, 16]);
    coder.put_bit(&mut context[0], true);
    // No subsampling; no alpha.
    coder.put_all(&mut context, [0, 0]);
    coder.put_bit(&mut context[0], false);
    // The slices across and down, less one; one set of five tables, which each have a single step.
    coder.put_all(&mut context, [0, SLICES as i32 - 1, 1]);
    for mut table in [NEW_CONTEXT; 5] {
        coder.put_all(&mut table, [127]);
    }
    // No initial states; checksums; only keyframes.
    coder.put_bit(&mut context[0], false);
    coder.put_all(&mut context, [1, 1]);
    with_checksum(coder.finish())
}

/// A frame, from its three planes of little-endian samples.
pub fn encode(planes: &[u8], info: &VideoInfo) -> Vec<u8> {
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..SLICES).map(|index| scope.spawn(move || slice(planes, info, index))).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("coding a slice does not panic")).collect()
    })
}

fn slice(planes: &[u8], info: &VideoInfo, index: usize) -> Vec<u8> {
    let (mut coder, mut header, mut contexts) = (RangeCoder::new(), NEW_CONTEXT, [NEW_CONTEXT; 2]);
    if index == 0 {
        // A keyframe.
        coder.put_bit(&mut 128, true);
    }
    let structure = match info.field_order() {
        VideoFieldOrder::TopFieldFirst => 1,
        VideoFieldOrder::BottomFieldFirst => 2,
        _ => 3,
    };
    // Its place and size in the grid of slices, and the tables for luma and chroma.
    coder.put_all(&mut header, [0, index as i32, 0, 0, 0, 0]);
    coder.put_all(&mut header, [structure, info.par().numer(), info.par().denom()]);

    let (width, height) = (info.width() as usize, info.height() as usize);
    let band = height * index / SLICES * width..height * (index + 1) / SLICES * width;
    for (plane, context) in planes.as_chunks().0.chunks(width * height).zip([0, 1, 1]) {
        put_plane(&mut coder, &mut contexts[context], &plane[band.clone()], width);
    }
    // The sentinel of section 3.8.1.1.1, then the size and "no error".
    coder.put_bit(&mut 129, false);
    let mut bytes = coder.finish();
    bytes.extend(((bytes.len() as u32) << 8).to_be_bytes());
    with_checksum(bytes)
}

/// Codes each sample's difference from the median prediction. At 16 bits, section 3.3 takes samples as signed.
fn put_plane(coder: &mut RangeCoder, context: &mut Context, samples: &[[u8; 2]], width: usize) {
    let (mut above, mut border) = (vec![0; width], 0);
    for row in samples.chunks(width) {
        let (mut left, mut corner) = (above[0], border);
        border = left;
        for (&sample, top) in row.iter().zip(&mut above) {
            let sample = i32::from(i16::from_le_bytes(sample));
            let predicted = (left + *top - corner).clamp(left.min(*top), left.max(*top));
            coder.put(context, ((sample - predicted) as i16).into(), true);
            (left, corner, *top) = (sample, *top, sample);
        }
    }
}

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    let step = |crc: u32, _| crc << 1 ^ ((crc >> 31) * 0x04C1_1DB7);
    let table: [u32; 256] = std::array::from_fn(|byte| (0..8).fold((byte as u32) << 24, step));
    let crc = bytes.iter().fold(0, |crc: u32, &byte| crc << 8 ^ table[usize::from((crc >> 24) as u8 ^ byte)]);
    bytes.extend(crc.to_be_bytes());
    bytes
}

struct RangeCoder {
    bytes: Vec<u8>,
    low: u32,
    range: u32,
}

impl RangeCoder {
    fn new() -> Self {
        Self { bytes: Vec::new(), low: 0, range: 0xFF00 }
    }

    fn put_bit(&mut self, state: &mut u8, bit: bool) {
        let ones = (self.range * *state as u32) >> 8;
        if bit {
            (self.low, self.range, *state) = (self.low + self.range - ones, ones, AFTER_ONE[*state as usize]);
        } else {
            (self.range, *state) = (self.range - ones, AFTER_ONE[256 - *state as usize].wrapping_neg());
        }
        if self.range < 0x100 {
            self.shift();
        }
    }

    /// Moves the top byte of `low` out, and any carry into the bytes before it.
    fn shift(&mut self) {
        if self.low > 0xFFFF {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 8) as u8);
        (self.low, self.range) = ((self.low & 0xFF) << 8, self.range << 8);
    }

    /// Section 3.8.1.2: whether it is zero, its exponent in unary, its mantissa and its sign.
    fn put(&mut self, context: &mut Context, value: i32, is_signed: bool) {
        self.put_bit(&mut context[0], value == 0);
        let Some(exponent) = value.unsigned_abs().checked_ilog2().map(|exponent| exponent as usize) else { return };
        for place in 0..exponent + 1 {
            self.put_bit(&mut context[1 + place.min(9)], place < exponent);
        }
        for place in (0..exponent).rev() {
            self.put_bit(&mut context[22 + place.min(9)], value.unsigned_abs() >> place & 1 == 1);
        }
        if is_signed {
            self.put_bit(&mut context[11 + exponent.min(10)], value < 0);
        }
    }

    fn put_all(&mut self, context: &mut Context, values: impl IntoIterator<Item = i32>) {
        values.into_iter().for_each(|value| self.put(context, value, false));
    }

    fn finish(mut self) -> Vec<u8> {
        self.low += 0xFF;
        self.shift();
        self.bytes
    }
}
