"""Runs the Stan program into a future, again and again with different harvests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.advice.draws import Draws
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.inference.evaluate import Evaluation, evaluate_program
from yearclass.program.future import Future, YearClassEffect, harvest_name
from yearclass.program.translate import Report, reporting_program

Selection = slice | NDArray[np.int_]  # some of the simulations
Harvest = Array | float | Mapping[str, Array]
EVERY_SIMULATION = slice(None)


@dataclass(frozen=True)
class Inputs:
    """Values for Stan, with the sentences that tell the user of them.

    `values` has the names of `program.future`. Each is one number, or one for each simulation. The last two
    fields say which random effects Stan is to draw from those values, as they do in a `Future`.
    """

    values: dict[str, Any] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    year_class_effects: dict[str, YearClassEffect] = field(default_factory=dict)
    drawn_variations: dict[str, range] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """What a run gave. Arrays go by simulation, then by year, and then by stock or fishery."""

    evaluation: Evaluation
    removal_index: NDArray[np.int_]  # by year and fishery

    @property
    def B0(self) -> Array:
        return self.evaluation.generated["out_B0"]

    @property
    def SSB(self) -> Array:
        return self.evaluation.generated["out_ssb"]

    @property
    def recruits(self) -> Array:
        return self.evaluation.generated["out_recruits"]

    @property
    def equilibrium_recruitment(self) -> Array:
        """The recruitment, over R0, that the last year's SSB per recruit would sustain."""
        return self.evaluation.generated["out_equilibrium_recruitment"]

    @property
    def reference_biomass(self) -> Array:
        return self.evaluation.generated["out_reference_biomass"]

    @property
    def catch(self) -> Array:
        return self._by_fishery("out_taken")

    @property
    def total_catch(self) -> Array:
        return self.catch.sum(axis=-1)

    @property
    def apical_rate(self) -> Array:
        """The exploitation rate, or F, of each fishery's most selected fish."""
        return self._by_fishery("out_pressure")

    @property
    def limited(self) -> NDArray[np.bool_]:
        """Whether each fishery was held back by its max_exploitation or max_F."""
        return (self._by_fishery("out_allowed") < 1) & (self.apical_rate > 0)

    @property
    def catch_shortfall(self) -> Array:
        """The catch that a limit held back. It is NaN where the aim was an F, which names no tonnage."""
        if self.evaluation.model.fishing == "baranov":
            target_catch = self._by_fishery("out_wanted")
            target_catch = np.where(target_catch > 0, target_catch, np.nan)
        else:
            target_catch = self.catch / self._by_fishery("out_allowed")
        return np.where(self.limited, target_catch - self.catch, 0)

    def _by_fishery(self, name: str) -> Array:
        return self.evaluation.generated[name][:, self.removal_index]


class Simulator:
    """One translation of the model, which serves a whole search since harvests are among its free values.

    `amounts` holds each fishery's catch or rate by simulation, in one column or in one for each year.
    """

    def __init__(
        self,
        draws: Draws,
        future: Future,
        inputs: Sequence[Inputs] = (),
        amounts: Mapping[str, Array] | None = None,
        report_history: bool = False,
        report_fits: bool = False,
    ) -> None:
        model = draws.model
        self.years = range(model.years[1] + 1, model.years[1] + 1 + future.years)
        self.assumptions: list[str] = []
        values = {}
        for each in inputs:
            values.update(each.values)
            self.assumptions += each.assumptions
            future = replace(
                future,
                year_class_effects={**future.year_class_effects, **each.year_class_effects},
                drawn_variations={**future.drawn_variations, **each.drawn_variations},
            )
        self._points = draws.points.join(pd.DataFrame(values, index=draws.points.index))
        self._amounts = amounts or {}
        self._engine = draws.engine

        free = list(self._points)
        for fishery in self._amounts:
            free += [harvest_name(fishery, year) for year in self.years]
        report = Report(objective=False, fits=report_fits, at_age=False, history=report_history)
        self._program = reporting_program(model, free, report=report, future=future)
        removals = [
            [self._program.removals[name, year] for name in model.fishery] for year in self._program.years
        ]
        self._removal_index = np.array(removals) - 1

    def run(
        self,
        harvest: Harvest = 1,
        which: Selection = EVERY_SIMULATION,
        changes: Mapping[str, Array] | None = None,
    ) -> Outcome:
        """Run the simulations `which`, with any `changes` to the values of the inputs.

        `harvest` multiplies every fishery's amount, or holds a multiplier for each fishery. It is broadcast
        over those simulations and the years.
        """
        points = self._points.iloc[which]
        shape = (len(points), len(self.years))
        amounts = []
        for fishery, amount in self._amounts.items():
            multiplier = harvest[fishery] if isinstance(harvest, Mapping) else harvest
            amounts.append(np.broadcast_to(amount[which] * multiplier, shape))
        values = np.hstack([points.to_numpy(dtype=float), *amounts])
        for name, value in (changes or {}).items():
            values[:, points.columns.get_loc(name)] = value
        table = pd.DataFrame(values, columns=self._program.free, copy=False)
        outcome = Outcome(evaluate_program(self._program, table, self._engine), self._removal_index)
        _check_finite(outcome)
        return outcome


def _check_finite(outcome: Outcome) -> None:
    results = np.dstack([outcome.SSB, outcome.total_catch])
    failed = (~np.isfinite(results) | (results < 0)).any(axis=(1, 2))
    if failed.any():
        raise InputError(
            f"the model's biomass is negative or not finite in {failed.sum()} of {len(results)} simulations; "
            "check the parameter values with `evaluate`"
        )
