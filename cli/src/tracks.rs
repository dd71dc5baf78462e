//! Which of the input's soundtracks an output has. One may begin anywhere along a side.

use crate::failure::Result;
use crate::frame::Frame;
use crate::input::{Input, Soundtrack};
use crate::output::Output;
use crate::verbose::log;

#[derive(Default)]
pub struct OutputTracks {
    /// In the order in which the output took them.
    kept: Vec<Soundtrack>,
    pub left_out: Vec<Soundtrack>,
}

impl OutputTracks {
    /// Offers the output each track that is new. One that it takes gets silence for the frames `written` so far.
    pub fn offer(&mut self, tracks: Vec<Soundtrack>, output: &mut dyn Output, written: u64, period: f64) -> Result<()> {
        for track in tracks {
            if self.kept.iter().chain(&self.left_out).any(|known| known.pad == track.pad) {
                continue;
            }
            let is_kept = output.add_track(&track)?;
            log!(
                "soundtrack {track}, from frame {written} of the output: {}",
                if is_kept { "kept" } else { "left out" }
            );
            if !is_kept {
                self.left_out.push(track);
                continue;
            }
            for number in 0..written {
                output.write_sound(self.kept.len(), track.silence(number as f64 * period, period))?;
            }
            self.kept.push(track);
        }
        Ok(())
    }

    /// Writes the sound of a frame that starts so many seconds into the output.
    pub fn write(&self, input: &Input, frame: &Frame, start: f64, output: &mut dyn Output) -> Result<()> {
        let mut tracks = self.kept.iter().enumerate();
        tracks.try_for_each(|(index, track)| output.write_sound(index, input.take_sound(track, frame, start)))
    }

    /// Writes the coded frames that start after the input's last picture, which only that capture holds whole.
    pub fn write_rest(&self, input: &Input, last: &Frame, start: f64, output: &mut dyn Output) -> Result<()> {
        let mut coded = self.kept.iter().enumerate().filter(|(_, track)| !track.is_pcm());
        coded.try_for_each(|(index, track)| output.write_sound(index, input.take_last_coded(track, last, start)))
    }

    /// In the order in which the output lists them.
    pub fn kept(&self) -> Vec<Soundtrack> {
        let mut kept = self.kept.clone();
        kept.sort_by_key(Soundtrack::rank);
        kept
    }
}
