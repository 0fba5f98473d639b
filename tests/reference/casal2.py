"""Casal2's calculation done directly: process by process, in the order written, one category at a time.

It shares only the parser with the importer, so it is a check on the whole translation and on the Stan.
"""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.special import expit, gammaln
from scipy.stats import norm

from yearclass.casal2.categories import Casal2Categories
from yearclass.casal2.syntax import read_blocks


def guarded(x, delta=1e-15):
    return np.where(x >= delta, x, delta / (2 - np.minimum(x, delta) / delta))


def cdf(z, option):
    t = np.abs(z)
    if option == "casal":
        tail = 0.5 / np.polyval([0.019527, 0.000344, 0.115194, 0.196854, 1], t) ** 4
    else:
        series = [1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.319381530, 0]
        tail = norm.pdf(t) * np.polyval(series, 1 / (1 + 0.2316419 * t))
    return np.where(z < 0, tail, 1 - tail)


def lognormal_prior(p, mu, cv):
    sigma = np.sqrt(np.log1p(cv**2))
    return np.log(p) + 0.5 * (np.log(p / mu) / sigma + sigma / 2) ** 2


def numbers(block, key, default=None):
    return np.array(block[key].numbers() if key in block else [default], dtype=float)


def word(block, key, default):
    return block.word(key).lower() if key in block else default


def rows(block, name):
    return {int(row.values[0]): np.array(row.numbers()[1:]) for row in block.table(name).rows}


class Direct:
    """`scores` has each observation, penalty and prior; `ssb` is by label and year."""

    def __init__(self, source):
        self.blocks = read_blocks(source)
        self.model = self.blocks.use_one("model")
        self.categories = Casal2Categories(self.blocks.use_one("categories"))
        self.ages = np.arange(self.model.integer("min_age"), self.model.integer("max_age") + 1)
        self.years = range(self.model.integer("start_year"), self.model.integer("final_year") + 1)
        self.steps = {
            step: [self.block("process", x) for x in self.block("time_step", step)["processes"].words()]
            for step in self.model["time_steps"].words()
        }
        processes = self.blocks.by_label("process").values()
        self.recruitments = [each for each in processes if each.type.startswith("recruitment")]
        self.scores, self.ssb, self.fits = defaultdict(float), defaultdict(dict), defaultdict(dict)
        self.states, self.removals, self.moves = {}, {}, {}
        self.initialise()
        for year in self.years:
            self.year = year
            self.run_year()
        for block in self.blocks.by_label("observation").values():
            (self.index if block.type in ("biomass", "abundance") else self.observe)(block)
        self.add_priors()

    def block(self, kind, label):
        return self.blocks.by_label(kind)[label]

    def names(self, block, key="categories"):
        return self.categories.expand(block[key], repeats=True)

    def each(self, block, key, names):
        return zip(names, block.words_for_each(key, len(names), ""), strict=True)

    def value(self, block, key, default=None):
        base = block.number(key, default)
        for varying in self.blocks.by_label("time_varying").values():
            years = varying["years"].integers()
            if varying.word("parameter") == block.key(key) and self.year in years:
                if varying.type == "constant":
                    return float(varying.words_for_each("values", len(years), "")[years.index(self.year)])
                x = numbers(varying, "exogenous_variable")
                return base + varying.number("a") * (x[years.index(self.year)] - x.mean())
        return base

    def size(self, name):
        labels = dict(self.each(self.categories.block, "age_lengths", self.categories.names))
        block = self.block("age_length", labels[name])
        shares = np.broadcast_to(numbers(block, "time_step_proportions", 0), len(self.steps))
        x = self.ages + shares[list(self.steps).index(self.step)]
        length = block.number("linf") * (1 - np.exp(-block.number("k") * (x - block.number("t0"))))
        length, first = np.maximum(length, 0), block.number("cv_first", 0)
        along = length if block.boolean("by_length", True) else self.ages
        return (
            block,
            length,
            first + (block.number("cv_last", first) - first) * (along - along[0]) / np.ptp(along),
        )

    def weight(self, name):
        block, length, cv = self.size(name)
        law = self.block("length_weight", block.word("length_weight"))
        a, b = law.number("a") * {"tonnes": 1, "kgs": 1e-3, "grams": 1e-6}[law.word("units")], law.number("b")
        return a * length**b * (1 + cv**2) ** (b * (b - 1) / 2)

    def lengths(self, name, observation):
        """By class and age: the model's bins, merged into the observation's."""
        block, length, cv = self.size(name)
        edges, is_open = numbers(self.model, "length_bins"), self.model.boolean("length_plus", True)
        below = cdf(
            (edges[:, None] - length) / (cv * length + 1e-30), word(block, "compatibility_option", "")
        )
        chances = np.diff(np.vstack([below, np.ones((int(is_open), len(length)))]), axis=0)
        own = list(numbers(observation, "length_bins")) if "length_bins" in observation else list(edges)
        own += [np.inf] * observation.boolean("plus_group", is_open)
        lower = edges[: len(chances)]
        return np.array([chances[(a <= lower) & (lower < b)].sum(0) for a, b in pairwise(own)])

    def selectivity(self, label, name):
        block = self.block("selectivity", label)
        if not block.boolean("length_based", False):
            return self.curve(block, self.ages)
        (_, length, cv), n = self.size(name), block.integer("intervals", 5)
        return np.mean([self.curve(block, length * (1 + cv * norm.ppf((j + 0.5) / n))) for j in range(n)], 0)

    def curve(self, block, x):
        def p(*keys):
            return [self.value(block, key) for key in keys]

        if block.type == "constant":
            return np.full(len(x), *p("c"))
        if block.type == "all_values_bounded":
            v, first = numbers(block, "v"), block.integer("l")
            return (x >= first) * v[np.clip(x - first, 0, len(v) - 1)]
        if block.type == "double_normal":
            mu, left, right = p("mu", "sigma_l", "sigma_r")
            shape = 2 ** -(((x - mu) / np.where(x < mu, left, right)) ** 2)
        elif block.type == "double_exponential":
            x0, x1, x2, y0, y1, y2 = p("x0", "x1", "x2", "y0", "y1", "y2")
            shape = y0 * np.where(
                x <= x0, (y1 / y0) ** ((x - x0) / (x1 - x0)), (y2 / y0) ** ((x - x0) / (x2 - x0))
            )
        else:
            a50, to95 = p("a50", "ato95")
            now, before = (expit(np.log(19) * (x - back - a50) / to95) for back in (0, 1))
            shape = np.where(abs(x - a50) > 5 * to95, x > a50, now)
            if block.type == "logistic_producing":
                first, last = block.integer("l"), block.integer("h")
                between = np.where(before > 0.99999, 1, (now - before) / np.maximum(1 - before, 1e-9))
                shape = np.select([x < first, x >= last, x == first], [0, 1, now], between)
        return self.value(block, "alpha", 1) * shape

    def initialise(self):
        self.year, self.N = None, {name: np.zeros(len(self.ages)) for name in self.categories.names}
        self.R0 = {each.label: each.number("r0", 1) for each in self.recruitments}
        order = [each.type for step in self.steps.values() for each in step]
        for _ in range(len(self.ages) - (order.index(self.recruitments[0].type) < order.index("ageing"))):
            self.run_year()
        saved = self.state()
        self.run_year()
        for name, old in saved.items():
            if old[-1] > 0:
                old[-1] /= 1 - np.clip(self.N[name][-1] / old[-1] - 1, 0, 0.99)
        self.N, settled = saved, False
        while not settled:
            old = self.state()
            self.run_year()
            settled = all(abs(self.N[name][-1] - x[-1]) <= 0.005 * x[-1] for name, x in old.items() if x[-1])
        self.B0 = {
            each.label: each.number("b0", self.ssb[each.word("ssb")][None]) for each in self.recruitments
        }
        for each in (scaled := [each for each in self.recruitments if "b0" in each]):
            self.R0[each.label] = each.number("b0") / self.ssb[each.word("ssb")][None]
            for name in self.names(each):
                self.N[name] *= self.R0[each.label]
        if scaled:
            self.run_year()

    def state(self):
        return {name: at_age.copy() for name, at_age in self.N.items()}

    def run_year(self):
        for step, processes in self.steps.items():
            self.step = step
            before = after = None
            for process in processes:
                kills = process.type.startswith(("mortality", "tag_loss"))
                before = before or (self.state() if kills else None)
                getattr(self, process.type.removesuffix("_retained"))(process)
                after = self.state() if kills else after
            self.states[self.year, self.step] = before, after = before or self.state(), after or self.state()
            for block in self.blocks.by_label("derived_quantity").values():
                if block.word("time_step") == self.step:
                    first, last = (self.total(block, state, True) for state in (before, after))
                    p, geometric = (
                        block.number("time_step_proportion", 0.5),
                        "product" in word(block, "time_step_proportion_method", ""),
                    )
                    self.ssb[block.label][self.year] = (
                        first ** (1 - p) * last**p if geometric else first + p * (last - first)
                    )

    def total(self, block, state, weighed):
        pairs = self.each(block, "selectivities", self.names(block))
        return sum(
            state[x] @ (self.selectivity(label, x) * (self.weight(x) if weighed else 1)) for x, label in pairs
        )

    def null_process(self, _):
        pass

    def ageing(self, block):
        for name in self.names(block):
            old, self.N[name] = self.N[name], np.append(0, self.N[name][:-1])
            self.N[name][-1] += old[-1] * self.model.boolean("age_plus", True)

    def lag(self, block):
        order = []
        for step, processes in self.steps.items():
            events = [
                "r" if x is block else {"ageing": "a", "mortal": "m"}.get(x.type[:6], "") for x in processes
            ]
            spawns = self.block("derived_quantity", block.word("ssb")).word("time_step") == step
            order += "".join(events).replace("m", "s" * spawns, 1).replace("m", "") + "s" * (
                spawns and "m" not in events
            )
        return block.integer("ssb_offset", int(self.ages[0]) + {"ras": 1, "sar": -1}.get("".join(order), 0))

    def recruitment_beverton_holt(self, block):
        recruits = self.R0[block.label]
        if self.year:
            m, ssb = numbers(block, "recruitment_multipliers"), self.ssb[block.word("ssb")]
            if "standardise_years" in block:
                chosen = np.array(block["standardise_years"].integers()) - self.years[0]
                m[chosen] /= m[chosen].mean()
            x, h = (
                ssb.get(self.year - self.lag(block), ssb[None]) / self.B0[block.label],
                block.number("steepness", 1),
            )
            recruits *= m[self.year - self.years[0]] * x / (1 - (5 * h - 1) * (1 - x) / (4 * h))
        for name, share in self.each(block, "proportions", self.names(block)):
            self.N[name][0] += recruits * float(share)

    def transition_category(self, block, rate=None):
        sources, before = self.names(block, "from"), self.state()
        shares = [rate] * len(sources) if rate else block.words_for_each("proportions", len(sources), "")
        for (source, label), to, share in zip(
            self.each(block, "selectivities", sources), self.names(block, "to"), shares, strict=True
        ):
            moving = before[source] * float(share) * self.selectivity(label, source)
            self.N[source], self.N[to] = self.N[source] - moving, self.N[to] + moving
        self.moves[self.year, block.label] = before, self.state()

    def maturation(self, block):
        rates = dict(zip(block["years"].integers(), block["rates"].numbers(), strict=True))
        self.transition_category(block, rates[self.year or self.years[0]])

    def share(self, block):
        own = [step for step, processes in self.steps.items() if any(each is block for each in processes)]
        return numbers(block, "time_step_proportions", 1)[own.index(self.step)]

    def mortality_instantaneous(self, block):
        names, half = self.names(block), {}
        for (name, m), (_, label) in zip(
            self.each(block, "m", names), self.each(block, "relative_m_by_age", names), strict=True
        ):
            half[name] = np.exp(-0.5 * self.share(block) * float(m) * self.selectivity(label, name))
        header, table = block.table("method").header_and_rows()
        methods, caught, landed, killed = {}, defaultdict(dict), defaultdict(dict), defaultdict(dict)
        for row in table:
            cells = dict(zip(header.values, row.values, strict=True))
            for name in self.categories.expand(row, [cells["category"]]) * (cells["time_step"] == self.step):
                curves = [self.selectivity(cells[x], name) for x in cells if x.endswith("selectivity")]
                S, r, d = [*curves, 1, 1][:3]
                methods[f := cells["method"]] = cells
                caught[f][name], landed[f][name], killed[f][name] = S, S * r, S * (r + d * (1 - r))
        header, table = block.table("catches").header_and_rows()
        catch = next(
            (
                dict(zip(header.values, x.numbers(), strict=True))
                for x in table
                if int(x.values[0]) == self.year
            ),
            {},
        )
        V = {
            f: sum(
                self.N[x] * half[x] @ (S if cells.get("biomass") == "F" else S * self.weight(x))
                for x, S in landed[f].items()
            )
            for f, cells in methods.items()
        }
        U = {f: catch.get(f, 0) / (1 if methods[f].get("u") == "T" else guarded(V[f])) for f in methods}
        R = {name: sum(U[f] * killed[f].get(name, 0) for f in methods) for name in names}
        for f, cells in methods.items():
            if (pressure := max(R[name].max() for name in killed[f])) > float(cells["u_max"]):
                U[f] *= float(cells["u_max"]) / pressure
                if cells["penalty"] != "none":
                    penalty, sides = (
                        self.block("penalty", cells["penalty"]),
                        np.array([catch[f], U[f] * V[f]]),
                    )
                    sides = np.log(guarded(sides)) if penalty.boolean("log_scale", False) else sides
                    self.scores[penalty.label] += penalty.number("multiplier", 1) * (sides[0] - sides[1]) ** 2
            for total, curves in ((False, landed[f]), (True, caught[f])):
                removed = {x: self.N[x] * half[x] * U[f] * S for x, S in curves.items()}
                self.removals[self.year, f, total] = self.step, removed
        for name in names:
            self.N[name] = (
                self.N[name] * half[name] ** 2 * (1 - sum(U[f] * killed[f].get(name, 0) for f in methods))
            )

    def tag_by_length(self, block):
        if self.year not in block["years"].integers():
            return
        sources, n = self.names(block, "from"), block.number("n") * rows(block, "proportions")[self.year]
        pairs = self.each(block, "selectivities", sources)
        W = np.array([self.N[x] * self.selectivity(label, x) * self.lengths(x, block) for x, label in pairs])
        tagged, N = (W * (n / guarded(W.sum((0, 2))))[:, None]).sum(1), np.array([self.N[x] for x in sources])
        if word(block, "compatibility_option", "") == "casal":
            tagged = N * tagged.sum(0) / (N.sum(0) + 1e-100)
        moving = np.minimum(tagged, block.number("u_max", 0.99) * N) * (
            1 - block.number("initial_mortality", 0)
        )
        for source, to, fish in zip(sources, self.names(block, "to"), moving, strict=True):
            self.N[source], self.N[to] = self.N[source] - fish, self.N[to] + fish

    def tag_loss(self, block):
        if self.year and self.year >= block.integer("year"):
            for name, label in self.each(block, "selectivities", self.names(block)):
                rate = block.number("tag_loss_rate") * self.share(block) * self.selectivity(label, name)
                self.N[name] = self.N[name] * np.exp(-rate)

    def part_way(self, block):
        self.step = block.word("time_step")
        before, after = self.states[self.year, self.step]
        return {
            x: before[x] + block.number("time_step_proportion", 0.5) * (after[x] - before[x]) for x in before
        }

    def by_class(self, block, state, key="categories", selectivities=None):
        labels = dict(self.each(block, selectivities, self.names(block, key))) if selectivities else {}
        stretches = []
        for group in self.categories.groups(block[key]):
            seen = {
                x: state.get(x, 0 * self.ages) * (self.selectivity(labels[x], x) if labels else 1)
                for x in group
            }
            if "length" in block.type:
                stretches.append(sum(self.lengths(x, block) @ fish for x, fish in seen.items()))
                continue
            read, last = sum(seen.values()) @ self.misreading(block), block.integer("max_age")
            kept = read[(block.integer("min_age") <= self.ages) & (self.ages <= last)]
            if block.boolean("plus_group", True):
                kept[-1] = kept[-1] * (not block.type.endswith("migrating")) + read[self.ages > last].sum()
            stretches.append(kept)
        return np.concatenate(stretches)

    def misreading(self, observation):
        block = "ageing_error" in observation and self.block("ageing_error", observation.word("ageing_error"))
        if block and block.type == "data":
            return np.array([row.numbers() for row in block.table("data").rows])
        exact = np.eye(len(self.ages))
        if not block or block.type == "none":
            return exact
        top = np.inf if self.model.boolean("age_plus", True) else self.ages[-1] + 0.5
        edges, true = np.array([-np.inf, *(self.ages[1:] - 0.5), top]), self.ages[:, None]
        return np.where(
            true < block.integer("k", 0), exact, np.diff(norm.cdf(edges, true, block.number("cv") * true))
        )

    def observe(self, block):
        delta, multiplier = block.number("delta", 1e-11), block.number("likelihood_multiplier", 1)
        for position, self.year in enumerate(block["years"].integers()):
            if block.type.startswith("tag_recapture"):
                state = self.part_way(block)
                tagged = self.by_class(block, state, "tagged_categories", "tagged_selectivities")
                E = (
                    block.number("detection")
                    * tagged
                    / self.by_class(block, state, "categories", "selectivities")
                )
                m, n = rows(block, "recaptured")[self.year], rows(block, "scanned")[self.year]
                terms = gammaln(m + 1) + gammaln(n - m + 1) - gammaln(n + 1)
                terms -= m * np.log(guarded(E, delta)) + (n - m) * np.log(guarded(1 - E, delta))
                self.scores[block.label] += multiplier * terms.sum() / block.number("dispersion", 1)
                continue
            E = self.fits[block.label][self.year] = self.expected(block)
            observed, error = rows(block, "obs")[self.year], rows(block, "error_values")[self.year]
            observed = observed / observed.sum() if block.boolean("sum_to_one", False) else observed
            extra = np.broadcast_to(numbers(block, "process_errors", 0), len(block["years"].words()))[
                position
            ]
            if block.word("likelihood") == "lognormal":
                self.lognormal(block, observed, E, np.hypot(error, extra))
                continue
            n = (1 / (1 / error[0] + 1 / extra) if extra else error[0]) * block.number(
                "error_value_multiplier", 1
            )
            terms = gammaln(n * observed + 1) - n * observed * np.log(guarded(E, delta))
            self.scores[block.label] += multiplier * (terms.sum() - gammaln(n + 1))

    def expected(self, block):
        if block.type.endswith("migrating"):
            before, after = (self.by_class(block, x) for x in self.moves[self.year, block.word("process")])
            return (before - after) / before
        if block.type.startswith("proportions"):
            E = self.by_class(block, self.part_way(block), selectivities="selectivities")
            return E / E.sum()
        E = 0
        for method in block["method_of_removal"].words():
            self.step, removed = self.removals[self.year, method, block.type.endswith("total")]
            E = E + self.by_class(block, removed)
        return E / E.sum()

    def index(self, block):
        observed, cv = np.array(list(rows(block, "obs").values())).T
        cv, X, q = np.hypot(cv, block.number("process_error", 0)), [], []
        catchability = self.block("catchability", block.word("catchability"))
        for self.year in rows(block, "obs"):
            X.append(self.total(block, self.part_way(block), block.type == "biomass"))
            q.append(self.value(catchability, "q", 1))
        if catchability.type == "nuisance":
            variance = np.log1p(cv**2)
            top, bottom = (np.log(observed / X) / variance).sum() + len(X) / 2, (1 / variance).sum()
            for prior in self.blocks.by_label("additional_prior").values():
                if prior.word("parameter") == catchability.key("q") and prior.type == "lognormal":
                    v = np.log1p(prior.number("cv") ** 2)
                    top, bottom = top - 1.5 + np.log(prior.number("mu")) / v, bottom + 1 / v
                elif prior.word("parameter") == catchability.key("q"):
                    top -= 1
            q = np.clip(
                np.exp(top / bottom), catchability.number("lower_bound"), catchability.number("upper_bound")
            )
            catchability.solved = q
        self.fits[block.label] = dict(zip(rows(block, "obs"), np.multiply(q, X)[:, None], strict=True))
        self.lognormal(block, observed, np.multiply(q, X), cv)

    def lognormal(self, block, observed, expected, cv):
        sigma = np.sqrt(np.log1p((cv * block.number("error_value_multiplier", 1)) ** 2))
        z = np.log(observed / guarded(expected, block.number("delta", 1e-11))) / sigma + sigma / 2
        self.scores[block.label] += (
            block.number("likelihood_multiplier", 1) * (np.log(sigma) + z**2 / 2).sum()
        )

    def addressed(self, address):
        kind, label, key, index = re.fullmatch(r"(\w+)\[(.+)\]\.(\w+)(?:\{(.+)\})?", address).groups()
        block, self.year = self.block(kind, label), None
        if kind == "parameter_transformation":
            return self.transformed(block)[key]
        if hasattr(block, "solved"):
            return np.array([block.solved])
        values = self.curve(block, self.ages) if key == "values" else numbers(block, key)
        if key == "m" and index:
            return np.array([float(dict(self.each(block, "m", self.names(block)))[index])])
        ends = [
            int(end) - (self.years[0] if "multipliers" in key else 1)
            for end in (index or "").split(":")
            if end
        ]
        return values[ends[0] : ends[-1] + 1] if ends else values

    def transformed(self, block):
        """What the prior of each new parameter sees, and the Jacobian."""
        x = np.concatenate([self.addressed(each) for each in block["parameters"].words()])
        restored = block.boolean("prior_applies_to_restored_parameters", False)
        if block.type == "log":
            return {"log_parameter": x if restored else np.log(x), "jacobian": -np.log(x[0]) * restored}
        if block.type == "inverse":
            return {
                "inverse_parameter": x if restored else 1 / x,
                "jacobian": 2 * np.log(1 / x[0]) * restored,
            }
        if block.type == "log_sum":
            return {"log_total_parameter": np.log([x.sum()]), "total_proportion_parameter": x[:1] / x.sum()}
        if block.type == "average_difference":
            return {"average_parameter": x[:1] / 2 + x[1:] / 2, "difference_parameter": x[:1] - x[1:]}
        left = 1 - np.cumsum([0, *x[:-2]]) / x.sum()
        z = x[:-1] / x.sum() / left
        return {"simplex": x, "jacobian": -np.log(left * z * (1 - z)).sum()}

    def add_priors(self):
        for block in self.blocks.by_label("parameter_transformation").values():
            self.scores[f"jacobian->{block.label}"] = self.transformed(block).get("jacobian", 0)
        for block in self.blocks.use_all("estimate") + self.blocks.use_all("additional_prior"):
            p = self.addressed(block.word("parameter"))
            counts = (
                numbers(block, "lower_bound") < numbers(block, "upper_bound")
                if block.name == "estimate"
                else 1
            )
            label = (
                f"prior->{block.word('parameter')}"
                if block.name == "estimate"
                else f"{block.name}->{block.label}"
            )
            self.scores[label] = np.sum(self.prior(block, p) * counts)

    def prior(self, block, p):
        mu, cv, sigma, a, b = (numbers(block, key, 1) for key in ("mu", "cv", "sigma", "a", "b"))
        if block.type == "beta":
            nu, tau = (mu - a) / (b - a), (mu - a) * (b - mu) / sigma**2 - 1
            return (1 - tau * nu) * np.log(p - a) + (1 - tau * (1 - nu)) * np.log(b - p)
        if block.type == "vector_smoothing":
            p = p[block.integer("lower_bound", 1) - 1 : block.integer("upper_bound", len(p))]
            p = np.log(p) if block.boolean("log_scale", False) else p
        return (
            block.number("multiplier", 1)
            * {
                "uniform": lambda: 0,
                "uniform_log": lambda: np.log(p),
                "normal": lambda: ((p - mu) / (cv * mu)) ** 2 / 2,
                "normal_by_stdev": lambda: ((p - mu) / sigma) ** 2 / 2,
                "lognormal": lambda: lognormal_prior(p, mu, cv),
                "vector_average": lambda: (p.mean() - block.number("k")) ** 2,
                "vector_smoothing": lambda: np.diff(p, block.integer("r", 2)) ** 2,
                "element_difference": lambda: (p - self.addressed(block.word("second_parameter"))) ** 2,
            }[block.type]()
        )
