//! `backporch info`: what a file holds, as text, JSON or a web page.

mod chapters;
mod chart;
mod facts;
mod gallery;
mod json;
mod report;
mod sampling;
mod series;
mod test_lines;
mod text;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use facts::FileFacts;
use gallery::Gallery;

use crate::args::{Info, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::input::{Input, Wanted};
use crate::output::Destination;
use crate::progress::Progress;
use crate::settings::ElementSettings;

pub fn run(args: &Info) -> Result<()> {
    let (path, page) = files(args)?;
    page.iter().try_for_each(|page| page.check(&[path]))?;
    let mut progress = Progress::new(args.common.quiet);
    let facts = gather_facts(args, path, page.is_some(), &mut progress)?;
    progress.finish();

    if !page.as_ref().is_some_and(|page| is_standard_stream(&page.path)) {
        let text = if args.json { format!("{:#}\n", json::of(&facts)) } else { text::of(&facts) };
        io::stdout().write_all(text.as_bytes()).map_err(Failure::writing("standard output".as_ref()))?;
    }
    if let Some(page) = page {
        page.create()?.write_all(report::page(&facts).as_bytes()).map_err(Failure::writing(&page.path))?;
        progress.say(&format!("The report is in {}", page.name()));
    }
    Ok(())
}

/// The input, and the report if one is wanted.
fn files(args: &Info) -> Result<(&Path, Option<Destination>)> {
    let (input, page) = match (&args.input, &args.report) {
        (Some(input), None) => (input, None),
        (Some(input), Some(Some(page))) => (input, Some(page.clone())),
        // In `info --report disc.ldf`, the name is the input's.
        (Some(input), Some(None)) | (None, Some(Some(input))) => (input, Some(usual_page(input))),
        (None, _) => return Err(Failure::Usage("name the file to report on".into())),
    };
    Ok((input, page.map(|path| Destination { path, force: args.common.force })))
}

fn usual_page(input: &Path) -> PathBuf {
    let mut name = input.file_stem().filter(|_| !is_standard_stream(input)).unwrap_or("report".as_ref()).to_owned();
    name.push(".html");
    name.into()
}

fn gather_facts(args: &Info, path: &Path, for_report: bool, progress: &mut Progress) -> Result<FileFacts> {
    let mut settings = ElementSettings::new(&args.signal)?;
    settings.add_reading(&args.reading);
    settings.keep_all_soundtracks(&args.reading);
    let mut input = Input::capture(path, &args.signal, &args.reading, &settings, Wanted::Frames)?;
    let first = input.first()?;
    let gallery = for_report.then(|| Gallery::new(&settings, input.length())).transpose()?;
    let mut facts = FileFacts::new(&input, first, gallery);
    sampling::read(&mut input, &mut facts, args.all, progress)?;
    facts.chapters = chapters::find(path, &mut input, &mut facts)?;
    Ok(facts)
}
