"""Plans the years before a model's first, which find its initial state; see stan/model/initial_state.stan."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from yearclass.model import Assessment
from yearclass.model.movement import Maturation, Migration
from yearclass.model.partition import Category
from yearclass.program.approximations import approximations_of


def destinations_of(model: Assessment, move: Maturation) -> dict[Category, Category]:
    """Return where a maturation or migration takes each category that it acts on."""
    categories = model.partition.select(move.categories)
    if isinstance(move, Migration):
        return {each: each._replace(area=move.destination) for each in categories if each.area == move.source}
    return {each: each._replace(maturity="mature") for each in categories if each.maturity == "immature"}


class Initialisation:
    """Categories that can mix are followed in transition years of their own, and the others share theirs."""

    def __init__(self, model: Assessment, untagged: Sequence[Category], history: bool) -> None:
        group = {category: {category} for category in untagged}
        for move in [*model.maturation.values(), *model.migration.values()]:
            for source, destination in destinations_of(model, move).items():
                if source in group:
                    joined = group[source] | group[destination]
                    group |= dict.fromkeys(joined, joined)
        self._can_mix = np.array([[other in group[each] for other in untagged] for each in untagged])
        self._place_in_group = np.tril(self._can_mix).sum(axis=1)  # from 1
        self._largest_group = int(self._place_in_group.max())

        self._n_transition_years = 1 + self._largest_group
        if model.partition.plus_group:
            self._n_transition_years += self._largest_group
        self.fisheries = [name for name, each in model.fishery.items() if history and each.initial_F]

        # Each year is a transition year with this number, or else has 0.
        one_equilibrium = [*range(1, self._n_transition_years + 1), 0]
        self._transitions = list(one_equilibrium)
        self.unfished_equilibrium_year = len(self._transitions)
        if self.fisheries:
            self._transitions += one_equilibrium
        self._initial_equilibrium_year = len(self._transitions)
        starts = [model.of_stock("recruitment", stock)[1].start for stock in model.partition.stocks]
        if (history and "initial_numbers" in starts) or approximations_of(model).adds_unfished_year:
            self._transitions.append(0)
        self.n_years = len(self._transitions)

    @property
    def has_recruits(self) -> list[bool]:
        """Say whether each year has recruits. Of the transition years, only the first does."""
        return [transition <= 1 for transition in self._transitions]

    def data(self, n_later_years: int) -> dict[str, Any]:
        return {
            "first_year": self.n_years + 1,
            "n_transition_years": self._n_transition_years,
            "transition_of_year": self._transitions + [0] * n_later_years,
            "cohort_transition": 1 + self._place_in_group,
            "plus_group_transition": 1 + self._largest_group + self._place_in_group,
            "can_mix": self._can_mix,
            "unfished_equilibrium_year": self.unfished_equilibrium_year,
            "initial_equilibrium_year": self._initial_equilibrium_year,
        }
