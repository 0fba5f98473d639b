"""The commands `new`, which writes a starter model, and `schema`, which describes model.toml to editors."""

import json
from pathlib import Path
from typing import Annotated

import typer

from yearclass.cli.printing import say
from yearclass.errors import InputError

STARTER = Path(__file__).parents[2] / "files" / "starter"
TABLES_STARTER = STARTER.with_name("starter-tables")

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write the model.")]
FromTables = Annotated[
    bool,
    typer.Option("--tables", help="Weight, maturity and M as tables by year and age, and fleets with an F."),
]


def register(app: typer.Typer) -> None:
    for command in (new, schema):
        app.command()(command)


def new(folder: Folder, tables: FromTables = False) -> None:
    """Write a small, commented model with simulated data, ready to run and to edit."""
    starter = TABLES_STARTER if tables else STARTER
    copies = {folder / source.name: source.read_bytes() for source in sorted(starter.iterdir())}
    copies[folder / "model.schema.json"] = _schema_text().encode()
    taken = [path for path in copies if path.exists()]
    if taken:
        raise InputError("exists already, and is left as it is; choose another folder", source=str(taken[0]))
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in copies.items():
        path.write_bytes(content)
        typer.echo(path)
    say(f"Next: yearclass run {folder}")


def schema() -> None:
    """Print the JSON Schema of model.toml, with which an editor completes and checks its keys."""
    typer.echo(_schema_text())


def _schema_text() -> str:
    from yearclass.files.schema import model_schema

    return json.dumps(model_schema(), indent=1)
