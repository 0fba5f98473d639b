"""Iterative reweighting: fit, set each series' weight from its residuals, and fit again."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from yearclass.diagnostics.refits import converged_fit
from yearclass.diagnostics.statistics import sdnr
from yearclass.diagnostics.weighting.sample_sizes import with_sample_sizes
from yearclass.diagnostics.weighting.weights import (
    francis_multiplier,
    francis_process_error,
    pooled_recapture_residuals,
)
from yearclass.diagnostics.yearly import fitted
from yearclass.display import Diagnostic, number
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, check_count, dotted, suggest
from yearclass.execution import progress_bar
from yearclass.inference.evaluate import Points
from yearclass.inference.mode import Mode
from yearclass.inference.results.distributions import Binomial, Multinomial, distribution_type
from yearclass.inference.results.headline import headline
from yearclass.model import Assessment
from yearclass.model.age_length import AgeLength
from yearclass.model.changes import with_changes
from yearclass.model.observations import LIKELIHOODS, SELF_WEIGHTING, Recapture
from yearclass.program.series import Series

METHODS = ("weight", "process-error")
FEWEST = 3  # residuals, from which to estimate a variance
TOLERANCE = 0.01
LARGEST_CV = 3.0


@dataclass(frozen=True, repr=False)
class Reweighting(Diagnostic):
    """`mode` is the fit of the reweighted `model`, and `before` that of the original.

    In `weights`, `suggested` is what the last residuals ask for and `applied` is what the new model has. They
    differ where a series fits better than its stated precision. `history` has each round's applied values.
    """

    title = "Data weighting"

    weights: pd.DataFrame
    history: pd.DataFrame
    before: Mode
    mode: Mode
    converged: bool

    @property
    def model(self) -> Assessment:
        """The model with the applied weights, to fit, sample or save."""
        return self.mode.model

    @property
    def verdict(self) -> str:
        rounds = len(self.history) - 1
        before, after = (headline(each.evaluation.quantities).iloc[0] for each in (self.before, self.mode))
        return (
            f"The weights {'settled to within 1%' if self.converged else 'had not settled'} after {rounds} "
            f"round{'s' * (rounds != 1)}. B0 went from {number(before['B0'])} to {number(after['B0'])}, "
            f"and status from {before['status']:.3f} to {after['status']:.3f}."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"weights": self.weights, "history": self.history}

    def record(self) -> dict[str, object]:
        return {"converged": self.converged, **self.tables()}


@dataclass(frozen=True)
class _Plan:
    """The series that each rule applies to, and why the others are left alone."""

    francis: list[str]
    process_error: list[str]
    tags: list[str]
    left_alone: dict[str, str]
    by_process_error: bool
    upweight: bool


def reweight(
    model: Assessment,
    series: Iterable[str] | None = None,
    *,
    method: str = "weight",
    upweight: bool = False,
    from_cvs: Iterable[str] = (),
    rounds: int = 10,
    start: Points = None,
    engine: str | Engine = "auto",
    progress: bool = True,
) -> Reweighting:
    """A new model in which each of `series`, all by default, has errors as large as its residuals.

    Multinomial compositions get Francis's (2011) TA1.8, as a `weight` or, by `method`, as a process error.
    Indices and other data with CVs get the process error that fits best. Recaptures share one dispersion.
    No weight goes above 1, nor dispersion below it, unless `upweight` is set.
    The proportions named in `from_cvs` are first made multinomial, with sample sizes from their CVs.
    """
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'; {suggest(method, METHODS)}", ("method",))
    check_count(rounds, "rounds")
    chosen, base = choose_engine(engine), with_sample_sizes(model, _listed(from_cvs))
    plan = _plan(base, list(base.observations) if series is None else _listed(series), method, upweight)
    before = converged_fit(model, [start], chosen)
    searching = with_changes(base, {_key(base, plan, name): _free(base, name) for name in plan.process_error})
    mode, history = _refit(searching, before, chosen), [_settings(base, plan)]
    with progress_bar("Reweighting", None, progress) as advance:
        suggested = _suggestions(mode, plan)
        while len(history) <= rounds:
            history.append(_limited(suggested, plan))
            mode = _refit(_applied(searching, plan, history[-1].drop(plan.process_error)), mode, chosen)
            suggested = _suggestions(mode, plan)
            advance()
            if settled := bool(np.allclose(_limited(suggested, plan), history[-1], TOLERANCE, 1e-4)):
                break
    final = _refit(_applied(base, plan, history[-1]), mode, chosen)
    table = _table(base, plan, history[0], suggested, history[-1])
    return Reweighting(table, pd.DataFrame(history).rename_axis("round"), before, final, settled)


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _plan(model: Assessment, names: list[str], method: str, upweight: bool) -> _Plan:
    plan = _Plan([], [], [], {}, method == "process-error", upweight)
    for name in names:
        if name not in model.observations:
            raise InputError(f"there is no series '{name}'; {suggest(name, model.observations)}")
        if name in model.observed_catches:
            plan.left_alone[name] = "a catch keeps its cv"
            continue
        series = Series(name, model.observations[name])
        kind, error = (
            distribution_type(series),
            model.parameters.get(f"{dotted(model.series_key(name))}.process_error"),
        )
        if isinstance(series.observation, Recapture):
            plan.tags.append(name)
        elif isinstance(series.observation, AgeLength):
            if plan.by_process_error or len(series.years) < FEWEST:
                plan.left_alone[name] = f"it takes only a weight, and that from {FEWEST} years or more"
            else:
                plan.francis.append(name)
        elif series.likelihood in SELF_WEIGHTING:
            plan.left_alone[name] = f"the {series.likelihood} likelihood weights itself"
        elif error and (error.estimated or error.same_as):
            plan.left_alone[name] = "its process error is estimated, or tied to another"
        elif issubclass(kind, Binomial) and not issubclass(kind, Multinomial):
            plan.left_alone[name] = f"no rule covers the {series.likelihood} likelihood"
        elif (len(series.years) if issubclass(kind, Multinomial) else series.present.sum()) < FEWEST:
            plan.left_alone[name] = f"it has fewer than {FEWEST} years"
        else:
            (plan.francis if issubclass(kind, Multinomial) else plan.process_error).append(name)
    if not plan.francis + plan.process_error + plan.tags:
        reasons = "".join(f"; {name}: {why}" for name, why in plan.left_alone.items())
        raise InputError(f"there is nothing to reweight{reasons}")
    return plan


def _key(model: Assessment, plan: _Plan, name: str) -> str:
    by_weight = name in plan.francis and not plan.by_process_error
    setting = "dispersion" if name in plan.tags else "weight" if by_weight else "process_error"
    return f"{dotted(model.series_key(name))}.{setting}"


def _free(model: Assessment, name: str) -> dict[str, object]:
    """A process error to be estimated, with a flat prior."""
    series = Series(name, model.observations[name])
    unit = np.nanmax(np.abs(series.observed)) if LIKELIHOODS[series.likelihood] == "sd" else 1
    return {"start": 0.1 * float(unit), "bounds": [0, LARGEST_CV * float(unit)]}


def _settings(model: Assessment, plan: _Plan) -> pd.Series:
    values = {}
    for name in plan.francis + plan.process_error + plan.tags:
        value = getattr(model.observations[name], _key(model, plan, name).rpartition(".")[2])
        none = np.inf if name in plan.francis else 0
        values[name] = none if value is None else getattr(value, "start", value)
    return pd.Series(values, dtype=float)


def _suggestions(mode: Mode, plan: _Plan) -> pd.Series:
    distributions, values = fitted(mode.evaluation), _settings(mode.model, plan)
    for name in plan.francis:
        if plan.by_process_error:
            values[name] = francis_process_error(mode, name)
        else:
            values[name] *= francis_multiplier(distributions[name])
    for name in plan.process_error:
        # The likelihood is flat in a process error of 0, so the search stops just short of it.
        estimate = mode.parameters[_key(mode.model, plan, name)]
        values[name] = (
            estimate
            if estimate > 0.01 * distributions[name].series.error[distributions[name].series.present].min()
            else 0
        )
    if plan.tags:
        pooled = pooled_recapture_residuals(distributions[name] for name in plan.tags)
        if len(pooled) < FEWEST:
            raise InputError(
                "there are too few recaptures to estimate their dispersion; name the other series"
            )
        values[plan.tags] = sdnr(pooled) ** 2
    if values.isna().any():
        raise InputError("has too few years with fish in them to be reweighted", (values.isna().idxmax(),))
    return values


def _limited(suggested: pd.Series, plan: _Plan) -> pd.Series:
    values = suggested.map(lambda value: float(f"{value:.4g}"))
    if not plan.upweight:
        values[plan.tags] = values[plan.tags].clip(lower=1)
        values[plan.francis] = values[plan.francis].clip(upper=np.inf if plan.by_process_error else 1)
    return values


def _applied(model: Assessment, plan: _Plan, values: pd.Series) -> Assessment:
    changes = {_key(model, plan, str(name)): None if np.isinf(x) else float(x) for name, x in values.items()}
    return with_changes(model, changes)


def _refit(model: Assessment, last: Mode, engine: Engine) -> Mode:
    """From the last fit; a process error starts afresh, as it could not climb away from 0."""
    if model == last.model:
        return last
    shared = [name for name in model.parameters.estimated if name in last.free]
    warm = last.parameters[[name for name in shared if not name.endswith(".process_error")]]
    return converged_fit(model, [warm, {}], engine)


def _table(
    model: Assessment, plan: _Plan, before: pd.Series, suggested: pd.Series, applied: pd.Series
) -> pd.DataFrame:
    table = pd.DataFrame({"before": before, "suggested": suggested, "applied": applied})
    table.insert(0, "setting", [_key(model, plan, name).rpartition(".")[2] for name in table.index])
    capped = _limited(suggested, plan) != _limited(suggested, replace(plan, upweight=True))
    notes = dict.fromkeys(table.index[capped], "held at 1")
    notes |= {name: f"left alone: {why}" for name, why in plan.left_alone.items()}
    table = table.reindex([*table.index, *plan.left_alone]).fillna({"setting": ""})
    return table.assign(note=[notes.get(name, "") for name in table.index]).rename_axis("series")
