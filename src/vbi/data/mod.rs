//! The data lines: closed captions, time code, widescreen signalling, and a LaserDisc's 40-bit code and white flag.
//!
//! Each source calls [`read`] once on a frame, before anything conceals its dropouts, and the values travel on in
//! [`FieldInfo::data`](crate::composite::FieldInfo::data). [`write()`] draws them.

mod cea608;
mod fm_code;
mod video_id;
mod vitc;
mod waveform;
mod wss;

use std::ops::Range;

use waveform::{Canvas, Waveform};

use crate::composite::{DataLines, Frame, FrameInfo, Vitc};
use crate::standard::{Scanning, Standard};

/// Where the data lines are, as indices from the start of a field.
struct Places {
    captions: usize,
    vitc: Range<usize>,
}

/// Lines 21 and 10 to 20.
const PLACES_525: Places = Places { captions: 20, vitc: 9..20 };
/// Lines 22 and 6 to 22.
const PLACES_625: Places = Places { captions: 21, vitc: 5..22 };
/// Lines 10, 11 and 20 of 525.
const FM_CODE: usize = 9;
const WHITE_FLAG: usize = 10;
const VIDEO_ID: usize = 19;
/// Line 23 of 625.
pub(crate) const WSS: usize = 22;
/// Time code is written twice, against dropouts: on lines 12 and 14, clear of a LaserDisc's codes and test lines.
const WRITTEN_VITC: [usize; 2] = [11, 13];
/// SECAM has its field identification there, and takes lines 19 and 21.
const SECAM_VITC: [usize; 2] = [18, 20];

fn places(scanning: &Scanning) -> &'static Places {
    if scanning.lines == 625 { &PLACES_625 } else { &PLACES_525 }
}

/// Reads the data lines of both fields into the frame's information. List its dropouts first.
pub fn read(frame: &mut Frame) {
    for field in 0..2 {
        frame.info.fields[field].data = read_field(frame, field);
    }
}

/// The data lines of a frame's first (0) or second (1) field.
pub fn read_field(frame: &Frame, field: usize) -> DataLines {
    let scanning = frame.standard().scanning();
    let (first, places) = (scanning.field_lines(field).start, places(scanning));
    let waveform = |line: usize| Waveform::of(frame, first + line);
    let mut data = DataLines {
        captions: waveform(places.captions).and_then(|line| cea608::read(&line)),
        vitc: places.vitc.clone().find_map(|line| vitc::read(&waveform(line)?)),
        ..DataLines::default()
    };
    if scanning.lines == 525 {
        data.video_id = waveform(VIDEO_ID).and_then(|line| video_id::read(&line));
        data.fm_code = waveform(FM_CODE).and_then(|line| fm_code::read(&line));
        data.white_flag =
            waveform(WHITE_FLAG).is_some_and(|line| fm_code::is_white_flag(&line, waveform(WHITE_FLAG + 1).as_ref()));
    } else if field == 0 {
        data.wss = waveform(WSS).and_then(|line| wss::read(&line));
    }
    data
}

/// A frame's time code: that of its earlier field, or else that of its later one.
pub fn time_code(frame: &FrameInfo) -> Option<Vitc> {
    let earlier = usize::from(frame.second_field_first);
    frame.fields[earlier].data.vitc.or(frame.fields[1 - earlier].data.vitc)
}

/// Draws the values in the frame's information on their lines. A value that the standard has no line for is left out.
pub fn write(frame: &mut Frame) {
    let fields = frame.info.fields.each_ref().map(|field| field.data);
    write_plane(frame.standard(), fields, frame.planes_mut().0);
}

/// The same on a composite or luma plane.
pub(crate) fn write_plane(standard: Standard, fields: [DataLines; 2], plane: &mut [f32]) {
    let scanning = standard.scanning();
    let vitc_lines = if Standard::SECAM.contains(&standard) { SECAM_VITC } else { WRITTEN_VITC };
    for (field, data) in fields.into_iter().enumerate() {
        let first = scanning.field_lines(field).start;
        if let Some(bytes) = data.captions {
            cea608::write(&mut Canvas::of(standard, plane, first + places(scanning).captions), bytes);
        }
        if let Some(code) = data.vitc {
            for line in vitc_lines {
                vitc::write(&mut Canvas::of(standard, plane, first + line), code, field);
            }
        }
        if scanning.lines == 525 {
            if let Some(id) = data.video_id {
                video_id::write(&mut Canvas::of(standard, plane, first + VIDEO_ID), id);
            }
            if let Some(code) = data.fm_code {
                fm_code::write(&mut Canvas::of(standard, plane, first + FM_CODE), code);
            }
            if data.white_flag {
                fm_code::write_white_flag(&mut Canvas::of(standard, plane, first + WHITE_FLAG));
            }
        } else if let Some(code) = data.wss.filter(|_| field == 0) {
            wss::write(&mut Canvas::of(standard, plane, WSS), code);
        }
    }
}

/// The samples of a line that may hold data, disc codes or a test signal, and so are like those of no other line.
pub(crate) fn data_samples(standard: Standard, line: usize) -> Range<usize> {
    let scanning = standard.scanning();
    let (places, of_field) = (places(scanning), line - scanning.field_lines(scanning.field_of(line)).start);
    let end = if (places.vitc.start..=places.captions).contains(&of_field) {
        scanning.line_period() - scanning.front_porch
    } else if scanning.lines == 625 && line == WSS {
        wss::LATEST
    } else {
        return 0..0;
    };
    (waveform::EARLIEST * standard.sample_rate()) as usize..(end * standard.sample_rate()) as usize
}
