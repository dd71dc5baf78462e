//! A sample's prediction and context (RFC 9043, 3.3 to 3.5), and the plain way to code a slice with them.

use super::range_coder::{Context, NEW_CONTEXT, RangeCoder};
use crate::composite::{Picture, PixelFormat};

/// Slices across a picture, and down it.
pub const GRID: usize = 4;

/// The sizes at which a difference between two neighbours goes up a class.
pub fn class_steps(format: PixelFormat) -> &'static [i32] {
    match format.depth() {
        // Chosen for the smallest files of clean and noisy pictures together.
        8 => &[1, 5],
        10 => &[3, 20],
        // FFV1 looks only at the low eight bits of a difference, and at this depth those are noise.
        _ => &[],
    }
}

/// The classes of one difference, with their signs.
pub fn classes(steps: &[i32]) -> i32 {
    2 * steps.len() as i32 + 1
}

/// Three differences make a context, and opposite contexts are one.
pub fn context_count(steps: &[i32]) -> usize {
    (classes(steps).pow(3) as usize).div_ceil(2)
}

/// The samples across one slice of a plane, and the rows down it.
pub fn slice_size(picture: &Picture<&[u8]>, plane: usize) -> (usize, usize) {
    let (width, height) = picture.plane_size(plane);
    (width / GRID, height / GRID)
}

/// Hands one row of a slice to `take`. At 16 bits, section 3.3 takes samples as signed.
#[inline(always)]
pub fn read_row<T>(
    picture: &Picture<&[u8]>,
    (plane, slice, y): (usize, usize, usize),
    places: &mut [T],
    take: impl Fn(&mut T, i32),
) {
    let ((width, height), size) = (slice_size(picture, plane), picture.format.sample_size());
    let bytes = &picture.row(plane, slice / GRID * height + y)[slice % GRID * width * size..][..width * size];
    if size == 1 {
        places.iter_mut().zip(bytes).for_each(|(place, &byte)| take(place, byte.into()));
    } else {
        places
            .iter_mut()
            .zip(bytes.as_chunks().0)
            .for_each(|(place, &pair)| take(place, i16::from_le_bytes(pair).into()));
    }
}

/// Codes the three planes of one slice.
pub fn put_slice(coder: &mut RangeCoder, picture: &Picture<&[u8]>, slice: usize) {
    let mut contexts = [(); 2].map(|()| vec![NEW_CONTEXT; context_count(class_steps(picture.format))]);
    for plane in 0..3 {
        put_plane(coder, &mut contexts[plane.min(1)], picture, plane, slice);
    }
}

fn put_plane(coder: &mut RangeCoder, contexts: &mut [Context], picture: &Picture<&[u8]>, plane: usize, slice: usize) {
    let ((width, height), steps) = (slice_size(picture, plane), class_steps(picture.format));
    let (spare_bits, classes) = (32 - picture.format.depth(), classes(steps));
    let class = |difference: i32| {
        let low = i32::from(difference as i8);
        low.signum() * steps.iter().filter(|&&step| low.abs() >= step).count() as i32
    };
    // Each row has the border of section 3.1 at both ends.
    let (mut above, mut row) = (vec![0; width + 2], vec![0; width + 2]);
    for y in 0..height {
        read_row(picture, (plane, slice, y), &mut row[1..], |place, sample| *place = sample);
        (row[0], above[width + 1]) = (above[1], above[width]);
        for (own, upper) in row.windows(2).zip(above.windows(3)) {
            let ([left, sample], [corner, top, next]) = ([own[0], own[1]], [upper[0], upper[1], upper[2]]);
            let context = class(left - corner) + classes * (class(corner - top) + classes * class(top - next));
            let error = sample - (left + top - corner).clamp(left.min(top), left.max(top));
            let residual = (if context < 0 { -error } else { error } << spare_bits) >> spare_bits;
            coder.put(&mut contexts[context.unsigned_abs() as usize], residual, true);
        }
        std::mem::swap(&mut above, &mut row);
    }
}
