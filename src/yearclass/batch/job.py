"""What is done to each run of a batch."""

import hashlib
import json
import warnings
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any, Self

from yearclass.batch.store import Finished
from yearclass.engines import Engine
from yearclass.errors import InputError, YearclassWarning, check_count, suggest
from yearclass.execution import Executor, spawn_seeds
from yearclass.inference.fit import fit
from yearclass.inference.sample import METHODS, sample
from yearclass.inference.sampling.nuts import Sampling
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint


@dataclass(frozen=True)
class Job:
    """Fit a model and, with `sampling`, sample it. All runs take the same seed."""

    engine: Engine
    seed: int
    starts: int
    sampling: dict[str, Any] | None

    @classmethod
    def of(cls, engine: Engine, seed: int, starts: int, sampled: bool, options: dict[str, Any]) -> Self:
        """Checks the settings once, before any run can fail on them, and fills in their defaults."""
        if options and not sampled:
            raise InputError("applies only when the runs are sampled", (next(iter(options)),))
        check_count(starts, "starts")
        if seed is None:
            raise InputError("must be a number, or a rerun could not find its results", ("seed",))
        spawn_seeds(seed, 0)  # refuses a bad one
        if not sampled:
            return cls(engine, int(seed), starts, None)
        if (method := options.get("method", "nuts")) not in METHODS:
            raise InputError(f"unknown method '{method}'; {suggest(method, METHODS)}", ("method",))
        sampling = Sampling(**{name: value for name, value in options.items() if name != "method"})
        return cls(
            engine, int(seed), starts, asdict(sampling) | {"max_draws": sampling.cap, "method": method}
        )

    def key(self, model: Assessment) -> str:
        """A hash of everything that decides the result."""
        software = [version("yearclass"), source_of(model), self.engine.name, self.engine.version]
        parts = [fingerprint(model), self.seed, self.starts, self.sampling, software]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=float).encode()).hexdigest()

    def run(self, name: str, model: Assessment, executor: Executor | None = None) -> Finished:
        """The result. Any warning on the way is given again under the run's name."""
        shared: dict[str, Any] = {
            "seed": self.seed,
            "engine": self.engine,
            "executor": executor,
            "progress": False,
        }
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", YearclassWarning)
            mode = fit(model, starts=self.starts, **shared)
            result = mode if self.sampling is None else sample(model, mode, **self.sampling, **shared)
        for each in caught:
            warnings.warn(f"run {name}: {each.message}", each.category, stacklevel=2)
        return Finished.of(result)
