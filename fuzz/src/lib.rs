//! What the fuzz targets share. The first byte of every input says what to do with the rest, and each target seeds its
//! own corpus.

pub mod capture;
mod database;
pub mod flac;
pub mod recording;

use std::fs;
use std::path::Path;

/// Adds an input to a target's corpus.
pub fn seed(target: &str, name: &str, choice: u8, bytes: &[u8]) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&corpus).unwrap();
    fs::write(corpus.join(format!("seed-{name}-{choice}")), [&[choice], bytes].concat()).unwrap();
}
