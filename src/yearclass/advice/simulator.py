"""Runs the Stan program into a future, again and again with different harvests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.advice.draws import Draws
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.inference.evaluate import Evaluation, evaluate_program
from yearclass.program.future import Future, harvest_name
from yearclass.program.translate import Report, reporting_program

Rows = Mapping[str, Any]  # future rows by name: a number, or one for each simulation


@dataclass(frozen=True)
class Outcome:
    """Arrays by simulation, then year, then stock or fishery."""

    evaluation: Evaluation
    removals: NDArray[np.int_]

    def __getitem__(self, name: str) -> Array:
        return self.evaluation.generated[f"out_{name}"]

    def by_fishery(self, name: str) -> Array:
        return self[name][:, self.removals]

    @property
    def catch(self) -> Array:
        """Of all fisheries together."""
        return self.by_fishery("taken").sum(axis=-1)

    @property
    def limited(self) -> NDArray[np.bool_]:
        """Whether each fishery was held back by its max_exploitation or max_F."""
        return (self.by_fishery("allowed") < 1) & (self.by_fishery("pressure") > 0)


class Simulator:
    """One program for a whole search: harvests and `rows` are among its free values."""

    def __init__(self, draws: Draws, future: Future, rows: Rows | None = None, history: bool = False) -> None:
        self._engine, self._future = draws.engine, future
        first = draws.model.years[1] + 1
        self.years = range(first, first + future.years)
        self._points = draws.points.join(pd.DataFrame(dict(rows or {}), index=draws.points.index))
        self._harvests = [harvest_name(name, year) for name in future.targets for year in self.years]
        report = Report(objective=False, fits=False, at_age=False, history=history)
        self._program = program = reporting_program(
            draws.model, [*self._points, *self._harvests], report=report, future=future
        )
        self._removals = np.array(
            [[program.removals[name, year] - 1 for name in draws.model.fishery] for year in program.years]
        )

    def run(self, harvest: Rows, which: Any = slice(None), rows: Rows | None = None) -> Outcome:
        """The simulations `which`. Each fishery's harvest is broadcast over (simulation, year)."""
        points = self._points.iloc[which]
        shape = len(points), len(self.years)
        amounts = [np.broadcast_to(harvest[name], shape) for name in self._future.targets]
        values = np.hstack([points.to_numpy(dtype=float), *amounts])
        for name, value in (rows or {}).items():
            values[:, points.columns.get_loc(name)] = value
        table = pd.DataFrame(values, columns=self._program.free, copy=False)
        outcome = Outcome(evaluate_program(self._program, table, self._engine), self._removals)
        results = np.dstack([outcome["ssb"], outcome.catch])
        if failed := (~np.isfinite(results) | (results < 0)).any(axis=(1, 2)).sum():
            raise InputError(
                f"the model's biomass is negative or not finite in {failed} of {len(points)} simulations; "
                "check the parameter values with `evaluate`"
            )
        return outcome
