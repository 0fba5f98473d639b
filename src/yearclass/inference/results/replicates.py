"""Random data sets around a model's fits. Stan gives the expected values and spreads; NumPy draws."""

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.results.distributions import distribution_of
from yearclass.program.age_length import Layout
from yearclass.program.series import Series


def replicate(
    series: Series, expected: Array, spread: Array, shape: Array, rng: np.random.Generator
) -> Array:
    """One replicate of a series for each point: arrays are shaped (point, *series.shape).

    Sample sizes are rounded to whole fish. Robust likelihoods are drawn from their plain forms.
    """
    return distribution_of(series, expected, spread, shape).draw(rng)


def replicate_fish(layout: Layout, cells: Array, rng: np.random.Generator) -> pd.DataFrame:
    """New fish in place of the real, from one point's tables. Each keeps the traits that it was chosen by."""
    numbers, years, given = layout.numbers(cells[None])[0], layout.series.years, layout.sample.given
    labels = {"sex": layout.sexes, "age": layout.ages, "length": layout.lengths}
    places, drawn = layout.fish.assign(**layout.places(layout.fish)), np.zeros_like(numbers)
    for chosen in (
        places.groupby(["year", *dict.fromkeys(given)], as_index=False)["count"].sum().itertuples(index=False)
    ):
        among = years.index(chosen.year), *(getattr(chosen, x) if x in given else slice(None) for x in labels)
        total, chances = chosen[-1], numbers[among]
        size = max(round(total * layout.sample.weight), 1)
        drawn[among] = (
            rng.multinomial(size, chances.ravel() / chances.sum()).reshape(chances.shape) * total / size
        )
    table = pd.MultiIndex.from_product([years, *labels.values()], names=["year", *labels]).to_frame(
        index=False
    )
    table = table.assign(count=drawn.ravel())[drawn.ravel() > 0]
    return table if layout.sexes[0] else table.drop(columns="sex")
