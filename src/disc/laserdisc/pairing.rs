//! Which two fields make a picture. A disc marks the first of them with its picture number or time code (IEC
//! 60856 and 60857, 10.1.3 and 10.1.6), and that may be the second field of a frame.

use std::collections::VecDeque;

use crate::composite::{FieldInfo, FieldOrder};
use crate::timebase::Locked;
use crate::vbi::codes::Codes;

/// Frames in a row that must start their picture on the second field. Film at 3:2 has runs of two.
const RUN: usize = 3;

pub(super) struct Pairing {
    order: FieldOrder,
    /// Pictures now start on the second field.
    on_second: bool,
    /// A picture has started on a first field since the last frame without a number, as in film.
    was_on_first: bool,
    waiting: VecDeque<Locked>,
}

/// Whether the codes of a frame put the start of a picture on its second field, if they say. One line does not say
/// that it is on the first, since that may be another code misread.
fn starts_on_second(locked: &Locked) -> Option<bool> {
    let lines = |field: &FieldInfo| if field.filler { 0 } else { Codes::address_lines(&field.codes) };
    match locked.frame.info.fields.each_ref().map(lines) {
        [2..=3, _] => Some(false),
        [0, 1..=3] | [1, 2..=3] => Some(true),
        _ => None,
    }
}

impl Pairing {
    pub fn new(order: FieldOrder) -> Self {
        Self { order, on_second: order == FieldOrder::Second, was_on_first: false, waiting: VecDeque::new() }
    }

    pub fn push(&mut self, locked: Locked) {
        self.waiting.push_back(locked);
    }

    /// The next whole picture. `ended` says that no more frames will come.
    pub fn pull(&mut self, ended: bool) -> Option<Locked> {
        loop {
            if self.order == FieldOrder::Auto {
                self.on_second = self.follow_codes(ended)?;
            }
            if self.on_second && self.waiting.len() < 2 {
                return None;
            }
            let earlier = self.waiting.pop_front()?;
            let said = starts_on_second(&earlier);
            self.was_on_first = said == Some(false) || self.was_on_first && said.is_some() && !self.on_second;
            let picture = if self.on_second { join(earlier, &self.waiting[0]) } else { Some(earlier) };
            if let Some(picture) = picture.filter(Locked::is_whole) {
                return Some(picture);
            }
        }
    }

    /// Whether the oldest frame's picture starts on its second field, once that can be told.
    fn follow_codes(&self, ended: bool) -> Option<bool> {
        let said = starts_on_second(self.waiting.front()?);
        if self.on_second || said != Some(true) {
            return Some(said.unwrap_or(self.on_second));
        }
        // Film has a frame without a number after its run of two. So has video whose code is lost, but that is worth
        // waiting for only where no picture has just started on a first field.
        let has_second_field = |locked: &&Locked| !locked.frame.info.fields[1].filler;
        let all_said: Vec<_> =
            self.waiting.iter().filter(has_second_field).take(RUN + 1).map(starts_on_second).collect();
        let count = |said| all_said.iter().filter(|&&other| other == said).count();
        match all_said.iter().take_while(|said| **said != Some(false)).flatten().count() {
            RUN.. => Some(true),
            _ if count(Some(false)) > 0 || count(None) > usize::from(!self.was_on_first) => Some(false),
            _ => ended.then_some(self.waiting.len() > 1 && !self.was_on_first),
        }
    }
}

/// The second field of `earlier` with the first field of `later`, if that follows it directly. Each keeps its own
/// lines of the frame, so the first field is the later one; sound stays in time order.
fn join(mut earlier: Locked, later: &Locked) -> Option<Locked> {
    let standard = earlier.frame.standard();
    let split = standard.scanning().field_lines(1).start;
    if (later.map.line_at(earlier.span.end)).abs() > 1.0 {
        return None;
    }
    let first_field = ..split * standard.samples_per_line();
    earlier.frame.samples_mut()[first_field].copy_from_slice(&later.frame.samples()[first_field]);
    earlier.span = earlier.map.position(split as f64)..later.map.position(split as f64);

    let (info, later) = (&mut earlier.frame.info, &later.frame.info);
    info.second_field_first = true;
    info.spliced |= later.spliced;
    info.dropouts.retain(|dropout| dropout.line >= split);
    info.dropouts.splice(..0, later.dropouts.iter().filter(|dropout| dropout.line < split).cloned());
    let [first, second] = &mut info.fields;
    first.clone_from(&later.fields[0]);
    std::mem::swap(&mut first.sound, &mut second.sound);
    std::mem::swap(&mut first.efm, &mut second.efm);
    Some(earlier)
}
