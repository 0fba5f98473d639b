"""Turns a model into the data of stan/assessment.stan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yearclass.model import Assessment
from yearclass.model.base import entries
from yearclass.model.parameter_table import Row
from yearclass.model.partition import Category
from yearclass.program.age_length import AgeLengthLayout, AgeLengths
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.custom import CustomCalls
from yearclass.program.expectations import Expectations
from yearclass.program.fishing import Fishing
from yearclass.program.future import Future
from yearclass.program.history import History, history_of
from yearclass.program.keys import Keys
from yearclass.program.mortality import Mortalities
from yearclass.program.movement import Movement
from yearclass.program.observations import Observations
from yearclass.program.ogives import Ogives
from yearclass.program.penalties import Penalties
from yearclass.program.predictions import Predictions
from yearclass.program.priors import parameters_with_priors, prior_data
from yearclass.program.records import StanList, list_width, pad_list
from yearclass.program.reuse import reuse
from yearclass.program.scale import Scale
from yearclass.program.series import Series
from yearclass.program.stocks import stock_data


@dataclass(frozen=True)
class Report:
    """Says what an evaluation returns beyond biomass, recruitment and catches."""

    objective: bool = True
    fits: bool = True
    at_age: bool = True  # numbers, selectivity, length and weight
    values: tuple[str, ...] = ()  # parameters, by name; nuisance catchabilities are added to an objective
    history: bool = False  # total biomass, F and SPR, and the curves of every year
    fished: bool = True  # otherwise every fishery takes nothing


@dataclass(frozen=True)
class Program:
    """Holds Stan's data for a model, with what is needed to label its output."""

    model: Assessment
    data: dict[str, Any]
    free: list[str]
    years: range
    categories: tuple[Category, ...]  # in Stan's order
    series: list[Series]
    age_lengths: dict[str, AgeLengthLayout]
    priors: list[Row]
    removals: dict[tuple[str, int], int]
    releases: dict[str, list[int]]
    custom_quantities: dict[tuple[str, int], int]
    report: Report | None
    reported_values: list[str]
    tracked: dict[str, dict[Any, int]]  # the indices of other values, which are reported after those
    history: History


def density_program(
    model: Assessment, scale: Scale, free: Sequence[str], held: Mapping[str, float], jacobian: bool
) -> Program:
    """Build a program whose log density is minus the objective, over unconstrained coordinates of `free`."""
    program = reuse(_translate, model, list(free), dict(held), None, None)
    data = program.data | _coordinates(scale, program.data["n_free"], jacobian)
    return replace(program, model=model, data=data)


def reporting_program(
    model: Assessment,
    free: Sequence[str],
    held: Mapping[str, float] | None = None,
    report: Report | None = None,
    future: Future | None = None,
) -> Program:
    """Build a program that takes the natural values of `free` as its point, and reports what follows."""
    program = reuse(_translate, model, list(free), dict(held or {}), report or Report(), future)
    data = program.data | _coordinates(None, program.data["n_free"], jacobian=False)
    return replace(program, model=model, data=data)


def _translate(
    model: Assessment, free: list[str], held: dict[str, float], report: Report | None, future: Future | None
) -> Program:
    """Build all of a program but its coordinates."""
    shows_categories = report is not None and bool(report.at_age or report.history or model.quantity)
    context = Context(model, free, held, future, pools_tags=not shows_categories)
    has_objective = report is None or report.objective
    reports_fits = report is not None and report.fits
    has_observations = has_objective or reports_fits
    series = [Series(name, each) for name, each in model.observations.items()] if has_observations else []
    priors = parameters_with_priors(model) if has_objective else []

    # The observations come first, as they say which fish the processes must keep.
    ogives = Ogives(context)
    keys = Keys(context, ogives)
    predictions = Predictions(context, ogives, keys)
    expectations = Expectations(context, ogives, keys, predictions)
    observations = Observations(context, expectations, series, is_reported=report is not None)
    age_lengths = AgeLengths(context, ogives, keys, expectations, series, predicts=reports_fits)
    mortalities = Mortalities(context, ogives)
    movement = Movement(context, ogives, keys, predictions)
    fishing = Fishing(context, ogives, mortalities, predictions, complete=report is not None)
    custom_calls = CustomCalls(context, ogives, is_reported=report is not None)

    data = _dimensions(context)
    data |= stock_data(context, ogives)
    data |= movement.data()
    data |= fishing.data()
    data |= mortalities.data(fishing.fished_steps)
    data |= custom_calls.data()
    data |= predictions.data()
    data |= observations.data(predictions)
    data |= age_lengths.data(predictions)
    data |= prior_data(context, priors)
    data |= Penalties(context, ogives, fishing, movement).data(model.penalty if has_objective else {})
    data |= context.approximations.data()
    data |= context.transformations.data()
    data |= context.effects.data()

    reported_values = []
    tracked = {}
    if report:
        nuisance_qs = [name for name, each in model.parameters.items() if each.nuisance and has_observations]
        reported_values = [*report.values, *nuisance_qs, *model.parameters.restored]
        tracked = _tracked(context, data["stock_mean_YCS_index"])
        if report.history:
            tracked["deviating_age"] = context.effects.deviating_ages(context.years)
            tracked["covariate_effect"] = context.effects.covariates.own_effects(context.years)
        if not report.fished:
            data["removal_catch_or_rate_index"] = [context.values.zero] * data["n_removals"]
    indices = [context.values.index(name) for name in reported_values]
    indices += [index for by_label in tracked.values() for index in by_label.values()]
    data |= _reporting(context, ogives, report, indices)
    history = history_of(context, ogives, bool(report and report.history))
    data |= history.data

    # These three collect from all the rest, so they come last.
    data |= keys.data()
    data |= ogives.data()
    data |= context.values.data()
    return Program(
        model=model,
        data=data,
        free=context.values.free_names,
        years=context.years,
        categories=context.categories,
        series=series,
        age_lengths=age_lengths.layouts,
        priors=priors,
        removals=fishing.removal_of,
        releases=movement.releases,
        custom_quantities=custom_calls.quantities,
        report=report,
        reported_values=reported_values,
        tracked=tracked,
        history=history,
    )


def _tracked(context: Context, mean_YCS: list[int]) -> dict[str, dict[Any, int]]:
    """Return the indices of the reported values that are not parameters, each by its label."""
    effects = context.effects
    varying: dict[tuple[int, str], int] = {}
    for year in context.years:
        varying |= {(year, name): effects.in_year(index, year) for name, index in effects.varied.items()}
    strengths: dict[tuple[str, int], int] = {}
    for stock, by_year in effects.strengths.items():
        strengths |= {(stock, year): index for year, index in by_year.items()}
    return {
        "varying_parameter": varying,
        "vulnerability": context.vulnerabilities.by_label,
        "YCS_mean": dict(zip(context.model.partition.stocks, mean_YCS, strict=True)),
        "random_strength": strengths,  # before any standardising, and also of classes before the first year
    }


def _dimensions(context: Context) -> dict[str, Any]:
    """Return the data of stan/data/dimensions.stan."""
    model = context.model
    emptied = [_reused_categories(context, year) for year in context.stan_years]
    width = list_width(emptied)
    n_occupied = [len(context.occupied(year)) for year in context.stan_years]
    period_ends = (np.flatnonzero(np.diff(n_occupied)) + 1).tolist()
    return {
        "n_years": len(context.stan_years),
        "n_steps": len(context.steps),
        "n_ages": len(context.ages),
        "n_categories": len(context.categories),
        "n_untagged": len(context.untagged),
        "n_occupied": n_occupied,
        "n_periods": len(period_ends) + 1,
        "period_first_year": [1, *(year + 1 for year in period_ends)],
        "period_last_year": [*period_ends, len(n_occupied)],
        "emptied_width": width,
        "emptied_categories": [pad_list(each, width) for each in emptied],
        "age": list(context.ages),
        "plus_group": int(model.partition.plus_group),
        "ageing_step": model.ageing_step + 1,
        "mid_step": code(model.mid_step, "mid-step"),
    }


def _reused_categories(context: Context, year: Year) -> StanList:
    """Return the categories that pass from the copy of one cohort to that of another in this year."""
    copies = context.pools.copies.values()
    starting = {copy.tag for copy in copies if copy.first_year == year}
    earlier = {copy.tag for copy in copies if year is not None and copy.last_year < year}
    reused = starting & earlier
    return context.numbers(each for each in context.categories if each.tag in reused)


def _coordinates(scale: Scale | None, n_free: int, jacobian: bool) -> dict[str, Any]:
    """Return the data of stan/sampler/data.stan. The sampler adds its own transforms later."""
    at_given_point = scale is None
    scale = scale or Scale.of([])
    bounded = np.flatnonzero(scale.bounded)
    on_log_scale = np.flatnonzero(scale.on_log_scale)
    return {
        "at_given_point": int(at_given_point),
        "with_jacobian": int(jacobian),
        "n_bounded": len(bounded),
        "bounded_position": bounded + 1,
        "bounded_lower": scale.lower[bounded],
        "bounded_upper": scale.upper[bounded],
        "n_on_log_scale": len(on_log_scale),
        "log_scale_position": on_log_scale + 1,
        "n_knots": 0,
        "knot": [],
        "marginal_transform_weight": np.zeros((n_free, 0)),
        "n_directions": 0,
        "centring_direction": np.zeros((n_free, 0)),
        "centring_sigma_position": [],
        "centring_precision": [],
        "centring_score": [],
    }


def _reporting(context: Context, ogives: Ogives, report: Report | None, indices: list[int]) -> dict[str, Any]:
    """Return the data of stan/report/data.stan. Curves are those of the last year's spawning step."""
    model = context.model
    year = context.last_year
    selectivities = []
    growths = []
    weights = []
    if report and report.at_age:
        step = model.step_number(model.of_stock("spawning", model.partition.stocks[0])[1].step)
        growths = [ogives.growths.at(category, step, year) for category in context.categories]
        weights = list(ogives.products(context.categories, weight_at=(step, year)))
        for name, setting in model.selectivity.items():
            by_selector: dict[str, Any] = entries(setting)
            factor = ogives.selectivity(name, context.select(list(by_selector)), step, year)
            selectivities += [factor.get(category, ogives.zero) for category in context.categories]
    return {
        "reporting": int(report is not None),
        "report_objective": int(bool(report and report.objective)),
        "report_fits": int(bool(report and report.fits)),
        "report_numbers": int(bool(report and report.at_age)),
        "n_reported_years": len(context.years) if report else 0,
        "n_reported_values": len(indices),
        "reported_value_index": indices,
        "n_reported_ogives": len(selectivities),
        "reported_ogive": selectivities,
        "n_reported_growths": len(growths),
        "reported_growth": growths,
        "n_reported_weights": len(weights),
        "reported_weight": weights,
    }
