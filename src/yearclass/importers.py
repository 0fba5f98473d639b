"""Which program a model's files, or a log, are from."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from yearclass import casal, casal2
from yearclass.errors import InputError
from yearclass.files.load import MODEL_FILE
from yearclass.importing.logged import LoggedPoint
from yearclass.importing.points import logged_points, numbered_lines
from yearclass.importing.reports import split_reports
from yearclass.model import Assessment


class Importer(NamedTuple):
    load: Callable[..., Any]
    read_burn_in: Callable[[Path], int]


IMPORTERS = {
    ".csl": Importer(casal.load_casal, casal.read_burn_in),
    ".csl2": Importer(casal2.load_casal2, casal2.read_burn_in),
}


def importer_for(path: Path) -> Importer | None:
    """For a folder, or a file that starts a model; None if it is neither CASAL's nor Casal2's."""
    files = list(path.iterdir()) if path.is_dir() else [path]
    kinds = [suffix for suffix in IMPORTERS if any(each.suffix.lower() == suffix for each in files)]
    found = [MODEL_FILE] * (path / MODEL_FILE in files) + [f"{suffix} files" for suffix in kinds]
    if len(found) > 1:
        cause = f"holds both {found[0]} and {found[1]}; name the model's first file itself, or part them"
        raise InputError(cause, source=str(path))
    return IMPORTERS[kinds[0]] if kinds else None


def read_logged(path: str | Path, model: Assessment) -> list[LoggedPoint]:
    """The results in either program's output; none if the file holds only parameters."""
    lines = numbered_lines(path)
    if any(logged_points(lines)):
        return casal.read_log(path, model)
    is_log = any(report.type == "objective_function" for report in split_reports(lines))
    return casal2.read_log(path, model) if is_log else []
