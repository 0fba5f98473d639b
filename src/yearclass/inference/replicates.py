"""Random data sets around a model's fits. Stan gives the expected values and spreads; NumPy draws."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from yearclass.engines.protocol import Array
from yearclass.model.age_length import AgeLength
from yearclass.model.observations import LIKELIHOODS, Recapture
from yearclass.program.age_length import Layout
from yearclass.program.series import Series


def replicate(
    series: Series, expected: Array, spread: Array, shape: Array, rng: np.random.Generator
) -> Array:
    """One replicate of a series for each point: arrays are shaped (point, *series.shape).

    Sample sizes are rounded to whole fish. Robust likelihoods are drawn from their plain forms.
    """
    likelihood = series.likelihood
    if likelihood in FLEXIBLE:
        return FLEXIBLE[likelihood](series, expected, spread, shape, rng)
    if isinstance(series.observation, AgeLength):  # of its means; `replicate_fish` draws the fish themselves
        return expected + spread * rng.normal(size=expected.shape)
    if LIKELIHOODS[likelihood] != "sample_size":
        noise = spread * rng.normal(size=expected.shape)
        if likelihood in ("normal", "normal-sd"):
            return expected + noise * (expected if likelihood == "normal" else 1)
        return expected * np.exp(noise - (likelihood != "normal-log") * spread**2 / 2)
    if isinstance(series.observation, Recapture):
        spread = spread / series.observation.dispersion
    sizes = np.maximum(np.rint(np.nan_to_num(spread)), 1).astype(int)
    chances = np.clip(np.nan_to_num(expected), 0, 1)
    if likelihood.startswith("binomial"):
        drawn = rng.binomial(sizes, chances) / sizes * (spread > 0)
    else:
        drawn = np.concatenate(
            [_multinomial(chances[..., each], sizes[..., each], rng) for each in series.samples], -1
        )
    return np.where(np.isnan(expected), np.nan, drawn)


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


def _multinomial(chances: Array, sizes: Array, rng: np.random.Generator) -> Array:
    """If `chances` sum to less than 1, the rest of the sample falls in classes left out of the data."""
    total, size = np.maximum(chances.sum(axis=-1, keepdims=True), 1), np.rint(sizes.mean(axis=-1)).astype(int)
    with_rest = np.concatenate([chances / total, np.zeros_like(total)], -1)  # NumPy fills in the last chance
    return rng.multinomial(size, with_rest)[..., :-1] / size[..., None] * total


def _student_t(
    series: Series, expected: Array, sigma: Array, freedom: Array, rng: np.random.Generator
) -> Array:
    return expected * np.exp(sigma * rng.standard_t(freedom))


def _dirichlet_multinomial(
    series: Series, expected: Array, spread: Array, theta: Array, rng: np.random.Generator
) -> Array:
    alpha = np.nan_to_num(theta * series.error * expected) + 1e-300
    # Gamma variates by way of their logs, as those with a small shape round to 0.
    logs = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha
    sizes = np.broadcast_to(np.maximum(series.error, 1), alpha.shape)
    drawn = [_multinomial(softmax(logs[..., each], -1), sizes[..., each], rng) for each in series.samples]
    return np.where(np.isnan(expected), np.nan, np.concatenate(drawn, -1))


def _logistic_normal(
    series: Series, expected: Array, sigma: Array, correlation: Array, rng: np.random.Generator
) -> Array:
    """The likelihood says nothing of where zeros fall, so they stay where they were observed."""
    noise, sexes = rng.normal(size=expected.shape), [sex for sex, _ in series.classes]
    for i in range(1, len(sexes)):
        link = correlation[..., i] * (sexes[i] == sexes[i - 1])
        noise[..., i] = link * noise[..., i - 1] + np.sqrt(1 - link**2) * noise[..., i]
    logs = np.where(series.counted, np.log(np.maximum(expected, 1e-11)) + sigma * noise, -np.inf)
    return np.concatenate([softmax(logs[..., each], -1) for each in series.samples], -1)


FLEXIBLE = {
    "student-t": _student_t,
    "dirichlet-multinomial": _dirichlet_multinomial,
    "logistic-normal": _logistic_normal,
}
