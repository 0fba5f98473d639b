"""Likelihood profiles: the objective and its components as one parameter is moved and the others refitted."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from yearclass.diagnostics.arguments import check_model
from yearclass.diagnostics.multipliers import not_fitted_lines, series_not_fitted
from yearclass.diagnostics.refits import (
    attempt_each,
    converged_fit,
    failure_lines,
    failure_table,
    starts_of_related_fit,
)
from yearclass.display import Diagnostic, number
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning
from yearclass.execution import Executor, executor_for, progress_bar
from yearclass.inference.evaluate import Evaluation, Points
from yearclass.inference.fit import SAME_OBJECTIVE, Starts, check_starts
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.related_fits import share_modes
from yearclass.inference.optimisation.warm_start import WarmStart
from yearclass.inference.results.headline import headline
from yearclass.inference.results.nuisance import with_ordinary_catchabilities
from yearclass.model import Assessment
from yearclass.model.changes import with_changes
from yearclass.model.effects import CORRELATIONS
from yearclass.model.parameter_table import Row

RISE_95 = 1.920729  # half the 95% point of chi-squared on one degree of freedom
DEFAULT_POINTS = 11


@dataclass(frozen=True, repr=False)
class Profile(Diagnostic):
    """A likelihood profile, with the priors and penalties counted too, as CASAL counts them.

    Each table has a row for each value, which is blank where the fit failed. A component favours the value at
    which it is lowest. Data sets whose lows are far apart, with rises of more than about 2 between them, are
    in conflict.
    """

    title = "Profile"

    parameter: str
    components: pd.DataFrame
    estimates: pd.DataFrame  # B0, status and the other parameters
    mode: Mode  # the fit of the model as it stands
    failures: dict[float, str]

    @property
    def objective(self) -> pd.Series:
        """The sum of the components at each value. Lower is better."""
        return self.components.sum(axis=1, skipna=False).rename("objective")

    @property
    def curves(self) -> pd.DataFrame:
        """The objective and its components, with the mode among the values, each less its own lowest."""
        table = self.components.dropna().copy()
        table.loc[self.base_value] = self.mode.components
        table.insert(0, "objective", table.sum(axis=1))
        return (table - table.min()).sort_index()

    @property
    def base_value(self) -> float:
        """The estimate, or the value at which the model fixes the parameter."""
        return _value_at(self.mode, self.parameter)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% likelihood-ratio interval, in which the objective is within 1.92 of its lowest.

        An end is NaN if the values stop short of it.
        """
        rise = self.curves["objective"]
        inside = np.flatnonzero(rise <= RISE_95)

        def crossing(last_inside: int, first_outside: int) -> float:
            if not 0 <= first_outside < len(rise):
                return np.nan
            pair = rise.iloc[[last_inside, first_outside]]
            # The square root of a quadratic rise is linear, so that is what is interpolated.
            return float(np.interp(np.sqrt(RISE_95), np.sqrt(pair), pair.index))

        return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)

    @property
    def verdict(self) -> str:
        lower, upper = self.interval
        from_value = "beyond the lowest value" if np.isnan(lower) else number(lower)
        to_value = "beyond the highest value" if np.isnan(upper) else number(upper)
        lines = [
            f"The objective is lowest at {self.parameter} = {number(self.curves['objective'].idxmin())}, "
            f"and within 1.92 of that from {from_value} to {to_value}."
        ]
        row = _find_parameter(self.mode.model, self.parameter)
        values = self.objective.index
        within_bounds = (values >= row.lower) & (values <= row.upper)
        gain = self.mode.objective - self.objective[within_bounds].min()
        if (row.estimated or row.nuisance) and gain > SAME_OBJECTIVE:
            lines.append(
                f"A value lies {gain:.3g} below the MAP, so the MAP is not the best fit. Try more starts."
            )
        lines += not_fitted_lines(series_not_fitted(self.mode.model))
        lines += failure_lines(self.failures, len(self.components), "values")
        return "\n".join(lines)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "components": pd.concat([self.objective, self.components], axis=1),
            "estimates": self.estimates,
            "failures": failure_table(self.failures, "value"),
        }

    def record(self) -> list[dict[str, Any]]:
        return [
            {
                "value": value,
                "objective": self.objective[value],
                "components": self.components.loc[value].to_dict(),
                "estimates": self.estimates.loc[value].to_dict(),
                "failure": self.failures.get(value),
            }
            for value in self.components.index
        ]


def profile(
    model: Assessment,
    parameter: str,
    values: Iterable[float] | None = None,
    *,
    start: Points = None,
    starts: Starts = "auto",
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Profile:
    """Refit with `parameter` held at each of `values`. It may be estimated, fixed or a nuisance q.

    By default the values span three standard errors each side of the estimate, or 30% of a fixed value.
    Unless `starts` is 1, the fits look for other modes and try one another's.
    """
    check_model(model)
    check_starts(starts)
    row = _find_parameter(model, parameter)
    engine = choose_engine(engine)
    given = None if values is None else _check_values(model, row, values)
    # Holding the only free sigma would otherwise turn a marginal objective into a joint one.
    marginal = True if row.name in model.parameters.of_effects("sigma", *CORRELATIONS) else None

    with executor_for(executor) as pool:
        mode = converged_fit(model, [start], engine, marginal=marginal, starts=starts, executor=pool)
        values = given or _default_values(mode, row)
        holdable = with_ordinary_catchabilities(model, {row.name: _value_at(mode, row.name)})
        refit = partial(_fit_at_value, holdable, row.name, engine, marginal, starts_of_related_fit(starts))
        with progress_bar("Profile", len(values), progress) as advance:
            fits, failures = _step_outwards(refit, values, _value_at(mode, row.name), mode, pool, advance)
        if starts != 1:
            in_order: dict[Any, Mode] = {"MAP": mode, **dict(sorted(fits.items()))}
            improved = share_modes(in_order, engine, pool, progress)
            mode = improved.pop("MAP", mode)
            fits |= improved
    if mode.is_marginal and row.name in model.parameters.latents:
        # Once it is held, it is no longer integrated out, which shifts the objective.
        mode = converged_fit(
            model, [mode.evaluation.points], engine, hold={row.name: _value_at(mode, row.name)}
        )

    # The prior of a nuisance q has another label once that q is an ordinary parameter.
    labels = model.parameters.prior_labels
    original_labels = {label: labels[name] for name, label in holdable.parameters.prior_labels.items()}
    components = {value: fit.components.rename(original_labels) for value, fit in fits.items()}
    estimates = {value: _estimates(fit.evaluation) for value, fit in fits.items()}
    return Profile(
        parameter=row.name,
        components=_tabulate(components, values, mode.components.index),
        estimates=_tabulate(estimates, values, _estimates(mode.evaluation).index),
        mode=mode,
        failures=failures,
    )


def check_profile(model: Assessment, parameter: str, values: Iterable[float] | None = None) -> str:
    """Refuse a profile that cannot be made, with no fitting. Return the parameter's own name."""
    row = _find_parameter(model, parameter)
    if values is not None:
        _check_values(model, row, values)
    return row.name


def _step_outwards(
    refit: Callable[..., Mode],
    values: list[float],
    centre: float,
    mode: Mode,
    pool: Executor,
    advance: Callable[[], None],
) -> tuple[dict[float, Mode], dict[float, str]]:
    """Step away from the mode on both sides at once.

    Each fit starts from the last good one on its side. If that fails it starts from the mode, and then from
    the model's own start values.
    """
    below = sorted((value for value in values if value < centre), reverse=True)
    above = sorted(value for value in values if value >= centre)
    seeds = {value: number for number, value in enumerate(sorted(values), start=2)}  # the mode's seed is 1
    fits: dict[float, Mode] = {}
    failures: dict[float, str] = {}
    for step in range(max(len(below), len(above))):
        attempts: dict[float, list[Points]] = {}
        neighbours: dict[float, WarmStart] = {}
        for side in (below, above):
            if step < len(side):
                nearer = [fits[value] for value in side[:step] if value in fits]
                sources = [*nearer[-1:], mode]
                attempts[side[step]] = [*(source.evaluation.points for source in sources), {}]
                neighbours[side[step]] = sources[0].warm_start
        fit_at = partial(refit, attempts, neighbours, seeds)
        done, failed = attempt_each(fit_at, list(attempts), pool, advance)
        fits |= done
        failures |= failed
    return fits, failures


def _fit_at_value(
    model: Assessment,
    name: str,
    engine: Engine,
    marginal: bool | None,
    starts: int,
    attempts: dict[float, list[Points]],
    neighbours: dict[float, WarmStart],
    seeds: dict[float, int],
    value: float,
) -> Mode:
    hold = model.parameters.to_coordinates(name, value)
    options = {"hold": hold, "marginal": marginal, "starts": starts, "seed": seeds[value]}
    return converged_fit(model, attempts[value], engine, neighbours[value], **options)


def _find_parameter(model: Assessment, parameter: str) -> Row:
    names = model.parameters.resolve(parameter)
    if len(names) > 1:
        raise InputError(f"'{parameter}' is {len(names)} numbers; profile one, such as '{names[0]}'")
    for row in model.parameters.restored.values():  # such as B0, where its log is what is estimated
        if names[0] in (row.name, row.same_as):
            model.parameters.to_coordinates(row.name, 1)  # refuses one that cannot be held on its own
            return row
    leader = model.parameters.follows(names[0])
    if leader:
        raise InputError(f"'{parameter}' is tied to '{leader}'; profile that instead")
    return model.parameters[names[0]]


def _check_values(model: Assessment, row: Row, values: Iterable[float]) -> list[float]:
    numbers = list(dict.fromkeys(map(float, values)))
    if not numbers or not np.isfinite(numbers).all():
        raise InputError("must be one or more finite numbers", ("values",))
    _check_possible(model, row.name, min(numbers))
    _check_possible(model, row.name, max(numbers))
    outside = [value for value in numbers if not row.lower <= value <= row.upper]
    if outside and row.lower < row.upper:
        message = f"{row.name} = {outside[0]:g} is outside its bounds, {row.lower:g} to {row.upper:g}"
        warnings.warn(f"{message}; it is profiled all the same", YearclassWarning, stacklevel=3)
    return numbers


def _check_possible(model: Assessment, name: str, value: float) -> None:
    """Raise the model's own error if the parameter cannot have this value."""
    with_changes(model, model.parameters.to_coordinates(name, value))


def _default_values(mode: Mode, row: Row) -> list[float]:
    centre = _value_at(mode, row.name)
    half_width = 3 * mode.summary()["se"].get(row.name, np.nan)
    if not half_width > 0:
        half_width = 0.3 * abs(centre)
    if half_width < 1e-9 * abs(centre) or half_width == 0:
        raise InputError(f"'{row.name}' is {centre:g}, which suggests no range; give the values to profile")

    steps = np.linspace(-1, 1, DEFAULT_POINTS)
    if row.lower > 0:  # a positive parameter is stepped evenly on the log scale
        values = centre * np.exp(steps * min(half_width / centre, 2))
    else:
        values = centre + steps * half_width
    if row.lower < row.upper:
        values = np.clip(values, row.lower, row.upper)

    possible = []
    for value in dict.fromkeys(values.tolist()):
        with suppress(InputError):
            _check_possible(mode.model, row.name, value)
            possible.append(value)
    return possible or [centre]


def _value_at(mode: Mode, name: str) -> float:
    if name in mode.restored:
        return float(mode.restored[name])
    return float(mode.parameters.get(name, mode.model.parameters[name].value))


def _estimates(evaluation: Evaluation) -> pd.Series:
    return headline(evaluation.quantities).join(evaluation.parameters).join(evaluation.restored).iloc[0]


def _tabulate(rows: dict[float, pd.Series], values: list[float], columns: pd.Index) -> pd.DataFrame:
    table = pd.DataFrame(rows).T
    return table.reindex(index=pd.Index(values, name="value"), columns=columns).astype(float)
