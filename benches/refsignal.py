"""Reference composite encoder, written from the standards and sharing nothing with the product.

Pictures are float arrays (frames, 3, rows, 720): Y in 0..1, Cb and Cr in -0.5..0.5, top field first.
Signals are in units where blanking is 0 and white is 1. Slow on purpose: clarity comes first.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf

Array = NDArray[Any]

BT601_RATE = 13.5e6
CHROMA_BANDWIDTH = 1.3e6
RGB_TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])


@dataclass(frozen=True)
class Raster:
    lines: int
    line_rate: float
    samples: int  # per line in a .tbc
    subcarrier: float
    picture_lines: tuple[int, int]  # first picture line of each field, numbered from 1
    rows: int
    first_pixel: int  # 13.5 MHz clocks from the sync edge to pixel 0
    sync: float
    setup: float
    blanking_code: int
    white_code: int
    burst_samples: tuple[int, int]
    active_samples: tuple[int, int]

    @property
    def rate(self) -> float:
        return self.line_rate * self.samples

    @property
    def field_rows(self) -> int:
        return (self.lines + 1) // 2

    def line_of_row(self) -> Array:
        """Line index (from 0) of each picture row."""
        row = np.arange(self.rows)
        return np.array(self.picture_lines)[row % 2] - 1 + row // 2


NTSC_LINE_RATE = 4.5e6 / 286
R625 = Raster(625, 15625.0, 1135, 4433618.75, (23, 336), 576, 132, -3 / 7, 0.0, 16384, 54016, (98, 138), (185, 1107))
R525 = Raster(525, NTSC_LINE_RATE, 910, 227.5 * NTSC_LINE_RATE, (23, 286), 480, 122, -0.4, 0.075, 15360, 51200,
              (74, 110), (134, 894))
RASTERS = {"pal": R625, "secam": R625, "ntsc": R525}


def sinc_matrix(positions: Array, size: int) -> Array:
    """Matrix that reads a row of `size` samples at fractional `positions`, repeating its edges."""
    taps = np.floor(positions)[:, None] + np.arange(-23, 25)
    offset = taps - positions[:, None]
    weight = np.sinc(offset) * np.i0(6 * np.sqrt(np.clip(1 - (offset / 24) ** 2, 0, 1)))
    matrix = np.zeros((len(positions), size))
    np.add.at(matrix, (np.arange(len(positions))[:, None], np.clip(taps, 0, size - 1).astype(int)),
              weight / weight.sum(1, keepdims=True))
    return matrix.T


def to_raster(picture: Array, r: Raster) -> Array:
    return picture @ sinc_matrix(np.arange(r.samples) / r.rate * BT601_RATE - r.first_pixel, 720)


def to_pixels(lines: Array, r: Raster, first_sample: int = 0) -> Array:
    return lines @ sinc_matrix((np.arange(720) + r.first_pixel) / BT601_RATE * r.rate - first_sample, lines.shape[-1])


def filtered(lines: Array, rate: float, response: Callable[[Array], Array]) -> Array:
    frequency = np.fft.rfftfreq(2048, 1 / rate)
    return np.fft.irfft(np.fft.rfft(lines, 2048) * response(frequency), 2048)[..., :lines.shape[-1]]


def chroma_lowpass(bandwidth: float) -> Callable[[Array], Array]:
    """A Gaussian response, 2 dB down at `bandwidth`. The standards give only limits, so its shape is a choice."""
    return lambda frequency: 10 ** (-0.1 * (frequency / bandwidth) ** 2)


def gate(t_us: Array, start: float | Array, end: float | Array, rise: float = 0.2) -> Array:
    """1 from `start` to `end`, with edges that take `rise` from 10% to 90%. Times are in microseconds."""
    scale = 1.8124 / rise
    return (erf((t_us - start) * scale) - erf((t_us - end) * scale)) / 2


def sync_frame(r: Raster) -> Array:
    """One frame of sync pulses, 1 inside a pulse."""
    half = 0.5e6 / r.line_rate
    equalising, broad = (2.35 if r.lines == 625 else 2.3), half - 4.7
    width = np.where(np.arange(2 * r.lines) % 2 == 0, 4.7, 0.0)
    n, first_broad = (5, 0) if r.lines == 625 else (6, 6)
    for start in (first_broad, first_broad + r.lines):
        width[np.arange(start - n, start + 2 * n) % (2 * r.lines)] = equalising
        width[start:start + n] = broad
    t = np.arange(r.samples) / r.rate * 1e6
    early, late = width[0::2, None], width[1::2, None]
    return gate(t, 0, early) + gate(t, half, half + late) + gate(t, 2 * half, 2 * half + 2)


def components(picture: Array, r: Raster) -> Array:
    """Y, B-Y and R-Y of one frame on the full raster, blanked outside the picture."""
    t = np.arange(r.samples) / r.rate * 1e6
    window = gate(t, 10.5, 62.5, 0.3) if r.lines == 625 else gate(t, 9.4, 62.06, 0.14)
    y, cb, cr = to_raster(picture, r) * (1 - r.setup)
    out = np.zeros((3, r.lines, r.samples))
    out[:, r.line_of_row()] = np.stack([y + r.setup, 1.772 * cb, 1.402 * cr]) * window
    return out


def quadrature_chroma(b_y: Array, r_y: Array, r: Raster, frame: int, pal: bool, bandwidth: float) -> Array:
    line = np.arange(r.lines)[:, None]
    t = np.arange(r.samples) / r.rate
    phase = 2 * np.pi * r.subcarrier * ((frame * r.lines + line) / r.line_rate + t)
    u, v = filtered(np.stack([0.493 * b_y, 0.877 * r_y]), r.rate, chroma_lowpass(bandwidth))
    if pal:
        v_sign = 1 - 2 * ((frame * r.lines + line) % 2)
        blanked = [(1, 6), (310, 318), (622, 625)] if frame % 2 == 0 else [(1, 5), (311, 319), (623, 625)]
        burst = gate(t * 1e6, 5.6, 7.85, 0.3) * 3 / 14 / np.sqrt(2)
    else:
        v_sign, blanked = np.ones_like(line), [(1, 9), (264, 272)]
        burst = gate(t * 1e6, 5.3, 7.82, 0.3) * 0.2
    burst = burst * ~np.any([(line + 1 >= a) & (line + 1 <= b) for a, b in blanked], 0)
    return (u - burst) * np.sin(phase) + v_sign * (v + burst * pal) * np.cos(phase)


def secam_chroma(b_y: Array, r_y: Array, r: Raster, frame: int, bandwidth: float) -> Array:
    line = np.arange(r.lines)[:, None]
    count = frame * r.lines + line
    red = count % 2 == 0

    def emphasis(f: Array) -> Array:
        return chroma_lowpass(bandwidth)(f) * (1 + 1j * f / 85e3) / (1 + 1j * f / 255e3)

    d = filtered(np.where(red, -1.902 * r_y, 1.505 * b_y), r.rate, emphasis)
    frequency = np.clip(np.where(red, 4406250 + 280e3 * d, 4250000 + 230e3 * d), 3900e3, 4756250)
    flips = (count % 3 == 2) + (line >= r.field_rows).astype(int)
    carrier = np.cos(2 * np.pi * np.cumsum(frequency, 1) / r.rate + np.pi * flips)

    def anti_bell(f: Array) -> Array:
        detune = f / 4286e3 - 4286e3 / np.maximum(f, 1)
        return 0.115 * (1 + 16j * detune) / (1 + 1.26j * detune) * np.exp(-((f - 4286e3) / 1.9e6) ** 6)

    in_picture = np.isin(line, r.line_of_row())
    unblanked = gate(np.arange(r.samples) / r.rate * 1e6, 5.6, 62.5, 0.3)
    return filtered(carrier, r.rate, anti_bell) * unblanked * in_picture


def secam_luma_trap(frequency: Array) -> Array:
    return 1 - 0.75 * np.exp(-0.5 * ((frequency - 4286e3) / 0.5e6) ** 2)


def encode(pictures: Array | list[Array], standard: str, chroma_bandwidth: float = CHROMA_BANDWIDTH) -> Array:
    """Composite signal (frames, lines, samples), line-locked."""
    r = RASTERS[standard]
    sync = r.sync * sync_frame(r)
    frames = []
    for n, picture in enumerate(pictures):
        y, b_y, r_y = components(picture, r)
        if standard == "secam":
            frames.append(sync + filtered(y, r.rate, secam_luma_trap) + secam_chroma(b_y, r_y, r, n, chroma_bandwidth))
        else:
            frames.append(sync + y + quadrature_chroma(b_y, r_y, r, n, standard == "pal", chroma_bandwidth))
    return np.array(frames, np.float32)


def write_tbc(path: Path, signal: Array, standard: str, repeat: int = 1) -> None:
    """Write `path` and `path`.json as ld-decode lays them out; the second field ends in a pad line."""
    r = RASTERS[standard]
    scale = r.white_code - r.blanking_code
    codes = np.pad(signal, ((0, 0), (0, 1), (0, 0))) * scale + r.blanking_code
    with open(path, "wb") as out:
        out.writelines([np.clip(np.rint(codes), 0, 65535).astype("<u2").tobytes()] * repeat)
    count = 2 * len(signal) * repeat
    phases = 4 if standard == "ntsc" else 8
    video = dict(system=standard.upper(), numberOfSequentialFields=count, fieldWidth=r.samples,
                 fieldHeight=r.field_rows, sampleRate=r.rate, isSubcarrierLocked=False,
                 white16bIre=r.white_code, blanking16bIre=r.blanking_code,
                 black16bIre=round(r.blanking_code + r.setup * scale),
                 colourBurstStart=r.burst_samples[0], colourBurstEnd=r.burst_samples[1],
                 activeVideoStart=r.active_samples[0], activeVideoEnd=r.active_samples[1])
    fields = [dict(seqNo=n + 1, isFirstField=n % 2 == 0, syncConf=100, fieldPhaseID=n % phases + 1,
                   medianBurstIRE=20.0) for n in range(count)]
    Path(f"{path}.json").write_text(json.dumps(dict(videoParameters=video, fields=fields)))
