"""The objective, and each of its components, as one parameter is moved and the others refitted."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from yearclass.diagnostics.refits import attempt_each, converged_fit, failure_lines, failure_table
from yearclass.display import Diagnostic, number
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning
from yearclass.execution import Executor, executor_for, progress_bar
from yearclass.inference.evaluate import Evaluation, Points
from yearclass.inference.fit import SAME_MODE
from yearclass.inference.mode import Mode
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
    """Each table has a row for each value, blank where the fit failed. Priors and penalties are counted.

    A component favours the value at which it is lowest. Data sets whose lows are far apart, with rises of
    more than about 2 between them, are in conflict.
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
        """Where the objective is within 1.92 of its lowest: about 95%. NaN if the values stop short."""
        rise = self.curves["objective"]
        inside = np.flatnonzero(rise <= RISE_95)

        def crossing(last: int, beyond: int) -> float:
            if not 0 <= beyond < len(rise):
                return np.nan
            pair = rise.iloc[[last, beyond]]  # the root of a quadratic rise is linear
            return float(np.interp(np.sqrt(RISE_95), np.sqrt(pair), pair.index))

        return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)

    @property
    def verdict(self) -> str:
        ends = [
            f"beyond the {side} value" if np.isnan(end) else number(end)
            for side, end in zip(("lowest", "highest"), self.interval, strict=True)
        ]
        lines = [
            f"The objective is lowest at {self.parameter} = {number(self.curves['objective'].idxmin())}, "
            f"and within 1.92 of that from {ends[0]} to {ends[1]}."
        ]
        row = _row(self.mode.model, self.parameter)
        objective = self.objective
        gain = (
            self.mode.objective
            - objective[(objective.index >= row.lower) & (objective.index <= row.upper)].min()
        )
        if (row.estimated or row.nuisance) and gain > SAME_MODE:
            lines.append(
                f"A value lies {gain:.3g} below the MAP, so the MAP is not the best fit. Try more starts."
            )
        return "\n".join(lines + failure_lines(self.failures, len(self.components), "values"))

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
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Profile:
    """Refit with `parameter` held at each of `values`. It may be estimated, fixed or a nuisance q.

    By default the values span three standard errors each side of the estimate, or 30% of a fixed value.
    """
    row, chosen = _row(model, parameter), choose_engine(engine)
    given = None if values is None else _checked(model, row, values)
    marginal = row.name in model.parameters.of_effects("sigma", *CORRELATIONS) or None
    mode = converged_fit(model, [start], chosen, marginal=marginal)
    centre, wanted = _value_at(mode, row.name), given or _default_values(mode, row)
    if mode.laplace_correction is not None and row.name in model.parameters.latents:
        # Held, it is no longer integrated out, which shifts the objective.
        mode = converged_fit(model, [mode.evaluation.points], chosen, {row.name: centre})
    holdable = with_ordinary_catchabilities(model, {row.name: centre})
    with executor_for(executor) as pool, progress_bar("Profile", len(wanted), progress) as advance:
        refit = partial(_refit, holdable, row.name, chosen, marginal)
        fits, failures = _outwards(refit, wanted, centre, mode, pool, advance)

    labels = model.parameters.prior_labels
    own_names = {label: labels[name] for name, label in holdable.parameters.prior_labels.items()}
    components = {value: each.components.rename(own_names).to_frame().T for value, each in fits.items()}
    estimates = {value: _estimates(each.evaluation) for value, each in fits.items()}
    return Profile(
        row.name,
        _by_value(components, wanted, mode.components.index),
        _by_value(estimates, wanted, _estimates(mode.evaluation).columns),
        mode,
        failures,
    )


def _outwards(
    refit: Callable[..., Mode],
    values: list[float],
    centre: float,
    mode: Mode,
    pool: Executor,
    advance: Callable[[], None],
) -> tuple[dict[float, Mode], dict[float, str]]:
    """Steps away from the mode on both sides at once. Each fit starts from the last good one on its side."""
    sides = [
        sorted((x for x in values if x < centre), reverse=True),
        sorted(x for x in values if x >= centre),
    ]
    fits: dict[float, Mode] = {}
    failures: dict[float, str] = {}
    for step in range(max(map(len, sides))):
        starts: dict[float, list[Points]] = {
            side[step]: [
                *[fits[x].evaluation.points for x in side[:step] if x in fits][-1:],
                mode.evaluation.points,
                {},
            ]
            for side in sides
            if step < len(side)
        }
        done, failed = attempt_each(partial(refit, starts), list(starts), pool, advance)
        fits, failures = fits | done, failures | failed
    return fits, failures


def _refit(
    model: Assessment,
    name: str,
    engine: Engine,
    marginal: bool | None,
    starts: dict[float, list[Points]],
    value: float,
) -> Mode:
    return converged_fit(model, starts[value], engine, model.parameters.to_coordinates(name, value), marginal)


def _row(model: Assessment, parameter: str) -> Row:
    names = model.parameters.resolve(parameter)
    if len(names) > 1:
        raise InputError(f"'{parameter}' is {len(names)} numbers; profile one, such as '{names[0]}'")
    for row in model.parameters.restored.values():  # such as B0, where its log is what is estimated
        if names[0] in (row.name, row.same_as):
            model.parameters.to_coordinates(row.name, 1)  # refuses one that cannot be held on its own
            return row
    if leader := model.parameters.follows(names[0]):
        raise InputError(f"'{parameter}' is tied to '{leader}'; profile that instead")
    return model.parameters[names[0]]


def _checked(model: Assessment, row: Row, values: Iterable[float]) -> list[float]:
    numbers = list(dict.fromkeys(map(float, values)))
    if not numbers or not np.isfinite(numbers).all():
        raise InputError("must be one or more finite numbers", ("values",))
    for extreme in (min(numbers), max(numbers)):
        with_changes(
            model, model.parameters.to_coordinates(row.name, extreme)
        )  # refuses what the parameter cannot be
    if row.lower < row.upper and (outside := [x for x in numbers if not row.lower <= x <= row.upper]):
        message = f"{row.name} = {outside[0]:g} is outside its bounds, {row.lower:g} to {row.upper:g}"
        warnings.warn(f"{message}; it is profiled all the same", YearclassWarning, stacklevel=3)
    return numbers


def _default_values(mode: Mode, row: Row) -> list[float]:
    centre, steps = _value_at(mode, row.name), np.linspace(-1, 1, DEFAULT_POINTS)
    reach = 3 * mode.summary()["se"].get(row.name, np.nan)
    reach = reach if reach > 0 else 0.3 * abs(centre)
    if reach < 1e-9 * abs(centre) or reach == 0:
        raise InputError(f"'{row.name}' is {centre:g}, which suggests no range; give the values to profile")
    values = centre * np.exp(steps * min(reach / centre, 2)) if row.lower > 0 else centre + steps * reach
    values = np.clip(values, row.lower, row.upper) if row.lower < row.upper else values
    possible = [float(x) for x in dict.fromkeys(values) if _is_possible(mode.model, row.name, x)]
    return possible or [centre]


def _is_possible(model: Assessment, name: str, value: float) -> bool:
    try:
        with_changes(model, model.parameters.to_coordinates(name, float(value)))
    except InputError:
        return False
    return True


def _value_at(mode: Mode, name: str) -> float:
    if name in mode.restored:
        return float(mode.restored[name])
    return float(mode.parameters.get(name, mode.model.parameters[name].value))


def _estimates(evaluation: Evaluation) -> pd.DataFrame:
    return headline(evaluation.quantities).join(evaluation.parameters).join(evaluation.restored)


def _by_value(rows: dict[float, pd.DataFrame], values: list[float], columns: pd.Index) -> pd.DataFrame:
    table = pd.DataFrame({value: row.iloc[0] for value, row in rows.items()}).T
    return table.reindex(index=pd.Index(values, name="value"), columns=columns).astype(float)
