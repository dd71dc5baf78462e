//! The data lines as GStreamer's own caption and time code metas, in both directions.

use backporch::composite::{FrameInfo, Vitc};
use backporch::standard::Scanning;
use backporch::vbi::data;
use gst_video::{ValidVideoTimeCode, VideoCaptionMeta, VideoCaptionType, VideoTimeCodeFlags, VideoTimeCodeMeta};

/// Marks the first field in the byte that SMPTE 334-1 puts before each caption pair.
const FIRST_FIELD: u8 = 0x80;

/// Adds the metas for a frame's captions and time code to the frame, or to its picture.
pub fn attach(buffer: &mut gst::BufferRef, scanning: &Scanning, info: &FrameInfo) {
    // SMPTE 334-1 counts the caption line from line 5 of 625, and from line 9 of 525.
    let line = if scanning.lines == 625 { 22 - 5 } else { 21 - 9 };
    let fields = info.fields.iter().zip([FIRST_FIELD | line, line]);
    let captions: Vec<_> =
        fields.filter_map(|(field, place)| field.data.captions.map(|[first, second]| [place, first, second])).collect();
    if !captions.is_empty() {
        VideoCaptionMeta::add(buffer, VideoCaptionType::Cea608S3341a, captions.as_flattened());
    }
    if let Some(time_code) = data::time_code(info).and_then(|vitc| time_code(vitc, scanning)) {
        VideoTimeCodeMeta::add(buffer, &time_code);
    }
}

fn time_code(vitc: Vitc, scanning: &Scanning) -> Option<ValidVideoTimeCode> {
    let mut flags = VideoTimeCodeFlags::INTERLACED;
    flags.set(VideoTimeCodeFlags::DROP_FRAME, vitc.is_drop_frame() && scanning.lines == 525);
    let [hours, minutes, seconds, frames] = vitc.time().map(u32::from);
    ValidVideoTimeCode::new(scanning.frame_rate.into(), None, flags, hours, minutes, seconds, frames, 0).ok()
}

/// The CEA-608 pairs in a picture's caption metas of any type, each with its field: the first (0) or the second (1).
pub fn caption_pairs(picture: &gst::BufferRef) -> Vec<(usize, [u8; 2])> {
    let mut pairs = Vec::new();
    for meta in picture.iter_meta::<VideoCaptionMeta>() {
        let data = meta.data();
        match meta.caption_type() {
            VideoCaptionType::Cea608Raw => pairs.extend(data.as_chunks().0.iter().map(|&pair| (0, pair))),
            VideoCaptionType::Cea608S3341a => {
                let placed = |&[place, first, second]: &[u8; 3]| (usize::from(place < FIRST_FIELD), [first, second]);
                pairs.extend(data.as_chunks().0.iter().map(placed));
            }
            VideoCaptionType::Cea708Raw => pairs.extend(pairs_in_cc_data(data)),
            VideoCaptionType::Cea708Cdp => pairs.extend(pairs_in_cc_data(cc_data_in_cdp(data).unwrap_or_default())),
            _ => {}
        }
    }
    pairs
}

/// CEA-708 carries CEA-608 in those triplets that are valid (bit 2) and of type 0 or 1, which is the field.
fn pairs_in_cc_data(data: &[u8]) -> impl Iterator<Item = (usize, [u8; 2])> {
    let carried = data.as_chunks().0.iter().filter(|[kind, _, _]| kind & 0b110 == 0b100);
    carried.map(|&[kind, first, second]| (usize::from(kind & 1), [first, second]))
}

/// The triplets of a caption distribution packet (SMPTE 334-2), after its header and any time code section.
fn cc_data_in_cdp(packet: &[u8]) -> Option<&[u8]> {
    let sections = packet.strip_prefix(&[0x96, 0x69])?.get(5..)?;
    match sections.strip_prefix(&[0x71]).map_or(Some(sections), |time_code| time_code.get(4..))? {
        [0x72, count, triplets @ ..] => triplets.get(..3 * usize::from(count & 0x1F)),
        _ => None,
    }
}

/// The time code for a frame of this scanning that starts `offset` seconds after the picture does.
pub fn vitc(picture: &gst::BufferRef, offset: f64, scanning: &Scanning) -> Option<Vitc> {
    /// Rounds to the nearest frame, but not at a half or a quarter, where pictures at 60 and 24 a second fall.
    const ROUNDING: f64 = 0.4;
    let time_code = picture.meta::<VideoTimeCodeMeta>()?.tc();
    let drop_frame = time_code.flags().contains(VideoTimeCodeFlags::DROP_FRAME);
    // Drop-frame code keeps to the clock. Other code counts a whole number of frames to its second.
    let counted = |rate: f64, drop_frame: bool| if drop_frame { rate } else { rate.round() };
    let picture_rate = f64::from(time_code.fps().numer()) / f64::from(time_code.fps().denom());
    let seconds = time_code.frames_since_daily_jam() as f64 / counted(picture_rate, drop_frame) + offset;
    let frame = seconds * counted(1.0 / scanning.frame_period(), drop_frame) + ROUNDING;
    frame.is_finite().then(|| Vitc::of_frame(frame as u64, scanning, drop_frame))
}
