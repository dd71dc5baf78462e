//! EBML elements (RFC 8794), and the IDs that Matroska gives them (RFC 9559).

pub const EBML: u32 = 0x1A45_DFA3;
pub const DOC_TYPE: u32 = 0x4282;
pub const DOC_TYPE_VERSION: u32 = 0x4287;
pub const DOC_TYPE_READ_VERSION: u32 = 0x4285;
pub const VOID: u32 = 0xEC;
pub const SEGMENT: u32 = 0x1853_8067;

pub const SEEK_HEAD: u32 = 0x114D_9B74;
pub const SEEK: u32 = 0x4DBB;
pub const SEEK_ID: u32 = 0x53AB;
pub const SEEK_POSITION: u32 = 0x53AC;

pub const INFO: u32 = 0x1549_A966;
pub const TIMESTAMP_SCALE: u32 = 0x2A_D7B1;
pub const DURATION: u32 = 0x4489;
pub const MUXING_APP: u32 = 0x4D80;
pub const WRITING_APP: u32 = 0x5741;

pub const TRACKS: u32 = 0x1654_AE6B;
pub const TRACK_ENTRY: u32 = 0xAE;
pub const TRACK_NUMBER: u32 = 0xD7;
pub const TRACK_UID: u32 = 0x73C5;
pub const TRACK_TYPE: u32 = 0x83;
pub const FLAG_DEFAULT: u32 = 0x88;
pub const FLAG_LACING: u32 = 0x9C;
pub const DEFAULT_DURATION: u32 = 0x23_E383;
pub const NAME: u32 = 0x536E;
pub const LANGUAGE: u32 = 0x22_B59C;
pub const CODEC_ID: u32 = 0x86;
pub const CODEC_PRIVATE: u32 = 0x63A2;
pub const CODEC_DELAY: u32 = 0x56AA;

pub const VIDEO: u32 = 0xE0;
pub const FLAG_INTERLACED: u32 = 0x9A;
pub const FIELD_ORDER: u32 = 0x9D;
pub const PIXEL_WIDTH: u32 = 0xB0;
pub const PIXEL_HEIGHT: u32 = 0xBA;
pub const DISPLAY_WIDTH: u32 = 0x54B0;
pub const DISPLAY_HEIGHT: u32 = 0x54BA;
pub const DISPLAY_UNIT: u32 = 0x54B2;
pub const UNCOMPRESSED_FOURCC: u32 = 0x2E_B524;
pub const COLOUR: u32 = 0x55B0;
pub const MATRIX_COEFFICIENTS: u32 = 0x55B1;
pub const CHROMA_SITING_HORZ: u32 = 0x55B7;
pub const CHROMA_SITING_VERT: u32 = 0x55B8;
pub const RANGE: u32 = 0x55B9;
pub const TRANSFER_CHARACTERISTICS: u32 = 0x55BA;
pub const PRIMARIES: u32 = 0x55BB;

pub const AUDIO: u32 = 0xE1;
pub const SAMPLING_FREQUENCY: u32 = 0xB5;
pub const CHANNELS: u32 = 0x9F;
pub const BIT_DEPTH: u32 = 0x6264;

pub const TAGS: u32 = 0x1254_C367;
pub const TAG: u32 = 0x7373;
pub const TARGETS: u32 = 0x63C0;
pub const TAG_TRACK_UID: u32 = 0x63C5;
pub const SIMPLE_TAG: u32 = 0x67C8;
pub const TAG_NAME: u32 = 0x45A3;
pub const TAG_STRING: u32 = 0x4487;

pub const CLUSTER: u32 = 0x1F43_B675;
pub const TIMESTAMP: u32 = 0xE7;
pub const SIMPLE_BLOCK: u32 = 0xA3;
pub const BLOCK_GROUP: u32 = 0xA0;
pub const BLOCK: u32 = 0xA1;
pub const BLOCK_DURATION: u32 = 0x9B;

pub const CUES: u32 = 0x1C53_BB6B;
pub const CUE_POINT: u32 = 0xBB;
pub const CUE_TIME: u32 = 0xB3;
pub const CUE_TRACK_POSITIONS: u32 = 0xB7;
pub const CUE_TRACK: u32 = 0xF7;
pub const CUE_CLUSTER_POSITION: u32 = 0xF1;

pub const CHAPTERS: u32 = 0x1043_A770;
pub const EDITION_ENTRY: u32 = 0x45B9;
pub const CHAPTER_ATOM: u32 = 0xB6;
pub const CHAPTER_UID: u32 = 0x73C4;
pub const CHAPTER_TIME_START: u32 = 0x91;
pub const CHAPTER_TIME_END: u32 = 0x92;
pub const CHAPTER_DISPLAY: u32 = 0x80;
pub const CHAP_STRING: u32 = 0x85;

/// The size of an element that runs to the end of the stream.
pub const UNKNOWN_SIZE: u64 = (1 << 56) - 1;
/// The least that [`void`] can fill.
pub const SMALLEST_VOID: usize = 9;

/// An element's ID and its size, in as few bytes as they take.
pub fn head(id: u32, size: usize) -> Vec<u8> {
    [shortest(id.into()), variable(size as u64)].concat()
}

/// The same with the size in eight bytes, so that any other can replace it.
pub fn wide_head(id: u32, size: u64) -> Vec<u8> {
    [&shortest(id.into())[..], &(size | 1 << 56).to_be_bytes()].concat()
}

pub fn binary(id: u32, content: &[u8]) -> Vec<u8> {
    [&head(id, content.len()), content].concat()
}

pub fn master(id: u32, children: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    binary(id, &children.into_iter().flatten().collect::<Vec<_>>())
}

pub fn number(id: u32, value: u64) -> Vec<u8> {
    binary(id, &shortest(value))
}

pub fn float(id: u32, value: f64) -> Vec<u8> {
    binary(id, &value.to_be_bytes())
}

pub fn text(id: u32, value: &str) -> Vec<u8> {
    binary(id, value.as_bytes())
}

/// So many bytes that readers pass over.
pub fn void(length: usize) -> Vec<u8> {
    let mut void = wide_head(VOID, (length - SMALLEST_VOID) as u64);
    void.resize(length, 0);
    void
}

/// A number whose leading zeros tell its width. All ones would mean "unknown".
pub fn variable(value: u64) -> Vec<u8> {
    let width = (1..8).find(|width| value < (1 << (7 * width)) - 1).unwrap_or(8);
    (value | 1 << (7 * width)).to_be_bytes()[8 - width..].to_vec()
}

fn shortest(value: u64) -> Vec<u8> {
    value.to_be_bytes()[(value.leading_zeros() as usize / 8).min(7)..].to_vec()
}
