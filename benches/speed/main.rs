//! Speed of the core, without GStreamer or files: `cargo bench --bench speed [-- NAME]`.

#[path = "../../tests/support/mod.rs"]
mod support;

mod broadcast;
mod buried;
mod capture;
mod color;
mod data_lines;
mod files;
mod laserdisc;
mod material;
mod philips;
mod record;
mod secam;
mod separation;

use std::time::{Duration, Instant};

const GROUPS: &[fn(&Bench)] = &[
    broadcast::run,
    buried::run,
    color::run,
    data_lines::run,
    laserdisc::run,
    philips::run,
    record::run,
    secam::run,
    separation::run,
    files::run,
    capture::run,
];

/// Runs the measurements whose names match the command line.
pub struct Bench {
    filter: Option<String>,
}

impl Bench {
    /// Reports the frames a second of the closure that `plan` makes, which does `frames` frames' work a call.
    pub fn run<Work: FnMut()>(&self, name: &str, frames: f64, plan: impl FnOnce() -> Work) {
        if self.filter.as_ref().is_some_and(|filter| !name.contains(filter)) {
            return;
        }
        let mut work = plan();
        work();
        let (start, mut calls) = (Instant::now(), 0.0);
        while start.elapsed() < Duration::from_secs(1) {
            work();
            calls += 1.0;
        }
        println!("{name:40} {:8.1} fps", calls * frames / start.elapsed().as_secs_f64());
    }
}

fn main() {
    let bench = Bench { filter: std::env::args().skip(1).find(|argument| !argument.starts_with('-')) };
    GROUPS.iter().for_each(|group| group(&bench));
}
