"""The commands `sample` and `run`."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import yearclass as yc
from yearclass.cli.options import Request, SeedOption, folder_name, parse_seconds, takes
from yearclass.cli.printing import exit_unless, print_json, print_table, say, say_written
from yearclass.outputs import mark_outdated, output_folder, written_path

if TYPE_CHECKING:
    import pandas as pd


LONG_SERIES = 20  # values; the brief summary leaves out a longer series
INTERIM_FOLDER = "interim"

OutFolder = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FOLDER", help="By default a new folder, results/MODEL or results/MODEL-2 and so on."
    ),
]
Chains = Annotated[int, typer.Option(metavar="N", help="Number of chains.")]
Draws = Annotated[
    int | None,
    typer.Option(metavar="N", help="The fewest a chain. By default 1000, or fewer if they are enough."),
]
MaxTime = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="Stop sampling after this long, as 90 (seconds), 20m or 2h, and write what there is. The same "
        "command then carries on.",
    ),
]
MaxDraws = Annotated[
    int | None, typer.Option(metavar="N", help="Stop at this many a chain; 8 times --draws by default.")
]
Small = Annotated[
    bool | None,
    typer.Option(
        "--small/--whole",
        help="Leave out of posterior.nc what can be computed again, or keep it all. "
        "By default, enough is left out to stay under 100 MB.",
        show_default=False,
    ),
]
TargetAccept = Annotated[float, typer.Option(metavar="RATE", help="Raised by itself if transitions diverge.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="nuts, or laplace for the normal approximation.")]
Adaptation = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="yearclass, or stan for an ordinary run: Stan's own warm-up, and nothing discarded.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("sample", help="Sample the posterior until it converges, and save it.")(
        _command(with_report=False)
    )
    app.command("run", help="Fit, sample and write a report.")(_command(with_report=True))


def _command(with_report: bool) -> Callable[..., None]:
    @takes("model", "run", "parameters", "program", "data", "engine", "workers", "scheduler", "as_json")
    def command(
        request: Request,
        out: OutFolder = None,
        seed: SeedOption = None,
        chains: Chains = 4,
        draws: Draws = None,
        max_draws: MaxDraws = None,
        max_time: MaxTime = None,
        target_accept: TargetAccept = 0.8,
        method: Method = "nuts",
        adaptation: Adaptation = "yearclass",
        small: Small = None,
    ) -> None:
        from yearclass.cli import unfinished
        from yearclass.inference.sampling.checkpoint import run_key
        from yearclass.inference.sampling.settings import SamplingSettings
        from yearclass.stan_asd.run import refuse_options

        # Bad settings are refused before any folder is made.
        if request.program:
            refuse_options(small=bool(small), method=method != "nuts", max_time=max_time is not None)
            adaptation = "stan"
        settings = SamplingSettings(chains, draws, max_draws, target_accept, method, adaptation)
        seconds = parse_seconds(max_time, "max_time")
        settings.check_max_time(seconds)
        model = request.load()
        engine = request.choose_engine()
        edited = request.edited(model)
        start = request.points(edited or model)
        key = run_key(edited or model, start, seed, settings, engine, with_report)
        name = folder_name(request.model)
        saved = unfinished.find_finished_run(out, name, key) if seconds == 0 else None
        if saved:
            _show_saved(saved, model, with_report, request.as_json)
            return
        files = ["posterior.nc", "summary.csv"]
        if with_report:
            files += ["report.html", "tables/*.csv"]
        limit = max_draws or 0  # 0 stands for the default
        with unfinished.open_run_folder(out, name, key, files, None if seconds == 0 else limit) as run:
            with request.executor() as executor:
                posterior = model.sample(
                    start,
                    seed=seed,
                    chains=chains,
                    draws=draws,
                    max_draws=max_draws,
                    target_accept=target_accept,
                    method=method,
                    adaptation=adaptation,
                    other_modes=with_report,
                    max_time=seconds,
                    checkpoint=run.checkpoint,
                    program=edited.program if edited else None,
                    engine=engine,
                    executor=executor,
                )
            folder = run.path
            out_of_time = unfinished.ran_out_of_time(posterior)
            if not out_of_time:
                posterior.datatree.attrs[unfinished.KEY_ATTRIBUTE] = key
            elif unfinished.holds_finished_posterior(folder, model):
                say(f"{folder} holds a finished posterior of this model, which stays until this run ends.")
                folder = output_folder(folder / INTERIM_FOLDER, *files)
            _write_results(posterior, folder, small, with_report, request)
            # More draws may yet bring NUTS to converge, so its checkpoint is kept until they have.
            can_be_extended = method == "nuts" and adaptation != "stan"
            run.finished = not can_be_extended or (posterior.converged and not out_of_time)
            if not out_of_time:
                run.note_limit(limit)
        exit_unless(posterior.converged)

    return command


def _write_results(
    posterior: "yc.Posterior", folder: Path, small: bool | None, with_report: bool, request: Request
) -> None:
    """Save the draws first, so that nothing that goes wrong later can lose them."""
    from yearclass.execution import progress_bar
    from yearclass.files import write_csv

    saved = posterior.save(folder / "posterior.nc", small)
    mark_outdated([folder / "summary.csv"])  # in case the command is interrupted before it is written
    summary = posterior.summary()
    files = [saved, write_csv(summary, folder / "summary.csv")]
    say(posterior.verdict)
    if not request.as_json:
        _print_summary(posterior, summary, with_report)
    if with_report:
        with progress_bar("Report", None), yc.Executor(request.workers) as executor:
            page = yc.report.write_report(posterior, folder / "report.html", (), folder / "tables", executor)
        files.append(page)
    if request.as_json:
        print_json(posterior.record() | {"files": [written_path(file) for file in files]})
    say_written(*files)


def _show_saved(saved: Path, model: "yc.Model", with_report: bool, as_json: bool) -> None:
    """Answer a look at a run that has finished in the meantime. Nothing is written."""
    posterior = yc.load_posterior(saved, model)
    say(f"This run has finished, and its posterior is {saved}.\n{posterior.verdict}")
    if as_json:
        files = [saved, saved.with_name("summary.csv"), saved.with_name("report.html")]
        print_json(posterior.record() | {"files": [file for file in files if file.exists()]})
    else:
        _print_summary(posterior, posterior.summary(), with_report)
    exit_unless(posterior.converged)


def _print_summary(posterior: "yc.Posterior", summary: "pd.DataFrame", briefly: bool) -> None:
    """Print the summary. A brief one leaves out year classes and other long series."""
    if not briefly:
        print_table(summary)
        return
    table = posterior.model.parameters
    names = [*posterior.parameters, *posterior.restored]
    lengths = Counter(table[name].series for name in names)
    shown = []
    for name in names:
        parameter = table[name]
        is_long = lengths[parameter.series] > LONG_SERIES or parameter.key[0] == "recruitment"
        if parameter.label is None or not is_long:
            shown.append(name)
    columns = ["q50", "q2.5", "q97.5", "ess_bulk", "r_hat"]
    print_table(summary.drop(names)[columns], "\nBiomass (t) and status")
    if shown:
        print_table(summary.loc[shown, columns], "\nParameters")
    if len(shown) < len(names):
        say(f"\nsummary.csv also has the {len(names) - len(shown)} year classes and values of other series.")
