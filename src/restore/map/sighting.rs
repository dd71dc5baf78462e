//! One playing of one frame, and how good it was.

use std::sync::Arc;

use super::reel::Played;
use crate::composite::{Contribution, FieldInfo, Frame, Numbering, Place, Placement};
use crate::restore::noise::field_noise;
use crate::vbi::codes::{Checked, Codes};

/// What a lost sample costs, as a squared error. It is set well above the error that concealment leaves, because
/// damage is more visible than noise of the same power.
const LOST_SAMPLE_COST: f32 = 0.1;
/// A frame that may be made of two places counts as having lost this share of its samples: more than dropouts take.
const SPLICE_COST: f32 = 0.02;
/// Noise powers within this ratio (1.5 dB) count as equal: the measurement itself wanders by a third of that.
const SAME_NOISE: f32 = 1.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Flaws {
    /// The variance of the noise.
    noise: f32,
    /// The share of the samples that are lost.
    lost: f32,
}

impl Flaws {
    fn of(frame: &Frame, may_be_spliced: bool) -> Self {
        let fields = &frame.info.fields;
        // Measured here, since files from other programs have other figures or none.
        let noise = field_noise(frame, 0) + field_noise(frame, 1);
        let listed: usize = frame.info.dropouts.iter().map(|dropout| dropout.samples.len()).sum();
        let fillers = fields.iter().filter(|field| field.filler).count();
        let lost = listed as f32 / frame.format().plane_len() as f32 + fillers as f32 / 2.0;
        Self { noise: noise / 2.0, lost: lost + if may_be_spliced { SPLICE_COST } else { 0.0 } }
    }

    fn black_snr(self) -> f32 {
        -10.0 * self.noise.log10()
    }

    /// The mean squared error to expect.
    pub fn cost(self) -> f32 {
        self.noise + LOST_SAMPLE_COST * self.lost
    }

    /// Whether these flaws are less than `other`; `None` if there is nothing to choose.
    pub fn are_less_than(self, other: Self) -> Option<bool> {
        if self.noise.max(other.noise) > SAME_NOISE * self.noise.min(other.noise) {
            return Some(self.cost() < other.cost());
        }
        (self.lost != other.lost).then_some(self.lost < other.lost)
    }
}

pub(super) struct Sighting {
    /// Seconds from the start of the capture.
    pub time: f64,
    /// Absent once it has been let go, to be read again when its turn comes.
    pub frame: Option<Arc<Frame>>,
    pub flaws: Flaws,
    pub placement: Placement,
    /// The player had already reached the lead-out.
    pub is_after_lead_out: bool,
}

impl Sighting {
    /// A frame that has no place yet.
    pub fn new(Played { frame, time }: Played, checked: &Checked, is_after_lead_out: bool) -> Self {
        let (info, flaws) = (&frame.info, Flaws::of(&frame, checked.may_be_spliced));
        let starts_picture = |field: &FieldInfo| Codes::starts_picture(&field.codes) || field.data.white_flag;
        let parity = info.fields.iter().position(starts_picture);
        let placement = Placement {
            copies: vec![Some(Contribution {
                black_snr: flaws.black_snr(),
                dropouts: info.dropouts.len(),
                share: 1.0,
            })],
            chapter: checked.codes.chapter,
            numbered_field: parity.map(|parity| parity as u8 ^ u8::from(info.second_field_first)),
            may_be_spliced: checked.may_be_spliced,
            ..Placement::new(Numbering::Pictures, Place::default())
        };
        Self { time, flaws, frame: Some(frame), placement, is_after_lead_out }
    }

    pub fn place_at(&mut self, numbering: Numbering, place: Place) {
        let placement = &mut self.placement;
        (placement.numbering, placement.place) = (numbering, place);
        placement.is_pulldown = numbering == Numbering::Pictures && place.extra > 0;
    }
}
