//! The boxes that an MP4 file is made of (ISO/IEC 14496-12), which QuickTime calls atoms.

/// The bytes of a box's size and name.
pub const HEAD_BYTES: usize = 8;

pub fn atom(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [&head(name, content.len())[..], &content].concat()
}

pub fn head(name: &[u8; 4], content_length: usize) -> Vec<u8> {
    [&((HEAD_BYTES + content_length) as u32).to_be_bytes()[..], name].concat()
}

/// A box that starts with a version and flags.
pub fn full_atom(name: &[u8; 4], version: u8, flags: u32, parts: &[&[u8]]) -> Vec<u8> {
    atom(name, &[&words([u32::from(version) << 24 | flags]), &parts.concat()])
}

/// A box that holds a count and so many entries.
pub fn table<E: AsRef<[u8]>>(name: &[u8; 4], version: u8, entries: impl IntoIterator<Item = E>) -> Vec<u8> {
    let (mut count, mut bytes) = (0, Vec::new());
    for entry in entries {
        count += 1;
        bytes.extend(entry.as_ref());
    }
    full_atom(name, version, 0, &[&words([count]), &bytes])
}

pub fn words(values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    values.into_iter().flat_map(u32::to_be_bytes).collect()
}

pub fn halves(values: impl IntoIterator<Item = u16>) -> Vec<u8> {
    values.into_iter().flat_map(u16::to_be_bytes).collect()
}
