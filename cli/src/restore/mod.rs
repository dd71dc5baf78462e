//! What `restore` has to tell: what each copy gave, and what none of them has.

mod report;
mod tally;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use backporch::restore::map::Omissions;
use tally::Tally;

use crate::args::{Restore, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::frame::Frame;
use crate::input::Input;
use crate::output::Destination;
use crate::summary::Row;
use crate::words::{count, count_if_any, list};

pub struct Restoration {
    names: Vec<String>,
    report: Option<Destination>,
    tally: Tally,
}

impl Restoration {
    /// Checks now that the report can be written later.
    pub fn new(args: &Restore) -> Result<Self> {
        if args.inputs.iter().filter(|path| is_standard_stream(path)).count() > 1 {
            return Err(Failure::Usage("only one copy can come from standard input".into()));
        }
        if args.inputs.len() > 1 && args.reading.metadata.is_some() {
            return Err(Failure::Usage("--metadata names one file: keep each copy's metadata beside it".into()));
        }
        let mut files: Vec<_> = args.inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        files.sort();
        if let Some(twice) = files.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Failure::Usage(format!("{} is given twice, which would gain nothing", twice[0].display())));
        }
        let report = args.report.as_ref().map(|path| report_path(path.as_deref(), &args.output.path)).transpose()?;
        let report = report.map(|path| Destination { path, force: args.output.common.force });
        report.iter().try_for_each(|report| report.check(&args.inputs))?;
        let name = |path: &PathBuf| match is_standard_stream(path) {
            true => "standard input".into(),
            false => path.file_name().unwrap_or_default().to_string_lossy().into(),
        };
        Ok(Self { names: args.inputs.iter().map(name).collect(), report, tally: Tally::new(args.inputs.len()) })
    }

    /// Adds the next frame of the output.
    pub fn add(&mut self, frame: &Frame) {
        self.tally.add(frame);
    }

    pub fn warning(&self) -> Option<String> {
        let missing = count_if_any(self.tally.missing_frames(), "frame")?;
        Some(format!("no copy has {missing} of the programme, so the last picture stands there over silence"))
    }

    /// The labels and the text of the summary's rows.
    pub fn rows(&self, input: &Input) -> Vec<Row> {
        if !self.tally.is_mapped() {
            return vec![("disc", "no picture numbers or time codes, so the frames are as they were played".into())];
        }
        let copies = self.names.iter().zip(&self.tally.copies).enumerate().map(|(index, (name, copy))| {
            let share = copy.share / self.tally.frames.max(1) as f64;
            let gave = [
                Some(count(copy.frames, "frame")),
                (self.names.len() > 1).then(|| format!("{:.0}% of the result", 100.0 * share)),
                copy.black_snr.get().map(|snr| format!("{snr:.1} dB")),
                count_if_any(copy.dropouts, "dropout"),
                (copy.unlike > 0).then(|| format!("{} unlike the other copies and not used", copy.unlike)),
            ];
            let left_out = input.omissions(index).map(left_out).filter(|text| !text.is_empty());
            (
                "copy",
                format!(
                    "{name}: {}{}",
                    list(gave),
                    left_out.map_or(String::new(), |text| format!("; left out {text}"))
                ),
            )
        });
        copies
            .chain(self.tally.gaps.iter().map(|gap| ("missing", format!("{}: capture again", gap.describe()))))
            .collect()
    }

    pub fn write_report(&self, output: &str, rows: &[(&str, String)]) -> Result<()> {
        let Some(report) = &self.report else { return Ok(()) };
        let page = report::page(output, rows, &self.names, &self.tally);
        report
            .create()
            .and_then(|mut file: File| file.write_all(page.as_bytes()).map_err(Failure::writing(&report.path)))
    }
}

fn report_path(given: Option<&Path>, output: &Path) -> Result<PathBuf> {
    let is_page = |path: &Path| {
        path.extension().is_some_and(|ending| ["html", "htm"].iter().any(|page| ending.eq_ignore_ascii_case(page)))
    };
    match given {
        Some(path) if is_page(path) => Ok(path.into()),
        // It is likely to be one of the copies, which must not be taken for the report.
        Some(path) => {
            Err(Failure::Usage(format!("--report {}: name a .html file, or put --report last", path.display())))
        }
        None if is_standard_stream(output) => Err(Failure::Usage("give --report the name of a .html file".into())),
        None => Ok(output.with_extension("html")),
    }
}

fn left_out(omissions: Omissions) -> String {
    let Omissions { lead_in, lead_out, repeats, hunting, torn, unplaced, late, .. } = omissions;
    let kinds = [
        (lead_in, "of lead-in"),
        (lead_out, "of lead-out"),
        (repeats, "repeated"),
        (hunting, "met while hunting"),
        (torn, "torn by a skip"),
        (unplaced, "without an address"),
        (late, "played too late"),
    ];
    list(kinds.map(|(frames, kind)| (frames > 0).then(|| format!("{frames} {kind}"))))
}
