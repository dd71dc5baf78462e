//! The chapters of a disc, from the codes in its metadata or else on its frames.

use super::Reader;
use crate::composite::FrameInfo;
use crate::format::ByteSource;
use crate::format::frames::Error;
use crate::vbi::codes::{Chapter, Checked, CrossCheck, Programme, ProgrammeSearch};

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
        let (records, scanning) = (&self.metadata.records, self.format().standard.scanning());
        let (mut check, mut programme, mut info) = (CrossCheck::default(), Programme::new(1.0), FrameInfo::default());
        let frames = self.pairing.frames_in(records.fields.len() as u64);
        for frame in 0..frames {
            for (field, slot) in info.fields.iter_mut().zip(self.pairing.frame(frame)) {
                field.codes = records.field(slot.field).map_or([0; 3], |record| record.codes);
            }
            check.push(scanning, &info, frame);
            if frame + 1 == frames {
                check.finish();
            }
            std::iter::from_fn(|| check.pull()).for_each(|(frame, checked)| programme.note(frame, &checked));
        }
        programme.chapters()
    }

    fn search_frames(&mut self, source: &mut dyn ByteSource, frames: u64) -> Result<Vec<Chapter>, Error> {
        let mut search = ProgrammeSearch::new(frames, 1);
        while let Some(number) = search.next_place() {
            let frame = self.frame(source, number)?;
            search.note(number, frame.map(|frame| (number, Checked::alone(frame.standard().scanning(), &frame.info))));
        }
        Ok(search.programme().chapters())
    }
}
