"""How commands print and end. Results go to standard output, and everything else to standard error.

`--help` loads this module, so it imports nothing heavy.
"""

import json
import math
import os
import sys
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from yearclass.outputs import written_path

if TYPE_CHECKING:
    import pandas as pd

CHECK_FAILED = 1


def say(message: str) -> None:
    """Tell the user something that is not the result."""
    print(message, file=sys.stderr, flush=True)


def say_written(*paths: Path, also: str = "") -> None:
    """Name the files that were written, as they are really called."""
    names = ", ".join(str(written_path(path)) for path in paths)
    say(f"Wrote {names} and {also}." if also else f"Wrote {names}")


def exit_unless(passed: bool) -> None:
    """End with status 1 if the command's check failed. Call it last, once the results are written."""
    if not passed:
        raise typer.Exit(CHECK_FAILED)


def print_json(document: Any) -> None:
    """Print strict JSON: NaN and infinity as null, a Series as an object, a DataFrame as a list of rows."""
    typer.echo(json.dumps(_plain(document), indent=2, allow_nan=False))


def print_table(table: "pd.DataFrame", title: str | None = None, digits: int = 4) -> None:
    """Print a DataFrame with `digits` significant figures. No cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = _with_labels(table)
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, kind in table.dtypes.items():
        heading = " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        shown.add_column(heading, justify="right" if kind.kind in "iuf" else "left")
    for row in table.itertuples(index=False):
        shown.add_row(*(_cell(value, digits) for value in row))
    console = Console(width=10_000, markup=False, emoji=False, highlight=False)
    if title:
        console.print(title, style="bold")
    console.print(shown)


def _cell(value: Any, digits: int) -> str:
    if _is_missing(value):
        return ""
    if not isinstance(value, Real) or isinstance(value, Integral):
        return str(value)
    # Biomasses read better in full than with an exponent.
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(float(value)) < 1e12 else f"{value:.{digits}g}"


def _with_labels(table: "pd.DataFrame") -> "pd.DataFrame":
    """The table with its index as the first columns, unless that is only row numbers."""
    if table.index.names == [None] and table.index.tolist() == list(range(len(table))):
        return table
    return table.reset_index(names=[name or "name" for name in table.index.names], allow_duplicates=True)


def _is_missing(value: Any) -> bool:
    if isinstance(value, Real):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _plain(value: Any) -> Any:
    if _is_missing(value):
        return None
    if hasattr(value, "itertuples"):
        return _plain(_with_labels(value).to_dict("records"))
    if isinstance(value, Mapping) or (hasattr(value, "items") and hasattr(value, "index")):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if hasattr(value, "to_numpy"):
        return _plain(value.to_numpy())
    if isinstance(value, float) and math.isinf(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
