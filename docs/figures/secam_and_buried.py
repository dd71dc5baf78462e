"""Draws the figures of secam.md and buried-subcarrier.md, and prints their tables: secam_and_buried.py KODAK_FOLDER

Needs numpy, matplotlib and Pillow, and the plugin on GST_PLUGIN_PATH.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from drawing import launch, save_plot


def still(photo: Path, rows: int, frames: int) -> str:
    return (
        f"filesrc location={photo} ! pngdec ! videoconvert ! videoscale add-borders=false"
        f" ! video/x-raw,format=Y444_16LE,width=720,height={rows},colorimetry=bt601 ! imagefreeze num-buffers={frames}"
        f" ! video/x-raw,framerate={'25/1' if rows == 576 else '30000/1001'}"
    )


def control_loop(photo: Path) -> None:
    """The rest frequency of every picture line, measured on its back porch."""
    _, panels = plt.subplots(1, 4, figsize=(10, 3), layout="constrained")
    count = (625 * np.arange(10)[:, None] + np.r_[23:310, 335:622]).ravel()
    for axes, sequence in zip(panels, ["six-line", "four-line", "two-line", "off"], strict=True):
        line = f"{still(photo, 576, 10)} ! secamenc oscillator=analog drift=100000 control-loop={sequence}"
        porch = np.frombuffer(launch(line), "<f4").reshape(-1, 1135)[count, 110:170].astype(float)
        middle, sides = porch[:, 1:-1], porch[:, :-2] + porch[:, 2:]
        hertz = np.arccos((middle * sides).sum(1) / (2 * middle**2).sum(1)) / (2 * np.pi) * 15625 * 1135
        error = (hertz - np.where(count % 2 == 0, 4406250, 4250000)) / 1e3
        for parity, color in enumerate(["tab:red", "tab:blue"]):
            axes.plot(count[count % 2 == parity] * 0.064, error[count % 2 == parity], ",", color=color)
        axes.axhspan(-2, 2, color="0.9")
        axes.set(title=sequence, xlabel="ms", ylim=None if sequence == "off" else (-6, 6))
        print(f"{sequence}: mean {error.mean():.2f} kHz, worst {abs(error).max():.2f} kHz")
    panels[0].set_ylabel("rest frequency error (kHz)")
    save_plot("secam-control-loop", 16)


def separations(photo: Path) -> None:
    _, panels = plt.subplots(2, 4, figsize=(9, 4.1), layout="constrained")
    for row, channel in zip(panels, ["", "signalrender ! signalchannel snr=14 ! timebase !"], strict=True):
        for axes, separation in zip(row, ["notch", "comb", "2d", "3d"], strict=True):
            decoder = f"secamdec separation={separation} ! videoconvert ! video/x-raw,format=RGB"
            rgb = np.frombuffer(launch(f"{still(photo, 576, 3)} ! secamenc ! {channel} {decoder}"), np.uint8)
            axes.imshow(rgb.reshape(-1, 576, 720, 3)[1, 180:260, 180:280], interpolation="nearest")
            axes.set_title(separation + (", noisy" if channel else ""), fontsize=10)
            axes.axis("off")
    save_plot("secam-separations", 256)


def leak() -> None:
    """What is left of a flat colour's 1.53 MHz carrier in the NTSC output, against its level on the disc."""
    disc = "videotestsrc num-buffers=5 pattern=solid-color foreground-color=0xffbf0000 ! buriedsubenc"
    probe = np.hanning(640) * np.exp(2j * np.pi * 97.5 / 910 * np.arange(640))

    def level(line: str) -> float:
        frames = np.frombuffer(launch(line), "<f4").reshape(-1, 525, 910)[:4, np.r_[30:250, 295:515], 200:840]
        return 10 * np.log10(np.mean(abs(frames @ probe) ** 2))

    plt.figure(figsize=(6.5, 3.5), layout="constrained")
    errors, recorded = [1, 4, 16, 32], level(disc)
    channel = f"{disc} ! signalrender ! video/x-signal,rate=14318182 ! signalchannel wow-rate=7.5"
    for options in ["baseband stabilize=false", "envelope stabilize=false", "baseband", "envelope", "best"]:
        leaks = [level(f"{channel} wow={error / 2} ! buriedsubdec method={options}") - recorded for error in errors]
        plt.semilogx(errors, leaks, "x--" if options.startswith("envelope") else "o-", label=options)
        print(f"{options}: {leaks[errors.index(16)]:.1f} dB at 16 µs")
    plt.xticks(errors, [str(error) for error in errors])
    plt.xlabel("timing error at 7.5 Hz (µs peak to peak)")
    plt.ylabel("chroma left in luma (dB)")
    plt.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    save_plot("buried-leak", 32)


def photographs(photos: list[Path]) -> None:
    def codes(line: str) -> np.ndarray:
        picture = np.frombuffer(launch(f"{line} ! queue ! video/x-raw,format=Y444_16LE"), "<u2").reshape(3, 480, 720)
        return picture[:, 16:-16, 32:-32] / (256 * np.array([219, 224, 224])[:, None, None])

    sources = [still(photo, 480, 1) for photo in photos]
    originals = np.array([codes(source) for source in sources])
    for method in ["baseband", "envelope", "best"]:
        chain = f"buriedsubenc ! buriedsubdec method={method} ! ntscdec"
        played = np.array([codes(f"{source} ! {chain}") for source in sources])
        power = ((played - originals) ** 2).mean((2, 3))
        luma, chroma = -10 * np.log10([power[:, 0], power[:, 1:].mean(1)]).mean(1)
        print(f"{method}: {luma:.1f} dB luma, {chroma:.1f} dB chroma")


if __name__ == "__main__":
    kodak = Path(sys.argv[1])
    control_loop(kodak / "kodak-05.png")
    separations(kodak / "kodak-05.png")
    leak()
    photographs(sorted(kodak.glob("kodak-*.png"))[:4])
