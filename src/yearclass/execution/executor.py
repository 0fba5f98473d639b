"""The one way that chains, runs, profile points, peels and replicates are spread out."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from math import ceil
from pathlib import Path
from typing import Self, TypeVar

from yearclass.errors import InputError
from yearclass.execution.cluster import ClusterPool
from yearclass.execution.local import LocalPool
from yearclass.execution.task import attempt, inside_task, pack

Item = TypeVar("Item")
Output = TypeVar("Output")


class Executor:
    """An executor runs a function on many items, in local processes or on a Dask cluster.

    `scheduler` is the address of a cluster.
    `workers` limits the local processes, and is itself limited to the usable cores, which is the default.
    With one worker, or from inside another executor's task, items run in turn in this process. Use it in a
    `with` block: workers start on first use and last until the block ends.
    """

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"must be 1 or more, not {workers}", ("workers",))
        if workers is not None and scheduler is not None:
            raise InputError("give workers or a scheduler, not both; a cluster has its own workers")
        self.workers = usable_cores() if workers is None else min(workers, usable_cores())
        self.scheduler = scheduler
        self._pool: LocalPool | ClusterPool | None = None

    def map(
        self,
        function: Callable[[Item], Output],
        items: Iterable[Item],
        progress: Callable[[], object] | None = None,
    ) -> list[Output]:
        """Return the results in the order of `items`, calling `progress()` as each ends.

        The first failure is raised, and stops the rest.
        """
        results = {}
        with closing(self.completed(function, items)) as outcomes:
            for position, outcome in outcomes:
                if isinstance(outcome, Exception):
                    raise outcome
                results[position] = outcome
                if progress is not None:
                    progress()
        return [results[position] for position in range(len(results))]

    def completed(
        self, function: Callable[[Item], Output], items: Iterable[Item]
    ) -> Generator[tuple[int, Output | Exception], None, None]:
        """Yield each item's position, with its result or the exception it raised, as soon as it ends."""
        if self._runs_here():
            yield from enumerate(attempt(function, item) for item in items)
            return
        if self._pool is None:
            self._pool = LocalPool(self.workers) if self.scheduler is None else ClusterPool(self.scheduler)
        yield from self._pool.run(pack(function, item) for item in items)

    def close(self) -> None:
        """Stop the workers, as the end of a `with` block does."""
        pool = self._pool
        self._pool = None
        if pool is not None:
            pool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, object]:
        """Let a task carry its executor, but not that executor's processes."""
        return {**vars(self), "_pool": None}

    def _runs_here(self) -> bool:
        if inside_task():
            return True
        # A daemon, such as a worker of the user's own pool, may not start processes.
        return self.scheduler is None and (self.workers == 1 or multiprocessing.current_process().daemon)


@contextmanager
def executor_for(executor: Executor | None) -> Iterator[Executor]:
    """Give the caller's executor, which stays open, or else a default one for the block."""
    if executor is not None:
        yield executor
    else:
        with Executor() as default:
            yield default


def usable_cores() -> int:
    """Count the cores that this process may use, which a job scheduler or a container may have limited."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no quota reads "max"
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, ceil(int(quota) / int(period)))
    return min(cores, 60) if sys.platform == "win32" else cores  # Windows waits on at most 63 things at once
