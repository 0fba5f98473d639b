"""More kinds of observation for the reference model. It works fish by fish, with SciPy."""

from itertools import product

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import gammaln

from tests.reference.observations import Oracle


def in_year(table, year, value):
    """A long table's numbers by age, and by class if it has classes."""
    table = pd.DataFrame(table)
    table = table[table["year"] == year] if "year" in table else table
    return (
        table.pivot(index="class", columns="age", values=value).to_numpy()
        if "class" in table
        else table[value].to_numpy()
    )


class Observer(Oracle):
    def __init__(self, settings):
        super().__init__(settings)
        for name, block in settings.get("age_length", {}).items():
            fish = pd.DataFrame(block["data"]).itertuples()
            terms = [-np.log(self._chance(block, each)) for each in fish]
            self.components[name] = block.get("weight", 1) * np.dot(
                terms, block["data"].get("count", np.ones(len(terms)))
            )

    def _seen(self, block, year):
        if isinstance(timing := block.get("proportion_mortality"), dict):
            block = block | {
                "proportion_mortality": [x for first, x in sorted(timing.items()) if first <= year][-1]
            }
        return super()._seen(block, year)

    def misread(self, block, year, open_bottom):
        """Shaped (age as read, true age)."""
        error = block.get("ageing_error", True)
        error = self.settings.get("ageing_error") if error is True else error
        if not error:
            return np.eye(len(self.ages))
        if error["type"] == "matrix":
            return in_year(error["matrix"], year, "chance")
        mean = in_year(error["mean_at_age"], year, "value") if "mean_at_age" in error else self.ages
        sd = in_year(error["sd_at_age"], year, "value") if "sd_at_age" in error else error["cv"] * self.ages
        edges = np.array([-np.inf if open_bottom else self.ages[0] - 0.5, *(self.ages[1:] - 0.5), np.inf])
        chances = np.diff(stats.norm.cdf(edges[:, None], mean, sd), axis=0)
        return np.where(self.ages < error.get("exact_below", 0), np.eye(len(self.ages)), chances)

    def _binned(self, block, year, step, fish):
        open_bottom = block.get("minus_group", False)
        if "age_length_key" in block:
            every = in_year(block["age_length_key"], year, "chance") @ fish.sum(axis=0)
        elif "length_edges" in block:
            every = super()._binned(block, year, step, fish)
            every[0] += open_bottom * (fish.sum() - every.sum())
        else:
            every = self.misread(block, year, open_bottom) @ fish.sum(axis=0)
        first = list(block.get("length_edges", self.ages)).index(min(block["data"]["class"]))
        every[first] += open_bottom * every[:first].sum()
        return every

    def _composition(self, block, data):
        if block.get("measure") == "numbers":
            return self._numbers_at_age(block, data)
        fit, objective = super()._composition(block, data)
        if added := block.get("added_constant"):
            shape = len(set(data["year"])), -1
            observed, expected = (x.reshape(shape) + added for x in (data["value"], fit))
            observed, expected = (x / x.sum(axis=1, keepdims=True) for x in (observed, expected))
            size = data["sample_size"][0]
            counts, objective = size * observed, -len(observed) * gammaln(size + 1)
            if alpha := block.get("theta", 0) * size:
                objective += len(observed) * (gammaln(size + alpha) - gammaln(alpha))
                objective += np.sum(gammaln(alpha * expected) - gammaln(counts + alpha * expected))
            else:
                objective -= np.sum(counts * np.log(expected))
            objective += gammaln(counts + 1).sum()
        return fit, objective

    def _numbers_at_age(self, block, data):
        """Lognormal, with a nuisance q under a uniform prior."""
        years = dict.fromkeys(data["year"].tolist())
        fit = np.concatenate([self._classes(block, data, year, self._seen(block, year))[0] for year in years])
        observed, sigma = data["value"].astype(float), np.sqrt(np.log1p(data["cv"][0] ** 2))
        fit = np.where(np.isnan(observed), np.nan, fit)
        fit *= np.exp(np.nanmean(np.log(observed / fit)) + sigma**2 / 2)
        return fit, np.nansum(np.log(sigma) + (np.log(observed / fit) / sigma + sigma / 2) ** 2 / 2)

    def joint(self, block, year, sex, age, length):
        """The fish seen with this sex, age as read and length; with any, where one is None."""
        first, last = block.get("ages", (self.ages[0], self.ages[-1]))
        read_so = (
            np.ones(len(self.ages))
            if age is None
            else np.clip(self.ages, first, last) == np.clip(age, first, last)
        )
        at_age, total = read_so @ self.misread(block, year, True), 0
        gears = [self.settings["fishery"][name] for name in block.get("fishery", ())] or [block]
        for (gear, (step, fish)), (i, row) in product(
            zip(gears, self._seen(block, year), strict=True), enumerate(self.rows)
        ):
            if sex is None or sex in row:
                of_length = 1 if length is None else self._of_length(block, gear, row, year, step, length)
                total += np.sum(fish[i] * at_age * of_length)
        return total

    def _of_length(self, block, gear, row, year, step, length):
        mean, cv = self.length(row, year, step), self.cv(row, year, step)
        sigma = np.sqrt(np.log1p(cv**2))
        lognormal = stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))
        lengths = lognormal if self._lognormal(row) else stats.norm(mean, cv * mean)
        chance = lengths.pdf(length)
        if edges := block.get("length_edges"):
            i = max(sum(edge <= length for edge in edges) - 1, 0)
            limits, length = [-np.inf, *edges[1:], np.inf], edges[i] + (edges[1] - edges[0]) / 2
            chance = lengths.cdf(limits[i + 1]) - lengths.cdf(limits[i])
        ogive = self.of_row(self.settings["selectivity"].get(gear.get("selectivity"), 1), row)
        if isinstance(ogive, dict) and ogive.get("by") == "length":
            chance *= (
                ogive.get("height", 1)
                * self._shape(ogive, np.array(length))
                / self._curve(ogive, row, year, step)
            )
        return chance

    def _chance(self, block, fish):
        traits = {name: getattr(fish, name, None) for name in ("sex", "age", "length")}
        given = {name: value if name in block["given"] else None for name, value in traits.items()}
        return self.joint(block, fish.year, **traits) / self.joint(block, fish.year, **given)
