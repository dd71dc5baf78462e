#!/usr/bin/env python3
"""What `backporch restore` makes of several imperfect copies of an NTSC disc, modelled without any of the product.

    restore.py [--data DIR] [--command PATH] [--keep DIR] [CHECK ...]

Each frame has its number drawn in it, and the sound is a known noise, so order and sync are read from the result.
Needs numpy, scipy and ffmpeg.
"""

import argparse
import os
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import mishaps
import numpy as np
import refsignal
import testdata
from refsignal import R525, Array
from scipy import signal

RATE = 2 * R525.rate
FRAME = 2 * 910 * 525  # Samples of a capture. The master has twice as many.
PERIOD = 1001 / 30000
SOUND_RATE = 44100
LENGTH = 28  # Frames of programme: the real EFM that they carry lasts a second.
LEAD = 2  # Frames of lead-in, and of lead-out.
PACKETS = (0.5e6, 1e6, 2e6, 3e6, 4.1e6)
NUMBER_ROWS, MULTIBURST_ROWS, PHOTO_ROWS = slice(0, 40), slice(440, 480), slice(60, 420)


@dataclass(frozen=True)
class Copy:
    """One pressing, played once. Places are in frames from the start of the programme."""

    seed: int
    runs: Sequence[tuple[float, float]] = ((-LEAD, LENGTH + LEAD),)
    noise: float = 0.06  # Against a carrier of amplitude 1.
    loss: float = 1.0  # Of the pickup, in dB a megahertz.
    wow: float = 3e-6  # Peak seconds, once a turn.
    dropouts: int = 0  # In each frame.
    efm_holes: Sequence[float] = ()  # Each takes 4 ms, which no error correction can bridge.


class Disc:
    """The master, as the phases of its carriers."""

    def __init__(self, data: Path, clv: bool) -> None:
        source = testdata.find(data, "pictures/kodak-03.png")
        rgb = mishaps.ffmpeg(source, "-vf", "scale=720:480,gblur=sigma=0.8", "-pix_fmt", "rgb24", "-f", "rawvideo")
        picture = np.moveaxis(np.frombuffer(rgb, "u1").reshape(480, 720, 3) / 300 @ refsignal.RGB_TO_YCBCR.T, 2, 0)
        picture[:, NUMBER_ROWS] = picture[:, MULTIBURST_ROWS] = 0
        x = np.arange(720)
        picture[0, MULTIBURST_ROWS] = 0.5 + 0.2 * np.sin(2 * np.pi * np.take(PACKETS, x // 144) / 13.5e6 * x)
        frames = refsignal.encode([picture] * 2, "ntsc")[np.arange(LENGTH + 2 * LEAD) % 2]

        microseconds = np.arange(910) / R525.rate * 1e6
        for number, frame in enumerate(frames, -LEAD):
            words = mishaps.clv(max(number, 0) % 30) if clv else mishaps.cav(max(number, 0) + 1, 1 + (number >= 15))
            words = mishaps.LEAD_IN if number < 0 else mishaps.LEAD_OUT if number >= LENGTH else words
            for line, word in zip(mishaps.CODE_LINES, words, strict=True):
                for cell in range(24 if word else 0):
                    rise = 10.93 + 2 * cell + (word >> (23 - cell) & 1)
                    frame[line] += refsignal.gate(microseconds, rise, rise + 1, 0.225)
            for bit in (bit for bit in range(8) if number >> bit & 1):
                frame[R525.line_of_row()[NUMBER_ROWS]] += 0.8 * refsignal.gate(microseconds, 12 + 6 * bit, 17 + 6 * bit)
        video = signal.resample_poly(frames.ravel(), 4, 1, window=("kaiser", 8))
        video = signal.lfilter(*signal.bilinear([320e-9, 1], [120e-9, 1], 2 * RATE), video)
        self.turns = np.cumsum(8.1e6 + 1.7e6 / 1.4 * video) / (2 * RATE)

        white = np.random.default_rng(0).standard_normal(round((LENGTH + 2 * LEAD + 1) * PERIOD * SOUND_RATE))
        self.sound = signal.filtfilt(*signal.butter(4, 1500, fs=SOUND_RATE), white)
        self.sound_turns = np.cumsum(signal.resample_poly(self.sound, 8, 1)) * 1e5 / (8 * SOUND_RATE)
        runs = np.fromfile(testdata.find(data, "tbc/ntsc-long.efm"), "u1").astype(int)
        wave = np.repeat((-1.0) ** np.arange(len(runs)), 8 * runs).astype(np.float32)
        wave = signal.lfilter(*signal.bilinear([318e-9, 1], [5e-6, 1], 8 * mishaps.EFM_RATE), wave)
        wave = signal.oaconvolve(wave.astype(np.float32), signal.firwin(101, 1.7e6, fs=8 * mishaps.EFM_RATE), "same")
        self.efm = (0.085 / wave.std() * wave).astype(np.float32)

    def rf(self, copy: Copy, place: Array, random: np.random.Generator) -> Array:
        """The RF at some places, in frames from the start of the programme."""
        def read(samples: Array, at: Array) -> Array:
            whole = np.clip(at.astype(int), 0, len(samples) - 2)
            return samples[whole] + (samples[whole + 1] - samples[whole]) * np.clip(at - whole, 0, 1)

        def carrier(turns: Array) -> Array:
            return np.cos((2 * np.pi * (turns % 1)).astype(np.float32))

        seconds = (place + LEAD) * PERIOD
        rf = carrier(read(self.turns, seconds * 2 * RATE))
        for start in random.integers(0, len(rf), round(copy.dropouts * len(rf) / FRAME)):
            rf[start:start + random.integers(30, 400)] = 0
        deviation = read(self.sound_turns, seconds * 8 * SOUND_RATE)
        for frequency, _ in mishaps.SOUND:
            rf += 0.05 * carrier(frequency * seconds + deviation)
        efm = read(self.efm, (place + 1) * PERIOD * 8 * mishaps.EFM_RATE)
        for hole in copy.efm_holes:
            efm[(place > hole) & (place < hole + 4e-3 / PERIOD)] = 0
        frequencies = np.linspace(0, RATE / 2, 33)
        pickup = signal.firwin2(33, frequencies, 10 ** (-copy.loss * (frequencies / 1e6 - 8).clip(-4) / 20), fs=RATE)
        return np.convolve(rf + efm, pickup, "same") + copy.noise * random.standard_normal(len(rf), np.float32)

    def capture(self, copy: Copy, path: Path) -> Path:
        random = np.random.default_rng(copy.seed)
        place = np.concatenate([np.arange(round(start * FRAME), round(end * FRAME)) for start, end in copy.runs])
        place = place / FRAME
        place += copy.wow / PERIOD * np.sin(2 * np.pi * place + copy.seed)
        np.clip(np.rint(self.rf(copy, place, random) * 9000), -32768, 32767).astype("<i2").tofile(path)
        return path


@dataclass
class Bench:
    data: Path
    command: Path
    folder: Path

    def captures(self, copies: Sequence[Copy], clv: bool = False) -> list[Path]:
        paths = [self.folder / f"{zlib.crc32(repr((copy, clv)).encode()):08x}.s16" for copy in copies]
        return [path if path.exists() else master(self.data, clv).capture(copy, path)
                for copy, path in zip(copies, paths, strict=True)]

    def restore(self, copies: Sequence[Copy], clv: bool = False, output: str = "out.mkv") -> Path:
        options = ["--force", "--quiet", "--scan", "interlaced", "--separation", "comb", "--keep-dropouts"]
        subprocess.check_call([self.command, "restore", *options, *self.captures(copies, clv), self.folder / output])
        return self.folder / output


@cache
def master(data: Path, clv: bool) -> Disc:
    return Disc(data, clv)


def luma(movie: Path) -> Array:
    """With black at 0 and white at 1."""
    planes = mishaps.ffmpeg(movie, "-vf", "extractplanes=y", "-pix_fmt", "gray10le", "-f", "rawvideo")
    return (np.frombuffer(planes, "<u2").reshape(-1, 480, 720).astype(np.float32) - 64) / 876


def track(movie: Path, title: str) -> Array:
    """The left channel."""
    return np.frombuffer(mishaps.ffmpeg(movie, "-map", f"0:m:title:{title}", "-f", "s16le"), "<i2")[::2]


def drawn_numbers(pictures: Array) -> list[int]:
    centres = ((14.5 + 6 * np.arange(8)) * 13.5 - R525.first_pixel).astype(int)
    return [int((bits > 0.4) @ (1 << np.arange(8))) for bits in np.median(pictures[:, 4:36, centres], axis=1)]


def noise(pictures: Array) -> float:
    """In dB, from the differences between frames in the same phase of the colour sequence."""
    still = pictures[2:-2, PHOTO_ROWS, 30:690]
    return float(10 * np.log10(np.mean((still[2:] - still[:-2]) ** 2) / 2))


def multiburst(pictures: Array) -> Array:
    """The level of each packet, in dB."""
    row, x = pictures[2:-2, 450:476].mean((0, 1)), np.arange(720).reshape(5, 144)[:, 24:120]
    window = np.hanning(x.shape[1])
    tones = np.exp(2j * np.pi * np.array(PACKETS)[:, None] / 13.5e6 * x)
    return 20 * np.log10(np.abs(((row[x] - 0.5) * window * tones).sum(1)) / window.sum() / 0.1)


A = Copy(1)
B = Copy(2, runs=((-1.3, LENGTH + 1),), wow=5e-6)
C = Copy(3, runs=((-0.6, LENGTH + 0.5),), wow=1e-6)


def order(bench: Bench) -> None:
    """Copies with different starts, skips, stills, noise and pickups. None of them has frames 20 and 21."""
    copies = [replace(A, runs=((-2, 6.3), (10.3, 19.99), (21.99, 30)), dropouts=20),
              replace(B, runs=((3.4, 12.52), (11.52, 12.52), (7.52, 15.2), (23.2, 29)), noise=0.1, loss=2, dropouts=20),
              replace(C, runs=((-0.6, 3.8), (16.8, 18.4), (25.4, 28.5)), noise=0.08, loss=0.3)]
    for clv in (False, True):
        movie = bench.restore(copies, clv)
        numbers, heard, sound = drawn_numbers(luma(movie)), track(movie, "Analogue"), master(bench.data, clv).sound
        expected = [19 if number in (20, 21) else number for number in range(LENGTH)]
        lags = []
        for number in (number for number in range(LENGTH) if expected[number] == number):
            start, source = (round((number + 0.15 + lead) * PERIOD * SOUND_RATE) for lead in (0, LEAD))
            match = np.correlate(sound[source - 200:source + 1200], heard[start:start + 1000].astype(float))
            lags.append((np.abs(match).argmax() - 200) / SOUND_RATE * 1e3)
        print(f"{'CLV' if clv else 'CAV'}: pictures {'all in order' if numbers == expected else numbers}; "
              f"sound from {min(lags):+.2f} to {max(lags):+.2f} ms")


def stacking(bench: Bench) -> None:
    """Noise and sharpness, against the first copy alone."""
    alone = luma(bench.restore([A]))
    print(f"one copy: {-noise(alone):.1f} dB; multiburst {multiburst(alone).round(1)} dB")
    cases = {"two equal copies": [A, B], "three equal copies": [A, B, C],
             "with a copy 10 dB worse": [A, replace(B, noise=B.noise * 10**0.5)],
             "with two other pickups": [A, replace(B, loss=2), replace(C, loss=0.3)]}
    for name, copies in cases.items():
        stacked = luma(bench.restore(copies))
        print(f"{name}: noise down {noise(alone) - noise(stacked):.2f} dB; "
              f"multiburst changed by {(multiburst(stacked) - multiburst(alone)).round(2)} dB")


def dropouts(bench: Bench) -> None:
    """Spots that are far from the clean picture, with nothing concealed."""
    clean = np.median(luma(bench.restore([A]))[:, PHOTO_ROWS], axis=0)
    worn = [replace(copy, dropouts=40) for copy in (A, B, C)]
    for count in (1, 2, 3):
        far = np.abs(luma(bench.restore(worn[:count]))[:, PHOTO_ROWS] - clean) > 0.2
        print(f"{count} of the worn copies: {far.any(2).sum()} lines with damage, in {len(far)} frames")


def efm(bench: Bench) -> None:
    """A real disc's digital sound, with holes at other places in each copy."""
    clean = track(bench.restore([A]), "Digital")
    holed = [replace(A, efm_holes=(3.2, 9.95, 17.4)), replace(B, efm_holes=(3.6, 12.5, 21.0))]
    near = [holed[0], replace(B, efm_holes=(3.4, 12.5, 21.0))]
    cases = {"first alone": holed[:1], "second alone": holed[1:], "both": holed, "with two holes 3 ms apart": near}
    for name, copies in cases.items():
        heard = track(bench.restore(copies), "Digital")
        # Stacked sound is recorded again in whole EFM frames, which moves all of it by up to six samples.
        wrong, lag = min((int((np.roll(heard, lag) != clean)[1500:-1500].sum()), lag) for lag in range(-6, 7))
        print(f"{name}: {wrong} of {len(clean) - 3000} samples wrong, at a lag of {lag}")


def figure(bench: Bench) -> None:
    """Draws docs/images/restore.jpg."""
    worn = bench.captures([replace(copy, noise=0.15, dropouts=40) for copy in (A, B, C)])
    before, after = bench.folder / "before.png", bench.folder / "after.png"
    subprocess.check_call([bench.command, "decode", "-fq", "--keep-dropouts", "-s", "p10", worn[0], before])
    subprocess.check_call([bench.command, "restore", "-fq", "--keep-dropouts", "-s", "p10", *worn, after])
    layout = "[0]crop=480:320:60:80[a];[1]crop=480:320:60:80,pad=488:320:8[b];[a][b]hstack"
    subprocess.check_call(["ffmpeg", "-v", "error", "-y", "-i", before, "-i", after, "-filter_complex", layout,
                           "-q:v", "2", str(testdata.PROJECT / "docs/images/restore.jpg")])


def cost(bench: Bench) -> None:
    """Seconds and peak memory with the defaults. The longer captures are the product's own, since length is all."""
    def run(*arguments: str | Path) -> str:
        start, child = time.monotonic(), subprocess.Popen([bench.command, *arguments, "--force", "--quiet"])
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        seconds, processor = time.monotonic() - start, usage.ru_utime + usage.ru_stime
        return f"{seconds:.2f} s, {processor:.2f} s of processor time, {usage.ru_maxrss / 1024:.0f} MB"

    film, out = testdata.find(bench.data, "pictures/bigbuckbunny.mp4"), bench.folder / "out.mkv"
    copies = [bench.folder / f"{seed}.ldf" for seed in range(3)]
    for seed, copy in enumerate(copies):
        run("encode", "--snr", "32", "--wow", "3", "--dropout-rate", "100", "--seed", str(seed), film, copy)
    print("decode to .tbc:", run("decode", copies[0], bench.folder / "out.tbc"))
    print("decode:", run("decode", copies[0], out))
    for count in (1, 2, 3):
        print(f"restore, {count} in:", run("restore", *copies[:count], out))
    for length in (60, 600):
        run("encode", "--length", str(length), "bars", copies[0])
        for copy in copies[1:]:
            copy.unlink()
            copy.hardlink_to(copies[0])
        print(f"restore, 3 in, {length} frames:", run("restore", *copies, out))


CHECKS: dict[str, Callable[[Bench], None]] = {check.__name__: check for check in (order, stacking, dropouts, efm, cost)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=", ".join([*CHECKS, "figure"]))
    parser.add_argument("--command", type=Path, default=testdata.PROJECT / "target/release/backporch")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the captures for the next run")
    testdata.add_option(parser)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.data, arguments.command, arguments.keep or Path(folder))
        for name in arguments.checks or CHECKS:
            print(f"# {name}", flush=True)
            (CHECKS | {"figure": figure})[name](bench)


if __name__ == "__main__":
    main()
