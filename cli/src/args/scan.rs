//! `--scan`: whether pictures stay interlaced.

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Scan {
    /// Film where the side proves to be film; otherwise progressive for H.264 and the screen, and interlaced elsewhere
    Auto,
    /// A film's own pictures: 23.976 a second out of 3:2 pulldown, or 25 out of 2:2
    Film,
    /// A whole picture from each field: 50 or 59.94 a second
    Progressive,
    /// As recorded
    Interlaced,
}

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Picture")]
pub struct ScanOption {
    /// Whether pictures stay interlaced [default: interlaced; play: progressive; restore: auto]
    #[arg(long)]
    pub scan: Option<Scan>,
}
