"""How commands print, write and end.

Results go to standard output, and everything else to standard error.
`--help` loads this module, so it imports nothing heavy.
"""

import json
import math
import os
import sys
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import yearclass as yc
from yearclass.errors import InputError
from yearclass.outputs import output_folder, written_path

if TYPE_CHECKING:
    import pandas as pd

    from yearclass.display import Diagnostic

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
    typer.echo(json.dumps(_json_value(document), indent=2, allow_nan=False))


def print_table(table: "pd.DataFrame", title: str | None = None, digits: int = 4) -> None:
    """Print a DataFrame with `digits` significant figures. No cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = _index_as_columns(table)
    layout = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, kind in table.dtypes.items():
        heading = " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        layout.add_column(heading, justify="right" if kind.kind in "iuf" else "left")
    for row in table.itertuples(index=False):
        layout.add_row(*(_cell(value, digits) for value in row))
    console = Console(width=10_000, markup=False, emoji=False, highlight=False)
    if title:
        console.print(title, style="bold")
    console.print(layout)


def show_diagnostic(
    result: "Diagnostic", stem: str, shown: Sequence[str], folder: Path | None, as_json: bool
) -> None:
    """Print the tables named in `shown` and the verdict. Write all tables and a page, named from `stem`."""
    tables = result.tables()
    if as_json:
        print_json(result.record())
    else:
        names = [name for name in shown if len(tables[name])]
        for position, name in enumerate(names):
            if position > 0:
                typer.echo()
            print_table(tables[name], digits=7 if name == "components" else 4)
    say(result.verdict)
    if folder:
        from yearclass.files import write_csv

        for name, table in tables.items():
            write_csv(table, folder / f"{stem}-{name}.csv")
        section = yc.report.section_of(result)
        page = yc.report.write_page(section.title, [section], folder / f"{stem}.html")
        say_written(page, also="its tables")


def folder_for(stem: str, out: Path | None) -> Path | None:
    """Prepare the folder, if one was asked for, in which a page and its tables will be written."""
    if out is None:
        return None
    return output_folder(out, f"{stem}.html", f"{stem}-*.csv")


def empty_folder(out: Path | None) -> Path | None:
    """Prepare a folder for new models, if one was asked for, in which they can replace nothing."""
    if out is None:
        return None
    if out.is_dir() and any(out.iterdir()):
        raise InputError("is not empty; a new model needs a new folder", source=str(out))
    return output_folder(out)


def _cell(value: Any, digits: int) -> str:
    if _is_missing(value):
        return ""
    if not isinstance(value, Real) or isinstance(value, Integral):
        return str(value)
    if 10 ** (digits - 1) <= abs(float(value)) < 1e12:  # a biomass reads better without an exponent
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def _index_as_columns(table: "pd.DataFrame") -> "pd.DataFrame":
    """Make the index the first columns, unless it only numbers the rows."""
    if table.index.names == [None] and table.index.tolist() == list(range(len(table))):
        return table
    return table.reset_index(names=[name or "name" for name in table.index.names], allow_duplicates=True)


def _is_missing(value: Any) -> bool:
    if isinstance(value, Real):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _json_value(value: Any) -> Any:
    if _is_missing(value):
        return None
    if hasattr(value, "itertuples"):
        return _json_value(_index_as_columns(value).to_dict("records"))
    if isinstance(value, Mapping) or (hasattr(value, "items") and hasattr(value, "index")):
        return {str(_json_value(key)): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_json_value(item) for item in value]
    if hasattr(value, "tolist"):
        return _json_value(value.tolist())
    if hasattr(value, "to_numpy"):
        return _json_value(value.to_numpy())
    if isinstance(value, float) and math.isinf(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
