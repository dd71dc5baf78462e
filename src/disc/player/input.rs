//! RF as the spectra of overlapping blocks.

use super::picture::Work;
use crate::dsp::pool::Scratch;
use crate::dsp::spectral::Blocks;
use crate::signal::{Backlog, SampleFormat};

pub(super) struct Input {
    pub blocks: Blocks,
    work: Scratch<Work>,
    backlog: Backlog,
}

impl Input {
    pub fn new(format: SampleFormat, blocks: Blocks, first_sample: u64) -> Self {
        Self { blocks, work: Scratch::default(), backlog: Backlog::new(format, first_sample) }
    }

    /// The position of the next sample to come.
    pub fn end(&self) -> i64 {
        self.backlog.end()
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.backlog.push(bytes);
    }

    /// Lets go of what only blocks before this one need.
    pub fn discard_before(&mut self, block: i64) {
        self.backlog.discard_before(self.blocks.span(block).start);
    }

    /// Runs `task` with the spectrum of a block in its working memory.
    pub fn with_block<R>(&self, block: i64, task: impl FnOnce(&mut Work) -> R) -> R {
        self.work.with(Work::default, |work| {
            let first = self.blocks.span(block).start;
            self.blocks.transform_real(block, &mut work.spectrum, |samples| self.backlog.read(first, samples));
            task(work)
        })
    }
}
