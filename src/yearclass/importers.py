"""Find out which program a model's files, or a log, are from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass import casal, casal2
from yearclass.errors import InputError
from yearclass.files.load import MODEL_FILE, load_model
from yearclass.importing.logs import (
    LoggedPoint,
    NumberedLine,
    is_casal2_log,
    is_casal_log,
    read_numbered_lines,
)
from yearclass.model import Assessment
from yearclass.model.base import Kind


@dataclass(frozen=True)
class Importer:
    """The functions that read one other program's input and output."""

    suffix: str  # of its input files
    load: Callable[..., Any]
    read_burn_in: Callable[[Path], int]
    read_points: Callable[[str | Path, Assessment], pd.DataFrame]
    read_log: Callable[[str | Path, Assessment], list[LoggedPoint]]
    is_log: Callable[[Sequence[NumberedLine]], bool]

    def detect(self, path: Path) -> bool:
        """Say whether `path` is one of this program's input files, or a folder that holds one."""
        files = path.iterdir() if path.is_dir() else [path]
        return any(file.suffix.lower() == self.suffix for file in files)


IMPORTERS = (
    Importer(".csl", casal.load_casal, casal.read_burn_in, casal.read_points, casal.read_log, is_casal_log),
    Importer(
        ".csl2", casal2.load_casal2, casal2.read_burn_in, casal2.read_points, casal2.read_log, is_casal2_log
    ),
)


def importer_for(path: Path) -> Importer | None:
    """Return the importer of a folder, or of a file that starts a model; None if there is none."""
    importers = [importer for importer in IMPORTERS if importer.detect(path)]
    found = [f"{importer.suffix} files" for importer in importers]
    if (path / MODEL_FILE).exists():
        found.insert(0, MODEL_FILE)
    if len(found) > 1:
        cause = f"holds both {found[0]} and {found[1]}; name the model's first file itself, or part them"
        raise InputError(cause, source=str(path))
    return importers[0] if importers else None


def load_any_model(path: Path, kind: type[Kind]) -> Kind:
    """Read and check the model at `path`, whether it is in model.toml, CASAL's files or Casal2's."""
    importer = importer_for(path)
    read = importer.load if importer else load_model
    model: Kind = read(path, kind)
    return model


def importer_of_log(path: str | Path) -> Importer | None:
    """Return the importer of the program that wrote a log, or None if the file holds only parameters."""
    lines = read_numbered_lines(path)
    return next((importer for importer in IMPORTERS if importer.is_log(lines)), None)
