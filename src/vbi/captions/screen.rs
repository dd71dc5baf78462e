//! One of a caption decoder's two memories: 15 rows of 32 characters.

pub(super) const ROWS: usize = 15;
pub(super) const COLUMNS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cell {
    pub character: char,
    pub italic: bool,
}

pub(super) const BLANK: Cell = Cell { character: ' ', italic: false };

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Screen(pub [[Cell; COLUMNS]; ROWS]);

impl Default for Screen {
    fn default() -> Self {
        Self([[BLANK; COLUMNS]; ROWS])
    }
}

impl Screen {
    pub fn is_row_blank(&self, row: usize) -> bool {
        self.0[row].iter().all(|cell| cell.character == ' ')
    }

    pub fn is_blank(&self) -> bool {
        (0..ROWS).all(|row| self.is_row_blank(row))
    }

    /// Keeps only the `count` rows that end at row `from`, and moves them to end at row `to`.
    pub fn move_rows(&mut self, count: usize, from: usize, to: usize) {
        let old = std::mem::take(self);
        for above in 0..count.min(from + 1).min(to + 1) {
            self.0[to - above] = old.0[from - above];
        }
    }

    /// The rows that have text, with single spaces between words and these two tags around italics.
    pub fn text(&self, [open, close]: [&str; 2]) -> String {
        let row_text = |row: &[Cell; COLUMNS]| {
            let (mut text, mut italic) = (String::new(), false);
            for word in row.split(|cell| cell.character == ' ') {
                for (i, cell) in word.iter().enumerate() {
                    text += if italic && !cell.italic { close } else { "" };
                    text += if i == 0 && !text.is_empty() { " " } else { "" };
                    text += if cell.italic && !italic { open } else { "" };
                    text.push(cell.character);
                    italic = cell.italic;
                }
            }
            text + if italic { close } else { "" }
        };
        self.0.iter().map(row_text).filter(|row| !row.is_empty()).collect::<Vec<_>>().join("\n")
    }
}
