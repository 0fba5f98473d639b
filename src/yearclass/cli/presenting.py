"""Showing a diagnostic, and writing it to a folder. `--help` loads this, so it imports nothing heavy."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import yearclass as yc
from yearclass.cli.printing import print_json, print_table, say, say_written
from yearclass.errors import InputError
from yearclass.outputs import output_folder

if TYPE_CHECKING:
    from yearclass.display import Diagnostic


def present(
    result: "Diagnostic", stem: str, shown: Sequence[str], folder: Path | None, as_json: bool
) -> None:
    """Print the tables named in `shown` and the verdict. Write all tables and a page, named from `stem`."""
    tables = result.tables()
    if as_json:
        print_json(result.record())
    else:
        for position, name in enumerate(name for name in shown if len(tables[name])):
            if position:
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
    """The folder in which `present` will write."""
    return out and output_folder(out, f"{stem}.html", f"{stem}-*.csv")


def empty_folder(out: Path | None) -> Path | None:
    """A place for new models, where they can replace nothing."""
    if out and out.is_dir() and any(out.iterdir()):
        raise InputError("is not empty; a new model needs a new folder", source=str(out))
    return out and output_folder(out)
