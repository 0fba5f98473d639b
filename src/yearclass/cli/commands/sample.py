"""`sample` and `run`."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import yearclass as yc
from yearclass.cli.arguments import folder_name, seconds_in
from yearclass.cli.options import Request, SeedOption, takes
from yearclass.cli.printing import exit_unless, print_json, print_table, say

if TYPE_CHECKING:
    import pandas as pd


LONG_SERIES = 20

OutFolder = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FOLDER", help="By default a new folder, results/MODEL or results/MODEL-2 and so on."
    ),
]
Chains = Annotated[int, typer.Option(metavar="N", help="Number of chains.")]
Draws = Annotated[
    int | None,
    typer.Option(metavar="N", help="The fewest a chain. By default 1000, or from 250 for a costly model."),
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
Small = Annotated[bool, typer.Option("--small", help="Leave out of posterior.nc what can be computed again.")]
TargetAccept = Annotated[float, typer.Option(metavar="RATE", help="Raised by itself if transitions diverge.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="nuts, or laplace for the normal approximation.")]


def register(app: typer.Typer) -> None:
    app.command("sample", help="Sample the posterior until it converges, and save it.")(
        _command(with_report=False)
    )
    app.command("run", help="Fit, sample and write a report.")(_command(with_report=True))


def _command(with_report: bool) -> Callable[..., None]:
    @takes("model", "run", "parameters", "engine", "workers", "scheduler", "as_json")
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
        small: Small = False,
    ) -> None:
        from yearclass.cli.unfinished import workspace
        from yearclass.execution import progress_bar
        from yearclass.files import write_csv
        from yearclass.inference.sample import checked_sampling
        from yearclass.inference.sampling.checkpoint import run_key

        checked_sampling(method, chains, draws, max_draws, target_accept)  # before any folder is made
        seconds, loaded, chosen = seconds_in(max_time, "max_time"), request.load(), request.choose_engine()
        start = request.points(loaded)
        key = run_key(loaded, start, seed, chains, draws, target_accept, method, chosen, with_report)
        files = ["posterior.nc", "summary.csv", *["report.html", "tables/*.csv"] * with_report]
        with workspace(out, folder_name(request.model), key, files) as space:
            with request.executor() as executor:
                posterior = loaded.sample(
                    start,
                    seed=seed,
                    chains=chains,
                    draws=draws,
                    max_draws=max_draws,
                    target_accept=target_accept,
                    method=method,
                    other_modes=with_report,
                    max_time=seconds,
                    checkpoint=space.checkpoint,
                    engine=chosen,
                    executor=executor,
                )
            folder, summary, effort = space.folder, posterior.summary(), posterior.convergence.effort
            written = [
                posterior.save(folder / "posterior.nc", small),
                write_csv(summary, folder / "summary.csv"),
            ]
            say(posterior.verdict)
            if not request.as_json:
                _print_briefly(posterior, summary) if with_report else print_table(summary)
            if with_report:
                with progress_bar("Report", None):
                    written.append(
                        yc.report.write_report(posterior, folder / "report.html", tables=folder / "tables")
                    )
            if request.as_json:
                print_json(posterior.record() | {"files": written})
            say(f"Wrote {', '.join(map(str, written))}")
            space.finished = not (effort and effort.out_of_time)
        exit_unless(posterior.converged)

    return command


def _print_briefly(posterior: "yc.Posterior", summary: "pd.DataFrame") -> None:
    """The headline numbers, and then the parameters other than year classes and other long series."""
    table, names = posterior.model.parameters, [*posterior.parameters, *posterior.restored]
    lengths = Counter(table[name].series for name in names)
    shown = [
        name
        for name in names
        if table[name].label is None
        or not (lengths[table[name].series] > LONG_SERIES or table[name].key[0] == "recruitment")
    ]
    columns = ["q50", "q2.5", "q97.5", "ess_bulk", "r_hat"]
    print_table(summary.drop(names)[columns], "\nBiomass (t) and status")
    if shown:
        print_table(summary.loc[shown, columns], "\nParameters")
    if len(shown) < len(names):
        say(f"\nsummary.csv also has the {len(names) - len(shown)} year classes and values of other series.")
