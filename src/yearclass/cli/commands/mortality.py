"""The commands `mortality fit`, `mortality study`, `mortality invariants` and `petersen`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import yearclass as yc
from yearclass.cli.options import JsonOption, OutOption, Request, SeedOption, drop_unset, takes
from yearclass.cli.printing import exit_unless, print_json, print_table, say
from yearclass.errors import InputError
from yearclass.outputs import output_folder

if TYPE_CHECKING:
    from yearclass.engines import Engine

MAX_FAILED_SHARE = 0.05  # of a study's replicates, before its check fails
FOLDER_HELP = "Holds catch.csv, releases.csv, recaptures.csv and perhaps mortality.toml."
FIT_FILES = ("parameters.csv", "numbers-at-age.csv", "fitted-recaptures.csv", "diagnostics.png")
SHAPES = "lower-normal|double-normal"

MethodOption = Annotated[
    str | None, Option(metavar="bode|ccode", help="By default that of mortality.toml, or else ccode.")
]
MOption = Annotated[float, Option("--m", help="Natural mortality, per year.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Estimate natural mortality from tags.")
    for command in (fit, study, invariants):
        group.command()(command)
    app.add_typer(group, name="mortality")
    app.command()(petersen)


@takes("engine", "workers", "scheduler", "as_json")
def fit(
    request: Request,
    folder: Annotated[Path, Argument(help=FOLDER_HELP, show_default=False)],
    method: MethodOption = None,
    sample: Annotated[bool, Option("--sample", help="Sample the posterior in place of the profile.")] = False,
    seed: SeedOption = None,
    out: OutOption = None,
) -> None:
    """Estimate M by maximum likelihood, with a 95% interval and the prior it gives an assessment."""
    from yearclass.tagging.results import describe, write_fit

    model = yc.tagging.MortalityModel.load(folder, **drop_unset(method=method))
    engine = _prepare(request.engine, out, *FIT_FILES, "posterior.nc" if sample else "profile.csv")
    fitted = yc.tagging.fit_mortality(model, engine)
    uncertainty: Any = None
    if sample:
        with request.executor() as executor:
            uncertainty = yc.tagging.sample_mortality(fitted, seed=seed, engine=engine, executor=executor)
        say(uncertainty.convergence.verdict.partition("\n")[0])
    elif model.parameters["natural_mortality"].estimated:
        uncertainty = yc.tagging.profile_mortality(fitted)
    result = describe(fitted, uncertainty)
    if out:
        from yearclass.files.writing import write_atomically
        from yearclass.plots import mortality_fit  # matplotlib is slow to import

        write_fit(fitted, uncertainty, out)
        with write_atomically(out / "diagnostics.png") as temporary:
            mortality_fit(fitted, uncertainty).savefig(temporary, dpi=150)
    if request.as_json:
        print_json(result)
    else:
        parameters = result["parameters"]
        print_table(parameters[~parameters.index.str.startswith("year_class")], "Maximum likelihood")
        typer.echo()
        title = f"M, with its 95% {result['interval']} interval" if uncertainty else "M is fixed"
        _print_values({name: result[name] for name in ("m", "lower", "upper", "dispersion")}, title)
        if result["model_toml"]:
            typer.echo(f"\nAs the prior in an assessment's model.toml:\n\n{result['model_toml']}")
    exit_unless(result["converged"])


@takes("engine", "workers", "scheduler", "as_json")
def study(
    request: Request,
    folder: Annotated[
        Path | None, Argument(help="Simulate the fit to this folder, not Candy's fishery.")
    ] = None,
    method: MethodOption = None,
    selectivity: Annotated[
        str | None, Option(metavar=SHAPES, help="The true one; lower-normal by default.")
    ] = None,
    m: Annotated[float | None, Option("--m", help="The true M; 0.13 by default.")] = None,
    replicates: Annotated[int, Option(metavar="N", help="How many data sets to simulate and fit.")] = 500,
    known: Annotated[
        list[str] | None, Option(metavar="NAME", help="Hold this parameter at its true value. Repeatable.")
    ] = None,
    fitted_selectivity: Annotated[
        str | None, Option(metavar=SHAPES, help="The shape that BODE assumes.")
    ] = None,
    fitted_threshold_age: Annotated[int | None, Option(metavar="AGE", help="The true one is 3.")] = None,
    catch_cv: Annotated[float, Option(help="Observation error in each year's total catch.")] = 0,
    catch_sample_size: Annotated[
        int | None, Option(metavar="N", help="Effective sample size of each year's catch at age.")
    ] = None,
    seed: SeedOption = None,
    out: OutOption = None,
) -> None:
    """Measure an estimator's bias and precision by simulation; with FOLDER, adjust its estimate for bias."""
    from yearclass.files.writing import write_csv
    from yearclass.model.base import build

    design = drop_unset(
        selectivity=selectivity,
        m=m,
        known=known or None,
        fitted_selectivity=fitted_selectivity,
        fitted_threshold_age=fitted_threshold_age,
    )
    if folder and design:
        option = next(iter(design)).replace("_", "-")
        raise InputError(f"--{option} describes Candy's fishery; omit it or FOLDER")
    engine = _prepare(request.engine, out, "replicates.csv")
    fishery: Any
    if folder:
        model = yc.tagging.MortalityModel.load(folder, **drop_unset(method=method))
        fishery = yc.tagging.fit_mortality(model, engine)
    else:
        fishery = build(yc.tagging.Scenario, design | drop_unset(method=method))
    with request.executor() as executor:
        result = yc.tagging.study_mortality(
            fishery,
            replicates,
            catch_cv=catch_cv,
            catch_sample_size=catch_sample_size,
            seed=seed,
            engine=engine,
            executor=executor,
        )
    summary = result.summary()
    if folder:
        summary["adjusted"] = result.adjust(fishery.m)
    if out:
        write_csv(result.replicates, out / "replicates.csv")
    if request.as_json:
        print_json(summary | {"failures": result.failures})
    else:
        _print_values(summary, "Estimates of M; errors, biases and RMSE are in percent")
    exit_unless(summary["failed"] <= MAX_FAILED_SHARE * replicates)


def invariants(
    m: MOption,
    k: Annotated[float, Option("--k", help="von Bertalanffy's K, per year.")],
    l_inf: Annotated[float, Option(help="von Bertalanffy's asymptotic length.")],
    t0: Annotated[float, Option(help="von Bertalanffy's age at length 0.")],
    length_at_maturity: Annotated[float, Option(help="In the unit of --l-inf.")],
    as_json: JsonOption = False,
) -> None:
    """Compare M, growth and maturity with the Beverton-Holt invariants."""
    import pandas as pd

    from yearclass.tagging.life_history import EXPECTED, invariants

    result = invariants(m=m, k=k, l_inf=l_inf, t0=t0, length_at_maturity=length_at_maturity)
    values = asdict(result) | {"distance": result.distance}
    if as_json:
        print_json(values)
    else:
        print_table(pd.DataFrame({"value": values, "expected": EXPECTED}))


def petersen(
    folder: Annotated[
        Path, Argument(help="Holds releases.csv, recaptures.csv, catch.csv and perhaps selectivity.csv.")
    ],
    m: MOption,
    tag_mortality: Annotated[float, Option(help="The proportion that tagging kills.")] = 0,
    tag_loss: Annotated[float, Option(help="One tag's instantaneous rate of loss, per year.")] = 0,
    growth_pause: Annotated[float, Option(help="Years of growth lost to tagging.")] = 0,
    detection: Annotated[float, Option(help="The proportion of caught tags that are reported.")] = 1,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate vulnerable biomass (tonnes) from tags, with a 95% interval."""
    from yearclass.files.tables import read_table
    from yearclass.files.writing import write_csv
    from yearclass.tagging.abundance import COLUMNS, petersen

    paths = {name: folder / f"{name}.csv" for name in COLUMNS}
    if not paths["selectivity"].exists():
        missing = paths.pop("selectivity")
        say(f"There is no {missing}, so every tagged fish is taken to be fully selected.")
    estimates = petersen(
        *map(read_table, paths.values()),
        m=m,
        tag_mortality=tag_mortality,
        tag_loss=tag_loss,
        growth_pause=growth_pause,
        detection=detection,
    )
    if out:
        write_csv(estimates, output_folder(out, "petersen.csv") / "petersen.csv")
    if as_json:
        print_json(estimates)
    else:
        print_table(estimates)


def _prepare(engine: str, out: Path | None, *files: str) -> "Engine":
    """Find out about a bad engine or output folder before the work, not after it."""
    from yearclass.engines import choose_engine

    chosen = choose_engine(engine)
    say(f"Engine: {chosen.name} {chosen.version}")
    if out:
        output_folder(out, *files)
    return chosen


def _print_values(values: dict[str, Any], title: str) -> None:
    import pandas as pd

    print_table(pd.Series(values, name="value").dropna().to_frame(), title)
