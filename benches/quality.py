#!/usr/bin/env python3
"""Score decoders on the same composite signal: PSNR against the source picture, and frames per second.

    quality.py pal|ntsc|secam [--data DIR] [--pictures DIR] [--snr DB] [--chroma MHZ] [--speed] DECODER...

A DECODER is `ours:SEPARATION[,PROPERTY=VALUE...]` (found through GST_PLUGIN_PATH), `vsanalog:NAME` or
`vscomposite:2|3`. The clips are made from the test data's `pictures` folder: five camera moves over its first eight
landscape PNG files, and the start of each film. `--pictures films` scores its camera footage instead.
Needs ffmpeg, numpy and scipy; the peers need Python 3.12 with vsanalog and vapoursynth-composite.
"""

import argparse
import json
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import refsignal
import testdata
from refsignal import RGB_TO_YCBCR, Array
from scipy import ndimage

Clip = Any  # A VapourSynth clip. The package is needed only for the peers.

FRAMES, SCORED, SPEED_REPEAT = 12, slice(4, 8), 16
MARGIN_ROWS, MARGIN_COLUMNS = 16, 32


def read_rgb(path: Path, rows: int, columns: int, frames: int) -> Array:
    fit = f"pad='max(iw,{columns})':'max(ih,{rows})':-1:-1,crop={columns}:{rows}"
    raw = subprocess.check_output(["ffmpeg", "-v", "error", "-i", str(path), "-vf", fit, "-frames:v", str(frames),
                                   "-f", "rawvideo", "-pix_fmt", "rgb24", "-"])
    rgb = np.frombuffer(raw, np.uint8).reshape(-1, rows, columns, 3) / 255
    return np.einsum("cr,fyxr->fcyx", RGB_TO_YCBCR, rgb).astype(np.float32)


def is_landscape(path: Path) -> bool:
    header = path.read_bytes()[16:24]
    return header[:4] > header[4:]


def moves(stills: list[Array], rows: int) -> Iterator[tuple[str, Array]]:
    """Interlaced camera moves over mosaics of the stills."""
    a, b = (np.block([[s[0], s[1]], [s[2], s[3]]]) for s in (stills[:4], stills[4:8]))
    y, x = np.mgrid[:rows, :720] - np.array([rows / 2, 360])[:, None, None]
    splines = {id(m): [ndimage.spline_filter(plane, 5) for plane in m] for m in (a, b)}

    def shoot(mosaic: Array, aim: Callable[[int], tuple[Array, Array]]) -> Array:
        out = np.empty((FRAMES, 3, rows, 720), np.float32)
        for field in range(2 * FRAMES):
            at = [c[field % 2::2] + centre for c, centre in zip(aim(field), (512, 768), strict=True)]
            out[field // 2, :, field % 2::2] = [ndimage.map_coordinates(plane, at, order=5, prefilter=False)
                                                for plane in splines[id(mosaic)]]
        return out

    still = shoot(a, lambda n: (y, x))
    yield "still", still
    yield "slow-pan", shoot(b, lambda n: (y + .3 * n, x + .7 * n))
    fast = shoot(b, lambda n: (y + 100 - 1.7 * n, x + 250 - 5.3 * n))
    yield "fast-pan", fast
    yield "zoom", shoot(a, lambda n: ((y - 150) * (1 - .004 * n), (x - 300) * (1 - .004 * n)))
    field_of_row = 2 * np.arange(FRAMES)[:, None, None] + np.arange(rows)[:, None] % 2
    inside = np.clip(170 - np.hypot(y - 1.7 * field_of_row, x + 60 - 5.3 * field_of_row), 0, 1)[:, None]
    yield "object", (inside * fast + (1 - inside) * still).astype(np.float32)


def clips(folder: Path, rows: int) -> Iterator[tuple[str, Array]]:
    if stills := [read_rgb(p, 512, 768, 1)[0] for p in sorted(folder.glob("*.png")) if is_landscape(p)]:
        yield from moves(stills, rows)
    for film in sorted([*folder.glob("*.mkv"), *folder.glob("*.mp4")]):
        yield film.stem, read_rgb(film, rows, 720, FRAMES)


def find_pictures(data: Path, folder: str) -> Path:
    """A folder, by its path or by its name in the test data."""
    return Path(folder) if Path(folder).is_dir() else testdata.find(data, folder)


def cached_clips(folder: Path, rows: int) -> Iterable[tuple[str, Array]]:
    contents = [(p.name, p.stat().st_size) for p in sorted(folder.iterdir())]
    cache = Path(tempfile.gettempdir(), f"quality-clips-{rows}-{zlib.crc32(repr(contents).encode()):x}.npz")
    if not cache.exists():
        made: dict[str, Any] = dict(clips(folder, rows))
        if not made:
            raise SystemExit(f"{folder} has no landscape .png, and no .mkv or .mp4")
        np.savez(cache.with_suffix(".part.npz"), **made)
        cache.with_suffix(".part.npz").rename(cache)
    return np.load(cache).items()


def from_studio_codes(codes: Array) -> Array:
    return (codes / 256 - np.array([16, 128, 128])[:, None, None]) / np.array([219, 224, 224])[:, None, None]


def planes(clip: Clip) -> Array:
    return np.array([[np.asarray(frame[p]) for p in range(3)] for frame in clip[SCORED].frames()], float)


def drain(clip: Clip) -> float:
    """Frames a second."""
    start = time.perf_counter()
    return sum(1 for _ in clip.frames(close=True)) / (time.perf_counter() - start)


class Ours:
    def __init__(self, separation: str, standard: str) -> None:
        self.decoder = [f"{standard}dec", *f"separation={separation}".split(",")]
        self.raster = refsignal.RASTERS[standard]

    def run(self, tbc: Path, *sink: str) -> None:
        subprocess.run(["gst-launch-1.0", "-q", "filesrc", f"location={tbc}", "!", "tbcdemux", "!", "queue", "!",
                        *self.decoder, "!", "video/x-raw,format=Y444_16LE", "!", *sink], check=True)

    def decode(self, tbc: Path, pictures: Array, noise: Array) -> Array:
        self.run(tbc, "filesink", f"location={tbc}.yuv")
        return from_studio_codes(np.fromfile(f"{tbc}.yuv", "<u2").reshape(FRAMES, 3, self.raster.rows, 720)[SCORED])

    def speed(self, tbc: Path) -> float:
        start = time.perf_counter()
        self.run(tbc, "fakesink")
        return FRAMES * SPEED_REPEAT / (time.perf_counter() - start)


class VsAnalog:
    def __init__(self, name: str, standard: str) -> None:
        self.name, self.raster = name, refsignal.RASTERS[standard]

    def clip(self, tbc: Path) -> Clip:
        import vsanalog
        r = self.raster
        clip = vsanalog.decode_4fsc_video(
            tbc, decoder=self.name, first_active_line=r.picture_lines[0],
            last_active_line=r.picture_lines[1] + r.rows // 2 - 1)
        return vsanalog.fill_secam_by_delay(clip) if self.name == "secam" else clip

    def decode(self, tbc: Path, pictures: Array, noise: Array) -> Array:
        decoded = planes(self.clip(tbc))
        # The peer crops to its own window: find where that starts from the picture itself.
        first = self.raster.active_samples[0]

        def error(start: int) -> float:
            return np.var((refsignal.to_pixels(decoded[0, 0], self.raster, start) - pictures[4, 0])[:, 40:-40])

        return refsignal.to_pixels(decoded, self.raster, min(range(first - 30, first + 12), key=error))

    def speed(self, tbc: Path) -> float:
        return drain(self.clip(tbc))


class VsComposite:
    """Takes only its own cropped raster, so the same picture is modulated onto carriers read from its encoder."""

    def __init__(self, dimensions: str, standard: str, chroma_bandwidth: float) -> None:
        import vapoursynth
        self.vs, self.standard, self.dimensions = vapoursynth, standard, int(dimensions)
        self.raster = refsignal.RASTERS[standard]
        self.lowpass = refsignal.chroma_lowpass(chroma_bandwidth)
        self.signal: Array = np.empty(0)
        self.first = 182 if standard == "pal" else 130
        self.black, white, u, v = map(self.flat, ([16, 128, 128], [235, 128, 128], [16, 156, 128], [16, 128, 156]))
        self.white, self.u, self.v = white - self.black, 8 * (u - self.black), 8 * (v - self.black)

    def flat(self, colour: list[int]) -> Array:
        core = self.vs.core
        clip = core.std.BlankClip(width=720, height=self.raster.rows, length=FRAMES, format=self.vs.YUV444P16,
                                  color=[256 * c for c in colour]).std.SetFieldBased(2)
        clip = core.composite.Encode(clip, standard=self.standard, setup=1)
        lines = np.array([np.asarray(frame[0]) for frame in clip.frames()], np.float32)
        return np.tile(lines[..., 400:404], 300)[..., :lines.shape[-1]]

    def clip(self, repeat: int) -> Clip:
        def fill(n: int, f: Any) -> Any:  # noqa: ANN401 (VapourSynth's frames)
            frame = f.copy()
            np.copyto(np.asarray(frame[0]), self.signal[n % FRAMES])
            return frame

        blank = self.vs.core.std.BlankClip(width=self.signal.shape[2], height=self.raster.rows,
                                           length=FRAMES * repeat, format=self.vs.GRAY16).std.SetFieldBased(2)
        return self.vs.core.composite.Decode(blank.std.ModifyFrame(blank, fill), standard=self.standard, setup=1,
                                             dimensions=self.dimensions, width=0)

    def decode(self, tbc: Path, pictures: Array, noise: Array) -> Array:
        r, window = self.raster, slice(self.first, self.first + self.black.shape[-1])
        y, cb, cr = np.moveaxis(refsignal.to_raster(pictures, r), 1, 0)
        cb, cr = (refsignal.filtered(c, r.rate, self.lowpass)[..., window] for c in (cb, cr))
        y = (y + noise[:, r.line_of_row()] / (1 - r.setup))[..., window]
        self.signal = np.clip(np.rint(self.black + y * self.white + cb * self.u + cr * self.v), 0, 65535).astype("u2")
        return refsignal.to_pixels(from_studio_codes(planes(self.clip(1))), r, self.first)

    def speed(self, tbc: Path) -> float:
        return drain(self.clip(SPEED_REPEAT))


def psnr(decoded: Array, pictures: Array) -> Array:
    error = (decoded - pictures[SCORED])[..., MARGIN_ROWS:-MARGIN_ROWS, MARGIN_COLUMNS:-MARGIN_COLUMNS] ** 2
    return -10 * np.log10([error[:, 0].mean(), error[:, 1:].mean()])


def make_decoder(name: str, standard: str, chroma_bandwidth: float) -> Ours | VsAnalog | VsComposite:
    match name.split(":", 1):
        case ["ours", separation]:
            return Ours(separation, standard)
        case ["vsanalog", decoder]:
            return VsAnalog(decoder, standard)
        case ["vscomposite", dimensions]:
            return VsComposite(dimensions, standard, chroma_bandwidth)
    raise SystemExit(f"unknown decoder {name}: see --help")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("standard", choices=refsignal.RASTERS)
    parser.add_argument("decoders", nargs="+")
    testdata.add_option(parser)
    parser.add_argument("--pictures", default="pictures", help="a folder, by its path or its name in the test data")
    parser.add_argument("--snr", type=float, default=np.inf, help="white noise, dB below black-to-white")
    parser.add_argument("--chroma", type=float, default=1.3, help="where the encoder's chroma is 2 dB down, in MHz")
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--json", action="store_true", help="print the means as one JSON line, last")
    args = parser.parse_args()
    folder = find_pictures(args.data, args.pictures)
    decoders = {name: make_decoder(name, args.standard, args.chroma * 1e6) for name in args.decoders}
    scores: dict[str, dict[str, Array]] = {name: {} for name in decoders}
    with tempfile.TemporaryDirectory() as scratch:
        for clip, pictures in cached_clips(folder, refsignal.RASTERS[args.standard].rows):
            tbc = Path(scratch, f"{clip}.tbc")
            signal = refsignal.encode(pictures, args.standard, args.chroma * 1e6)
            noise = np.random.default_rng(1).standard_normal(signal.shape, np.float32) * 10 ** (-args.snr / 20)
            refsignal.write_tbc(tbc, signal + noise, args.standard)
            for name, decoder in decoders.items():
                scores[name][clip] = psnr(decoder.decode(tbc, pictures, noise), pictures)
        long_tbc = Path(scratch, "long.tbc")
        refsignal.write_tbc(long_tbc, signal + noise, args.standard, SPEED_REPEAT if args.speed else 1)
        fps = {name: max(d.speed(long_tbc) for _ in range(2)) if args.speed else 0 for name, d in decoders.items()}
    means = {name: np.mean(list(by_clip.values()), 0) for name, by_clip in scores.items()}
    print(f"{'luma/chroma dB':24}", *(f"{c[:11]:>11}" for c in [*scores[args.decoders[0]], "MEAN"]), "    fps")
    for name, by_clip in scores.items():
        print(f"{name:24}", *(f"{y:6.1f}/{c:4.1f}" for y, c in [*by_clip.values(), means[name]]), f"{fps[name]:7.1f}")
    if args.json:
        print(json.dumps({n: dict(luma=m[0], chroma=m[1], fps=fps[n]) for n, m in means.items()}))


if __name__ == "__main__":
    main()
