"""Random tags and observation error for a stock whose numbers and catch Stan has worked out."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from yearclass.engines.protocol import Array
from yearclass.tagging.settings import Settings


@dataclass(frozen=True)
class Stock:
    """Numbers at the start of the year and the catch, both shaped (year, age)."""

    numbers: Array
    catch: Array


def lognormal(rng: Generator, mean: float | Array, cv: float, size: int) -> Array:
    variance = np.log1p(cv**2)
    return mean * rng.lognormal(-variance / 2, np.sqrt(variance), size)


def draw_releases(
    rng: Generator, weights: Array, years: int, hauls: int, per_haul: int, dispersion: float
) -> Array:
    """Dirichlet-multinomial ages in each haul, with `dispersion` times the multinomial's variance."""
    precision = (per_haul - dispersion) / (dispersion - 1)
    taken = weights > 0
    proportions = rng.dirichlet(precision * weights[taken] / weights.sum(), (years, hauls))
    releases = np.zeros((years, len(weights)))
    releases[:, taken] = rng.multinomial(per_haul, proportions).sum(axis=1)
    return releases


def draw_recaptures(rng: Generator, stock: Stock, releases: Array, settings: Settings) -> Array:
    """Each tagged fish has its cohort's chance of being caught, of dying, and of living another year."""
    caught_share = stock.catch / stock.numbers
    alive_share = stock.numbers[1:, 1:] / stock.numbers[:-1, :-1]
    kept_if_not_caught = alive_share / (1 - caught_share[:-1, :-1]) * np.exp(-settings.tag_loss)
    # An age-length key gives fractions of fish; rounding at random keeps their mean.
    whole = np.floor(releases + rng.random(releases.shape)).astype(int)
    at_liberty = rng.binomial(whole, 1 - settings.tag_mortality)
    caught = np.zeros_like(at_liberty)
    for year in range(len(releases)):
        caught[year] = rng.binomial(at_liberty[year], caught_share[year])
        if year + 1 < len(releases):
            at_liberty[year + 1, 1:] += rng.binomial(
                (at_liberty - caught)[year, :-1], kept_if_not_caught[year]
            )
    return rng.binomial(caught, settings.detection).astype(float)


def observe_catch(rng: Generator, catch: Array, cv: float, sample_size: int | None) -> Array:
    """The catch as estimated: a lognormal total for each year, times multinomial proportions at age."""
    totals = catch.sum(axis=1, keepdims=True)
    fished = totals[:, 0] > 0
    observed = catch.copy()
    if sample_size is not None:
        counts = rng.multinomial(sample_size, catch[fished] / totals[fished])
        observed[fished] = totals[fished] * counts / sample_size
    return observed * lognormal(rng, 1, cv, len(catch))[:, None]
