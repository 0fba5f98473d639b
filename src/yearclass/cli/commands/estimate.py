"""`check`, `evaluate` and `fit`: everything short of sampling."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yearclass.cli.options import OutOption, Request, SeedOption, takes
from yearclass.cli.printing import exit_unless, print_json, print_table, say
from yearclass.errors import YearclassWarning
from yearclass.outputs import output_folder

if TYPE_CHECKING:
    import pandas as pd

StartsOption = Annotated[
    int, typer.Option("--starts", min=1, metavar="N", help="Search from this many points.")
]


def register(app: typer.Typer) -> None:
    for command in (check, evaluate, fit):
        app.command()(command)


@takes("model", "run", "as_json")
def check(request: Request) -> None:
    """Check a model, its data and its named runs, and list what is estimated."""
    from yearclass.inference.problem import check_finite, pose
    from yearclass.model.changes import named_runs
    from yearclass.model.checks import advisories
    from yearclass.model.checks.data_warnings import data_warnings

    loaded = request.load()
    check_finite(pose(loaded, {}))
    runs = list(named_runs(loaded))
    table, advice = loaded.parameters.frame().query("status != 'fixed'"), advisories(loaded)
    doubts = data_warnings(loaded)
    for name in runs:
        of_run = data_warnings(loaded.for_run(name))
        doubts += [f"run {name}: {line}" for line in of_run if line not in doubts]
    for line in doubts:
        warnings.warn(line, YearclassWarning, stacklevel=1)
    if request.as_json:
        print_json({"valid": True, "parameters": table, "runs": runs, "advice": [*doubts, *advice]})
        return
    print_table(table)
    verdict = f"The model is valid, with {len(loaded.parameters.estimated)} estimated parameters."
    typer.echo("\n".join(["", *advice, verdict]))


@takes("model", "run", "parameters", "engine", "as_json")
def evaluate(request: Request, out: OutOption = None) -> None:
    """Run the model at fixed parameters, and show each likelihood, prior and penalty."""
    import pandas as pd

    from yearclass.inference.results.headline import headline

    loaded, folder = request.load(), out and output_folder(out, "evaluation.csv")
    result = loaded.evaluate(request.parameters, request.choose_engine())
    table = pd.concat([result.components, result.objective, headline(result.quantities)], axis=1)
    _write(folder, {"evaluation": table.reset_index(drop=True)})
    if request.as_json:
        print_json(result.records())
    else:
        print_table(table.T.rename(columns=lambda point: f"point {point + 1}"), digits=7)
    failed = table.columns[~table.abs().lt(float("inf")).all()]
    for line in result.cautions() + [f"Not finite at some point: {', '.join(failed)}."] * bool(len(failed)):
        say(line)
    exit_unless(not len(failed))


@takes("model", "run", "parameters", "engine", "workers", "scheduler", "as_json")
def fit(request: Request, starts: StartsOption = 1, seed: SeedOption = 1, out: OutOption = None) -> None:
    """Find the MAP (CASAL's MPD), with standard errors."""
    from yearclass.inference.results.headline import headline

    loaded = request.load()
    folder = out and output_folder(out, "estimates.csv", "parameters.csv", "modes.csv", "by-year.csv")
    with request.executor() as executor:
        mode = loaded.fit(
            request.parameters, starts=starts, seed=seed, engine=request.choose_engine(), executor=executor
        )
    summary = mode.summary()
    _write(folder, {"estimates": summary, "parameters": mode.modes.iloc[:1, 3:], "modes": mode.modes})
    _write(folder, {"by-year": mode.by_year()} if folder else {})
    if request.as_json:
        print_json(mode.record())
    else:
        print_table(summary)
        if starts > 1:
            found = headline(loaded.evaluate(mode.modes.iloc[:, 3:], "embedded").quantities)
            print_table(mode.modes.iloc[:, :3].join(found), "\nDistinct modes", digits=7)
    say(mode.verdict)
    exit_unless(mode.converged)


def _write(folder: Path | None, tables: dict[str, "pd.DataFrame"]) -> None:
    from yearclass.files import write_csv

    if folder:
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
