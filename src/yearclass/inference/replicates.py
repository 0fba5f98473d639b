"""Random data sets around a model's fits. Stan gives the expected values and spreads; NumPy draws."""

import numpy as np

from yearclass.engines.protocol import Array
from yearclass.model.observations import LIKELIHOODS, Recapture
from yearclass.program.series import Series


def replicate(series: Series, expected: Array, spread: Array, rng: np.random.Generator) -> Array:
    """One replicate of a series for each point: arrays are shaped (point, *series.shape).

    Sample sizes are rounded to whole fish. Robust likelihoods are drawn from their plain forms.
    """
    likelihood = series.likelihood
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


def _multinomial(chances: Array, sizes: Array, rng: np.random.Generator) -> Array:
    """If `chances` sum to less than 1, the rest of the sample falls in classes left out of the data."""
    total, size = np.maximum(chances.sum(axis=-1, keepdims=True), 1), np.rint(sizes.mean(axis=-1)).astype(int)
    with_rest = np.concatenate([chances / total, np.zeros_like(total)], -1)  # NumPy fills in the last chance
    return rng.multinomial(size, with_rest)[..., :-1] / size[..., None] * total
