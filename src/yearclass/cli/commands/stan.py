"""The command `stan`, which hands over a model's Stan program with its data."""

from pathlib import Path
from typing import Annotated

import typer

from yearclass.cli.options import Request, folder_name, takes
from yearclass.cli.printing import print_json, say, say_written
from yearclass.outputs import written_path

OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="FOLDER", help="By default, results/MODEL-stan.")
]


def register(app: typer.Typer) -> None:
    app.command()(stan)


@takes("model", "run", "as_json")
def stan(request: Request, out: OutFolder = None) -> None:
    """Write the model as a Stan program, with its data and start values, to run or to edit."""
    program = request.load().stan_program()
    folder = out or Path("results") / f"{folder_name(request.model)}-stan"
    path = program.save(folder, overwrite=True)  # a command moves what it replaces to replaced/N
    if request.as_json:
        record = {
            "program": "plain" if program.is_plain else "general",
            "unsupported_features": program.unsupported_features,
            "cautions": program.cautions,
            "files": [written_path(folder / name) for name in program.files()],
        }
        print_json(record)
    say(program.verdict)
    say_written(*(folder / name for name in program.files() if "/" not in name))
    if program.is_plain:
        run = f" --run {request.run}" if request.run else ""
        say(f"To run an edited copy: yearclass run {request.model}{run} --program {path}")
