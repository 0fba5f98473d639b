"""Warnings about catches, and about the samples that are taken from them."""

from collections.abc import Iterator
from itertools import combinations

from yearclass.model.age_length import AgeLength
from yearclass.model.checks import shared
from yearclass.model.checks.data_warnings.biology import heaviest_fish
from yearclass.model.checks.data_warnings.shared import find_missing_code, format_spans, source_file
from yearclass.model.description import Description
from yearclass.model.fishery import Fishery
from yearclass.model.observations import Composition, Index
from yearclass.model.tables import cells

# The largest catch, as a share of B0, beyond which its unit is in doubt.
SMALLEST_PEAK_CATCH = 1 / 2000
LARGEST_PEAK_CATCH = 5
YEAR_CLASSES_IN_B0 = 5  # B0 is of the order of this many year classes, each grown to full weight
RUN_DOWN = 1 / 50  # a fishery has ended if its last catch is this share of its largest
_HEADINGS_IN_TONNES = ("tonnes", "catch.t", "catch..t.", "catch..tonnes.")


def catch_warnings(model: Description) -> Iterator[str]:
    for name, fishery in model.fishery.items():
        yield from _missing_rows(model, name)
        yield from _misleading_column(name, fishery)
    yield from _column_taken_twice(model)
    yield from _samples_of_no_catch(model)
    yield from _indices_of_the_catch(model)
    yield from _catch_unit(model)


def _years_with_rows(fishery: Fishery) -> set[int]:
    return {*fishery.catch.years, *fishery.rates}


def _sampled_years(series: Index | Composition | AgeLength) -> set[int]:
    """Return the years in which a series found fish. A sample size of 0 switches a year off."""
    columns = series.data.columns
    amounts = columns["count" if isinstance(series, AgeLength) else "value"]
    sample_sizes = columns.get("sample_size", [1] * len(amounts))
    rows = zip(columns["year"], amounts, sample_sizes, strict=True)
    return {year for year, amount, sample_size in rows if amount and sample_size}


def _series_from_fisheries(model: Description) -> dict[str, Index | Composition | AgeLength]:
    series: dict[str, Index | Composition | AgeLength] = {}
    for section in ("index", "composition", "age_length"):
        for name, block in getattr(model, section).items():
            if block.fishery:
                series[f"{section}.{name}"] = block
    return series


def _missing_rows(model: Description, name: str) -> Iterator[str]:
    """Find the years that have no row, although the fishery seems to have worked in them."""
    fishery = model.fishery[name]
    given = _years_with_rows(fishery)
    sampled: set[int] = set()
    for series in _series_from_fisheries(model).values():
        if name in series.fishery:
            with_rows = [_years_with_rows(model.fishery[each]) for each in series.fishery]
            sampled |= set(series.data.years).difference(*with_rows)
    gaps = set(range(min(given), max(given))) - given if given else set()
    missing = sampled | gaps
    later = range(max(given, default=model.years[1]) + 1, model.years[1] + 1)
    if fishery.status_quo:
        missing -= set(later)
    elif missing & set(later) or not _has_ended(model, fishery, later.start):
        missing |= set(later)
    if missing:
        cause = f"fishery.{name} has no catch row for {format_spans(missing)}"
        if sampled:
            cause += f", though its catch was sampled in {format_spans(sampled)}"
        yield f"{cause}; add the rows, with 0 only if nothing was caught"


def _has_ended(model: Description, fishery: Fishery, year: int) -> bool:
    """Say whether another fishery takes over in `year`, or this one's catch had run down by then."""
    catches = fishery.catch.columns["catch"]
    if catches and catches[-1] <= RUN_DOWN * max(catches):
        return True
    return any(min(_years_with_rows(other), default=0) == year for other in model.fishery.values())


def _misleading_column(name: str, fishery: Fishery) -> Iterator[str]:
    heading = fishery.catch.origin.heading or ""
    if fishery.measure == "numbers" and cells.as_r_names(cells.heading(heading)) in _HEADINGS_IN_TONNES:
        yield f"fishery.{name} has measure = 'numbers', but its catch is headed '{heading}'"
    columns = fishery.catch.columns
    row = find_missing_code(columns["catch"])
    if row is not None:
        yield (
            f"fishery.{name} has a catch of {columns['catch'][row]:.10g} in {columns['year'][row]}; "
            "is it a code for a missing value?"
        )


def _column_taken_twice(model: Description) -> Iterator[str]:
    for first, second in combinations(model.fishery, 2):
        one = model.fishery[first].catch
        other = model.fishery[second].catch
        is_same_file = source_file(one) is not None and source_file(one) == source_file(other)
        if is_same_file and one.origin.heading == other.origin.heading and any(one.columns["catch"]):
            yield (
                f"fishery.{first} and fishery.{second} each take the whole column '{one.origin.heading}' of "
                f"{one.origin.file}, so that catch is removed twice; give each a column headed by its name"
            )


def _samples_of_no_catch(model: Description) -> Iterator[str]:
    """Find samples from a catch that is written as 0. Years with no row at all are named elsewhere."""
    for name, series in _series_from_fisheries(model).items():
        with_rows = set().union(*(_years_with_rows(model.fishery[each]) for each in series.fishery))
        years = _sampled_years(series) & with_rows & shared.years_without_fishing(model, series.fishery)
        if years:
            yield (
                f"{name} has fish from {format_spans(years)}, when the catch of "
                f"{' and '.join(series.fishery)} is 0, so the model expects none and cannot fit them; "
                "give the catch, or leave out those samples"
            )


def _indices_of_the_catch(model: Description) -> Iterator[str]:
    """An index that names a fishery measures its catch, which says nothing of abundance if it is given."""
    for name, index in model.index.items():
        if not index.fishery or index.part == "discarded":
            continue
        fisheries = [model.fishery[each] for each in index.fishery]
        is_given = all(each.measure == index.measure and not each.rates for each in fisheries)
        if index.catchability or (is_given and index.part == "landed"):
            yield (
                f"index.{name} names a fishery, so it is fitted to that fishery's catch, not to abundance; "
                "for a CPUE, leave out fishery and give its selectivity, and its step if there are several"
            )


def _catch_unit(model: Description) -> Iterator[str]:
    heaviest = max(heaviest_fish(model).values(), default=0)
    unfished_biomass = _rough_unfished_biomass(model, heaviest)
    catches = []
    for name, fishery in model.fishery.items():
        # A fish in the catch is taken to be half as heavy as the heaviest.
        tonnes_per_unit = 1 if fishery.measure == "biomass" else heaviest / 2
        catches += [(catch * tonnes_per_unit, name, year) for year, catch in fishery.catches.items()]
    if not unfished_biomass or not catches:
        return
    tonnes, name, year = max(catches)
    share = tonnes / unfished_biomass
    if share > LARGEST_PEAK_CATCH or 0 < share < SMALLEST_PEAK_CATCH:
        fishery = model.fishery[name]
        unit = "tonnes" if fishery.measure == "biomass" else "single fish"
        yield (
            f"the largest catch, {fishery.catches[year]:.10g} by fishery.{name} in {year}, is far too "
            f"{'large' if share > 1 else 'small'} for a B0 of about {unfished_biomass:.0f} tonnes; "
            f"is the catch in {unit}?"
        )


def _rough_unfished_biomass(model: Description, heaviest: float) -> float:
    """Return the order of all stocks' B0 in tonnes at the start values, or 0 if it cannot be told."""
    per_recruit = YEAR_CLASSES_IN_B0 * heaviest
    tonnes_per_unit = {"B0": 1, "Bmean": 1, "R0": per_recruit, "Rmean": per_recruit}
    if model.two_stocks:
        total = model.parameters.get("two_stocks.total")
        return total.value * tonnes_per_unit[model.two_stocks.size] if total else 0
    rows = [row for row in model.parameters.values() if row.key[0] == "recruitment"]
    sizes = [row.value * tonnes_per_unit[str(row.key[-1])] for row in rows if row.key[-1] in tonnes_per_unit]
    return sum(sizes) if len(sizes) == len(model.partition.stocks) and all(sizes) else 0
