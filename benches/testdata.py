"""Where the real captures and pictures are. They are not part of the project; CONTRIBUTING.md lists their sources."""

import argparse
import os
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
DEFAULT = PROJECT / os.environ.get("BACKPORCH_TEST_DATA", "../shared/data")


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, default=DEFAULT, help="the test data (default: $BACKPORCH_TEST_DATA)")


def find(data: Path, name: str) -> Path:
    """A file or folder of the test data. Exits with advice if it is missing."""
    if not (data / name).exists():
        raise SystemExit(f"{data / name} does not exist: give --data, or set BACKPORCH_TEST_DATA")
    return data / name
