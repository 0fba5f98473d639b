"""Expected values and the objective's components, from a population that has been run."""

import numpy as np
from scipy.special import gammaln

from tests.reference.biology import bin_chances
from tests.reference.population import Population, ratio


def guarded_log(x):
    return np.log(np.where(x >= 1e-11, x, 1e-11 / (2 - np.minimum(x, 1e-11) / 1e-11)))


class Oracle(Population):
    """`fits` are in the order of each series' table. Indices are lognormal and compositions multinomial."""

    def __init__(self, settings):
        super().__init__(settings)
        self.fits, self.components = {}, {}
        for section, score in {
            "index": self._index,
            "composition": self._composition,
            "recapture": self._tags,
        }.items():
            for name, block in settings.get(section, {}).items():
                data = {column: np.array(values) for column, values in block["data"].items()}
                self.fits[name], self.components[name] = score(block, data)
        for name, penalty in settings.get("penalty", {}).items():
            self.components[name] = penalty["multiplier"] * self._penalty(penalty)

    def _seen(self, block, year):
        """The step and the selected numbers of each source of fish."""
        chosen = self.mask(block.get("categories", ""))
        if "fishery" in block:
            steps = {
                name: self.steps.index(self.settings["fishery"][name]["step"]) for name in block["fishery"]
            }
            return [(step, chosen * self.caught[name, year]) for name, step in steps.items()]
        step = self.steps.index(block["step"])
        state = self.part_way(*self.states[year, step], block.get("proportion_mortality", 0.5))
        return [(step, chosen * state * self.selectivity(block.get("selectivity"), year, step))]

    def _index(self, block, data):
        fit = []
        for year in data["year"].tolist():
            [(step, fish)] = self._seen(block, year)
            fish = fish * (self.maturity(year, step) if block.get("mature_only") else 1)
            fit.append(np.sum(fish * (1 if block.get("measure") == "numbers" else self.weight(year, step))))
        fit = np.array(fit) * self.settings.get("catchability", {}).get(block.get("catchability"), 1)
        sigma = np.sqrt(np.log(1 + data["cv"] ** 2 + block.get("process_error", 0) ** 2)) / block.get(
            "weight", 1
        )
        return fit, np.sum(np.log(sigma) + (np.log(data["value"] / fit) / sigma + sigma / 2) ** 2 / 2)

    def _classes(self, block, data, year, sources):
        """The fish in each of the year's classes."""
        this_year, counts = data["year"] == year, []
        sexes = data["sex"][this_year] if "sex" in data else np.full(this_year.sum(), "")
        labels = list(block.get("length_edges", self.ages))
        for sex in dict.fromkeys(sexes):
            every = sum(self._binned(block, year, step, fish * self.mask(sex)) for step, fish in sources)
            kept = [labels.index(label) for label in data["class"][this_year][sexes == sex]]
            above = every[kept[-1] + 1 :].sum() * block.get("plus_group", True)
            counts += [*every[kept[:-1]], every[kept[-1]] + above]
        return np.array(counts), sexes

    def _binned(self, block, year, step, fish):
        if "length_edges" not in block:
            if error := self.settings.get("ageing_error"):
                edges = np.arange(self.ages[0], self.ages[-1] + 2 - self.plus_group) - 0.5
                sd = error["cv"] * self.ages
                return bin_chances(edges, self.plus_group, self.ages, sd, False, self.casal) @ fish.sum(
                    axis=0
                )
            return fish.sum(axis=0)
        if block.get("sums_to_one", True):
            return np.einsum("ra,rla->l", fish, self.length_chances(block, year, step))
        from_zero = self.length_chances(block, year, step, [0, *block["length_edges"]], open_top=True)
        return np.einsum("ra,rla->l", fish, from_zero)[1:]

    def _proportions(self, block, data, year):
        if block.get("measure") == "migrating":
            migration = self.settings["migration"][block["migration"]]
            before, moving = (
                x * self.mask(migration["source"]) for x in self.moves[block["migration"], year]
            )
            return self._share(block, data, year, self.steps.index(migration["step"]), moving, before)
        sources = self._seen(block, year)
        if block.get("measure") == "mature":
            [(step, fish)] = sources
            return self._share(block, data, year, step, fish * self.maturity(year, step), fish)
        counts, sexes = self._classes(block, data, year, sources)
        if block.get("sums_to_one") == "by-sex":
            return ratio(counts, np.array([counts[sexes == sex].sum() for sex in sexes]))
        if block.get("sums_to_one", True):
            return ratio(counts, counts.sum())
        if "length_edges" not in block:
            return ratio(counts, sum(fish.sum() for _, fish in sources))
        edges = [0, *block["length_edges"]]
        above_zero = [self.length_chances(block, year, step, edges, True).sum(1) * x for step, x in sources]
        return ratio(counts, np.sum(above_zero))

    def _share(self, block, data, year, step, part, whole):
        return ratio(*(self._classes(block, data, year, [(step, fish)])[0] for fish in (part, whole)))

    def _composition(self, block, data):
        years = dict.fromkeys(data["year"].tolist())
        fit = np.concatenate([self._proportions(block, data, year) for year in years])
        size = 1 / (
            1 / (data["sample_size"] * block.get("weight", 1)) + 1 / block.get("process_error", np.inf)
        )
        if block.get("likelihood") == "binomial":
            return fit, self._binomial(size, size * data["value"], fit)
        samples = len(years) * (2 if block.get("sums_to_one") == "by-sex" else 1)
        counts = size * data["value"]
        return fit, np.sum(gammaln(counts + 1) - counts * guarded_log(fit)) - samples * gammaln(size[0] + 1)

    def _tags(self, block, data):
        fit = []
        for year in dict.fromkeys(data["year"].tolist()):
            [(step, fish)] = self._seen(block, year)
            fit += list(self._share(block, data, year, step, fish * self.mask(block["tag"]), fish))
        fit = block.get("detection", 1) * np.array(fit)
        return fit, self._binomial(data["scanned"], data["recaptured"], fit) / block.get("dispersion", 1)

    @staticmethod
    def _binomial(n, m, p):
        choices = gammaln(n + 1) - gammaln(m + 1) - gammaln(n - m + 1)
        return -np.sum(choices + m * guarded_log(p) + (n - m) * guarded_log(1 - p))

    def _penalty(self, penalty):
        if penalty["type"] == "tagged":
            return (
                self.tagged[penalty["release"]] - self.settings["release"][penalty["release"]]["number"]
            ) ** 2
        name = penalty["fishery"]
        wanted = self.settings["fishery"][name]["catch"].items()
        shares = [self.catch[name, year] / catch for year, catch in wanted if catch > 0]
        return np.sum(np.log(np.maximum(shares, 0.1)) ** 2) * self.hit_limit
