"""`simulate`, `self-test` and `prior-predictive`: checks that use simulated data."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yearclass.cli.arguments import refuse_both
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
from yearclass.errors import InputError

if TYPE_CHECKING:
    from yearclass.api import Model
    from yearclass.diagnostics import Simulation
    from yearclass.engines import Engine

Replicates = Annotated[int, typer.Option(min=1, metavar="N", help="The number of data sets to simulate.")]
FromPrior = Annotated[bool, typer.Option("--from-prior", help="Draw each replicate's truth from the prior.")]
Sample = Annotated[bool, typer.Option("--sample", help="Sample each replicate's posterior; this is slow.")]


def register(app: typer.Typer) -> None:
    for command in (simulate, self_test, prior_predictive):
        app.command()(command)


def simulate(
    model: ModelArgument,
    replicates: Replicates = 1,
    parameters: ParametersOption = None,
    posterior: PosteriorOption = None,
    run: RunOption = None,
    seed: SeedOption = 1,
    engine: EngineOption = "auto",
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate data at the MAP, --parameters or --posterior, and write each set to --out as a model."""
    from yearclass.api import load
    from yearclass.cli.steps import engine_for
    from yearclass.files import save_model

    loaded, folder = load(model, run), empty_folder(out)
    result = _simulation(loaded, replicates, parameters, posterior, seed, engine_for(engine))
    present(result, "simulate", ["years"], folder, as_json)
    if folder is None:
        say("--out FOLDER would write each data set as a model.")
        return
    for number in range(1, replicates + 1):
        save_model(result.model_for(number), folder / f"replicate-{number:0{len(str(replicates))}}")
    say(f"Each data set is a model in {folder / 'replicate-*'}.")


def self_test(
    model: ModelArgument,
    replicates: Replicates = 100,
    parameters: ParametersOption = None,
    posterior: PosteriorOption = None,
    from_prior: FromPrior = False,
    sample: Sample = False,
    run: RunOption = None,
    seed: SeedOption = 1,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Refit simulated data, and report the bias of the estimates and the coverage of their intervals."""
    from yearclass import diagnostics
    from yearclass.api import load
    from yearclass.cli.steps import engine_for
    from yearclass.execution import Executor

    if from_prior and (parameters or posterior):
        raise InputError("--from-prior chooses the truth, so leave out --parameters and --posterior")
    loaded, chosen, folder = load(model, run), engine_for(engine), folder_for("self-test", out)
    with Executor(workers, scheduler) as executor:
        if from_prior:
            prior = diagnostics.prior_predictive(
                loaded, replicates, seed=seed, engine=chosen, executor=executor
            )
            if not prior.converged:
                say(f"The prior's draws: {prior.convergence.verdict}")
        data = (
            prior.simulation
            if from_prior
            else _simulation(loaded, replicates, parameters, posterior, seed, chosen)
        )
        result = diagnostics.self_test(data, sample=sample, seed=seed, engine=chosen, executor=executor)
    present(result, "self-test", ["summary", "failures"], folder, as_json)
    exit_unless(not result.failures)


def prior_predictive(
    model: ModelArgument,
    draws: Annotated[int, typer.Option(min=1, metavar="N", help="Draws from the prior.")] = 1000,
    run: RunOption = None,
    seed: SeedOption = 1,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """What the priors and penalties imply for the stock and the data, before any observation is fitted."""
    from yearclass import diagnostics
    from yearclass.api import load
    from yearclass.cli.steps import engine_for
    from yearclass.execution import Executor

    loaded, chosen, folder = load(model, run), engine_for(engine), folder_for("prior-predictive", out)
    with Executor(workers, scheduler) as executor:
        result = diagnostics.prior_predictive(loaded, draws, seed=seed, engine=chosen, executor=executor)
    present(result, "prior-predictive", ["summary", "series"], folder, as_json)
    exit_unless(result.converged)


def _simulation(
    model: "Model",
    replicates: int,
    parameters: Path | None,
    posterior: Path | None,
    seed: int | None,
    engine: "Engine",
) -> "Simulation":
    from yearclass import diagnostics
    from yearclass.cli.steps import points_in, posterior_for

    refuse_both(posterior, parameters)
    at = posterior_for(model, posterior, engine, seed) if posterior else points_in(parameters, model)
    return diagnostics.simulate(model, at, replicates, seed=seed, engine=engine)
