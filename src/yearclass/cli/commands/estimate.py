"""`check`, `evaluate` and `fit`: everything short of sampling."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yearclass.cli.options import (
    EngineOption,
    JsonOption,
    ModelArgument,
    OutOption,
    ParametersOption,
    RunOption,
    SchedulerOption,
    SeedOption,
    WorkersOption,
)
from yearclass.cli.printing import exit_unless, print_json, print_table, say
from yearclass.errors import YearclassWarning

if TYPE_CHECKING:
    import pandas as pd

StartsOption = Annotated[
    int, typer.Option("--starts", min=1, metavar="N", help="Search from this many points.")
]


def register(app: typer.Typer) -> None:
    for command in (check, evaluate, fit):
        app.command()(command)


def check(model: ModelArgument, run: RunOption = None, as_json: JsonOption = False) -> None:
    """Check a model, its data and its named runs, and list what is estimated."""
    from yearclass.api import load
    from yearclass.inference.fit import check_finite, pose
    from yearclass.model.changes import named_runs
    from yearclass.model.checks import advisories
    from yearclass.model.checks.slips import slips

    loaded = load(model, run)
    check_finite(pose(loaded, {}))
    runs = list(named_runs(loaded))
    table, advice = loaded.parameters.frame().query("status != 'fixed'"), advisories(loaded)
    doubts = slips(loaded)
    for name in runs:
        doubts += [f"run {name}: {line}" for line in slips(loaded.for_run(name)) if line not in doubts]
    for line in doubts:
        warnings.warn(line, YearclassWarning, stacklevel=1)
    if as_json:
        print_json({"valid": True, "parameters": table, "runs": runs, "advice": [*doubts, *advice]})
        return
    print_table(table)
    typer.echo(
        "\n".join(
            [
                "",
                *advice,
                f"The model is valid, with {len(loaded.parameters.estimated)} estimated parameters.",
            ]
        )
    )


def evaluate(
    model: ModelArgument,
    parameters: ParametersOption = None,
    run: RunOption = None,
    engine: EngineOption = "auto",
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the model at fixed parameters, and show each likelihood, prior and penalty."""
    import pandas as pd

    from yearclass.api import load
    from yearclass.cli.steps import engine_for, output_folder
    from yearclass.inference.results.headline import headline

    loaded, folder = load(model, run), out and output_folder(out, "evaluation.csv")
    result = loaded.evaluate(parameters, engine_for(engine))
    table = pd.concat([result.components, result.objective, headline(result.quantities)], axis=1)
    _write(folder, {"evaluation": table.reset_index(drop=True)})
    if as_json:
        print_json(result.records())
    else:
        print_table(table.T.rename(columns=lambda point: f"point {point + 1}"), digits=7)
    failed = table.columns[~table.abs().lt(float("inf")).all()]
    for line in result.cautions() + [f"Not finite at some point: {', '.join(failed)}."] * bool(len(failed)):
        say(line)
    exit_unless(not len(failed))


def fit(
    model: ModelArgument,
    parameters: ParametersOption = None,
    starts: StartsOption = 1,
    run: RunOption = None,
    seed: SeedOption = 1,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the MAP (CASAL's MPD), with standard errors."""
    from yearclass.api import load
    from yearclass.cli.steps import engine_for, output_folder
    from yearclass.execution import Executor
    from yearclass.inference.results.headline import headline

    loaded = load(model, run)
    folder = out and output_folder(out, "estimates.csv", "parameters.csv", "modes.csv", "by-year.csv")
    with Executor(workers, scheduler) as executor:
        mode = loaded.fit(parameters, starts=starts, seed=seed, engine=engine_for(engine), executor=executor)
    summary = mode.summary()
    _write(folder, {"estimates": summary, "parameters": mode.modes.iloc[:1, 3:], "modes": mode.modes})
    _write(folder, {"by-year": mode.by_year()} if folder else {})
    if as_json:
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
