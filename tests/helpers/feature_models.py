"""Small made-up models, as plain settings, that use what no CASAL case does."""

from copy import deepcopy
from itertools import product

import numpy as np

AGES, EDGES, SEXES = range(1, 7), [20, 35, 50, 65], ["male", "female"]


def classes(labels, sexes=(), years=(2003, 2005), **columns):
    """A table with the same values in every class."""
    cells = list(product(years, sexes or [""], labels))
    table = dict(zip(("year", "sex", "class"), map(list, zip(*cells, strict=True)), strict=True))
    if not sexes:
        del table["sex"]
    return table | {name: [value] * len(cells) for name, value in columns.items()}


def proportions(labels, sexes=(), total=1, **settings):
    value = total / len(labels) / (len(sexes) or 1)
    return {"data": classes(labels, sexes, value=value, sample_size=60), **settings}


def logistic(a50, to95, **settings):
    return {"shape": "logistic", "a50": a50, "to95": to95, **settings}


def by_age(*values):
    return {"shape": "values", "values": list(values)}


def length_table(step, years=(2002, 2005), **settings):
    cells = list(product(years, AGES))
    lengths = [80 * (1 - np.exp(-0.3 * (age + 0.8))) + 2 * np.sin(year * age) for year, age in cells]
    table = {"year": [year for year, _ in cells], "age": [age for _, age in cells], "length": lengths}
    return {
        "curve": "table",
        "lengths": table,
        "step": step,
        "distribution": "normal",
        "cv": 0.15,
        **settings,
    }


def changed(settings, *changes):
    """Each change maps dotted keys to values; None removes a key."""
    settings = deepcopy(settings)
    for key, value in (item for change in changes for item in deepcopy(change).items()):
        *parents, last = key.split(".")
        block = settings
        for parent in parents:
            block = block.setdefault(parent, {})
        block[last] = value
        if value is None:
            del block[last]
    return settings


SURVEY = {"step": "summer", "selectivity": "survey"}
BASE = {
    "years": [2001, 2006],
    "partition": {"ages": [1, 6], "sex": SEXES},
    "step": {
        "spring": {"natural_mortality": 0.2, "ageing": True},
        "summer": {"natural_mortality": 0.5, "growth": 0.3},
        "winter": {"natural_mortality": 0.3, "growth": 0.7},
    },
    "recruitment": {
        "B0": 5000,
        "steepness": 0.75,
        "proportion_male": 0.45,
        "step": "spring",
        "year_classes": {"years": [2002, 2004], "strength": [0.6, 2.1, 1.2]},
    },
    "spawning": {"step": "summer", "proportion_mortality": 0.4},
    "natural_mortality": {"rate": 0.4, "sex_difference": 0.06},
    "maturity": logistic(3.2, 1.5),
    "growth": {
        "male": {
            "curve": "von-bertalanffy",
            "Linf": 70,
            "k": 0.35,
            "t0": -0.6,
            "distribution": "normal",
            "cv": 0.15,
        },
        "female": {"curve": "von-bertalanffy", "Linf": 85, "k": 0.3, "t0": -0.5, "distribution": "lognormal"}
        | {"cv_youngest": 0.2, "cv_oldest": 0.12},
    },
    "weight": {"a": 1e-8, "b": 3.1},
    "selectivity": {
        "trawl": logistic(2.7, 1.4),
        "survey": {"shape": "double-normal", "peak": 3.4, "left": 2, "right": 5},
    },
    "fishery": {
        "trawl": {
            "step": "summer",
            "selectivity": "trawl",
            "catch": {2001: 400, 2002: 0, 2003: 700, 2005: 900},
        }
    },
    "catchability": {"survey": 0.5},
    "index": {
        "survey": SURVEY
        | {
            "catchability": "survey",
            "data": {"year": [2002, 2004, 2006], "value": [3100, 2400, 2000], "cv": [0.2, 0.3, 0.25]},
        }
    },
    "composition": {"ages": proportions(AGES, SEXES, fishery=["trawl"])},
    "penalty": {"catch": {"type": "catch", "fishery": "trawl", "multiplier": 100}},
}

ADJUSTMENTS = {"years": [2002, 2005], "values": [-0.5, 0.4, -1.2, 0.1]}
ANNUAL_GROWTH = {"years": [2002, 2005], "increments": [1, 0.7, 1.4, 0.9]}
MATURING = {
    "partition.maturity": ["immature", "mature"],
    "maturity": None,
    "maturation.ripen": {
        "step": "spring",
        "rate": {"male": by_age(0, 0.3, 0.5, 0.6, 0.7, 0.7), "female": 0.3},
    },
}
MIGRATING = {
    "partition.area": ["inshore", "offshore"],
    "recruitment.area": "inshore",
    "spawning.categories": "offshore",
    "fishery.trawl.categories": "offshore",
    "migration.out": {
        "step": "summer",
        "source": "inshore",
        "destination": "offshore",
        "rate": logistic(2.5, 2, height=0.8),
    },
    "migration.back": {"step": "winter", "source": "offshore", "destination": "inshore", "rate": 0.35},
    "composition.moving": proportions(AGES, measure="migrating", migration="out", likelihood="binomial"),
}
WAVES = MIGRATING | {
    "migration.out.wave": 1,
    "migration.out.first_wave_share": 0.6,
    "migration.late": MIGRATING["migration.out"] | {"step": "winter", "wave": 2, "first_wave_share": 0.6},
}
TAGGING = {
    "partition.tag": ["red", "blue"],
    "tag.red": {"loss_rate": 0.1, "growth_pause": 0.3},
    "release.red": {"tag": "red", "year": 2002, "step": "summer", "number": 20000, "mortality": 0.1}
    | {"length_edges": EDGES, "proportions": [1, 4, 3, 2], "selectivity": "trawl"},
    "release.blue": {"tag": "blue", "year": 2003, "step": "summer", "number": 9000}
    | {"proportions": {"male": [0, 1, 2, 2, 1, 1], "female": [0, 0, 3, 2, 1, 2]}},
    "recapture.red": SURVEY
    | {"tag": "red", "length_edges": EDGES, "detection": 0.9, "dispersion": 1.5}
    | {"data": classes(EDGES, scanned=900, recaptured=3)},
    "recapture.blue": SURVEY | {"tag": "blue", "data": classes(AGES[2:], SEXES, scanned=800, recaptured=2)},
    "penalty.tagged": {"type": "tagged", "release": "blue", "multiplier": 1e-12},
}
LINE = {
    "fishery.line": {"step": "winter", "selectivity": "survey", "catch": {2003: 200, 2004: 100, 2005: 300}}
}
LENGTHS = {"composition.lengths": proportions(EDGES, SEXES, length_edges=EDGES, fishery=["trawl", "line"])}
LATE_AGEING = {
    "step.spring": {"natural_mortality": 0.2, "growth": 0.6},
    "step.summer": {"natural_mortality": 0.5, "ageing": True},
    "step.winter": {"natural_mortality": 0.3, "growth": 0.2},
}
BARANOV = {"fishing": "baranov", "fishery.trawl.rates": {2004: 0.15}}


def sized(**size):
    return {"recruitment.B0": None} | {f"recruitment.{name}": value for name, value in size.items()}


# Each is a list of changes to BASE.
FEATURES = {
    "R0 and a slow plus group": [sized(R0=2e6, initial_recruitment=1.5e6), {"natural_mortality.rate": 0.09}],
    "R0 with movement": [MATURING, MIGRATING, sized(R0=3e6, initial_biomass=3000, initial_year_classes=2)],
    "Bmean": [sized(Bmean=4000, initial_recruitment=1.5e6, initial_year_classes=2)],
    "Rmean": [sized(Rmean=2e6, initial_recruitment=1.5e6, initial_year_classes=1)],
    "numbers at age": [
        MATURING,
        {"recruitment.initial_numbers": {sex: by_age(9e5, 7e5, 2e5, 3e5, 1e5, 2e5) for sex in SEXES}},
    ],
    "waves": [
        WAVES,
        {
            f"migration.{x}.adjustments": ADJUSTMENTS | {"equilibrium_years": [2002, 2004]}
            for x in ("out", "late")
        },
    ],
    "Doonan's adjustments": [
        MATURING,
        {"maturation.ripen.adjustments": ADJUSTMENTS | {"acts_on": "rate", "ages": [2, 5]}},
    ],
    "semelparous": [
        MATURING,
        {"spawning.mortality": 0.6, "spawning.proportion": 0.9, "partition.plus_group": False},
    ],
    "annual growth": [LATE_AGEING, LINE, LENGTHS, {"growth.male.annual": ANNUAL_GROWTH}],
    "length table": [LINE, LENGTHS, {"growth.female": length_table("summer", fill_inside="interpolate")}],
    "retention and limits": [
        LINE,
        {
            "fishery.line.step": "summer",
            "fishery.trawl.retention": "kept",
            "selectivity.kept": logistic(45, 12, by="length"),
        },
        {
            "fishery.line.max_exploitation": 0.2,
            "fishery.trawl.max_exploitation": 0.2,
            "fishery.line.rates": {2006: 0.1},
        },
    ],
    "Baranov": [BARANOV, LINE, LENGTHS, {"fishery.trawl.max_F": 0.2}],
    "tags, geometric": [TAGGING, {"mid_step": "geometric"}],
    "too many tags": [
        TAGGING,
        {"mid_step": "geometric", "release.blue.number": 3e6, "release.blue.mortality": 0.13},
    ],
    "maturity by length": [
        {
            "maturity": logistic(50, 12, by="length"),
            "growth.female.spread_by": "length",
            "index.survey.mature_only": True,
        },
        {
            "composition.mature": proportions(
                EDGES, SEXES, length_edges=EDGES, measure="mature", likelihood="binomial", **SURVEY
            )
        },
    ],
    "layouts and weights": [
        {
            "index.survey.weight": 0.6,
            "index.survey.process_error": 0.15,
            "ageing_error": {"type": "normal", "cv": 0.12},
        },
        {
            "composition.by-sex": proportions(
                EDGES[1:], SEXES, 2, length_edges=EDGES, sums_to_one="by-sex", weight=0.5, **SURVEY
            )
        },
        {
            "composition.part": proportions(
                EDGES[:3], (), 0.8, length_edges=EDGES, plus_group=False, sums_to_one=False, **SURVEY
            )
        },
        {
            "composition.old": proportions(
                AGES[2:5], SEXES, 0.7, sums_to_one=False, process_error=200, fishery=["trawl"]
            )
        },
    ],
    "age 0": [
        {"partition.ages": [0, 6], "recruitment.step": "winter", "growth.male.t0": 0.1},
        {
            "ageing_error": {"type": "normal", "cv": 0.12},
            "composition.ages": proportions(range(7), step="winter"),
        },
    ],
}


def mixture(seed):
    """A model with a random choice of features."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    steps, maturing, tagging = list(BASE["step"]), rng.random() < 0.5, rng.random() < 0.5
    table = length_table(one_of(*steps), fill_outside="nearest", fill_inside=one_of("mean", "interpolate"))
    growths = [{}, {"growth.male.annual": ANNUAL_GROWTH}, *([] if tagging else [{"growth.female": table}])]
    starts = [{"initial_status": 0.7, "initial_year_classes": 1}, {"initial_biomass": 3000}, {}]
    semelparous = {"spawning.mortality": 0.3, "spawning.mortality_step": "winter"}
    settings = changed(
        BASE,
        {"numerics": one_of("exact", "casal"), "mid_step": one_of("linear", "geometric")},
        {"partition.plus_group": rng.random() < 0.8, "spawning.step": one_of(*steps)},
        sized(**one_of({"B0": 5000}, {"R0": 2e6}, {"Bmean": 4000}, {"Rmean": 2e6}), **one_of(*starts)),
        one_of({}, LATE_AGEING, LATE_AGEING | {"recruitment.step": "winter"}),
        one_of({}, {"ageing_error": {"type": "normal", "cv": 0.12}}),
        one_of({}, {"selectivity.trawl.shift": {"rate": 0.4, "covariate": {2003: 1, 2005: -0.4}}}),
        one_of({}, {"natural_mortality.rate": logistic(30, -40, by="length", height=1.2)}),
        one_of({}, MIGRATING, WAVES),
        one_of({}, BARANOV),
        one_of(*growths),
        one_of(MATURING, MATURING | semelparous) if maturing else one_of({}, *FEATURES["maturity by length"]),
        TAGGING if tagging else {},
        LINE | LENGTHS,
    )
    if rng.random() < 0.3:
        east = settings["recruitment"]
        west = east | {"relationship": "ricker", "steepness": 0.9}
        return changed(
            settings, {"partition.stock": ["east", "west"], "recruitment": {"east": east, "west": west}}
        )
    return settings
