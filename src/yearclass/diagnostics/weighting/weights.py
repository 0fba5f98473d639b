"""What one fit says about the weight that each kind of data should have."""

from collections.abc import Iterable

import numpy as np

from yearclass.diagnostics.statistics import sdnr
from yearclass.diagnostics.yearly import Yearly
from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import evaluate
from yearclass.inference.mode import Mode
from yearclass.inference.results.distributions import Distribution, distribution_of
from yearclass.model.changes import with_changes
from yearclass.program.translate import Report

LEAST_EXPECTED = 5  # recaptures in a pool of classes
PROCESS_SIZES = np.geomspace(1e-2, 1e7, 400)


def francis_multiplier(distribution: Distribution) -> float:
    """TA1.8 of Francis (2011): 1 / variance of the standardised residuals of mean age or length."""
    return sdnr(Yearly(distribution).residuals(distribution.series.observed)) ** -2


def francis_process_error(mode: Mode, name: str) -> float:
    """The N′ in 1/N + 1/N′ that gives those residuals a variance of 1 (Doonan 2020); infinite for none."""
    key = f"composition.{name}.process_error"
    points = mode.evaluation.points.iloc[[0] * len(PROCESS_SIZES)].assign(**{key: PROCESS_SIZES})
    trials = evaluate(with_changes(mode.model, {key: 1.0}), points, "embedded", Report(at_age=False))
    series = next(each for each in trials.program.series if each.name == name)
    yearly = Yearly(distribution_of(series, trials.expected[name].data, trials.spread[name].data))
    spreads = np.log([sdnr(each) for each in yearly.residuals(series.observed)])
    return float(np.exp(np.interp(0, spreads, np.log(PROCESS_SIZES), right=np.inf)))


def pooled_recapture_residuals(distributions: Iterable[Distribution]) -> Array:
    """Binomial residuals of recaptures, before any dispersion. Their variance is the dispersion.

    Most classes expect less than one tag, so a year's neighbours are pooled until each pool expects 5.
    """
    residuals = []
    for each in distributions:
        scanned = each.series.error
        expected = scanned * each.expected
        cells = np.stack([scanned * each.series.observed - expected, expected * (1 - each.expected)])
        for year in np.flatnonzero(expected.sum(axis=1) > 0):
            excess, variance = np.add.reduceat(cells[:, year], _pool_starts(expected[year]), axis=1)
            residuals += list(excess / np.sqrt(variance))
    return np.array(residuals)


def _pool_starts(expected: Array) -> list[int]:
    """What is left over at the end joins the last pool."""
    starts = [0]
    for position in range(1, len(expected)):
        if min(expected[starts[-1] : position].sum(), expected[position:].sum()) >= LEAST_EXPECTED:
            starts.append(position)
    return starts
