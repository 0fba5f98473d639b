"""All of an evaluation that can be settled without a posterior, so that a bad plan costs no waiting."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from yearclass.advice.closed_loop.future_model import assessment_model, placeholder_data
from yearclass.advice.closed_loop.operating_model import OperatingModel
from yearclass.advice.closed_loop.rules import RuleFunctions
from yearclass.advice.closed_loop.sampling_plan import SamplingPlan, plan_sampling
from yearclass.advice.closed_loop.tuning import MAX_TRIALS, with_setting
from yearclass.advice.draws import Draws, collect_draws
from yearclass.advice.settings import override
from yearclass.errors import InputError, Key, YearclassWarning, suggest
from yearclass.model import Assessment
from yearclass.model.base import inclusive
from yearclass.model.changes import model_for_run, named_runs
from yearclass.model.checks.size import check_room
from yearclass.model.mse import (
    BASE_CASE,
    FunctionRule,
    IndexRatio,
    IndexSlope,
    MseSettings,
    Procedure,
    needs_biomass,
)
from yearclass.program.series import Series

KEY = ("mse",)
MAX_REFITS = 2_000_000  # about a CPU day, for a small model
MAX_SIMULATED_YEARS = 50_000_000  # over all simulations, procedures and operating models


@dataclass(frozen=True)
class Design:
    """The settings of an evaluation, with its sampling plan and the models that its refits use.

    `series` names, for each procedure, the model's series whose future data it uses.
    """

    model: Assessment
    settings: MseSettings
    functions: RuleFunctions
    runs: dict[str, Assessment]
    series: dict[str, set[str]]
    plan: SamplingPlan

    @property
    def years(self) -> range:
        first = self.model.years[1] + 1
        return range(first, first + self.settings.years)

    def assessment_years(self, procedure: Procedure) -> range:
        """Return the years in which a procedure sets a catch limit that takes effect within the horizon."""
        return range(self.years.start, self.years.stop - procedure.management_lag, procedure.interval)

    def data_year(self, procedure: Procedure, assessment_year: int) -> int:
        """Return an assessment's last year of data. The first assessments have all the real data."""
        return max(assessment_year - procedure.data_lag, self.model.years[1])

    def check_operating_model(self, name: str, model: Assessment) -> None:
        """Refuse a true stock that cannot be run, or that cannot give the data that the procedures use."""
        key = (*KEY, "operating_models", name)
        _check_comparable(self.model, model, self.plan, key)
        for planned in self.plan.series.values():
            if planned.template not in model.observations:
                cause = (
                    f"cannot simulate {planned.template}, which a procedure uses, as it has no such series"
                )
                raise InputError(cause, key)
        check_room(model, self.settings.simulations, "simulations", len(model.year_range) + len(self.years))
        with warnings.catch_warnings(action="ignore", category=YearclassWarning):
            operating_model = OperatingModel(_start_values(model), self.plan, len(self.years))
        if operating_model.fisheries != set(self.plan.catch_shares):
            raise InputError("shares the future catch among other fisheries than the base case does", key)


def check_mse(model: Assessment, functions: RuleFunctions | None = None) -> None:
    """Refuse a model's [mse] if it cannot be simulated or is too large. This needs no posterior."""
    design = design_evaluation(model, {}, functions or {})
    for name in dict.fromkeys([BASE_CASE, *design.settings.operating_models]):
        design.check_operating_model(name, run_of(model, name, (*KEY, "operating_models")))


def design_evaluation(model: Assessment, changes: Mapping[str, Any], functions: RuleFunctions) -> Design:
    """Lay `changes` over the model's [mse], plan the sampling, and check each procedure."""
    settings = _with_levels(model, override(model.mse, changes, KEY))
    if not settings.procedure:
        raise InputError("there is no procedure to evaluate; add a block [mse.procedure.NAME]", KEY)
    if settings.discard_years >= settings.years:
        raise InputError(f"leaves none of the {settings.years} years", (*KEY, "discard_years"))

    runs = {}
    series = {}
    for name, procedure in settings.procedure.items():
        key = (*KEY, "procedure", name)
        series[name] = _indices_used(model, procedure, functions, key)
        if procedure.estimator == "refit":
            if procedure.run not in runs:
                runs[procedure.run] = run_of(model, procedure.run, (*key, "run"))
            series[name] |= set(runs[procedure.run].observations)
    with warnings.catch_warnings(action="ignore", category=YearclassWarning):
        plan = plan_sampling(_start_values(model), settings, set().union(*series.values()))
    design = Design(model, settings, functions, runs, series, plan)
    _check_size(design)
    for name, procedure in settings.procedure.items():
        _check_procedure(design, procedure, (*KEY, "procedure", name))
    for name, run in runs.items():
        _check_refits(design, name, run)
    return design


def run_of(model: Assessment, name: str, key: Key) -> Assessment:
    """Return one of a model's named runs, or the model itself."""
    names = named_runs(model)
    if name in names:
        if name == BASE_CASE and names[name]:
            raise InputError(f"'{name}' stands for the model itself, so give that run another name", key)
        return model_for_run(model, name)
    if name != BASE_CASE:
        raise InputError(f"there is no run '{name}'; {suggest(name, [BASE_CASE, *names])}", key)
    return model


def _with_levels(model: Assessment, settings: MseSettings) -> MseSettings:
    """Fill in the target and limits from [reference_points]. An SPR or MSY is left to each draw."""
    reference = model.reference_points
    soft_limit = settings.soft_limit or reference.soft_limit
    hard_limit = settings.hard_limit or min(reference.hard_limit, soft_limit)
    if hard_limit > soft_limit:
        raise InputError(f"is above the soft limit, {soft_limit:g}", (*KEY, "hard_limit"))
    target = settings.target
    if target is None and reference.management_target.kind == "B0":
        target = reference.management_target.share
    return settings.model_copy(update={"target": target, "soft_limit": soft_limit, "hard_limit": hard_limit})


def _start_values(model: Assessment) -> Draws:
    return collect_draws(model, {}, "embedded", seed=0)


def _indices_used(model: Assessment, procedure: Procedure, functions: RuleFunctions, key: Key) -> set[str]:
    rule = procedure.rule
    if isinstance(rule, FunctionRule):
        if not callable(functions.get(rule.name)):
            cause = f"no function '{rule.name}' was given; pass it in `functions`, or in a file with --rules"
            raise InputError(cause, (*key, "rule", "name"))
        return set(model.index)
    index = getattr(rule, "index", None)
    if index is None:
        return set()
    if index not in model.index:
        raise InputError(
            f"there is no index '{index}'; {suggest(index, model.index)}", (*key, "rule", "index")
        )
    return {index}


def _check_size(design: Design) -> None:
    settings = design.settings
    operating_models = len({BASE_CASE, *settings.operating_models})
    refits = 0
    loops = 0
    for procedure in settings.procedure.values():
        repeats = operating_models + (MAX_TRIALS if procedure.tune else 0)
        loops += repeats
        if procedure.estimator == "refit":
            refits += repeats * settings.simulations * len(design.assessment_years(procedure))
    advice = "ask for fewer simulations, years or procedures"
    if refits > MAX_REFITS:
        raise InputError(f"{refits:,} refits is more than the limit of {MAX_REFITS:,}; {advice}", KEY)
    years = loops * settings.simulations * settings.years
    if years > MAX_SIMULATED_YEARS:
        cause = f"{years:,} simulated years is more than the limit of {MAX_SIMULATED_YEARS:,}; {advice}"
        raise InputError(cause, KEY)


def _check_procedure(design: Design, procedure: Procedure, key: Key) -> None:
    model = design.model
    rule = procedure.rule
    if not design.assessment_years(procedure):
        cause = f"lets the rule set no catch within the {design.settings.years} years"
        raise InputError(cause, (*key, "management_lag"))
    rate = getattr(rule, "rate", None)
    if needs_biomass(rule) and isinstance(rate, float) and rate > 1 and model.fishing != "baranov":
        raise InputError(f"an exploitation rate of {rate:g} is above 1", (*key, "rule", "rate"))

    index = getattr(rule, "index", None)
    if index is not None and index not in design.plan.series:
        cause = f"{index} is not sampled within these years; give it an interval in [mse.sampling.{index}]"
        raise InputError(cause, (*key, "rule", "index"))
    if isinstance(rule, IndexRatio):
        observed = set(model.index[rule.index].data.years)
        if rule.reference_years[1] > model.years[1] or not observed & set(inclusive(rule.reference_years)):
            cause = f"must hold a real observation of {rule.index}, and end by {model.years[1]}"
            raise InputError(cause, (*key, "rule", "reference_years"))
    if isinstance(rule, IndexSlope):
        planned = design.plan.series[rule.index].years
        if len(planned) > 1 and planned[1] - planned[0] >= rule.years:
            raise InputError(f"is too few to hold two values of {rule.index}", (*key, "rule", "years"))

    if procedure.tune:
        for value in procedure.tune.between:
            with_setting(procedure, value, (*key, "tune", "between"))
    if procedure.estimator == "refit":
        table = design.runs[procedure.run].parameters
        for name in procedure.hold:
            if not set(table.resolve(name, (*key, "hold"))) & set(table.estimated):
                raise InputError(f"'{name}' is not estimated, so it cannot be held", (*key, "hold"))


def _check_refits(design: Design, name: str, run: Assessment) -> None:
    """Build the largest model that a run will grow into."""
    key = (*KEY, "procedure")
    _check_comparable(design.model, run, design.plan, ("runs", name))
    if not run.parameters.estimated:
        raise InputError(f"the run '{name}' estimates nothing, so it cannot be refitted", key)
    last = design.model.years[1]
    for procedure in design.settings.procedure.values():
        if procedure.estimator == "refit" and procedure.run == name:
            last = max(last, design.data_year(procedure, design.assessment_years(procedure)[-1]))
    try:
        assessment_model(run, design.plan, placeholder_data(run, design.plan, last), last)
    except InputError as error:
        raise InputError(f"the run '{name}' cannot be moved on to {last}: {error}", key) from None


def _check_comparable(base: Assessment, other: Assessment, plan: SamplingPlan, key: Key) -> None:
    """Data pass from one model to another by name, so they must mean the same in both."""
    if other.years[1] != base.years[1]:
        raise InputError(f"ends in {other.years[1]}, but the base case ends in {base.years[1]}", key)

    def reporting(model: Assessment) -> dict[str, Any]:
        return {name: (each.measure, each.status_quo) for name, each in model.fishery.items()}

    if reporting(other) != reporting(base):
        raise InputError("must have the base case's fisheries, each with its measure and status_quo", key)
    for planned in plan.series.values():
        name = planned.template
        if name not in other.observations:
            continue
        observation = other.observations[name]
        has_same_columns = set(observation.data.columns) == set(planned.columns)
        if not has_same_columns or Series(name, observation).classes != planned.sample.classes:
            raise InputError(f"has other classes or columns in {name} than the base case has", key)
        has_releases = all(each.template in other.release for each in plan.releases.values())
        if planned.section == "recapture" and not has_releases:
            raise InputError("has recaptures, but lacks the base case's latest releases", key)
