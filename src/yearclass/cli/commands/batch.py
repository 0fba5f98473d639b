"""The commands `batch` and `compare`."""

from pathlib import Path
from typing import Annotated

import typer

import yearclass as yc
from yearclass.cli.options import (
    MarginalOption,
    OutOption,
    Request,
    StartsOption,
    drop_unset,
    folder_name,
    parse_names,
    takes,
)
from yearclass.cli.printing import exit_unless, print_json, print_table, say, say_written
from yearclass.errors import InputError
from yearclass.outputs import output_folder

COMPARISON_FILES = ("report.html", "comparison.csv", "estimates.csv", "trajectories.csv")

Runs = Annotated[str | None, typer.Option(metavar="A,B", help="The runs to do; all by default.")]
Bridge = Annotated[
    bool, typer.Option("--bridge", help="Do the steps from last year's model to this one, in order.")
]
Sample = Annotated[bool, typer.Option("--sample", help="Sample each posterior, after finding its MAP.")]
Folder = Annotated[
    Path | None,
    typer.Option("--out", metavar="FOLDER", help="Where results are kept; results/MODEL-batch by default."),
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The seed of every run.")]
Count = Annotated[int | None, typer.Option(metavar="N", help="As for `sample`.")]
Rate = Annotated[float | None, typer.Option(metavar="RATE", help="As for `sample`.")]
Choice = Annotated[str | None, typer.Option(metavar="NAME", help="As for `sample`.")]
Results = Annotated[
    list[Path],
    typer.Argument(
        metavar="RESULT...",
        help="Saved posteriors, folders with a posterior.nc, runs saved by `batch`, or models to fit now.",
        show_default=False,
    ),
]
Names = Annotated[
    str | None, typer.Option(metavar="A,B", help="What to call them; by default, as their files.")
]


def register(app: typer.Typer) -> None:
    for command in (batch, compare):
        app.command()(command)


@takes("model", "engine", "workers", "scheduler", "as_json")
def batch(
    request: Request,
    runs: Runs = None,
    bridge: Bridge = False,
    sample: Sample = False,
    out: Folder = None,
    seed: Seed = 1,
    starts: StartsOption = None,
    marginal: MarginalOption = False,
    chains: Count = None,
    draws: Count = None,
    max_draws: Count = None,
    target_accept: Rate = None,
    method: Choice = None,
    adaptation: Choice = None,
) -> None:
    """Fit or sample a model's named runs and compare them. Only what has no result yet is run."""
    if bridge and runs:
        raise InputError("give --bridge or --runs, not both")
    model = request.load()
    wanted = yc.batch.bridge_runs(model) if bridge else parse_names(runs)
    folder = out or Path("results", f"{folder_name(request.model)}-batch")
    options = drop_unset(
        chains=chains,
        draws=draws,
        max_draws=max_draws,
        target_accept=target_accept,
        method=method,
        adaptation=adaptation,
    )
    options |= {"sample": sample, "seed": seed, "starts": starts or "auto", "engine": request.choose_engine()}
    output_folder(folder, *COMPARISON_FILES, "runs/.*")
    with request.executor() as executor:
        done = yc.batch.run_batch(model, folder, wanted, marginal=marginal, executor=executor, **options)
    if done:
        compared = done.compare()
        lead: list[yc.report.page.Part] = [model.notes] if model.notes else []
        if not done.passed:
            lead.append(yc.report.Notice(done.verdict, False))
        title = f"{model.title or folder_name(request.model)}: comparison of runs"
        _show(compared, yc.report.write_comparison(compared, folder, title, lead), request.as_json)
    if request.as_json:
        print_json(done.record())
    say(done.verdict)
    exit_unless(done.passed)


@takes("engine", "workers", "scheduler", "as_json")
def compare(
    request: Request,
    results: Results,
    names: Names = None,
    starts: StartsOption = None,
    marginal: MarginalOption = False,
    out: OutOption = None,
) -> None:
    """Compare fits or posteriors: a table, trajectories, and AIC or PSIS-LOO if their data are the same."""
    if len(results) < 2:
        raise InputError("give two or more results to compare; `batch` compares the runs of one model")
    labels = parse_names(names) or _default_names(results)
    if len(labels) != len(results) or len(set(labels)) < len(labels):
        raise InputError(f"each of the {len(results)} results needs a name of its own", ("--names",))
    paths = [path / "posterior.nc" if (path / "posterior.nc").is_file() else path for path in results]
    models = {path: yc.load(path) for path in paths if _is_model(path)}
    if marginal and not models:
        raise InputError("applies only to models that are fitted now, not to saved results", ("--marginal",))
    found = {path: yc.batch.load_result(path) for path in paths if path not in models}
    folder = output_folder(out, *COMPARISON_FILES) if out else None
    if models:
        engine = request.choose_engine()
        with request.executor() as executor:
            for path, model in models.items():
                found[path] = model.fit(
                    starts=starts or "auto", marginal=marginal or None, engine=engine, executor=executor
                )
    compared = yc.diagnostics.compare({label: found[path] for label, path in zip(labels, paths, strict=True)})
    page = yc.report.write_comparison(compared, folder) if folder else None
    _show(compared, page, request.as_json)
    if request.as_json:
        print_json(compared.record())
    exit_unless(compared.converged)


def _is_model(path: Path) -> bool:
    return path.is_dir() or path.suffix in (".toml", ".csl", ".csl2")


def _show(compared: "yc.diagnostics.Comparison", page: Path | None, as_json: bool) -> None:
    from yearclass.report.comparison import stock_table

    if not as_json:
        print_table(stock_table(compared))
        for ranking in compared.aic_rankings:
            print_table(ranking.round(2), "\nAIC", digits=7)
        for ranking in compared.rankings:
            print_table(ranking.round(1), "\nPSIS-LOO", digits=6)
    say(compared.verdict)
    if page:
        say_written(page)


def _default_names(paths: list[Path]) -> list[str]:
    """Name each result briefly where that tells it apart, and otherwise by its whole path."""
    from yearclass.batch.store import without_key

    short = []
    for path in paths:
        is_named_by_folder = path.is_dir() or path.name in ("posterior.nc", "model.toml")
        short.append(folder_name(path) if is_named_by_folder else without_key(path))
    return [name if short.count(name) == 1 else str(path) for name, path in zip(short, paths, strict=True)]
