"""The command `assess`, which runs a model's plan and writes one document."""

from pathlib import Path
from typing import Annotated

import typer

from yearclass.cli.options import Request, StartsOption, folder_name, parse_names, takes
from yearclass.cli.printing import exit_unless, print_json, print_table, say, say_written
from yearclass.outputs import written_path

Folder = Annotated[
    Path | None,
    typer.Option("--out", metavar="FOLDER", help="Where all is kept; results/MODEL-assessment by default."),
]
Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="The seed, in place of the plan's.")]
Figures = Annotated[
    str | None, typer.Option(metavar="pdf,svg", help="Write the figures in these formats as well as PNG.")
]


def register(app: typer.Typer) -> None:
    app.command()(assess)


@takes("model", "posterior", "engine", "workers", "scheduler", "as_json")
def assess(
    request: Request,
    out: Folder = None,
    seed: Seed = None,
    starts: StartsOption = None,
    figures: Figures = None,
) -> None:
    """Run the model's plan, and write one document. Only what has no result yet is run."""
    from yearclass.report.rendering import check_formats

    formats = None if figures is None else check_formats(parse_names(figures) or (), "--figures")
    model = request.load()
    folder = out or Path("results", f"{folder_name(request.model)}-assessment")
    with request.executor() as executor:
        document = model.assess(
            folder,
            posterior=request.posterior,
            seed=seed,
            starts=starts,
            figures=formats,
            engine=request.choose_engine(),
            executor=executor,
        )
    if request.as_json:
        print_json(document.record() | {"report": written_path(document.report)})
    else:
        print_table(document.summary())
    say(document.verdict)
    say_written(document.report, also="report.md, with figures/ and tables/ beside them")
    exit_unless(document.passed)
