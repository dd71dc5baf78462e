"""The RF of an NTSC CAV disc, made quickly enough for a whole side, and sharing no code with the product.

At eight times the subcarrier, a line is 1820 samples. Each line's carrier is nudged to a whole number of cycles, so
lines made once can be joined in any order. A frame is then a copy of ready lines, and only its codes are modulated.
"""

from functools import cache

import numpy as np
import refsignal
from mishaps import CODE_LINES, Codes
from numpy.typing import NDArray
from scipy import signal

Rf = NDArray[np.int16]

LINES, WIDTH = 525, 1820
FRAME = LINES * WIDTH
RATE = WIDTH * refsignal.R525.line_rate
FRAME_RATE = RATE / FRAME
CARRIER, SOUND, NOISE = 60, 4, 1.5  # Amplitudes in codes of 8 bits.
SOUND_CARRIERS = (146.25, 178.75)  # Cycles in a line (IEC 60857).
BITS, BAND_LINES = 16, 14  # The picture is bands of white and black, which are the bits of its number.
FIRST_BAND = 8  # Lines from the top of a field's picture.
BEEP_INTERVAL, BEEP_CYCLES = 15, 64  # A frame whose number is a multiple of the first has that many cycles of a tone.


def modulated(video: NDArray[np.floating]) -> Rf:
    """Lines at four times the subcarrier, as RF that starts and ends each at phase 0."""
    fine = signal.resample(video, WIDTH, axis=-1)
    # Pre-emphasis, as a filter that treats each line as repeating.
    s = 2j * np.pi * np.fft.rfftfreq(WIDTH, 1 / RATE)
    emphasized = np.fft.irfft(np.fft.rfft(fine) * (1 + s * 320e-9) / (1 + s * 120e-9), WIDTH)
    steps = (8.1e6 + 1.7e6 / 1.4 * emphasized) / RATE
    cycles = steps.sum(axis=-1, keepdims=True)
    turns = np.cumsum(steps + (np.rint(cycles) - cycles) / WIDTH, axis=-1)
    return np.rint(CARRIER * np.cos(2 * np.pi * turns)).astype(np.int16)


def flat_frames(luma: float) -> NDArray[np.floating]:
    """The two frames of the colour sequence. Each row starts in the front porch, so that joins are on a flat part."""
    picture = np.zeros((3, 480, 720))
    picture[0] = luma
    return np.roll(refsignal.encode([picture] * 2, "ntsc"), 8).astype(float)


class Disc:
    def __init__(self) -> None:
        self.blank = flat_frames(0.1)
        self.dark, self.light = modulated(self.blank), modulated(flat_frames(0.8))
        self.random = np.random.default_rng(1)
        self.noise = np.rint(NOISE * self.random.standard_normal(8 * FRAME)).astype(np.int16)
        self.code_line = cache(self.make_code_line)
        self.sound = cache(self.make_sound)

    def make_code_line(self, word: int, phase: int) -> Rf:
        microseconds = (np.arange(910) - 8) / refsignal.R525.rate * 1e6
        rises = np.array([10.93 + 2 * cell + (word >> (23 - cell) & 1) for cell in range(24)])[:, None]
        pulses = refsignal.gate(microseconds, rises, rises + 1, 0.225).sum(axis=0)
        return modulated(self.blank[0, CODE_LINES[0] + phase] + pulses)

    def make_sound(self, quarter: int, beeps: bool) -> Rf:
        """The carriers come back to their phase every four frames."""
        lines = quarter * LINES + np.arange(FRAME) / WIDTH
        tone = BEEP_CYCLES * FRAME_RATE
        swing = beeps * 50e3 / tone * (1 - np.cos(2 * np.pi * tone * np.arange(FRAME) / RATE))
        carriers = np.sum([np.cos(2 * np.pi * cycles * lines + swing) for cycles in SOUND_CARRIERS], axis=0)
        return np.rint(SOUND * carriers).astype(np.int16)

    def hiss(self, samples: int) -> Rf:
        start = self.random.integers(len(self.noise) - samples)
        return self.noise[start:start + samples]

    def frame(self, number: int, codes: Codes) -> Rf:
        """A frame that shows a number, and has the colour phase and the sound that go with it."""
        phase = number % 2
        lines = self.dark[phase].copy()
        for bit in (bit for bit in range(BITS) if number >> bit & 1):
            for top in refsignal.R525.picture_lines:
                band = slice(top - 1 + FIRST_BAND + bit * BAND_LINES, top - 1 + FIRST_BAND + (bit + 1) * BAND_LINES)
                lines[band] = self.light[phase, band]
        for line, word in zip(CODE_LINES, codes, strict=True):
            if word:
                lines[line] = self.code_line(word, (phase + line - CODE_LINES[0]) % 2)
        return lines.ravel() + self.sound(number % 4, number % BEEP_INTERVAL == 0) + self.hiss(FRAME)


def numbers_shown(columns: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The numbers in decoded pictures, each given as a column of its 480 rows."""
    middles = 2 * (FIRST_BAND + BAND_LINES * np.arange(BITS)) + BAND_LINES
    return (columns[:, middles] > 128) @ (1 << np.arange(BITS))
