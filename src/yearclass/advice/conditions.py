"""All of a future but its fishing: year classes, lengths, and adjustments to maturation and migration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yearclass.advice.draws import Draws
from yearclass.advice.harvest import Measure
from yearclass.advice.recruitment import draw_year_classes
from yearclass.advice.settings import recruitment_of
from yearclass.advice.simulator import Simulator
from yearclass.errors import InputError, dotted
from yearclass.model import Assessment
from yearclass.model.advice import Scenario
from yearclass.model.base import entries, inclusive
from yearclass.model.checks.age_tables import tables_by_year
from yearclass.model.checks.shared import within_years
from yearclass.model.parameter_table import element_name
from yearclass.program.future import Future, adjustment_name

ERROR_STREAM, ADJUSTMENT_STREAM, FIRST_STOCK_STREAM = range(3)


@dataclass(frozen=True)
class Conditions:
    draws: Draws
    future: Future
    rows: dict[str, Any]
    assumptions: list[str]

    def simulator(self, measure: Measure) -> Simulator:
        future = replace(self.future, targets=measure.targets, reference=measure.reference)
        return Simulator(self.draws, future, self.rows)


def conditions(draws: Draws, scenario: Scenario, years: int) -> Conditions:
    """The `years` after the model's last."""
    rows, assumptions, firsts = _year_classes(draws, scenario, years, None)
    if span := scenario.length_years:
        _check_length_years(draws.model, span)
        assumptions.append(f"Lengths at age are the mean of {span[0]} to {span[1]}.")
    rows |= _adjustments(draws, scenario, years, assumptions)
    assumptions += averaging(draws.model, scenario)
    future = Future(years, redrawn_from=firsts, length_years=span, average_years=scenario.average_years)
    return Conditions(draws, future, rows, assumptions)


def long_run_conditions(draws: Draws, scenario: Scenario, years: int, settling: int) -> Conditions:
    """From the unfished stock, and with its biology. The first `settling` year classes are average."""
    rows, assumptions, _ = _year_classes(draws, scenario, years, settling)
    future = Future(
        years, history=False, length_years=scenario.length_years, average_years=scenario.average_years
    )
    return Conditions(draws, future, rows, assumptions + averaging(draws.model, scenario))


def averaging(model: Assessment, scenario: Scenario) -> list[str]:
    """Checks `average_years`, and says what the future and B0 take from tables and parameters that vary."""
    span, key, tables = scenario.average_years, ("projection", "average_years"), tables_by_year(model)
    varying = ["tables by year"] * bool(tables) + ["parameters that vary"] * bool(model.variation)
    if span and not varying:
        raise InputError("has no effect, as no table goes by year and no parameter varies", key)
    if span:
        within_years(model, span, key)
    if not (span or tables):
        return []

    def words(first: int, last: int) -> str:
        return f"their values in {last}" if first == last else f"their mean of {first} to {last}"

    line = f"In the future, {' and '.join(varying)} take {words(*span or [model.years[1]] * 2)}."
    unfished = model.unfished_years or [model.years[0]] * 2
    return [line + f" For B0, tables take {words(*unfished)}." * bool(tables)]


def _year_classes(
    draws: Draws, scenario: Scenario, years: int, delay: int | None
) -> tuple[dict[str, Any], list[str], dict[str, int]]:
    drawn = {
        stock: draw_year_classes(draws, stock, recruitment_of(scenario, stock), years, stream, delay)
        for stream, stock in enumerate(draws.model.partition.stocks, FIRST_STOCK_STREAM)
    }
    return (
        {name: row for each in drawn.values() for name, row in each.rows.items()},
        [each.description for each in drawn.values()],
        {stock: each.first for stock, each in drawn.items()},
    )


def _check_length_years(model: Assessment, span: tuple[int, int]) -> None:
    key = ("projection", "length_years")
    growths = entries(model.growth).values() if model.growth else ()
    tables = [growth.lengths for growth in growths if growth.lengths]
    if not tables:
        raise InputError("needs lengths at age that are given as a table", key)
    for table in tables:
        first, last = max(min(table.columns["year"]), model.years[0]), max(table.columns["year"])
        if not first <= span[0] <= span[1] <= last:
            raise InputError(f"must lie within the years of the lengths, {first} to {last}", key)


def _adjustments(draws: Draws, scenario: Scenario, years: int, assumptions: list[str]) -> dict[str, Any]:
    """Each future year copies one past year for every process, which keeps their correlation."""
    model, span, key = draws.model, scenario.adjustment_years, ("projection", "adjustment_years")
    adjusted = {
        (section, name): move.adjustments.years
        for section in ("maturation", "migration")
        for name, move in getattr(model, section).items()
        if move.adjustments
    }
    if span is None:
        if adjusted:
            draws.caution(
                f"Future maturation and migration have no adjustments; {dotted(key)} would draw them."
            )
        return {}
    if not adjusted:
        raise InputError("has no effect, as no maturation or migration has adjustments", key)
    assumptions.append(f"Adjustments to maturation and migration are resampled from {span[0]} to {span[1]}.")
    chosen, rows = (draws.uniform(ADJUSTMENT_STREAM, years) * len(inclusive(span))).astype(int), {}
    for move, (first, last) in adjusted.items():
        if not first <= span[0] <= span[1] <= last:
            raise InputError(f"must lie within the adjustments of {dotted(move)}, {first} to {last}", key)
        series = dotted((*move, "adjustments", "values"))
        pool = draws.past.parameters[[element_name(series, year) for year in inclusive(span)]].to_numpy()
        for year, values in enumerate(np.take_along_axis(pool, chosen, axis=1).T, model.years[1] + 1):
            rows[adjustment_name(*move, year)] = values
    return rows
