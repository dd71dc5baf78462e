//! The error counts of a disc's digital soundtracks.

use backporch::disc::laserdisc::sound::{Ac3Errors, EfmErrors};

use crate::words::count;

/// Each is absent until its element has reported any.
#[derive(Clone, Copy, Default)]
pub struct SoundErrors {
    /// DTS is recorded as EFM, and is counted with it.
    pub efm: Option<EfmErrors>,
    pub ac3: Option<Ac3Errors>,
}

type NamedCount<'a> = (&'static str, &'a mut u64);

impl SoundErrors {
    /// Takes the counts so far from an element's message, if it is a report of them.
    pub fn note(&mut self, report: &gst::StructureRef) {
        let read = |(name, count): NamedCount| *count = report.get(name).unwrap_or(0);
        if report.has_name("backporch-efm") {
            let efm = self.efm.get_or_insert_default();
            efm.named().into_iter().for_each(read);
            efm.named_dts().into_iter().for_each(read);
        } else if report.has_name("backporch-ac3") {
            self.ac3.get_or_insert_default().named().into_iter().for_each(read);
        }
    }

    /// Adds the counts of another stretch.
    pub fn add(&mut self, other: Self) {
        fn add<const N: usize>(totals: [NamedCount; N], counts: [NamedCount; N]) {
            totals.into_iter().zip(counts).for_each(|((_, total), (_, count))| *total += *count);
        }
        if let Some(mut counts) = other.efm {
            let totals = self.efm.get_or_insert_default();
            add(totals.named(), counts.named());
            add(totals.named_dts(), counts.named_dts());
        }
        if let Some(mut counts) = other.ac3 {
            add(self.ac3.get_or_insert_default().named(), counts.named());
        }
    }

    /// The good and the dropped frames of DTS, if there were any.
    pub fn dts(&self) -> Option<[u64; 2]> {
        self.efm.map(|efm| [efm.dts_frames, efm.dropped_dts_frames]).filter(|&frames| frames != [0; 2])
    }

    /// A label and a line for each kind of sound. The line is empty where there was none.
    pub fn in_words(&self) -> [(&'static str, String); 3] {
        let layers = |[c1_corrected, c1_failed, c2_corrected, c2_failed]: [u64; 4]| {
            format!("C1 {c1_corrected} corrected, {c1_failed} failed; C2 {c2_corrected} corrected, {c2_failed} failed")
        };
        let frames = |[good, dropped]: [u64; 2]| format!("{good} good and {dropped} dropped frames");
        let efm = self.efm.map(|efm| {
            let layers = layers([efm.c1_corrected, efm.c1_failed, efm.c2_corrected, efm.c2_failed]);
            let concealed = count(efm.concealed_samples, "sample");
            format!("{} good and {} bad frames; {layers}; {concealed} concealed", efm.good_frames, efm.bad_frames)
        });
        let ac3 = self.ac3.map(|ac3| {
            let layers = layers([ac3.c1_corrected, ac3.c1_failed, ac3.c2_corrected, ac3.c2_failed]);
            format!("{}; {layers}", frames([ac3.good_frames, ac3.dropped_frames]))
        });
        [("EFM", efm), ("AC-3", ac3), ("DTS", self.dts().map(frames))]
            .map(|(label, line)| (label, line.unwrap_or_default()))
    }
}
