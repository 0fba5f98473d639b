"""Which run the draws in a checkpoint belong to."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

from yearclass.engines import Engine
from yearclass.errors import InputError
from yearclass.execution.journal import Journal
from yearclass.execution.progress import announce
from yearclass.inference.evaluate import Points, as_points
from yearclass.inference.mode import Mode
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint


def start_values(model: Assessment, start: Points | Mode) -> dict[str, float]:
    return dict(as_points(model, start.evaluation.points if isinstance(start, Mode) else start).iloc[0])


def run_key(
    model: Assessment,
    start: Points | Mode,
    seed: int | None,
    chains: int,
    draws: int | None,
    target_accept: float,
    method: str,
    engine: Engine,
    other_modes: bool,
) -> str:
    """A hash of all that decides the draws. The limits on time and on draws only say where they end."""
    point = None if start is None else start_values(model, start)
    software = [version("yearclass"), source_of(model), engine.name]
    parts = [fingerprint(model), point, seed, chains, draws, target_accept, method, other_modes, software]
    return hashlib.sha256(json.dumps(parts, default=int).encode()).hexdigest()


def open_journal(folder: str | Path | None, key: str, progress: bool) -> Journal:
    journal = Journal(None if folder is None else Path(folder))
    if (stored := journal.read("key")) is None:
        journal.write("key", {"key": key})
    elif stored["key"] != key:
        raise InputError(
            "holds the draws of another model, start, seed, engine or settings; choose another checkpoint",
            source=str(folder),
        )
    else:
        announce(f"Carrying on from {folder}", progress)
    return journal
