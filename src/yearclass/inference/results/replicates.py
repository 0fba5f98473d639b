"""Random data sets around a model's fits. Stan gives the expected values and spreads, and NumPy draws."""

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.results.distributions import distribution_of
from yearclass.program.age_length import Layout
from yearclass.program.series import Series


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


def replicate_fish(layout: Layout, cells: Array, rng: np.random.Generator) -> pd.DataFrame:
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
