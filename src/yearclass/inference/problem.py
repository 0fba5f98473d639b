"""A model made ready to optimise or sample: which parameters are free, on what scale, and from where."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning, dotted
from yearclass.inference.agreement import check_agreement
from yearclass.inference.evaluate import Evaluation, Points, as_points, evaluate_program, with_columns
from yearclass.inference.target import ConditionalTarget, Target, model_target
from yearclass.model import Assessment
from yearclass.program.scale import Scale
from yearclass.program.translate import Program, reporting_program

START_MARGIN = 1e-3  # the share of its range by which a start on a bound is moved inside
ROUNDING = 1e-5  # the relative error of a start that CASAL wrote, with six digits
LOGIT_OF_BOUND = 20  # a start with a larger logit is as good as on its bound
MAX_LATENT_VALUES = 2000  # memory grows with the square of their number, and time nearly with the cube


@dataclass(frozen=True)
class Problem:
    """A model with some parameters free and a point to start from."""

    model: Assessment
    free: list[str]
    held: dict[str, float]
    scale: Scale
    start: Array  # unconstrained

    def target(self, engine: Engine, jacobian: bool) -> Target:
        return model_target(self.model, engine, self.scale, self.free, self.held, jacobian)

    def search_target(self, engine: Engine) -> Target:
        """Return the density with no Jacobian, from a program that is the same whatever values are held.

        A held parameter stays among the program's coordinates, so that a profile loads only one program.
        That needs a value strictly between its bounds, and any other is written into the data.
        """
        table = self.model.parameters
        kept = {}
        for name, value in self.held.items():
            if table[name].estimated and table[name].lower < value < table[name].upper:
                kept[name] = value
        if not kept or not self.free:
            return self.target(engine, jacobian=False)

        names = [name for name in table.estimated if name in kept or name not in self.held]
        is_free = np.isin(names, self.free)
        scale = Scale.of([table[name] for name in names])
        whole_point = scale.unconstrained(np.array([kept.get(name, table[name].value) for name in names]))
        scale.lower[is_free] = self.scale.lower
        scale.upper[is_free] = self.scale.upper
        scale.on_log_scale[is_free] = self.scale.on_log_scale
        others = {name: value for name, value in self.held.items() if name not in kept}
        whole = model_target(self.model, engine, scale, names, others, jacobian=False)
        return ConditionalTarget(engine, whole.source, whole.data, self.scale.bounded, is_free, whole_point)

    def points(self, unconstrained: Array) -> pd.DataFrame:
        """Turn unconstrained points into rows of natural values, with the held parameters added."""
        natural = pd.DataFrame(self.scale.natural(np.atleast_2d(unconstrained)), columns=self.free)
        return as_points(self.model, with_columns(natural, self.held))

    def evaluate(self, points: pd.DataFrame, engine: str | Engine = "embedded") -> Evaluation:
        """Evaluate at rows like those of `points()`. The model is translated only once."""
        return evaluate_program(self._program, points, engine)

    @cached_property
    def _program(self) -> Program:
        return reporting_program(self.model, list(self.points(self.start).columns))


def make_problem(model: Assessment, start: Points, hold: Sequence[str] = ()) -> Problem:
    """Free every estimated parameter but those in `hold`. The rest stay at the first row of `start`."""
    table = model.parameters
    values = as_points(model, start).iloc[0]
    free = [name for name in table.estimated if name not in hold]
    _check_latent_values(model, free)
    _check_within_bounds(model, values[free])
    _warn_of_changed_constants(model, values.drop([*free, *hold], errors="ignore"))

    scale = Scale.of([table[name] for name in free])
    natural = values[free].to_numpy(dtype=float)
    point = scale.unconstrained(natural)
    on_bound = scale.bounded & (np.abs(point) > LOGIT_OF_BOUND)
    point[on_bound] = scale.unconstrained(natural, START_MARGIN)[on_bound]
    if start is None and on_bound.any():
        moved = ", ".join(np.array(free)[on_bound])
        warnings.warn(f"started just inside a bound, not on it: {moved}", YearclassWarning, stacklevel=3)

    held = {}
    for name, value in values.drop(free).items():
        if name in hold or value != table[name].value:
            held[name] = value
    return Problem(model, free, held, scale, point)


def _check_latent_values(model: Assessment, free: list[str]) -> None:
    latents = model.parameters.latents
    counts = Counter(dotted(latents[name]) for name in free if name in latents)
    if counts.total() > MAX_LATENT_VALUES:
        largest, count = counts.most_common(1)[0]
        raise InputError(
            f"has {count} latent values, of {counts.total()} in the model, and at most {MAX_LATENT_VALUES} "
            f"can be fitted or sampled. Cut {counts.total() - MAX_LATENT_VALUES} or more, by narrowing its "
            "`years` or `ages` to those that the data cover",
            (largest,),
        )


def _check_within_bounds(model: Assessment, start: pd.Series) -> None:
    for name, value in start.items():
        row = model.parameters[str(name)]
        slack = ROUNDING * abs(value)
        if not row.lower - slack <= value <= row.upper + slack:
            cause = f"the start, {value:g}, is outside the bounds, {row.lower:g} to {row.upper:g}"
            raise InputError(cause, (row.name,))


def _warn_of_changed_constants(model: Assessment, start: pd.Series) -> None:
    for name, value in start.items():
        fixed = model.parameters[str(name)].value
        if not np.isclose(value, fixed, rtol=ROUNDING, atol=0):
            message = f"{name} is fixed at {fixed:g} in the model, but the start given holds it at {value:g}"
            warnings.warn(message, YearclassWarning, stacklevel=4)


def check_finite(problem: Problem, start: Array | None = None, target: Target | None = None) -> None:
    """Name any part of the objective that cannot be computed at the start, and check the engine there.

    `target` is the problem's own without the Jacobian, if that is at hand.
    """
    if start is None:
        start = problem.start
    if target is None:
        target = problem.target(choose_engine("embedded"), jacobian=False)
    density = target.density()
    components = problem.evaluate(problem.points(start)).components.iloc[0]
    log_density, _ = density(start)
    if np.isfinite(log_density):
        check_agreement(density, start, components.sum(skipna=False), "the start values")
        return
    failed = ", ".join(components.index[~np.isfinite(components)]) or "the gradient"
    raise InputError(
        f"at the start values, {failed} cannot be computed; start from a larger stock or a wider ogive"
    )
