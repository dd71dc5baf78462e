#!/usr/bin/env python3
"""Score decoders on camera footage that has been through a LaserDisc, whose noise rises with frequency.

    disc_noise.py pal|ntsc [--data DIR] [--pictures DIR] [--cnr DB] SEPARATION[,PROPERTY=VALUE...]...

White noise is added to the RF of `laserdiscenc`. Each picture is scored against its source, and against the `3d`
picture of the same disc without noise, which leaves out what the disc's own bandwidth loses.
Needs what quality.py needs.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import quality
import refsignal
import testdata
from refsignal import Array


def launch(line: str) -> bytes:
    return subprocess.check_output(["gst-launch-1.0", "-q", *line.split()])


def play(rf: Array, standard: str, tbc: Path) -> Array:
    """Writes the `.tbc` of this RF, and returns the samples of the scored frames, where white is 1 above blanking."""
    rf.astype("<f4").tofile(tbc.with_suffix(".rf"))
    parse = "signalparse format=f32le rate=40000000 modulation=laserdisc"
    launch(f"filesrc location={tbc.with_suffix('.rf')} ! {parse} ! laserdiscdec ! tbcsink location={tbc}")
    r = refsignal.RASTERS[standard]
    frames = np.fromfile(tbc, "<u2").reshape(quality.FRAMES, -1, r.samples)[quality.SCORED]
    return frames[:, r.line_of_row(), slice(*r.active_samples)] / (r.white_code - r.blanking_code)


def score_clip(pictures: Array, standard: str, cnr: float, decoders: list[str], folder: Path) -> None:
    source, clean, noisy = (folder / f"{name}.tbc" for name in ("source", "clean", "noisy"))
    refsignal.write_tbc(source, refsignal.encode(pictures, standard), standard)
    caps = "video/x-signal,rate=40000000,format=f32le"
    rf = np.frombuffer(launch(f"filesrc location={source} ! tbcdemux ! laserdiscenc ! {caps} ! fdsink"), "<f4")
    noise = np.random.default_rng(1).standard_normal(len(rf), np.float32) * rf.std() * 10 ** (-cnr / 20)
    video_noise = play(rf + noise, standard, noisy) - play(rf, standard, clean)
    print(f"  video noise {-20 * np.log10(video_noise.std()):.1f} dB below white")
    reference = pictures.copy()
    reference[quality.SCORED] = quality.Ours("3d", standard).decode(clean, pictures, noise)
    for name in decoders:
        decoded = quality.Ours(name, standard).decode(noisy, pictures, noise)
        scores = ("{:.1f}/{:.1f}".format(*quality.psnr(decoded, truth)) for truth in (pictures, reference))
        print("  {:20} {} dB against the source, {} against the noiseless disc".format(name, *scores))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("standard", choices=["pal", "ntsc"])
    parser.add_argument("decoders", nargs="+")
    testdata.add_option(parser)
    parser.add_argument("--pictures", default="films", help="a folder, by its path or its name in the test data")
    parser.add_argument("--cnr", type=float, default=27, help="the RF's power over that of the noise in 20 MHz, in dB")
    args = parser.parse_args()
    rows = refsignal.RASTERS[args.standard].rows
    for clip, pictures in quality.cached_clips(quality.find_pictures(args.data, args.pictures), rows):
        print(clip)
        with tempfile.TemporaryDirectory() as folder:
            score_clip(pictures, args.standard, args.cnr, args.decoders, Path(folder))


if __name__ == "__main__":
    main()
