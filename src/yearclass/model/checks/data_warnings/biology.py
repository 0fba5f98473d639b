"""Warnings about weight, maturity, natural mortality and selectivity."""

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

from yearclass.errors import Key, dotted
from yearclass.model.ageing import AgeingError
from yearclass.model.base import inclusive
from yearclass.model.biology import TONNES, Weight, WeightTable
from yearclass.model.checks import shared
from yearclass.model.checks.age_tables import age_tables, median_tonnes, years_in_use
from yearclass.model.checks.data_warnings.shared import (
    find_missing_code,
    format_spans,
    is_all_nines,
    source_file,
)
from yearclass.model.description import Description
from yearclass.model.references import walk
from yearclass.model.tables import DataTable, cells
from yearclass.model.tables.by_age import AgeCell, age_cells, age_rows

LARGEST_CONDITION = 0.5  # grams per cubic cm of length: about 0.01 for most fish
LONGEST_FISH = 450  # cm
WEIGHT_OUTLIER_RATIO = 5
FAST_GROWING_AGES = 3  # the weights of this many of the youngest ages can differ widely between years

# The headings that suit each quantity, beside `value`. A survey of spawners may select by maturity.
HEADINGS = {
    "weight": {"weight"},
    "fecundity": {"fecundity", "weight"},
    "maturity": {"maturity", "mature"},
    "natural mortality": {"m", "mortality"},
    "discard mortality": {"m", "mortality"},
    "selectivity": {"selectivity", "maturity", "mature"},
    "the standard deviation of ages read": {"sd"},
    "the mean age read": set(),
}
_QUANTITY_OF_SECTION = {
    "maturity": "maturity",
    "natural_mortality": "natural mortality",
    "selectivity": "selectivity",
    "fishery": "discard mortality",
}


def biology_warnings(model: Description) -> Iterator[str]:
    yield from _length_weight_units(model)
    yield from _tables_of_another_quantity(model)
    for key, block, table in age_tables(model):
        quantity = _quantity(key, block)
        values = _values_in_use(model, key, table)
        yield from _zeros(key, quantity, table, values)
        if quantity in ("weight", "fecundity", "maturity"):
            yield from _falling_with_age(key, quantity, table)
        if quantity == "weight" and isinstance(block, WeightTable):
            yield from _outlying_weights(key, block, values)
        elif quantity in ("fecundity", "selectivity"):
            yield from _missing_codes(key, values)


def heaviest_fish(model: Description) -> dict[Key, float]:
    """Return the weight in tonnes of the largest fish, under each of the stock's blocks of weight."""
    longest = shared.largest_mean_length(model)
    heaviest = {}
    for key, weight in walk(model.weight, ("weight",)):
        if isinstance(weight, WeightTable):
            # The second heaviest age is taken, in case the heaviest holds a code for a missing value.
            heaviest[key] = min(sorted(median_tonnes(weight).values())[-2:])
        elif isinstance(weight, Weight) and longest:
            a = model.parameters[dotted((*key, "a"))].value
            b = model.parameters[dotted((*key, "b"))].value
            if 2 < b < 4:
                heaviest[key] = a * longest**b
    return heaviest


def _length_weight_units(model: Description) -> Iterator[str]:
    longest = shared.largest_mean_length(model)
    for key, tonnes in heaviest_fish(model).items():
        if dotted((*key, "a")) not in model.parameters:
            continue
        condition = tonnes * 1e6 / longest**3
        if condition > LARGEST_CONDITION or (longest > LONGEST_FISH and condition > 0.001):
            yield (
                f"{dotted(key)} makes a fish of length {longest:g} weigh {tonnes:.3g} tonnes; "
                "a must give tonnes, from lengths in the unit of growth"
            )


def _quantity(key: Key, block: object) -> str | None:
    """Name what a table by age holds, if it is one of the quantities in `HEADINGS`."""
    if isinstance(block, WeightTable):
        return "fecundity" if key[0] == "spawning" and "fecundity" in key else "weight"
    if key[1] == "sex_difference":
        return None
    return _QUANTITY_OF_SECTION.get(str(key[0]))


def _tables_of_another_quantity(model: Description) -> Iterator[str]:
    """Find a column that is headed as something else, and a file that is taken for two things."""
    tables = [(key, _quantity(key, block), table) for key, block, table in age_tables(model)]
    for key, block in walk(model):
        if isinstance(block, AgeingError) and block.sd_at_age:
            tables.append(((*key, "sd_at_age"), "the standard deviation of ages read", block.sd_at_age))
        if isinstance(block, AgeingError) and block.mean_at_age:
            tables.append(((*key, "mean_at_age"), "the mean age read", block.mean_at_age))
    known = [(key, quantity, table) for key, quantity, table in tables if quantity]
    for key, quantity, table in known:
        heading = table.origin.heading
        if heading and cells.heading(heading) not in ("value", *HEADINGS[quantity]):
            yield (
                f"{dotted(key)} should hold {quantity}, but its column is headed '{heading}'; "
                "if it is the right table, head the column 'value'"
            )
    for (key, quantity, table), (other_key, other_quantity, other) in combinations(known, 2):
        may_share = quantity == other_quantity or HEADINGS[quantity] & HEADINGS[other_quantity]
        if not may_share and source_file(table) and source_file(table) == source_file(other):
            yield (
                f"{dotted(key)} and {dotted(other_key)} name the same file, {table.origin.file}, "
                f"for both {quantity} and {other_quantity}"
            )


def _values_in_use(model: Description, key: Key, table: DataTable) -> dict[AgeCell, float]:
    """Return the cells of a table that can affect a result, now or in a projection."""
    years = years_in_use(model, key)
    if years is None:
        years = {*model.year_range, *inclusive(model.unfished_years or model.years)}
    elif key[0] == "fishery":
        years.update(shared.status_quo_years(model, str(key[1])))
        averaged = inclusive(model.projection.average_years or (model.years[1], model.years[1]))
        if years.intersection(averaged):
            years.update(averaged)
    return {cell: value for cell, value in age_cells(table) if cell.year is None or cell.year in years}


def _zeros(
    key: Key, quantity: str | None, table: DataTable, values: Mapping[AgeCell, float]
) -> Iterator[str]:
    """Find zeros that stand for "not sampled"."""
    rows = age_rows(table)
    youngest = min(table.columns["age"])
    weighed = {(cell.sex, cell.age) for cell, value in values.items() if value}
    suspects = []
    for cell, value in values.items():
        if value:
            continue
        row = rows[cell.year, cell.sex]
        follows_positive = any(row[: cell.age - youngest])
        # A sex may never spawn or be caught, but it does not skip a year.
        is_blank_year = not any(row) and any(sex == cell.sex for sex, _ in weighed)
        if quantity == "weight":
            # Fish of age 0 are often not weighed, as they neither spawn nor are caught.
            is_weighed_elsewhere = cell.age > 0 and (cell.sex, cell.age) in weighed
            is_suspect = is_blank_year or follows_positive or is_weighed_elsewhere
        elif quantity in ("maturity", "fecundity", "natural mortality"):
            is_suspect = is_blank_year or follows_positive
        else:
            is_suspect = is_blank_year and quantity == "selectivity"
        if is_suspect:
            suspects.append(cell)
    if suspects:
        yield (
            f"{dotted(key)} is 0 for {_describe(suspects)}, which is taken as a true {quantity} of 0; "
            "where nothing was measured, copy the nearest year or give a mean"
        )


def _describe(places: list[AgeCell]) -> str:
    if len(places) == 1:
        return str(places[0])
    ages = {cell.age for cell in places}
    years = {cell.year for cell in places if cell.year is not None}
    text = f"age {min(ages)}" if len(ages) == 1 else f"ages {format_spans(ages)}"
    return f"{text} in {format_spans(years)}" if years else text


def _falling_with_age(key: Key, quantity: str, table: DataTable) -> Iterator[str]:
    """Weight and maturity rise with age. A table that falls in every row may be one of M."""
    if all(0 < row[-1] < row[0] and row[0] == max(row) for row in age_rows(table).values()):
        cause = f"is highest at the youngest age, which is unlikely for {quantity}"
        yield f"{dotted(key)} {cause}; is it the right table?"


def _outlying_weights(key: Key, weights: WeightTable, values: Mapping[AgeCell, float]) -> Iterator[str]:
    """Compare each weight with the others of its age, and each age with its neighbour."""
    medians = {age: tonnes / TONNES[weights.unit] for age, tonnes in median_tonnes(weights).items()}
    ages = sorted(medians)
    expected = dict(medians)
    # A code may fill all or most years of an age, and then it is the median.
    for younger, older in pairwise(ages):
        if medians[younger] > WEIGHT_OUTLIER_RATIO * medians[older] and not is_all_nines(medians[older]):
            expected[younger] = medians[older]
        elif older not in ages[:FAST_GROWING_AGES]:
            ratio = medians[older] / expected[younger]
            if not 1 / WEIGHT_OUTLIER_RATIO < ratio < WEIGHT_OUTLIER_RATIO:
                expected[older] = expected[younger]
    outliers = []
    for cell, value in values.items():
        if not value:
            continue
        ratio = max(value / expected[cell.age], expected[cell.age] / value)
        is_young = cell.age in ages[:FAST_GROWING_AGES] and value <= expected[ages[-1]]
        is_code = is_all_nines(value) and ratio > 2 and (value >= 99 or not is_young)
        if is_code or (ratio > WEIGHT_OUTLIER_RATIO and not is_young):
            outliers.append(cell)
    if outliers:
        first = outliers[0]
        others = f", and {len(outliers) - 1} other cells are as far out" if len(outliers) > 1 else ""
        yield (
            f"{dotted(key)} is {values[first]:g} {weights.unit} for {first}, where about "
            f"{expected[first.age]:.3g} is expected{others}; is it a code for a missing value?"
        )


def _missing_codes(key: Key, values: Mapping[AgeCell, float]) -> Iterator[str]:
    position = find_missing_code(list(values.values()))
    if position is not None:
        cell = list(values)[position]
        yield f"{dotted(key)} is {values[cell]:g} for {cell}; is it a code for a missing value?"
