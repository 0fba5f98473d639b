"""Progress on standard error: a bar in a terminal or a notebook, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from yearclass.execution.task import inside_task

FIRST_LINE = 5.0  # seconds, so that quick work is silent
BETWEEN_LINES = 15.0  # seconds, or a twentieth of the time so far


@contextmanager
def progress_bar(description: str, total: int | None, enabled: bool = True) -> Iterator[Callable[..., None]]:
    """Show the progress of a block, which calls the function `advance(steps=1)`. A worker shows nothing."""
    console = Console(stderr=True)
    if not enabled or inside_task():
        yield lambda steps=1: None
    elif _can_draw(console):
        label = TextColumn("{task.description}", markup=False)
        counts = [MofNCompleteColumn(), TimeRemainingColumn()] if total else [TimeElapsedColumn()]
        with Progress(
            label, BarColumn(), *counts, console=console, transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(description, total=total)
            yield lambda steps=1: bar.advance(task, steps)
    else:
        with _ProgressLog(description, total) as lines:
            yield lines.advance


def announce(text: str, enabled: bool = True) -> None:
    """Print a line that stays, though not in a notebook, where it would be saved with the results."""
    if enabled and not inside_task() and not Console().is_jupyter:
        with suppress(OSError):  # a log that has been closed is no reason to lose the work
            print(text, file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


class _ProgressLog:
    """Progress as lines in a log. A thread writes them, so that one long step is not taken for a hang."""

    def __init__(self, description: str, total: int | None) -> None:
        self._description = description
        self._total = total
        self._began = time.monotonic()
        self._history = [(0.0, 0)]  # seconds, and steps done by then
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._write, daemon=True)

    def __enter__(self) -> "_ProgressLog":
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()
        self._thread.join()

    def advance(self, steps: int = 1) -> None:
        _, done = self._history[-1]
        self._history.append((time.monotonic() - self._began, done + steps))

    def _write(self) -> None:
        wait = FIRST_LINE
        while not self._ended.wait(wait):
            elapsed = time.monotonic() - self._began
            announce(progress_line(self._description, self._total, self._history[:], elapsed))
            wait = max(BETWEEN_LINES, elapsed / 20)


def progress_line(
    description: str, total: int | None, history: list[tuple[float, int]], elapsed: float
) -> str:
    """Describe progress. The time left goes by the later half's pace, as resumed work starts in a rush."""
    latest, done = history[-1]
    earlier, done_earlier = max(each for each in history if each[0] <= latest / 2)
    parts = [f"{done} of {total}"] if total else []
    parts.append(f"{duration(elapsed)} so far")
    if total and done > done_earlier:
        seconds_per_step = (latest - earlier) / (done - done_earlier)
        left = (total - done) * seconds_per_step - (elapsed - latest)
        if left >= 1:
            parts.append(f"about {duration(left)} left")
    return f"{description}: {', '.join(parts)}"


def _can_draw(console: Console) -> bool:
    # In a notebook rich draws through ipywidgets, and complains if that is missing.
    return find_spec("ipywidgets") is not None if console.is_jupyter else console.is_terminal
