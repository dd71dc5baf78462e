//! The digital signals that lie beside a file of frames, as one value a byte.

use crate::composite::FieldInfo;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DigitalSignal {
    /// Run lengths.
    Efm,
    /// QPSK symbols.
    Ac3,
}

impl DigitalSignal {
    pub const ALL: [Self; 2] = [Self::Efm, Self::Ac3];

    /// The ending of the database in which a CVBS recording counts each frame's values, and the table that does.
    pub fn cvbs_index(self) -> (&'static str, &'static str) {
        match self {
            Self::Efm => (".efm.meta", "efm_frame"),
            Self::Ac3 => (".ac3.meta", "ac3_frame"),
        }
    }

    /// Values a second. For EFM that is the 4,321,800 channel bits of IEC 60908, at a typical 4.85 to a run.
    pub fn usual_rate(self) -> f64 {
        match self {
            Self::Efm => 4_321_800.0 / 4.85,
            Self::Ac3 => 288e3,
        }
    }

    pub fn of(self, field: &FieldInfo) -> &[u8] {
        match self {
            Self::Efm => &field.efm,
            Self::Ac3 => &field.ac3,
        }
    }
}
