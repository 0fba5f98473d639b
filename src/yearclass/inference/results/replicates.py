"""Simulates replicate data: posterior predictive draws or, around one fit, a parametric bootstrap.

Stan gives the expected values and spreads, and NumPy makes the draws.
"""

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation
from yearclass.inference.results.distributions import (
    Binomial,
    DirichletMultinomial,
    Lognormal,
    distribution_of,
    distribution_type,
)
from yearclass.program.age_length import AgeLengthLayout
from yearclass.program.series import Series


def effective_fit(evaluation: Evaluation, series: Series) -> tuple[Array, Array, Array]:
    """Return a series' `expected`, `spread` and `shape` at each point, with its multiplier folded in.

    To multiply a log-likelihood by m is to multiply a sample size by m, or to divide a variance by m. For
    a Student t or a Dirichlet-multinomial that is only approximate. A series that is not fitted keeps its
    stated errors.
    """
    expected, spread, shape = evaluation.fit_to(series.name)
    multiplier = series.likelihood_multiplier
    if multiplier in (0, 1):
        return expected, spread, shape

    kind = distribution_type(series)
    if kind is DirichletMultinomial:
        # Solve n_eff = (1 + θn) / (1 + θ) for θ. Only an n_eff between 1 and n has a solution.
        n = series.error
        n_eff = np.clip(multiplier * spread, 1 + 1e-6, np.maximum(n, 1) + 1e-6)
        return expected, n_eff, (n_eff - 1) / np.maximum(n - n_eff, 1e-6)
    if issubclass(kind, Binomial):
        return expected, multiplier * spread, shape
    effective_spread = spread / np.sqrt(multiplier)
    if kind is Lognormal:  # the likelihood keeps its median, so its mean moves with its spread
        expected = expected * np.exp((effective_spread**2 - spread**2) / 2)
    return expected, effective_spread, shape


def replicate(
    series: Series, expected: Array, spread: Array, shape: Array, rng: np.random.Generator
) -> Array:
    """Draw one replicate of a series for each point. The arrays are shaped (point, *series.shape).

    Sample sizes are rounded to whole fish. Robust likelihoods are drawn from their plain forms.

    A likelihood with an `added_constant` describes the proportions after that constant has been added. So
    those are what is drawn, and the constant is then taken off again, as a fit will add it to any data.
    """
    constant = getattr(series.observation, "added_constant", 0)
    if not constant:
        return distribution_of(series, expected, spread, shape).draw(rng)
    drawn = distribution_of(series, _add_constant(series, expected, constant), spread, shape).draw(rng)
    return _remove_constant(series, drawn, constant)


def _add_constant(series: Series, proportions: Array, constant: float) -> Array:
    """Turn each of a sample's K proportions p into (p + c) / (1 + K c)."""
    result = proportions + constant
    for sample in series.samples:
        result[..., sample] /= 1 + constant * (sample.stop - sample.start)
    return result


def _remove_constant(series: Series, proportions: Array, constant: float) -> Array:
    """Undo `_add_constant`. A class that holds less than the constant becomes 0, as data are not negative."""
    result = np.empty_like(proportions)
    for sample in series.samples:
        total = 1 + constant * (sample.stop - sample.start)
        without = np.maximum(proportions[..., sample] * total - constant, 0)
        result[..., sample] = without / np.nansum(without, axis=-1, keepdims=True)
    return result


def replicate_fish(layout: AgeLengthLayout, cells: Array, rng: np.random.Generator) -> pd.DataFrame:
    """Draw new aged and measured fish in place of the real ones, from one point's expected tables.

    Each fish keeps the traits by which it was chosen, such as its length, and its other traits are drawn.
    """
    expected = layout.numbers(cells[None])[0]  # (year, sex, age, length)
    years = layout.series.years
    labels = {"sex": layout.sexes, "age": layout.ages, "length": layout.lengths}
    given = list(dict.fromkeys(layout.sample.given))
    fish = layout.fish.assign(**layout.places(layout.fish))
    strata = fish.groupby(["year", *given], as_index=False)["count"].sum()

    drawn = np.zeros_like(expected)
    for stratum in strata.to_dict("records"):
        traits = [stratum[trait] if trait in given else slice(None) for trait in labels]
        index = (years.index(stratum["year"]), *traits)
        probabilities = expected[index] / expected[index].sum()
        effective_size = max(round(stratum["count"] * layout.sample.weight), 1)
        counts = rng.multinomial(effective_size, probabilities.ravel()).reshape(probabilities.shape)
        drawn[index] = counts * stratum["count"] / effective_size

    every_cell = pd.MultiIndex.from_product([years, *labels.values()], names=["year", *labels])
    table = every_cell.to_frame(index=False).assign(count=drawn.ravel())
    table = table[table["count"] > 0]
    return table if layout.sexes[0] else table.drop(columns="sex")
