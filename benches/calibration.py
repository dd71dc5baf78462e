#!/usr/bin/env python3
"""Decode the real LaserDisc captures with and without calibration, and measure the results apart from the decoder.

    calibration.py [--backporch PATH] [--data FOLDER]

For NTSC it prints the figures of testlines.py, and the multiburst measured within each packet. For PAL it prints the
same from that standard's lines. "excess noise" is how far the noise on a grey test line rose beyond what the change in
the multiburst's packets accounts for. Needs numpy.
"""

import argparse
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import testdata
import testlines

Span = tuple[float, float]


@dataclass
class Layout:
    """A .tbc's grid, and where its test lines have what. Times are in microseconds, frequencies in megahertz."""

    rows: int
    width: int
    rate: float
    multiburst_field: int
    packets: dict[float, Span]
    grey: tuple[int, Span]  # A line of the first field, and a flat stretch of it.

    def fields(self, path: Path) -> np.ndarray:
        return np.fromfile(path, "<u2").reshape(-1, self.rows, self.width).astype(float)

    def samples(self, span: Span) -> np.ndarray:
        return np.arange(round(span[0] * self.rate), round(span[1] * self.rate))

    def tone(self, lines: np.ndarray, span: Span, frequency: float) -> np.ndarray:
        at = self.samples(span)
        turn = 2 * np.pi * frequency / self.rate * at
        fit = np.linalg.pinv(np.stack([np.cos(turn), -np.sin(turn), np.ones(len(at))], 1)) @ lines[:, at].T
        return np.asarray(fit[0] + 1j * fit[1])

    def response(self, fields: np.ndarray) -> np.ndarray:
        lines = fields[self.multiburst_field::2, 19]
        return np.array([abs(self.tone(lines, span, frequency)).mean() for frequency, span in self.packets.items()])

    def noise_spectrum(self, fields: np.ndarray) -> np.ndarray:
        lines = fields[:, self.grey[0] - 1, self.samples(self.grey[1])]
        lines = (lines - lines.mean(1, keepdims=True)) * np.hanning(lines.shape[1])
        return np.asarray((abs(np.fft.rfft(lines, 512)) ** 2).mean(0))


NTSC = Layout(263, 910, 4 * 315 / 88, 1, {0.5: (18.4, 21.8), 1: (24.4, 26.7), 2: (28.4, 29.8), 3: (32.5, 34.2),
                                          3.58: (36.5, 38.1), 4.2: (40.5, 41.8)}, (19, (37.5, 46.5)))
# The frequencies are those of ITU-T J.63, which the real PAL disc has.
PAL = Layout(313, 1135, 17.734375, 0, {0.5: (24.4, 27.8), 1: (30.4, 33.8), 2: (36.4, 39.8), 4: (42.4, 45.8),
                                       4.8: (48.4, 51.8)}, (19, (13.0, 21.0)))
CAPTURES = {"ntsc-disc.ldf": NTSC, "ntsc-ac3.u8": NTSC, "ntsc-multiburst.u8": NTSC, "ntsc-bars.u8": NTSC,
            "pal-disc.ldf": PAL}


def pal_figures(fields: np.ndarray) -> dict[str, float]:
    subcarrier = 4.43361875
    burst = np.mean([abs(PAL.tone(fields[1::2, line], (5.9, 7.6), subcarrier)) for line in range(12, 27)])
    reference = abs(PAL.tone(fields[1::2, 19], (35, 59), subcarrier)).mean()
    spans = [(32.0, 39.0), *((start + 0.7, start + 3.3) for start in range(40, 57, 4))]
    treads = np.array([PAL.tone(fields[1::2, 18], span, subcarrier) for span in spans])
    treads = (treads / treads[0]).mean(1)
    return {"reference saturation (%)": float(100 * (reference / burst / 1.4 - 1)),
            "differential gain (%)": 100 * np.ptp(abs(treads)) / abs(treads).max(),
            "differential phase (deg)": np.ptp(np.angle(treads, deg=True))}


def excess_noise(layout: Layout, plain: np.ndarray, calibrated: np.ndarray) -> float:
    """In decibels. Above the last packet, the response is taken to have changed as much as at it."""
    change = layout.response(calibrated) / layout.response(plain)
    gains = np.interp(np.fft.rfftfreq(512, 1 / layout.rate), list(layout.packets), change)
    expected = (layout.noise_spectrum(plain) * gains**2).sum()
    return float(10 * np.log10(layout.noise_spectrum(calibrated).sum() / expected))


def compare(layout: Layout, paths: list[Path]) -> None:
    fields = [layout.fields(path) for path in paths]
    figures = [testlines.measure(str(path)) for path in paths] if layout is NTSC else list(map(pal_figures, fields))
    has_multiburst = any(name.startswith("differential") for name in figures[0])
    for found, samples in zip(figures, fields, strict=True):
        if has_multiburst:
            found["multiburst, within packets (dB)"] = np.ptp(20 * np.log10(layout.response(samples)))
    for name in figures[0]:
        print(f"  {name:34}{figures[0][name]:6.1f}{figures[1][name]:6.1f}")
    if has_multiburst:
        print(f"  {'excess noise (dB)':40}{excess_noise(layout, *fields):6.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--backporch", type=Path, default=testdata.PROJECT / "target/release/backporch")
    testdata.add_option(parser)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name, layout in CAPTURES.items():
            paths = [Path(folder) / f"{choice}.tbc" for choice in ("off", "on")]
            for path in paths:
                subprocess.run([arguments.backporch, "decode", "-qf", "--sound", "none", "--calibrate", path.stem,
                                testdata.find(arguments.data, f"rf/{name}"), path], check=True)
            print(f"{name:36}{'off':>6}{'on':>6}")
            compare(layout, paths)


if __name__ == "__main__":
    main()
