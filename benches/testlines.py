#!/usr/bin/env python3
"""Measure an NTSC .tbc by the test lines that the disc itself carries, whose true values are known.

    testlines.py FILE.tbc...

Line 19 (VIRS) has 40 IRE of subcarrier on 70 IRE of luma, in the burst's phase. Line 20, where a disc has them, holds
the NTC-7 composite signal in first fields (a staircase under constant subcarrier) and its multiburst in second fields.
Every figure but `noise` should be 0. Levels are taken as ld-decode lays them out; needs numpy.
"""

import sys

import numpy as np

RATE, WIDTH, ROWS, BLANKING, PER_IRE = 4 * 315e6 / 88, 910, 263, 15360, 358.4
BURST, VIRS_CHROMA, VIRS_GREY = (5.7, 7.4), (15.5, 32.5), (37.5, 46.5)
TREADS = [(43.2, 45.4), (46.6, 48.5), (49.6, 51.5), (52.6, 54.5), (55.6, 57.5), (58.5, 60.2)]
PACKETS = {0.5: (18.4, 22.4), 1: (24.2, 26.8), 2: (28.5, 30.6), 3: (32.5, 34.6), 3.58: (36.5, 38.6), 4.2: (40.5, 42.6)}


def span(microseconds: tuple[float, float]) -> np.ndarray:
    return np.arange(*(round(t * 1e-6 * RATE) for t in microseconds))


def tone(lines: np.ndarray, microseconds: tuple[float, float], frequency: float = RATE / 4) -> np.ndarray:
    """The complex amplitude of a sine in each line, by least squares."""
    n = span(microseconds)
    turn = 2 * np.pi * frequency / RATE * n
    fit = np.linalg.lstsq(np.stack([np.cos(turn), -np.sin(turn), np.ones(len(n))], 1), lines[:, n].T, rcond=None)[0]
    return fit[0] + 1j * fit[1]


def against_burst(fields: np.ndarray, line: int, microseconds: tuple[float, float]) -> complex:
    """Subcarrier on a line over the burst, which is averaged over the nine lines around it."""
    burst = np.mean([tone(fields[:, line - 1 + k], BURST) * (-1) ** k for k in range(-4, 5)], 0)
    return complex(np.mean(tone(fields[:, line - 1], microseconds) / burst))


def measure(path: str) -> dict[str, float]:
    codes = np.fromfile(path, "<u2")
    whole_frames = codes[:len(codes) - len(codes) % (2 * ROWS * WIDTH)]
    fields = (whole_frames.reshape(-1, ROWS, WIDTH).astype(float) - BLANKING) / PER_IRE
    figures: dict[str, float] = {}
    if len(fields) and abs(fields[:, 18, span(VIRS_CHROMA)].mean() - 70) < 10:
        virs = against_burst(fields, 19, VIRS_CHROMA)
        figures["virs hue (deg)"] = float(np.angle(virs, deg=True))
        figures["virs saturation (%)"] = 100 * (abs(virs) - 1)
        figures["noise (IRE rms)"] = fields[:, 18, span(VIRS_GREY)].std(1).mean()
    if len(fields) and fields[0::2, 19, span((14, 28))].mean() > 80:
        treads = np.array([against_burst(fields[0::2], 20, tread) for tread in TREADS])
        figures["differential gain (%)"] = 100 * np.ptp(abs(treads)) / abs(treads).max()
        figures["differential phase (deg)"] = np.ptp(np.angle(treads / treads[0], deg=True))
        packets = [abs(tone(fields[1::2, 19], at, mhz * 1e6)).mean() for mhz, at in PACKETS.items()]
        figures["multiburst range (dB)"] = np.ptp(20 * np.log10(packets))
    return figures


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(name, *(f"{key} {value:.1f}" for key, value in measure(name).items()), sep="; ")
