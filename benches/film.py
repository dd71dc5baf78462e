#!/usr/bin/env python3
"""How many of a film's pictures `backporch decode --scan film` gives combed, loses or doubles.

Each clip is put through pulldown here, cut as video at a different point of the cadence every two seconds, and encoded
by refsignal.py, with noise. The decoded pictures are told apart only by comparing them with the clip's own.
"""

import argparse
import itertools
import json
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mishaps
import numpy as np
import refsignal
import testdata
from numpy.typing import NDArray

Pictures = NDArray[np.uint8]  # (picture, plane, row, column), limited range

CLIPS = {
    "animation": ("pictures/bigbuckbunny.mp4", "scale=720:{rows}"),
    "pan": ("pictures/kodak-08.png", "scale=1600:1000,crop=720:{rows}:3*n:n"),
    "creep": ("pictures/kodak-01.png", "scale=3200:2560,crop=2880:4*{rows}:2*n:n/2,scale=720:{rows}"),
    "ball": ("pictures/kodak-05.png", "scale=720:{rows},split[a][b];[b]crop=32:32[c];[a][c]overlay=4*n:200"),
    "still": ("pictures/kodak-05.png", "scale=720:{rows}"),
}
"""A source and an FFmpeg filter: animation, a fast pan, a pan of half a pixel, one small moving thing, and nothing."""

MARKS = ["none", "white flags", "numbers"]

SKIPPED_FRAMES = (1, 2, 3, 4, 7)
"""What each edit in turn cuts out."""


def load(data: Path, clip: str, rows: int, count: int) -> Pictures:
    name, filters = CLIPS[clip]
    command = ["ffmpeg", "-nostdin", "-v", "error", "-stream_loop", "-1", "-i", str(testdata.find(data, name))]
    command += ["-vf", filters.format(rows=rows), "-frames:v", str(count), "-pix_fmt", "yuv444p", "-f", "rawvideo", "-"]
    return np.frombuffer(subprocess.check_output(command), np.uint8).reshape(count, 3, rows, 720)


def edited_fields(standard: str, frames: int, shot: int) -> list[int]:
    """The number of the picture in each field. On 625 lines each edit also moves the pictures by one field."""
    sizes = itertools.cycle((3, 2) if standard == "ntsc" else (2,))
    film = itertools.chain.from_iterable([number] * size for number, size in enumerate(sizes))
    fields: list[int] = []
    for skipped in itertools.cycle(SKIPPED_FRAMES):
        fields += itertools.islice(film, 2 * shot)
        if len(fields) >= 2 * frames:
            break
        list(itertools.islice(film, 2 * skipped + (standard != "ntsc") + 2))
    return fields[: 2 * frames]


def interlaced(pictures: Pictures, fields: list[int]) -> Iterator[NDArray[np.float32]]:
    """Frames as refsignal takes them."""
    zero, unit = np.array([[16, 128, 128], [219, 224, 224]], np.float32)[..., None, None]
    for top, bottom in zip(fields[::2], fields[1::2], strict=True):
        frame = pictures[top].astype(np.float32)
        frame[:, 1::2] = pictures[bottom][:, 1::2]
        yield (frame - zero) / unit


def write_tbc(path: Path, signal: refsignal.Array, standard: str, fields: list[int], marks: str) -> None:
    """Marks each picture's first field as a disc does: with a flag on line 11, or a number that ld-decode lists."""
    starts = [field for field, number in enumerate(fields) if field == 0 or number != fields[field - 1]]
    signal = signal.copy()
    for field in starts if marks == "white flags" else []:
        signal[field // 2, (10, 273)[field % 2], 146:864] = 1.0
    refsignal.write_tbc(path, signal, standard)
    metadata = json.loads(Path(f"{path}.json").read_text())
    for number, field in enumerate(starts if marks == "numbers" else [], 1):
        metadata["fields"][field]["vbi"] = {"vbiData": mishaps.cav(number)[:3]}
    Path(f"{path}.json").write_text(json.dumps(metadata))


@dataclass
class Score:
    pictures: int
    combed: int
    lost: int
    doubled: int


def score(decoded: NDArray[np.uint8], pictures: Pictures, fields: list[int]) -> Score:
    """Names the picture in each field of the decoded luma. Pictures that look alike are not told apart."""
    expected = sorted(set(fields))

    def features(luma: NDArray[np.uint8], parity: int) -> NDArray[np.float32]:
        rows = luma[:, 8 + parity : -8 : 2, 16:-16].astype(np.float32)
        return np.asarray(rows.reshape(len(rows), -1, 2).mean(2) - 128, np.float32)

    def distances(a: NDArray[np.float32], b: NDArray[np.float32]) -> NDArray[np.float64]:
        wide_a, wide_b = a.astype(float), b.astype(float)
        return np.asarray(((wide_a**2).sum(1)[:, None] - 2 * wide_a @ wide_b.T + (wide_b**2).sum(1)) / a.shape[1])

    own = [features(pictures[expected, 0], parity) for parity in (0, 1)]
    alike = distances(own[0], own[0]) < 0.2
    name = alike.argmax(1)
    top, bottom = (name[distances(features(decoded, parity), own[parity]).argmin(1)] for parity in (0, 1))
    # Woven pictures keep both fields, and deinterlaced ones keep only one.
    sizes = Counter(fields)
    is_lone = np.array([sizes[number] == 1 for number in expected])
    shown = Counter(np.where(is_lone[bottom], bottom, top))
    combed = int((~alike[top, bottom] & ~is_lone[top] & ~is_lone[bottom]).sum())
    return Score(len(expected), combed, (Counter(name) - shown).total(), (shown - Counter(name)).total())


def decode(command: str, path: Path, rows: int, separation: str) -> NDArray[np.uint8]:
    options = ["--quiet", "--scan", "film", "--separation", separation, "--pixel-format", "yuv420p"]
    y4m = subprocess.check_output([command, "decode", str(path), "-", *options])
    body = np.frombuffer(y4m[y4m.index(b"\n") + 1 :], np.uint8).reshape(-1, len("FRAME\n") + 720 * rows * 3 // 2)
    return body[:, len("FRAME\n") :][:, : 720 * rows].reshape(-1, rows, 720)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", default=str(testdata.PROJECT / "target/release/backporch"))
    parser.add_argument("--standards", nargs="+", choices=["ntsc", "pal"], default=["ntsc", "pal"])
    parser.add_argument("--clips", nargs="+", choices=CLIPS, default=list(CLIPS))
    parser.add_argument("--marks", nargs="+", choices=MARKS, default=MARKS, help="on 525 lines")
    parser.add_argument("--frames", type=int, default=130)
    parser.add_argument("--shot", type=int, default=60, help="frames from one edit to the next")
    parser.add_argument("--snr", type=float, default=36.0, help="in dB")
    parser.add_argument("--separation", default="3d")
    testdata.add_option(parser)
    args = parser.parse_args()

    print("| standard | clip | marks | pictures | combed | lost | doubled |\n|---|---|---|---|---|---|---|")
    for standard, clip in itertools.product(args.standards, args.clips):
        fields = edited_fields(standard, args.frames, args.shot)
        pictures = load(args.data, clip, refsignal.RASTERS[standard].rows, fields[-1] + 1)
        signal = refsignal.encode(list(interlaced(pictures, fields)), standard)
        signal += np.random.default_rng(1).standard_normal(signal.shape, np.float32) * 10 ** (-args.snr / 20)
        for marks in args.marks if standard == "ntsc" else ["none"]:
            with tempfile.TemporaryDirectory() as folder:
                write_tbc(Path(folder) / "film.tbc", signal, standard, fields, marks)
                decoded = decode(args.command, Path(folder) / "film.tbc", pictures.shape[2], args.separation)
            result = score(decoded, pictures, fields)
            counts = " | ".join(str(count) for count in vars(result).values())
            print(f"| {standard} | {clip} | {marks} | {counts} |", flush=True)


if __name__ == "__main__":
    main()
