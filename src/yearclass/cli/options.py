"""The options that commands share. A command declares them like this:

    def fit(model: ModelArgument, engine: EngineOption = "auto", as_json: JsonOption = False) -> None:

`--help` loads this module, so it imports nothing heavy.
"""

from pathlib import Path
from typing import Annotated

import typer

from yearclass.outputs import note_input

ModelArgument = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL", help="A folder that holds model.toml, .csl files or .csl2 files.", show_default=False
    ),
]
EngineOption = Annotated[
    str,
    typer.Option(
        "--engine", metavar="NAME", help="embedded or cmdstan; auto is YEARCLASS_ENGINE, or else embedded."
    ),
]
SeedOption = Annotated[
    int | None, typer.Option("--seed", min=0, metavar="N", help="The same seed gives the same draws.")
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="PATH", help="Where to write the results.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as one JSON document.")]
ParametersOption = Annotated[
    Path | None,
    typer.Option(
        "--parameters",
        metavar="FILE",
        callback=note_input,
        help="Parameter values, a row a point: CSV or CASAL's -i format.",
    ),
]
PosteriorOption = Annotated[
    Path | None,
    typer.Option(
        "--posterior",
        metavar="FILE",
        callback=note_input,
        help="A saved posterior, to use instead of sampling.",
    ),
]
RunOption = Annotated[
    str | None,
    typer.Option("--run", metavar="NAME", help="One of the model's named runs, instead of its base case."),
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, metavar="N", help="Processes to use; by default one a core.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at tcp://HOST:PORT."),
]
