//! FLAC frames whose checksums are right, without which a changed frame is only ever a damaged one.

/// Gives each frame in a file the checksums of its header and of all its bytes.
pub fn correct_checksums(file: &mut [u8]) {
    let mut end = file.len();
    for at in (0..file.len()).rev() {
        match file[at..end] {
            [0xFF, 0xF8 | 0xF9, ..] => correct_frame(&mut file[at..end]),
            [b'O', b'g', b'g', b'S', ..] => {}
            _ => continue,
        }
        end = at;
    }
}

fn correct_frame(frame: &mut [u8]) {
    let Some(&[_, _, codes, _, lead]) = frame.first_chunk() else { return };
    let size_bytes = if let code @ (6 | 7) = codes >> 4 { code - 5 } else { 0 };
    let rate_bytes = if let code @ 12..=14 = codes & 15 { 2.min(code - 11) } else { 0 };
    let header = 4 + lead.leading_ones().max(1) as usize + usize::from(size_bytes + rate_bytes);
    if let Some((body, checksum)) = frame.split_last_chunk_mut().filter(|(body, _)| body.len() > header) {
        body[header] = crc(&body[..header], 0x0700).to_be_bytes()[0];
        *checksum = crc(body, 0x8005).to_be_bytes();
    }
}

fn crc(bytes: &[u8], polynomial: u16) -> u16 {
    let shift = |state: u16, _| (state << 1) ^ (polynomial * (state >> 15));
    bytes.iter().fold(0, |state, &byte| (0..8).fold(state ^ u16::from(byte) << 8, shift))
}

/// A stream of forty 16-sample frames, in the kinds that other encoders make and ours does not. Two channels take each
/// way of coding stereo in turn. Its checksums are still to be corrected.
pub fn short_frames(channels: u64, depth: u32) -> Vec<u8> {
    let format = [(40_000, 20), (channels - 1, 3), (u64::from(depth) - 1, 5), (0, 36)];
    let info = [&[(0x80, 8), (34, 24), (16, 16), (16, 16), (0, 48)][..], &format].concat();
    let mut file = [b"fLaC".to_vec(), packed(&info), vec![0; 16]].concat();
    for number in 0..40 {
        // The code for the channels, and which of them is a difference, with a bit more.
        let stereo = [(1, None), (8, Some(1)), (9, Some(0)), (10, Some(1))][usize::from(number / 10)];
        let (code, side) = if channels == 2 { stereo } else { (channels as u8 - 1, None) };
        let subframe = |channel| subframe(u64::from(number) + channel, depth + u32::from(side == Some(channel)));
        let subframes: Vec<_> = (0..channels).flat_map(subframe).collect();
        file.extend([&[0xFF, 0xF8, 0x60, code << 4, number, 15, 0], &packed(&subframes)[..], &[0, 0]].concat());
    }
    file
}

/// Fields, as their values and widths: the kind of subframe, its first samples, and then its residual.
fn subframe(kind: u64, depth: u32) -> Vec<(u64, u32)> {
    match kind % 4 {
        0 => vec![(0, 8), (1234, depth)],
        // Verbatim, with six wasted bits.
        1 => [vec![(3, 8), (1, 6)], vec![(77, depth - 6); 16]].concat(),
        2 => [vec![(20, 8), (5, depth), (9, depth), (0, 2), (0, 4), (3, 4)], vec![(0b01_101, 5); 14]].concat(),
        // Linear, with an escape in its second partition.
        _ => {
            let linear = [(64, 8), (5, depth), (7, 4), (6, 5), (60, 8), (1, 2), (1, 4), (12, 5)];
            [&linear[..], &[(1 << 12, 13); 7], &[(31, 5), (4, 5)], &[(9, 4); 8]].concat()
        }
    }
}

fn packed(fields: &[(u64, u32)]) -> Vec<u8> {
    let bits_of = |&(value, width): &(u64, u32)| (0..width).rev().map(move |bit| (value >> bit) as u8 & 1);
    let bits: Vec<u8> = fields.iter().flat_map(bits_of).collect();
    bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - bits.len())).collect()
}
