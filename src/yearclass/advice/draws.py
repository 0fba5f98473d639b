"""The parameter values that advice rests on, and the random numbers that go with them."""

import math
import warnings
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning, check_count
from yearclass.execution import spawn_seeds
from yearclass.importing.points import read_points
from yearclass.inference.evaluate import Evaluation, Points, as_points, evaluate_program
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import QUANTILES, Posterior
from yearclass.model import Assessment
from yearclass.program.translate import Report, reporting_program

Source = Posterior | Mode | Assessment
GivenPoints: TypeAlias = Points | str | Path
SIMULATIONS = 1000  # fewer points than this are each used several times
MIN_SHARE_FOUND = 0.9  # a value is summarised only if at least this share of the draws has one

# Each random process has its own stream, so that changing one leaves the others' numbers as they were.
BIOMASS_ERROR_STREAM = 0
ADJUSTMENT_STREAM = 1
FIRST_RECRUITMENT_STREAM = 2  # and one more for each further stock


@dataclass(frozen=True)
class Draws:
    """The parameters of each simulation, one to a row of `points`.

    `origin` says in words where they came from, and `cautions` collects what the user has been warned of.
    """

    model: Assessment
    points: pd.DataFrame
    origin: str
    engine: Engine
    seed: int
    cautions: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.points)

    def resize(self, count: int | None) -> "Draws":
        """Return `count` evenly spaced rows. By default, repeat every row until there are enough."""
        if count is None:
            count = len(self) * math.ceil(SIMULATIONS / len(self))
        check_count(count, "simulations")
        rows = np.arange(count) * len(self) // count
        return replace(self, points=self.points.iloc[rows].reset_index(drop=True))

    def distinct(self) -> tuple["Draws", NDArray[np.int_]]:
        """Return these draws with no row repeated, and the position among them of each simulation."""
        values = self.points.to_numpy()
        is_new = np.append(True, (values[1:] != values[:-1]).any(axis=1))
        return replace(self, points=self.points[is_new].reset_index(drop=True)), np.cumsum(is_new) - 1

    def uniform(self, stream: int, years: int) -> Array:
        """Return uniform random numbers by simulation and year.

        These are common random numbers: a stream is the same in every scenario, and more years extend it.
        """
        rng = np.random.default_rng(spawn_seeds(self.seed, stream + 1)[-1])
        return rng.random((years, len(self))).T

    def generator(self, name: str) -> np.random.Generator:
        """Return the random numbers of one named process, which are the same in every scenario."""
        return np.random.default_rng([self.seed, zlib.crc32(name.encode())])

    def parameter(self, name: str) -> Array:
        """Return a parameter's value in each simulation, whether it is estimated, tied or fixed."""
        row = self.model.parameters[name]
        column = row.same_as or row.name
        if column in self.points:
            return self.points[column].to_numpy()
        return np.full(len(self), row.value)

    @cached_property
    def past(self) -> Evaluation:
        """The model's own years in each simulation, with all adjustments to maturation and migration."""
        adjustments = [name for name, row in self.model.parameters.items() if "adjustments" in row.key[2:]]
        report = Report(objective=False, fits=False, at_age=False, values=tuple(adjustments))
        program = reporting_program(self.model, list(self.points), report=report)
        return evaluate_program(program, self.points, self.engine)

    @property
    def B0(self) -> Array:
        """The unfished SSB, by simulation and stock."""
        return self.past.generated["out_B0"]

    @property
    def SSB(self) -> Array:
        """The SSB of the model's own years, by simulation, year and stock."""
        return self.past.generated["out_ssb"]

    def year_class_strengths(self, stock: str) -> Array:
        """Return the model's own year class strengths, by simulation and year of recruitment."""
        return self.past.generated["out_ycs"][..., self.model.partition.stocks.index(stock)]

    def caution(self, message: str) -> None:
        """Warn the user, once, and keep the message for the result."""
        if message not in self.cautions:
            self.cautions.append(message)
            warnings.warn(message, YearclassWarning, stacklevel=4)

    @property
    def description(self) -> str:
        """A sentence on what was simulated, for a result's assumptions."""
        return f"{len(self)} simulations from {self.origin}, with seed {self.seed}."


def collect_draws(
    source: Source, points: GivenPoints, engine: str | Engine, seed: int | None = None
) -> Draws:
    """Take the parameters of a posterior or a MAP, or those given with a model, and every caution on them."""
    if not isinstance(source, Source):
        raise InputError(f"advice needs a posterior, a MAP or a model, not a {type(source).__name__}")
    model = source if isinstance(source, Assessment) else source.model
    if not model.fishery:
        raise InputError("advice needs a fishery, and this model has none", ("fishery",))

    if isinstance(source, Assessment):
        given = _given_points(source, points)
        table = as_points(model, given)
        origin = f"{len(table)} sets of parameters"
        if len(table) == 1:
            origin = "one set of parameters, so with no parameter uncertainty"
        cautions = _cautions_of_points(model, given)
    elif points is not None:
        raise InputError("points go with a model; a posterior or a MAP brings its own")
    elif isinstance(source, Posterior):
        table = as_points(model, source.parameters)
        origin = f"{len(table)} posterior draws"
        cautions = _cautions_of_result(source)
    else:
        table = as_points(model, source.evaluation.points)
        origin = "the MAP, so with no parameter uncertainty"
        cautions = _cautions_of_result(source)

    if seed is None:
        seed = spawn_seeds(None, 1)[0]
    draws = Draws(model, table, origin, choose_engine(engine), seed)
    for caution in cautions:
        draws.caution(caution)
    return draws


def quantile_columns(values: Any) -> dict[str, Any]:
    """Return the median and the 95% interval over the first axis, under the names of their columns."""
    quantiles = np.quantile(values, list(QUANTILES.values()), axis=0)
    return dict(zip(QUANTILES, quantiles, strict=True))


def quantiles_if_found(values: Array) -> dict[str, Array]:
    """Return the quantiles of each column. They are NaN if too few of its values were found."""
    quantiles = {name: np.full(values.shape[1], np.nan) for name in QUANTILES}
    for i, column in enumerate(values.T):
        found = column[~np.isnan(column)]
        if len(found) >= MIN_SHARE_FOUND * len(column):
            with np.errstate(invalid="ignore"):  # between infinite values, a quantile is NaN
                for name, quantile in quantile_columns(found).items():
                    quantiles[name][i] = quantile
    return quantiles


def share_if_found(is_true: NDArray[np.bool_], is_found: NDArray[np.bool_]) -> Array:
    """Return how often something is true, among the rows that were found. It is NaN if too few were."""
    n_found = np.broadcast_to(is_found, is_true.shape).sum(axis=0)
    share = (is_true & is_found).sum(axis=0) / np.maximum(n_found, 1)
    return np.where(n_found >= MIN_SHARE_FOUND * len(is_true), share, np.nan)


def _given_points(model: Assessment, points: GivenPoints) -> Points:
    if isinstance(points, str | Path):
        return read_points(points, model)
    if isinstance(points, Posterior | Mode):
        raise InputError("give a posterior or a MAP on its own, in place of the model", ("points",))
    if points is None and model.parameters.estimated:
        raise InputError("this model has estimated parameters; give its posterior, its MAP, or points")
    if not isinstance(points, pd.DataFrame | pd.Series | Mapping | None):
        cause = f"should be a dict, a DataFrame or a file of parameters, not a {type(points).__name__}"
        raise InputError(cause, ("points",))
    return points


def _cautions_of_points(model: Assessment, points: Points) -> list[str]:
    names = [] if points is None else points.keys()
    given: set[str] = set()
    for name in names:
        given.update(model.parameters.resolve(str(name)))
    missing = [name for name in model.parameters.estimated if name not in given]
    if not missing:
        return []
    return [
        f"The points lack {len(missing)} estimated parameters, such as {missing[0]}, so their start values "
        "are used."
    ]


def _cautions_of_result(result: Posterior | Mode) -> list[str]:
    if result.converged:
        return list(result.cautions)
    if isinstance(result, Mode):
        fault = "The fit has not converged"
    elif result.datatree.attrs["method"] == "laplace":
        fault = "The normal approximation is poor"
    else:
        fault = "The posterior has not converged"
    return [f"{fault}, so this advice may be wrong.", *result.cautions]
