"""Writing results as CSV."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.files.atomic import write_atomically
from yearclass.files.numbers import looks_numeric


def write_csv(frame: pd.DataFrame, path: str | PathLike[str]) -> Path:
    """Write `frame`, with its index unless that only numbers the rows, replacing any file at `path`.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, so that it stays text.
    """
    numbered = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if not (numbered and frame.index.equals(pd.RangeIndex(len(frame)))):
        frame = frame.reset_index(allow_duplicates=True)
    safe = frame.astype(object).map(_as_text).rename(columns=_as_text)
    with write_atomically(Path(path)) as temporary:
        safe.to_csv(temporary, index=False, lineterminator="\r\n")
    return Path(path)


def _as_text(cell: Any) -> Any:
    if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) and not looks_numeric(cell):
        return f"'{cell}"
    return cell
