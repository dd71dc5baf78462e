//! The kinds of video that the corrector takes.

/// Where a video signal comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum VideoSource {
    /// Any polarity and gain.
    Baseband,
    /// An FM demodulator: white is about 1 above blanking.
    Disc {
        /// Cycles in a line of a pilot on the sync tips.
        pilot: Option<f64>,
        /// Equalize the video so that its burst has the standard amplitude.
        level_burst: bool,
    },
}
