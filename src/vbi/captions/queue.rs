//! Caption pairs on their way from pictures at one rate to frames at another.

use std::collections::VecDeque;

use super::{PADDING, is_control, is_padding};

/// Pairs that may wait. Chosen as about a minute's worth, far more than the longest run of captions without padding.
const CAPACITY: usize = 2000;

/// Takes one field's pairs as they come and gives one for each frame, adding and removing only padding.
#[derive(Clone, Debug, Default)]
pub struct PairQueue {
    waiting: VecDeque<[u8; 2]>,
    has_captions: bool,
    /// The control code that was given last, unless it was itself a repeat.
    control: Option<[u8; 2]>,
    /// Padding has been added since then.
    is_padded: bool,
}

impl PairQueue {
    /// Adds a pair. Returns `false` if it is lost, because pairs have long been coming faster than frames.
    #[must_use]
    pub fn push(&mut self, pair: [u8; 2]) -> bool {
        self.has_captions = true;
        let has_room = self.waiting.len() < CAPACITY;
        if has_room && (self.waiting.is_empty() || !is_padding(pair)) {
            self.waiting.push_back(pair);
        }
        has_room || is_padding(pair)
    }

    /// The pair for the next frame; `None` until there has been one.
    pub fn pop(&mut self) -> Option<[u8; 2]> {
        // A repeat that padding has parted from its control code would be obeyed a second time.
        if self.is_padded && self.control.is_some() && self.waiting.front() == self.control.as_ref() {
            self.waiting.pop_front();
            self.control = None;
        }
        let pair = self.waiting.pop_front();
        self.is_padded = pair.is_none();
        if let Some(pair) = pair {
            self.control = Some(pair).filter(|&pair| is_control(pair) && self.control != Some(pair));
        }
        pair.or(self.has_captions.then_some(PADDING))
    }
}
