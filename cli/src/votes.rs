//! Deciding by majority.

/// How often each value has been seen, in the order of their first appearance.
pub struct Votes<T>(Vec<(T, u64)>);

impl<T> Default for Votes<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy + PartialEq> Votes<T> {
    pub fn add(&mut self, value: T) {
        match self.0.iter_mut().find(|(seen, _)| *seen == value) {
            Some((_, count)) => *count += 1,
            None => self.0.push((value, 1)),
        }
    }

    /// The commonest value. Of two that tie it is the later, since a capture settles as it goes.
    pub fn winner(&self) -> Option<T> {
        self.0.iter().max_by_key(|(_, count)| count).map(|&(value, _)| value)
    }

    /// The votes for all other values.
    pub fn against(&self, value: T) -> u64 {
        self.0.iter().filter(|(seen, _)| *seen != value).map(|(_, count)| count).sum()
    }
}
