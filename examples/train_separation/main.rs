//! Retrains the `2d` and `3d` separators from a folder of still pictures, which it reads with ffmpeg:
//!
//!     cargo run --release --features training --example train_separation -- PICTURES src/color/separation/weights
//!
//! A third argument scales the length of the training; 0.05 gives usable weights in about a minute.
//!
//! With `--denoise` first, it retrains the network of `denoise` instead. That network works behind the separators that
//! the program was built with, so build again between the two.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use backporch::color::training::{Photo, TrainingPlan, train, train_denoiser};
use backporch::standard::Standard::{self, Ntsc, Ntsc443, Pal, Pal60, PalM, PalN};

/// Each set of weights, and the standards that it serves in the proportions that it meets them.
const SYSTEMS: [(&str, &[Standard]); 3] =
    [("pal", &[Pal, Pal, Pal, Pal, Pal, Pal, Pal, PalM, PalN, Pal60]), ("ntsc", &[Ntsc]), ("ntsc-443", &[Ntsc443])];

/// Larger pictures are scaled down to this, so that they are as sharp as television can show.
const LONGEST_SIDE: usize = 800;

fn read_photo(path: &Path) -> Result<Photo, Box<dyn Error>> {
    let fit =
        format!("scale='min(iw,{LONGEST_SIDE})':'min(ih,{LONGEST_SIDE})':lanczos:force_original_aspect_ratio=decrease");
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-nostdin", "-v", "error", "-i"]).arg(std::path::absolute(path)?);
    ffmpeg.args(["-vf", &fit, "-frames:v", "1", "-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "image2pipe", "-"]);
    let ppm = ffmpeg.output().map_err(|error| format!("cannot run ffmpeg: {error}"))?.stdout;
    let parse = || {
        let fields: Vec<_> = ppm.splitn(5, u8::is_ascii_whitespace).collect();
        Photo::from_rgb(str::from_utf8(fields.get(1)?).ok()?.parse().ok()?, fields.get(4)?)
    };
    Ok(parse().ok_or_else(|| format!("{} is not a picture of at least 64 by 64 pixels", path.display()))?)
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1).peekable();
    let is_denoiser = arguments.next_if_eq("--denoise").is_some();
    let arguments: Vec<String> = arguments.collect();
    let (pictures, weights, effort) = match arguments.as_slice() {
        [pictures, weights] => (pictures, weights, 1.0),
        [pictures, weights, effort] => (pictures, weights, effort.parse::<f32>()?),
        _ => return Err("usage: train_separation [--denoise] PICTURE_FOLDER WEIGHT_FOLDER [EFFORT]".into()),
    };
    let entries = std::fs::read_dir(pictures).map_err(|error| format!("{pictures}: {error}"))?;
    let mut paths: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    paths.sort();
    let photos: Vec<Photo> = paths.iter().map(|path| read_photo(path)).collect::<Result<_, _>>()?;
    if photos.is_empty() {
        return Err(format!("{pictures} holds no pictures").into());
    }
    std::fs::create_dir_all(weights).map_err(|error| format!("{weights}: {error}"))?;
    let updates = |count: f32| (count * effort).ceil() as usize;
    if is_denoiser {
        let report = |network: &str, done: f32, [after, before]: [f32; 2]| {
            println!("{network} {:3.0}%: luma {after:.1} dB, from {before:.1} dB", 100.0 * done);
        };
        let stored = train_denoiser(updates(30_000.0), 1, &photos, &report);
        return Ok(std::fs::write(Path::new(weights).join("denoise.bin"), stored)?);
    }
    for (system, standards) in SYSTEMS {
        for (mode, is_temporal) in [("2d", false), ("3d", true)] {
            let plan = TrainingPlan {
                standards,
                is_temporal,
                judge_updates: updates(3000.0),
                gain_updates: updates(9000.0),
                seed: 1,
            };
            let report = |network: &str, done: f32, [luma, chroma]: [f32; 2]| {
                println!("{system} {mode} {network} {:3.0}%: luma {luma:.1} dB, chroma {chroma:.1} dB", 100.0 * done);
            };
            std::fs::write(Path::new(weights).join(format!("{system}-{mode}.bin")), train(&plan, &photos, &report))?;
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("train_separation: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
