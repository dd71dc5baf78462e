//! Ogg pages (RFC 3533) around FLAC (RFC 9639, 10.1).

use std::ops::Range;

use crate::format::crc::ogg_crc;

pub const MAGIC: &[u8] = b"OggS";

/// What the first packet holds before the FLAC magic: the mapping's name and version, and that one header follows.
const FLAC_MAPPING: &[u8] = b"\x7FFLAC\x01\x00\x00\x01";

/// Bytes in a page header, before its table of segment sizes.
const HEADER: usize = 27;
/// The place of the checksum in it.
const CHECKSUM: Range<usize> = 22..26;
/// The flags of a stream's first and last page.
const FIRST: u8 = 2;
const LAST: u8 = 4;
/// Bytes in a segment that does not end its packet.
const FULL_SEGMENT: usize = 255;

/// Pages before the first frame of a stream that is written here.
const HEADER_PAGES: u64 = 2;

/// The bytes from the FLAC magic on, if the first page of a file starts a FLAC stream.
pub fn flac_header(head: &[u8]) -> Option<&[u8]> {
    // The page has one segment.
    let packet = head.get(HEADER + 1..).filter(|packet| packet.starts_with(b"\x7FFLAC"))?;
    Some(packet.get(FLAC_MAPPING.len()..).unwrap_or_default())
}

/// Strips the page headers from a stream, from any point in it.
///
/// Their checksums are ignored: FLAC frames have their own, and are a tenth of the size.
#[derive(Default)]
pub struct PageStripper {
    /// As much of the next header as has arrived.
    header: Vec<u8>,
    /// Bytes of the present page still to come.
    body: usize,
}

impl PageStripper {
    pub fn push(&mut self, mut bytes: &[u8], payload: &mut Vec<u8>) {
        while !bytes.is_empty() {
            let (body, rest) = bytes.split_at(self.body.min(bytes.len()));
            payload.extend_from_slice(body);
            self.body -= body.len();
            bytes = self.read_header(rest);
        }
    }

    /// Takes bytes until a header is whole, and gives back the rest.
    fn read_header<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        for (at, &byte) in bytes.iter().enumerate() {
            // The magic is followed by version 0.
            if b"OggS\0".get(self.header.len()).is_some_and(|&expected| byte != expected) {
                self.header.clear();
                if byte != MAGIC[0] {
                    continue;
                }
            }
            self.header.push(byte);
            if self.header.get(HEADER - 1).is_some_and(|&segments| self.header.len() == HEADER + usize::from(segments))
            {
                self.body = self.header.drain(..).skip(HEADER).map(usize::from).sum();
                return &bytes[at + 1..];
            }
        }
        &[]
    }
}

/// The pages that start a stream: FLAC's magic with its stream information, then its comments.
pub fn header_pages(info: &[u8], comments: &[u8]) -> Vec<u8> {
    [page(&[FLAC_MAPPING, info].concat(), 0, 0, FIRST), page(comments, 1, 0, 0)].concat()
}

/// The page for the frame with this number, which ends at sample `granule`.
pub fn frame_page(frame: &[u8], number: u64, granule: u64, is_last: bool) -> Vec<u8> {
    page(frame, (HEADER_PAGES + number) as u32, granule, if is_last { LAST } else { 0 })
}

/// A page that holds one packet of under 64 KB.
fn page(packet: &[u8], sequence: u32, granule: u64, flags: u8) -> Vec<u8> {
    const SERIAL: u32 = 1;
    let (full, rest) = (packet.len() / FULL_SEGMENT, packet.len() % FULL_SEGMENT);
    let (granule, serial, sequence) = (granule.to_le_bytes(), SERIAL.to_le_bytes(), sequence.to_le_bytes());
    let segments = [vec![full as u8 + 1], vec![FULL_SEGMENT as u8; full], vec![rest as u8]].concat();
    let mut page = [MAGIC, &[0, flags], &granule, &serial, &sequence, &[0; 4], &segments, packet].concat();
    let crc = ogg_crc(&page);
    page[CHECKSUM].copy_from_slice(&crc.to_le_bytes());
    page
}
