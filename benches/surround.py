#!/usr/bin/env python3
"""Ten seconds of FFmpeg's AC-3 and DTS, recorded on an NTSC disc and played through wow, noise and dropouts.

Prints how many frames come back exactly, and fails if any has changed or is missing. Run `scripts/run --version`
first, to build.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

TRACKS = {
    "ac3": ("-ar 48000 -b:a 384k", "ac3parse", 1536, 0),
    # The digital track's first 16 ms lie before the disc starts.
    "dts": ("-ar 44100 -b:a 1234800 -strict -2", "dcaparse", 1792, 2),
}
"""FFmpeg's options, the parser, the bytes in a frame, and the first frame that can come back."""


def frames_of(path: Path, size: int) -> list[bytes]:
    data = path.read_bytes()
    return [data[start:start + size] for start in range(0, len(data), size)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parent.parent / "target/release")
    parser.add_argument("--faults", default="wow=5 snr=30 dropout-rate=100", help="the properties of signalchannel")
    arguments = parser.parse_args()
    environment = os.environ | {"GST_PLUGIN_PATH": str(arguments.build.resolve())}
    line = (
        "videotestsrc num-buffers=304 ! video/x-raw,width=720,height=480,framerate=30000/1001 ! ntscenc "
        f"! laserdiscenc name=master ! signalchannel {arguments.faults} ! laserdiscdec name=disc ! fakesink"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, (options, element, _, _) in TRACKS.items():
            encode = f"ffmpeg -v error -f lavfi -i anoisesrc=d=10:seed=1 -ac 6 {options} in.{name}"
            subprocess.run(encode.split(), cwd=folder, check=True)
            line += f" filesrc location=in.{name} ! {element} ! master.audio_{name}"
            line += f" disc.audio_{name} ! filesink location=out.{name} async=false"
        subprocess.run(["gst-launch-1.0", "-q", *line.split()], cwd=folder, env=environment, check=True)
        is_exact = True
        for name, (_, _, size, first) in TRACKS.items():
            sent, received = (frames_of(Path(folder, f"{way}.{name}"), size) for way in ("in", "out"))
            print(f"{name}: {len(set(sent) & set(received))} of {len(sent)} frames exact, {len(received)} received")
            is_exact &= received == sent[first:]
    raise SystemExit(not is_exact)


if __name__ == "__main__":
    main()
