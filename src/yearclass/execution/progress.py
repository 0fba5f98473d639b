"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from yearclass.execution.task import inside_task


@contextmanager
def progress_bar(description: str, total: int | None, enabled: bool = True) -> Iterator[Callable[..., None]]:
    """Give `advance(steps=1)`. The bar is drawn only in a terminal or a notebook, and never by a worker."""
    if not enabled or inside_task() or not _can_draw(console := Console(stderr=True)):
        yield lambda steps=1: None
        return
    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4
    ) as bar:
        task = bar.add_task(description, total=total)
        yield lambda steps=1: bar.advance(task, steps)


def _can_draw(console: Console) -> bool:
    # In a notebook rich draws through ipywidgets, and complains if that is missing.
    return find_spec("ipywidgets") is not None if console.is_jupyter else console.is_terminal
