//! A caption decoder (CTA-608-E) whose screen is written down as subtitles.

use std::ops::Range;

use cea608_types::tables::{Code, Control, ControlCode};

use super::pairs::{Item, PairParser};
use super::screen::{BLANK, COLUMNS, Cell, ROWS, Screen};

/// Text that is added to the screen after this many frames of rest starts a new cue, so that it does not show early.
/// Chosen as about a second.
const PAUSE: u64 = 30;
/// A caption whose erasure was lost goes after this many frames. Chosen as 16 seconds.
const LONGEST_STAY: u64 = 480;

/// Text, and the frames during which it shows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cue {
    /// Never empty, and never earlier than the end of the cue before.
    pub frames: Range<u64>,
    /// A line for each row of the caption.
    pub text: String,
    /// The same with `<i>` and `</i>` around italics, as SubRip has them.
    pub markup: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    /// Captions are built out of sight, and shown whole.
    PopOn,
    /// Characters show as they come.
    PaintOn,
    /// Characters show as they come, on the last of this many rows, which scroll.
    RollUp(usize),
}

/// Turns the byte pairs of one caption channel into cues. Roll-up and paint-on text shows a row at a time.
#[derive(Debug)]
pub struct CueDecoder {
    channel: u8,
    parser: PairParser,
    /// The last control code was for this channel, so the characters that follow are too.
    is_selected: bool,
    /// The channel is carrying its text service, which is not captions.
    is_text_service: bool,
    style: Style,
    shown: Box<Screen>,
    hidden: Box<Screen>,
    row: usize,
    /// One past the last column once that is written.
    column: usize,
    italic: bool,
    /// The latest frame, the one at which the present cue began, and the one at which the screen last changed.
    now: u64,
    since: u64,
    changed: u64,
    finished: Option<Cue>,
}

impl CueDecoder {
    /// A decoder for channel CC1, CC2, CC3 or CC4, by its number. The main captions are CC1.
    pub fn new(channel: u8) -> Self {
        Self {
            channel,
            parser: PairParser::default(),
            is_selected: false,
            is_text_service: false,
            style: Style::PopOn,
            shown: Box::default(),
            hidden: Box::default(),
            row: ROWS - 1,
            column: 0,
            italic: false,
            now: 0,
            since: 0,
            changed: 0,
            finished: None,
        }
    }

    /// The field that carries this channel: the first (0) or the second (1).
    pub fn field(&self) -> usize {
        usize::from(self.channel > 2)
    }

    /// Takes the pair from that field of a frame, and gives the cue that it ends, if any.
    pub fn push(&mut self, frame: u64, pair: [u8; 2]) -> Option<Cue> {
        self.now = self.now.max(frame);
        if self.now - self.changed >= LONGEST_STAY {
            self.erase_shown();
        }
        for item in self.parser.parse(pair) {
            match item {
                Item::Control(code) => {
                    self.is_selected = code.channel().id() % 2 == self.channel % 2;
                    if self.is_selected {
                        self.obey(code);
                    }
                }
                Item::Character(character) if self.is_selected && !self.is_text_service => self.put(character),
                Item::Character(_) => {}
                Item::ExtendedData => self.is_selected = false,
            }
        }
        self.finished.take()
    }

    /// The cue that is still showing when the programme ends, before frame `end`.
    pub fn finish(&mut self, end: u64) -> Option<Cue> {
        self.now = self.now.max(end);
        self.erase_shown();
        self.finished.take()
    }

    fn obey(&mut self, code: ControlCode) {
        match code.code() {
            Control::ResumeCaptionLoading => self.set_style(Style::PopOn),
            Control::ResumeDirectionCaptioning => self.set_style(Style::PaintOn),
            Control::RollUp2 => self.set_style(Style::RollUp(2)),
            Control::RollUp3 => self.set_style(Style::RollUp(3)),
            Control::RollUp4 => self.set_style(Style::RollUp(4)),
            Control::TextRestart | Control::ResumeTextDisplay => self.is_text_service = true,
            Control::EraseDisplayedMemory => self.erase_shown(),
            Control::EraseNonDisplayedMemory => *self.hidden = Screen::default(),
            Control::EndOfCaption => {
                self.end_cue();
                std::mem::swap(&mut self.shown, &mut self.hidden);
                self.changed = self.now;
                self.set_style(Style::PopOn);
            }
            _ if self.is_text_service => {}
            _ => self.edit(code),
        }
    }

    /// Obeys the codes that act at the cursor.
    fn edit(&mut self, code: ControlCode) {
        match code.code() {
            Control::PreambleAddress(address) => {
                let row = usize::from(address.row());
                match self.style {
                    Style::RollUp(rows) => self.shown.move_rows(rows, self.row, row),
                    Style::PaintOn if !self.shown.is_row_blank(row) => self.end_cue(),
                    Style::PaintOn | Style::PopOn => {}
                }
                (self.row, self.column, self.italic) = (row, address.column().into(), address.italics());
            }
            Control::CarriageReturn => {
                if let Style::RollUp(rows) = self.style {
                    self.end_cue();
                    self.shown.move_rows((rows - 1).min(self.row), self.row, self.row.saturating_sub(1));
                    (self.column, self.italic, self.changed) = (0, false, self.now);
                }
            }
            Control::MidRow(change) => {
                self.put(' ');
                self.italic = change.italics();
            }
            Control::Backspace if self.column > 0 => {
                self.column -= 1;
                self.cells_from_cursor()[0] = BLANK;
            }
            Control::DeleteToEndOfRow => self.cells_from_cursor().fill(BLANK),
            Control::TabOffset1 => self.column = COLUMNS.min(self.column + 1),
            Control::TabOffset2 => self.column = COLUMNS.min(self.column + 2),
            Control::TabOffset3 => self.column = COLUMNS.min(self.column + 3),
            Control::TransparentSpace | Control::FlashOn => self.put(' '),
            _ => {
                let code = Code::Control(code);
                let Some(character) = code.char() else { return };
                // An extended character replaces the plain one that was sent before it for older receivers.
                self.column = self.column.saturating_sub(code.needs_backspace().into());
                self.put(character);
            }
        }
    }

    fn set_style(&mut self, style: Style) {
        if matches!(style, Style::RollUp(_)) && !matches!(self.style, Style::RollUp(_)) {
            self.erase_shown();
            (*self.hidden, self.row, self.column) = (Screen::default(), ROWS - 1, 0);
        }
        (self.style, self.is_text_service) = (style, false);
    }

    fn put(&mut self, character: char) {
        self.column = self.column.min(COLUMNS - 1);
        self.cells_from_cursor()[0] = Cell { character, italic: self.italic };
        self.column += 1;
    }

    /// The rest of the cursor's row, to be changed.
    fn cells_from_cursor(&mut self) -> &mut [Cell] {
        if self.style == Style::PopOn {
            return &mut self.hidden.0[self.row][self.column..];
        }
        if self.shown.is_blank() || self.now - self.changed > PAUSE {
            self.end_cue();
        }
        self.changed = self.now;
        &mut self.shown.0[self.row][self.column..]
    }

    fn erase_shown(&mut self) {
        self.end_cue();
        (*self.shown, self.changed) = (Screen::default(), self.now);
    }

    /// Writes down what has been on the screen, which is about to change.
    fn end_cue(&mut self) {
        let start = std::mem::replace(&mut self.since, self.now);
        let frames = start..self.now.min(self.changed.saturating_add(LONGEST_STAY));
        if !frames.is_empty() && !self.shown.is_blank() {
            self.finished =
                Some(Cue { frames, text: self.shown.text(["", ""]), markup: self.shown.text(["<i>", "</i>"]) });
        }
    }
}
