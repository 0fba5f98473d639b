"""Runs this checkout and the last release by turns, each in a process of its own."""

import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

from benchmarks.common import MODELS

LAST_RELEASE = "806662a"
CHECKOUT = Path(__file__).parents[1]


@contextmanager
def last_release() -> Iterator[Path]:
    """A copy of it, from this checkout's history."""
    archive = subprocess.run(["git", "archive", LAST_RELEASE], cwd=CHECKOUT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def as_released(folder: Path, copy: Path) -> Path:
    """The release reads its own copy of an example, as ours may have newer keys."""
    return copy / "models" / folder.name if folder.parent == MODELS else folder.resolve()


def environment(checkout: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(checkout / "src"), "PYTHONWARNINGS": "ignore"}


@contextmanager
def answering(checkout: Path, script: str) -> Iterator[Callable[[object], list[float]]]:
    """`script` reads a line and prints numbers, for as long as it is asked."""
    with subprocess.Popen(
        [sys.executable, "-u", "-c", script],
        cwd=checkout,
        env=environment(checkout),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def ask(question: object) -> list[float]:
            assert process.stdin and process.stdout
            print(question, file=process.stdin, flush=True)
            return [float(number) for number in process.stdout.readline().split()]

        yield ask
