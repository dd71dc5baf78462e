//! Transferring a part of the input to an output.

use backporch::standard::Standard;

use crate::args::PartOptions;
use crate::color::ColorDecoder;
use crate::failure::{Failure, Result};
use crate::frame::{Frame, Picture, frame_time};
use crate::input::{Input, Soundtrack};
use crate::output::{Closing, Opening, Output, OutputPlan};
use crate::part::{Part, Preview, Relation};
use crate::progress::Progress;
use crate::restore::Restoration;
use crate::stats::FrameStats;
use crate::summary;
use crate::tracks::OutputTracks;
use crate::verbose::log;

/// An output is opened with the soundtracks that begin within so many frames. The input reads further ahead than that.
const OPENING_FRAMES: u64 = 5;

pub struct Job {
    input: Input,
    plan: OutputPlan,
    /// Absent if the output takes frames as they are.
    color: Option<ColorDecoder>,
    progress: Progress,
    /// Absent until the part's first frame, so that no file is touched before there is something to put in it.
    open: Option<OpenOutput>,
    stats: FrameStats,
    preview: Preview,
    restoration: Option<Restoration>,
}

/// The output, and what it was opened for.
struct OpenOutput {
    output: Box<dyn Output>,
    standard: Standard,
    tracks: OutputTracks,
}

impl OpenOutput {
    fn write_all(&mut self, pictures: &[Picture]) -> Result<()> {
        pictures.iter().try_for_each(|picture| self.output.write(picture))
    }
}

impl Job {
    pub fn new(input: Input, plan: OutputPlan, color: Option<ColorDecoder>, progress: Progress) -> Self {
        let (open, stats, preview, restoration) = Default::default();
        Self { input, plan, color, progress, open, stats, preview, restoration }
    }

    /// Also tells what each copy of a disc gave.
    pub fn restoring(self, restoration: Restoration) -> Self {
        Self { restoration: Some(restoration), ..self }
    }

    /// Opens the output for what is known to lie further along the input.
    pub fn expecting(self, preview: Preview) -> Self {
        Self { preview, ..self }
    }

    /// However the work ends, what has been written is closed properly.
    pub fn run(mut self, part: PartOptions) -> Result<()> {
        let transferred = self.transfer(part);
        self.progress.warn(self.input.take_warnings());
        self.stats.events.finish(None);
        let Some(mut open) = self.open.take() else { return transferred };
        let mut closed = self.close(&mut open);
        if closed.is_ok() && !matches!(transferred, Err(Failure::Output(_) | Failure::ReaderLeft)) {
            closed = self.print_summary(&open);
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
        let aspect = self.plan.aspect().or(self.preview.aspect);
        let (mut last, mut is_last_within) = (None, false);
        while let Some(mut frame) = self.input.next_after(last.as_ref().filter(|_| self.plan.keeps_time()))? {
            self.progress.warn(self.input.take_warnings());
            if let Some(aspect) = aspect {
                frame.set_aspect(aspect);
            }
            let relation = part.relation_of(&frame);
            is_last_within = relation == Relation::Within;
            match relation {
                Relation::Within => self.write(&frame)?,
                Relation::JustBefore | Relation::JustAfter if self.color.is_some() => self.push_neighbor(&frame)?,
                Relation::Before | Relation::JustBefore => {}
                Relation::JustAfter | Relation::After => break,
            }
            let jump = self.open.as_mut().map_or(0, |open| open.output.take_jump());
            if jump != 0 && self.input.seek(frame.number().saturating_add_signed(jump), None) {
                part = Part::WHOLE;
            }
            last = Some(frame);
        }
        if let Some(last) = last.filter(|_| is_last_within) {
            self.stats.events.finish(self.input.capture_reached());
            self.write_rest(&last)?;
        }
        if self.open.is_none() { Err(part.why_empty(&self.input)) } else { Ok(()) }
    }

    /// Gives the colour decoder a frame outside the part, which may complete pictures within it.
    fn push_neighbor(&mut self, frame: &Frame) -> Result<()> {
        let pictures = self.color.as_mut().map_or(Ok(Vec::new()), |color| color.push(frame, false))?;
        self.open.as_mut().map_or(Ok(()), |open| open.write_all(&pictures))
    }

    fn open_output(&self, first: &Frame) -> Result<OpenOutput> {
        let mut sound = self.input.soundtracks_by(first.time + frame_time(first.standard, OPENING_FRAMES));
        sound.retain(|track| !self.preview.sound.iter().any(|expected| expected.pad == track.pad));
        sound.extend(self.preview.sound.iter().cloned());
        sound.sort_by_key(Soundtrack::rank);
        log!("opening {} at frame {}, for {}", self.plan.name(), first.number(), first.content.caps);
        let (mut output, mut tracks) = (self.plan.open(&Opening { first, sound: &sound })?, OutputTracks::default());
        tracks.offer(sound, output.as_mut(), 0, 0.0)?;
        Ok(OpenOutput { output, standard: first.standard, tracks })
    }

    fn write(&mut self, frame: &Frame) -> Result<()> {
        let open = match self.open.take() {
            Some(open) => self.open.insert(open),
            None => self.open.insert(self.open_output(frame)?),
        };
        if frame.standard != open.standard {
            self.progress.warn(check_change(&self.input.name, open.standard, frame, &self.plan)?);
        }
        let (written, period) = (self.stats.length(), open.standard.scanning().frame_period());
        let begun = self.input.soundtracks_by(frame.time + frame_time(frame.standard, 1));
        open.tracks.offer(begun, open.output.as_mut(), written, period)?;
        open.tracks.write(&self.input, frame, written as f64 * period, open.output.as_mut())?;
        open.output.write_data(written, &frame.data())?;
        self.stats.add(written, frame);
        self.restoration.iter_mut().for_each(|restoration| restoration.add(frame));
        match &mut self.color {
            Some(color) => open.write_all(&color.push(frame, true)?)?,
            None => open.output.write(&frame.content)?,
        }
        if let Some(color) = self.color.as_mut().filter(|_| open.output.is_falling_behind()) {
            open.write_all(&color.fall_back()?)?;
        }
        if self.stats.length() == 1 {
            self.progress.warn(self.plan.unused_options());
            self.progress.warn(open.output.take_warnings());
        }
        self.progress.advance(frame.standard);
        Ok(())
    }

    /// Writes what follows the input's last frame.
    fn write_rest(&mut self, last: &Frame) -> Result<()> {
        let Some(OpenOutput { output, standard, tracks }) = &mut self.open else { return Ok(()) };
        let (written, period) = (self.stats.length(), standard.scanning().frame_period());
        self.input.wait_for_coded_sound()?;
        tracks.offer(self.input.soundtracks(), output.as_mut(), written, period)?;
        tracks.write_rest(&self.input, last, (written - 1) as f64 * period, output.as_mut())
    }

    fn close(&mut self, open: &mut OpenOutput) -> Result<()> {
        let held = self.color.as_mut().map_or(Ok(Vec::new()), ColorDecoder::drain);
        let drained = held.and_then(|pictures| open.write_all(&pictures));
        let finished = open.output.finish(&Closing { input: &self.input.name, chapters: &self.stats.chapters() });
        self.progress.warn(open.output.take_warnings());
        self.progress.warn(self.plan.left_out_warning(&open.tracks.left_out));
        drained.and(finished)
    }

    fn print_summary(&mut self, open: &OpenOutput) -> Result<()> {
        self.progress.warn(self.restoration.as_ref().and_then(Restoration::warning));
        let sound = open.tracks.kept();
        let errors = if sound.is_empty() { Default::default() } else { self.input.take_sound_errors() };
        self.progress.finish();
        let standard = self.stats.later_standard.unwrap_or(open.standard);
        self.progress.say(&summary::headline(&self.plan.name(), self.stats.length(), standard, &self.progress));
        let mut rows = summary::details(&self.stats, &sound, errors);
        // What the player did is told by `info`; a restored side has only its gaps.
        rows.extend(
            self.restoration.as_ref().map_or_else(|| summary::events(&self.stats), |each| each.rows(&self.input)),
        );
        rows.iter().for_each(|(label, text)| self.progress.say(&format!("  {label:<8}{text}")));
        if let Some(counts) = self.color.as_ref().and_then(ColorDecoder::film_counts) {
            self.progress.say(&summary::film(counts));
        }
        self.restoration.as_ref().map_or(Ok(()), |restoration| restoration.write_report(&self.plan.name(), &rows))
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
