use std::fs;

use backporch::format::frames::{Options, Reader, Writer};
use backporch::standard::Standard;

use crate::Bench;
use crate::material::bars;

pub fn run(bench: &Bench) {
    for (standard, extension) in [(Standard::Pal, "tbc"), (Standard::Ntsc, "tbc"), (Standard::Pal, "cvbs")] {
        bench.run(&format!("{standard} read .{extension}"), 1.0, || {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("bars").with_extension(extension);
            Writer::create(&path, false).unwrap().write(&bars(standard, 0)).unwrap();

            let (bytes, mut options) = (fs::read(&path).unwrap(), Options::default());
            options.path = Some(path);
            let mut reader = Reader::open(&mut bytes.as_slice(), &options).unwrap();
            move || drop(reader.frame(&mut bytes.as_slice(), 0))
        });
    }
}
