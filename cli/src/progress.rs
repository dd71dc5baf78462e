//! What the command says on standard error while it works.

use std::collections::HashSet;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use backporch::standard::Standard;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::verbose;

/// Warnings after these are not shown.
const MOST_WARNINGS: usize = 20;
/// How often a log, where no bar can be drawn, gets a line.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

pub struct Progress {
    /// It draws itself only on a terminal.
    bar: ProgressBar,
    started: Instant,
    logged: Instant,
    /// Frames so far. The bar's own count jumps to its length when it is finished.
    done: u64,
    is_quiet: bool,
    warned: HashSet<String>,
}

impl Progress {
    pub fn new(is_quiet: bool) -> Self {
        let bar = if is_quiet || verbose::is_on() { ProgressBar::hidden() } else { ProgressBar::no_length() };
        Self { bar, started: Instant::now(), logged: Instant::now(), done: 0, is_quiet, warned: HashSet::new() }
    }

    /// Sets the frames that there are to do, if that is known.
    pub fn expect(&self, frames: Option<u64>) {
        let template = if frames.is_some() { "{wide_bar} {percent:>3}%  {msg}" } else { "{spinner} {msg}" };
        self.bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        if let Some(frames) = frames {
            self.bar.set_length(frames);
        }
    }

    /// One more frame is done.
    pub fn advance(&mut self, standard: Standard) {
        self.done += 1;
        self.bar.inc(1);
        if !self.bar.is_hidden() {
            self.bar.set_message(self.status(standard));
        } else if self.logged.elapsed() >= LOG_INTERVAL {
            self.logged = Instant::now();
            self.say(&self.status(standard));
        }
    }

    fn status(&self, standard: Standard) -> String {
        let (done, speed) = (self.bar.position(), self.speed(standard));
        match self.bar.length() {
            Some(all) => {
                format!("frame {done} of {}, {speed}, {:#} left", all.max(done), HumanDuration(self.bar.eta()))
            }
            None => format!("frame {done}, {speed}"),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn speed(&self, standard: Standard) -> String {
        let rate = self.done as f64 / self.seconds();
        format!("{rate:.1} fps ({:.2}x)", rate * standard.scanning().frame_period())
    }

    /// Shows each warning once, even when quiet.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            if self.warned.len() < MOST_WARNINGS && self.warned.insert(warning.clone()) {
                self.bar.suspend(|| _ = writeln!(io::stderr(), "backporch: warning: {warning}"));
            }
        }
    }

    /// Takes the bar away.
    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }

    /// Prints text, unless quiet.
    pub fn say(&self, text: &str) {
        if !self.is_quiet {
            let _ = writeln!(io::stderr(), "{text}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.finish();
    }
}
