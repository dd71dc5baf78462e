use std::fs;

use backporch::composite::{Picture, PixelFormat};
use backporch::format::ffv1::{self, Structure};
use backporch::format::frames::{Options, Reader, Writer};
use backporch::standard::Standard;

use crate::Bench;
use crate::material::bars;

pub fn run(bench: &Bench) {
    bench.run("FFV1, noisy 10-bit PAL", 1.0, || {
        let noise = |x: usize, y: usize| ((x * 7919 + y * 104_729).pow(2) % 1009) as f32 / 25_000.0;
        let picture =
            Picture::from_fn(PixelFormat::I422_10, (720, 576), |x, y| [0.5 + noise(x, y), noise(y, x) / 4.0, 0.0]);
        move || drop(ffv1::encode(&picture.view(), Structure::TopFieldFirst, (12, 11)))
    });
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
