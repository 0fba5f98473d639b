"""The biology and selectivity of future years: tables by year, lengths, and maturation and migration."""

import numpy as np

from yearclass.advice.draws import ADJUSTMENT_STREAM, Draws
from yearclass.advice.simulator import Inputs
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, dotted
from yearclass.model import Assessment
from yearclass.model.advice import Scenario
from yearclass.model.base import entries, inclusive
from yearclass.model.biology import Growth
from yearclass.model.checks.age_tables import tables_by_year
from yearclass.model.checks.shared import within_years
from yearclass.model.ogive import Ogive
from yearclass.model.parameter_table import element_name
from yearclass.model.references import walk
from yearclass.program.future import adjustment_name

Span = tuple[int, int]
Process = tuple[str, str]  # the section and the name of a maturation or migration


class FutureBiology:
    """What becomes of everything, other than recruitment, that changes from year to year in the model.

    The translation takes the means over the windows of years. Adjustments are drawn here.
    """

    def __init__(self, draws: Draws, scenario: Scenario) -> None:
        self._draws = draws
        self._model = draws.model
        self.average_years = scenario.average_years
        self.selectivity_years = scenario.selectivity_years
        self.length_years = scenario.length_years
        self.adjustment_years = scenario.adjustment_years
        self._check_average_years()
        self._check_selectivity_years()
        self._check_length_years()
        self._check_adjustment_years()

    def from_present(self, years: int) -> Inputs:
        """Return the inputs of a projection, in which a table's own rows for future years come first."""
        adjustments = self._draw_adjustments(0, years)
        assumptions = [*self._describe(), *self._describe_later_rows(years), *adjustments.assumptions]
        return Inputs(adjustments.values, assumptions)

    def from_unfished(self, settling_years: int, random_years: int) -> Inputs:
        """Return the inputs of a long run, whose adjustments are drawn only once it has settled."""
        settling = self._mean_adjustments(settling_years)
        random = self._draw_adjustments(settling_years, random_years)
        return Inputs(settling.values | random.values, [*self._describe(), *random.assumptions])

    def at_equilibrium(self, years: int) -> Inputs:
        """Return the inputs of an equilibrium, in which what a projection would draw is at its mean."""
        adjustments = self._mean_adjustments(years)
        return Inputs(adjustments.values, [*self._describe(), *adjustments.assumptions])

    def _draw_adjustments(self, years_before: int, years: int) -> Inputs:
        """Each future year copies one past year for every process, which keeps their correlation."""
        if self.adjustment_years is None:
            if _adjusted_processes(self._model):
                self._draws.caution(
                    "Future maturation and migration have no adjustments but those of the unfished stock; "
                    "projection.adjustment_years would draw them."
                )
            return Inputs()
        first, last = self.adjustment_years
        chosen = (self._draws.uniform(ADJUSTMENT_STREAM, years) * (last - first + 1)).astype(int)
        first_year = self._model.years[1] + 1 + years_before
        values = {}
        for process, pool in self._past_adjustments(self.adjustment_years).items():
            drawn = np.take_along_axis(pool, chosen, axis=1)
            for year, column in enumerate(drawn.T, first_year):
                values[adjustment_name(*process, year)] = column
        return Inputs(
            values, [f"Adjustments to maturation and migration are resampled from {first} to {last}."]
        )

    def _mean_adjustments(self, years: int) -> Inputs:
        if not _adjusted_processes(self._model):
            return Inputs()
        if self.adjustment_years is None:
            return Inputs({}, ["Maturation and migration are as in the unfished stock."])
        first_year = self._model.years[1] + 1
        values = {}
        for process, pool in self._past_adjustments(self.adjustment_years).items():
            for year in range(first_year, first_year + years):
                values[adjustment_name(*process, year)] = pool.mean(axis=1)
        words = _describe_mean(self.adjustment_years)
        return Inputs(values, [f"Adjustments to maturation and migration take {words}."])

    def _past_adjustments(self, span: Span) -> dict[Process, Array]:
        pools = {}
        for process in _adjusted_processes(self._model):
            series = dotted((*process, "adjustments", "values"))
            names = [element_name(series, year) for year in inclusive(span)]
            pools[process] = self._draws.past.parameters[names].to_numpy()
        return pools

    def _describe(self) -> list[str]:
        return [
            *self._describe_tables(),
            *self._describe_variations(),
            *self._describe_selectivity(),
            *self._describe_lengths(),
            *self._describe_own_processes(),
        ]

    def _describe_own_processes(self) -> list[str]:
        lines = []
        for name, process in self._model.process.items():
            line = f"The model's own process {name} goes on, but B0 is that of the stock without it."
            if process.data:
                line += f" After {process.data.years[-1]}, its series keep the values of that year."
            lines.append(line)
        return lines

    def _describe_tables(self) -> list[str]:
        model = self._model
        if not tables_by_year(model):
            return []
        first, last = model.years
        future = _describe_mean(self.average_years or (last, last))
        unfished = _describe_mean(model.unfished_years or (first, first))
        return [f"In the future, tables by year take {future}. For B0, tables take {unfished}."]

    def _describe_variations(self) -> list[str]:
        model = self._model
        lines = []
        shifted = [dotted(key) for key, block in walk(model) if isinstance(block, Ogive) and block.shift]
        if self.average_years and _has_variation_to_average(model):
            words = _describe_mean(self.average_years)
            lines.append(f"In the future, parameters that vary take {words}, but B0 has their first.")
        else:
            shifted += [variation.of for variation in model.variation.values() if variation.shift]
            if any(variation.blocks for variation in model.variation.values()):
                lines.append("Parameters in blocks keep their last values, but B0 has their first.")
        if shifted:
            lines.append(
                f"A covariate shifts {' and '.join(shifted)} only in the years that it is given for."
            )
        return lines

    def _describe_selectivity(self) -> list[str]:
        if self.selectivity_years is None:
            return []
        return [f"Apart from all that, selectivities at age take {_describe_mean(self.selectivity_years)}."]

    def _describe_lengths(self) -> list[str]:
        if self.length_years:
            return [f"Lengths at age are the mean of {self.length_years[0]} to {self.length_years[1]}."]
        lines = []
        for growth in _growths(self._model):
            if growth.lengths:
                last = max(growth.lengths.columns["year"])
                fill = "the mean of all its years" if growth.fill_outside == "mean" else "those of that year"
                lines.append(f"After their table ends in {last}, lengths at age are {fill}.")
            elif growth.annual:
                lines.append(f"Annual growth increments are average after {growth.annual.years[1]}.")
        return list(dict.fromkeys(lines))

    def _describe_later_rows(self, years: int) -> list[str]:
        last = self._model.years[1]
        tables: dict[str, list[str]] = {}
        for key, table in tables_by_year(self._model).items():
            later = sorted({year for year in table.columns["year"] if last < year <= last + years})
            is_averaged = key[0] == "selectivity" and self.selectivity_years
            if later and not is_averaged:
                tables.setdefault(", ".join(map(str, later)), []).append(dotted(key))
        return [
            f"But for {listed}, the rows of {', '.join(names)} are used." for listed, names in tables.items()
        ]

    def _check_average_years(self) -> None:
        if self.average_years is None:
            return
        key = ("projection", "average_years")
        if not (tables_by_year(self._model) or _has_variation_to_average(self._model)):
            raise InputError("has no effect, as no table goes by year and no parameter varies", key)
        within_years(self._model, self.average_years, key)

    def _check_selectivity_years(self) -> None:
        if self.selectivity_years is None:
            return
        key = ("projection", "selectivity_years")
        if not changes_by_year(self._model):
            raise InputError("has no effect, as no selectivity changes by year", key)
        within_years(self._model, self.selectivity_years, key)

    def _check_length_years(self) -> None:
        if self.length_years is None:
            return
        key = ("projection", "length_years")
        tables = [growth.lengths for growth in _growths(self._model) if growth.lengths]
        if not tables:
            raise InputError("needs lengths at age that are given as a table", key)
        for table in tables:
            first = max(min(table.columns["year"]), self._model.years[0])
            last = max(table.columns["year"])
            if not first <= self.length_years[0] <= self.length_years[1] <= last:
                raise InputError(f"must lie within the years of the lengths, {first} to {last}", key)

    def _check_adjustment_years(self) -> None:
        if self.adjustment_years is None:
            return
        key = ("projection", "adjustment_years")
        processes = _adjusted_processes(self._model)
        if not processes:
            raise InputError("has no effect, as no maturation or migration has adjustments", key)
        for process, (first, last) in processes.items():
            if not first <= self.adjustment_years[0] <= self.adjustment_years[1] <= last:
                raise InputError(
                    f"must lie within the adjustments of {dotted(process)}, {first} to {last}", key
                )


def changes_by_year(model: Assessment) -> bool:
    """Say whether any table, parameter, ogive or length at age differs from one year to another."""
    is_shifted = any(isinstance(block, Ogive) and block.shift for _, block in walk(model))
    lengths_change = any(growth.lengths or growth.annual for growth in _growths(model))
    return bool(tables_by_year(model) or model.variation or is_shifted or lengths_change)


def _adjusted_processes(model: Assessment) -> dict[Process, Span]:
    """Return the years of the adjustments of each maturation and migration that has any."""
    spans = {}
    for section in ("maturation", "migration"):
        for name, movement in getattr(model, section).items():
            if movement.adjustments:
                spans[section, name] = movement.adjustments.years
    return spans


def _has_variation_to_average(model: Assessment) -> bool:
    return any(variation.can_be_averaged for variation in model.variation.values())


def _growths(model: Assessment) -> list[Growth]:
    return list(entries(model.growth).values()) if model.growth else []


def _describe_mean(span: Span) -> str:
    first, last = span
    return f"their values in {last}" if first == last else f"their mean of {first} to {last}"
