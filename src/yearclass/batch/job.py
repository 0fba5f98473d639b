"""Which models a batch runs, and what is done to each."""

import hashlib
import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import version
from typing import Any, Self

from yearclass.batch.store import RunOutput
from yearclass.engines import Engine
from yearclass.errors import InputError, YearclassWarning, suggest
from yearclass.execution import Executor, spawn_seeds
from yearclass.importers import load_any_model
from yearclass.inference.fit import Starts, check_starts, fit
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.other_modes import weigh_other_modes
from yearclass.inference.sample import sample
from yearclass.inference.sampling.settings import DEFAULT_DRAWS, SamplingSettings
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.model.changes import bridge_steps, fingerprint, model_for_run, named_runs, with_changes


@dataclass(frozen=True)
class Job:
    """The settings with which every run is fitted and, if `sampling` is given, sampled."""

    engine: Engine
    seed: int
    starts: Starts
    sampling: dict[str, Any] | None
    marginal: bool = False  # whether random effects are integrated out even if their sigmas are fixed

    @classmethod
    def from_options(
        cls, engine: Engine, seed: int, starts: Starts, sampled: bool, options: dict[str, Any]
    ) -> Self:
        """Check the settings once, before any run can fail on them, and fill in their defaults."""
        if options and not sampled:
            raise InputError("applies only when the runs are sampled", (next(iter(options)),))
        check_starts(starts)
        if seed is None:
            raise InputError("must be a number, or a rerun could not find its results", ("seed",))
        spawn_seeds(seed, 0)  # refuses a bad one
        if not sampled:
            return cls(engine, int(seed), starts, None)
        settings = SamplingSettings(**{"draws": DEFAULT_DRAWS, **options})
        return cls(engine, int(seed), starts, asdict(settings) | {"max_draws": settings.draw_limit})

    def key(self, model: Assessment) -> str:
        """Hash everything that decides the result."""
        software = [version("yearclass"), source_of(model), self.engine.name, self.engine.version]
        parts = [fingerprint(model), self.seed, self.starts, self.sampling, self.marginal, software]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=float).encode()).hexdigest()

    def fit(self, name: str, model: Assessment, executor: Executor | None = None) -> Mode:
        with _naming_warnings(name):
            return fit(
                model, starts=self.starts, marginal=self.marginal or None, **self._shared_options(executor)
            )

    def run(
        self, name: str, model: Assessment, mode: Mode | None, executor: Executor | None = None
    ) -> RunOutput:
        """Fit one model, unless its `mode` is given, and sample it if that is wanted."""
        if mode is None:
            mode = self.fit(name, model, executor)
        if self.sampling is None:
            return RunOutput.from_result(mode, mode)
        with _naming_warnings(name):
            mode = weigh_other_modes(mode, self.engine)
            posterior = sample(model, mode, **self.sampling, **self._shared_options(executor))
        return RunOutput.from_result(posterior, mode)

    def _shared_options(self, executor: Executor | None) -> dict[str, Any]:
        return {"seed": self.seed, "engine": self.engine, "executor": executor, "progress": False}


@contextmanager
def _naming_warnings(name: str) -> Iterator[None]:
    """Give any warning again under the run's name."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", YearclassWarning)
        yield
    for each in caught:
        warnings.warn(f"run {name}: {each.message}", each.category, stacklevel=2)


def plan_runs(model: Assessment, wanted: Sequence[str] | None) -> dict[str, Assessment | InputError]:
    """Build the model of each run that is wanted, or else give the reason why it cannot be built.

    By default these are the named runs, led by the model itself unless one of them leaves it unchanged.
    """
    names = list(named_runs(model))
    unchanged = _name_of_unchanged_model(names)
    if isinstance(wanted, str):
        wanted = [wanted]
    if wanted is not None and not wanted:
        raise InputError("name at least one run", ("runs",))
    for name in wanted or ():
        if name not in (unchanged, *names):
            raise InputError(f"there is no run '{name}'; {suggest(name, [unchanged, *names])}", ("runs",))
    load = cache(load_any_model)  # the steps of a bridge read the same folder
    runs: dict[str, Assessment | InputError] = {}
    for name in wanted or [unchanged, *names]:
        try:
            runs[name] = (
                model_for_run(model, name, load) if name in names else with_changes(model, {"runs": {}})
            )
        except InputError as error:
            runs[name] = error
    if wanted is None and any(_is_unchanged(runs[name], model) for name in names):
        del runs[unchanged]
    return runs


def bridge_runs(model: Assessment) -> list[str]:
    """Return the steps of the model's bridge in order, as `run_batch` names them.

    The last is the model itself, which is called "base" unless the last step that is written reaches it.
    """
    steps = bridge_steps(model)
    if not steps:
        raise InputError('there is no bridge, as no run has a key such as model = "../last-year"', ("runs",))
    if _is_unchanged(plan_runs(model, steps[-1:])[steps[-1]], model):
        return steps
    return [*steps, _name_of_unchanged_model(list(named_runs(model)))]


def _name_of_unchanged_model(names: Sequence[str]) -> str:
    name = "base"
    while name in names:
        name += "-unchanged"
    return name


def _is_unchanged(run: Assessment | InputError, model: Assessment) -> bool:
    return isinstance(run, Assessment) and fingerprint(run) == fingerprint(model)
