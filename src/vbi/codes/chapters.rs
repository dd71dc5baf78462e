//! A disc's chapters. It has no table of them, only a number on each frame.

/// Where a chapter begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chapter {
    /// The disc's number for it.
    pub number: u8,
    /// The start of its first frame, counted as in [`Chapters::note`].
    pub start: u64,
}

/// Lists chapters from the numbers on frames. One line of a CLV disc has the number, and it may be misread, so a new
/// number counts only once the next frame that has one confirms it.
#[derive(Clone, Debug, Default)]
pub struct Chapters {
    confirmed: Vec<Chapter>,
    unconfirmed: Option<Chapter>,
}

impl Chapters {
    /// Takes the [number](super::Codes::chapter) on the next frame, and its start: in frames, samples or any unit.
    pub fn note(&mut self, start: u64, number: Option<u8>) {
        let Some(number) = number else { return };
        let unconfirmed = self.unconfirmed.take().filter(|unconfirmed| unconfirmed.number == number);
        if self.confirmed.last().is_none_or(|current| current.number != number) {
            self.confirmed.extend(unconfirmed);
            self.unconfirmed = unconfirmed.is_none().then_some(Chapter { number, start });
        }
    }

    /// The chapters so far. Until one has been confirmed, this is the number seen last.
    pub fn list(&self) -> &[Chapter] {
        if self.confirmed.is_empty() { self.unconfirmed.as_slice() } else { &self.confirmed }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(numbers: &[Option<u8>]) -> Vec<(u8, u64)> {
        let mut chapters = Chapters::default();
        (0..).zip(numbers).for_each(|(frame, &number)| chapters.note(frame, number));
        chapters.list().iter().map(|chapter| (chapter.number, chapter.start)).collect()
    }

    #[test]
    fn a_misread_number_makes_no_chapter() {
        let numbers = [Some(9), Some(1), Some(1), Some(7), Some(1), Some(7), Some(2), None, Some(2), Some(3)];
        assert_eq!(listed(&numbers), [(1, 1), (2, 6)]);
    }

    #[test]
    fn a_single_frame_has_its_chapter() {
        assert_eq!(listed(&[Some(4)]), [(4, 0)]);
        assert_eq!(listed(&[None]), []);
    }
}
