//! What unpacking gives.

/// Consecutive samples in the capture's format.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Index of the first.
    pub first: u64,
    /// The samples.
    pub bytes: Vec<u8>,
    /// The number of samples just before these that were lost to damage. A short loss also gives a run of silence.
    pub lost: u64,
}
