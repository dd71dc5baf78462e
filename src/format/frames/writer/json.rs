//! A `.tbc.json` that grows by a frame at a time and is whole after each.

use std::path::Path;

use serde_json::Value;

use super::output::OutputFile;
use crate::format::frames::Error;

const OPENING: &str = "{\"fields\":[";

pub struct GrowingJson {
    file: OutputFile,
    /// Where the list of fields ends.
    end: u64,
    /// What follows it.
    closing: String,
}

impl GrowingJson {
    /// `rest` is an object with everything but the fields.
    pub fn create(path: &Path, rest: &Value) -> Result<Self, Error> {
        let (mut file, closing) = (OutputFile::create(path)?, closing(rest));
        file.append(format!("{OPENING}{closing}").as_bytes())?;
        Ok(Self { file, end: OPENING.len() as u64, closing })
    }

    /// The count of fields stands after them, so that one write changes both.
    pub fn add(&mut self, [first, second]: &[Value; 2], rest: &Value) -> Result<(), Error> {
        let comma = if self.end > OPENING.len() as u64 { "," } else { "" };
        let (fields, closing) = (format!("{comma}\n{first},\n{second}"), closing(rest));
        self.file.write_at(self.end, format!("{fields}{closing}").as_bytes())?;
        (self.end, self.closing) = (self.end + fields.len() as u64, closing);
        Ok(())
    }

    /// Puts back the ending that a failed write has spoilt. It needs no more room than it had.
    pub fn repair(&mut self) {
        let _ = self.file.write_at(self.end, self.closing.as_bytes());
        self.file.cut(self.end + self.closing.len() as u64);
    }
}

fn closing(rest: &Value) -> String {
    format!("\n],{}\n", rest.to_string().trim_start_matches('{'))
}
