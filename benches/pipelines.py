#!/usr/bin/env python3
"""Speed and peak memory of the command and of whole pipelines, start-up included, beside the peers that are installed.

Run `scripts/run --version` first, to build. The peers are `ld-decode` on the path, and the Python packages `vsanalog`
and `vapoursynth-composite`. Inputs are made in a temporary folder and take about 3 GB.
"""

import argparse
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

FRAMES = 150
"""Six seconds of PAL, five of NTSC."""

RASTERS = {"pal": (576, "25/1"), "ntsc": (480, "30000/1001")}
AT_40_MHZ = "video/x-signal,rate=40000000,format=s16le"
SOUND = "audiotestsrc num-buffers=260 ! r.audio"
HEAR = "p.audio ! queue ! fakesink"


# The command's own jobs, by the arguments that follow its input.
JOBS = {
    "to FFV1 and FLAC": ["out.mkv"],
    "to `3d` pictures": ["out.y4m"],
    "to `2d` pictures": ["out.y4m", "--separation", "2d"],
    "to `.tbc`": ["out.tbc"],
}
ONE_CORE = ["taskset", "--cpu-list", "0"]
AVX2 = ["env", "BACKPORCH_SIMD=avx2"]


def pictures(system: str) -> str:
    rows, rate = RASTERS[system]
    return f"filesrc location={system}.yuv blocksize={720 * rows * 2} ! " + (
        f"rawvideoparse format=y42b width=720 height={rows} framerate={rate}"
    )


def frames(name: str) -> str:
    return f"filesrc location={name}.tbc ! tbcdemux ! queue"


def capture(name: str, properties: str = "") -> str:
    return f"filesrc location={name} ! signalparse {properties}"


def play(signal: str, player: str, rest: str) -> str:
    return f"{signal} ! {player} name=p p.src ! queue ! {rest} ! fakesink {HEAR}"


@dataclass
class Recording:
    """Pictures and a tone on their way to a signal."""

    source: str
    recorder: str
    caps: str = AT_40_MHZ

    def into(self, sink: str) -> str:
        return f"{self.source} ! {self.recorder} name=r ! {self.caps} ! {sink} {SOUND}"


RECORDINGS = {
    "pal.s16": Recording(frames("pal"), "laserdiscenc"),
    "ntsc.s16": Recording(frames("ntsc"), "laserdiscenc sound=digital"),
    "two-carrier.s16": Recording(pictures("pal"), "twocarrierenc"),
    "color-under.s16": Recording(frames("pal"), "colorunderenc"),
    "ced.s16": Recording(f"{pictures('ntsc')} ! buriedsubenc ! queue", "cedenc"),
    "channel.cs16": Recording(frames("pal"), "broadcastenc system=i", "video/x-signal,rate=20000000,format=cs16le"),
}

# The launch line that makes each input. It names the inputs that it needs in turn.
INPUTS = {
    "pal.tbc": f"{pictures('pal')} ! palenc ! tbcsink location=pal.tbc",
    "ntsc.tbc": f"{pictures('ntsc')} ! ntscenc ! tbcsink location=ntsc.tbc",
    "secam.tbc": f"{pictures('pal')} ! secamenc ! tbcsink location=secam.tbc",
    "baseband.s16": f"{frames('pal')} ! signalrender ! {AT_40_MHZ} ! filesink location=baseband.s16",
    **{name: recording.into(f"filesink location={name}") for name, recording in RECORDINGS.items()},
}

PIPELINES = {
    "palenc": f"{pictures('pal')} ! palenc ! fakesink",
    "ntscenc": f"{pictures('ntsc')} ! ntscenc ! fakesink",
    "secamenc": f"{pictures('pal')} ! secamenc ! fakesink",
    **{
        f"{system}dec {separation}": f"{frames(system)} ! {system}dec separation={separation} ! fakesink"
        for system in ("pal", "ntsc", "secam")
        for separation in ("notch", "comb", "2d", "3d")
    },
    "timebase, 40 MHz PAL": f"{capture('baseband.s16')} ! timebase ! fakesink",
    "signalparse, PAL .ldf": f"{capture('pal.ldf')} ! fakesink",
    "laserdiscenc, PAL": RECORDINGS["pal.s16"].into("fakesink"),
    "twocarrierenc": RECORDINGS["two-carrier.s16"].into("fakesink"),
    "twocarrierdec": play(capture("two-carrier.s16"), "twocarrierdec", "video/x-composite"),
    "colorunderenc, PAL": RECORDINGS["color-under.s16"].into("fakesink"),
    "colorunderdec, PAL": play(capture("color-under.s16"), "colorunderdec", "video/x-composite"),
    "buriedsubenc and cedenc": RECORDINGS["ced.s16"].into("fakesink"),
    **{
        f"ceddec and buriedsubdec {method}": play(capture("ced.s16"), "ceddec", f"buriedsubdec method={method}")
        for method in ("best", "baseband", "envelope")
    },
    "broadcastenc, 20 MHz": RECORDINGS["channel.cs16"].into("fakesink"),
    "broadcastdec, 20 MHz": play(capture("channel.cs16", "rate=20000000"), "broadcastdec system=i", "video/x-signal"),
}

VSANALOG = "import vsanalog; [0 for _ in vsanalog.decode_4fsc_video('{}.tbc', decoder='{}').frames(close=True)]"
VSCOMPOSITE = """
import vapoursynth as vs
blank = vs.core.std.BlankClip(width=720, height={rows}, length=4, format=vs.YUV444P16).std.SetFieldBased(2)
signal = vs.core.composite.Encode(blank, standard='{system}').std.Loop({frames})[:{frames}]
[0 for _ in vs.core.composite.Decode(signal, standard='{system}', dimensions={dimensions}).frames(close=True)]
"""


@dataclass
class Result:
    seconds: float
    processor_seconds: float
    megabytes: float


def measure(command: list[str]) -> Result:
    # Otherwise the last run's output would be written to the disk during this one.
    for old in Path().glob("out.*"):
        old.unlink()
    start = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    return Result(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def has_vscomposite() -> bool:
    probe = [sys.executable, "-c", "import vapoursynth; vapoursynth.core.composite"]
    return subprocess.run(probe, capture_output=True, check=False).returncode == 0


def launch(line: str) -> list[str]:
    return ["gst-launch-1.0", "-q", *line.split()]


def files_read_by(line: str) -> list[str]:
    return re.findall(r"filesrc location=(\S+)", line)


class Bench:
    def __init__(self, video: Path | None, only: str, runs: int) -> None:
        self.video, self.only, self.runs = video, only, runs

    def make(self, name: str) -> None:
        """Makes an input, unless it is there."""
        stem, kind = name.rsplit(".", 1)
        if Path(name).exists():
            return
        if kind == "yuv":
            rows, rate = RASTERS[stem]
            source = ["-stream_loop", "-1", "-i", str(self.video)] if self.video else ["-f", "lavfi", "-i", "testsrc2"]
            shape = ["-s", f"720x{rows}", "-r", rate, "-pix_fmt", "yuv422p", "-frames:v", str(FRAMES)]
            measure(["ffmpeg", *source, *shape, name])
        elif kind == "ldf":
            # Real captures have ten bits and noise, and FLAC is slower on those.
            self.run(f"{capture(f'{stem}.s16')} ! signalchannel snr=35 ! filesink location=noisy.raw")
            low_bits = bytes(byte & 0xC0 for byte in range(256))
            with open("noisy.raw", "r+b") as noisy:
                while block := bytearray(noisy.read(1 << 24)):
                    block[::2] = block[::2].translate(low_bits)
                    noisy.seek(-len(block), os.SEEK_CUR)
                    noisy.write(block)
            measure(["ffmpeg", "-f", "s16le", "-ar", "40000", "-i", "noisy.raw", "-c:a", "flac", "-f", "ogg", name])
            Path("noisy.raw").unlink()
        else:
            self.run(INPUTS[name])

    def run(self, line: str) -> None:
        for name in files_read_by(line):
            self.make(name)
        measure(launch(line))

    def report(self, row: str, command: list[str], inputs: list[str], count: int = FRAMES, runs: int = 1) -> None:
        """Prints the best of some runs, each of `count` frames."""
        if not re.search(self.only, row):
            return
        for name in inputs:
            self.make(name)
        best = min((measure(command) for _ in range(runs)), key=lambda result: result.seconds)
        print(f"| {row} | {count / best.seconds:.1f} fps | {best.megabytes:.0f} MB |", flush=True)

    def compare(self, row: str, commands: list[list[str]], capture: str) -> None:
        """Prints the first command's speed, and how many times as fast it is as any second. They take turns."""
        if not re.search(self.only, row):
            return
        self.make(capture)
        turns = [[measure(command) for command in commands] for _ in range(self.runs)]
        own, *other = (min(runs, key=lambda result: result.seconds) for runs in zip(*turns, strict=True))
        cells = [f"{FRAMES / own.seconds:.1f} fps", f"{own.processor_seconds / FRAMES * 1e3:.0f} ms"]
        cells += [f"{own.megabytes:.0f} MB", *(f"{FRAMES / each.seconds:.1f} fps" for each in other)]
        cells += [f"{each.seconds / own.seconds:.2f}×" for each in other]
        print(f"| {row} | {' | '.join(cells)} |", flush=True)

    def commands(self, ours: Path, earlier: Path | None) -> None:
        for system in RASTERS:
            name, ldf = system.upper(), f"{system}.ldf"
            decode = {job: [str(ours), "decode", "--quiet", ldf, *rest] for job, rest in JOBS.items()}
            for job, command in decode.items():
                before = [[str(earlier), *command[1:]]] if earlier else []
                self.compare(f"decode {name} {job}", [command, *before], ldf)
            restore = [str(ours), "restore", "--quiet", ldf, "out.mkv"]
            self.compare(f"restore {name}, against decode", [restore, decode["to FFV1 and FLAC"]], ldf)
            for job in ("to `3d` pictures", "to `.tbc`"):
                self.compare(f"decode {name} {job}, against one core", [decode[job], ONE_CORE + decode[job]], ldf)
            self.compare(f"decode {name} to `3d` pictures with AVX2", [AVX2 + decode["to `3d` pictures"]], ldf)

    def pipelines(self) -> None:
        for row, line in PIPELINES.items():
            self.report(row, launch(line), files_read_by(line), runs=self.runs)
        chain = "signalparse format=s16le rate=40000000 modulation=laserdisc ! laserdiscdec ! dropoutfix ! paldec"
        long_pipe = f"for i in $(seq 10); do cat pal.s16; done | gst-launch-1.0 -q fdsrc ! {chain} ! fakesink"
        self.report("LaserDisc pal, ten times as long, from a pipe", ["sh", "-c", long_pipe], ["pal.s16"], 10 * FRAMES)

    def peers(self) -> None:
        if importlib.util.find_spec("vsanalog"):
            for system, decoder in (("pal", "pal2d"), ("ntsc", "ntsc2d"), ("secam", "secam")):
                command = [sys.executable, "-c", VSANALOG.format(system, decoder)]
                self.report(f"peer: vsanalog {decoder}", command, [f"{system}.tbc"])
        if has_vscomposite():
            for system, (rows, _) in RASTERS.items():
                for dimensions in (2, 3):
                    script = VSCOMPOSITE.format(rows=rows, system=system, frames=FRAMES, dimensions=dimensions)
                    command = [sys.executable, "-c", script]
                    self.report(f"peer: vapoursynth-composite {system} {dimensions}D", command, [])
        self.report("peer: FFmpeg, PAL .ldf", ["ffmpeg", "-i", "pal.ldf", "-f", "null", "-"], ["pal.ldf"])
        if shutil.which("ld-decode"):
            for system, kind in (("pal", "ldf"), ("ntsc", "ldf")):
                options = [f"--{system}", "--threads", str(os.cpu_count()), "--noEFM"]
                command = ["ld-decode", *options, f"{system}.{kind}", "out"]
                self.report(f"peer: ld-decode, LaserDisc {system} .{kind} to .tbc", command, [f"{system}.{kind}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("only", nargs="?", default="", help="run only the rows whose names match this pattern")
    parser.add_argument("--video", type=Path, help="pictures to encode, in place of a test pattern")
    parser.add_argument("--build", type=Path, default=Path(__file__).parent.parent / "target/release")
    parser.add_argument("--against", type=Path, help="another build of the command, to run in turn with this one")
    parser.add_argument("--runs", type=int, default=2, help="how many runs to take the best of")
    parser.add_argument("--keep", type=Path, help="a folder to keep the inputs in for the next run")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    os.environ["GST_PLUGIN_PATH"] = str(arguments.build.resolve())
    bench = Bench(arguments.video and arguments.video.resolve(), arguments.only, arguments.runs)
    ours, earlier = arguments.build.resolve() / "backporch", arguments.against and arguments.against.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(arguments.keep or scratch)
        print("| command | speed | processor time a frame | peak memory | the other | ratio |\n" + "|---" * 6 + "|")
        bench.commands(ours, earlier)
        print("\n| pipeline | speed | peak memory |\n|---|---|---|")
        bench.pipelines()
        if not arguments.no_peers:
            bench.peers()


if __name__ == "__main__":
    main()
