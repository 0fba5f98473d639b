"""The files in which a plan's finished parts are kept: each one's verdict, and its section ready to print."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.batch.store import KEY_DIGITS, READ_ERRORS
from yearclass.errors import OUT_OF_MEMORY, YearclassError, YearclassWarning
from yearclass.files.writing import write_atomically
from yearclass.plan.results import PartOutcome
from yearclass.report.page import file_stem
from yearclass.report.rendering import from_plain, to_plain

PART_FORMAT = 1


def hash_of(settings: Any) -> str:
    return hashlib.sha256(json.dumps(settings, default=_plain_value).encode()).hexdigest()


def part_path(folder: Path, name: str, key: str) -> Path:
    return folder / "parts" / f"{file_stem(name)}-{key[:KEY_DIGITS]}.json"


def save_part(outcome: PartOutcome, path: Path) -> None:
    document = {
        "yearclass_part": PART_FORMAT,
        "passed": outcome.passed,
        "verdict": outcome.verdict,
        "result": outcome.result,
        "section": to_plain(outcome.section),
    }
    with write_atomically(path) as temporary:
        temporary.write_text(json.dumps(document), encoding="utf-8")


def read_part(path: Path) -> PartOutcome | None:
    """Return the part that is kept at `path`, or None if it is missing or damaged."""
    if not path.exists():
        return None
    try:
        document = dict(json.loads(path.read_text(encoding="utf-8")))
        if document.get("yearclass_part") != PART_FORMAT:
            raise ValueError("it is not a part in the format of this yearclass")
        section = from_plain(document["section"])
        return PartOutcome("cached", document["passed"], document["verdict"], section, document["result"])
    except READ_ERRORS as error:
        warnings.warn(f"{path} cannot be used ({error}); doing it again", YearclassWarning, stacklevel=1)
        return None


def as_plain_data(record: Any) -> Any:
    """Return a result's record as it would be read back from JSON. A table becomes a list of rows."""
    return json.loads(json.dumps(record, default=_plain_value))


def cause_of(error: Exception) -> str:
    """Say why a part failed."""
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    return str(error) if isinstance(error, YearclassError) else f"{type(error).__name__}: {error}"


def _plain_value(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        has_labels = any(name is not None for name in value.index.names)
        return value.reset_index(drop=not has_labels).rename(columns=str).to_dict("records")
    if isinstance(value, pd.Series):
        return value.rename(str).to_dict()
    return value.tolist() if hasattr(value, "tolist") else str(value)
