//! Which fields of a file make up each frame, and where their sound is.

use crate::composite::FieldOrder;
use crate::format::frames::metadata::FieldRecord;
use crate::standard::Scanning;
use crate::vbi::codes::Codes;

/// Sound is read without a break until it is this far, in seconds, from its field.
const MAX_SOUND_SLIP: f64 = 0.001;
/// Far more than any file holds, and few enough for offsets and times not to overflow.
pub const MAX_FRAMES: u64 = 1 << 36;

/// One field of the output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldSlot {
    /// The field of the file that it shows.
    pub field: u64,
    /// That field is shown in place of a lost one.
    pub is_substitute: bool,
    /// Samples by which its sound lies later in the file than in the output.
    pub sound_shift: i64,
    /// The sound file has nothing for it.
    pub silent: bool,
}

/// Sound samples at a steady rate, shared out among fields.
#[derive(Clone, Copy, Debug)]
pub struct SoundClock {
    pub rate: u32,
    pub scanning: &'static Scanning,
}

impl SoundClock {
    /// The first sample that belongs to a field.
    fn start(self, field: usize) -> u64 {
        self.scanning.field_samples(self.rate, field as u64).start
    }
}

/// The output's fields in order of time. Past the fields that have metadata, the file is taken to go on regularly.
#[derive(Debug)]
pub struct Pairing {
    slots: Vec<FieldSlot>,
    /// What follows the last of `slots`.
    next: FieldSlot,
    /// 1 if each picture starts on a second field.
    pub leading_parity: usize,
    /// The fields do not alternate at all: the source is progressive.
    pub progressive: bool,
    /// Fields left out because they repeat the one before.
    pub doubled: usize,
}

impl Pairing {
    /// `first_parity` is that of the file's first field, for when the metadata does not give it.
    pub fn new(fields: &[FieldRecord], first_parity: usize, order: FieldOrder, clock: SoundClock) -> Self {
        let progressive = fields.len() > 3
            && fields.iter().all(|field| field.is_first.is_some() && field.is_first == fields[0].is_first);
        let parities = parities(fields, first_parity, progressive);
        let leading_parity = match order {
            FieldOrder::Auto => usize::from(starts_on_second(fields, &parities)),
            FieldOrder::First => 0,
            FieldOrder::Second => 1,
        };
        let next = FieldSlot { field: 0, is_substitute: false, sound_shift: 0, silent: false };
        let mut pairing = Self { slots: Vec::new(), next, leading_parity, progressive, doubled: 0 };

        let is_counted = fields.iter().any(|field| field.sound_samples > 0);
        let mut sound = 0;
        for (index, (field, &parity)) in fields.iter().zip(&parities).enumerate() {
            let is_due = parity == (pairing.slots.len() + leading_parity) % 2;
            if !is_due && index > 0 && repeats(&fields[index - 1], field) {
                pairing.doubled += 1;
            } else if is_due || !pairing.slots.is_empty() {
                if !is_due {
                    pairing.slots.push(FieldSlot {
                        field: substitute_for(&parities, index),
                        is_substitute: true,
                        ..pairing.next
                    });
                }
                pairing.point_at(index, sound, clock);
                pairing.slots.push(FieldSlot { silent: is_counted && field.sound_samples == 0, ..pairing.next });
            }
            sound = if is_counted { sound + u64::from(field.sound_samples) } else { clock.start(index + 1) };
        }
        let unlisted_parity = parities.last().map_or(first_parity, |last| 1 - last);
        if pairing.slots.is_empty() && unlisted_parity != leading_parity {
            pairing.point_at(fields.len() + 1, clock.start(fields.len() + 1), clock);
        } else {
            pairing.point_at(fields.len(), sound, clock);
        }
        pairing
    }

    /// Makes the next slot show this field, whose sound starts at `sound` in the file.
    fn point_at(&mut self, field: usize, sound: u64, clock: SoundClock) {
        let shift = sound as i64 - clock.start(self.slots.len()) as i64;
        if shift.abs_diff(self.next.sound_shift) as f64 > MAX_SOUND_SLIP * f64::from(clock.rate) {
            self.next.sound_shift = shift;
        }
        self.next.field = field as u64;
    }

    /// A frame's fields, the earlier first.
    pub fn frame(&self, frame: u64) -> [FieldSlot; 2] {
        let frame = frame.min(MAX_FRAMES);
        [2 * frame, 2 * frame + 1].map(|index| match index.checked_sub(self.slots.len() as u64) {
            None => self.slots[index as usize],
            Some(beyond) => FieldSlot { field: self.next.field + beyond, ..self.next },
        })
    }

    /// The whole frames of a file with so many fields.
    pub fn frames_in(&self, fields: u64) -> u64 {
        let slots = match fields.checked_sub(self.next.field) {
            Some(beyond) => self.slots.len() as u64 + beyond,
            None => self.slots.iter().take_while(|slot| slot.field < fields).count() as u64,
        };
        slots / 2
    }

    /// Fields that another stands in for.
    pub fn lost(&self) -> usize {
        self.slots.iter().filter(|slot| slot.is_substitute).count()
    }
}

/// Corrects a frame's slots in a file whose fields are not listed: after one was lost or doubled, each frame starts a
/// field earlier than counting says. `is_leading` tells, of the field before the frame and of its own two, whether the
/// sync is of the kind that starts a frame.
pub fn realigned([earlier, later]: [FieldSlot; 2], is_leading: [Option<bool>; 3]) -> [FieldSlot; 2] {
    let substitute = |field: u64, slot: FieldSlot| FieldSlot { field, is_substitute: true, ..slot };
    match is_leading {
        [Some(true), Some(false), Some(true) | None] => {
            [earlier, later].map(|slot| FieldSlot { field: slot.field - 1, ..slot })
        }
        [Some(false), Some(true), Some(true)] => [earlier, substitute(earlier.field - 1, later)],
        [Some(true), Some(false), Some(false)] => [substitute(earlier.field - 1, earlier), later],
        [Some(false), Some(false), Some(true)] => [substitute(later.field, later), earlier],
        _ => [earlier, later],
    }
}

/// Whether each field is a first (0) or a second (1) one. Those that do not say, or all say the same, alternate.
fn parities(fields: &[FieldRecord], first_parity: usize, progressive: bool) -> Vec<usize> {
    let mut expected = if progressive { 0 } else { first_parity };
    let parity = |field: &FieldRecord| {
        let parity = field.is_first.filter(|_| !progressive).map_or(expected, |is_first| usize::from(!is_first));
        expected = 1 - parity;
        parity
    };
    fields.iter().map(parity).collect()
}

/// The field to show for the one lost before `index`: the nearest of its kind has the right sync, and nearly the right
/// picture.
fn substitute_for(parities: &[usize], index: usize) -> u64 {
    let mut near = index.checked_sub(2).into_iter().chain([index + 1]);
    near.find(|&near| parities.get(near).is_some_and(|&other| other != parities[index])).unwrap_or(index) as u64
}

/// Film on NTSC discs starts on either field in turn; only a disc that nearly always starts on the second is re-paired.
fn starts_on_second(fields: &[FieldRecord], parities: &[usize]) -> bool {
    let mut starts = [0; 2];
    for (field, &parity) in fields.iter().zip(parities) {
        starts[parity] += usize::from(Codes::starts_picture(&field.codes));
    }
    // Pairing the other way would leave nothing of a single frame.
    starts[1] > 8 * starts[0] && (fields.len() > 2 || parities[0] == 1)
}

fn repeats(before: &FieldRecord, field: &FieldRecord) -> bool {
    field.capture_position.is_some_and(|position| position > 0) && field.capture_position == before.capture_position
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::standard::Standard;

    /// `F` and `S` are first and second fields; lower case repeats the field before.
    fn pair(pattern: &str, numbered: char) -> Pairing {
        let mut position = 0;
        let record = |kind: char| {
            position += u64::from(kind.is_uppercase());
            FieldRecord {
                is_first: Some(kind.eq_ignore_ascii_case(&'F')),
                capture_position: Some(position),
                sound_samples: 881 + 2 * u32::from(kind == 'S'),
                codes: [0, if kind == numbered { 0xF8_0001 } else { 0 }, 0],
                ..FieldRecord::default()
            }
        };
        let fields: Vec<_> = pattern.chars().map(record).collect();
        Pairing::new(&fields, 0, FieldOrder::Auto, SoundClock { rate: 44_100, scanning: Standard::Pal.scanning() })
    }

    fn fields(pattern: &str, numbered: char) -> Vec<[u64; 2]> {
        let pairing = pair(pattern, numbered);
        (0..pairing.frames_in(pattern.len() as u64)).map(|frame| pairing.frame(frame).map(|slot| slot.field)).collect()
    }

    #[test]
    fn odd_fields_are_paired() {
        assert_eq!(fields("SFSFSF", 'F'), [[1, 2], [3, 4]]);
        assert_eq!(fields("FSFFS", 'F'), [[0, 1], [2, 1], [3, 4]]);
        assert_eq!(fields("FSSFS", 'F'), [[0, 1], [0, 2], [3, 4]]);
        assert_eq!(fields("FSsFS", 'F'), [[0, 1], [3, 4]]);
        assert_eq!(fields("FFFF", 'F'), [[0, 1], [2, 3]]);
    }

    #[test]
    fn sound_slips_only_at_a_lost_field() {
        let pairing = pair("FSFFS", 'F');
        assert_eq!(pairing.frame(1).map(|slot| (slot.is_substitute, slot.sound_shift)), [(false, 0), (true, 0)]);
        assert_eq!(pairing.frame(2).map(|slot| slot.sound_shift), [-883, -883]);
    }

    #[test]
    fn pictures_that_start_on_the_second_field_stay_whole() {
        assert_eq!(fields("FSFSFS", 'S'), [[1, 2], [3, 4]]);
    }
}
