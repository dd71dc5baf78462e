"""What the scripts that draw the figures share."""

import io
import shlex
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

IMAGES = Path(__file__).parent.parent / "images"


def launch(line: str) -> bytes:
    """What comes out at the end of a pipeline."""
    return subprocess.check_output(["gst-launch-1.0", "-q", *shlex.split(line), "!", "fdsink"])


def save_plot(name: str, colors: int = 32) -> None:
    drawn = io.BytesIO()
    plt.savefig(drawn, dpi=90)
    Image.open(drawn).convert("RGB").quantize(colors).save(IMAGES / f"{name}.png", optimize=True)
