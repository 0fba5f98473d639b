"""These functions say which rows of data an update needs, and add rows to a model's tables."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.assessment import Assessment
from yearclass.model.base import build
from yearclass.model.biology import Growth
from yearclass.model.changes.plain_settings import setting_at
from yearclass.model.checks.age_tables import tables_by_year, years_in_use
from yearclass.model.checks.data_warnings.shared import format_spans
from yearclass.model.covariates import acts_on_catchability
from yearclass.model.custom import CustomCall
from yearclass.model.description import OBSERVED_SECTIONS
from yearclass.model.effects import Covariate
from yearclass.model.fishery import Fishery
from yearclass.model.ogive import Shift
from yearclass.model.references import references, walk
from yearclass.model.tables import DataTable, own_catch_columns


@dataclass(frozen=True)
class NeededRows:
    """These are the new years for which one table, or one setting that goes by year, has no rows."""

    key: Key
    years: tuple[int, ...]
    required: bool  # if not, the model runs without them
    note: str

    def without(self, years: Collection[int]) -> Self:
        """Return what is still needed once `years` are given."""
        return replace(self, years=tuple(year for year in self.years if year not in years))


def needed_rows(model: Assessment, year: int) -> list[NeededRows]:
    """List the rows that the model lacks if it is to end in a later `year`, the required ones first."""
    new_years = tuple(range(model.years[1] + 1, year + 1))
    needs = []
    for key, block, data in data_by_year(model):
        required, note = _reason_for_rows(model, key, block)
        lag = block.lag if isinstance(block, Covariate) else 0
        years = tuple(each - lag for each in new_years)
        needs.append(NeededRows(key, years, required, note).without(years_of(data)))
        if lag:
            later = tuple(each for each in new_years if each > year - lag)
            note = "if it is known; with its lag, only projections use it"
            needs.append(NeededRows(key, later, False, note).without(years_of(data)))
    return sorted((each for each in needs if each.years), key=lambda each: not each.required)


def describe_rows(needs: Iterable[NeededRows]) -> str:
    """Return a line for each table."""
    return "\n".join(f"  {dotted(each.key)}: {format_spans(set(each.years))} ({each.note})" for each in needs)


def data_by_year(model: Assessment) -> Iterator[tuple[Key, Any, Any]]:
    """Yield the key of each table or setting that has data by year, with its block and those data."""
    blocks = dict(walk(model))
    for key, value in blocks.items():
        if not key or key[0] == "results":
            continue
        block = blocks[key[:-1]]
        is_table = isinstance(value, DataTable) and "year" in value.columns
        is_covariate = isinstance(block, Shift) and key[-1] == "covariate"
        is_rates = isinstance(block, Fishery) and key[-1] == "rates" and value
        if is_table or is_covariate or is_rates:
            yield key, block, value


def years_of(data: DataTable | Mapping[int, Any]) -> list[int]:
    """Return the years of a table, or of a setting that goes by year."""
    return data.years if isinstance(data, DataTable) else sorted(data)


def rows_of_years(data: DataTable | Mapping[int, Any], source_years: Mapping[int, int]) -> Any:
    """Return rows for each key of `source_years`, which copy those of its value where `data` has them."""
    if not isinstance(data, DataTable):
        return {year: data[source] for year, source in source_years.items() if source in data}
    columns: dict[str, list[Any]] = {name: [] for name in data.columns}
    for year, source in source_years.items():
        for row, row_year in enumerate(data.columns["year"]):
            if row_year == source:
                for name, column in columns.items():
                    column.append(year if name == "year" else data.columns[name][row])
    return columns


def stand_in_rows(model: Assessment, year: int) -> dict[str, Any]:
    """Return the required rows as copies of the last year's. They let an update be checked without data."""
    data = {key: value for key, _, value in data_by_year(model)}
    rows = {}
    for need in needed_rows(model, year):
        if need.required:
            latest = max(each for each in years_of(data[need.key]) if each <= model.years[1])
            rows[dotted(need.key)] = rows_of_years(data[need.key], dict.fromkeys(need.years, latest))
    return rows


def rows_from(source: Assessment, needs: Iterable[NeededRows]) -> dict[str, Any]:
    """Return the rows that another model has of those that are needed."""
    data = {key: value for key, _, value in data_by_year(source)}
    years_taken: dict[Key, dict[int, int]] = {}
    for need in needs:
        keys = [need.key]
        if need.key[0] == "fishery" and len(need.key) == 3:
            keys = [(*need.key[:2], "catch"), (*need.key[:2], "rates")]
        for key in keys:
            for year in years_of(data.get(key, {})):
                if year in need.years:
                    years_taken.setdefault(key, {})[year] = year
    return {dotted(key): rows_of_years(data[key], years) for key, years in years_taken.items()}


def add_rows(model: Assessment, settings: dict[str, Any], rows: Mapping[str, Any]) -> dict[Key, set[int]]:
    """Add `rows` to `settings`, an edited plain form of `model`. Return the years given for each table."""
    tables = {key: (block, data) for key, block, data in data_by_year(model)}
    for name, fishery in model.fishery.items():
        tables.setdefault(("fishery", name, "rates"), (fishery, {}))
    years_given: dict[Key, set[int]] = {}
    for name, given in rows.items():
        key = _key_of_table(name, tables)
        block, old = tables[key]
        try:
            new = _read_rows(model, key, block, given)
            setting_at(settings, key[:-1])[key[-1]] = _merge(old, new)
        except InputError as error:
            raise InputError(error.cause, key) from None
        # A catch will do in place of a rate, and a rate in place of a catch.
        satisfied = [(*key[:2], "catch"), (*key[:2], "rates")] if isinstance(block, Fishery) else [key]
        for each in satisfied:
            years_given.setdefault(each, set()).update(years_of(new))
    return years_given


def _reason_for_rows(model: Assessment, key: Key, block: Any) -> tuple[bool, str]:
    """Return whether new rows of a table are required, and a note on them for the user."""
    last = model.years[1]
    if isinstance(block, Fishery):
        return _reason_for_catches(block, str(key[-1]), last)
    if isinstance(block, Covariate):
        if acts_on_catchability(model, str(key[1])):
            return False, "the covariate of each new observation that has this catchability"
        return True, "the covariate"
    if isinstance(block, Shift):
        if last in block.covariate:
            return True, "the covariate of a shift"
        return False, f"if the curve is to shift; its covariate ends in {max(block.covariate)}"
    if isinstance(block, CustomCall):
        return True, "the series that the model's own Stan is given"
    if isinstance(block, Growth):
        return False, f"if lengths were measured; otherwise fill_outside = '{block.fill_outside}' applies"
    if key[0] in OBSERVED_SECTIONS and key[2:] == ("data",):
        return False, f"if there are new observations; the latest are of {block.data.years[-1]}"
    is_biology = key in tables_by_year(model) and years_in_use(model, key) is None
    if is_biology or _is_used_by_working_fishery(model, key):
        return True, "a value for each age; if none was measured, copy the last year or give a mean"
    return False, "for each year in which the data that use it have rows"


def _reason_for_catches(fishery: Fishery, field: str, last: int) -> tuple[bool, str]:
    given = fishery.rates if field == "rates" else fishery.catches
    if fishery.status_quo:
        return False, "if it is known; otherwise status_quo keeps the last rate of fishing"
    if last not in given:
        return False, f"if it fished; it has no row for {last} either"
    if field == "rates":
        return True, "a rate of fishing, or else a catch"
    return True, "the catch; write 0 if there was none"


def _is_used_by_working_fishery(model: Assessment, key: Key) -> bool:
    users = [key, *(use.key for use in references(model.settings()) if use.target == key[:2])]
    fisheries = [model.fishery[str(user[1])] for user in users if user[0] == "fishery"]
    last = model.years[1]
    return any(each.catches.get(last) or each.rates.get(last) for each in fisheries if not each.status_quo)


def _key_of_table(name: str, keys: Collection[Key]) -> Key:
    by_name = {dotted(key): key for key in keys}
    if name in by_name:
        return by_name[name]
    found = [key for key in keys if key[1:] in ((name, "catch"), (name, "data")) and key[0] != "selectivity"]
    if len(found) > 1:
        raise InputError(f"'{name}' could be {' or '.join(map(dotted, found))}; say which")
    if not found:
        raise InputError(f"there is no table by year called '{name}'; {suggest(name, by_name)}")
    return found[0]


def _read_rows(model: Assessment, key: Key, block: Any, given: Any) -> Any:
    """Read new rows as their block would read a whole table."""
    field = str(key[-1])
    settings = {**block.plain(), field: given}
    if isinstance(block, Fishery):
        settings.pop("log_F", None)
        name = key[1]
        settings = own_catch_columns({**dict.fromkeys(model.fishery), name: settings})[name]
    return getattr(build(type(block), settings), field)


def _merge(old: Any, new: Any) -> Any:
    """Return the plain form of the old rows and the new together, in order of year."""
    if not isinstance(old, DataTable):
        return dict(sorted({**old, **new}.items()))
    if set(new.columns) != set(old.columns):
        raise InputError(
            f"has the columns {', '.join(old.columns)}, but its new rows {', '.join(new.columns)}"
        )
    new_years = set(new.years)
    records = [record for record in _records(old) if record["year"] not in new_years]
    records = sorted([*records, *_records(new)], key=lambda record: record["year"])
    return {"columns": {name: [record[name] for record in records] for name in old.columns}}


def _records(table: DataTable) -> list[dict[str, Any]]:
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*table.columns.values(), strict=True)]
