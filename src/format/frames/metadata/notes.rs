//! What the formats have no place for, kept as words in their free-form notes.

use std::fmt;

use crate::standard::Standard;

const HEADING: &str = "backporch:";
const WIDESCREEN: &str = "widescreen";
const PROGRESSIVE: &str = "progressive";
const SECOND_FIELD_FIRST: &str = "second-field-first";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Notes {
    pub standard: Option<Standard>,
    pub widescreen: bool,
    pub progressive: bool,
    pub second_field_first: bool,
}

impl Notes {
    /// Another program's notes say nothing, and words that a later release may add are passed over.
    pub fn parse(text: &str) -> Self {
        // Someone may have edited the notes, before the heading or between the words.
        let (_, ours) = text.split_once(HEADING).unwrap_or_default();
        let words = || ours.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-');
        Self {
            standard: words().find_map(|word| word.parse().ok()),
            widescreen: words().any(|word| word == WIDESCREEN),
            progressive: words().any(|word| word == PROGRESSIVE),
            second_field_first: words().any(|word| word == SECOND_FIELD_FIRST),
        }
    }

    /// The text that a person or another program has put before our words.
    pub fn others(text: &str) -> &str {
        text.split(HEADING).next().unwrap_or_default().trim()
    }
}

impl fmt::Display for Notes {
    /// The version is there for a later release that must tell whose conventions a file follows.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [
            Some(HEADING),
            self.standard.map(Standard::name),
            self.widescreen.then_some(WIDESCREEN),
            self.progressive.then_some(PROGRESSIVE),
            self.second_field_first.then_some(SECOND_FIELD_FIRST),
            Some(concat!("version=", env!("CARGO_PKG_VERSION"))),
        ];
        f.write_str(&words.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_words_are_read() {
        let later = Notes::parse("Side 1. backporch: stereoscopic pal-n,\u{A0}progressive version=9.0.0");
        assert_eq!(later, Notes { standard: Some(Standard::PalN), progressive: true, ..Notes::default() });
        assert_eq!(Notes::parse(&later.to_string()), later);
        assert_eq!(Notes::parse("a widescreen secam tape"), Notes::default());
    }
}
