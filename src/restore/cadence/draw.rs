//! Whole pictures from fields. All the pictures given to a function must have the same format and size.

use crate::composite::Picture;

type View<'a> = Picture<&'a [u8]>;

/// Takes the even rows from `top` and the odd rows from `bottom`.
pub fn weave([top, bottom]: [&View; 2], mut output: Picture<&mut [u8]>) {
    for plane in 0..3 {
        for y in 0..output.plane_size(plane).1 {
            output.row_mut(plane, y).copy_from_slice([top, bottom][y % 2].row(plane, y));
        }
    }
}

/// Keeps the rows of `field` that have this parity, and interpolates the others. Where nothing moves, they come
/// instead from the fields `around` it: the two before and the two after, in order.
pub fn deinterlace(field: &View, parity: usize, around: Option<[&View; 4]>, mut output: Picture<&mut [u8]>) {
    let is_deep = field.format.sample_size() == 2;
    let highest = (1 << field.format.depth()) - 1;
    let (mut own, mut others) = ([const { Vec::new() }; 4], [const { Vec::new() }; 6]);
    for plane in 0..3 {
        let height = output.plane_size(plane).1;
        for y in 0..height {
            if y % 2 == parity || height == 1 {
                output.row_mut(plane, y).copy_from_slice(field.row(plane, y));
                continue;
            }
            let last = (height - 1 - parity) / 2 * 2 + parity;
            let near = [-3, -1, 1, 3].map(|offset| y.saturating_add_signed(offset).clamp(parity, last));
            for (codes, y) in own.iter_mut().zip(near) {
                read_codes(field.row(plane, y), is_deep, codes);
            }
            let [far_above, above, below, far_below] = &mut own;
            // The cubic's result takes the place of the row that is no longer needed.
            let rows = far_above.iter_mut().zip(&*above).zip(&*below).zip(&*far_below);
            rows.for_each(|(((far, above), below), other)| *far = (9 * (above + below) - *far - other + 8) >> 4);
            let made = far_above;
            if let Some([two_before, before, after, two_after]) = around {
                let rows = [(before, y), (after, y), (two_before, near[1]), (two_before, near[2])];
                let rows = rows.into_iter().chain([(two_after, near[1]), (two_after, near[2])]);
                for (codes, (picture, y)) in others.iter_mut().zip(rows) {
                    read_codes(picture.row(plane, y), is_deep, codes);
                }
                limit_by_motion(made, [above, below], &others);
            }
            write_codes(made, is_deep, highest, output.row_mut(plane, y));
        }
    }
}

/// Moves each sample towards the mean of the fields before and after, until it is no further off than the motion there.
fn limit_by_motion(row: &mut [i32], own: [&[i32]; 2], others: &[Vec<i32>; 6]) {
    let [above, below] = own.map(|codes| &codes[..row.len()]);
    let [before, after, above_before, below_before, above_after, below_after] =
        others.each_ref().map(|codes| &codes[..row.len()]);
    for (x, sample) in row.iter_mut().enumerate() {
        let since = (above[x] - above_before[x]).abs() + (below[x] - below_before[x]).abs();
        let until = (above[x] - above_after[x]).abs() + (below[x] - below_after[x]).abs();
        let (still, motion) = ((before[x] + after[x] + 1) >> 1, (before[x] - after[x]).abs().max(since).max(until));
        *sample = (*sample).max(still - motion).min(still + motion);
    }
}

fn read_codes(row: &[u8], is_deep: bool, codes: &mut Vec<i32>) {
    codes.clear();
    if is_deep {
        codes.extend(row.as_chunks().0.iter().map(|&code| i32::from(u16::from_le_bytes(code))));
    } else {
        codes.extend(row.iter().map(|&code| i32::from(code)));
    }
}

fn write_codes(codes: &[i32], is_deep: bool, highest: i32, row: &mut [u8]) {
    let codes = codes.iter().map(|&code| code.clamp(0, highest));
    if is_deep {
        row.as_chunks_mut().0.iter_mut().zip(codes).for_each(|(bytes, code)| *bytes = (code as u16).to_le_bytes());
    } else {
        row.iter_mut().zip(codes).for_each(|(byte, code)| *byte = code as u8);
    }
}
