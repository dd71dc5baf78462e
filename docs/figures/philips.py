"""Draws the figures of two-carrier.md and color-under.md: philips.py PHOTOGRAPH.png

Needs numpy, scipy and matplotlib, and the plugin on GST_PLUGIN_PATH.
"""

import shlex
import sys
import tempfile

import matplotlib.pyplot as plt
import numpy as np
from drawing import IMAGES, launch, save_plot
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.signal import welch

RATE = 40_000_000
RED = "videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xffbf0000"
TONE = "audiotestsrc freq=1000 volume=0.5 ! enc.audio"


def signal(line: str, rate: int = RATE) -> NDArray[np.float32]:
    return np.frombuffer(launch(f"{line} ! video/x-signal,format=f32le,rate={rate}"), "<f4")


def picture(line: str) -> NDArray[np.uint8]:
    rgb = launch(f"{line} ! videoconvert ! video/x-raw,format=RGB")
    return np.frombuffer(rgb, np.uint8).reshape(-1, 576, 720, 3)[-1]


def spectrum(axes: Axes, samples: NDArray[np.float32], title: str, top: float, labels: dict[str, float]) -> None:
    hertz, power = welch(samples, RATE, "blackmanharris", 8192)
    axes.plot(hertz / 1e6, 10 * np.log10(power / power.max()), linewidth=0.7)
    for text, megahertz in labels.items():
        axes.text(megahertz, 4, text, ha="center", fontsize=8)
    axes.set(xlim=(0, top), ylim=(-75, 14), ylabel="dB", title=title)


def save_pictures(name: str, lines: dict[str, str]) -> None:
    _, row = plt.subplots(1, len(lines), figsize=(3.4 * len(lines), 2.9), layout="constrained")
    for axes, (title, line) in zip(row, lines.items(), strict=True):
        axes.imshow(picture(line)[4:-4, 12:-12], aspect=11 / 12)
        axes.set_title(title, fontsize=10)
        axes.axis("off")
    plt.savefig(IMAGES / f"{name}.jpg", dpi=90, pil_kwargs={"quality": 85})


def two_carrier(photo: str) -> None:
    _, axes = plt.subplots(figsize=(10, 3), layout="constrained")
    labels = {"sound": 0.5, "colour 1": 1.8, "colour 2": 3.2, "luma": 7.5, "limiter's mirror images": 15}
    spectrum(axes, signal(f"{TONE} {photo} ! twocarrierenc name=enc"), "Two-carrier disc of a photograph", 20, labels)
    axes.set_xlabel("MHz")
    save_plot("two-carrier-spectrum")
    play = "twocarrierdec ! paldec separation=notch"
    save_pictures("two-carrier-gain", {
        "Equal channels": f"{photo} ! twocarrierenc ! {play}",
        "One 30% low, swapped": f"{photo} ! twocarrierenc low-gain=0.7 ! {play}",
        "One 30% low, swap=false": f"{photo} ! twocarrierenc low-gain=0.7 swap=false ! {play}",
    })  # fmt: skip


def color_under(photo: str) -> None:
    _, rows = plt.subplots(3, figsize=(10, 7), layout="constrained")
    labels = {"Fc": 1, "Fy - 2Fc": 2.16, "Fy": 4.16, "2Fy - Fc": 7.31, "3Fy": 12.47}
    for axes, method in zip(rows, ["linear", "limiter"], strict=False):
        samples = signal(f"{RED} ! palenc ! colorunderenc recording={method}")[: RATE // 55]
        spectrum(axes, samples, f"Flat red, recording={method}", 14, labels)
    dual = signal(f"{TONE} {photo} ! palenc ! colorunderenc name=enc plan=dual")
    spectrum(rows[2], dual, "A photograph, plan=dual", 14, {"sound": 0.3, "PAL": 1, "SECAM": 2.4, "luma": 7.5})
    rows[2].set_xlabel("MHz")
    save_plot("color-under-spectra")

    _, axes = plt.subplots(figsize=(10, 2.6), layout="constrained")
    for method in ["linear", "limiter"]:
        samples = signal(f"{RED} ! palenc ! colorunderenc recording={method}", 10 * RATE)
        axes.plot(np.arange(800) / 400, samples[100 * 25_600 + 12_000 :][:800], linewidth=1, label=method)
    axes.set(xlabel="µs", xlim=(0, 2.3), title="The limiter keeps the zero crossings of the sum")
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.legend(loc="right")
    save_plot("color-under-edges")

    lines = {}
    with tempfile.TemporaryDirectory() as folder:
        for method in ["linear", "limiter", "delay"]:
            samples = signal(f"{photo} ! palenc ! colorunderenc recording={method}")
            gain = 1 + 0.5 * np.sin(2 * np.pi * 300 * np.arange(len(samples)) / RATE)
            (samples * gain).astype("<f4").tofile(f"{folder}/{method}")
            source = f"filesrc location={folder}/{method} ! signalparse format=f32le rate={RATE} modulation=color-under"
            lines[f"recording={method}"] = f"{source} ! colorunderdec ! paldec"
        save_pictures("color-under-amplitude", lines)


def main() -> None:
    photo = f"filesrc location={shlex.quote(sys.argv[1])} ! pngdec ! videoconvert"
    photo += " ! video/x-raw,format=Y444_16LE,colorimetry=bt601 ! imagefreeze num-buffers=2"
    two_carrier(photo)
    color_under(photo)


if __name__ == "__main__":
    main()
