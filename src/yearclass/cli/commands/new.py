"""`new`: a starter model."""

from pathlib import Path
from typing import Annotated

import typer

from yearclass.cli.printing import say
from yearclass.errors import InputError

STARTER = Path(__file__).parents[2] / "files" / "starter"


def register(app: typer.Typer) -> None:
    app.command()(new)


def new(folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write the model.")]) -> None:
    """Write a small, commented model with simulated data, ready to run and to edit."""
    copies = {folder / source.name: source for source in sorted(STARTER.iterdir())}
    if taken := [path for path in copies if path.exists()]:
        raise InputError("exists already, and is left as it is; choose another folder", source=str(taken[0]))
    folder.mkdir(parents=True, exist_ok=True)
    for path, source in copies.items():
        path.write_bytes(source.read_bytes())
        typer.echo(path)
    say(f"Next: yearclass run {folder}")
