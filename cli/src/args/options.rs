//! Groups of options that several commands take.
//!
//! A value that goes to an element's property stays text here: the element knows its range.

use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};

use super::{Aspect, Place};

/// Where pictures go.
#[derive(clap::Args)]
pub struct OutputOptions {
    /// A .mkv, .mp4, .y4m, .png (or name%04d.png), .tbc or .cvbs; a .wav, .flac, .ac3 or .dts for the sound alone;
    /// a .srt or .scc for the captions alone; or - for standard output
    #[arg(value_name = "OUTPUT", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// What to write, whatever the output is called [default: by its name; y4m on standard output]
    #[arg(long)]
    pub container: Option<Container>,
    /// ffv1 is lossless, with FLAC sound; h264 is small, with AAC; raw takes no time [default: ffv1 in .mkv, h264 in
    /// .mp4, raw in a stream with --container mkv]
    #[arg(long)]
    pub codec: Option<Codec>,
    /// How pictures are stored [default: yuv422p10, or yuv420p for H.264]
    #[arg(long, value_name = "FORMAT")]
    pub pixel_format: Option<PixelFormat>,
    /// The channel of closed captions to keep [default: every one in a movie, cc1 in .srt and .scc]
    #[arg(long, value_name = "CHANNEL", ignore_case = true)]
    pub captions: Option<CaptionChoice>,
    #[command(flatten)]
    pub common: CommonOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Codec {
    Ffv1,
    H264,
    Raw,
}

/// The outputs that are one file, by their extensions.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Container {
    Mkv,
    #[value(alias = "m4v")]
    Mp4,
    Y4m,
    Png,
    Wav,
    Flac,
    Ac3,
    Dts,
    Srt,
    Scc,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum CaptionChoice {
    None,
    Cc1,
    Cc2,
    Cc3,
    Cc4,
}

impl CaptionChoice {
    /// From 1 to 4.
    pub fn channel(self) -> Option<u8> {
        (self != Self::None).then_some(self as u8)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum PixelFormat {
    Yuv420p,
    Yuv422p,
    Yuv422p10,
    Yuv444p16,
}

#[derive(clap::Args)]
pub struct CommonOptions {
    /// Replace the output if it exists
    #[arg(short, long)]
    pub force: bool,
    /// Print neither progress nor a summary
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Part")]
pub struct PartOptions {
    /// Where to begin: a frame (1500, from 0), a time (90s, 1:30) or a disc's picture number (p1684)
    #[arg(short, long, value_name = "PLACE")]
    pub start: Option<Place>,
    /// How much to take: frames (250), a time (10s) or picture numbers (p250)
    #[arg(short, long, value_name = "AMOUNT")]
    pub length: Option<Place>,
}

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Disc and file")]
pub struct ReadingOptions {
    /// The metadata of a .tbc or CVBS file, if it is not beside it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub metadata: Option<String>,
    /// The soundtrack; auto prefers digital, and a movie then keeps all
    #[arg(long, value_parser = ["auto", "analog", "digital", "ac3", "dts", "none"])]
    pub sound: Option<String>,
    /// CX expansion of analogue sound
    #[arg(long, value_parser = ["auto", "on", "off"])]
    pub cx: Option<String>,
    /// The sound channel: a bilingual disc has a language in each
    #[arg(long, value_parser = ["stereo", "left", "right"])]
    pub channel: Option<String>,
    /// The field that each picture starts on
    #[arg(long, value_name = "FIELD", value_parser = ["auto", "first", "second"])]
    pub field_order: Option<String>,
    /// Correct a LaserDisc capture by the test lines that the disc carries [default: on]
    #[arg(long, value_parser = ["on", "off"])]
    pub calibrate: Option<String>,
}

impl ReadingOptions {
    pub fn wants_sound(&self) -> bool {
        self.sound.as_deref() != Some("none")
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Picture", allow_negative_numbers = true)]
pub struct PictureOptions {
    /// How luma and chroma are parted, from a period receiver's to the cleanest. Without this, play changes to
    /// 2d if it falls behind [default: 3d; look: notch]
    #[arg(long, value_parser = ["notch", "comb", "2d", "3d"])]
    pub separation: Option<String>,
    /// Removes the noise of the disc or tape and keeps the grain, from 0 to 1; 1 suits a copy to watch [default: 0]
    #[arg(long, value_name = "STRENGTH")]
    pub denoise: Option<String>,
    /// The shape of the picture, whatever the signal or the file says
    #[arg(long)]
    pub aspect: Option<Aspect>,
    /// Leave dropouts in the picture
    #[arg(long)]
    pub keep_dropouts: bool,
    /// Black above blanking on 525 lines: 7.5, or 0 for NTSC-J
    #[arg(long, value_name = "IRE")]
    pub setup: Option<String>,
    /// Colour gain; 1 is true
    #[arg(long, value_name = "GAIN")]
    pub saturation: Option<String>,
    /// Turns the colours
    #[arg(long, value_name = "DEGREES")]
    pub hue: Option<String>,
    /// Lifts the picture; 0 is true
    #[arg(long, value_name = "LEVEL")]
    pub brightness: Option<String>,
    /// Picture gain; 1 is true
    #[arg(long, value_name = "GAIN")]
    pub contrast: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Recording and channel", allow_negative_numbers = true)]
pub struct RecordingOptions {
    /// How a colour-under disc is cut
    #[arg(long, value_parser = ["linear", "limiter", "delay"])]
    pub recording: Option<String>,
    /// Adds noise, this far below the signal
    #[arg(long, value_name = "DB")]
    pub snr: Option<String>,
    /// Adds timing error with this peak
    #[arg(long, value_name = "MICROSECONDS")]
    pub wow: Option<String>,
    /// The frequency of the timing error
    #[arg(long, value_name = "HZ")]
    pub wow_rate: Option<String>,
    /// Tilts the response, to this gain at 10 MHz
    #[arg(long, value_name = "DB")]
    pub tilt: Option<String>,
    /// Adds an echo, as a share of the signal
    #[arg(long, value_name = "SHARE")]
    pub ghost: Option<String>,
    /// Adds so many dropouts a second
    #[arg(long, value_name = "COUNT")]
    pub dropout_rate: Option<String>,
    /// Chooses the noise and the dropouts
    #[arg(long, value_name = "NUMBER")]
    pub seed: Option<String>,
}
