//! Turns JSON as Python and Windows write it into plain JSON in UTF-8.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

/// Bytes that are kept of a string; the rest is dropped.
const LONGEST_STRING: usize = 1 << 20;

/// Drops a byte-order mark, converts UTF-16 and UTF-32, repairs strings, and gives `null` for `NaN` and `Infinity`.
pub struct PlainJson<R> {
    input: R,
    converter: Utf8Converter,
    scanner: Scanner,
}

/// Turns code units into UTF-8, or into escapes that stand for them.
struct Utf8Converter {
    /// Bytes in a code unit, and which of them is the low one.
    width: usize,
    low: usize,
    /// The code unit being gathered, and its bytes so far.
    unit: u32,
    filled: usize,
}

/// Repairs the text, a byte at a time.
#[derive(Default)]
struct Scanner {
    place: ScanState,
    /// The string that is being read, from its opening quote.
    string: Vec<u8>,
    output: VecDeque<u8>,
}

#[derive(Clone, Copy, Default)]
enum ScanState {
    #[default]
    Between,
    AfterMinus,
    InNonNumber,
    InString,
    AfterBackslash,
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
        Ok(Self { input, converter: Utf8Converter { width, low, unit: 0, filled: 0 }, scanner: Scanner::default() })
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
            bytes.iter().for_each(|&byte| self.converter.take(byte, |byte| self.scanner.take(byte)));
            self.input.consume(length);
        }
        self.scanner.output.read(buffer)
    }
}

impl Utf8Converter {
    fn take(&mut self, byte: u8, mut give: impl FnMut(u8)) {
        self.unit |= u32::from(byte) << (8 * self.filled.abs_diff(self.low));
        self.filled = (self.filled + 1) % self.width;
        if self.filled == 0 {
            let unit = std::mem::take(&mut self.unit);
            match char::from_u32(unit) {
                _ if self.width == 1 => give(byte),
                Some(letter) => letter.encode_utf8(&mut [0; 4]).bytes().for_each(give),
                // The parser joins the two halves of a surrogate pair.
                None => format!("\\u{unit:04X}").bytes().for_each(give),
            }
        }
    }
}

impl Scanner {
    fn take(&mut self, byte: u8) {
        self.place = match (self.place, byte) {
            (ScanState::InString, b'"') => self.end_string(),
            (ScanState::InString, b'\\') => self.extend_string(byte, ScanState::AfterBackslash),
            (ScanState::InString | ScanState::AfterBackslash, _) => self.extend_string(byte, ScanState::InString),
            (ScanState::InNonNumber, _) if byte.is_ascii_alphabetic() => ScanState::InNonNumber,
            (_, b'N' | b'I' | b'i' | b'n') => self.keep(b"null", ScanState::InNonNumber),
            (ScanState::AfterMinus, _) => self.keep(&[b'-', byte], ScanState::Between),
            (_, b'-') => ScanState::AfterMinus,
            (_, b'"') => self.extend_string(byte, ScanState::InString),
            _ => self.keep(&[byte], ScanState::Between),
        };
    }

    fn extend_string(&mut self, byte: u8, next: ScanState) -> ScanState {
        if self.string.len() < LONGEST_STRING {
            self.string.push(byte);
        }
        next
    }

    /// A string that is not valid is taken letter for letter: Windows paths are full of bad escapes.
    fn end_string(&mut self) -> ScanState {
        self.string.push(b'"');
        let is_plain = self.string.iter().all(|&byte| (b' '..=b'~').contains(&byte) && byte != b'\\');
        if !is_plain && serde_json::from_slice::<String>(&self.string).is_err() {
            let text = String::from_utf8_lossy(&self.string[1..self.string.len() - 1]);
            self.string = serde_json::Value::from(text).to_string().into_bytes();
        }
        self.output.extend(self.string.drain(..));
        ScanState::Between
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
        assert_eq!(plain(text), r#"{"NaN":[null,null,-1e-3,null,true,"a\"NaN"]}"#);
    }

    #[test]
    fn utf16_is_converted_with_or_without_its_mark() {
        for text in ["\u{FEFF}[\"∢\"]", "[\"∢\"]"] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(plain(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()), "[\"∢\"]");
            }
        }
    }
}
