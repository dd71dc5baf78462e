//! The `backporch` command.
//!
//! An [`input::Input`] gives frames and sound, [`job`] picks out the wanted part, and an [`output::Output`] takes it.
//! Each side is a pipeline of its own, so that whatever happens to the input, the output is closed properly.

mod args;
mod chart;
mod color;
mod commands;
mod cut;
mod data_lines;
mod events;
mod failure;
mod frame;
mod heap;
mod info;
mod input;
mod interrupt;
mod job;
mod output;
mod part;
mod pipeline;
mod progress;
mod rescan;
mod restore;
mod scan;
mod settings;
mod sound_errors;
mod stats;
mod summary;
mod system;
mod tracks;
mod verbose;
mod votes;
mod words;

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

use args::{Args, Command};
use clap::{CommandFactory, Parser};
use failure::{Failure, Result};

fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(()) | Err(Failure::ReaderLeft) => ExitCode::SUCCESS,
        Err(failure) => {
            let _ = writeln!(io::stderr(), "backporch: {failure}");
            ExitCode::from(failure.code())
        }
    }
}

fn run(Args { command, verbose }: Args) -> Result<()> {
    if matches!(command, Command::Restore(_)) {
        heap::share_between_threads();
    }
    if !matches!(command, Command::Completions { .. }) {
        let broken = |error: &dyn std::fmt::Display| Failure::Missing(format!("GStreamer does not start: {error}"));
        gst::init().map_err(|error| broken(&error))?;
        gstbackporch::plugin_register_static().map_err(|error| broken(&error))?;
        if verbose {
            verbose::turn_on();
        }
        interrupt::listen();
    }
    match command {
        Command::Play(args) => commands::play(&args),
        Command::Restore(args) => commands::restore(&args.sorted()),
        Command::Decode(args) => commands::decode(&args),
        Command::Encode(args) => commands::encode(&args),
        Command::Look(args) => commands::look(&args),
        Command::Cut(args) => cut::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "backporch", &mut script);
            io::stdout().write_all(&script).map_err(Failure::writing("standard output".as_ref()))
        }
    }
}

/// Locks a mutex even if a thread died holding it, so that the output can still be closed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
