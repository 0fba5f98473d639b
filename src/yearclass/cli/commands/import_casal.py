"""The `import` command, which rewrites CASAL's or Casal2's files as model.toml and its tables."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from yearclass.cli.options import JsonOption
from yearclass.cli.printing import print_json
from yearclass.errors import YearclassWarning


def register(app: typer.Typer) -> None:
    app.command("import")(import_casal)


def import_casal(
    casal_dir: Annotated[
        Path, typer.Argument(metavar="CASAL_DIR", help="The folder of .csl or .csl2 files.")
    ],
    out_dir: Annotated[Path, typer.Argument(metavar="OUT_DIR", help="Where to write the model.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Turn a CASAL or Casal2 model into a model.toml and CSV tables that give the same results."""
    from yearclass.casal import load_casal
    from yearclass.files import save_model
    from yearclass.importers import importer_for

    importer = importer_for(casal_dir)
    load = importer.load if importer else load_casal  # which says what the folder lacks
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", YearclassWarning)
        written = save_model(load(casal_dir), out_dir, overwrite)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    if as_json:
        messages = dict.fromkeys(str(warning.message) for warning in caught)
        print_json({"files": written, "warnings": list(messages)})
    else:
        typer.echo("\n".join(map(str, written)))
