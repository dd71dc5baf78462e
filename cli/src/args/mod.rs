//! The command line: each command here, and the groups of options that they share in [`options`] and [`signal`].

mod aspect;
mod examples;
mod options;
mod place;
#[cfg(test)]
mod released;
mod scan;
mod setting;
mod signal;

use std::path::{Path, PathBuf};

pub use aspect::Aspect;
use clap::{Parser, Subcommand, ValueHint};
pub use options::*;
pub use place::Place;
pub use scan::{Scan, ScanOption};
pub use setting::Setting;
pub use signal::SignalOptions;

/// Decode, play and make analogue television and videodisc signals.
#[derive(Parser)]
#[command(name = "backporch", version, after_help = examples::OVERVIEW)]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// Print what is detected and decided along the way, for a bug report
    #[arg(short, long, global = true)]
    pub verbose: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Watch a capture, a .tbc or a CVBS file
    #[command(after_help = examples::PLAY)]
    Play(Play),
    /// Make the best copy of a disc's side from one or more captures of it
    #[command(after_help = examples::RESTORE)]
    Restore(Restore),
    /// Turn a capture, a .tbc or a CVBS file into video, or a capture into a .tbc
    #[command(after_help = examples::DECODE)]
    Decode(Decode),
    /// Turn video into a .tbc, a CVBS file or a sampled signal
    #[command(after_help = examples::ENCODE)]
    Encode(Encode),
    /// Tell a file's system, length, disc codes, sound and quality
    #[command(after_help = examples::INFO)]
    Info(Info),
    /// Send any video through a system and a channel, and keep its sound
    #[command(after_help = examples::LOOK)]
    Look(Look),
    /// Copy a capture, or a part of it, into any capture format, sample for sample
    #[command(after_help = examples::CUT)]
    Cut(Cut),
    /// Print the completions for a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
}

#[derive(clap::Args)]
pub struct Play {
    /// A capture, a .tbc or a CVBS file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub input: PathBuf,
    /// The GStreamer element that shows the picture
    #[arg(long, value_name = "ELEMENT", default_value = "autovideosink")]
    pub video_sink: String,
    /// The GStreamer element that plays the sound
    #[arg(long, value_name = "ELEMENT", default_value = "autoaudiosink")]
    pub audio_sink: String,
    /// Print neither progress nor a summary
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub part: PartOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    #[command(flatten)]
    pub reading: ReadingOptions,
    #[command(flatten)]
    pub picture: PictureOptions,
    #[command(flatten)]
    pub scan: ScanOption,
}

// clap allows options between files only if the list comes last. So the first file is parsed as the output, and
// `sorted` then puts each in its place.
#[derive(clap::Args)]
#[command(override_usage = "backporch restore [OPTIONS] <COPY>... <OUTPUT>")]
#[command(mut_arg("path", |first| first.index(1).value_name("COPY").help(FIRST_COPY)))]
pub struct Restore {
    /// Any other copies of the side, in any mix of formats, and then the output, as for decode
    #[arg(index = 2, value_name = "OUTPUT", required = true, value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub output: OutputOptions,
    /// Also write an HTML page of what each copy gave along the side [default: the output's name with .html]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub report: Option<Option<PathBuf>>,
    #[command(flatten)]
    pub part: PartOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    #[command(flatten)]
    pub reading: ReadingOptions,
    #[command(flatten)]
    pub picture: PictureOptions,
    #[command(flatten)]
    pub scan: ScanOption,
}

const FIRST_COPY: &str = "A capture, a .tbc or a CVBS file, or - for standard input";

impl Restore {
    /// Makes the last file the output, and the rest the inputs.
    pub fn sorted(mut self) -> Self {
        if let Some(last) = self.inputs.pop() {
            self.inputs.insert(0, std::mem::replace(&mut self.output.path, last));
        }
        self
    }
}

#[derive(clap::Args)]
pub struct Decode {
    /// A capture, a .tbc or a CVBS file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub input: PathBuf,
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    pub part: PartOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    #[command(flatten)]
    pub reading: ReadingOptions,
    #[command(flatten)]
    pub picture: PictureOptions,
    #[command(flatten)]
    pub scan: ScanOption,
}

#[derive(clap::Args)]
pub struct Encode {
    /// A video, a picture, - for standard input, or the word bars
    #[arg(value_hint = ValueHint::FilePath)]
    pub input: PathBuf,
    /// A .tbc or .cvbs; a capture (.ldf, .lds, .flac, .wav, .u8, .s16, .cs8 and so on); or - for standard output
    #[arg(value_hint = ValueHint::FilePath)]
    pub output: PathBuf,
    /// Black above blanking on 525 lines: 7.5, or 0 for NTSC-J
    #[arg(long, value_name = "IRE")]
    pub setup: Option<String>,
    /// The shape of the picture, whatever the video says; it then fills the frame
    #[arg(long)]
    pub aspect: Option<Aspect>,
    #[command(flatten)]
    pub common: CommonOptions,
    #[command(flatten)]
    pub part: PartOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    #[command(flatten)]
    pub recording: RecordingOptions,
}

#[derive(clap::Args)]
pub struct Look {
    /// A video, a picture, - for standard input, or the word bars
    #[arg(value_hint = ValueHint::FilePath)]
    pub input: PathBuf,
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    pub part: PartOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    #[command(flatten)]
    pub recording: RecordingOptions,
    #[command(flatten)]
    pub picture: PictureOptions,
}

#[derive(clap::Args)]
pub struct Info {
    /// A capture, a .tbc or a CVBS file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath, required_unless_present = "report")]
    pub input: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Also write an HTML page with pictures and charts [default: the input's name with .html, here]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub report: Option<Option<PathBuf>>,
    /// Read every frame of a long file, not only samples along it
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub common: CommonOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    #[command(flatten)]
    pub reading: ReadingOptions,
}

#[derive(clap::Args)]
pub struct Cut {
    /// A capture, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub input: PathBuf,
    /// A capture (.ldf, .flac, .lds, .wav, .u8, .s16, .cs8 and so on), or - for bare samples on standard output
    #[arg(value_hint = ValueHint::FilePath)]
    pub output: PathBuf,
    /// Round the samples if the output holds fewer bits than they have
    #[arg(long)]
    pub lossy: bool,
    #[command(flatten)]
    pub common: CommonOptions,
    #[command(flatten)]
    pub part: PartOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
}

/// Whether a name stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_command_line_is_consistent() {
        Args::command().debug_assert();
    }

    #[test]
    fn the_manual_names_every_option() {
        let manual = include_str!("../../../docs/command.md");
        for command in Args::command().get_subcommands() {
            for option in command.get_arguments().filter_map(clap::Arg::get_long) {
                assert!(manual.contains(&format!("`--{option}")), "--{option}");
            }
        }
    }
}
