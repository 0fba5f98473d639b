"""Small models with simulated data, whose modes and posteriors can be worked out by hand."""

import numpy as np

import yearclass as yc

EFFECT = "recruitment.random_effect"
SIGMA = f"{EFFECT}.sigma"
RHO = f"{EFFECT}.autocorrelation"
R0 = "recruitment.R0"
SURVIVAL = np.exp(-0.3)

# Simulated recruits. Seen alone, their logs are normal, and Laplace's method is exact.
RECRUITS = 1000 * np.exp(np.convolve(np.random.default_rng(3).normal(0, 0.5, 22), [1, 0.6, 0.3], "valid"))


def constant_stock(values, cv, **B0):
    """Unfished, so its mature biomass is B0 in every year, and an absolute index of it has closed forms."""
    years = list(range(2001, 2001 + len(values)))
    return yc.Model(
        years=[years[0], years[-1]],
        partition={"ages": [1, 5]},
        recruitment={"B0": {"start": 500, "bounds": [1, 1e6], **B0}, "steepness": 0.8},
        natural_mortality={"rate": 0.3},
        maturity=1,
        weight={"a": 1, "b": 0},
        index={"survey": {"data": {"year": years, "value": values, "cv": cv}, "likelihood": "normal-log"}},
    )


def two_clusters(low, high):
    """A robust likelihood with two clusters of values has a mode at each."""
    return constant_stock([300] * low + [3000] * high, 0.25, start=1200, bounds=[100, 10000]).with_changes(
        {"index.survey.likelihood": "robust-lognormal", "index.survey.robustness": 1e-4}
    )


def two_narrow_modes(start):
    """B0 has a better mode at 300 and a worse one at 3000. Both are too narrow for a random start to find."""
    model = constant_stock([300, 3000, 300, 300, 3000, 300, 300], 0.001, start=start, bounds=[100, 10000])
    return model.with_changes(
        {"index.survey.likelihood": "robust-lognormal", "index.survey.robustness": 1e-4}
    )


def random_effect_stock(values, cv, selectivity, **effect):
    """Unfished, with a survey at the start of each year of the numbers at the ages selected."""
    years = list(range(2001, 2001 + len(values)))
    sigma = {"start": 0.5, "bounds": [0.01, 3]}
    survey = {"data": {"year": years, "value": list(values), "cv": cv}, "likelihood": "normal-log"}
    return yc.Model(
        years=[years[0], years[-1]],
        partition={"ages": [1, 3], "plus_group": False},
        recruitment={
            "R0": {"start": 800, "bounds": [10, 1e5]},
            "relationship": "none",
            "random_effect": {"years": [2000, years[-1] - 1], "sigma": sigma, **effect},
        },
        natural_mortality={"rate": 0.3},
        maturity=1,
        weight={"a": 1, "b": 0},
        selectivity={"survey": {"shape": "values", "values": selectivity}},
        index={"survey": survey | {"selectivity": "survey", "proportion_mortality": 0}},
    )
