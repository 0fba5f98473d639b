"""Gulf of Alaska pollock, from the files of the 2021 ADMB model."""

from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import yearclass as yc
from benchmarks.stocks.common import (
    Array,
    Stock,
    blocks,
    by_age,
    changes,
    cv_of,
    elements,
    estimated,
    kilograms,
    normal_on_log,
    summing_to_zero,
)

NOTES = (
    "Real data: NOAA Alaska Fisheries Science Center, and the Alaska Department of Fish and Game. After the "
    "2021 assessment. SSB is of females. Length classes are numbered, as the data file has no edges."
)
YEARS, AGES = range(1970, 2022), range(1, 11)
M = np.array([1.39, 0.69, 0.48, 0.37, 0.34, 0.30, 0.30, 0.29, 0.28, 0.29])
BILLION, MILLION_TONNES = 1e9, 1e6  # the authors' units
LOG_19 = np.log(19)  # a logistic's slope times its to95
SELECTIVITY_STEP, Q_STEPS = 0.05, {"shelikof": 0.038, "adfg": 0.05}
# Where the authors' report has each series among its likelihood components, from 1.
COMPONENTS = {
    "fleet_catch": 1, "fleet_ages": 2, "shelikof": 4, "shelikof_ages": 5, "trawl": 7, "trawl_ages": 8,
    "trawl_lengths": 9, "adfg": 11, "adfg_ages": 12, "age1": 14, "age2": 15, "summer": 16,
    "summer_ages + summer_lengths": 17,
}  # fmt: skip


class _DataFile:
    """The authors' data, which are numbers in a set order, by series."""

    def __init__(self, path: Path) -> None:
        self._numbers = iter(np.concatenate([numbers for _, numbers in blocks(path)]))
        self.series: dict[str, dict[str, Array]] = defaultdict(dict)
        fishery_bins, trawl_bins, shelikof_bins = self._take(7)[4:].astype(int)
        self.catch, self.catch_sd = self._take(2, len(YEARS))
        self._samples("fleet", fishery_bins, walks=True)
        self._index("unused")
        for name, bins in (("shelikof", shelikof_bins), ("trawl", trawl_bins), ("adfg", trawl_bins)):
            self._index(name)
            self.series[name] |= {"steps": self._take(len(YEARS) - 1), "timing": self._take(len(YEARS))}
            self._samples(name, bins, pooled=name != "adfg")
        for name in ("age1", "age2", "summer"):
            self._index(name)
        self.series["summer"]["timing"] = self._take(len(YEARS))
        self._samples("summer", trawl_bins)
        self.ageing = self._take(len(AGES), len(AGES))
        _, self.lengths, _ = (
            self._take(len(AGES), bins) for bins in (fishery_bins, trawl_bins, shelikof_bins)
        )
        self.stock_weights, self.spawning_weights = self._take(2, len(YEARS), len(AGES))
        _, self.maturity = self._take(2, len(AGES))

    def _take(self, *shape: int) -> Array:
        return np.reshape(list(islice(self._numbers, int(np.prod(shape)))), shape)

    def _counted(self, rows: int) -> Array:
        return self._take(rows, int(next(self._numbers)))

    def _index(self, name: str) -> None:
        self.series[name]["index"] = self._counted(3)

    def _samples(self, name: str, bins: int, pooled: bool = True, walks: bool = False) -> None:
        own = self.series[name]
        own["age_samples"], own["length_samples"] = self._counted(2 + 2 * pooled), self._counted(2)
        if walks:
            own["steps"] = self._take(len(YEARS) - 1)
        own["ages"] = self._take(own["age_samples"].shape[1], len(AGES))
        own["lengths"] = self._take(own["length_samples"].shape[1], bins)
        own["weights"] = self._take(len(YEARS), len(AGES))


def build(folder: Path) -> Stock:
    data = _DataFile(folder / "original" / "pk21_9.txt")
    report = blocks(folder / "reference" / "goa_pk.rep", r"^\s*[A-Za-z]")
    components = dict(report)["Likelihood components"]
    model = yc.Model(**_population(data), **_gear(data), **_observations(data))
    return Stock(
        model,
        _authors_values(model, folder / "reference" / "goa_pk.std"),
        {name: -components[position - 1] for name, position in COMPONENTS.items()},
    )


def _weights(values: Array) -> dict[str, Any]:
    return kilograms(by_age(YEARS, AGES, values))


def _population(data: _DataFile) -> dict[str, Any]:
    # The authors' first year takes fish from age a to a + 1 with the M of age a + 1, from age 2 up.
    theirs = np.exp(-np.cumsum([M[0], *M[2:]]))
    theirs[-1] /= 1 - np.exp(-M[-1])
    ours = np.exp(-np.cumsum(M))
    ours[-2] += ours[-1] / (1 - np.exp(-M[-1]))
    ratio = theirs / ours[:-1]
    return {
        "title": "Gulf of Alaska pollock",
        "notes": NOTES,
        "years": [YEARS[0], YEARS[-1]],
        "unfished_years": [YEARS[-5], YEARS[-1]],
        "fishing": "baranov",
        "mid_step": "geometric",
        "partition": {"ages": [AGES[0], AGES[-1]]},
        "recruitment": {
            "Rmean": estimated(5e9, 1e8, 1e11),  # their geometric mean; R0 is the arithmetic one
            "relationship": "none",
            "initial_status": estimated(0.5, 0.01, 100, **normal_on_log(0.5, 1)),
            "initial_year_classes": 1,
            "initial_multiplier": {"shape": "values", "values": [*ratio, ratio[-1]]},
            "random_effect": {
                "years": [YEARS[0], YEARS[-2]],
                "sigma": 1,
                "sigma_multiplier": {1977: 3, 2019: 1},
                "centred": True,
                "bias_correction": False,
            },
        },
        "spawning": {
            "proportion_mortality": 0.21,
            "proportion": 0.5,
            "weight_at_age": _weights(data.spawning_weights),
        },
        "natural_mortality": {"rate": {"shape": "values", "values": M}},
        "maturity": {"shape": "values", "values": data.maturity},
        "weight": _weights(data.stock_weights),
        "penalty": summing_to_zero(YEARS[:-1]),
        "projection": {
            "average_years": [YEARS[-5], YEARS[-1]],
            "selectivity_years": [YEARS[-6], YEARS[-2]],
            "recruitment": {"years": [1977, 2019]},
        },
        "reference_points": {"target": "40%SPR"},
    }


def _walk(of: str, steps: Array, sigma: float, **settings: Any) -> dict[str, Any]:
    """The authors hold a number still with tiny steps, until its walk begins."""
    first = int(np.argmax(steps == steps.max()))
    years = YEARS[1 + first :]
    multiplier = changes(years, steps[first:] / steps.max(), before=1)
    walk = {"years": [years[0], years[-1]], "sigma": sigma, "sigma_multiplier": multiplier, **settings}
    return {"of": of, "random_walk": walk}


def _gear(data: _DataFile) -> dict[str, Any]:
    fleet = data.series["fleet"]
    width = estimated(2, 0.1, 20, type="lognormal", mean=3, cv=1)
    rising = {"shape": "logistic", "a50": estimated(4, 1, 20), "to95": width, "scale_to": 10}
    return {
        "fishery": {
            "fleet": {
                "selectivity": "fleet",
                "catch": {"year": YEARS, "catch": data.catch, "cv": cv_of(data.catch_sd)},
                "weight_at_age": _weights(fleet["weights"]),
            }
        },
        "selectivity": {
            "fleet": {
                "shape": "logistic-dome",
                "a50": estimated(4, 1, 5),
                "to95": width,
                "right_a50": estimated(9, 7, 20),
                "right_to5": width,
                "scale_to": 7,
            },
            "shelikof": {
                "shape": "falling-logistic",
                "a50": estimated(9, 3, 12),
                "to5": width,
                "ages": [3, 10],
                "scale_to": 3,
            },
            "trawl": rising,
            "adfg": rising,
            **{f"age{age}": {"shape": "values", "values": np.equal(AGES, age) * 1.0} for age in (1, 2)},
        },
        "catchability": {
            **{name: estimated(0.5, 0.01, 10) for name in ("shelikof", "adfg", "age1", "age2", "summer")},
            "trawl": estimated(0.85, 0.01, 10, **normal_on_log(0.85, 0.1)),
        },
        "variation": {
            "fleet_to95": _walk("selectivity.fleet.to95", fleet["steps"], SELECTIVITY_STEP),
            "fleet_a50": _walk(
                "selectivity.fleet.a50", fleet["steps"], 4 * SELECTIVITY_STEP, scale="natural"
            ),
            **{
                f"{name}_q": _walk(f"catchability.{name}", data.series[name]["steps"], sigma)
                for name, sigma in Q_STEPS.items()
            },
        },
    }


def _observations(data: _DataFile) -> dict[str, Any]:
    index: dict[str, Any] = {}
    composition = _compositions(data, "fleet", {"fishery": "fleet"})
    for name in ("shelikof", "trawl", "adfg", "summer", "age1", "age2"):
        own = data.series[name]
        years, values, sds = own["index"]
        seen: dict[str, Any] = {"selectivity": None if name == "summer" else name, "proportion_mortality": 0}
        if "weights" in own:
            seen["proportion_mortality"] = own["timing"][-1]  # the same in every year with data
            composition |= _compositions(data, name, seen)
            values, measure = values * MILLION_TONNES, {"weight_at_age": _weights(own["weights"])}
        else:
            values, measure = values * BILLION, {"measure": "numbers"}
        table = pd.DataFrame({"year": years, "value": values, "cv": cv_of(sds)})
        index[name] = {"data": table[sds > 0], "catchability": name, **seen, **measure}
    ageing = data.ageing / data.ageing.sum(axis=1, keepdims=True)
    return {
        "index": index,
        "composition": composition,
        "ageing_error": {"type": "matrix", "matrix": ageing.tolist()},
    }


def _compositions(data: _DataFile, name: str, seen: dict[str, Any]) -> dict[str, Any]:
    own, shared = data.series[name], {**seen, "likelihood": "multinomial-deviance", "robustness": 1e-5}

    def table(kind: str, classes: range, values: Array) -> pd.DataFrame:
        years, sizes = own[f"{kind}_samples"][:2]
        return by_age(years, classes, values, sample_size=sizes)[sizes > 0]

    first = int(own["age_samples"][2, 0]) if len(own["age_samples"]) > 2 else AGES[0]
    pooled = np.column_stack([own["ages"][:, :first].sum(axis=1), own["ages"][:, first:]])
    found = {
        f"{name}_ages": {**shared, "data": table("age", AGES[first - 1 :], pooled), "minus_group": first > 1}
    }
    if own["length_samples"][1].any():
        classes = range(1, data.lengths.shape[1] + 1)
        key = pd.DataFrame(data.ageing @ data.lengths, columns=list(map(str, classes))).assign(age=AGES)
        lengths = {"data": table("length", classes, own["lengths"]), "length_edges": list(classes)}
        found[f"{name}_lengths"] = {**shared, **lengths, "age_length_key": key}
    return found


def _authors_values(model: yc.Model, path: Path) -> dict[str, float]:
    table = pd.read_csv(path, sep=r"\s+", usecols=["name", "value"])
    fitted = {name: own["value"].to_numpy() for name, own in table.groupby("name")}

    def path_of(name: str) -> Array:
        return fitted[f"{name}_mean"] + fitted[f"{name.replace('log_slp', 'slp')}_dev"]

    recruits = fitted["dev_log_recruit"]
    values = {
        "recruitment.Rmean": BILLION * np.exp(fitted["mean_log_recruit"][0]),
        "recruitment.initial_status": np.exp(recruits[0]) / np.exp(recruits[1:]).mean(),
        **elements("recruitment.random_effect.latent", YEARS[:-1], recruits[1:]),
        **elements("fishery.fleet.log_F", YEARS, fitted["mean_log_F"] + fitted["dev_log_F"]),
    }
    limbs = {"fleet.right_": "2_fsh_mean", "shelikof.": "2_srv1", "trawl.": "1_srv2", "adfg.": "1_srv3"}
    for ours, theirs in limbs.items():
        values[f"selectivity.{ours}a50"] = fitted[f"inf{theirs}"][0]
        width = "to5" if theirs.startswith("2") else "to95"
        values[f"selectivity.{ours}{width}"] = LOG_19 / np.exp(fitted[f"log_slp{theirs}"][0])
    for name, theirs in {"trawl": "2_mean", "age1": "4", "age2": "5", "summer": "6"}.items():
        values[f"catchability.{name}"] = np.exp(fitted[f"log_q{theirs}"][0])
    paths = {
        "fleet_to95": np.log(LOG_19) - path_of("log_slp1_fsh"),
        "fleet_a50": path_of("inf1_fsh"),
        "shelikof_q": path_of("log_q1"),
        "adfg_q": path_of("log_q3"),
    }
    for name, path_values in paths.items():
        variation = model.variation[name]
        walk: Any = variation.random_walk
        years = range(walk.years[0], walk.years[1] + 1)
        own = path_values[-len(years) - 1 :]
        sds = [walk.sigma.start * walk.multiplier(year) for year in years]
        values[variation.of] = np.exp(own[0]) if walk.scale == "log" else own[0]
        values |= elements(f"variation.{name}.random_walk.latent", years, np.diff(own) / sds)
    return values
