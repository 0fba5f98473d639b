"""A small made-up stock, and the options that can change its results.

An option is a function of the model's last year that gives changes to the settings, by dotted key. Options
in one group are alternatives. To add one to the sweep, write it here and say what it cannot go with.
"""

from copy import deepcopy
from itertools import product

import numpy as np

FIRST_YEAR = 2001
LAST_YEAR = 2016
AGES = range(1, 7)
EFFECT = "recruitment.random_effect"
CLASSES = "recruitment.year_classes"


def free(start, lower, upper, prior="uniform"):
    return {"start": start, "bounds": [lower, upper], "prior": prior}


def near(mean, cv):
    """An estimated number with a prior firm enough that these few data always give it a mode."""
    return free(mean, mean / 20, mean * 20, {"type": "lognormal", "mean": mean, "cv": cv})


def years(last):
    return list(range(FIRST_YEAR, last + 1))


def wave(year, period):
    return float(np.sin(2 * np.pi * (year - FIRST_YEAR) / period))


def catches(last, mean):
    return {year: mean * (1 + 0.4 * wave(year, 13)) for year in years(last)}


def index_table(last, level):
    values = [level * (1 - 0.02 * (year - FIRST_YEAR) + 0.1 * wave(year, 4.3)) for year in years(last)]
    return {"year": years(last), "value": values, "cv": [0.15] * len(values)}


def age_table(last):
    usual = np.array([0.06, 0.2, 0.27, 0.19, 0.11, 0.17])
    table = {"year": [], "class": [], "value": [], "sample_size": []}
    for year in years(last):
        numbers = usual * [np.exp(0.4 * wave(year - age, 3.7) + 0.15 * wave(year * age, 5.1)) for age in AGES]
        table["year"] += [year] * len(AGES)
        table["class"] += list(AGES)
        table["value"] += list(numbers / numbers.sum())
        table["sample_size"] += [80] * len(AGES)
    return table


def by_year_and_age(last, at_age, period):
    cells = list(product(years(last), AGES))
    return {
        "year": [year for year, _ in cells],
        "age": [age for _, age in cells],
        "value": [at_age[age - 1] * (1 + 0.15 * wave(year + age, period)) for year, age in cells],
    }


def base(last):
    return {
        "years": [FIRST_YEAR, last],
        "partition": {"ages": [AGES[0], AGES[-1]]},
        "recruitment": {"steepness": 0.8},
        "spawning": {},
        "natural_mortality": {"rate": 0.35},
        "maturity": {"shape": "logistic", "a50": 3, "to95": 1.5},
        "growth": {
            "curve": "von-bertalanffy",
            "Linf": 60,
            "k": 0.4,
            "t0": -0.3,
            "distribution": "normal",
            "cv": 0.1,
        },
        "weight": {"a": 1e-8, "b": 3},
        "selectivity": {"trawl": {"shape": "logistic", "a50": free(2.5, 1, 5), "to95": 1.5}},
        "fishery": {"trawl": {"selectivity": "trawl", "catch": catches(last, 1200)}},
        "catchability": {"survey": near(0.5, 0.3), "acoustic": near(0.2, 0.5)},
        "index": {
            "survey": {"catchability": "survey", "data": index_table(last, 13000)},
            "acoustic": {"catchability": "acoustic", "data": index_table(last, 5000)},
        },
        "composition": {"ages": {"fishery": "trawl", "data": age_table(last)}},
        "penalty": {"taken": {"type": "catch", "fishery": "trawl", "multiplier": 100}},
    }


def class_years(last):
    return [FIRST_YEAR - 1, last - 3]


def year_classes(last, **more):
    return {CLASSES: {"years": class_years(last), **more}}


def youngest_capped(last):
    first, youngest = class_years(last)
    upper = [20] * (youngest - first - 1) + [3, 3]
    return free(1, 0.01, upper, LOGNORMAL)


def random_effect(last, **more):
    return {EFFECT: {"years": class_years(last), "sigma": 0.5, **more}}


def two_areas(last):
    return {
        "partition.area": ["inshore", "offshore"],
        "recruitment.area": "inshore",
        "migration.out": {"source": "inshore", "destination": "offshore", "rate": 0.3},
        "migration.back": {"source": "offshore", "destination": "inshore", "rate": 0.5},
        "fishery.trawl.categories": "inshore",
    }


def maturity_in_partition(last):
    return {
        "partition.maturity": ["immature", "mature"],
        "maturity": None,
        "maturation.mature": {"rate": {"shape": "logistic-producing", "a50": 3, "to95": 1.5}},
    }


def tags(last):
    release = {
        "tag": "marked",
        "year": FIRST_YEAR + 4,
        "number": 5000,
        "proportions": [0, 0.2, 0.3, 0.2, 0.2, 0.1],
    }
    return {"partition.tag": ["marked"], "tag.marked.loss_rate": 0.1, "release.marked": release}


def second_fleet(last):
    return {
        "selectivity.line": {"shape": "logistic", "a50": 4, "to95": 1},
        "fishery.line": {"selectivity": "line", "catch": catches(last, 300)},
        "penalty.taken.fishery": ["trawl", "line"],
    }


def varying(of, **how):
    return {f"variation.{of.partition('.')[0]}": {"of": of, **how}}


def survival_deviations(last):
    deviations = {
        "years": [2010, last],
        "ages": [5, 6],
        "sigma": 0.2,
        "autocorrelation": 0.4,
        "age_correlation": 0.5,
    }
    return varying("survival", deviations=deviations)


def covariate(of, last, **more):
    measured = list(range(FIRST_YEAR - 1, last + 1))
    effect = free(0.05, -1, 1, {"type": "normal", "mean": 0, "sd": 0.1})
    data = {"year": measured, "value": [12 + wave(year, 5.3) for year in measured]}
    return {
        "variation.temperature": {"of": of, "covariate": {"data": data, "effect": effect, **more}},
        "projection.covariate_years": [FIRST_YEAR, last],
    }


def rate_in_last_year(last):
    return {"fishery.trawl.catch": catches(last - 1, 1200), "fishery.trawl.rates": {last: 0.1}}


def own_process(last):
    text = """
    matrix custom_process(matrix N, matrix weight, vector age, int year, int step, real status, vector p,
                          vector series, int variant) {
      return N * exp(-p[1] * (status - 1) - series[1]);
    }"""
    table = {"year": years(last), "disease": [0.03 * wave(year, 6) for year in years(last)]}
    return {
        "stan": {"name": "own.stan", "text": text},
        "parameter.strength": near(0.1, 0.3),
        "process.density": {"timing": "throughout", "arguments": ["parameter.strength"], "data": table},
    }


LOGNORMAL = {"type": "lognormal", "mean": 1, "cv": 0.6}
WEIGHTS = [0.15, 0.5, 0.9, 1.25, 1.5, 1.8]

GROUPS = {
    "fishing": {
        "instantaneous": lambda last: {},
        "baranov": lambda last: {"fishing": "baranov"},
    },
    "numerics": {
        "exact": lambda last: {},
        "casal": lambda last: {"numerics": "casal"},
        "casal2": lambda last: {"numerics": "casal2", "mid_step": "geometric"},
    },
    "steps": {
        "one step": lambda last: {},
        "two steps": lambda last: {
            "step": {
                "summer": {"natural_mortality": 0.6, "ageing": True},
                "winter": {"natural_mortality": 0.4, "growth": 0.5},
            }
        },
    },
    "partition": {
        "one category": lambda last: {},
        "sexes": lambda last: {"partition.sex": ["male", "female"], "recruitment.proportion_male": 0.4},
        "maturation": maturity_in_partition,
        "two areas": two_areas,
        "tags": tags,
    },
    "size": {
        "B0": lambda last: {"recruitment.B0": free(20000, 5000, 100000, "uniform-log")},
        "R0": lambda last: {"recruitment.R0": free(1.2e7, 3e6, 6e7, "uniform-log")},
        "Bmean": lambda last: {"recruitment.Bmean": free(20000, 5000, 100000, "uniform-log")},
        "Rmean": lambda last: {"recruitment.Rmean": free(1.2e7, 3e6, 6e7, "uniform-log")},
    },
    "stock and recruitment": {
        "beverton-holt": lambda last: {},
        "ricker": lambda last: {"recruitment.relationship": "ricker"},
        "no curve": lambda last: {"recruitment.relationship": "none", "recruitment.steepness": None},
    },
    "year classes": {
        "free classes": lambda last: year_classes(last, strength=free(1, 0.01, 20, LOGNORMAL)),
        "standardised": lambda last: year_classes(last, strength=youngest_capped(last), standardise=True),
        "simplex": lambda last: year_classes(last, simplex={"prior": LOGNORMAL}),
        "innovations": random_effect,
        "centred": lambda last: random_effect(last, centred=True),
    },
    "sigma": {
        "no free sigma": lambda last: {},
        "free sigma": lambda last: {f"{EFFECT}.sigma": near(0.5, 0.3)},
    },
    "process": {
        "independent": lambda last: {},
        "autoregressive": lambda last: {
            f"{EFFECT}.process": "autoregressive",
            f"{EFFECT}.autocorrelation": 0.5,
        },
        "regimes": lambda last: {f"{EFFECT}.regimes": {"first_years": [2007], "values": near(0.9, 0.2)}},
        "early classes": lambda last: {f"{EFFECT}.years": [FIRST_YEAR - 4, last - 3]},
    },
    "mean recruitment": {
        "usual mean": lambda last: {},
        "bias ramp": lambda last: {f"{EFFECT}.bias_ramp": {1999: 0, 2003: 0.8, last - 5: 0.8, last - 2: 0}},
        "no bias correction": lambda last: {f"{EFFECT}.bias_correction": False},
        "sigma multiplier": lambda last: {
            f"{EFFECT}.sigma_multiplier": {FIRST_YEAR - 1: 1.5, 2003: 1, last - 4: 1.2}
        },
        "penalty on latent": lambda last: {
            "penalty.level": {"type": "average", "of": f"{EFFECT}.latent", "target": 0, "multiplier": 50}
        },
    },
    "start": {
        "unfished": lambda last: {},
        "initial status": lambda last: {"recruitment.initial_status": 0.8},
        "initial F": lambda last: {"fishery.trawl.initial_F": 0.05},
    },
    "fleets": {
        "one fleet": lambda last: {},
        "two fleets": second_fleet,
    },
    "catch": {
        "tonnes": lambda last: {},
        "numbers": lambda last: {
            "fishery.trawl.measure": "numbers",
            "fishery.trawl.catch": catches(last, 1.1e6),
        },
        "observed catch": lambda last: {"fishery.trawl.cv": 0.05},
        "last year's rate": rate_in_last_year,
        "status quo": lambda last: {
            "fishery.trawl.catch": catches(last - 1, 1200),
            "fishery.trawl.status_quo": True,
        },
    },
    "discards": {
        "all landed": lambda last: {},
        "discards": lambda last: {
            "selectivity.kept": {"shape": "logistic", "a50": 2, "to95": 1},
            "fishery.trawl.retention": "kept",
            "fishery.trawl.discard_mortality": 0.6,
        },
    },
    "selectivity": {
        "logistic": lambda last: {},
        "low dome": lambda last: {
            "selectivity.trawl": {
                "shape": "double-normal",
                "peak": free(4, 2, 6),
                "left": 1.6,
                "right": 4,
                "height": 0.7,
            }
        },
        "by length": lambda last: {
            "selectivity.trawl": {"shape": "logistic", "by": "length", "a50": free(40, 20, 55), "to95": 12}
        },
        "selectivity walk": lambda last: varying(
            "selectivity.trawl.a50", random_walk={"years": [2008, last], "sigma": 0.05}
        ),
        "selectivity deviations": lambda last: varying(
            "selectivity.trawl", deviations={"years": [last - 3, last], "ages": [3, 4], "sigma": 0.3}
        ),
    },
    "biology": {
        "constant biology": lambda last: {},
        "weights by year": lambda last: {"weight": {"data": by_year_and_age(last, WEIGHTS, 7), "unit": "kg"}},
        "M by year": lambda last: {"natural_mortality.rate": {"data": by_year_and_age(last, [0.35] * 6, 9)}},
        "free M": lambda last: {
            "natural_mortality.rate": free(0.35, 0.1, 0.8, {"type": "normal", "mean": 0.35, "sd": 0.03})
        },
        "M in blocks": lambda last: varying(
            "natural_mortality.rate", blocks={"first_years": [2009], "values": [0.3]}
        ),
    },
    "survival": {
        "exact survival": lambda last: {},
        "survival deviations": survival_deviations,
    },
    "covariate": {
        "no covariate": lambda last: {},
        "covariate on recruitment": lambda last: covariate("recruitment", last, lag=1),
        "covariate on M": lambda last: covariate("natural_mortality.rate", last, ages=[1, 3]),
        "covariate on q": lambda last: covariate("catchability.survey", last, baseline=12),
        "covariate on selectivity": lambda last: covariate("selectivity.trawl.a50", last),
    },
    "own Stan": {
        "no own Stan": lambda last: {},
        "own process": own_process,
    },
    "future biology": {
        "last year's biology": lambda last: {},
        "averaged biology": lambda last: {"projection.average_years": [last - 4, last]},
    },
    "future selectivity": {
        "last year's selectivity": lambda last: {},
        "averaged selectivity": lambda last: {"projection.selectivity_years": [last - 5, last - 1]},
    },
    "future recruitment": {
        "average recruitment": lambda last: {},
        "recent recruitment": lambda last: {"projection.recruitment.mean_years": [last - 6, last - 3]},
    },
    "target": {
        "share of B0": lambda last: {"reference_points.target": "55%B0"},
        "SPR target": lambda last: {"reference_points.target": "60%SPR"},
        "MSY target": lambda last: {"reference_points.target": "MSY"},
    },
    "catchability": {
        "free q": lambda last: {},
        "nuisance q": lambda last: {
            f"catchability.{name}": {"nuisance": True, "bounds": [0.01, 5], "prior": near(mean, 0.4)["prior"]}
            for name, mean in {"survey": 0.5, "acoustic": 0.2}.items()
        },
        "shared nuisance q": lambda last: {
            "catchability": {
                "survey": {"nuisance": True, "bounds": [0.01, 5], "prior": near(0.5, 0.3)["prior"]}
            },
            "index.acoustic": {"catchability": "survey", "data": index_table(last, 11000)},
        },
        "q in blocks": lambda last: varying(
            "catchability.survey", blocks={"first_years": [2010], "values": near(0.5, 0.3)}
        ),
    },
    "index": {
        "lognormal": lambda last: {},
        "normal": lambda last: {"index.survey.likelihood": "normal", "index.acoustic.likelihood": "normal"},
        "student-t": lambda last: {
            "index.survey.likelihood": "student-t",
            "index.survey.degrees_of_freedom": 5,
        },
        "process error": lambda last: {"index.survey.process_error": near(0.1, 0.5)},
        "multiplier": lambda last: {"index.survey.likelihood_multiplier": 0.5},
    },
    "composition": {
        "multinomial": lambda last: {},
        "added constant": lambda last: {"composition.ages.added_constant": 0.001},
        "ageing error": lambda last: {"ageing_error": {"type": "normal", "cv": 0.1}},
        "dirichlet-multinomial": lambda last: {
            "composition.ages.likelihood": "dirichlet-multinomial",
            "composition.ages.theta": near(2, 0.5),
        },
        "logistic-normal": lambda last: {
            "composition.ages.likelihood": "logistic-normal",
            "composition.ages.sigma": near(0.3, 0.5),
            "composition.ages.correlation": 0.2,
        },
    },
}

YEAR_CLASSES = ["free classes", "standardised", "simplex"]
OF_RANDOM_EFFECTS = [
    name for group in ("sigma", "process", "mean recruitment") for name in list(GROUPS[group])[1:]
]
NUISANCE = ["nuisance q", "shared nuisance q"]

# Each option on the left cannot be in a model with any on the right.
CONFLICTS = [
    (YEAR_CLASSES, OF_RANDOM_EFFECTS),
    (["instantaneous"], ["initial F", "observed catch"]),
    (["standardised"], ["Bmean", "Rmean"]),
    (["averaged biology"], ["constant biology", "free M"]),
    (["averaged selectivity"], ["constant biology", "free M"]),
    (NUISANCE, ["student-t", "normal", "covariate on q"]),
    (["covariate on selectivity"], ["low dome"]),
]


def settings_of(options, last=LAST_YEAR):
    """The keywords of a `Model` that has these options and ends in the year `last`."""
    settings = base(last)
    for group in GROUPS.values():
        for name in group.keys() & set(options):
            for key, value in group[name](last).items():
                _assign(settings, key, deepcopy(value))
    if "step" in settings:
        _name_steps(settings)
    return settings


def _assign(settings, key, value):
    *path, name = key.split(".")
    for part in path:
        settings = settings.setdefault(part, {})
    if value is None:
        del settings[name]
    else:
        settings[name] = value


def _name_steps(settings):
    settings["recruitment"]["step"] = "summer"
    settings["spawning"]["step"] = "winter"
    for section in ("fishery", "maturation", "migration", "release", "process"):
        for block in settings.get(section, {}).values():
            block["step"] = "summer"
    for block in settings["index"].values():
        block["step"] = "winter"
