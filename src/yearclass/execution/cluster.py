"""The workers of a Dask cluster."""

import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from yearclass.errors import InputError, YearclassWarning
from yearclass.execution.task import WorkerError, run_packed, unpack

CONNECTION_SECONDS = 10.0


class ClusterPool:
    """A pool that sends tasks to a Dask cluster.

    Tasks and results travel as messages, so no disk is shared. Dask reruns the task of a lost worker.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            cause = "a cluster needs Dask; install it with `pip install 'yearclass[cluster]'`"
            raise InputError(cause, ("scheduler",)) from error
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = f"no Dask scheduler answers at '{address}' ({error}); give one as tcp://HOST:PORT"
            raise InputError(cause, ("scheduler",)) from error
        if not self._client.nthreads():
            note = f"the cluster at {address} has no workers yet; waiting for one"
            warnings.warn(note, YearclassWarning, stacklevel=2)

    def run(self, tasks: Iterable[bytes]) -> Generator[tuple[int, Any], None, None]:
        from distributed import as_completed

        futures = [self._client.submit(run_packed, task, pure=False) for task in tasks]
        unfinished = {future: position for position, future in enumerate(futures)}
        try:
            for future in as_completed(futures, loop=self._client.loop):
                yield unfinished.pop(future), self._outcome(future)
        finally:
            if unfinished and self._client.status == "running":
                self._client.cancel(list(unfinished))

    def close(self) -> None:
        self._client.close()

    def _outcome(self, future: Any) -> Any:
        try:
            reply = future.result()
        except (Exception, CancelledError) as error:
            return WorkerError(f"the cluster at {self._address} could not finish a task: {error}")
        future.release()
        return unpack(reply)
