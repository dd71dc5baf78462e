//! Working memory that starts on a cache line, so that no vector in it straddles two.

use std::ops::{Deref, DerefMut, Range};

const CACHE_LINE: usize = 64;

#[derive(Default)]
pub struct Aligned<T> {
    buffer: Vec<T>,
    used: Range<usize>,
}

impl<T: Clone + Default> Aligned<T> {
    /// Becomes `length` items, of any value.
    pub fn sized(&mut self, length: usize) -> &mut [T] {
        let spare = CACHE_LINE / size_of::<T>();
        if self.buffer.len() < length + spare {
            self.buffer.resize(length + spare, T::default());
        }
        let start = self.buffer.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        self.used = start..start + length;
        self
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.buffer[self.used.clone()]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.buffer[self.used.clone()]
    }
}
