"""Checks that tables of weight, maturity, M and selectivity cover the model, in a possible unit."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from yearclass.errors import InputError, Key, dotted
from yearclass.model.base import ZERO_TO_ONE, inclusive
from yearclass.model.biology import TONNES, WeightTable
from yearclass.model.checks import shared
from yearclass.model.checks.parameters import allowed_range
from yearclass.model.description import OBSERVED_SECTIONS, Description
from yearclass.model.ogive import Ogive
from yearclass.model.references import references, walk
from yearclass.model.tables import DataTable
from yearclass.model.tables.by_age import AgeCell, age_cells, age_rows

# The units of weight are 1000 apart, and no stock's weights at one age differ by nearly as much as this.
WEIGHT_UNIT_RATIO = 100
USUAL_HEAVIEST = (2e-6, 0.1)  # tonnes
POSSIBLE_HEAVIEST = (1e-7, 3.0)


def age_tables(model: Description) -> Iterator[tuple[Key, Ogive | WeightTable, DataTable]]:
    """Yield each table by age with its key and the block that holds it."""
    for key, block in walk(model):
        if isinstance(block, Ogive | WeightTable) and block.data:
            yield (*key, "data"), block, block.data


def tables_by_year(model: Description) -> dict[Key, DataTable]:
    return {key: table for key, _, table in age_tables(model) if "year" in table.columns}


def years_in_use(model: Description, key: Key) -> set[int] | None:
    """Return the years in which the table at `key` affects a fishery or a survey.

    None means that it describes the stock itself, and so matters in every year.
    """
    users = [key]
    if key[0] == "selectivity":
        users = [use.key for use in references(model.settings()) if use.target == key[:2]]
    years: set[int] = set()
    for user in users:
        section = str(user[0])
        name = str(user[1])
        if section in OBSERVED_SECTIONS:
            years.update(getattr(model, section)[name].data.years)
        elif section == "fishery" and (model.fishery[name].initial_F is None or "weight_at_age" in key):
            years.update(shared.fished_years(model, name))
        else:
            return None
    return years


def check_age_tables(model: Description) -> None:
    if model.unfished_years and not tables_by_year(model):
        raise InputError("has no effect, as no table goes by year", ("unfished_years",))
    for key, block, table in age_tables(model):
        shared.every_age(model, table, key)
        if "sex" in table.columns:
            _check_sexes(model, table, key)
        if "year" in table.columns:
            _check_years(model, table, key)
        if isinstance(block, WeightTable):
            _check_weights(block, key)
        else:
            _check_curve(model, block, table, key)
    _check_units_agree(model)


def median_tonnes(weights: WeightTable) -> dict[int, float]:
    """Return the median weight in tonnes at each age that has any weight above 0."""
    by_age = defaultdict(list)
    for cell, value in age_cells(weights.data):
        if value:
            by_age[cell.age].append(value * TONNES[weights.unit])
    return {age: median(values) for age, values in by_age.items()}


def unlikely_unit(weights: WeightTable, limits: tuple[float, float]) -> str | None:
    """Return a message if the heaviest fish lies outside `limits`, which are in tonnes."""
    cell, heaviest = max(age_cells(weights.data), key=lambda each: each[1])
    if limits[0] <= heaviest * TONNES[weights.unit] <= limits[1]:
        return None
    return f"the heaviest fish, {cell}, weighs {heaviest:g} {weights.unit}; is that the table's unit?"


def _check_sexes(model: Description, table: DataTable, key: Key) -> None:
    if not model.partition.sex:
        raise InputError("is by sex, but the partition has no sex", key)
    for sex in model.partition.sex:
        if sex not in table.columns["sex"]:
            raise InputError(f"is by sex, but has no {sex}s", key)


def _check_years(model: Description, table: DataTable, key: Key) -> None:
    advice = "where nothing was measured, copy the nearest year or give a mean, never 0"
    in_use = years_in_use(model, key)
    if in_use is not None:
        missing = in_use - set(table.years)
        if missing:
            raise InputError(f"year {min(missing)} is missing, but has a catch or data; {advice}", key)
        return
    for name, span in (("years", model.years), ("unfished_years", model.unfished_years or model.years)):
        missing = set(inclusive(span)) - set(table.years)
        if missing:
            raise InputError(
                f"year {min(missing)} is missing; {name} are {span[0]} to {span[1]}; {advice}", key
            )


def _check_curve(model: Description, curve: Ogive, table: DataTable, key: Key) -> None:
    retentions = [("selectivity", fishery.retention) for fishery in model.fishery.values()]
    is_proportion = key[:2] in retentions or key[0] == "maturity"
    allowed = ZERO_TO_ONE if is_proportion else allowed_range(model, key[:-1])
    for cell, value in age_cells(table):
        if curve.is_unscaled and value > allowed.high:
            cause = f"{cell} is {value:g}, but it must be {allowed}"
            if allowed.high == 1 and value <= 100:
                cause += "; write a percentage as a proportion"
            raise InputError(cause, key)
    if curve.scale_to is None:
        return
    youngest = model.partition.ages[0]
    for (year, sex), row in age_rows(table).items():
        age = curve.scale_to if isinstance(curve.scale_to, int) else youngest + row.index(max(row))
        if not row[age - youngest]:
            raise InputError(f"{AgeCell(year, sex, age)} is 0, so it cannot be scaled to 1", key)


def _check_weights(weights: WeightTable, key: Key) -> None:
    medians = median_tonnes(weights)
    for cell, value in age_cells(weights.data):
        typical = medians.get(cell.age, 0) / TONNES[weights.unit]
        too_light = 0 < value < typical / WEIGHT_UNIT_RATIO
        too_heavy = value > WEIGHT_UNIT_RATIO * typical
        if "fecundity" in key:  # which at a young age can be all but nothing in some years
            too_light = False
            too_heavy = too_heavy and cell.age == max(medians)
        if too_light or too_heavy:
            cause = f"{cell} is {value:g} {weights.unit}, but that age is usually about {typical:.3g}"
            raise InputError(f"{cause}; is it in another unit?", key)
    message = unlikely_unit(weights, POSSIBLE_HEAVIEST)
    if message:
        raise InputError(message, key)


def _check_units_agree(model: Description) -> None:
    """Compare each table of weights with the stock's, or with the first if the stock has none."""
    tables = {key: block for key, block, _ in age_tables(model) if isinstance(block, WeightTable)}
    if not tables:
        return
    reference_key = next((key for key in tables if key[0] == "weight"), next(iter(tables)))
    reference = median_tonnes(tables[reference_key])
    for key, weights in tables.items():
        medians = median_tonnes(weights)
        age = max(medians.keys() & reference.keys(), default=None)
        if age is None or 1 / WEIGHT_UNIT_RATIO < medians[age] / reference[age] < WEIGHT_UNIT_RATIO:
            continue
        ours = f"{medians[age] / TONNES[weights.unit]:.3g} {weights.unit}"
        theirs = f"{reference[age] / TONNES[weights.unit]:.3g} {weights.unit}"
        cause = f"age {age} is about {ours}, but {theirs} in {dotted(reference_key[:-1])}"
        raise InputError(f"{cause}; is one of their units wrong?", key)
