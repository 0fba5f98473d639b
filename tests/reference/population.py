"""The annual cycle and the initial state. Numbers are shaped (row, age)."""

import numpy as np
from scipy.optimize import brentq

from tests.reference.biology import Biology, matches


def ratio(top, bottom):
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


class Population(Biology):
    """Runs the model. What it keeps is keyed by year, which is None in an unfished year."""

    def __init__(self, settings):
        super().__init__(settings)
        self.stocks = settings["partition"].get("stock", [""])
        self.years = range(settings["years"][0], settings["years"][1] + 1)
        self.ssb, self.recruits, self.states, self.moves, self.caught = {}, {}, {}, {}, {}
        self.catch, self.tagged, self.numbers, self.hit_limit, self._unfished = {}, {}, {}, False, {}
        self.B0, self.R0, self.start = {}, {}, {}
        numbers = self._initial_state()
        for year in self.years:
            self.numbers[year] = numbers = self._year(numbers, year)

    def block(self, section, stock):
        return self.of_row(self.settings[section], {stock})

    def in_step(self, section, step, setting="step"):
        blocks = self.settings.get(section, {}).items()
        return {name: block for name, block in blocks if block[setting] == self.steps[step]}

    def part_way(self, before, after, share):
        if self.settings.get("mid_step") == "geometric":
            return before ** (1 - share) * after**share
        return (1 - share) * before + share * after

    def _remembered(self, function, *arguments):
        """The curves of an unfished year, which is run hundreds of times."""
        key = (function.__name__, repr(arguments))
        if key not in self._unfished:
            self._unfished[key] = function(*arguments)
        return self._unfished[key]

    def _year(self, numbers, year, recruits=None):
        for step, name in enumerate(self.steps):
            if step == self.ageing:
                older = np.pad(numbers[:, :-1], [(0, 0), (1, 0)])
                older[:, -1] += self.plus_group * numbers[:, -1]
                numbers = older
            for stock in self.stocks:
                if self.block("recruitment", stock)["step"] == name:
                    entering = recruits[stock] if year is None else self._recruits(stock, year)
                    numbers = numbers + entering * self._remembered(self._entry, stock)
            for section in ("maturation", "migration"):
                for label, move in self.in_step(section, step).items():
                    self.moves[label, year] = (
                        numbers,
                        numbers * self._remembered(self._rate, move, year, step),
                    )
                    route = move.get("source", "immature"), move.get("destination", "mature")
                    numbers = self._moved(numbers, self.moves[label, year][1], *route)
            before, numbers = numbers, self._die(numbers, year, step)
            numbers = self._tag(numbers, year, step) if year else numbers
            for stock in self.stocks:
                numbers = self._spawn(before, numbers, stock, year, step)
            self.states[year, step] = before, numbers
        return numbers

    def _spawn(self, before, numbers, stock, year, step):
        spawning = self.block("spawning", stock)
        if spawning["step"] == self.steps[step]:
            state = self.part_way(before, numbers, spawning.get("proportion_mortality", 0.5))
            self.ssb[stock, year] = np.sum(state * self._remembered(self._spawners, stock, year, step))
        if "mortality" in spawning and spawning.get("mortality_step", spawning["step"]) == self.steps[step]:
            return numbers * (1 - spawning["mortality"] * self.mask(stock, "mature"))
        return numbers

    def _spawners(self, stock, year, step):
        spawning = self.block("spawning", stock)
        share = spawning.get("proportion", 1) * self.mask(stock, spawning.get("categories", ""))
        return share * self.maturity(year, step) * self.weight(year, step)

    def _entry(self, stock):
        recruitment, entry = self.block("recruitment", stock), np.zeros((len(self.rows), len(self.ages)))
        male = recruitment.get("proportion_male", 0.5)
        allowed = {stock, recruitment.get("area"), "male", "female", "immature", "untagged"}
        for i, row in enumerate(self.rows):
            entry[i, 0] = (row <= allowed) * (male if "male" in row else 1 - male if "female" in row else 1)
        return entry

    def _recruits(self, stock, year):
        recruitment, ageing = self.block("recruitment", stock), self.ageing
        enters, spawns = (self.steps.index(self.block(x, stock)["step"]) for x in ("recruitment", "spawning"))
        spawned = year - (self.ages[0] + (enters < ageing <= spawns) - (enters >= ageing > spawns))
        x, h = self.ssb.get((stock, spawned), self.start[stock]) / self.B0[stock], recruitment["steepness"]
        if recruitment.get("relationship") == "ricker":
            response = x * (5 * h) ** (1.25 * (1 - x))
        else:
            response = x / (1 - (5 * h - 1) * (1 - x) / (4 * h))
        classes, mean = recruitment["year_classes"], self._mean_strength(stock)
        given = dict(enumerate(classes["strength"], classes["years"][0]))
        if year - self.years[0] < recruitment.get("initial_year_classes", 0):
            level = self.R0[stock] * self.start[stock] / self.B0[stock]
        else:
            level = self.R0[stock] / mean * given.get(spawned, mean)
        self.recruits[stock, year] = level * response
        return level * response

    def _mean_strength(self, stock):
        recruitment = self.block("recruitment", stock)
        at_mean = {"Bmean", "Rmean"} & set(recruitment) or recruitment["year_classes"].get("standardise")
        return np.mean(recruitment["year_classes"]["strength"]) if at_mean else 1

    def _rate(self, move, year, step):
        movers = self.mask(move.get("source", "immature"), move.get("categories", ""))
        rate = self.curve(move["rate"], year, step) * movers
        if adjustments := move.get("adjustments"):
            given = dict(enumerate(adjustments["values"], adjustments["years"][0]))
            first, last = adjustments.get("equilibrium_years", (0, 0))
            value = given.get(year, 0) if year else np.mean([given.get(y, 0) for y in range(first, last + 1)])
            youngest, oldest = adjustments.get("ages", (0, 999))
            factor = np.exp(value * ((youngest <= self.ages) & (self.ages <= oldest)))
            on_odds = rate * factor / (rate * factor + 1 - rate)
            rate = np.minimum(rate * factor, 1) if adjustments.get("acts_on") == "rate" else on_odds
        share = move.get("first_wave_share", 1)
        return ratio((1 - share) * rate, 1 - share * rate) if move.get("wave") == 2 else share * rate

    def _moved(self, numbers, moving, old, new, surviving=1):
        numbers = numbers - moving
        for i in np.flatnonzero(moving.any(axis=1)):
            numbers[self.rows.index(self.rows[i] - {old} | {new})] += surviving * moving[i]
        return numbers

    def _mortality(self, year, step):
        natural = self.settings["natural_mortality"]
        rate = self.curve(natural["rate"], year, step)
        rate += natural.get("sex_difference", 0) / 2 * (1.0 * self.mask("male") - self.mask("female"))
        return rate * self.settings["step"][self.steps[step]]["natural_mortality"]

    def _die(self, numbers, year, step):
        mortality, fisheries = self._remembered(self._mortality, year, step), self.in_step("fishery", step)
        if year is None or not fisheries:
            return numbers * np.exp(-mortality)
        selected = {
            name: self.selectivity(fishery["selectivity"], year, step)
            * self.mask(fishery.get("categories", ""))
            for name, fishery in fisheries.items()
        }
        fish = self._baranov if self.settings.get("fishing") == "baranov" else self._instantaneous
        weight = self.weight(year, step)
        escaping = fish(fisheries, selected, numbers, mortality, weight, year, step)
        self.catch |= {(name, year): np.sum(self.caught[name, year] * weight) for name in fisheries}
        return numbers * np.exp(-mortality) * escaping

    def _instantaneous(self, fisheries, selected, numbers, mortality, weight, year, step):
        landed, rates = {}, {}
        for name, fishery in fisheries.items():
            retained = self.selectivity(fishery.get("retention"), year, step)
            landed[name] = numbers * np.exp(-mortality / 2) * selected[name] * retained
            needed = ratio(fishery["catch"].get(year, 0), np.sum(landed[name] * weight))
            rates[name] = fishery.get("rates", {}).get(year, needed)
        removed = sum(rates[name] * selected[name] for name in fisheries)
        for name, fishery in fisheries.items():
            pressure = np.max(removed * self.mask(fishery.get("categories", "")))
            if pressure > fishery.get("max_exploitation", 0.99):
                rates[name], self.hit_limit = (
                    rates[name] * fishery.get("max_exploitation", 0.99) / pressure,
                    True,
                )
            self.caught[name, year] = rates[name] * landed[name]
        return 1 - sum(rates[name] * selected[name] for name in fisheries)

    def _baranov(self, fisheries, selected, numbers, mortality, weight, year, step):
        escaping = 1
        for name, fishery in fisheries.items():

            def per_F(F, selectivity=selected[name]):
                total = mortality + F * selectivity
                return numbers * selectivity * (1 - np.exp(-total)) / total

            F = fishery.get("rates", {}).get(year)
            F = (
                self._solved(lambda F: np.sum(per_F(F) * weight), fishery["catch"].get(year, 0))
                if F is None
                else F
            )
            if (limit := fishery.get("max_F", 5) / selected[name].max()) < F:
                F, self.hit_limit = limit, True
            self.caught[name, year], escaping = F * per_F(F), escaping * np.exp(-F * selected[name])
        return escaping

    def _solved(self, yield_per_F, catch):
        if not self.casal:
            if 1e6 * yield_per_F(1e6) < catch:
                return 1e6
            return brentq(lambda F: F * yield_per_F(F) - catch, 0, 1e6, xtol=1e-300, maxiter=999)
        previous, F = -1, 0
        while abs(F - previous) > 0.001 and F <= 10:
            previous, F = F, catch / yield_per_F(F)
        return F

    def _tag(self, numbers, year, step):
        for name, release in self.in_step("release", step).items():
            if release["year"] == year:
                sources = numbers * self.mask("untagged", release.get("categories", ""))
                given = release["proportions"]
                given = given if isinstance(given, dict) else {"": given}
                moving, total = 0, sum(map(sum, given.values()))
                for selector, proportions in given.items():
                    fish = sources * self.mask(selector)
                    asked = release["number"] * self._by_age(
                        release, fish, np.array(proportions) / total, step
                    )
                    moving = moving + fish * np.minimum(ratio(asked, fish.sum(axis=0)), 1)
                self.tagged[name] = moving.sum()
                numbers = self._moved(
                    numbers, moving, "untagged", release["tag"], 1 - release.get("mortality", 0)
                )
        shares = self.settings["step"][self.steps[step]]
        for name, tag in self.settings.get("tag", {}).items():
            loss = tag["loss_rate"] * shares.get("tag_loss", shares["natural_mortality"])
            numbers = numbers * np.exp(-loss * self.mask(name))
        return numbers

    def _by_age(self, release, fish, proportions, step):
        if "length_edges" not in release:
            return proportions
        selected = fish * self.selectivity(release.get("selectivity"), release["year"], step)
        at_length = np.einsum("ra,rla->la", selected, self.length_chances(release, release["year"], step))
        return proportions @ ratio(at_length, at_length.sum(axis=1, keepdims=True))

    def _initial_state(self):
        blocks = {stock: self.block("recruitment", stock) for stock in self.stocks}
        means = {stock: self._mean_strength(stock) for stock in self.stocks}
        for stock, block in blocks.items():
            self.R0[stock] = block.get("R0", block.get("Rmean", 0) * means[stock])
            self.B0[stock] = block.get("B0", block.get("Bmean", 0) * means[stock])
        recruits = {stock: self.R0[stock] or 1 for stock in self.stocks}
        if self.casal:
            recruits = {stock: block.get("Rmean", recruits[stock]) for stock, block in blocks.items()}
        numbers = (self._casal_equilibrium if self.casal else self._equilibrium)(recruits)
        for stock, block in blocks.items():
            scale = self.B0[stock] / self.ssb[stock, None] or 1
            self.R0[stock], self.B0[stock] = self.R0[stock] or scale, scale * self.ssb[stock, None]
            status = (
                block.get("initial_status", 1) * block.get("initial_biomass", self.B0[stock]) / self.B0[stock]
            )
            status *= block.get("initial_recruitment", self.R0[stock]) / self.R0[stock]
            numbers, self.start[stock] = (
                numbers * np.where(self.mask(stock), scale * status, 1),
                status * self.B0[stock],
            )
            if given := block.get("initial_numbers"):
                for selector, curve in ({"": given} if "shape" in given else given).items():
                    members = [matches(row, f"{stock}+{selector}") for row in self.rows]
                    numbers[members] *= ratio(np.array(curve["values"]), numbers[members].sum(axis=0))
        self._year(numbers, None, recruits if self.casal else self.R0)
        self.start |= {stock: self.ssb[stock, None] for stock in blocks if "initial_numbers" in blocks[stock]}
        return numbers

    def _equilibrium(self, recruits):
        numbers, previous = np.zeros((len(self.rows), len(self.ages))), -1
        while np.abs(numbers - previous).max() > 1e-14 * numbers.max():
            previous, numbers = numbers, self._year(numbers, None, recruits)
        return numbers

    def _casal_equilibrium(self, recruits):
        numbers, given_R0 = np.zeros((len(self.rows), len(self.ages))), any(self.R0.values())
        enters = self.steps.index(self.block("recruitment", self.stocks[0])["step"])
        for _ in range(len(self.ages) - (enters < self.ageing)):
            numbers = self._year(numbers, None, recruits)
        if self.plus_group:
            growth = ratio(self._year(numbers, None, recruits)[:, -1], numbers[:, -1]) - 1
            numbers[:, -1] /= 1 - (np.clip(growth, 0, 0.9) if given_R0 else growth)
        while True:
            previous, numbers = numbers[:, -1], self._year(numbers, None, recruits)
            if not given_R0 or np.abs(ratio(numbers[:, -1] - previous, previous)).max() <= 0.005:
                return numbers
