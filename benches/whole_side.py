#!/usr/bin/env python3
"""Pipe a long LaserDisc capture with every kind of mishap through `backporch decode`, and check what comes out.

    whole_side.py [--seconds 600] [--baseline 60] [--backporch PATH]

Every intact frame must come out in its place, each mishap must be reported at its time, sound must stay within 1 ms of
the picture to the end, and peak memory must be that of the shorter baseline run. The RF is made as it is piped; the
decoded movie goes to a temporary folder, which needs some gigabytes. Needs numpy, scipy and ffmpeg.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import side_rf
import testdata
from mishaps import LEAD_IN, LEAD_OUT, Captures, Codes, cav, ffmpeg
from mishaps import RATE as MISHAPS_RATE
from scipy import signal
from side_rf import BEEP_INTERVAL, FRAME, FRAME_RATE, WIDTH, Rf

SOUND_RATE = 44_100
NO_PICTURE = 0xFFFE  # What frames show that are not part of the programme. They do not beep.
MEMORY_TOLERANCE = 1.1


@dataclass
class Mishap:
    kind: str
    sample: int


class Player:
    """Writes what a player would, and notes what a decoder owes for it."""

    def __init__(self, pipe: IO[bytes], data: Path) -> None:
        self.disc, self.pipe, self.data = side_rf.Disc(), pipe, data
        self.samples, self.picture = 0, 1
        self.intact: list[tuple[int, int]] = []  # Each frame's first sample, and its picture.
        self.mishaps: list[Mishap] = []
        self.has_digital_sound = False

    def write(self, rf: np.ndarray) -> None:
        self.pipe.write((np.clip(rf, -128, 127) + 128).astype(np.uint8).data)
        self.samples += len(rf)

    def expect(self, kind: str) -> None:
        self.mishaps.append(Mishap(kind, self.samples))

    def next_frame(self, codes: Codes | None = None) -> Rf:
        self.picture += 1
        return self.disc.frame(self.picture - 1, codes or cav(self.picture - 1, 1 + (self.picture - 1) // 1000))

    def play(self, frames: int, change: Callable[[Rf], np.ndarray] = lambda rf: rf) -> None:
        for _ in range(frames):
            self.intact.append((self.samples, self.picture))
            self.write(change(self.next_frame()))

    def play_other(self, codes: list[Codes]) -> None:
        for frame in codes:
            self.write(self.disc.frame(NO_PICTURE, frame))

    def silence(self, frames: float) -> None:
        for _ in range(round(4 * frames)):
            self.write(4 * self.disc.hiss(FRAME // 4))

    def spin_up(self, codes: Codes) -> None:
        for percent in range(70, 97, 2):
            self.write(signal.resample_poly(self.disc.frame(NO_PICTURE, codes).astype(np.float32), 100, percent))

    def jump(self, pictures: int, lines: float) -> None:
        self.write(self.next_frame()[:FRAME * 3 // 10])
        self.picture += pictures - 1
        self.write(self.next_frame()[FRAME * 3 // 10 + round(lines * WIDTH):])


def skip(player: Player) -> None:
    player.expect("skip")
    player.jump(3, 10.5)


def skip_back(player: Player) -> None:
    player.expect("repeat")
    player.jump(-7, 0)


def still(player: Player) -> None:
    player.play(1)
    player.expect("pause")
    for _ in range(12):
        player.picture -= 1
        player.play(1)


def stop_and_start(player: Player) -> None:
    player.expect("loss")
    player.silence(10.25)
    player.spin_up([0] * 6)


def dropped_samples(player: Player) -> None:
    player.expect("loss")
    player.write(np.delete(player.next_frame(), slice(600_000, 604_096)))


def clipping(player: Player) -> None:
    player.expect("clipping")
    player.play(8, lambda rf: 4 * rf)


def weak_signal(player: Player) -> None:
    player.expect("weak-signal")
    # So sudden a fall is a dropout until the decoder has measured the new level, so this frame is not intact.
    player.write(np.rint(player.next_frame() / 20))
    player.play(7, lambda rf: np.rint(rf / 20))


def fade(player: Player) -> None:
    """Into the next track, for 150 microseconds. It is a dropout, and no event."""
    depth = np.zeros(FRAME)
    depth[300_000:304_300] = signal.windows.tukey(4300, 0.3)
    player.play(1, lambda rf: rf * (1 - 0.7 * depth) + 0.35 * depth * np.roll(rf, 500_333))


def misread_codes(player: Player) -> None:
    for line, word in ((1, 0xF77777), (2, 0xF0DD07), (4, 0x80EEEE), (5, 0x8F7DDD)):
        codes = cav(player.picture, 1 + player.picture // 1000)
        codes[line] = word
        player.intact.append((player.samples, player.picture))
        player.write(player.next_frame(codes))
        player.play(3)


def digital_sound(player: Player) -> None:
    """A real disc's EFM, on three frames only. It is left out without the test data."""
    if player.data.exists():
        efm = Captures(player.data).efm()
        efm = side_rf.CARRIER * np.interp(np.arange(3 * FRAME) * MISHAPS_RATE / side_rf.RATE, np.arange(len(efm)), efm)
        pieces = iter(np.split(efm, 3))
        player.play(3, lambda rf: rf + next(pieces))
        player.has_digital_sound = True


MISHAPS = (skip, still, clipping, misread_codes, skip_back, stop_and_start, fade, digital_sound, dropped_samples,
           weak_signal)


def play_side(player: Player, seconds: float) -> None:
    player.silence(30)
    player.spin_up(cav(9000))
    player.play_other([cav(n, 9) for n in (8000, 8001, 8002)])
    player.expect("repeat")
    player.play_other([cav(n, 5) for n in (4100, 4101)])
    player.expect("lead-in")
    player.play_other([LEAD_IN] * 6)
    between = max(15, round((seconds * FRAME_RATE - 170) / (len(MISHAPS) + 1)))
    for mishap in MISHAPS:
        player.play(between)
        mishap(player)
    player.play(between)
    player.expect("lead-out")
    player.play_other([LEAD_OUT] * 6)
    player.expect("repeat")
    player.play_other([cav(player.picture * share // 10, 0) for share in (9, 7, 5, 3, 1)])


def decode(arguments: argparse.Namespace, seconds: float, movie: Path) -> tuple[Player, str, float]:
    """What was played, what the command said, and its peak memory in megabytes. It is not told the rate."""
    with tempfile.TemporaryFile("w+") as log:
        command = [arguments.backporch, "decode", "--force", "--separation", arguments.separation, "-", str(movie)]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log)
        assert process.stdin
        player = Player(process.stdin, arguments.data)
        memory = 0.0
        try:
            play_side(player, seconds)
            # The figure that a child leaves behind includes this process's own memory, from before it was replaced.
            memory = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
            process.stdin.close()
        except BrokenPipeError:
            pass
        status = process.wait()
        log.seek(0)
        said = "".join(line for line in log if not line.startswith("frame "))
    if status != 0:
        raise SystemExit(f"backporch failed:\n{said}")
    return player, said, memory


def track(movie: Path, title: str) -> np.ndarray:
    return np.frombuffer(ffmpeg(movie, "-map", f"0:m:title:{title}", "-af", "pan=1c|c0=c0", "-f", "s16le"), "<i2")


def check(player: Player, said: str, movie: Path) -> list[tuple[str, bool]]:
    columns = ffmpeg(movie, "-vf", "crop=16:480:352:0,scale=1:480,format=gray", "-vsync", "0", "-f", "rawvideo")
    shown = side_rf.numbers_shown(np.frombuffer(columns, np.uint8).reshape(-1, 480))
    # The frames of the movie are whole, so each jump or loss may move the later ones by up to half a frame.
    places, origin = [], np.flatnonzero(shown == 1)[0] - player.intact[0][0] / FRAME
    missing = []
    for sample, picture in player.intact:
        near = round(origin + sample / FRAME)
        found = [place for place in (near, near - 1, near + 1) if shown[place] == picture]
        places += found[:1]
        missing += [] if found else [picture]
        origin = found[0] - sample / FRAME if found else origin
    results = [(f"{len(places)} of {len(player.intact)} intact frames; missing: {missing[:20]}", not missing)]

    start = player.intact[0][0] / side_rf.RATE - places[0] / FRAME_RATE
    events = [(3600 * int(h) + 60 * int(m) + float(s) + start, text.replace("weak signal", "weak-signal"))
              for h, m, s, text in re.findall(r"^  (?:events)? +(\d+):(\d\d):([\d.]+) (.*)$", said, re.MULTILINE)]
    for mishap in player.mishaps:
        time = mishap.sample / side_rf.RATE
        is_told = any(text.startswith(mishap.kind) and abs(at - time) < 2.5 / FRAME_RATE for at, text in events)
        results.append((f"{mishap.kind} at {time:.2f} s is reported", is_told))
    last = player.intact[-1][1]
    results.append((f"the programme is pictures 1 to {last}", f"pictures 1 to {last}, {1 + last // 1000} chap" in said))

    sound = track(movie, "Analogue")
    surplus = 1e3 * (len(sound) / SOUND_RATE - len(shown) / FRAME_RATE)
    results.append((f"sound ends {surplus:+.3f} ms from the picture", abs(surplus) < 1))
    lateness = []
    for place in (place for place in places if shown[place] % BEEP_INTERVAL == 0):
        if list(shown[place - 2:place + 1] - shown[place]) == [-2, -1, 0]:
            due = round(place / FRAME_RATE * SOUND_RATE)
            level = np.abs(sound[due - 441:due + 441].astype(int))
            lateness.append((np.argmax(level > level.max() / 2) - 441) / SOUND_RATE * 1e3)
    worst = float(np.abs(lateness).max())
    results.append((f"{len(lateness)} beeps are within {worst:.2f} ms of their pictures", worst < 1))
    if player.has_digital_sound:
        results.append(("the late digital sound is kept", "Digital" in said and bool(track(movie, "Digital").any())))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=600, help="the length of the side")
    parser.add_argument("--baseline", type=float, default=60, help="the length to compare memory with; 0 for none")
    parser.add_argument("--separation", default="3d")
    parser.add_argument("--backporch", default=str(testdata.PROJECT / "target/release/backporch"))
    testdata.add_option(parser)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        movie = Path(folder) / "side.mkv"
        player, said, memory = decode(arguments, arguments.seconds, movie)
        print(said)
        results = check(player, said, movie)
        if arguments.baseline:
            baseline = decode(arguments, arguments.baseline, movie)[2]
            text = f"peak memory is {memory:.0f} MB, and {baseline:.0f} MB for {arguments.baseline:g} s"
            results.append((text, memory < MEMORY_TOLERANCE * baseline))
    for text, holds in results:
        print("ok    " if holds else "FAILED", text)
    sys.exit(0 if all(holds for _, holds in results) else 1)


if __name__ == "__main__":
    main()
