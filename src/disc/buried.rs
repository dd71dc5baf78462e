//! The baseband half of RCA's player (Spanish patent 414890): from an unsteady buried-subcarrier signal to NTSC frames.

use crate::Error;
use crate::color::buried::{Transcoder, TranscoderOptions};
use crate::composite::Frame;
use crate::composite::identify::identify;
use crate::signal::{Play, SignalFormat};
use crate::standard::{LINES_525, Standard};
use crate::timebase::{Corrector, FrameCounter, Locked};

/// Makes NTSC frames from a buried-subcarrier signal, or from frames that are already locked.
pub struct BuriedDecoder {
    /// `None` for frames.
    corrector: Option<Corrector>,
    /// Input samples in a nominal line.
    line_length: f64,
    transcoder: Transcoder,
    frames: FrameCounter,
    has_played: bool,
}

impl BuriedDecoder {
    /// A decoder for a signal that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, options: TranscoderOptions, first_sample: u64) -> Result<Self, Error> {
        Ok(Self {
            corrector: Some(Corrector::new(signal, Some(Standard::Buried), first_sample)?),
            line_length: f64::from(signal.rate) / LINES_525.line_rate,
            ..Self::for_frames(options)
        })
    }

    /// A decoder for [`play_frame`](Self::play_frame).
    pub fn for_frames(options: TranscoderOptions) -> Self {
        Self {
            corrector: None,
            line_length: Standard::Buried.samples_per_line() as f64,
            transcoder: Transcoder::new(options),
            frames: FrameCounter::default(),
            has_played: false,
        }
    }

    /// Plays a locked frame that starts `position` samples into its stream.
    pub fn play_frame(&mut self, frame: &Frame, position: f64) -> Result<Frame, Error> {
        check_buried(frame.standard())?;
        self.transcode(frame, position, |line| line)
    }

    /// `start_of` gives the time at which a line of the frame began, in nominal lines.
    fn transcode(&mut self, input: &Frame, position: f64, start_of: impl Fn(f64) -> f64) -> Result<Frame, Error> {
        let starts: Vec<f64> = (0..=LINES_525.lines).map(|line| start_of(line as f64)).collect();
        let number = self.frames.number(position, self.line_length * LINES_525.lines as f64);
        let frame = self.transcoder.transcode(input, &starts, number);
        let is_first = !std::mem::replace(&mut self.has_played, true);
        if is_first && !self.transcoder.saw_color() {
            identify(input.planes().0, input.standard().samples_per_line(), &LINES_525).map_or(Ok(()), check_buried)?;
        }
        Ok(frame)
    }
}

fn check_buried(standard: Standard) -> Result<(), Error> {
    match standard {
        Standard::Buried => Ok(()),
        other => Err(Error::WrongSystem { system: "buried-subcarrier", reason: format!("its colour is {other}") }),
    }
}

impl Play for BuriedDecoder {
    type Output = Locked;

    fn push(&mut self, bytes: &[u8]) {
        self.corrector.iter_mut().for_each(|corrector| corrector.push(bytes));
    }

    fn finish(&mut self) {
        self.corrector.iter_mut().for_each(Corrector::finish);
    }

    fn pull(&mut self) -> Result<Option<Locked>, Error> {
        let Some(mut locked) = self.corrector.as_mut().map_or(Ok(None), Corrector::pull)? else { return Ok(None) };
        let (position, line_length) = (locked.span.start, self.line_length);
        let start_of = |line| (locked.map.position(line) - position) / line_length;
        locked.frame = self.transcode(&locked.frame, position, start_of)?;
        Ok(Some(locked))
    }

    fn verdict(&self) -> Result<(), Error> {
        self.corrector.as_ref().map_or(Ok(()), Corrector::verdict)
    }
}
