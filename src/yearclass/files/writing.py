"""Writing files, and results as CSV, so that a reader finds the old file or the new one and never a part."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.files.numbers import looks_numeric
from yearclass.outputs import partial_path, put_in_place


@contextmanager
def write_atomically(path: str | Path) -> Iterator[Path]:
    """Give a temporary path to write, which replaces `path` if the block ends without an error.

    Missing folders are made. The temporary path keeps the suffix, from which many writers take the format.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = partial_path(path)
    try:
        yield temporary
        put_in_place(temporary, path)
    except OSError as error:
        if error.strerror and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_csv(frame: pd.DataFrame, path: str | PathLike[str]) -> Path:
    """Write `frame` as `csv_text` gives it, replacing any file at `path`."""
    with write_atomically(Path(path)) as temporary:
        temporary.write_bytes(csv_text(frame).encode())
    return Path(path)


def csv_text(frame: pd.DataFrame) -> str:
    """Return `frame` as CSV, with its index unless that only numbers the rows.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, so that it stays text.
    """
    numbered = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if not (numbered and frame.index.equals(pd.RangeIndex(len(frame)))):
        frame = frame.reset_index(allow_duplicates=True)
    safe = frame.astype(object).map(_as_text).rename(columns=_as_text)
    return str(safe.to_csv(index=False, lineterminator="\r\n"))


def _as_text(cell: Any) -> Any:
    if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) and not looks_numeric(cell):
        return f"'{cell}"
    return cell
