"""The parameter values that advice rests on, and the random numbers that go with them."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning, check_count
from yearclass.execution import spawn_seeds
from yearclass.importing.points import read_points
from yearclass.inference.evaluate import Evaluation, Points, as_points, evaluate_program
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.cautions import posterior_cautions
from yearclass.model import Assessment
from yearclass.program.translate import Report, reporting_program

Source = Posterior | Mode | Assessment
GivenPoints: TypeAlias = Points | str | Path
SIMULATIONS = 1000  # fewer points than this are each used several times


@dataclass(frozen=True)
class Draws:
    """A row of `points` for each simulation. `cautions` collects what the user has been warned of."""

    model: Assessment
    points: pd.DataFrame
    origin: str
    engine: Engine
    seed: int
    cautions: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.points)

    def resized(self, count: int | None) -> "Draws":
        """`count` evenly spaced rows; by default all, each repeated until there are enough to simulate."""
        if count is None:
            count = len(self) * -(-SIMULATIONS // len(self))
        check_count(count, "simulations")
        rows = np.arange(count) * len(self) // count
        return replace(self, points=self.points.iloc[rows].reset_index(drop=True))

    def uniform(self, stream: int, years: int) -> Array:
        """By simulation and year. A stream is the same in every scenario, and more years only extend it."""
        rng = np.random.default_rng(spawn_seeds(self.seed, stream + 1)[-1])
        return rng.random((years, len(self))).T

    @cached_property
    def past(self) -> Evaluation:
        """The model's own years, with the values of all adjustments to maturation and migration."""
        values = [name for name, row in self.model.parameters.items() if "adjustments" in row.key[2:]]
        report = Report(objective=False, fits=False, at_age=False, values=tuple(values))
        program = reporting_program(self.model, list(self.points), report=report)
        return evaluate_program(program, self.points, self.engine)

    def caution(self, message: str) -> None:
        if message not in self.cautions:
            self.cautions.append(message)
            warnings.warn(message, YearclassWarning, stacklevel=4)

    @property
    def description(self) -> str:
        return f"{len(self)} simulations from {self.origin}, with seed {self.seed}."


def draws_of(source: Source, points: GivenPoints, engine: str | Engine, seed: int | None = None) -> Draws:
    if not isinstance(source, Source):
        raise InputError(f"advice needs a posterior, a MAP or a model, not a {type(source).__name__}")
    if points is not None and not isinstance(source, Assessment):
        raise InputError("points go with a model; a posterior or a MAP brings its own")
    model = source if isinstance(source, Assessment) else source.model
    if not model.fishery:
        raise InputError("advice needs a fishery, and this model has none", ("fishery",))
    table, origin, doubt = _points(source, points)
    seed = spawn_seeds(None, 1)[0] if seed is None else seed
    draws = Draws(model, as_points(model, table), origin, choose_engine(engine), seed)
    if doubt:
        draws.caution(doubt)
    if isinstance(source, Posterior):
        for caution in posterior_cautions(model, source.parameters, source.datatree):
            draws.caution(caution)
    return draws


def _points(source: Source, points: GivenPoints) -> tuple[Points, str, str]:
    """The points, where they are from, and any reason to doubt them."""
    if isinstance(source, Posterior):
        is_laplace = source.datatree.attrs["method"] == "laplace"
        fault = "The normal approximation is poor" if is_laplace else "The posterior has not converged"
        doubt = "" if source.converged else f"{fault}, so this advice may be wrong."
        return source.parameters, f"{len(source.parameters)} posterior draws", doubt
    if isinstance(source, Mode):
        doubt = "" if source.converged else "The fit has not converged, so this advice may be wrong."
        return source.evaluation.points, "the MAP", doubt
    if points is None and source.parameters.estimated:
        raise InputError("this model has estimated parameters; give its posterior, its MAP, or points")
    table = read_points(points, source) if isinstance(points, str | Path) else points
    count = len(table) if isinstance(table, pd.DataFrame) else 1
    origin = "one set of parameters" if count == 1 else f"{count} sets of parameters"
    names = () if table is None else table.keys()
    given = {row for name in names for row in source.parameters.resolve(str(name))}
    if missing := [name for name in source.parameters.estimated if name not in given]:
        lacking = f"{len(missing)} estimated parameters, such as {missing[0]}"
        return table, origin, f"The points lack {lacking}, so their start values are used."
    return table, origin, ""
