"""Categories, growth and ogives in NumPy, from CASAL's documented equations and docs/model-file.md.

The oracle reads the plain settings of a model in which every number is fixed. It shares no code with
yearclass, and prefers the slow and obvious way.
"""

from itertools import product

import numpy as np
from scipy import stats

DIMENSIONS = ("sex", "maturity", "stock", "area", "tag")


def rough_cdf(z):
    t = np.abs(z)
    tail = 0.5 * (1 + 0.196854 * t + 0.115194 * t**2 + 0.000344 * t**3 + 0.019527 * t**4) ** -4
    return np.where(z < 0, tail, 1 - tail)


def rough_quantile(p):
    t = np.sqrt(-2 * np.log(np.minimum(p, 1 - p)))
    u = t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t**2)
    return np.where(p < 0.5, -u, u)


def bin_chances(edges, open_top, mean, sd, lognormal, casal):
    """Shaped (bin, age)."""
    edge, cdf = np.array(edges, dtype=float)[:, None], rough_cdf if casal else stats.norm.cdf
    with np.errstate(divide="ignore", invalid="ignore"):
        sigma = np.sqrt(np.log(1 + (sd / mean) ** 2))
        below = cdf((np.log(edge / mean) + sigma**2 / 2) / sigma if lognormal else (edge - mean) / sd)
    below = np.where(sd == 0, edge > mean, below)
    if casal:
        high, low = edge > mean + 5 * sd, edge < mean - 5 * sd
        high[0] = False
        low[-1] &= open_top
        below = np.where(high, 1, np.where(low, 0, below))
    return np.diff(np.vstack([below, np.ones_like(mean)]) if open_top else below, axis=0)


def matches(row, selectors):
    selectors = [selectors] if isinstance(selectors, str) else selectors
    return any(set(filter(None, each.split("+"))) <= row for each in selectors)


class Biology:
    """A row of the partition is the set of its labels, so no two dimensions may share a label."""

    def __init__(self, settings):
        self.settings, partition = settings, settings["partition"]
        self.casal = settings.get("numerics") == "casal"
        self.ages = np.arange(partition["ages"][0], partition["ages"][1] + 1)
        self.plus_group = partition.get("plus_group", True)
        levels = partition | ({"tag": ["untagged", *partition["tag"]]} if "tag" in partition else {})
        levels = [levels[dimension] for dimension in DIMENSIONS if dimension in levels]
        self.labels = {label for level in levels for label in level}
        every = map(frozenset, product(*levels))
        self.rows = [row for row in every if not matches(row, partition.get("exclude", []))]
        self.steps = list(settings["step"])
        self.ageing = [step.get("ageing", False) for step in settings["step"].values()].index(True)
        self.growth_shares = [step.get("growth", 0) for step in settings["step"].values()]

    def mask(self, *selections):
        return np.array([[all(matches(row, each) for each in selections)] for row in self.rows])

    def of_row(self, setting, row):
        if isinstance(setting, dict) and set(next(iter(setting)).split("+")) <= self.labels:
            return next((value for selector, value in setting.items() if matches(row, selector)), 0)
        return setting

    def length(self, row, year, step):
        """`year` is None for the unfished stock."""
        growth = self.of_row(self.settings["growth"], row)
        if growth["curve"] == "table":
            lengths = self._tabled_by_casal if self.casal else self._tabled
            return np.maximum([lengths(growth, age, year, step) for age in self.ages], 0)
        pause = sum(tag["growth_pause"] for name, tag in self.settings.get("tag", {}).items() if name in row)
        age = self._growing_age(growth.get("annual"), year, step)
        return np.maximum(growth["Linf"] * (1 - np.exp(-growth["k"] * (age - growth["t0"] - pause))), 0)

    def cv(self, row, year, step):
        growth, length = self.of_row(self.settings["growth"], row), self.length(row, year, step)
        if "cv" in growth:
            return np.full(len(length), growth["cv"])
        along = length if growth.get("spread_by") == "length" else self.ages
        kind = "cv" if "cv_oldest" in growth else "sd"
        young, old = growth[f"{kind}_youngest"], growth[f"{kind}_oldest"]
        spread = np.maximum(young + (old - young) * (along - along[0]) / (along[-1] - along[0]), 0)
        return spread if kind == "cv" else spread / length

    def weight(self, year, step):
        a, b = self.settings["weight"]["a"], self.settings["weight"]["b"]
        sizes = [(self.length(row, year, step), self.cv(row, year, step)) for row in self.rows]
        return np.array([a * length**b * (1 + cv**2) ** (b * (b - 1) / 2) for length, cv in sizes])

    def length_chances(self, block, year, step, edges=None, open_top=None):
        """Shaped (row, bin, age)."""
        edges, open_top = edges or block["length_edges"], open_top or block.get("plus_group", True)
        chances = []
        for row in self.rows:
            mean, cv = self.length(row, year, step), self.cv(row, year, step)
            chances.append(bin_chances(edges, open_top, mean, cv * mean, self._lognormal(row), self.casal))
        return np.array(chances)

    def curve(self, setting, year, step):
        """Shaped (row, age)."""
        return np.array([self._curve(self.of_row(setting, row), row, year, step) for row in self.rows])

    def selectivity(self, name, year, step):
        return self.curve(self.settings["selectivity"][name] if name else 1, year, step)

    def maturity(self, year, step):
        if "mature" in self.labels:
            return self.mask("mature")
        return self.curve(self.settings["maturity"], year, step)

    def _lognormal(self, row):
        return self.of_row(self.settings["growth"], row)["distribution"] == "lognormal"

    def _curve(self, ogive, row, year, step):
        if not isinstance(ogive, dict):
            return np.full(len(self.ages), float(ogive))
        x = self.ages[None, :]
        if ogive.get("by") == "length":
            z = (rough_quantile if self.casal else stats.norm.ppf)((np.arange(5)[:, None] + 0.5) / 5)
            cv = self.cv(row, year, step)
            sigma = np.sqrt(np.log(1 + cv**2))
            factor = np.exp(sigma * z - sigma**2 / 2) if self._lognormal(row) else 1 + cv * z
            x = self.length(row, year, step) * factor
        if (shift := ogive.get("shift")) and year in shift["covariate"]:
            x = x - shift["rate"] * (shift["covariate"][year] - np.mean(list(shift["covariate"].values())))
        return ogive.get("height", 1) * self._shape(ogive, x).mean(axis=0)

    def _shape(self, ogive, x):
        if ogive["shape"] == "values":
            return np.array([ogive["values"]])
        if ogive["shape"] == "double-normal":
            return 2 ** -(
                ((x - ogive["peak"]) / np.where(x < ogive["peak"], ogive["left"], ogive["right"])) ** 2
            )
        distance = (ogive["a50"] - x) / ogive["to95"]
        logistic = 1 / (1 + 19**distance)
        return np.where(np.abs(distance) > 5, distance < 0, logistic) if self.casal else logistic

    def _growing_age(self, annual, year, step):
        share = self.growth_shares[step]
        if not annual or (year is None and not self.casal):
            return self.ages + share
        given = dict(enumerate(annual["increments"], annual["years"][0]))
        year = max(year or 0, annual["years"][0]) if self.casal else year
        now = year + (step >= self.ageing)
        lived = [sum(given.get(now - back, 1) for back in range(1, age + 1)) for age in self.ages]
        return np.array(lived) + share * given.get(now, 1)

    def _measured(self, growth, year, age):
        table = growth["lengths"]
        given = {
            y: x for y, a, x in zip(table["year"], table["age"], table["length"], strict=True) if a == age
        }
        inside = year is not None and min(given) <= year <= max(given)
        fill = growth.get("fill_inside" if inside else "fill_outside", "mean")
        if year is None or (fill == "mean" and year not in given):
            return np.mean(list(given.values()))
        return np.interp(year, list(given), list(given.values()))

    def _tabled(self, growth, age, year, step):
        """A line through two measurements of the cohort: those either side, or else the nearest two."""
        measured = self.steps.index(growth["step"])
        birthday = year and year + (step >= self.ageing) - age - (measured >= self.ageing)
        position = age + self.growth_shares[step] - self.growth_shares[measured]
        younger = int(np.clip(np.floor(position), self.ages[0], self.ages[-1] - 1))
        first, second = (self._measured(growth, year and birthday + a, a) for a in (younger, younger + 1))
        return first + (position - younger) * (second - first)

    def _tabled_by_casal(self, growth, age, year, t):
        b, s, g = self.ageing, self.steps.index(growth["step"]), self.growth_shares
        if t > 0 and t != b and g[t] == g[t - 1]:
            return self._tabled_by_casal(growth, age, year, t - 1)
        k = t == s or b == s or s < t < b or t < b < s or b < s < t
        initial, final = self.settings["years"] if year else (-9, 9)
        a1, u, y1 = age - 1 + k, k + g[s] - g[t], (year or 0) - (t < s)
        y2 = y1 + 1
        if a1 + 1 > self.ages[-1] or y2 > final:
            a1, u, y1, y2 = a1 - 1, u - 1, y1 - (y1 - 1 > initial), y2 - 1
        if a1 < self.ages[0] or y1 < initial:
            a1, u, y1, y2 = a1 + 1, u + 1, y1 + 1, y2 + 1
        if a1 < self.ages[0] or a1 + 1 > self.ages[-1] or y1 < initial or y2 > final:
            return self._tabled_by_casal(growth, age, None, t)
        return u * self._measured(growth, year and y1, a1) + (1 - u) * self._measured(
            growth, year and y2, a1 + 1
        )
