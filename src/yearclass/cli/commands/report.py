"""`report`: a report from a saved posterior, with no sampling."""

from pathlib import Path
from typing import Annotated

import typer

import yearclass as yc
from yearclass.cli.options import JsonOption
from yearclass.cli.printing import exit_unless, print_json, say
from yearclass.outputs import discard, output_folder

Result = Annotated[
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
    result: Result, out: OutFolder = None, as_json: JsonOption = False, model: EditedModel = None
) -> None:
    """Write report.html, and its tables as CSV, from a saved posterior."""
    saved = result / "posterior.nc" if result.is_dir() else result
    posterior = yc.load_posterior(saved, yc.load(model) if model else None)
    # Several results can share a folder, and one's report must not replace another's.
    prefix = "" if out or saved.stem == "posterior" else f"{saved.stem}-"
    folder = output_folder(out or saved.parent, f"{prefix}report.html", f"{prefix}tables/*.csv")
    page, tables = folder / f"{prefix}report.html", folder / f"{prefix}tables"
    yc.report.write_report(posterior, page, tables=tables)
    for table in tables.glob("*.csv"):  # an earlier report's would pass for this one's
        discard(table)
    if as_json:
        print_json({"converged": posterior.converged, "report": page, "tables": tables})
    say(f"{posterior.verdict}\nWrote {page}, and its tables in {tables}")
    exit_unless(posterior.converged)
