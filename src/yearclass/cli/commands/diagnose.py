"""`residuals`, `sensitivity`, `reweight`, `profile` and `retro`: how well a model fits, and how firmly."""

import re
from typing import Annotated

import typer

import yearclass as yc
from yearclass.cli.options import (
    FolderOption,
    OutOption,
    Request,
    SeedOption,
    StartsOption,
    parse_names,
    parse_numbers,
    takes,
)
from yearclass.cli.printing import empty_folder, exit_unless, folder_for, say, show_diagnostic
from yearclass.errors import InputError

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


@takes("model", "run", "parameters", "posterior", "engine", "workers", "scheduler", "as_json")
def residuals(
    request: Request, starts: StartsOption = None, seed: SeedOption = 1, out: FolderOption = None
) -> None:
    """Residuals and their tests, at the MAP or at --parameters; with --posterior, predictive checks too."""
    if starts and (request.parameters or request.posterior):
        raise InputError("applies only to the MAP, so leave out --parameters and --posterior", ("--starts",))
    model = request.load()
    engine = request.choose_engine()
    folder = folder_for("residuals", out)
    fitted: yc.Evaluation | yc.Mode | yc.Posterior
    if request.parameters:
        fitted = model.evaluate(request.parameters, engine)
    elif request.posterior:
        fitted = request.posterior_of(model, engine, seed)
    else:
        with request.executor() as executor:
            fitted = model.fit(starts=starts or "auto", engine=engine, executor=executor)
        if not fitted.converged:
            say(fitted.verdict)
    result = yc.diagnostics.residuals(fitted, seed=seed)
    show_diagnostic(result, "residuals", ["summary"], folder, request.as_json)
    exit_unless(isinstance(fitted, yc.Evaluation) or fitted.converged)


@takes("model", "run", "posterior", "engine", "workers", "scheduler", "as_json")
def sensitivity(request: Request, seed: SeedOption = None, out: FolderOption = None) -> None:
    """How much the posterior depends on each prior and each series, by power-scaling."""
    model = request.load()
    folder = folder_for("sensitivity", out)
    with request.executor() as executor:
        posterior = request.posterior_of(model, request.choose_engine(), seed, executor)
    result = yc.diagnostics.sensitivity(posterior)
    show_diagnostic(result, "sensitivity", ["summary", "sources"], folder, request.as_json)
    exit_unless(posterior.converged)


@takes("model", "run", "parameters", "engine", "workers", "scheduler", "as_json")
def reweight(
    request: Request,
    series: Series = None,
    method: Method = "weight",
    upweight: Upweight = False,
    from_cvs: FromCvs = None,
    rounds: Rounds = 10,
    starts: StartsOption = None,
    out: OutOption = None,
) -> None:
    """Set Francis weights, process errors and tag dispersion, and write the new model to --out."""
    from yearclass.files import save_model
    from yearclass.files.editing import save_edited_copy
    from yearclass.importers import importer_for

    model = request.load()
    folder = empty_folder(out)
    with request.executor() as executor:
        result = yc.diagnostics.reweight(
            model,
            parse_names(series),
            method=method,
            upweight=upweight,
            from_cvs=parse_names(from_cvs) or (),
            rounds=rounds,
            start=request.points(model),
            starts=starts or "auto",
            engine=request.choose_engine(),
            executor=executor,
        )
    if folder:
        if request.run or importer_for(request.model):  # neither has a model.toml of its own
            model_file, *_ = save_model(result.model, folder)
        else:
            model_file = save_edited_copy(request.model, model, result.model, folder)
        show_diagnostic(result, "reweight", ["weights"], folder / "reweighting", request.as_json)
        say(f"The reweighted model is {model_file}.")
    else:
        show_diagnostic(result, "reweight", ["weights"], None, request.as_json)
        say("--out FOLDER would write the reweighted model.")
    exit_unless(result.converged)


@takes("model", "run", "parameters", "engine", "workers", "scheduler", "as_json")
def profile(
    request: Request,
    parameter: Parameter,
    values: Values = None,
    starts: StartsOption = None,
    out: FolderOption = None,
) -> None:
    """The objective and its components, refitted with one parameter held at each of several values."""
    numbers = parse_numbers(values, "--values")
    model = request.load()
    folder = folder_for("profile-*", out)
    with request.executor() as executor:
        result = yc.diagnostics.profile(
            model,
            parameter,
            numbers,
            start=request.points(model),
            starts=starts or "auto",
            engine=request.choose_engine(),
            executor=executor,
        )
    stem = re.sub(r"\W+", "-", f"profile {result.parameter}").strip("-")
    show_diagnostic(result, stem, ["components", "failures"], folder, request.as_json)
    exit_unless(not result.failures)


@takes("model", "run", "parameters", "engine", "workers", "scheduler", "as_json")
def retro(request: Request, peels: Peels = 5, starts: StartsOption = None, out: FolderOption = None) -> None:
    """Refit without the last years: Mohn's rho, and the MASE of one-year hindcasts."""
    model = request.load()
    folder = folder_for("retro", out)
    with request.executor() as executor:
        result = yc.diagnostics.retrospective(
            model,
            peels,
            start=request.points(model),
            starts=starts or "auto",
            engine=request.choose_engine(),
            executor=executor,
        )
    show_diagnostic(result, "retro", ["rho", "mase", "failures"], folder, request.as_json)
    exit_unless(not result.failures)
