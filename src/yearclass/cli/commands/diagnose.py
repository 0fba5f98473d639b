"""`residuals`, `sensitivity`, `reweight`, `profile` and `retro`: how well a model fits, and how firmly."""

import re
from typing import Annotated

import typer

from yearclass.cli.arguments import names_in, numbers_in, refuse_both
from yearclass.cli.commands._diagnostics import FolderOption, empty_folder, folder_for, present
from yearclass.cli.options import (
    EngineOption,
    JsonOption,
    ModelArgument,
    OutOption,
    ParametersOption,
    PosteriorOption,
    RunOption,
    SchedulerOption,
    SeedOption,
    WorkersOption,
)
from yearclass.cli.printing import exit_unless, say

Series = Annotated[str | None, typer.Option(metavar="A,B", help="Reweight only these series.")]
Method = Annotated[
    str, typer.Option(metavar="NAME", help="Give compositions a weight, or a process-error as CASAL does.")
]
Upweight = Annotated[bool, typer.Option("--upweight", help="Allow weights above 1 and dispersion below it.")]
FromCvs = Annotated[
    str | None, typer.Option(metavar="A,B", help="Make these multinomial, with sample sizes from their CVs.")
]
Rounds = Annotated[int, typer.Option(min=1, metavar="N", help="Stop after this many rounds.")]
Parameter = Annotated[
    str, typer.Option(metavar="NAME", help="Its name here, in CASAL or in Casal2.", show_default=False)
]
Values = Annotated[
    str | None, typer.Option(metavar="1,2,3", help="By default 11, to three standard errors each side.")
]
Peels = Annotated[int, typer.Option(min=1, metavar="N", help="The most years to cut off.")]


def register(app: typer.Typer) -> None:
    for command in (residuals, reweight, profile, retro, sensitivity):
        app.command()(command)


def residuals(
    model: ModelArgument,
    posterior: PosteriorOption = None,
    parameters: ParametersOption = None,
    run: RunOption = None,
    seed: SeedOption = 1,
    engine: EngineOption = "auto",
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Residuals and their tests, at the MAP or at --parameters; with --posterior, predictive checks too."""
    from yearclass import diagnostics
    from yearclass.api import load
    from yearclass.cli.steps import engine_for, posterior_for

    refuse_both(posterior, parameters)
    loaded, chosen, folder = load(model, run), engine_for(engine), folder_for("residuals", out)
    if parameters:
        result, converged = diagnostics.residuals(loaded.evaluate(parameters, chosen), seed=seed), True
    else:
        fitted = posterior_for(loaded, posterior, chosen, seed) if posterior else loaded.fit(engine=chosen)
        result, converged = diagnostics.residuals(fitted, seed=seed), fitted.converged
        if not converged and not posterior:
            say(fitted.verdict)
    present(result, "residuals", ["summary"], folder, as_json)
    exit_unless(converged)


def sensitivity(
    model: ModelArgument,
    posterior: PosteriorOption = None,
    run: RunOption = None,
    seed: SeedOption = None,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """How much the posterior depends on each prior and each series, by power-scaling."""
    from yearclass import diagnostics
    from yearclass.api import load
    from yearclass.cli.steps import engine_for, posterior_for
    from yearclass.execution import Executor

    loaded, folder = load(model, run), folder_for("sensitivity", out)
    with Executor(workers, scheduler) as executor:
        draws = posterior_for(loaded, posterior, engine_for(engine), seed, executor)
    present(diagnostics.sensitivity(draws), "sensitivity", ["summary", "sources"], folder, as_json)
    exit_unless(draws.converged)


def reweight(
    model: ModelArgument,
    series: Series = None,
    method: Method = "weight",
    upweight: Upweight = False,
    from_cvs: FromCvs = None,
    rounds: Rounds = 10,
    parameters: ParametersOption = None,
    run: RunOption = None,
    engine: EngineOption = "auto",
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Set Francis weights, process errors and tag dispersion, and write the new model to --out."""
    from yearclass import diagnostics
    from yearclass.api import load
    from yearclass.cli.steps import engine_for, points_in
    from yearclass.files import save_model

    loaded, folder = load(model, run), empty_folder(out)
    result = diagnostics.reweight(
        loaded,
        names_in(series),
        method=method,
        upweight=upweight,
        from_cvs=names_in(from_cvs) or (),
        rounds=rounds,
        start=points_in(parameters, loaded),
        engine=engine_for(engine),
    )
    written = folder and save_model(result.model, folder)[0]
    present(result, "reweight", ["weights"], folder and folder / "reweighting", as_json)
    say(
        f"The reweighted model is {written}." if written else "--out FOLDER would write the reweighted model."
    )
    exit_unless(result.converged)


def profile(
    model: ModelArgument,
    parameter: Parameter,
    values: Values = None,
    parameters: ParametersOption = None,
    run: RunOption = None,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """The objective and its components, refitted with one parameter held at each of several values."""
    from yearclass import diagnostics
    from yearclass.api import load
    from yearclass.cli.steps import engine_for, points_in
    from yearclass.execution import Executor

    numbers = numbers_in(values, "--values")
    loaded, folder = load(model, run), folder_for("profile-*", out)
    start, chosen = points_in(parameters, loaded), engine_for(engine)
    with Executor(workers, scheduler) as executor:
        result = diagnostics.profile(
            loaded, parameter, numbers, start=start, engine=chosen, executor=executor
        )
    stem = re.sub(r"\W+", "-", f"profile {result.parameter}").strip("-")
    present(result, stem, ["components", "failures"], folder, as_json)
    exit_unless(not result.failures)


def retro(
    model: ModelArgument,
    peels: Peels = 5,
    parameters: ParametersOption = None,
    run: RunOption = None,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Refit without the last years: Mohn's rho, and the MASE of one-year hindcasts."""
    from yearclass import diagnostics
    from yearclass.api import load
    from yearclass.cli.steps import engine_for, points_in
    from yearclass.execution import Executor

    loaded, folder = load(model, run), folder_for("retro", out)
    start, chosen = points_in(parameters, loaded), engine_for(engine)
    with Executor(workers, scheduler) as executor:
        result = diagnostics.retrospective(loaded, peels, start=start, engine=chosen, executor=executor)
    present(result, "retro", ["rho", "mase", "failures"], folder, as_json)
    exit_unless(not result.failures)
