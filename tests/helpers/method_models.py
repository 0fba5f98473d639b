"""A small made-up stock with good data, and ways to change it."""

from itertools import product

import numpy as np

import yearclass as yc
from yearclass.diagnostics import simulate
from yearclass.model.changes import with_changes

YEARS, AGES, SEXES = range(1991, 2021), range(1, 9), ["male", "female"]
CLASSES = [1990, 2017]
EFFECT = "recruitment.random_effect"
CATCH = dict(zip(YEARS, np.interp(YEARS, [1991, 2005, 2020], [300, 1300, 600]).tolist(), strict=True))


def free(start, lower, upper, prior="uniform"):
    return {"start": start, "bounds": [lower, upper], "prior": prior}


def ages_table(sexes=("",), years=YEARS, size=150):
    """Uneven proportions and sample sizes, to be replaced by simulated ones where a fit needs them."""
    year, sex, age = map(list, zip(*product(years, sexes, AGES), strict=True))
    values = np.random.default_rng(1).dirichlet(np.full(len(sexes) * len(AGES), 5), len(years))
    table = {
        "year": year,
        "class": age,
        "value": values.ravel(),
        "sample_size": size + 50 * (np.array(year) % 3),
    }
    return table | ({"sex": sex} if sexes[0] else {})


BASE = yc.Model(
    years=[YEARS[0], YEARS[-1]],
    partition={"ages": [AGES[0], AGES[-1]]},
    recruitment={"B0": free(20000, 5000, 100000, "uniform-log"), "steepness": 0.8},
    natural_mortality={"rate": 0.3},
    maturity={"shape": "logistic", "a50": 3, "to95": 1.5},
    growth={"curve": "von-bertalanffy", "Linf": 60, "k": 0.35, "t0": -0.3},
    weight={"a": 1e-8, "b": 3},
    selectivity={"trawl": {"shape": "logistic", "a50": free(3, 1, 7), "to95": 1.5}},
    fishery={"trawl": {"selectivity": "trawl", "catch": CATCH}},
    catchability={"survey": 0.5},
    index={
        "survey": {
            "catchability": "survey",
            "data": {
                "year": list(YEARS),
                "value": np.linspace(15000, 8000, len(YEARS)),
                "cv": [0.1] * len(YEARS),
            },
        }
    },
    composition={"ages": {"fishery": "trawl", "data": ages_table()}},
    penalty={"trawl": {"type": "catch", "fishery": "trawl", "multiplier": 1000}},
)
BY_SEX = with_changes(BASE, {"partition.sex": SEXES, "composition.ages.data": ages_table(SEXES)})


def random_effect(**settings):
    return with_changes(BASE, {EFFECT: {"years": CLASSES, "sigma": 0.5, **settings}})


def likelihood(name, model=BASE, **settings):
    series = "index.survey" if name == "student-t" else "composition.ages"
    return with_changes(model, {f"{series}.{key}": x for key, x in {"likelihood": name, **settings}.items()})


def simulated(model, truth, seed=1):
    return simulate(model, truth, seed=seed).model_for(1)


def with_survival(model=BASE, **settings):
    deviations = {"years": [YEARS[1], YEARS[-1]], "ages": [AGES[1], AGES[-1]], "sigma": 0.3, **settings}
    return with_changes(model, {"variation.survival": {"of": "survival", "deviations": deviations}})


TEMPERATURE = dict(zip(range(1985, 2021), np.random.default_rng(8).normal(12, 1, 36).tolist(), strict=True))


def with_covariate(of, model=BASE, name="warmth", values=TEMPERATURE, **settings):
    covariate = {"data": {"year": [*values], "value": [*values.values()]}, "effect": 0.2, **settings}
    return with_changes(model, {f"variation.{name}": {"of": of, "covariate": covariate}})
