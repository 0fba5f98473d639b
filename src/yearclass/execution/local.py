"""A pool of worker processes on this machine."""

import os
from collections import deque
from collections.abc import Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from yearclass.execution.task import WorkerError, unpack
from yearclass.execution.worker import Worker

Inbox = deque[tuple[int, Any]]


class LocalPool:
    """Starts workers as they are needed and keeps them. A worker that dies fails only its own task."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._owner = os.getpid()
        self._idle: list[Worker] = []
        # Each run has its own inbox, because one may begin while another's results are being read.
        self._busy: dict[Worker, tuple[Inbox, int]] = {}

    def run(self, tasks: Iterable[bytes]) -> Generator[tuple[int, Any], None, None]:
        waiting = enumerate(tasks)
        inbox: Inbox = deque()
        try:
            upcoming = next(waiting, None)
            while upcoming or inbox or self._working_for(inbox):
                if upcoming and len(self._busy) < self._size:
                    self._assign(inbox, *upcoming)
                    upcoming = next(waiting, None)
                elif inbox:
                    yield inbox.popleft()
                else:
                    self._collect()
        finally:
            for worker in self._working_for(inbox):
                worker.stop()
                del self._busy[worker]

    def close(self) -> None:
        while self._idle:
            self._idle.pop().stop()
        while self._busy:
            self._busy.popitem()[0].stop()

    def __del__(self) -> None:
        if self._idle and os.getpid() == self._owner:  # a forked worker holds a copy of the pool
            self.close()

    def _working_for(self, inbox: Inbox) -> list[Worker]:
        return [worker for worker, (owner, _) in self._busy.items() if owner is inbox]

    def _assign(self, inbox: Inbox, position: int, task: bytes) -> None:
        while self._idle and not self._idle[-1].is_alive():
            self._idle.pop().stop()
        worker = self._idle.pop() if self._idle else Worker()
        self._busy[worker] = inbox, position
        with suppress(ConnectionError):  # it has died, which _collect will find
            worker.connection.send_bytes(task)

    def _collect(self) -> None:
        workers = {worker.connection: worker for worker in self._busy}
        worker = workers[wait(list(workers))[0]]
        try:
            reply = worker.connection.recv_bytes()
        except (EOFError, OSError):
            inbox, position = self._busy.pop(worker)
            cause = f"a worker process died (exit code {worker.stop()}); if memory ran out, use fewer workers"
            inbox.append((position, WorkerError(cause)))
        else:
            inbox, position = self._busy.pop(worker)
            self._idle.append(worker)
            inbox.append((position, unpack(reply)))
