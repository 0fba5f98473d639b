"""Iterative reweighting: fit, set each series' weight from its residuals, and fit again."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from yearclass.diagnostics.arguments import check_model
from yearclass.diagnostics.multipliers import fitted_distributions, not_fitted_lines, series_not_fitted
from yearclass.diagnostics.refits import converged_fit
from yearclass.diagnostics.statistics import sdnr
from yearclass.diagnostics.weighting.weights import (
    francis_multiplier,
    francis_process_error,
    make_multinomial,
    pooled_recapture_residuals,
)
from yearclass.display import Diagnostic, number, plural
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, check_count, dotted, suggest
from yearclass.execution import Executor, executor_for, progress_bar
from yearclass.inference.evaluate import Points
from yearclass.inference.fit import Starts, check_starts
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.related_fits import Values, best_modes, try_modes
from yearclass.inference.results.distributions import Binomial, Multinomial, distribution_type
from yearclass.inference.results.headline import headline
from yearclass.model import Assessment
from yearclass.model.age_length import AgeLength
from yearclass.model.changes import with_changes
from yearclass.model.observations import LIKELIHOODS, SELF_WEIGHTING, Recapture
from yearclass.program.series import Series

METHODS = ("weight", "process-error")
MIN_RESIDUALS = 3  # from which to estimate a variance
TOLERANCE = 0.01  # the weights have settled when none changes by more than this share
MAX_PROCESS_CV = 3.0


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
        outcome = "settled to within 1%" if self.converged else "had not settled"
        rounds = plural(len(self.history) - 1, "round")
        before = headline(self.before.evaluation.quantities).iloc[0]
        after = headline(self.mode.evaluation.quantities).iloc[0]
        summary = (
            f"The weights {outcome} after {rounds}. B0 went from {number(before['B0'])} to "
            f"{number(after['B0'])}, and status from {before['status']:.3f} to {after['status']:.3f}."
        )
        return "\n".join([summary, *not_fitted_lines(series_not_fitted(self.model))])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"weights": self.weights, "history": self.history}

    def record(self) -> dict[str, object]:
        return {"converged": self.converged, **self.tables()}


@dataclass(frozen=True)
class _Plan:
    """The series that each rule applies to, and why the others are left alone."""

    model: Assessment
    by_process_error: bool  # whether Francis's method sets a process error rather than a weight
    upweight: bool
    francis: list[str] = field(default_factory=list)
    process_error: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    left_alone: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return self.francis + self.process_error + self.tags

    def setting(self, name: str) -> str:
        """Name the setting of a series that is to be changed."""
        if name in self.tags:
            return "dispersion"
        if name in self.francis and not self.by_process_error:
            return "weight"
        return "process_error"

    def key(self, name: str) -> str:
        return f"{dotted(self.model.series_key(name))}.{self.setting(name)}"

    def values_in(self, model: Assessment) -> pd.Series:
        """Read each series' setting. No process error is an infinite sample size, or a cv of 0."""
        values = {}
        for name in self.names:
            value = getattr(model.observations[name], self.setting(name))
            if value is None:
                values[name] = np.inf if name in self.francis else 0
            else:
                values[name] = getattr(value, "start", value)
        return pd.Series(values, dtype=float)

    def apply(self, model: Assessment, values: pd.Series) -> Assessment:
        changes = {}
        for name, value in values.items():
            changes[self.key(str(name))] = None if np.isinf(value) else float(value)
        return with_changes(model, changes)

    def limit(self, suggested: pd.Series) -> pd.Series:
        """Round to four figures and, without `upweight`, give no series more than its stated precision."""
        values = suggested.map(lambda value: float(f"{value:.4g}"))
        if not self.upweight:
            values[self.tags] = values[self.tags].clip(lower=1)
            if not self.by_process_error:
                values[self.francis] = values[self.francis].clip(upper=1)
        return values


def reweight(
    model: Assessment,
    series: Iterable[str] | None = None,
    *,
    method: str = "weight",
    upweight: bool = False,
    from_cvs: Iterable[str] = (),
    rounds: int = 10,
    start: Points = None,
    starts: Starts = "auto",
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Reweighting:
    """Make a new model in which each of `series`, all by default, has errors as large as its residuals.

    Multinomial compositions get method TA1.8 of Francis (2011), as a `weight` or, by `method`, as a process
    error. Indices and other data with CVs get the process error that fits best. Recaptures share one
    dispersion. No weight goes above 1, nor any dispersion below it, unless `upweight` is set. The proportions
    that are named in `from_cvs` are first made multinomial, with sample sizes from their CVs.

    Unless `starts` is 1, other modes are looked for at the start and whenever the weights seem to have
    settled, and each round tries the modes of the earlier ones.
    """
    check_model(model)
    check_starts(starts)
    check_count(rounds, "rounds")
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'; {suggest(method, METHODS)}", ("method",))
    engine = choose_engine(engine)
    base = make_multinomial(model, _as_list(from_cvs))
    names = list(base.observations) if series is None else _as_list(series)
    plan = _make_plan(base, names, method == "process-error", upweight)

    with executor_for(executor) as pool, progress_bar("Reweighting", None, progress) as advance:
        before = converged_fit(model, [start], engine, starts=starts, executor=pool)
        refitter = _Refitter(before, engine, pool)
        # While the weights are sought, the process errors are estimated along with the other parameters.
        free_errors = {plan.key(name): _free_process_error(base, name) for name in plan.process_error}
        working_model = with_changes(base, free_errors)
        mode = refitter.refit(working_model, before)
        suggested = _suggest_values(mode, plan)
        history = [plan.values_in(base)]
        for _ in range(rounds):
            applied = plan.limit(suggested)
            history.append(applied)
            mode = refitter.refit(plan.apply(working_model, applied.drop(plan.process_error)), mode)
            suggested = _suggest_values(mode, plan)
            if _have_settled(plan.limit(suggested), applied):
                mode = refitter.look_for_better_mode(mode)
                suggested = _suggest_values(mode, plan)
            advance()
            settled = _have_settled(plan.limit(suggested), applied)
            if settled:
                break
        final = refitter.refit(plan.apply(base, applied), mode)
        if starts != 1:
            before = try_modes(before, best_modes(final), engine)

    weights = _weights_table(plan, history[0], suggested, applied)
    return Reweighting(weights, pd.DataFrame(history).rename_axis("round"), before, final, settled)


@dataclass(frozen=True)
class _Refitter:
    """Makes the fits that follow `original`, and looks for other modes as hard as that one did."""

    original: Mode
    engine: Engine
    pool: Executor

    @property
    def starts(self) -> int:
        return int(self.original.modes["starts"].sum())

    def refit(self, model: Assessment, last: Mode) -> Mode:
        """Fit from the last fit. A process error starts afresh, as it could not climb away from 0."""
        if model == last.model:
            return last
        shared = [name for name in model.parameters.estimated if name in last.free]
        process_errors = [name for name in shared if name.endswith(".process_error")]
        start = last.parameters[shared].drop(process_errors)
        near = last.warm_start.without(process_errors)
        earlier_modes: list[Values] = []
        if self.starts > 1:
            earlier_modes = best_modes(last)[1:] + best_modes(self.original)
        return converged_fit(
            model, [start, {}], self.engine, near, other_starts=earlier_modes, executor=self.pool
        )

    def look_for_better_mode(self, mode: Mode) -> Mode:
        if self.starts == 1 or mode is self.original:
            return mode
        start = mode.evaluation.points
        return converged_fit(mode.model, [start], self.engine, starts=self.starts, executor=self.pool)


def _as_list(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _have_settled(suggested: pd.Series, applied: pd.Series) -> bool:
    return bool(np.allclose(suggested, applied, rtol=TOLERANCE, atol=1e-4))


def _make_plan(model: Assessment, names: list[str], by_process_error: bool, upweight: bool) -> _Plan:
    plan = _Plan(model, by_process_error, upweight)
    for name in names:
        if name not in model.observations:
            raise InputError(f"there is no series '{name}'; {suggest(name, model.observations)}")
        series = Series(name, model.observations[name])
        reason = _reason_to_leave_alone(model, series, by_process_error)
        if reason:
            plan.left_alone[name] = reason
        elif isinstance(series.observation, Recapture):
            plan.tags.append(name)
        elif isinstance(series.observation, AgeLength) or issubclass(distribution_type(series), Multinomial):
            plan.francis.append(name)
        else:
            plan.process_error.append(name)
    if not plan.names:
        reasons = "".join(f"; {name}: {reason}" for name, reason in plan.left_alone.items())
        raise InputError(f"there is nothing to reweight{reasons}")
    return plan


def _reason_to_leave_alone(model: Assessment, series: Series, by_process_error: bool) -> str | None:
    if series.name in model.observed_catches:
        return "a catch keeps its cv"
    if not series.is_fitted:
        return "not fitted"
    if isinstance(series.observation, Recapture):
        return None
    if isinstance(series.observation, AgeLength):
        if by_process_error or len(series.years) < MIN_RESIDUALS:
            return f"it takes only a weight, and that from {MIN_RESIDUALS} years or more"
        return None
    if series.observation.custom_likelihood:
        return "no rule covers a custom likelihood"
    if series.likelihood in SELF_WEIGHTING:
        return f"the {series.likelihood} likelihood weights itself"

    process_error = model.parameters.get(f"{dotted(model.series_key(series.name))}.process_error")
    if process_error and (process_error.estimated or process_error.same_as):
        return "its process error is estimated, or tied to another"
    kind = distribution_type(series)
    is_multinomial = issubclass(kind, Multinomial)
    if issubclass(kind, Binomial) and not is_multinomial:
        return f"no rule covers the {series.likelihood} likelihood"
    n_residuals = len(series.years) if is_multinomial else series.present.sum()
    if n_residuals < MIN_RESIDUALS:
        return f"it has fewer than {MIN_RESIDUALS} years"
    return None


def _free_process_error(model: Assessment, name: str) -> dict[str, object]:
    """Describe a process error that is to be estimated, with a flat prior."""
    series = Series(name, model.observations[name])
    unit = 1.0
    if LIKELIHOODS[series.likelihood] == "sd":
        unit = float(np.nanmax(np.abs(series.observed)))
    return {"start": 0.1 * unit, "bounds": [0, MAX_PROCESS_CV * unit]}


def _suggest_values(mode: Mode, plan: _Plan) -> pd.Series:
    """Work out the setting that each series' residuals ask for."""
    distributions = fitted_distributions(mode.evaluation)
    values = plan.values_in(mode.model)
    for name in plan.francis:
        if plan.by_process_error:
            values[name] = francis_process_error(mode, name)
        else:
            values[name] *= francis_multiplier(distributions[name])
    for name in plan.process_error:
        # The likelihood is flat in a process error of 0, so the search stops just short of it.
        series = distributions[name].series
        negligible = 0.01 * series.error[series.present].min()
        estimate = mode.parameters[plan.key(name)]
        values[name] = estimate if estimate > negligible else 0
    if plan.tags:
        residuals = pooled_recapture_residuals(distributions[name] for name in plan.tags)
        if len(residuals) < MIN_RESIDUALS:
            raise InputError(
                "there are too few recaptures to estimate their dispersion; name the other series"
            )
        values[plan.tags] = sdnr(residuals) ** 2
    if values.isna().any():
        raise InputError("has too few years with fish in them to be reweighted", (values.isna().idxmax(),))
    return values


def _weights_table(plan: _Plan, before: pd.Series, suggested: pd.Series, applied: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame({"before": before, "suggested": suggested, "applied": applied})
    table.insert(0, "setting", [plan.setting(name) for name in table.index])
    is_capped = plan.limit(suggested) != replace(plan, upweight=True).limit(suggested)
    notes = {}
    for name in plan.names:
        remarks = ["held at 1"] if is_capped[name] else []
        multiplier = Series(name, plan.model.observations[name]).likelihood_multiplier
        if multiplier != 1:
            remarks.append(f"its likelihood_multiplier of {multiplier:g} applies as well")
        notes[name] = "; ".join(remarks)
    for name, reason in plan.left_alone.items():
        notes[name] = f"left alone: {reason}"
    table = table.reindex([*table.index, *plan.left_alone]).fillna({"setting": ""})
    return table.assign(note=pd.Series(notes)).rename_axis("series")
