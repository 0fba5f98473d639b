"""`check`, `evaluate` and `fit`: the commands that stop short of sampling."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from yearclass.cli.options import MarginalOption, OutOption, Request, SeedOption, StartsOption, takes
from yearclass.cli.printing import exit_unless, print_json, print_table, say
from yearclass.errors import YearclassWarning
from yearclass.outputs import output_folder

if TYPE_CHECKING:
    import pandas as pd


def register(app: typer.Typer) -> None:
    for command in (check, evaluate, fit):
        app.command()(command)


@takes("model", "run", "as_json")
def check(request: Request) -> None:
    """Check a model, its data, its named runs and its plan, and list what is estimated."""
    from yearclass.inference.problem import check_finite, make_problem
    from yearclass.model.changes import named_runs
    from yearclass.model.checks import advisories
    from yearclass.model.checks.data_warnings import data_warnings

    model = request.load()
    check_finite(make_problem(model, {}))
    if model.plan.plain():
        from yearclass.plan.settings import check_plan  # slow to import

        check_plan(model)
    runs = list(named_runs(model))
    parameters = model.parameters.frame().query("status != 'fixed'")
    advice = advisories(model)
    about_data = data_warnings(model)
    for name in runs:
        of_run = data_warnings(model.for_run(name))
        about_data += [f"run {name}: {line}" for line in of_run if line not in about_data]
    for line in about_data:
        warnings.warn(line, YearclassWarning, stacklevel=1)
    if request.as_json:
        print_json({"valid": True, "parameters": parameters, "runs": runs, "advice": [*about_data, *advice]})
        return
    print_table(parameters)
    verdict = f"The model is valid, with {len(model.parameters.estimated)} estimated parameters."
    typer.echo("\n".join(["", *advice, verdict]))


@takes("model", "run", "parameters", "engine", "as_json")
def evaluate(request: Request, out: OutOption = None) -> None:
    """Run the model at fixed parameters, and show each likelihood, prior and penalty."""
    import pandas as pd

    from yearclass.inference.results.headline import headline

    model = request.load()
    folder = output_folder(out, "evaluation.csv") if out else None
    result = model.evaluate(request.parameters, request.choose_engine())
    table = pd.concat([result.components, result.objective, headline(result.quantities)], axis=1)
    if folder:
        _write_tables(folder, {"evaluation": table.reset_index(drop=True)})
    if request.as_json:
        print_json(result.records())
    else:
        print_table(table.T.rename(columns=lambda point: f"point {point + 1}"), digits=7)
    for caution in result.cautions:
        say(caution)
    is_finite = table.abs().lt(float("inf")).all()
    if not is_finite.all():
        say(f"Not finite at some point: {', '.join(table.columns[~is_finite])}.")
    exit_unless(bool(is_finite.all()))


@takes("model", "run", "parameters", "program", "data", "engine", "workers", "scheduler", "as_json")
def fit(
    request: Request,
    starts: StartsOption = None,
    marginal: MarginalOption = False,
    seed: SeedOption = 1,
    out: OutOption = None,
) -> None:
    """Find the MAP (CASAL's MPD), with standard errors, and look for other modes."""
    from yearclass.inference.results.headline import headline

    model = request.load()
    edited = request.edited(model)
    files = ("estimates.csv", "parameters.csv", "modes.csv", "by-year.csv")
    folder = output_folder(out, *files) if out else None
    with request.executor() as executor:
        engine = request.choose_engine()
        mode = model.fit(
            request.parameters,
            starts=starts or "auto",
            marginal=marginal or None,
            seed=seed,
            program=edited.program if edited else None,
            engine=engine,
            executor=executor,
        )
    summary = mode.summary()
    if folder:
        tables = {
            "estimates": summary,
            "parameters": mode.mode_parameters.head(1),
            "modes": mode.modes,
            "by-year": mode.by_year(),
        }
        _write_tables(folder, tables)
    if request.as_json:
        print_json(mode.record())
    else:
        print_table(summary)
        if len(mode.modes) > 1 or starts not in (None, 1):
            figures = headline(model.evaluate(mode.mode_parameters, "embedded").quantities)
            searches = mode.modes[["objective", "starts", "converged"]]
            print_table(searches.join(figures), "\nDistinct modes", digits=7)
    say(mode.verdict)
    exit_unless(mode.converged)


def _write_tables(folder: Path, tables: dict[str, "pd.DataFrame"]) -> None:
    from yearclass.files import write_csv

    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
