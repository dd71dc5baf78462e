//! `cut`: copying a capture, or a part of it, into another format, sample for sample.

mod range;
mod staged;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::ops::Range;

use backporch::format::capture::{self, CaptureFile, Container, Options, Writer};
use backporch::format::frames;
use backporch::standard::Standard;
use staged::StagedFile;

use crate::args::{Cut, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::output::Destination;
use crate::progress::Progress;
use crate::{interrupt, words};

/// Progress is counted in frames of this standard, whatever the capture holds.
const PROGRESS_STANDARD: Standard = Standard::Pal;

pub fn run(args: &Cut) -> Result<()> {
    let destination = Destination { path: args.output.clone(), force: args.common.force };
    let named = Container::from_path(&args.output);
    if named.is_none() && !destination.is_stream() {
        let kinds = "use .ldf, .flac, .lds, .r30, .wav, or bare samples such as .u8, .s16, .f32 or .cs16";
        return Err(Failure::Usage(format!("{} is not the name of a capture: {kinds}", destination.name())));
    }
    destination.check(&[&args.input])?;
    let mut progress = Progress::new(args.common.quiet);
    let (name, mut input) = open(args, &mut progress)?;
    let signal = input.signal();
    let container = named.unwrap_or(Container::Raw(signal.format));
    container
        .holds_exactly(signal.format, &[])
        .map_err(|error| Failure::Usage(format!("{}: {error}", destination.name())))?;

    let length = input.length().map_err(unreadable(&name))?;
    let range = range::find(args, signal.rate)?;
    input.seek(range.start).map_err(unreadable(&name))?;
    let expected = length.unwrap_or(u64::MAX).min(range.end).saturating_sub(range.start);
    let is_known = length.is_some() || args.part.length.is_some();
    progress.expect(is_known.then(|| frames_in(expected, signal.rate)));

    let (staged, file) = StagedFile::create(&destination)?;
    let writer =
        Writer::with_length(file, container, signal, expected).map_err(Failure::writing_capture(&args.output))?;
    let mut copy = Copier { args, name, container, writer, progress, samples: 0, has_lost_bits: false };
    let copied = copy.run(&mut input, &range);
    // What has been copied is kept after an interruption or a full disk, but not after a refusal.
    if copy.samples == 0 || matches!(copied, Err(Failure::Usage(_))) {
        let start = words::clock(range.start as f64 / f64::from(signal.rate));
        return copied.and(Err(Failure::Input(format!("{} has no samples from {start} on", copy.name))));
    }
    let Copier { writer, mut progress, samples, .. } = copy;
    let finished = writer.finish().map_err(Failure::writing_capture(&args.output));
    staged.keep()?;
    copied.and(finished)?;

    let padding = samples.next_multiple_of(container.samples_per_group()) - samples;
    progress.warn(
        words::count_if_any(padding, "sample")
            .map(|added| format!("the last group is filled up with {added} of silence")),
    );
    progress.finish();
    let (time, megahertz) = (words::clock(samples as f64 / f64::from(signal.rate)), f64::from(signal.rate) / 1e6);
    progress.say(&format!("{}: {} at {megahertz} MHz, {time}", destination.name(), words::count(samples, "sample")));
    Ok(())
}

/// Opens the input, and gives what to call it.
fn open(args: &Cut, progress: &mut Progress) -> Result<(String, CaptureFile)> {
    let (path, is_piped) = (&args.input, is_standard_stream(&args.input));
    let name = if is_piped { "standard input".into() } else { path.display().to_string() };
    if is_piped && io::stdin().is_terminal() {
        return Err(Failure::Usage("standard input is a terminal: pipe something in, or name a file".into()));
    }
    if frames::Container::from_path(path).is_some() && args.signal.rate.is_none() {
        return Err(Failure::Usage(format!("{name} holds frames, not a capture: `backporch decode` copies those")));
    }
    let mut options = Options::default();
    (options.path, options.container) = ((!is_piped).then(|| path.clone()), args.signal.format.map(Container::Raw));
    (options.rate, options.modulation) = (args.signal.rate, args.signal.modulation());
    options.channel = args.signal.capture_channel;
    let file = if is_piped { standard_input() } else { File::open(path) };
    let input = file
        .map_err(Into::into)
        .and_then(|file| CaptureFile::with_options(file, &options))
        .map_err(unreadable(&name))?;

    let (capture, signal) = (input.capture(), input.signal());
    if capture.channels() > 1 && options.channel.is_none() && !args.lossy {
        let advice = "of which only one can be kept: choose it with --capture-channel";
        return Err(Failure::Usage(format!("{name} has {} channels, {advice}", capture.channels())));
    }
    progress.warn(capture.warnings().iter().map(|warning| format!("{name}: {warning}")));
    if !capture.has_sync() && options.modulation.is_none() {
        let taken = format!("{} at {} Hz", signal.modulation, signal.rate);
        progress
            .warn([format!("{name} shows no line sync, and is taken for {taken}: --system and --rate overrule that")]);
    }
    Ok((name, input))
}

struct Copier<'a> {
    args: &'a Cut,
    /// What to call the input.
    name: String,
    container: Container,
    writer: Writer<File>,
    progress: Progress,
    /// Samples written so far.
    samples: u64,
    has_lost_bits: bool,
}

impl Copier<'_> {
    fn run(&mut self, input: &mut CaptureFile, range: &Range<u64>) -> Result<()> {
        let (signal, output) = (input.signal(), &self.args.output);
        let size = signal.format.size();
        for run in input {
            interrupt::check()?;
            let run = run.map_err(unreadable(&self.name))?;
            let count = (run.bytes.len() / size) as u64;
            if run.lost > 0 && run.first > range.start && run.first - run.lost < range.end {
                let time = words::clock((run.first - run.lost) as f64 / f64::from(signal.rate));
                self.progress.warn([format!("{} is damaged at {time}: {} samples are lost", self.name, run.lost)]);
            }
            let [start, end] =
                [range.start, range.end].map(|sample| sample.saturating_sub(run.first).min(count) as usize);
            let bytes = &run.bytes[start * size..end * size];
            if !self.has_lost_bits
                && !self.container.holds_exactly(signal.format, bytes).map_err(Failure::writing_capture(output))?
            {
                let loss = format!("{} holds fewer bits than the samples of {} have", output.display(), self.name);
                if !self.args.lossy {
                    return Err(Failure::Usage(format!("{loss}: choose a wider format, or add --lossy to round them")));
                }
                self.progress.warn([format!("{loss}, so they are rounded")]);
                self.has_lost_bits = true;
            }
            self.writer.write(bytes).map_err(Failure::writing_capture(output))?;
            let done = frames_in(self.samples, signal.rate);
            self.samples += (end - start) as u64;
            (done..frames_in(self.samples, signal.rate)).for_each(|_| self.progress.advance(PROGRESS_STANDARD));
            if run.first + count >= range.end {
                break;
            }
        }
        Ok(())
    }
}

fn frames_in(samples: u64, rate: u32) -> u64 {
    (samples as f64 / f64::from(rate) / PROGRESS_STANDARD.scanning().frame_period()) as u64
}

fn unreadable(name: &str) -> impl Fn(capture::Error) -> Failure {
    move |error| Failure::Input(format!("{name}: {error}"))
}

/// Standard input without its buffering.
#[cfg(unix)]
fn standard_input() -> io::Result<File> {
    std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn standard_input() -> io::Result<File> {
    std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned().map(File::from)
}
