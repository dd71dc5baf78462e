//! Divides a run of fields into pictures of one, two or three fields, at the least cost.
//!
//! Putting fields together costs as much as the evidence says that they differ, and leaving the cadence costs a fixed
//! amount. So the cadence carries on through still scenes and misread codes, and gives way where it really breaks.
//! Only the order of the costs matters, and each says what it must outweigh.

/// How a film's pictures were spread over fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pulldown {
    /// Three fields and two by turns, as on 525 lines.
    ThreeTwo,
    /// Two fields each, as on 625 lines.
    TwoTwo,
}

/// Weaving fields that certainly differ. It outweighs two lone fields, one on each side of a cut.
const COMBING: f32 = 12.0;
/// A third field that is certainly no repeat. It outweighs a break.
const FALSE_REPEAT: f32 = 4.0;
/// Two or three fields where the cadence calls for the other number.
const BREAK: f32 = 3.0;
/// The first lone field, and each one after it. Two of the latter outweigh a break, so still video is woven.
const LONE_FIELD: [f32; 2] = [4.0, 2.0];
/// The picture after a lone field.
const RESUMING: f32 = 2.0;
/// A stream that opens with the last field of a picture. It only breaks ties.
const CUT_SHORT: f32 = 0.1;

/// The fields of one picture.
#[derive(Clone, Copy)]
pub struct Group {
    pub size: usize,
    /// Fewer than `size` if the start or the end of the stream cuts it.
    pub present: usize,
}

/// What is known about a field, as costs.
#[derive(Clone, Copy, Default)]
pub struct Costs {
    /// Of starting a picture with it, and of making it a picture's second or third field.
    by_place: [f32; 3],
}

impl Costs {
    /// From the certainties that the field differs from the last, and from the one before that.
    pub fn of_pictures(change: f32, novelty: f32) -> Self {
        Self { by_place: [0.0, COMBING * change, COMBING * change + FALSE_REPEAT * novelty] }
    }

    /// Adds the evidence of a disc that marks its pictures' first fields. A mark is seldom read where there is none,
    /// but a dropout can hide one. In 2:2 the marks only break ties: video has them too, and some discs have them a
    /// field out.
    pub fn with_mark(mut self, is_marked: bool, pulldown: Pulldown) -> Self {
        let (ignored, missing) = match pulldown {
            Pulldown::ThreeTwo => (9.0, 2.0),
            Pulldown::TwoTwo => (0.5, 0.25),
        };
        let added = if is_marked { [0.0, ignored, ignored] } else { [missing, 0.0, 0.0] };
        self.by_place = [0, 1, 2].map(|place| self.by_place[place] + added[place]);
        self
    }

    /// For a field that cannot be woven with the one before it.
    pub fn forbid_joining(&mut self) {
        self.by_place[1..].fill(f32::INFINITY);
    }
}

impl Pulldown {
    /// Fields in the average picture.
    pub(super) fn fields_per_picture(self) -> f64 {
        match self {
            Self::ThreeTwo => 2.5,
            Self::TwoTwo => 2.0,
        }
    }

    /// Whether a picture of `size` fields keeps the cadence after one of `previous`.
    pub(super) fn is_regular(self, previous: usize, size: usize) -> bool {
        match self {
            Self::ThreeTwo => previous + size == 5,
            Self::TwoTwo => previous > 1 && size == 2,
        }
    }

    fn step_cost(self, previous: usize, size: usize) -> f32 {
        match (previous, size) {
            (_, 1) => LONE_FIELD[usize::from(previous == 1)],
            (1, _) => RESUMING,
            _ if self.is_regular(previous, size) => 0.0,
            _ => BREAK,
        }
    }

    /// The pictures in `fields`, which follow one of `previous` fields unless they start the stream.
    pub(super) fn group(self, previous: Option<usize>, fields: &[Costs]) -> Vec<Group> {
        let own_cost = |start: usize, size: usize| -> f32 {
            fields[start..].iter().take(size).enumerate().map(|(place, field)| field.by_place[place]).sum()
        };
        // For each field and each size of the picture before it: the least cost from there on, and the size to take.
        let mut best = vec![[(0.0, 0); 4]; fields.len() + 3];
        for (start, previous) in (0..fields.len()).rev().flat_map(|start| [1, 2, 3].map(|previous| (start, previous))) {
            let cost = |size| self.step_cost(previous, size) + own_cost(start, size) + best[start + size][size].0;
            best[start][previous] = cheapest([2, 3, 1].map(|size| (cost(size), size)));
        }
        let openings = [(2, 2), (3, 3), (2, 3), (1, 2), (1, 3), (1, 1)].map(|(present, size)| {
            let cut_short = if present == 1 { CUT_SHORT } else { 0.0 };
            (cut_short + own_cost(0, present) + best[present][size].0, Group { present, size })
        });
        let (mut groups, mut start, mut previous) = (Vec::new(), 0, previous);
        while start < fields.len() {
            let whole = |previous: usize| Group { present: best[start][previous].1, size: best[start][previous].1 };
            let Group { present, size } = previous.map_or_else(|| cheapest(openings).1, whole);
            groups.push(Group { present: present.min(fields.len() - start), size });
            (start, previous) = (start + present, Some(size));
        }
        groups
    }
}

/// The first of the options with the least cost.
fn cheapest<T, const N: usize>(options: [(f32, T); N]) -> (f32, T) {
    options.into_iter().reduce(|best, other| if other.0 < best.0 { other } else { best }).expect("there are options")
}
