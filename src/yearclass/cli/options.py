"""The options that commands share, each declared once, and the reading of what was typed for an option.

A command names the shared options that it takes:

    @takes("model", "engine", "as_json")
    def fit(request: Request, starts: Starts = 1) -> None:

`--help` loads this module, so it imports nothing heavy.
"""

import inspect
import re
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

import yearclass as yc
from yearclass.cli.printing import say
from yearclass.errors import InputError
from yearclass.outputs import allow_overwriting, note_input

if TYPE_CHECKING:
    import pandas as pd

    from yearclass.engines import Engine
    from yearclass.model import Assessment
    from yearclass.model.edited import EditedAssessment

Command = Callable[..., None]
SECONDS_IN = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}

# Commands differ in the defaults and the uses of these, so each lists them as its own.
SeedOption = Annotated[int | None, Option(min=0, metavar="N", help="The same seed gives the same draws.")]
OutOption = Annotated[Path | None, Option(metavar="PATH", help="Where to write the results.")]
FolderOption = Annotated[
    Path | None, Option(metavar="FOLDER", help="Write CSV tables and an HTML page here.")
]
MarginalOption = Annotated[
    bool,
    Option("--marginal", help="Integrate random effects out even if their sigmas are fixed, as AIC needs."),
]
StartsOption = Annotated[
    int | None,
    Option(
        min=1, metavar="N", help="Search for each MAP from N points; 1 turns off the look for other modes."
    ),
]
OverwriteOption = Annotated[
    bool, Option("--overwrite", help="Replace earlier files, instead of moving them to replaced/N.")
]
JsonOption = Annotated[bool, Option("--json", help="Print the result as one JSON document.")]

_MODEL = Argument(
    metavar="MODEL", help="A folder that holds model.toml, .csl files or .csl2 files.", show_default=False
)
_RUN = Option(metavar="NAME", help="One of the model's named runs, instead of its base case.")
_PARAMETERS = Option(
    metavar="FILE", callback=note_input, help="Parameter values, a row a point: CSV or CASAL's -i format."
)
_POSTERIOR = Option(
    metavar="FILE", callback=note_input, help="A saved posterior, to use instead of sampling."
)
_PROGRAM = Option(metavar="FILE", help="Run your edited copy of the Stan that the command stan writes.")
_DATA = Option(
    metavar="FILE", help="JSON with the data that --program adds; by default, data.json beside it."
)
_ENGINE = Option(metavar="NAME", help="embedded or cmdstan; auto is YEARCLASS_ENGINE, or else embedded.")
_WORKERS = Option(min=1, metavar="N", help="Processes to use; by default one a core.")
_SCHEDULER = Option(metavar="ADDRESS", help="Run on the Dask cluster at tcp://HOST:PORT.")


@dataclass(frozen=True)
class Request:
    """The shared options as they were typed. Its methods turn them into a model, an engine and so on."""

    model: Annotated[Path, _MODEL] = Path()
    run: Annotated[str | None, _RUN] = None
    parameters: Annotated[Path | None, _PARAMETERS] = None
    posterior: Annotated[Path | None, _POSTERIOR] = None
    program: Annotated[Path | None, _PROGRAM] = None
    data: Annotated[Path | None, _DATA] = None
    engine: Annotated[str, _ENGINE] = "auto"
    workers: Annotated[int | None, _WORKERS] = None
    scheduler: Annotated[str | None, _SCHEDULER] = None
    as_json: JsonOption = False

    def __post_init__(self) -> None:
        if self.posterior and self.parameters:
            raise InputError("give --posterior or --parameters, not both")

    def load(self) -> "yc.Model":
        return yc.load(self.model, self.run)

    def edited(self, model: "yc.Model") -> "EditedAssessment | None":
        """Return the model with the edited program that is to run it, if one was named."""
        from yearclass.stan_asd.edited import edited_model

        return edited_model(model, self.program, self.data) if self.program or self.data else None

    def choose_engine(self) -> "Engine":
        """Return the engine, and say which one `auto` chose."""
        from yearclass.engines import choose_engine

        engine = choose_engine(self.engine)
        if self.engine == "auto":
            say(f"Engine: {engine.name} {engine.version}")
        return engine

    def executor(self) -> "yc.Executor":
        return yc.Executor(self.workers, self.scheduler)

    def points(self, model: "Assessment") -> "pd.DataFrame | None":
        return yc.casal.read_points(self.parameters, model) if self.parameters else None

    def posterior_of(
        self, model: "yc.Model", engine: "Engine", seed: int | None, executor: "yc.Executor | None" = None
    ) -> "yc.Posterior":
        """Load the posterior that was named, or else sample one, and say if it has not converged."""
        from yearclass.model.edited import refuse_edited

        if self.posterior:
            posterior = yc.load_posterior(self.posterior, model)
            refuse_edited(posterior.model)
        else:
            say("Sampling a posterior; --posterior FILE would use a saved one.")
            with nullcontext(executor) if executor else self.executor() as pool:
                posterior = model.sample(seed=seed, engine=engine, executor=pool)
        if not posterior.converged:
            say(posterior.convergence.verdict)
        return posterior


def takes(*names: str) -> Callable[[Command], Command]:
    """Give a command these fields of its first parameter, a `Request`, as options after its own."""

    def decorate(function: Command) -> Command:
        request, *own = inspect.signature(function).parameters.values()
        fields = dict(inspect.signature(request.annotation).parameters)
        fields["model"] = fields["model"].replace(default=inspect.Parameter.empty)

        @wraps(function)
        def command(**arguments: Any) -> None:
            shared = {name: arguments.pop(name) for name in names}
            function(request.annotation(**shared), **arguments)

        return _with_signature(command, [*own, *(fields[name] for name in names)])

    return decorate


def add_overwrite_option(app: Typer) -> None:
    """Give `--overwrite` to every command that has `--out`."""
    for command in app.registered_commands:
        if command.callback and "out" in inspect.signature(command.callback).parameters:
            command.callback = _with_overwrite(command.callback)
    for group in app.registered_groups:
        if group.typer_instance:
            add_overwrite_option(group.typer_instance)


def _with_overwrite(function: Command) -> Command:
    @wraps(function)
    def command(overwrite: bool = False, **arguments: Any) -> None:
        if overwrite:
            allow_overwriting()
        function(**arguments)

    kind = inspect.Parameter.KEYWORD_ONLY
    option = inspect.Parameter("overwrite", kind, default=False, annotation=OverwriteOption)
    return _with_signature(command, [*inspect.signature(function).parameters.values(), option])


def _with_signature(command: Command, parameters: list[inspect.Parameter]) -> Command:
    """Set the signature from which typer reads a command's options."""
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return command


def drop_unset(**options: Any) -> dict[str, Any]:
    """Keep the options that were typed, so that the rest have the defaults of whatever takes them."""
    return {name: value for name, value in options.items() if value is not None}


def parse_names(text: str | None) -> list[str] | None:
    """Read names between commas."""
    if text is None:
        return None
    return [name.strip() for name in text.split(",") if name.strip()]


def parse_numbers(text: str | None, option: str) -> list[float] | None:
    """Read numbers between commas."""
    if text is None:
        return None
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(f"should be numbers between commas, not '{text}'", (option,)) from None


def parse_seconds(text: str | None, option: str) -> float | None:
    """Read a time such as "90", "20m" or "2h"."""
    if text is None:
        return None
    match = re.fullmatch(r"(?P<amount>\d+\.?\d*|\.\d+) *(?P<unit>[a-z]*)", text.strip())
    if not match or match["unit"] not in SECONDS_IN:
        raise InputError(f"should be a time such as 90 (seconds), 20m or 2h, not '{text}'", (option,))
    return float(match["amount"]) * SECONDS_IN[match["unit"]]


def folder_name(path: Path) -> str:
    """Name a model or a result, which may be given by its folder or by a file in it."""
    if path.suffix.lower() == ".csl":  # one of several models in its folder
        from yearclass.casal.files import model_name

        return model_name(path)
    if path.suffix.lower() == ".csl2":
        from yearclass.casal2 import files

        return files.model_name(path)
    return (path.resolve() if path.is_dir() else path.resolve().parent).name
