"""The `update` command, which moves a model's folder on to a later last year."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from yearclass.cli.options import Request, takes
from yearclass.cli.printing import empty_folder, print_json, print_table, say

if TYPE_CHECKING:
    from yearclass.files.updating import UpdatedFolder

Year = Annotated[int, typer.Option("--to", metavar="YEAR", help="The new last year.", show_default=False)]
Folder = Annotated[
    Path, typer.Option(metavar="FOLDER", help="A new folder for the updated model.", show_default=False)
]
Bridge = Annotated[bool, typer.Option(help="Add runs that lead from the old model to the new, step by step.")]


def register(app: typer.Typer) -> None:
    app.command()(update)


@takes("model", "as_json")
def update(request: Request, year: Year, out: Folder, bridge: Bridge = True) -> None:
    """Copy a model with a later last year, and list the rows of data that it then needs."""
    from yearclass.files import save_model
    from yearclass.files.updating import update_folder
    from yearclass.importers import importer_for
    from yearclass.model.changes.updating import check_later_year

    model = request.load()
    check_later_year(model, year)
    empty_folder(out)
    with TemporaryDirectory() as imported:
        source = request.model
        if importer_for(source):
            source, *_ = save_model(model, imported)
        result = update_folder(model, source, year, out, request.model if bridge else None)
    if request.as_json:
        print_json(vars(result))
    else:
        _print_update(result)
    say(f"Wrote {result.file}. Add the rows to the tables in {out}, and then run `yearclass check {out}`.")


def _print_update(result: "UpdatedFolder") -> None:
    print_table(result.moved, "Changed in model.toml")
    for required, title in ((True, "Rows that you must add"), (False, "Rows to add if you have them")):
        rows = result.rows[result.rows["required"] == required]
        if len(rows):
            print_table(rows.drop(columns="required").reset_index(drop=True), f"\n{title}")
    lines = list(result.reminders)
    if result.bridge:
        lines.append(f"The runs of the bridge are {', '.join(result.bridge)}.")
    typer.echo("\n".join(["", *lines]))
