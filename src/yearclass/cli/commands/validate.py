"""The `validate` command, which shows whether a model gives CASAL's or Casal2's results."""

from pathlib import Path
from typing import Annotated

import typer

import yearclass as yc
from yearclass.cli.options import FolderOption, Request, SeedOption, takes
from yearclass.cli.printing import exit_unless, folder_for, say, say_written, show_diagnostic
from yearclass.errors import InputError

Folder = Annotated[
    Path,
    typer.Argument(
        metavar="CASAL_DIR",
        help="The .csl or .csl2 files, or the model imported from them.",
        show_default=False,
    ),
]
MpdOption = Annotated[
    Path,
    typer.Option(
        metavar="FILE", help="The output of casal -e or casal2 -e, or a parameter file.", show_default=False
    ),
]
Samples = Annotated[list[Path] | None, typer.Option(metavar="FILE...", help="Its samples.N files.")]
BurnIn = Annotated[
    int | None,
    typer.Option(min=0, metavar="N", help="Rows to drop from each; by default the burn_in of @MCMC."),
]


def register(app: typer.Typer) -> None:
    # An option takes one value, so the rest of `--samples samples.*` arrives as extra arguments.
    app.command(context_settings={"allow_extra_args": True})(validate)


@takes("posterior", "engine", "workers", "scheduler", "as_json")
def validate(
    request: Request,
    context: typer.Context,
    folder: Folder,
    mpd: MpdOption,
    samples: Samples = None,
    burn_in: BurnIn = None,
    seed: SeedOption = 1,
    out: FolderOption = None,
) -> None:
    """Compare with CASAL or Casal2: a run at its MPD, then the MAP, then the posterior."""
    if context.args and not samples:
        raise InputError("is not expected; chains go after --samples", source=context.args[0])
    model = yc.load(folder)
    engine = request.choose_engine()
    out = folder_for("validation", out)
    chains = [*(samples or []), *map(Path, context.args)]
    if chains and burn_in is None:
        burn_in = _read_burn_in(folder)
    posterior = yc.load_posterior(request.posterior, model) if request.posterior else None
    with request.executor() as executor:
        result = yc.validation.validate(
            model,
            mpd,
            chains,
            burn_in=burn_in,
            posterior=posterior,
            seed=seed,
            engine=engine,
            executor=executor,
        )
    if out and result.posteriors and not request.posterior:
        say_written(result.posteriors.posterior.save(out / "validation-posterior.nc"))
    summaries = [name for name in result.tables() if name != "values"]
    show_diagnostic(result, "validation", summaries, out, request.as_json)
    exit_unless(result.passed)


def _read_burn_in(folder: Path) -> int:
    from yearclass.importers import importer_for

    importer = importer_for(folder)
    if importer is None:
        raise InputError("has no @MCMC block to read; give --burn-in", source=str(folder))
    rows = importer.read_burn_in(folder)
    say(f"Burn-in: the first {rows} rows of each chain; --burn-in changes that.")
    return rows
