"""Small stocks whose futures can be worked out by hand, and CASAL's cases."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import yearclass as yc
from tests.helpers.casal_cases import FEATURES

M, B0, YEARS = 0.3, 10_000, range(2001, 2011)
YCS = [0.5, 1.5, 0.8, 1.2, 2.0, 0.4, 1.0, 0.6, 1.7, 0.3]  # of 2000 to 2009


def catches(tonnes):
    return pd.DataFrame({"year": YEARS, "catch": tonnes})


def plain_stock(**changes):
    """Every fish weighs a tonne, is mature and is fully selected; SSB is counted before any mortality."""
    return yc.Model(
        years=[YEARS[0], YEARS[-1]],
        partition={"ages": [1, 5]},
        recruitment={"B0": B0, "steepness": 0.7},
        spawning={"proportion_mortality": 0},
        natural_mortality={"rate": M},
        maturity=1,
        weight={"a": 1, "b": 0},
        selectivity={"all": 1},
        fishery={"trawl": {"selectivity": "all", "catch": catches(0)}},
    ).with_changes(changes)


def varied_stock(**changes):
    return plain_stock(**{"recruitment.year_classes": {"years": [2000, 2009], "strength": YCS}} | changes)


def steady_stock(**changes):
    """Its recruitment does not depend on SSB."""
    return plain_stock(**{"recruitment.relationship": "none", "recruitment.steepness": None} | changes)


def by_hand(strengths, catch):
    """`steady_stock`'s SSB from an unfished start, with a row of year class strengths for each simulation."""
    recruits, biomass, ssb = B0 * (1 - np.exp(-M)), np.full(len(strengths), B0 * np.exp(-M)), []
    for strength in strengths.T:
        ssb.append(biomass + recruits * strength)
        middle = ssb[-1] * np.exp(-M / 2)
        biomass = (middle - np.minimum(catch, 0.99 * middle)) * np.exp(-M / 2)
    return np.transpose(ssb)


@cache
def case(name):
    """One of CASAL's cases, with its MPD or else its first point."""
    with warnings.catch_warnings(action="ignore"):
        model = yc.load(FEATURES / name)
    file = next(path for path in (FEATURES / name / x for x in ("mpd.dat", "points.dat")) if path.exists())
    return model, yc.casal.read_points(file, model)[:1]
