"""Keeps each piece of a run as it is made, so that an interrupted run can carry on.

To carry on, the run starts again from its beginning and finds its pieces already done. Two rules keep it from
taking draws that are not its own. Every piece carries the key of the run that made it, and the density that
is stored with a piece must be the one that today's Stan code gives.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from zipfile import BadZipFile

import numpy as np

from yearclass.engines import Engine
from yearclass.errors import InputError
from yearclass.execution.progress import announce
from yearclass.files.writing import write_atomically
from yearclass.inference.evaluate import Points, as_points
from yearclass.inference.mode import Mode
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint

CHECKPOINT_FORMAT = 3  # raise it when the pieces change their names or meaning

Piece = Mapping[str, Any]  # arrays, numbers and texts, which are all read back as arrays


@dataclass(frozen=True)
class Checkpoint:
    """A folder with a file for each named piece of one run. With no folder, nothing is kept."""

    folder: Path | None = None
    key: str = ""

    @classmethod
    def open(cls, folder: str | Path | None, key: str, progress: bool) -> Self:
        """Open a folder for the run with this key. A folder that belongs to another run is refused."""
        checkpoint = cls(None if folder is None else Path(folder), key)
        if checkpoint.read("key") is None:
            checkpoint._check_every_piece()
            checkpoint.write("key", {})
        if checkpoint.read("origin") is not None:
            announce(f"Carrying on from {folder}", progress)
        return checkpoint

    def read(self, name: str) -> Piece | None:
        """Return a piece, or None if it is missing or damaged and so must be made again."""
        if self.folder is None:
            return None
        try:
            with (self.folder / f"{name}.npz").open("rb") as file:
                piece = dict(np.load(file))
        except (OSError, ValueError, EOFError, BadZipFile):
            return None
        if str(piece.pop("key", "")) != self.key:
            raise InputError(
                "holds the draws of another model, start, seed, engine or settings, or of a release that "
                "kept them differently; choose another checkpoint",
                source=str(self.folder),
            )
        return piece

    def write(self, name: str, piece: Piece) -> None:
        """Keep a piece. Its file appears only once it is whole."""
        if self.folder is None:
            return
        arrays: dict[str, Any] = {**piece, "key": self.key}
        with write_atomically(self.folder / f"{name}.npz") as temporary:
            np.savez(temporary, **arrays)

    def read_or_compute(self, name: str, compute: Callable[[], Piece]) -> Piece:
        """Return the piece if it was kept, and otherwise compute it and keep it."""
        piece = self.read(name)
        if piece is None:
            piece = compute()
            self.write(name, piece)
        return piece

    def check_density(self, stored: float, recomputed: float) -> None:
        """Refuse the checkpoint if a log density that it holds is not the one that is computed now."""
        if not np.isclose(stored, recomputed, rtol=1e-7, atol=1e-4, equal_nan=True):
            raise InputError(
                f"holds draws that were made under other Stan code: a log density that was {stored:.4f} is "
                f"now {recomputed:.4f}. Restore that code to carry on, or delete this folder to start afresh",
                source=str(self.folder),
            )

    def _check_every_piece(self) -> None:
        """Without the file that says whose the folder is, ask each piece before writing anything."""
        if self.folder is None:
            return
        for pattern in ("origin", "density", "starts", "segment-*"):
            for path in self.folder.glob(f"{pattern}.npz"):
                self.read(path.stem)


def run_key(
    model: Assessment,
    start: Points | Mode,
    seed: int | None,
    settings: SamplingSettings,
    engine: Engine,
    other_modes: bool,
) -> str:
    """Return a hash of all that the user chose and that decides the draws.

    The limits on time and on draws are left out, because they say only where the draws end. So is the text of
    the Stan program, because an edit that changes no number should not cost a run its draws.
    """
    choices = {
        "format": CHECKPOINT_FORMAT,
        "model": fingerprint(model),
        "start": None if start is None else start_values(model, start),
        "seed": seed,
        "chains": settings.chains,
        "draws": settings.draws,
        "target_accept": settings.target_accept,
        "method": settings.method,
        "adaptation": settings.adaptation,
        "other_modes": other_modes,
        "engine": engine.name,
    }
    if settings.adaptation == "stan":
        choices["draws"] = settings.initial_draws  # it sets the length of warm-up, and max_draws can lower it
    return hashlib.sha256(json.dumps(choices, default=int).encode()).hexdigest()


def start_values(model: Assessment, start: Points | Mode) -> dict[str, float]:
    """Return the value of each parameter at a mode, or at the first of some points."""
    points = start.evaluation.points if isinstance(start, Mode) else start
    return dict(as_points(model, points).iloc[0])
