//! What a programme's data lines come to: captions, time code, aspect and the early discs' codes.

use backporch::composite::{DataLines, FmCode, FrameInfo, VideoId, Vitc, Wss};
use backporch::standard::Scanning;
use backporch::vbi::captions::{self, Cue, CueDecoder};

use crate::args::CaptionChoice;
use crate::votes::Votes;
use crate::words::{count_if_any, list};

/// The data lines of a frame's first and second field.
pub type FrameData = [DataLines; 2];

/// A field that stands in for a lost one has nothing of its own to say.
pub fn frame_data(info: &FrameInfo) -> FrameData {
    info.fields.each_ref().map(|field| if field.filler { DataLines::default() } else { field.data })
}

/// Finds the time code of frame 0 from the first two frames that agree on it, or else from the first that has one.
#[derive(Default)]
pub struct StartTimeCode {
    first: Option<Vitc>,
    latest: Option<Vitc>,
    is_confirmed: bool,
}

impl StartTimeCode {
    pub fn add(&mut self, number: u64, data: &FrameData, scanning: &Scanning) {
        const DROP_FRAME_DAY: u64 = 2_589_408;
        let Some(code) = data[0].vitc.or(data[1].vitc).filter(|code| code.is_valid() && !self.is_confirmed) else {
            return;
        };
        let rate = scanning.frame_period().recip().round() as u64;
        let day = if code.is_drop_frame() && rate == 30 { DROP_FRAME_DAY } else { 86_400 * rate };
        let start = Vitc::of_frame((code.frame(scanning) + day - number % day) % day, scanning, code.is_drop_frame());
        self.is_confirmed = self.latest.replace(start) == Some(start);
        self.first.get_or_insert(start);
    }

    pub fn get(&self) -> Option<Vitc> {
        if self.is_confirmed { self.latest } else { self.first }
    }
}

/// Decodes the text of each of some caption channels.
pub struct CaptionReader {
    decoders: Vec<(u8, CueDecoder)>,
    end: u64,
}

impl CaptionReader {
    pub fn new(choice: Option<CaptionChoice>) -> Self {
        let channels = (1..=4).filter(|&channel| choice.is_none_or(|choice| choice.channel() == Some(channel)));
        Self { decoders: channels.map(|channel| (channel, CueDecoder::new(channel))).collect(), end: 0 }
    }

    /// The cues that a frame ends, each with its channel.
    pub fn push(&mut self, number: u64, data: &FrameData) -> Vec<(u8, Cue)> {
        self.end = number + 1;
        let push = |(channel, decoder): &mut (u8, CueDecoder)| {
            Some((*channel, decoder.push(number, data[decoder.field()].captions.unwrap_or(captions::PADDING))?))
        };
        self.decoders.iter_mut().filter_map(push).collect()
    }

    pub fn finish(&mut self) -> Vec<(u8, Cue)> {
        self.decoders.iter_mut().filter_map(|(channel, decoder)| Some((*channel, decoder.finish(self.end)?))).collect()
    }

    /// The first of its channels whose field has a caption line in this frame.
    pub fn first_carried(&self, data: &FrameData) -> Option<u8> {
        self.decoders.iter().find(|(_, decoder)| data[decoder.field()].captions.is_some()).map(|&(channel, _)| channel)
    }
}

/// What the data lines of some frames have held.
#[derive(Default)]
pub struct DataSummary {
    pub has_caption_line: bool,
    /// That line has held more than padding.
    pub has_captions: bool,
    pub time_code: StartTimeCode,
    wss: Votes<&'static str>,
    video_id: Votes<&'static str>,
    pub first_fm_code: Option<FmCode>,
    pub white_flags: u64,
}

impl DataSummary {
    pub fn add(&mut self, number: u64, data: &FrameData, scanning: &Scanning) {
        let pairs = || data.iter().filter_map(|field| field.captions);
        self.has_caption_line |= pairs().next().is_some();
        self.has_captions |= !pairs().all(captions::is_padding);
        self.time_code.add(number, data, scanning);
        for field in data {
            field.wss.map(Wss::aspect_name).into_iter().for_each(|name| self.wss.add(name));
            field.video_id.map(VideoId::aspect_name).into_iter().for_each(|name| self.video_id.add(name));
            self.first_fm_code = self.first_fm_code.or(field.fm_code);
            self.white_flags += u64::from(field.white_flag);
        }
    }

    /// The shape that widescreen signalling gives most frames.
    pub fn wss(&self) -> Option<&'static str> {
        self.wss.winner()
    }

    pub fn video_id(&self) -> Option<&'static str> {
        self.video_id.winner()
    }

    /// Empty if there was nothing.
    pub fn in_words(&self) -> String {
        let captions = if self.has_captions { "closed captions" } else { "a caption line with no captions" };
        list([
            self.has_caption_line.then(|| captions.into()),
            self.time_code.get().map(|start| format!("VITC time code from {start}")),
            self.wss().map(|shape| format!("WSS {shape}")),
            self.video_id().map(|shape| format!("video ID {shape}")),
            self.first_fm_code.map(|code| format!("40-bit code from {code}")),
            count_if_any(self.white_flags, "white flag"),
        ])
    }
}

#[cfg(test)]
mod tests {
    use backporch::standard::Standard;

    use super::*;

    fn start_of(codes: &[(u64, u64)]) -> String {
        let (mut start, scanning) = (StartTimeCode::default(), Standard::Ntsc.scanning());
        for &(number, frame) in codes {
            let mut data = FrameData::default();
            data[0].vitc = Some(Vitc::of_frame(frame, scanning, true));
            start.add(number, &data, scanning);
        }
        start.get().unwrap().to_string()
    }

    #[test]
    fn the_start_time_code_is_counted_back_past_a_misreading_and_midnight() {
        assert_eq!(start_of(&[(0, 9999), (1, 1801), (2, 1802), (3, 50), (4, 51)]), "00:01:00;02");
        assert_eq!(start_of(&[(3, 1)]), "23:59:59;28");
    }
}
