//! Lining up the copies of a stream of equal units: EFM frames, or AC-3 packets.
//!
//! Units go into slots that follow each other at their usual pace. A unit's time says roughly where it belongs, and its
//! bytes say exactly. Times are in the channel's own bits or symbols.

use std::collections::VecDeque;

/// Slots on each side of where its time puts it that a stretch is tried in: 2 ms of EFM, or 9 ms of AC-3. Chosen, as
/// several times the difference between our field boundaries and ld-decode's.
const SEARCH: i64 = 16;
/// The least bytes that must be compared to place a stretch, and the share of them that may differ. Quiet sound that is
/// out of step differs in over half.
const LEAST_COMPARED: usize = 64;
const MOST_DIFFERENT: f32 = 0.25;

#[derive(Clone)]
pub struct Unit<const N: usize> {
    pub time: f64,
    /// `None` where one could not be read.
    pub bytes: [Option<u8>; N],
    /// Its sync was read, and not assumed.
    pub has_sync: bool,
    /// It starts just where the unit before it ended.
    pub follows_on: bool,
}

/// The copies of one unit, the most trusted first.
pub type Slot<const N: usize> = Vec<Unit<N>>;

pub struct Aligner<const N: usize> {
    /// The length of a unit.
    period: f64,
    slots: VecDeque<Slot<N>>,
    /// The index of the first slot held, and the time of slot 0.
    first: i64,
    origin: f64,
    copies: Vec<CopyState>,
    /// The copy whose times the slots keep to whenever it is there.
    reference: Option<usize>,
}

#[derive(Clone, Default)]
struct CopyState {
    /// What must be added to its times.
    offset: f64,
    /// The slot after its last unit, if that was in the frame before.
    next: Option<i64>,
    /// It holds other bytes than the slots do, as a copy from another mastering does.
    is_foreign: bool,
}

/// Units of one copy with no break between them.
struct Stretch<'a, const N: usize> {
    copy: usize,
    units: &'a [Unit<N>],
    /// The slot at which it carries on from the frame before.
    carries_on: Option<i64>,
    is_last: bool,
}

enum Fit {
    At(i64),
    NoOverlap,
    Nowhere,
}

fn syncs<const N: usize>(units: &[Unit<N>]) -> usize {
    units.iter().filter(|unit| unit.has_sync).count()
}

impl<const N: usize> Aligner<N> {
    /// An aligner whose slots start `lead` before time 0.
    pub fn new(period: f64, lead: f64) -> Self {
        Self {
            period,
            slots: VecDeque::new(),
            first: -(lead / period).ceil() as i64,
            origin: 0.0,
            copies: Vec::new(),
            reference: None,
        }
    }

    /// The time of the next slot to be taken.
    pub fn next_time(&self) -> f64 {
        self.origin + self.first as f64 * self.period
    }

    /// Removes the next slot, and lends the one after it.
    pub fn take(&mut self) -> (Slot<N>, &mut Slot<N>) {
        self.slots.resize(self.slots.len().max(2), Vec::new());
        self.first += 1;
        (self.slots.pop_front().unwrap_or_default(), &mut self.slots[0])
    }

    /// Whether any slot that starts before this time holds something.
    pub fn has_units_before(&self, time: f64) -> bool {
        self.slots.iter().take(((time - self.next_time()) / self.period).ceil() as usize).any(|slot| syncs(slot) > 0)
    }

    /// Adds each copy's units of one picture.
    pub fn add(&mut self, copies: &[Vec<Unit<N>>]) {
        self.copies.resize(self.copies.len().max(copies.len()), CopyState::default());
        let mut stretches = Vec::new();
        for (copy, (units, state)) in copies.iter().zip(&mut self.copies).enumerate() {
            let mut next = state.next.take();
            let mut parts = units.chunk_by(|_, unit| unit.follows_on || !unit.has_sync).peekable();
            while let Some(units) = parts.next() {
                let carries_on = next.take().filter(|_| units[0].follows_on);
                stretches.push(Stretch { copy, units, carries_on, is_last: parts.peek().is_none() });
            }
        }
        stretches.retain(|stretch| syncs(stretch.units) > 0);

        // Another mastering takes over only if it has twice as much to offer, since each change costs some sound.
        let native = copies.iter().zip(&self.copies).filter(|(_, state)| !state.is_foreign);
        let best_native = native.map(|(units, _)| syncs(units)).max().unwrap_or(0);
        stretches.sort_by_cached_key(|stretch| {
            let is_foreign = self.copies[stretch.copy].is_foreign;
            let takes_over = is_foreign && syncs(&copies[stretch.copy]) > 2 * best_native;
            (!takes_over, is_foreign, stretch.carries_on.is_none(), std::cmp::Reverse(syncs(stretch.units)))
        });
        if let Some(lead) = stretches.first().map(|stretch| stretch.copy).filter(|&lead| self.copies[lead].is_foreign) {
            self.copies.iter_mut().enumerate().for_each(|(copy, state)| state.is_foreign = copy != lead);
        }

        let mut is_placed = vec![false; copies.len()];
        for (rank, stretch) in stretches.iter().enumerate() {
            let (guess, copy) = (self.guess(stretch), stretch.copy);
            let slot = match self.fit(stretch.units, guess) {
                Fit::At(slot) => slot,
                Fit::NoOverlap if !self.copies[copy].is_foreign => guess,
                Fit::Nowhere if rank == 0 => guess,
                Fit::Nowhere if !is_placed[copy] => {
                    self.copies[copy].is_foreign = true;
                    continue;
                }
                Fit::NoOverlap | Fit::Nowhere => continue,
            };
            let (state, error) =
                (&mut self.copies[copy], self.origin + slot as f64 * self.period - stretch.units[0].time);
            // The slots follow the copies, so that a disc whose clock drifts stays in step with its picture.
            if rank == 0 || (self.reference == Some(copy) && !is_placed[copy]) {
                self.reference.get_or_insert(copy);
                self.origin -= error - state.offset;
            } else if !is_placed[copy] {
                state.offset = error;
            }
            state.next = if stretch.is_last { Some(slot + stretch.units.len() as i64) } else { state.next };
            (state.is_foreign, is_placed[copy]) = (false, true);
            self.place(stretch.units, slot);
        }
    }

    fn guess(&self, stretch: &Stretch<N>) -> i64 {
        let time = stretch.units[0].time + self.copies[stretch.copy].offset;
        let by_time = ((time - self.origin) / self.period).round() as i64;
        stretch.carries_on.filter(|slot| (slot - by_time).abs() <= SEARCH).unwrap_or(by_time)
    }

    /// The slot near `guess` from which these units differ least from those already there.
    fn fit(&self, units: &[Unit<N>], guess: i64) -> Fit {
        let mut best: Option<(f32, i64)> = None;
        for slot in (0..=2 * SEARCH).map(|step| guess + if step % 2 == 0 { step / 2 } else { -(step + 1) / 2 }) {
            let share = self.difference(units, slot);
            if share.is_none() && slot == guess && best.is_none() {
                return Fit::NoOverlap;
            }
            if let Some(share) = share.filter(|&share| best.is_none_or(|(least, _)| share < least)) {
                best = Some((share, slot));
            }
            if share == Some(0.0) {
                break;
            }
        }
        best.filter(|&(share, _)| share <= MOST_DIFFERENT).map_or(Fit::Nowhere, |(_, slot)| Fit::At(slot))
    }

    /// The share of bytes that differ, if enough can be compared.
    fn difference(&self, units: &[Unit<N>], slot: i64) -> Option<f32> {
        let (mut compared, mut different) = (0, 0);
        for (unit, index) in units.iter().zip(slot - self.first..).filter(|(unit, _)| unit.has_sync) {
            let others = usize::try_from(index).ok().and_then(|index| self.slots.get(index));
            let Some(other) = others.into_iter().flatten().find(|other| other.has_sync) else { continue };
            for (own, other) in unit.bytes.iter().zip(&other.bytes).filter_map(|(own, other)| own.zip(*other)) {
                compared += 1;
                different += usize::from(own != other);
            }
        }
        (compared >= LEAST_COMPARED).then(|| different as f32 / compared as f32)
    }

    fn place(&mut self, units: &[Unit<N>], slot: i64) {
        for (unit, index) in units.iter().zip(slot - self.first..) {
            let Ok(index) = usize::try_from(index) else { continue };
            self.slots.resize(self.slots.len().max(index + 1), Vec::new());
            let slot = &mut self.slots[index];
            slot.insert(if unit.has_sync { syncs(slot) } else { slot.len() }, unit.clone());
        }
    }
}
