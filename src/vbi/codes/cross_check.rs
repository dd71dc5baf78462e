//! Checking the codes of frames as they are played.

use std::collections::VecDeque;

use super::claims::Claims;
use super::vote::{Ballot, REACH};
use super::{Address, Codes};
use crate::composite::FrameInfo;
use crate::standard::{LINES_525, LINES_625, Scanning};

/// Film at 3:2 has a frame without a number once in this many.
const PULLDOWN_PERIOD: usize = 5;

/// A frame's codes, checked against those of its neighbours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checked {
    /// What they say. The chapter and the sound's status hold until they are restated.
    pub codes: Codes,
    /// The frame's place on the disc, if its codes or those on both sides tell.
    pub address: Option<Address>,
    /// The frame may be made of two places on the disc: it is [`spliced`](FrameInfo::spliced), or the next frame does
    /// not follow on from it. Its address is that of its start.
    pub may_be_spliced: bool,
}

impl Checked {
    /// The codes of a frame whose neighbours are not known.
    pub fn alone(scanning: &Scanning, frame: &FrameInfo) -> Self {
        let mut history = History::default();
        let claims = history.read(frame);
        Self { may_be_spliced: frame.spliced, ..history.check(&claims, Vec::new(), scanning) }
    }
}

/// Gives each frame its [`Checked`] codes, two frames late, so that one misread code changes nothing.
///
/// Frames go in as played, each with an item of the caller's that comes out with the result. Frames with no codes near
/// them are not delayed. Start a new one after a seek.
#[derive(Debug)]
pub struct CrossCheck<T> {
    history: History,
    waiting: VecDeque<Waiting<T>>,
    has_ended: bool,
}

#[derive(Debug)]
struct Waiting<T> {
    item: T,
    claims: Claims,
    scanning: &'static Scanning,
    is_spliced: bool,
}

impl<T> Default for CrossCheck<T> {
    fn default() -> Self {
        Self { history: History::default(), waiting: VecDeque::new(), has_ended: false }
    }
}

impl<T> CrossCheck<T> {
    /// Takes the next frame.
    pub fn push(&mut self, scanning: &'static Scanning, frame: &FrameInfo, item: T) {
        self.has_ended = false;
        self.waiting.push_back(Waiting { item, claims: self.history.read(frame), scanning, is_spliced: frame.spliced });
    }

    /// Says that no frame follows, so that those which wait can be pulled.
    pub fn finish(&mut self) {
        self.has_ended = true;
    }

    /// The oldest frame's item and codes, once enough frames have followed it.
    pub fn pull(&mut self) -> Option<(T, Checked)> {
        let has_words = |claims: &Claims| !claims.words.is_empty();
        let is_disc = has_words(&self.waiting.front()?.claims) || self.history.claims.iter().any(has_words);
        if self.waiting.len() <= REACH && !self.has_ended && is_disc {
            return None;
        }
        let Waiting { item, claims, scanning, is_spliced } = self.waiting.pop_front()?;
        let after = self.waiting.iter().take(REACH).map(|later| &later.claims).collect();
        let mut checked = self.history.check(&claims, after, scanning);
        checked.may_be_spliced |= is_spliced;
        self.history.add(claims, checked);
        Some((item, checked))
    }
}

/// The latest frames, nearest first.
#[derive(Clone, Debug, Default)]
struct History {
    claims: VecDeque<Claims>,
    checked: VecDeque<Checked>,
    has_white_flags: bool,
}

impl History {
    fn read(&mut self, frame: &FrameInfo) -> Claims {
        self.has_white_flags |= frame.fields.iter().any(|field| field.data.white_flag);
        Claims::of(frame, self.has_white_flags)
    }

    fn check(&self, own: &Claims, after: Vec<&Claims>, scanning: &Scanning) -> Checked {
        let ballot = Ballot { own, before: self.claims.iter().collect(), after, scanning };
        let earlier = |frames: usize| self.checked.get(frames - 1).and_then(|checked| checked.address);
        let address = ballot.address(earlier(1), matches!(earlier(PULLDOWN_PERIOD), Some(Address::AfterPicture(_))));
        Checked {
            codes: ballot.codes(address, self.checked.front().map(|last| &last.codes)),
            address,
            may_be_spliced: address.is_some_and(|address| ballot.jumps_after(address)),
        }
    }

    fn add(&mut self, claims: Claims, checked: Checked) {
        self.claims.push_front(claims);
        self.claims.truncate(REACH);
        self.checked.push_front(checked);
        self.checked.truncate(PULLDOWN_PERIOD);
    }
}

/// [`CrossCheck`] for a reader that cannot wait for later frames. Start a new one after a seek.
///
/// With only the frames before to go by, it cannot tell a misread number from a skip, and then gives none.
#[derive(Clone, Debug, Default)]
pub struct Sequence {
    history: History,
}

impl Sequence {
    /// The codes of the next frame.
    pub fn read(&mut self, frame: &FrameInfo) -> Codes {
        let claims = self.history.read(frame);
        let check = |scanning| self.history.check(&claims, Vec::new(), scanning);
        // A frame's information does not say at which rate its time code counts.
        let as_read = [&LINES_625, &LINES_525].into_iter().find_map(|scanning| {
            let checked = check(scanning);
            claims.addresses(scanning.lines).contains(&checked.address?).then_some(checked)
        });
        let checked = as_read.unwrap_or_else(|| Checked {
            codes: Codes { picture: None, time: None, ..check(&LINES_525).codes },
            ..Checked::default()
        });
        self.history.add(claims, checked);
        checked.codes
    }
}

/// The picture number that [`CrossCheck`] gives `frame`, between the frames `before` and `after` it, each nearest
/// first. Two frames a side are enough.
pub fn picture_number<'a>(
    frame: &FrameInfo,
    before: impl IntoIterator<Item = &'a FrameInfo>,
    after: impl IntoIterator<Item = &'a FrameInfo>,
) -> Option<u32> {
    let before: Vec<&FrameInfo> = before.into_iter().take(REACH).collect();
    let mut check = CrossCheck::default();
    let mut push = |frame: &FrameInfo| check.push(&LINES_525, frame, ());
    before.iter().rev().copied().chain([frame]).for_each(&mut push);
    after.into_iter().take(REACH).for_each(push);
    check.finish();
    std::iter::from_fn(|| check.pull()).nth(before.len())?.1.codes.picture
}
