"""The command `report`, which needs a saved posterior and does no sampling."""

from pathlib import Path
from typing import Annotated

import typer

import yearclass as yc
from yearclass.cli.options import Request, parse_names, takes
from yearclass.cli.printing import exit_unless, print_json, say, say_written
from yearclass.errors import InputError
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
Figures = Annotated[
    str | None,
    typer.Option(metavar="png,pdf,svg", help="Also write each figure in these formats, and report.md."),
]


def register(app: typer.Typer) -> None:
    app.command()(report)


@takes("workers", "as_json")
def report(
    request: Request,
    result: SavedPosterior,
    out: OutFolder = None,
    model: EditedModel = None,
    figures: Figures = None,
) -> None:
    """Write report.html, and its tables as CSV, from a saved posterior."""
    from yearclass.report.assessment import report_sections, report_title
    from yearclass.report.rendering import check_formats
    from yearclass.report.writing import DOCUMENT_FILES, PAGE_FILE

    formats = check_formats(parse_names(figures) or (), "--figures")
    saved = result / "posterior.nc" if result.is_dir() else result
    posterior = yc.load_posterior(saved, yc.load(model) if model else None)
    page, tables = report_paths(out / "posterior.nc" if out else saved)
    if formats and page.name != PAGE_FILE:
        raise InputError(f"needs --out, because other results may share {page.parent}", ("--figures",))
    patterns = DOCUMENT_FILES if formats else (page.name, f"{tables.name}/*.csv")
    folder = output_folder(page.parent, *patterns)
    earlier = [path for pattern in patterns for path in folder.glob(pattern)] if page.exists() else []
    with request.executor() as executor:
        if formats:
            title = report_title(posterior.model)
            yc.report.write_document(title, report_sections(posterior), folder, formats, executor)
        else:
            yc.report.write_report(posterior, page, tables=tables, executor=executor)
    mark_outdated(earlier)  # any file that this report lacks would pass for part of it
    if request.as_json:
        print_json({"converged": posterior.converged, "report": written_path(page), "tables": tables})
    say(posterior.verdict)
    say_written(page, also=f"its tables in {tables}")
    exit_unless(posterior.converged)
