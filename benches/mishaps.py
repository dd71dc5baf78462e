#!/usr/bin/env python3
"""Write NTSC and PAL LaserDisc captures at 40 MHz with the mishaps of real ones, sharing nothing with the product.

    mishaps.py OUT [--data DIR] [--control] [CASE ...]

Each case says what result is expected; `--control` writes it without its fault. Needs numpy, scipy and ffmpeg.
"""

import argparse
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import refsignal
import testdata
from numpy.typing import NDArray
from scipy import signal

Samples = NDArray[np.floating[Any]]
Codes = list[int]  # The words on lines 16 to 18 of both fields; 0 is a blank line.

RATE = 40e6
FRAME = RATE * 1001 / 30000
EFM_RATE = 4_321_800
CODE_LINES = (15, 16, 17, 278, 279, 280)
SOUND = ((2_301_136.4, 1000), (2_812_500.0, 400))  # Each carrier and its tone.
STATUS, CLV_MARK = 0x8BA000, 0x87FFFF
LEAD_IN, LEAD_OUT = [0, 0x88FFFF, 0x88FFFF] * 2, [0, 0x80EEEE, 0x80EEEE] * 2


def bcd(number: int) -> int:
    return int(str(number), 16)


def cav(picture: int, chapter: int = 1) -> Codes:
    return [STATUS, *[0xF00000 | bcd(picture)] * 2, STATUS, *[0x880DDD | bcd(chapter) << 12] * 2]


def clv(frame: int, chapter: int = 1) -> Codes:
    """A frame of the first second."""
    return [0x8AE000 | bcd(frame), 0xF0DD00, 0xF0DD00, STATUS, CLV_MARK, 0x880DDD | bcd(chapter) << 12]


def ffmpeg(source: Path, *options: str) -> bytes:
    return subprocess.check_output(["ffmpeg", "-nostdin", "-v", "error", "-i", str(source), *options, "-"])


class Captures:
    """Real captures and synthetic NTSC discs, both with a carrier of about amplitude 1."""

    def __init__(self, data: Path = testdata.DEFAULT) -> None:
        self.data = data
        self.random = np.random.default_rng(1)

    def noise(self, count: float, level: float) -> Samples:
        return level * self.random.standard_normal(round(count))

    def capture(self, name: str) -> Samples:
        samples = np.frombuffer(ffmpeg(testdata.find(self.data, f"rf/{name}"), "-f", "s16le"), "<i2").astype(float)
        return (samples - samples.mean()) / (samples.std() * 2**0.5)

    def video(self, codes: Sequence[Codes], photo: int) -> Samples:
        """A still photograph under each frame's biphase codes."""
        source = testdata.find(self.data, f"pictures/kodak-{photo:02}.png")
        rgb = ffmpeg(source, "-vf", "scale=720:480,gblur=sigma=0.8", "-pix_fmt", "rgb24", "-f", "rawvideo")
        picture = np.moveaxis(np.frombuffer(rgb, "u1").reshape(480, 720, 3) / 300 @ refsignal.RGB_TO_YCBCR.T, 2, 0)
        frames = refsignal.encode([picture] * 2, "ntsc")[np.arange(len(codes)) % 2]
        microseconds = np.arange(910) / refsignal.R525.rate * 1e6
        for frame, words in zip(frames, codes, strict=True):
            for line, word in zip(CODE_LINES, words, strict=True):
                for cell in range(24 if word else 0):
                    rise = 10.93 + 2 * cell + (word >> (23 - cell) & 1)
                    frame[line] += refsignal.gate(microseconds, rise, rise + 1, 0.225)
        return signal.resample_poly(frames.ravel(), 176, 63, window=("kaiser", 8))

    def disc(self, codes: Sequence[Codes], photo: int = 3, first_speed: float = 1.0) -> Samples:
        """RF with analogue sound. The disc goes from `first_speed` to its right speed in 0.1 s."""
        video = signal.lfilter(*signal.bilinear([320e-9, 1], [120e-9, 1], RATE), self.video(codes, photo))
        turns = np.cumsum(8.1e6 + 1.7e6 / 1.4 * video) / RATE
        clock = np.arange(len(turns))
        place = np.cumsum(np.interp(clock, [0, 0.1 * RATE], [first_speed, 1]))
        rf = np.cos(2 * np.pi * np.interp(place, clock, turns))
        angle = 2 * np.pi * place / RATE
        for carrier, tone in SOUND:
            rf += 0.05 * np.cos(carrier * angle + 50e3 / tone * np.sin(tone * angle))
        return rf + self.noise(len(rf), 0.02)

    def efm(self) -> Samples:
        """A real disc's run lengths, 0.1 s of them, as they lie in the RF."""
        runs = np.fromfile(testdata.find(self.data, "tbc/ntsc-disc.efm"), "u1").astype(int)
        rate = 8 * EFM_RATE
        wave = np.repeat((-1.0) ** np.arange(len(runs)), 8 * runs)
        wave = signal.lfilter(*signal.bilinear([318e-9, 1], [5e-6, 1], rate), wave)
        wave = signal.oaconvolve(wave, signal.firwin(201, 1.7e6, fs=rate), "same")
        return 0.085 / wave.std() * np.interp(np.arange(0, len(wave), rate / RATE), np.arange(len(wave)), wave)


def spin_up(captures: Captures, fault: bool) -> Samples:
    """The capture starts with the disc 10% slow. Expected: 40 MHz, and pictures 1 to 22."""
    return captures.disc([LEAD_IN] * 4 + [cav(n) for n in range(1, 23)], first_speed=0.9 if fault else 1)


def scan_back(captures: Captures, fault: bool) -> Samples:
    """The player runs back after the lead-out. Expected: pictures 30001 to 30012, and chapters 4 and 5 only."""
    programme = [cav(n, 4 if n < 30006 else 5) for n in range(30001, 30013)]
    retreat = [cav(n, n // 7000) for n in (29900, 29100, 28400, 23000, 22000, 16000, 15000)] if fault else []
    return captures.disc(programme + [LEAD_OUT] * 3 + retreat)


def side_change(captures: Captures, fault: bool) -> Samples:
    """Noise between two sides. Expected: frames 6 to 9 are frame 5 standing still, free of the next side's colours."""
    first = captures.disc([cav(n) for n in range(1, 5)] + [LEAD_OUT] * 2)
    second = captures.disc([LEAD_IN] * 2 + [cav(n) for n in range(1, 5)], photo=5)
    return np.concatenate([first, captures.noise(4.4 * FRAME * fault, 0.1), second])


def dropped_samples(captures: Captures, fault: bool) -> Samples:
    """The real NTSC capture less 4,096 samples. Expected: a few bad EFM frames, not a field of them."""
    return np.delete(captures.capture("ntsc-disc.ldf"), slice(2_300_000, 2_300_000 + 4096 * fault))


def skip(captures: Captures, fault: bool) -> Samples:
    """A CLV player jumps two frames and 10.5 lines in mid-field. Expected: no step in the sound's mean."""
    rf = captures.disc([clv(n) for n in range(13)])
    return np.delete(rf, slice(int(4.3 * FRAME), int((4.3 + 2.02 * fault) * FRAME)))


def clipped(captures: Captures, fault: bool) -> Samples:
    """The real NTSC capture, 12 dB over the converter's range. Expected: both soundtracks, and a warning."""
    rf = captures.capture("ntsc-disc.ldf")
    return np.clip(4 * rf, -1, 1) if fault else rf


def long_dropouts(captures: Captures, fault: bool) -> Samples:
    """The real PAL capture, fading for 150 microseconds at a time into another track. Expected: no streaks."""
    rf = captures.capture("pal-disc.ldf")
    depth = np.zeros(len(rf))
    for start in range(1_000_000, 2_600_000, 200_000):
        depth[start:start + 6000] = signal.windows.tukey(6000, 0.3)
    return rf * (1 - 0.7 * depth) + 0.35 * fault * depth * np.roll(rf, 700_333)


def late_efm(captures: Captures, fault: bool) -> Samples:
    """Digital sound begins 22 frames in. Expected: the track called Analogue holds its tones to the end."""
    rf = captures.disc([clv(n) for n in range(26)])
    efm, start = captures.efm(), round(22 * FRAME * fault)
    rf[start:start + len(efm)] += efm
    return rf


CASES: dict[str, Callable[[Captures, bool], Samples]] = {
    case.__name__: case for case in (spin_up, scan_back, side_change, dropped_samples, skip, clipped, long_dropouts,
                                     late_efm)}


def write(stem: Path, rf: Samples, at_full_scale: bool, packed: bool) -> None:
    """As `.s16`, or as `.lds`, which has four 10-bit samples in five bytes."""
    samples = np.clip(np.rint(rf * (32768 if at_full_scale else 7000)), -32768, 32767).astype("<i2")
    if not packed:
        samples.tofile(stem.with_suffix(".s16"))
        return
    a, b, c, d = ((samples[:len(samples) // 4 * 4] >> 6) + 512).reshape(-1, 4).T
    packed_bytes = np.stack([a >> 2, a << 6 | b >> 4, b << 4 | c >> 6, c << 2 | d >> 8, d], 1)
    packed_bytes.astype("u1").tofile(stem.with_suffix(".lds"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--control", action="store_true")
    testdata.add_option(parser)
    arguments = parser.parse_intermixed_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    fault = not arguments.control
    for name in arguments.cases or CASES:
        rf = CASES[name](Captures(arguments.data), fault)
        write(arguments.out / name, rf, at_full_scale=fault and name == "clipped", packed=name == "spin_up")


if __name__ == "__main__":
    main()
