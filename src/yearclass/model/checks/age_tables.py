"""Tables of weight, maturity, M and selectivity: that they cover the model, in a likely unit."""

from collections.abc import Iterator
from statistics import median

from yearclass.errors import InputError, Key, dotted
from yearclass.model.base import ZERO_TO_ONE, inclusive
from yearclass.model.checks import shared
from yearclass.model.checks.parameters import allowed_range
from yearclass.model.description import Description
from yearclass.model.ogive import Ogive
from yearclass.model.references import walk
from yearclass.model.tables import Table
from yearclass.model.tables.by_age import AgeCell, age_cells, age_rows
from yearclass.model.weights import TONNES, WeightTable

# The units of weight are 1000 apart, and no stock's weights at one age differ by nearly as much as this.
ANOTHER_UNIT = 100
USUAL_HEAVIEST, POSSIBLE_HEAVIEST = (2e-6, 0.1), (1e-7, 3.0)  # tonnes


def tabled(model: Description) -> Iterator[tuple[Key, Ogive | WeightTable, Table]]:
    for key, block in walk(model):
        if isinstance(block, Ogive | WeightTable) and block.data:
            yield (*key, "data"), block, block.data


def tables_by_year(model: Description) -> dict[Key, Table]:
    return {key: table for key, _, table in tabled(model) if "year" in table.columns}


def check_age_tables(model: Description) -> None:
    if model.unfished_years and not tables_by_year(model):
        raise InputError("has no effect, as no table goes by year", ("unfished_years",))
    for key, block, table in tabled(model):
        _check_cover(model, table, key)
        if isinstance(block, WeightTable):
            _check_weights(block, key)
        else:
            _check_curve(model, block, table, key)
    _check_units_agree(model)


def unusual_weights(model: Description) -> list[str]:
    return [
        f"{dotted(key)}: {doubt}"
        for key, block, _ in tabled(model)
        if isinstance(block, WeightTable) and (doubt := _doubt(block, USUAL_HEAVIEST))
    ]


def _check_cover(model: Description, table: Table, key: Key) -> None:
    shared.every_age(model, table, key)
    if "sex" in table.columns and not model.partition.sex:
        raise InputError("is by sex, but the partition has no sex", key)
    if "sex" in table.columns and (missing_sex := set(model.partition.sex) - set(table.columns["sex"])):
        raise InputError(f"is by sex, but has no {missing_sex.pop()}s", key)
    if "year" in table.columns:
        for name, span in (("years", model.years), ("unfished_years", model.unfished_years)):
            if span and (missing := set(inclusive(span)) - set(table.years)):
                raise InputError(f"year {min(missing)} is missing; {name} are {span[0]} to {span[1]}", key)


def _check_curve(model: Description, curve: Ogive, table: Table, key: Key) -> None:
    is_retention = key[0] == "selectivity" and any(key[1] == x.retention for x in model.fishery.values())
    allowed = ZERO_TO_ONE if is_retention or key[0] == "maturity" else allowed_range(model, key[:-1])
    for cell, value in age_cells(table):
        if curve.is_unscaled and value > allowed.high:
            advice = "; write a percentage as a proportion" * (allowed.high == 1 and value <= 100)
            raise InputError(f"{cell} is {value:g}, but it must be {allowed}{advice}", key)
    for (year, sex), row in age_rows(table).items() if curve.scale_to is not None else ():
        age = curve.scale_to if isinstance(curve.scale_to, int) else table.columns["age"][row.index(max(row))]
        if not row[age - model.partition.ages[0]]:
            raise InputError(f"{AgeCell(year, sex, age)} is 0, so it cannot be scaled to 1", key)


def _check_weights(weights: WeightTable, key: Key) -> None:
    usual = _usual(weights)
    for cell, value in age_cells(weights.data):
        typical = usual.get(cell.age, 0) / TONNES[weights.unit]
        # Fecundity at a young age can be all but nothing in some years.
        too_light = 0 < value < typical / ANOTHER_UNIT and "fecundity" not in key
        if too_light or (
            value > ANOTHER_UNIT * typical and ("fecundity" not in key or cell.age == max(usual))
        ):
            cause = f"{cell} is {value:g} {weights.unit}, but that age is usually about {typical:.3g}"
            raise InputError(f"{cause}; is it in another unit?", key)
    if doubt := _doubt(weights, POSSIBLE_HEAVIEST):
        raise InputError(doubt, key)


def _check_units_agree(model: Description) -> None:
    tables = [
        (key, _usual(block), block.unit) for key, block, _ in tabled(model) if isinstance(block, WeightTable)
    ]
    tables.sort(key=lambda each: each[0][0] != "weight")
    for key, usual, unit in tables[1:]:
        other, others = tables[0][:2]
        age = max(usual.keys() & others.keys(), default=None)
        if age is not None and not 1 / ANOTHER_UNIT < usual[age] / others[age] < ANOTHER_UNIT:
            ours, theirs = (f"{each[age] / TONNES[unit]:.3g} {unit}" for each in (usual, others))
            cause = f"age {age} is about {ours}, but {theirs} in {dotted(other[:-1])}"
            raise InputError(f"{cause}; is one of their units wrong?", key)


def _usual(weights: WeightTable) -> dict[int, float]:
    """The median tonnes at each age that has any weight."""
    by_age: dict[int, list[float]] = {}
    for cell, value in age_cells(weights.data):
        if value:
            by_age.setdefault(cell.age, []).append(value * TONNES[weights.unit])
    return {age: median(values) for age, values in by_age.items()}


def _doubt(weights: WeightTable, limits: tuple[float, float]) -> str | None:
    cell, heaviest = max(age_cells(weights.data), key=lambda each: each[1])
    if limits[0] <= heaviest * TONNES[weights.unit] <= limits[1]:
        return None
    return f"the heaviest fish, {cell}, weighs {heaviest:g} {weights.unit}; is that the table's unit?"
