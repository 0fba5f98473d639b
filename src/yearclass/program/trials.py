"""The unfished years that come before a model's first; see stan/model/initial_state.stan."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from yearclass.model import Assessment
from yearclass.model.movement import Maturation, Migration
from yearclass.model.partition import Category
from yearclass.program.numerics import numerics


def route(model: Assessment, move: Maturation) -> dict[Category, Category]:
    """Where a maturation or migration takes each category that it acts on."""
    if isinstance(move, Migration):
        dimension, source, destination = "area", move.source, move.destination
    else:
        dimension, source, destination = "maturity", "immature", "mature"
    return {
        each: each._replace(**{dimension: destination})
        for each in model.partition.select(move.categories)
        if getattr(each, dimension) == source
    }


class Trials:
    """Categories that can mix are followed in trials of their own; the others share."""

    def __init__(self, model: Assessment, untagged: Sequence[Category], history: bool) -> None:
        group = {category: {category} for category in untagged}
        for move in [*model.maturation.values(), *model.migration.values()]:
            for source, destination in route(model, move).items():
                if source in group:
                    joined = group[source] | group[destination]
                    group |= dict.fromkeys(joined, joined)
        self._can_mix = np.array([[other in group[each] for other in untagged] for each in untagged])
        self._place = np.tril(self._can_mix).sum(axis=1)  # within its group, from 1
        self.n_trials = 1 + int(self._place.max()) * (2 if model.partition.plus_group else 1)
        starts = [model.of_stock("recruitment", stock)[1].start for stock in model.partition.stocks]
        self.fishing_at_start = [name for name, each in model.fishery.items() if history and each.initial_F]
        self.n_years_before_fishing = self.n_trials + 1
        self._n_equilibria = 2 if self.fishing_at_start else 1
        self.n_unfished_years = self._n_equilibria * (self.n_trials + 1) + (
            (history and "initial_numbers" in starts) or numerics(model).run_on_unfished
        )

    @property
    def recruiting(self) -> list[bool]:
        """Whether each unfished year has recruits."""
        one_equilibrium = [True, *[False] * (self.n_trials - 1), True]
        return [*one_equilibrium * self._n_equilibria, True][: self.n_unfished_years]

    def data(self) -> dict[str, Any]:
        return {
            "n_trials": self.n_trials,
            "n_equilibria": self._n_equilibria,
            "first_year": self.n_unfished_years + 1,
            "survival_trial": 1 + self._place,
            "plus_group_trial": 1 + self._place.max() + self._place,
            "can_mix": self._can_mix,
        }
