//! Splits input into whole samples, since a buffer of signal may end in the middle of one.

/// Holds the first bytes of a sample that the last buffer left incomplete.
#[derive(Default)]
pub struct SampleAligner(Vec<u8>);

impl SampleAligner {
    /// The sample of `size` bytes that these bytes complete, if any, and the whole samples after it.
    pub fn take<'a>(&mut self, bytes: &'a [u8], size: usize) -> (Vec<u8>, &'a [u8]) {
        let (head, rest) = bytes.split_at(((size - self.0.len()) % size).min(bytes.len()));
        let (whole, tail) = rest.split_at(rest.len() - rest.len() % size);
        self.0.extend(head);
        let mended = if self.0.len() == size { std::mem::take(&mut self.0) } else { Vec::new() };
        self.0.extend(tail);
        (mended, whole)
    }
}
