"""`sample` and `run`."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from yearclass.cli.arguments import folder_name
from yearclass.cli.options import (
    EngineOption,
    JsonOption,
    ModelArgument,
    ParametersOption,
    RunOption,
    SchedulerOption,
    SeedOption,
    WorkersOption,
)
from yearclass.cli.printing import exit_unless, print_json, print_table, say

OutFolder = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FOLDER", help="By default a new folder, results/MODEL or results/MODEL-2 and so on."
    ),
]
Chains = Annotated[int, typer.Option(metavar="N", help="Number of chains.")]
Draws = Annotated[int, typer.Option(metavar="N", help="Draws a chain, before convergence is first checked.")]
MaxDraws = Annotated[
    int | None, typer.Option(metavar="N", help="Stop at this many a chain; 8 times --draws by default.")
]
TargetAccept = Annotated[float, typer.Option(metavar="RATE", help="Raised by itself if transitions diverge.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="nuts, or laplace for the normal approximation.")]


def register(app: typer.Typer) -> None:
    app.command("sample", help="Sample the posterior until it converges, and save it.")(
        _command(with_report=False)
    )
    app.command("run", help="Fit, sample and write a report.")(_command(with_report=True))


def _command(with_report: bool) -> Callable[..., None]:
    def command(
        model: ModelArgument,
        out: OutFolder = None,
        parameters: ParametersOption = None,
        run: RunOption = None,
        seed: SeedOption = None,
        chains: Chains = 4,
        draws: Draws = 1000,
        max_draws: MaxDraws = None,
        target_accept: TargetAccept = 0.8,
        method: Method = "nuts",
        engine: EngineOption = "auto",
        workers: WorkersOption = None,
        scheduler: SchedulerOption = None,
        as_json: JsonOption = False,
    ) -> None:
        from yearclass.api import load
        from yearclass.cli.steps import engine_for, output_folder
        from yearclass.execution import Executor
        from yearclass.files import write_csv
        from yearclass.inference.fit import sampler_holds
        from yearclass.inference.nuts import Sampling

        settings = asdict(Sampling(chains, draws, max_draws, target_accept))  # checked before any fitting
        loaded, chosen = load(model, run), engine_for(engine)
        files = ["posterior.nc", "summary.csv", *["report.html", "tables/*.csv"] * with_report]
        folder = output_folder(out, *files) if out else output_folder(Path("results"))
        with Executor(workers, scheduler) as executor:
            start = parameters or loaded.fit(hold=sampler_holds(loaded), engine=chosen)
            if not isinstance(start, Path):
                say(f"MAP: {start.verdict}")
            posterior = loaded.sample(
                start, seed=seed, method=method, engine=chosen, executor=executor, **settings
            )
        folder, summary = out or output_folder(_new_folder(folder, folder_name(model))), posterior.summary()
        written = [posterior.save(folder / "posterior.nc"), write_csv(summary, folder / "summary.csv")]
        if with_report:
            from yearclass.report import write_report

            written.append(write_report(posterior, folder / "report.html", tables=folder / "tables"))
        if as_json:
            print_json(posterior.record() | {"files": written})
        else:
            print_table(summary)
        say(f"{posterior.verdict}\nWrote {', '.join(map(str, written))}")
        exit_unless(posterior.converged)

    return command


def _new_folder(parent: Path, name: str) -> Path:
    """Never one that an earlier run has used, or that another has just claimed."""
    folder, number = parent / name, 1
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            number += 1
            folder = parent / f"{name}-{number}"
