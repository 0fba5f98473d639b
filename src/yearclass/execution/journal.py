"""Keeps each piece of a long computation as it is made, so that the computation can be taken up again."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from yearclass.files.atomic import write_atomically

Entry = Mapping[str, Any]  # arrays, numbers and texts, which are read back as arrays


@dataclass(frozen=True)
class Journal:
    """A file in `folder` for each named piece. With no folder, nothing is kept.

    To carry on, the computation runs again from its beginning and finds its pieces done.
    """

    folder: Path | None = None

    def read(self, name: str) -> Entry | None:
        """None if the piece is missing or damaged."""
        if self.folder is not None:
            path = self.folder / f"{name}.npz"
            with suppress(OSError, ValueError, EOFError, BadZipFile), path.open("rb") as file:
                return dict(np.load(file))
        return None

    def write(self, name: str, entry: Entry) -> None:
        if self.folder is not None:
            with write_atomically(self.folder / f"{name}.npz") as temporary:
                np.savez(temporary, **entry)

    def remember(self, name: str, work: Callable[[], Entry]) -> Entry:
        if (entry := self.read(name)) is None:
            self.write(name, entry := work())
        return entry
