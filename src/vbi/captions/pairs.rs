//! One field's byte pairs as codes: without repeats, and with as little harm from damaged bytes as can be.

use cea608_types::tables::{Code, ControlCode};

use super::{PADDING, has_parity, is_control};

/// What a receiver shows for a character with bad parity.
const SOLID_BLOCK: char = '█';

pub(super) enum Item {
    Control(ControlCode),
    Character(char),
    /// What follows is programme information (extended data services), until the next control code.
    ExtendedData,
}

#[derive(Debug, Default)]
pub(super) struct PairParser {
    /// The last pair, if it was a control code whose repeat may come next.
    control: Option<[u8; 2]>,
    /// The last pair, if its first byte was damaged. The next shows whether it was a control code.
    damaged: Option<[u8; 2]>,
}

impl PairParser {
    pub fn parse(&mut self, pair: [u8; 2]) -> Vec<Item> {
        let was_control = |damaged: &[u8; 2]| is_control(pair) && pair[1] == damaged[1];
        let mut items: Vec<_> =
            self.damaged.take().filter(|last| !was_control(last)).into_iter().flat_map(text).collect();
        let is_repeat = |control: [u8; 2]| control[1] == pair[1] && (control[0] == pair[0] || !has_parity(pair[0]));
        if self.control.take().is_some_and(is_repeat) {
            return items;
        }
        match Code::from_data(pair) {
            Ok([Code::Control(code), _]) => {
                self.control = Some(pair);
                items.push(Item::Control(code));
            }
            _ if is_control(pair) => {}
            _ if !has_parity(pair[0]) => self.damaged = Some(pair),
            _ if (0x01..0x10).contains(&(pair[0] & 0x7F)) => items.push(Item::ExtendedData),
            _ => items.extend(text(pair)),
        }
        items
    }
}

/// A damaged byte shows only beside a good character, since most pairs are padding.
fn text(pair: [u8; 2]) -> impl Iterator<Item = Item> {
    let characters = pair.map(|byte| Code::from_data([byte, PADDING[1]]).ok().filter(|_| byte & 0x60 != 0)?[0].char());
    let is_text = characters.iter().any(Option::is_some);
    let block = move |byte: u8| (is_text && !has_parity(byte) && byte != 0).then_some(SOLID_BLOCK);
    characters.into_iter().zip(pair).filter_map(move |(character, byte)| character.or(block(byte))).map(Item::Character)
}
