"""Which models a batch runs, and what is done to each."""

import hashlib
import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any, Self

from yearclass.batch.store import RunOutput
from yearclass.engines import Engine
from yearclass.errors import InputError, YearclassWarning, suggest
from yearclass.execution import Executor, spawn_seeds
from yearclass.inference.fit import Starts, check_starts, fit
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.other_modes import weigh_other_modes
from yearclass.inference.sample import sample
from yearclass.inference.sampling.settings import DEFAULT_DRAWS, SamplingSettings
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint, model_for_run, named_runs, with_changes


@dataclass(frozen=True)
class Job:
    """The settings with which every run is fitted and, if `sampling` is given, sampled."""

    engine: Engine
    seed: int
    starts: Starts
    sampling: dict[str, Any] | None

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
        parts = [fingerprint(model), self.seed, self.starts, self.sampling, software]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=float).encode()).hexdigest()

    def fit(self, name: str, model: Assessment, executor: Executor | None = None) -> Mode:
        with _naming_warnings(name):
            return fit(model, starts=self.starts, **self._shared_options(executor))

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
    if isinstance(wanted, str):
        wanted = [wanted]
    if wanted is not None and not wanted:
        raise InputError("name at least one run", ("runs",))
    if wanted is not None and set(wanted) <= set(names):
        return {name: _build_run(model, name) for name in wanted}
    runs = {name: _build_run(model, name) for name in names}
    fingerprints = {fingerprint(each) for each in runs.values() if isinstance(each, Assessment)}
    if fingerprint(model) not in fingerprints:
        name = "base"
        while name in runs:
            name += "-unchanged"
        runs = {name: with_changes(model, {"runs": {}}), **runs}
    for name in wanted or ():
        if name not in runs:
            raise InputError(f"there is no run '{name}'; {suggest(name, runs)}", ("runs",))
    return {name: runs[name] for name in wanted or runs}


def _build_run(model: Assessment, name: str) -> Assessment | InputError:
    try:
        return model_for_run(model, name)
    except InputError as error:
        return error
