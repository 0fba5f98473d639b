"""The command `report`, which needs a saved posterior and does no sampling."""

from pathlib import Path
from typing import Annotated

import typer

import yearclass as yc
from yearclass.cli.options import JsonOption
from yearclass.cli.printing import exit_unless, print_json, say, say_written
from yearclass.outputs import mark_outdated, output_folder, report_paths, written_path

SavedPosterior = Annotated[
    Path,
    typer.Argument(
        metavar="RESULT", help="A saved posterior, or a folder with posterior.nc.", show_default=False
    ),
]
OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="FOLDER", help="By default, the folder that holds the result.")
]
EditedModel = Annotated[
    Path | None,
    typer.Option("--model", metavar="MODEL", help="Take the notes and the section results from this model."),
]


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    result: SavedPosterior, out: OutFolder = None, as_json: JsonOption = False, model: EditedModel = None
) -> None:
    """Write report.html, and its tables as CSV, from a saved posterior."""
    saved = result / "posterior.nc" if result.is_dir() else result
    posterior = yc.load_posterior(saved, yc.load(model) if model else None)
    page, tables = report_paths(out / "posterior.nc" if out else saved)
    output_folder(page.parent, page.name, f"{tables.name}/*.csv")
    earlier_tables = list(tables.glob("*.csv")) if page.exists() else []
    yc.report.write_report(posterior, page, tables=tables)
    mark_outdated(earlier_tables)  # any that this report lacks would pass for part of it
    if as_json:
        print_json({"converged": posterior.converged, "report": written_path(page), "tables": tables})
    say(posterior.verdict)
    say_written(page, also=f"its tables in {tables}")
    exit_unless(posterior.converged)
