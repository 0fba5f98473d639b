"""The estimators behind data weighting: what one fit, or a table of CVs, says that a weight should be."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from yearclass.diagnostics.arguments import check_kind
from yearclass.diagnostics.statistics import sdnr
from yearclass.diagnostics.yearly import YearlyStatistic
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, suggest
from yearclass.inference.evaluate import evaluate
from yearclass.inference.mode import Mode
from yearclass.inference.results.distributions import Distribution, distribution_of
from yearclass.inference.results.replicates import effective_fit
from yearclass.model import Assessment
from yearclass.model.changes import with_changes
from yearclass.program.translate import Report

MIN_EXPECTED_RECAPTURES = 5  # in a pool of classes
PROCESS_ERROR_GRID = np.geomspace(1e-2, 1e7, 400)  # as sample sizes


def francis_multiplier(distribution: Distribution) -> float:
    """Compute the factor for a composition's sample sizes, by method TA1.8 of Francis (2011).

    It is 1 over the variance of the standardised residuals of mean age or length. Below 1, the series has too
    much weight.
    """
    residuals = YearlyStatistic(distribution).residuals(distribution.series.observed)
    return sdnr(residuals) ** -2


def francis_process_error(mode: Mode, name: str) -> float:
    """Find the N′ in 1/N + 1/N′ that gives those same residuals a variance of 1 (Doonan 2020).

    It is infinite if the series needs no process error.
    """
    key = f"composition.{name}.process_error"
    points = mode.evaluation.points.iloc[[0] * len(PROCESS_ERROR_GRID)].assign(**{key: PROCESS_ERROR_GRID})
    on_grid = evaluate(with_changes(mode.model, {key: 1.0}), points, "embedded", Report(at_age=False))
    series = next(each for each in on_grid.program.series if each.name == name)
    statistic = YearlyStatistic(distribution_of(series, *effective_fit(on_grid, series)))
    log_sdnr = np.log([sdnr(residuals) for residuals in statistic.residuals(series.observed)])
    return float(np.exp(np.interp(0, log_sdnr, np.log(PROCESS_ERROR_GRID), right=np.inf)))


def pooled_recapture_residuals(distributions: Iterable[Distribution]) -> Array:
    """Compute the binomial Pearson residuals of recaptures, whose variance estimates the dispersion.

    Most classes expect less than one tag, so a year's neighbouring classes are pooled until 5 are expected.
    """
    residuals: list[float] = []
    for distribution in distributions:
        scanned = distribution.series.error
        expected = scanned * distribution.expected
        excess = scanned * distribution.series.observed - expected
        variance = expected * (1 - distribution.expected)
        for year in np.flatnonzero(expected.sum(axis=1) > 0):
            starts = _pool_starts(expected[year])
            pooled_excess = np.add.reduceat(excess[year], starts)
            pooled_variance = np.add.reduceat(variance[year], starts)
            residuals.extend(pooled_excess / np.sqrt(pooled_variance))
    return np.array(residuals)


def _pool_starts(expected: Array) -> list[int]:
    """Find the first class of each pool. What is left over at the end joins the last pool."""
    starts = [0]
    for position in range(1, len(expected)):
        in_pool = expected[starts[-1] : position].sum()
        remaining = expected[position:].sum()
        if min(in_pool, remaining) >= MIN_EXPECTED_RECAPTURES:
            starts.append(position)
    return starts


def effective_sample_sizes(table: pd.DataFrame, by: Iterable[str] = ("year",)) -> pd.Series:
    """Estimate each year's N from a table with a row for each class and the columns `year`, `value` and `cv`.

    A multinomial proportion p has cv² = (1 − p) / (N p). N is fitted by least squares on log cv (Hillary et
    al. 2006, equation 1), which makes it the geometric mean of the classes' own N. Classes with no fish or no
    CV are passed over.
    """
    check_kind(table, pd.DataFrame, "table", "a series' data.frame() gives one")
    groups = list(by)
    for name in (*groups, "value", "cv"):
        if name not in table:
            raise InputError(f"effective sample sizes need a column '{name}'")
    if (table[["value", "cv"]] < 0).any(axis=None):
        raise InputError("a value or cv is below 0")

    proportion = table["value"] / table.groupby(groups)["value"].transform("sum")
    usable = proportion.between(0, 1, inclusive="neither") & (table["cv"] > 0)
    class_sizes = ((1 - proportion) / (proportion * table["cv"] ** 2)).where(usable)
    log_sizes = table.assign(sample_size=np.log(class_sizes)).groupby(groups)["sample_size"].mean()
    if log_sizes.isna().any():
        raise InputError(
            f"no class in {log_sizes.isna().idxmax()} has both a cv and a proportion between 0 and 1"
        )
    return np.exp(log_sizes)


def make_multinomial(model: Assessment, names: Iterable[str]) -> Assessment:
    """Make the named proportions multinomial, with the effective sample sizes that their CVs imply."""
    changes: dict[str, object] = {}
    for name in names:
        if name not in model.composition:
            raise InputError(f"there is no composition '{name}'; {suggest(name, model.composition)}")
        composition = model.composition[name]
        key = f"composition.{name}"
        table = composition.data.frame()
        if composition.measure != "proportions" or not composition.sums_to_one or "cv" not in table:
            raise InputError("needs proportions that sum to one, with a column 'cv'", (key,))
        groups = ["year", "sex"] if composition.sums_to_one == "by-sex" else ["year"]
        sizes = effective_sample_sizes(table, groups)
        changes[f"{key}.data"] = table.join(sizes, on=groups).drop(columns="cv")
        changes[f"{key}.likelihood"] = "multinomial"
        # These three are on the scale of the old likelihood, and mean something else to a multinomial.
        for setting in ("process_error", "weight", "robustness"):
            changes[f"{key}.{setting}"] = None
    return with_changes(model, changes) if changes else model
