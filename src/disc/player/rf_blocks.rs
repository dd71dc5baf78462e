//! RF as the spectra of overlapping blocks.

use crate::dsp::pool::Scratch;
use crate::dsp::spectral::{BandScratch, Blocks, Spectrum};
use crate::signal::{Backlog, SampleFormat};

/// Working memory of one thread.
#[derive(Default)]
pub(super) struct BlockScratch {
    /// The spectrum of the block's RF, and of the video made from it.
    pub spectrum: Spectrum,
    pub video: Spectrum,
    pub scratch: BandScratch,
    pub levels: Vec<f32>,
    pub envelope: Vec<f32>,
}

/// The RF that has been pushed and not yet demodulated.
pub(super) struct RfBlocks {
    pub blocks: Blocks,
    work: Scratch<BlockScratch>,
    backlog: Backlog,
}

impl RfBlocks {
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

    /// Drops the samples that neither this block nor a later one reads.
    pub fn discard_before(&mut self, block: i64) {
        self.backlog.discard_before(self.blocks.span(block).start);
    }

    /// Runs `task` with the spectrum of a block in its working memory.
    pub fn with_block<R>(&self, block: i64, task: impl FnOnce(&mut BlockScratch) -> R) -> R {
        self.work.with(BlockScratch::default, |work| {
            let first = self.blocks.span(block).start;
            self.blocks.transform_real(block, &mut work.spectrum, |samples| self.backlog.read(first, samples));
            task(work)
        })
    }
}
