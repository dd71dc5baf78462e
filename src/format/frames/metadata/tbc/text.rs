//! Turns JSON as Python and Windows write it into plain ASCII JSON.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

/// Nothing that is read from metadata is longer; the rest of a string is dropped.
const LONGEST_STRING: usize = 256;

/// Drops a byte-order mark, narrows UTF-16, and gives `null` for `NaN` and `Infinity`.
pub struct PlainJson<R> {
    input: R,
    converter: AsciiConverter,
    scanner: Scanner,
}

/// Makes one ASCII byte of each code unit.
struct AsciiConverter {
    /// Bytes in a code unit, and which of them is the low one.
    width: usize,
    low: usize,
    /// The code unit being gathered, and its bytes so far.
    unit: [u8; 4],
    filled: usize,
}

/// Repairs the text, a character at a time.
#[derive(Default)]
struct Scanner {
    place: ScanState,
    output: VecDeque<u8>,
}

#[derive(Clone, Copy, Default)]
enum ScanState {
    #[default]
    Between,
    AfterMinus,
    InNonNumber,
    /// With the characters kept so far.
    InString(usize),
    AfterBackslash(usize),
}

impl<R: BufRead> PlainJson<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        let (mark, width, low) = match input.fill_buf()? {
            [0xEF, 0xBB, 0xBF, ..] => (3, 1, 0),
            [0xFF, 0xFE, 0, 0, ..] => (4, 4, 0),
            [0, 0, 0xFE, 0xFF, ..] => (4, 4, 3),
            [0xFF, 0xFE, ..] => (2, 2, 0),
            [0xFE, 0xFF, ..] => (2, 2, 1),
            [_, 0, ..] => (0, 2, 0),
            [0, _, ..] => (0, 2, 1),
            _ => (0, 1, 0),
        };
        input.consume(mark);
        Ok(Self {
            input,
            converter: AsciiConverter { width, low, unit: [0; 4], filled: 0 },
            scanner: Scanner::default(),
        })
    }
}

impl<R: BufRead> Read for PlainJson<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.scanner.output.is_empty() {
            let bytes = self.input.fill_buf()?;
            let length = bytes.len();
            if length == 0 {
                break;
            }
            bytes.iter().filter_map(|&byte| self.converter.take(byte)).for_each(|byte| self.scanner.take(byte));
            self.input.consume(length);
        }
        self.scanner.output.read(buffer)
    }
}

impl AsciiConverter {
    /// Gives a character when its last byte has come: `?` for any that is not ASCII.
    fn take(&mut self, byte: u8) -> Option<u8> {
        self.unit[self.filled] = byte;
        self.filled += 1;
        (self.filled == self.width).then(|| {
            self.filled = 0;
            let low = std::mem::take(&mut self.unit[self.low]);
            if low.is_ascii() && self.unit == [0; 4] { low } else { b'?' }
        })
    }
}

impl Scanner {
    fn take(&mut self, byte: u8) {
        self.place = match (self.place, byte) {
            (ScanState::InString(_), b'"') => self.keep(b"\"", ScanState::Between),
            (ScanState::InString(length), b'\\') => ScanState::AfterBackslash(length),
            (ScanState::InString(LONGEST_STRING) | ScanState::AfterBackslash(LONGEST_STRING), _) => {
                ScanState::InString(LONGEST_STRING)
            }
            // Escapes and control characters matter to nothing that is read, and Windows paths are full of bad ones.
            (ScanState::AfterBackslash(length), _) | (ScanState::InString(length), ..b' ') => {
                self.keep(b" ", ScanState::InString(length + 1))
            }
            (ScanState::InString(length), _) => self.keep(&[byte], ScanState::InString(length + 1)),
            (ScanState::InNonNumber, _) if byte.is_ascii_alphabetic() => ScanState::InNonNumber,
            (_, b'N' | b'I' | b'i' | b'n') => self.keep(b"null", ScanState::InNonNumber),
            (ScanState::AfterMinus, _) => self.keep(&[b'-', byte], ScanState::Between),
            (_, b'-') => ScanState::AfterMinus,
            (_, b'"') => self.keep(b"\"", ScanState::InString(0)),
            _ => self.keep(&[byte], ScanState::Between),
        };
    }

    fn keep(&mut self, bytes: &[u8], next: ScanState) -> ScanState {
        self.output.extend(bytes);
        next
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(bytes: &[u8]) -> String {
        io::read_to_string(PlainJson::new(bytes).unwrap()).unwrap()
    }

    #[test]
    fn python_numbers_become_null_outside_strings_only() {
        let text = br#"{"NaN":[NaN,-Infinity,-1e-3,null,true,"a\"NaN"]}"#;
        assert_eq!(plain(text), r#"{"NaN":[null,null,-1e-3,null,true,"a NaN"]}"#);
    }

    #[test]
    fn utf16_is_narrowed_with_or_without_its_mark() {
        for text in ["\u{FEFF}[\"∢\"]", "[\"∢\"]"] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(plain(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()), "[\"?\"]");
            }
        }
    }
}
