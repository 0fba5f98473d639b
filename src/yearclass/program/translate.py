"""Turns a model into the data of stan/assessment.stan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from yearclass.model import Assessment
from yearclass.model.base import entries
from yearclass.model.parameter_table import Row
from yearclass.model.partition import Category
from yearclass.program.age_length import AgeLengths, Layout
from yearclass.program.context import Context
from yearclass.program.curves import Curves
from yearclass.program.expectations import Expectations
from yearclass.program.fishing import Fishing
from yearclass.program.future import Future
from yearclass.program.history import History, history_of
from yearclass.program.keys import Keys
from yearclass.program.mortality import Mortalities
from yearclass.program.movement import Movement
from yearclass.program.numerics import numerics
from yearclass.program.observations import Observations
from yearclass.program.penalties import Penalties
from yearclass.program.priors import prior_data, rows_with_priors
from yearclass.program.scale import Scale
from yearclass.program.series import Series
from yearclass.program.snapshots import Snapshots
from yearclass.program.stocks import stock_data


@dataclass(frozen=True)
class Report:
    """What an evaluation returns beyond biomass, recruitment and catches."""

    objective: bool = True
    fits: bool = True
    at_age: bool = True  # numbers, selectivity, length and weight
    values: tuple[str, ...] = ()  # parameters, by name; nuisance catchabilities are added to an objective
    history: bool = False  # total biomass, F and SPR, and the curves of every year
    fished: bool = True  # otherwise every fishery takes nothing


@dataclass(frozen=True)
class Program:
    """Stan's data for a model, with what is needed to label its output."""

    model: Assessment
    data: dict[str, Any]
    free: list[str]
    years: range
    categories: tuple[Category, ...]  # in Stan's order
    series: list[Series]
    age_lengths: dict[str, Layout]
    priors: list[Row]
    removals: dict[tuple[str, int], int]
    releases: dict[str, list[int]]
    report: Report | None
    reported_values: list[str]
    tracked: dict[str, dict[Any, int]]  # quantities that are rows of `value`, reported after those
    history: History


def density_program(
    model: Assessment, scale: Scale, free: Sequence[str], held: Mapping[str, float], jacobian: bool
) -> Program:
    """A program whose log density is minus the objective, over the unconstrained coordinates of `free`."""
    return _translate(Context(model, free, held, None), None, scale, jacobian)


def reporting_program(
    model: Assessment,
    free: Sequence[str],
    held: Mapping[str, float] | None = None,
    report: Report | None = None,
    future: Future | None = None,
) -> Program:
    """A program that takes the natural values of `free` as its point, and reports what follows."""
    return _translate(Context(model, free, held or {}, future), report or Report(), None, False)


def _translate(context: Context, report: Report | None, scale: Scale | None, jacobian: bool) -> Program:
    model, curves = context.model, Curves(context)
    scored = report is None or report.objective
    observed = scored or (report is not None and report.fits)
    keys = Keys(context, curves)
    snapshots, mortalities = Snapshots(context, curves, keys), Mortalities(context, curves)
    series = [Series(*each) for each in model.observations.items()] if observed else []
    priors = rows_with_priors(model) if scored else []
    expectations = Expectations(context, curves, keys, snapshots)
    observations = Observations(context, expectations, series)
    age_lengths = AgeLengths(
        context, curves, keys, expectations, series, predicts=bool(report and report.fits)
    )
    movement = Movement(context, curves, keys, snapshots)
    fishing = Fishing(context, curves, mortalities, snapshots, complete=report is not None)
    values = [name for name, row in model.parameters.items() if row.nuisance and observed]
    values = [*report.values, *values, *model.parameters.restored] if report else []

    data = (
        stock_data(context, curves)
        | movement.data()
        | fishing.data()
        | mortalities.data(fishing.fished_steps)
    )
    data |= observations.data(snapshots) | age_lengths.data(snapshots) | prior_data(context, priors)
    data |= Penalties(context, curves, fishing, movement).data(model.penalty if scored else {})
    data |= numerics(model)._asdict() | context.transformations.data()
    tracked = _tracked(context, data["stock_ycs_mean"]) if report else {}
    rows = [*map(context.values.row, values), *(row for each in tracked.values() for row in each.values())]
    data |= _dimensions(context) | _reporting(context, curves, report, rows) | context.effects.data()
    history = history_of(context, curves, bool(report and report.history))
    data |= history.data
    if report and not report.fished:
        data["removal_amount"] = [context.values.zero] * data["n_removals"]
    # These three collect from all the rest, so they come last.
    data |= keys.data() | curves.data() | context.values.data()
    data |= _coordinates(scale or Scale.of([]), data["n_free"])
    data |= {"at_given_point": int(scale is None), "with_jacobian": int(jacobian)}
    return Program(
        model,
        data,
        context.values.free_names,
        context.years,
        context.categories,
        series,
        age_lengths.layouts,
        priors,
        fishing.removal_of,
        movement.releases,
        report,
        values,
        tracked,
        history,
    )


def _tracked(context: Context, ycs_means: list[int]) -> dict[str, dict[Any, int]]:
    effects = context.effects
    paths = {
        (year, name): effects.in_year(row, year)
        for year in context.years
        for name, row in effects.varied.items()
    }
    means = dict(zip(context.model.partition.stocks, ycs_means, strict=True))
    strengths = {
        (stock, year): row for stock, by_year in effects.strengths.items() for year, row in by_year.items()
    }
    return {
        "varying_parameter": paths,
        "vulnerability": context.vulnerabilities.labelled,
        "YCS_mean": means,
        "random_strength": strengths,  # before any standardising, and also of classes before the first year
    }


def _dimensions(context: Context) -> dict[str, Any]:
    model = context.model
    return {
        "n_years": len(context.stan_years),
        "n_steps": len(context.steps),
        "n_ages": len(context.ages),
        "n_categories": len(context.categories),
        "n_untagged": len(context.occupied(None)),
        "n_occupied": [len(context.occupied(year)) for year in context.stan_years],
        "age": list(context.ages),
        "plus_group": int(model.partition.plus_group),
        "ageing_step": model.ageing_step + 1,
        "geometric_mid_step": int(model.mid_step == "geometric"),
    }


def _coordinates(scale: Scale, n_free: int) -> dict[str, Any]:
    bounded, on_log_scale = np.flatnonzero(scale.bounded), np.flatnonzero(scale.on_log_scale)
    return {
        "n_bounded": len(bounded),
        "bounded_position": bounded + 1,
        "bounded_lower": scale.lower[bounded],
        "bounded_upper": scale.upper[bounded],
        "n_on_log_scale": len(on_log_scale),
        "log_scale_position": on_log_scale + 1,
        "n_knots": 0,
        "knot": [],
        "warp_weight": np.zeros((n_free, 0)),
        "n_directions": 0,
        "centring_direction": np.zeros((n_free, 0)),
        **{f"centring_{name}": [] for name in ("sigma_position", "precision", "pull")},
    }


def _reporting(context: Context, curves: Curves, report: Report | None, rows: list[int]) -> dict[str, Any]:
    """Curves at age are reported as they stand in the spawning step of the last year."""
    model, ogives, sizes, weights = context.model, [], [], []
    if report and report.at_age:
        step = model.step_number(model.of_stock("spawning", model.partition.stocks[0])[1].step)
        sizes = [curves.size(category, step, context.last_year) for category in context.categories]
        weights = list(curves.products(context.categories, weighed=(step, context.last_year)))
        for name, setting in model.selectivity.items():
            by_selector: dict[str, Any] = entries(setting)
            covered = context.select(list(by_selector))
            factor = curves.selectivity(name, covered, step, context.last_year)
            ogives += [factor.get(category, curves.zero) for category in context.categories]
    lists = {"ogive": ogives, "size": sizes, "weight": weights, "value": rows}
    return {
        "reporting": int(report is not None),
        "n_reported_years": len(context.years) if report else 0,
        "report_objective": int(bool(report and report.objective)),
        "report_fits": int(bool(report and report.fits)),
        "report_numbers": int(bool(report and report.at_age)),
        **{f"reported_{name}": listed for name, listed in lists.items()},
        **{f"n_reported_{name}s": len(listed) for name, listed in lists.items()},
    }
