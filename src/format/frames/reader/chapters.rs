//! The chapters of a disc, from the codes in its metadata or else on its frames.

use super::Reader;
use crate::format::ByteSource;
use crate::format::frames::Error;
use crate::vbi::codes::{Chapter, Chapters, Codes, Search};

impl Reader {
    /// The disc's chapters, with their starts in frames. Where no metadata lists the fields, some frames are read for
    /// their codes, unless the source is a pipe.
    pub fn find_chapters(&mut self, source: &mut dyn ByteSource) -> Result<Vec<Chapter>, Error> {
        match source.size() {
            Some(size) if self.metadata.records.fields.is_empty() => self.search_frames(source, self.frames_in(size)),
            _ => Ok(self.listed_chapters()),
        }
    }

    fn listed_chapters(&self) -> Vec<Chapter> {
        let (records, mut chapters) = (&self.metadata.records, Chapters::default());
        for frame in 0..self.pairing.frames_in(records.fields.len() as u64) {
            let words =
                self.pairing.frame(frame).map(|slot| records.field(slot.field).map_or([0; 3], |field| field.codes));
            chapters.note(frame, Codes::from_words(words.as_flattened()).chapter);
        }
        chapters.list().into()
    }

    fn search_frames(&mut self, source: &mut dyn ByteSource, frames: u64) -> Result<Vec<Chapter>, Error> {
        let mut search = Search::new(frames, 1);
        while let Some(number) = search.next_place() {
            let frame = self.frame(source, number)?;
            search.note(number, frame.map(|frame| (number, Codes::of(&frame.info).chapter)));
        }
        Ok(search.chapters())
    }
}
