"""`simulate`, `self-test` and `prior-predictive`: checks that use simulated data."""

from typing import TYPE_CHECKING, Annotated

import typer

import yearclass as yc
from yearclass.cli.options import FolderOption, OutOption, Request, SeedOption, takes
from yearclass.cli.printing import empty_folder, exit_unless, folder_for, say, show_diagnostic
from yearclass.errors import InputError

if TYPE_CHECKING:
    from yearclass.engines import Engine

Replicates = Annotated[int, typer.Option(min=1, metavar="N", help="The number of data sets to simulate.")]
FromPrior = Annotated[bool, typer.Option("--from-prior", help="Draw each replicate's truth from the prior.")]
ProcessError = Annotated[bool, typer.Option("--process-error", help="Also draw the random effects afresh.")]
Sample = Annotated[bool, typer.Option("--sample", help="Sample each replicate's posterior; this is slow.")]


def register(app: typer.Typer) -> None:
    for command in (simulate, self_test, prior_predictive):
        app.command()(command)


@takes("model", "run", "parameters", "posterior", "engine", "as_json")
def simulate(
    request: Request,
    replicates: Replicates = 1,
    process_error: ProcessError = False,
    seed: SeedOption = 1,
    out: OutOption = None,
) -> None:
    """Simulate data at the MAP, --parameters or --posterior, and write each set to --out as a model."""
    from yearclass.files import save_model

    model = request.load()
    folder = empty_folder(out)
    result = _simulate_data(request, model, replicates, process_error, seed, request.choose_engine())
    show_diagnostic(result, "simulate", ["years"], folder, request.as_json)
    if folder is None:
        say("--out FOLDER would write each data set as a model.")
        return
    digits = len(str(replicates))
    for number in range(1, replicates + 1):
        save_model(result.model_for(number), folder / f"replicate-{number:0{digits}}")
    say(f"Each data set is a model in {folder / 'replicate-*'}.")


@takes("model", "run", "parameters", "posterior", "engine", "workers", "scheduler", "as_json")
def self_test(
    request: Request,
    replicates: Replicates = 100,
    from_prior: FromPrior = False,
    process_error: ProcessError = False,
    sample: Sample = False,
    seed: SeedOption = 1,
    out: FolderOption = None,
) -> None:
    """Refit simulated data, and report the bias of the estimates and the coverage of their intervals."""
    if from_prior and (request.parameters or request.posterior):
        raise InputError("--from-prior chooses the truth, so leave out --parameters and --posterior")
    if from_prior and process_error:
        raise InputError("--from-prior draws the random effects too, so leave out --process-error")
    model = request.load()
    engine = request.choose_engine()
    folder = folder_for("self-test", out)
    with request.executor() as executor:
        if from_prior:
            prior = yc.diagnostics.prior_predictive(
                model, replicates, seed=seed, engine=engine, executor=executor
            )
            if not prior.converged:
                say(f"The prior's draws: {prior.convergence.verdict}")
            simulation = prior.simulation
        else:
            simulation = _simulate_data(request, model, replicates, process_error, seed, engine)
        result = yc.diagnostics.self_test(
            simulation, sample=sample, seed=seed, engine=engine, executor=executor
        )
    show_diagnostic(result, "self-test", ["summary", "failures"], folder, request.as_json)
    exit_unless(not result.failures)


@takes("model", "run", "engine", "workers", "scheduler", "as_json")
def prior_predictive(
    request: Request,
    draws: Annotated[int, typer.Option(min=1, metavar="N", help="Draws from the prior.")] = 1000,
    seed: SeedOption = 1,
    out: FolderOption = None,
) -> None:
    """What the priors and penalties imply for the stock and the data, before any observation is fitted."""
    model = request.load()
    engine = request.choose_engine()
    folder = folder_for("prior-predictive", out)
    with request.executor() as executor:
        result = yc.diagnostics.prior_predictive(model, draws, seed=seed, engine=engine, executor=executor)
    show_diagnostic(result, "prior-predictive", ["summary", "series"], folder, request.as_json)
    exit_unless(result.converged)


def _simulate_data(
    request: Request,
    model: "yc.Model",
    replicates: int,
    process_error: bool,
    seed: int | None,
    engine: "Engine",
) -> "yc.diagnostics.Simulation":
    at = request.posterior_of(model, engine, seed) if request.posterior else request.points(model)
    return yc.diagnostics.simulate(
        model, at, replicates, process_error=process_error, seed=seed, engine=engine
    )
