"""Made-up observations of each kind, as changes to the model of feature_models.py."""

from itertools import product

import numpy as np

from tests.helpers.feature_models import (
    AGES,
    BASE,
    EDGES,
    SEXES,
    SURVEY,
    changed,
    classes,
    logistic,
    proportions,
)

YEARS = (2003, 2005)


def table(names, rows):
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def by_age(value, years=YEARS):
    return table(("year", "age", "value"), [(y, a, value(y, a)) for y, a in product(years, AGES)])


def key(labels, years=YEARS):
    chances = np.random.default_rng(3).dirichlet(np.ones(len(labels)), len(years) * len(AGES)).ravel()
    return table(("year", "age", "class"), product(years, AGES, labels)) | {"chance": chances.tolist()}


def aged_fish(given, sexed=True, count=12, **settings):
    rng = np.random.default_rng(5)
    ages = rng.integers(1, 7, count)
    lengths = 78 * (1 - np.exp(-0.32 * (ages + 0.85))) * rng.normal(1, 0.1, count)
    data = {
        "year": rng.choice(YEARS, count),
        "age": ages,
        "length": lengths.round(1),
        "count": rng.integers(1, 4, count),
    }
    data |= {"sex": rng.choice(SEXES, count)} if sexed else {}
    source = {} if "fishery" in settings else SURVEY
    return {
        "age_length.otoliths": {
            "data": {x: y.tolist() for x, y in data.items()},
            "given": given,
            **source,
            **settings,
        }
    }


def index_at_age():
    data = classes(AGES, value=0.0, cv=0.3)
    data["value"] = [None, 900, 700, 400, 200, 250, 600, 800, None, 300, 250, None]
    return {
        "catchability.at_age": {"nuisance": True, "bounds": [1e-9, 10]},
        "composition.at_age": SURVEY
        | {"measure": "numbers", "likelihood": "lognormal", "catchability": "at_age", "data": data},
    }


def uneven(labels, **settings):
    block = proportions(labels, **settings)
    block["data"]["value"] = (
        np.random.default_rng(2).dirichlet(np.ones(len(labels)), len(YEARS)).ravel().tolist()
    )
    return block


NORMAL = {"type": "normal", "cv": 0.2}
TABLED = {"type": "normal", "sd_at_age": by_age(lambda year, age: 0.3 + 0.1 * age * (year - 2002))}
BY_LENGTH = {
    "selectivity.survey": {"male": logistic(40, 15, by="length"), "female": logistic(48, 20, by="length")}
}
CASES = {
    "a series' own ageing error": {
        "ageing_error": NORMAL,
        "composition.own": uneven(
            AGES, **SURVEY, ageing_error={"type": "normal", "cv": 0.3, "exact_below": 3}
        ),
    },
    "ageing error by year": {
        "ageing_error": TABLED | {"mean_at_age": by_age(lambda year, age: 0.9 * age)},
        "composition.own": uneven(AGES, **SURVEY, ageing_error={"type": "matrix", "matrix": key(AGES)}),
    },
    "young fish pooled": {
        "ageing_error": TABLED,
        "composition.ages": uneven([2, 3, 4], fishery=["trawl"], minus_group=True),
        "composition.lengths": uneven(EDGES[1:], **SURVEY, length_edges=EDGES, minus_group=True),
    },
    "age-length key": {
        "composition.lengths": uneven(EDGES[:3], **SURVEY, length_edges=EDGES, age_length_key=key(EDGES))
    },
    "added constant": {
        "composition.ages": uneven(AGES, fishery=["trawl"], added_constant=0.01),
        "composition.own": uneven(
            AGES, **SURVEY, added_constant=0.01, likelihood="dirichlet-multinomial", theta=0.7
        ),
    },
    "missing cells": index_at_age(),
    "timing by year": {"index.survey.proportion_mortality": {2001: 0.1, 2004: 0.9, 2006: 0.4}},
    "random fish": aged_fish([], ageing_error=TABLED, weight=0.5),
    "fish chosen by age": aged_fish(["age"], ageing_error=NORMAL, ages=[2, 5]) | BY_LENGTH,
    "fish chosen by sex and length": aged_fish(["sex", "length"], ageing_error=NORMAL),
    "ages given length class": aged_fish(["length"], sexed=False, length_edges=EDGES, ageing_error=NORMAL)
    | BY_LENGTH,
    "fish from a catch selected by length": aged_fish(["sex"], fishery=["trawl"])
    | {"selectivity.trawl": logistic(45, 12, by="length")},
}

# Sets that fit in one model, and between them hold every case.
TOGETHER = [
    ["a series' own ageing error", "age-length key", "missing cells", "timing by year", "fish chosen by age"],
    ["young fish pooled", "ages given length class"],
    ["added constant", "random fish"],
    ["ageing error by year", "fish from a catch selected by length"],
    ["fish chosen by sex and length"],
]


def settings_for(*cases):
    return changed(BASE, *(CASES[case] for case in cases))
