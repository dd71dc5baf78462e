//! Transferring a part of the input to an output.

use backporch::standard::Standard;

use crate::args::PartOptions;
use crate::color::ColorDecoder;
use crate::failure::{Failure, Result};
use crate::frame::{Frame, Picture};
use crate::input::{Input, Soundtrack};
use crate::output::{Opening, Output, OutputPlan};
use crate::part::{Part, Relation};
use crate::progress::Progress;
use crate::stats::FrameStats;
use crate::summary;
use crate::verbose::log;

pub struct Job {
    input: Input,
    plan: OutputPlan,
    /// Absent if the output takes frames as they are.
    color: Option<ColorDecoder>,
    progress: Progress,
    /// Absent until the part's first frame, so that no file is touched before there is something to put in it.
    open: Option<OpenOutput>,
    stats: FrameStats,
}

/// The output, and what it was opened for.
struct OpenOutput {
    output: Box<dyn Output>,
    standard: Standard,
    sound: Vec<Soundtrack>,
    /// The disc's pictures start on a second field, which the decoders still call top field first.
    second_field_first: bool,
}

impl OpenOutput {
    fn write_all(&mut self, pictures: &[Picture]) -> Result<()> {
        pictures.iter().try_for_each(|picture| match self.second_field_first {
            true => self.output.write(&picture.bottom_field_first()),
            false => self.output.write(picture),
        })
    }
}

impl Job {
    pub fn new(input: Input, plan: OutputPlan, color: Option<ColorDecoder>, progress: Progress) -> Self {
        Self { input, plan, color, progress, open: None, stats: FrameStats::default() }
    }

    /// However the work ends, what has been written is closed properly.
    pub fn run(mut self, part: PartOptions) -> Result<()> {
        let transferred = self.transfer(part);
        self.progress.warn(self.input.take_warnings());
        let Some(mut open) = self.open.take() else { return transferred };
        let closed = self.close(&mut open);
        if closed.is_ok() && !matches!(transferred, Err(Failure::Output(_) | Failure::ReaderLeft)) {
            self.print_summary(&open);
        }
        match transferred {
            Ok(()) | Err(Failure::Interrupted) => closed.and(transferred),
            failed => failed,
        }
    }

    fn transfer(&mut self, wanted: PartOptions) -> Result<()> {
        let mut part = Part::find(&mut self.input, wanted)?;
        if self.plan.holds_one_picture() {
            part = part.first_frame();
        }
        self.progress.expect(part.expected_frames(&self.input));
        let mut last = None;
        while let Some(frame) = self.input.next_after(last.as_ref())? {
            self.progress.warn(self.input.take_warnings());
            match part.relation_of(&frame) {
                Relation::Within => self.write(&frame)?,
                Relation::JustBefore | Relation::JustAfter if self.color.is_some() => self.push_neighbor(&frame)?,
                Relation::Before | Relation::JustBefore => {}
                Relation::JustAfter | Relation::After => break,
            }
            let jump = self.open.as_mut().map_or(0, |open| open.output.take_jump());
            if jump != 0 && self.input.seek(frame.number().saturating_add_signed(jump), None) {
                part = Part::WHOLE;
            }
            last = self.plan.keeps_time().then_some(frame);
        }
        if self.open.is_none() { Err(part.why_empty(&self.input)) } else { Ok(()) }
    }

    /// Gives the colour decoder a frame outside the part, which may complete pictures within it.
    fn push_neighbor(&mut self, frame: &Frame) -> Result<()> {
        let pictures = self.color.as_mut().map_or(Ok(Vec::new()), |color| color.push(frame, false))?;
        self.open.as_mut().map_or(Ok(()), |open| open.write_all(&pictures))
    }

    fn write(&mut self, frame: &Frame) -> Result<()> {
        let second_field_first = frame.info().second_field_first;
        let open = match &mut self.open {
            Some(open) => open,
            closed => {
                let sound = self.input.soundtracks();
                log!("opening {} at frame {}, for {}", self.plan.name(), frame.number(), frame.content.caps);
                sound.iter().for_each(|track| log!("soundtrack: {track}"));
                let output = self.plan.open(&Opening { first: frame, sound: &sound })?;
                self.progress.warn(output.warning());
                closed.insert(OpenOutput { output, standard: frame.standard, sound, second_field_first })
            }
        };
        if frame.standard != open.standard {
            self.progress.warn(check_change(&self.input.name, open.standard, frame, &self.plan)?);
        }
        if second_field_first != open.second_field_first && self.color.is_some() {
            let advice = "the output keeps that of its first frame; --start or --field-order chooses";
            self.progress.warn([format!("the field order changes along {}: {advice}", self.input.name)]);
        }
        self.stats.add(self.stats.length(), frame);
        for (track, format) in open.sound.iter().enumerate() {
            open.output.write_sound(track, self.input.take_sound(format, frame))?;
        }
        match &mut self.color {
            Some(color) => open.write_all(&color.push(frame, true)?)?,
            None => open.output.write(&frame.content)?,
        }
        if self.stats.length() == 1 {
            self.progress.warn(self.plan.unused_options());
        }
        self.progress.advance(frame.standard);
        Ok(())
    }

    fn close(&mut self, open: &mut OpenOutput) -> Result<()> {
        let held = self.color.as_mut().map_or(Ok(Vec::new()), ColorDecoder::drain);
        let drained = held.and_then(|pictures| open.write_all(&pictures));
        let finished = open.output.finish(self.stats.chapters());
        drained.and(finished)
    }

    fn print_summary(&mut self, open: &OpenOutput) {
        let (mut sound, mut efm) = (&[][..], None);
        if self.plan.has_sound() {
            (sound, efm) = (&open.sound, self.input.take_efm_counts());
            if self.input.soundtracks().len() > sound.len() && self.plan.keeps_time() {
                let late = "a soundtrack began after the first frames and is left out: a later --start keeps it";
                self.progress.warn([late.into()]);
            }
        }
        self.progress.finish();
        let standard = self.stats.later_standard.unwrap_or(open.standard);
        self.progress.say(&summary::headline(&self.plan.name(), self.stats.length(), standard, &self.progress));
        for line in summary::details(&self.stats, sound, efm) {
            self.progress.say(&line);
        }
    }
}

/// Fails if the output cannot take a frame of another standard than its first, and gives a warning if it mislabels it.
fn check_change(input: &str, old: Standard, frame: &Frame, plan: &OutputPlan) -> Result<Option<String>> {
    let new = frame.standard;
    let change = format!("{input} changes from {old} to {new}");
    let refusal = format!("{change}: one file cannot hold both, so take the rest with --start {}", frame.number());
    let advice = format!("if it only starts without colour, give --standard {new}");
    if new.scanning() != old.scanning() {
        Err(Failure::Input(refusal))
    } else if !plan.holds_one_standard() {
        Ok(None)
    } else if new.samples_per_line() != old.samples_per_line() {
        Err(Failure::Input(format!("{refusal} or, {advice}")))
    } else {
        Ok(Some(format!("{change}, but {} names only {old}: {advice}", plan.name())))
    }
}
