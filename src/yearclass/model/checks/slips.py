"""Data that are allowed, but look like a slip of unit or of copying. Real stocks are far from each limit."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from statistics import median
from typing import Any

import numpy as np

from yearclass.errors import Key, dotted
from yearclass.model.biology import Growth, Weight
from yearclass.model.description import Description
from yearclass.model.parameter_table import Row
from yearclass.model.references import walk
from yearclass.model.tables import Table
from yearclass.model.tables.keys import row_name

LARGEST_CV = 2.5  # a composition's sparse cells can have more, so it is judged by its best ones
LARGEST_PRIOR_CV = 19  # vague priors with a cv of 10 are in use
LARGEST_CONDITION = 0.5  # grams per cubic cm of length: about 0.01 for most fish
LONGEST_FISH = 450  # cm


def slips(model: Description) -> list[str]:
    """One sentence for each."""
    found = (
        _ageing_rows,
        _ageing_tables,
        _missing_catches,
        _percentages,
        _length_units,
        _weight_units,
        _catch_units,
    )
    return [line for find in found for line in find(model)]


def _ageing_rows(model: Description) -> Iterator[str]:
    for key, matrix in walk(model):
        if key[-2:] == ("ageing_error", "matrix") and isinstance(matrix, tuple):
            sums = np.sum(matrix, axis=1)
            if len(wrong := np.flatnonzero(np.abs(sums - 1) > 0.02)):
                totals = " to ".join(dict.fromkeys(f"{x:.3g}" for x in (min(sums[wrong]), max(sums[wrong]))))
                turned = np.allclose(np.sum(matrix, axis=0), 1, atol=0.02)
                cause = (
                    "its columns do, so it may be transposed" if turned else "each fish is read as one age"
                )
                yield f"rows {_spans(wrong + 1)} of {dotted(key)} sum to {totals}, not 1; {cause}"


def _ageing_tables(model: Description) -> Iterator[str]:
    for key, table in walk(model):
        if key[-2:] == ("ageing_error", "matrix") and isinstance(table, Table):
            sums = (
                table.frame()
                .assign(year=table.columns.get("year", 0))
                .groupby(["year", "age"])["chance"]
                .sum()
            )
            if sums.min() < 0.98:
                year, age = sums.idxmin()  # type: ignore[misc]
                row = row_name(year or None, age)
                yield f"the chances for {row} in {dotted(key)} sum to {sums.min():.3g}, not 1"


def _missing_catches(model: Description) -> Iterator[str]:
    rows = {name: {*each.catch.years, *each.rates} for name, each in model.fishery.items()}
    sampled: dict[str, set[int]] = {name: set() for name in rows}
    for series in model.observations.values():
        fisheries = getattr(series, "fishery", ())
        for name in fisheries:
            sampled[name] |= set(series.data.years).difference(*(rows[each] for each in fisheries))
    for name, given in rows.items():
        skipped = {year + 1 for year in given if year + 1 not in given and year + 2 in given}
        missing = sampled[name] | (skipped if len(skipped) < len(given) / 8 else set())
        after = range(max(given, default=model.years[1]) + 1, model.years[1] + 1)
        if model.fishery[name].status_quo:
            missing -= set(after)
        elif missing & set(after) or not _has_ended(model, name, after.start, rows):
            missing |= set(after)
        if missing:
            samples = f", though its catch was sampled in {_spans(sampled[name])}" * bool(sampled[name])
            yield (
                f"fishery.{name} has no catch row for {_spans(missing)}{samples}; add the rows, with 0 only "
                "if nothing was caught"
            )


def _has_ended(model: Description, name: str, year: int, rows: dict[str, set[int]]) -> bool:
    """Whether another fishery takes over in `year`, or this one's catch had run down by then."""
    catches = model.fishery[name].catch.columns["catch"]
    ran_down = bool(catches) and catches[-1] <= max(catches) / 50
    return ran_down or any(min(given, default=0) == year for given in rows.values())


def _percentages(model: Description) -> Iterator[str]:
    cvs: dict[Key, float] = {}
    for key, value in walk(model):
        if isinstance(value, Table) and (column := [*filter(None, value.columns.get("cv", ()))]):
            cvs[key] = float(np.quantile(column, 0.1)) if "class" in value.columns else max(column)
        elif key[-1:] == ("cv",) and isinstance(value, float) and "prior" not in key:
            cvs[key] = value
    by_cv = [("index", name, "process_error") for name, x in model.index.items() if "cv" in x.data.columns]
    for row in model.parameters.values():
        if row.key in by_cv or row.key[-1] in ("cv", "cv_youngest", "cv_oldest"):
            cvs[row.key] = row.value
        if row.prior and isinstance(row.prior.cv, float) and row.prior.cv > LARGEST_PRIOR_CV:
            cvs[(*row.key, "prior")] = row.prior.cv
    for key, cv in cvs.items():
        if cv > LARGEST_CV:
            advice = f"{cv:g}% is written {cv / 100:g}"
            yield f"{dotted(key)} has a cv of {cv:g}, which looks like a percentage; {advice}"


def _length_units(model: Description) -> Iterator[str]:
    if not (longest := _longest(model)):
        return
    for key, edges in walk(model):
        if key[-1:] == ("length_edges",) and edges:
            is_above, is_below = median(edges) > 2 * longest, max(edges) < longest / 6
            if is_above or is_below:
                yield (
                    f"the length classes of {dotted(key[:-1])}, {edges[0]:g}-{edges[-1]:g}, lie far "
                    f"{'above' if is_above else 'below'} the largest mean length (Linf), {longest:g}; "
                    "are both in the same unit?"
                )


def _weight_units(model: Description) -> Iterator[str]:
    longest = _longest(model)
    for key, tonnes in _heaviest(model).items():
        condition = tonnes * 1e6 / longest**3
        if condition > LARGEST_CONDITION or (longest > LONGEST_FISH and condition > 0.001):
            yield (
                f"{dotted(key)} makes a fish of length {longest:g} weigh {tonnes:.3g} tonnes; "
                "a must give tonnes, from lengths in the unit of growth"
            )


def _catch_units(model: Description) -> Iterator[str]:
    # B0 is of the order of five year classes, each grown to full weight.
    per_recruit = 5 * max(_heaviest(model).values(), default=0)
    scales = {"B0": 1, "Bmean": 1, "R0": per_recruit, "Rmean": per_recruit}
    rows = [row for row in model.parameters.values() if _is(row, "recruitment", *scales)]
    sizes = [(row, scale) for row in rows if (scale := scales[str(row.key[-1])])]
    catches = [
        (catch, name, year)
        for name, each in model.fishery.items()
        if getattr(each, "measure", "biomass") == "biomass"
        for year, catch in zip(each.catch.columns["year"], each.catch.columns["catch"], strict=True)
    ]
    if len(sizes) != len(model.partition.stocks) or not catches:
        return
    catch, name, year = max(catches)
    start = sum(row.value * scale for row, scale in sizes)
    if catch > 5 * start or 0 < catch < start / 2000:
        yield (
            f"the largest catch, {catch:.10g} by fishery.{name} in {year}, is far too "
            f"{'large' if catch > start else 'small'} for a B0 of about {start:.0f} tonnes; "
            "is the catch in tonnes?"
        )


def _heaviest(model: Description) -> dict[Key, float]:
    """The weight of the longest fish, by each relation between length and weight."""
    longest, rows = _longest(model), model.parameters
    keys = [key for key, each in walk(model.weight, ("weight",)) if isinstance(each, Weight) and longest]
    terms = {key: [rows[dotted((*key, name))].value for name in "ab"] for key in keys}
    return {key: a * longest**b for key, (a, b) in terms.items() if 2 < b < 4}


def _longest(model: Description) -> float:
    """The largest mean length that growth gives or tends to; 0 with no growth."""
    tables = [each.lengths for _, each in walk(model.growth) if isinstance(each, Growth) and each.lengths]
    ends = [row.value for row in model.parameters.values() if _is(row, "growth", "Linf", "y2")]
    return float(max([0, *ends, *(max(table.columns["length"]) for table in tables)]))


def _is(row: Row, section: str, *names: str) -> bool:
    return row.key[0] == section and row.key[-1] in names


def _spans(numbers: Iterable[Any]) -> str:
    """As 2001-2003, 2007."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda x: x[1] - x[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
