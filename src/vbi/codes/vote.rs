//! The one way in which a frame's codes are checked: by a vote of its own lines and of the frames on each side.

use std::ops::RangeInclusive;

use super::claims::Claims;
use super::words::Word;
use super::{Address, Codes, agreed};
use crate::standard::Scanning;

/// Frames on each side that have a vote.
pub(super) const REACH: usize = 2;

/// The most votes of one side: as many as a frame's own two lines. So it takes both sides to overrule those.
const SIDE_VOTES: usize = 2;

/// A frame with those before and after it, each nearest first.
pub(super) struct Ballot<'a> {
    pub own: &'a Claims,
    pub before: Vec<&'a Claims>,
    pub after: Vec<&'a Claims>,
    pub scanning: &'a Scanning,
}

/// The address on one line of a neighbour.
struct Witness {
    address: Address,
    /// By how much the frame's number may exceed this one, given that some frames between them may have no number.
    offsets: RangeInclusive<i64>,
}

impl Witness {
    /// The addresses at which normal play would put the frame.
    fn expected(&self) -> Vec<Address> {
        let is_before = *self.offsets.start() > 0;
        let numbers = |number: u32, is_between: bool| {
            let shift = i64::from(number) - i64::from(is_between && is_before);
            self.offsets.clone().filter_map(move |offset| u32::try_from(offset + shift).ok())
        };
        let either = |number, [numbered, between]: [fn(u32) -> Address; 2]| {
            numbers(number, false).map(numbered).chain(numbers(number, true).map(between)).collect()
        };
        match self.address {
            Address::Picture(number) => either(number, [Address::Picture, Address::AfterPicture]),
            Address::Frame(number) => either(number, [Address::Frame, Address::AfterFrame]),
            other => vec![other],
        }
    }
}

/// What the frames on one side say.
struct Side {
    /// Each witness's expectations.
    expected: Vec<Address>,
    claimed: Vec<Address>,
}

impl Side {
    /// `direction` is 1 for the frames before, and −1 for those after.
    fn of(frames: &[&Claims], direction: i64, lines: usize) -> Self {
        let is_numbered = |address: &Address| !matches!(address, Address::AfterFrame(_));
        let claims: Vec<Vec<Address>> =
            frames.iter().map(|frame| frame.addresses(lines).into_iter().filter(is_numbered).collect()).collect();
        let mut expected = Vec::new();
        for (distance, addresses) in (1..).zip(&claims) {
            for &address in addresses {
                let is_like = |frame: &&Vec<Address>| frame.iter().any(|other| other.is_like(address));
                let numbered = claims[..distance].iter().filter(is_like).count();
                let [near, far] = [numbered, distance].map(|frames| direction * frames as i64);
                expected.extend(Witness { address, offsets: near.min(far)..=near.max(far) }.expected());
            }
        }
        Self { expected, claimed: claims.concat() }
    }

    fn votes(&self, address: Address) -> usize {
        self.expected.iter().filter(|&&expected| expected == address).count().min(SIDE_VOTES)
    }

    fn lines_like(&self, address: Address) -> usize {
        self.claimed.iter().filter(|claimed| claimed.is_like(address)).count()
    }
}

impl Ballot<'_> {
    fn sides(&self) -> [Side; 2] {
        [Side::of(&self.before, 1, self.scanning.lines), Side::of(&self.after, -1, self.scanning.lines)]
    }

    fn is_alone(&self) -> bool {
        self.before.is_empty() && self.after.is_empty()
    }

    /// The address of a pause: one that both sides have, and either the frame itself or every neighbour.
    fn paused_at(&self, own: &[Address], [before, after]: &[Side; 2]) -> Option<Address> {
        let neighbors = || self.before.iter().chain(&self.after).map(|frame| frame.addresses(self.scanning.lines));
        let is_held = |address: &Address| own.contains(address) || neighbors().all(|frame| frame.contains(address));
        before
            .claimed
            .iter()
            .copied()
            .filter(|address| address.is_counted() && after.claimed.contains(address))
            .find(is_held)
    }

    /// The address with the most votes. Ties are settled by the `last` frame's address, and by whether the cadence of
    /// a film `expects_no_number` here.
    pub fn address(&self, last: Option<Address>, expects_no_number: bool) -> Option<Address> {
        let (own, mut sides) = (self.own.addresses(self.scanning.lines), self.sides());
        if let Some(paused) = self.paused_at(&own, &sides) {
            sides.iter_mut().for_each(|side| side.expected.extend([paused; SIDE_VOTES]));
        }
        let own_votes = |address: Address| self.own.support(address, address.time_code(self.scanning));
        let is_clearly_numbered = own.iter().any(|&address| own_votes(address) >= SIDE_VOTES);
        let is_possible = |address: &Address| match address {
            Address::AfterPicture(_) => !is_clearly_numbered,
            Address::AfterFrame(_) => own.contains(address),
            _ => true,
        };
        let rank = |address: Address| {
            let votes = own_votes(address) + sides.iter().map(|side| side.votes(address)).sum::<usize>();
            let preference = match address {
                Address::AfterPicture(number) if expects_no_number && last == Some(Address::Picture(number)) => 3,
                Address::AfterPicture(_) | Address::AfterFrame(_) | Address::Minute(_) => 1,
                Address::Picture(_) | Address::Frame(_) if last != Some(address) => 2,
                _ => 0,
            };
            (votes, own_votes(address), own.iter().any(|own| own.is_like(address)), preference)
        };
        let proposed = sides.iter().flat_map(|side| &side.expected);
        let candidates: Vec<Address> = own.iter().chain(proposed).copied().filter(is_possible).collect();
        let best = candidates.iter().copied().map(rank).max()?;
        let winner = agreed(candidates.into_iter().filter(|&address| rank(address) == best))?;

        let is_confirmed = if own.contains(&winner) {
            best.0 > 1 || self.is_alone()
        } else {
            // Beside a skip, one side says nothing of where the frame is. And a frame may truly have no address.
            let is_partly_read = !own.is_empty() || own_votes(winner) > 0;
            sides.iter().all(|side| side.votes(winner) > 0 || is_partly_read && side.lines_like(winner) == 0)
        };
        is_confirmed.then_some(winner)
    }

    /// Whether the frames after this address do not follow on from it.
    pub fn jumps_after(&self, address: Address) -> bool {
        let after = Side::of(&self.after, -1, self.scanning.lines);
        address.is_counted() && after.lines_like(address) >= SIDE_VOTES && !after.expected.contains(&address)
    }

    /// The codes of the frame at this address. Those that it does not restate are kept from the frame before, `last`.
    pub fn codes(&self, address: Option<Address>, last: Option<&Codes>) -> Codes {
        let (lead_in, lead_out) = (address == Some(Address::LeadIn), address == Some(Address::LeadOut));
        let time = address.and_then(|address| address.time_code(self.scanning));
        let neighbors = || self.before.iter().chain(&self.after);
        let is_marked_clv =
            self.own.has(Word::Clv) && (self.is_alone() || neighbors().any(|frame| frame.has(Word::Clv)));
        let last = last.filter(|last| !last.lead_in && !last.lead_out);
        let status = self.steady(Word::status, last.and_then(|last| Some((last.cx?, last.sound))));
        Codes {
            picture: if let Some(Address::Picture(number)) = address { Some(number) } else { None },
            time,
            chapter: self.steady(Word::chapter, last.and_then(|last| last.chapter)).filter(|_| !lead_in && !lead_out),
            lead_in,
            lead_out,
            stop: self.own.has(Word::Stop),
            clv: time.is_some() || is_marked_clv && address.is_none(),
            cx: status.map(|(cx, _)| cx),
            sound: status.and_then(|(_, sound)| sound).or(last.and_then(|last| last.sound)),
        }
    }

    /// The vote on a value that seldom changes, and was last `held`.
    fn steady<T: Copy + PartialEq>(&self, value: fn(Word) -> Option<T>, held: Option<T>) -> Option<T> {
        let of = |frames: &[&Claims]| frames.iter().flat_map(|frame| frame.values(value)).collect::<Vec<T>>();
        let (own, before, after) = (of(&[self.own]), of(&self.before), of(&self.after));
        if own.is_empty() && held.is_some() {
            return held;
        }
        let rank = |candidate: T| {
            let [own, before, after] =
                [&own, &before, &after].map(|values| values.iter().filter(|&&value| value == candidate).count());
            (own + before.min(SIDE_VOTES) + after.min(SIDE_VOTES), own, held == Some(candidate))
        };
        let candidates = || own.iter().chain(&before).chain(&after).copied();
        let best = candidates().map(rank).max().filter(|&(votes, ..)| votes > 1 || self.is_alone());
        best.and_then(|best| agreed(candidates().filter(|&candidate| rank(candidate) == best))).or(held)
    }
}
