"""Warnings about observed series, their precision, their ageing error and their keys."""

from collections.abc import Iterator
from itertools import combinations
from statistics import median

import numpy as np

from yearclass.errors import Key, dotted
from yearclass.model.ageing import AgeingError
from yearclass.model.checks import shared
from yearclass.model.checks.data_warnings.shared import find_missing_code, format_spans, source_file
from yearclass.model.description import OBSERVED_SECTIONS, Description
from yearclass.model.observations import ByClass
from yearclass.model.references import walk
from yearclass.model.tables import DataTable, cells
from yearclass.model.tables.by_age import age_rows
from yearclass.model.tables.keys import key_rows, row_name

LARGEST_CV = 2.5  # a composition's sparse cells can have more, so it is judged by its best ones
LARGEST_PRIOR_CV = 19  # vague priors with a cv of 10 are in use
SUM_TOLERANCE = 0.02  # of a row of chances
HALF_YEAR_TOLERANCE = 0.06

_MEASURE_OF_HEADING = {"biomass": "biomass", "number": "numbers", "numbers": "numbers", "count": "numbers"}


def observation_warnings(model: Description) -> Iterator[str]:
    for key, block in walk(model):
        if isinstance(block, AgeingError):
            yield from _ageing_error(model, block, key)
        if isinstance(block, ByClass) and block.age_length_key:
            yield from _incomplete_key(model, block, block.age_length_key, (*key, "age_length_key"))
    yield from _percentages(model)
    yield from _length_units(model)
    yield from _missing_codes(model)
    yield from _index_headings(model)
    yield from _file_fitted_twice(model)


def _ageing_error(model: Description, error: AgeingError, key: Key) -> Iterator[str]:
    if isinstance(error.matrix, DataTable):
        yield from _ageing_table_sums(model, error.matrix, (*key, "matrix"))
    elif error.matrix is not None:
        yield from _ageing_matrix_sums(np.array(error.matrix), (*key, "matrix"))
    if error.mean_at_age:
        yield from _half_year_bias(model, error.mean_at_age, (*key, "mean_at_age"))


def _ageing_matrix_sums(matrix: np.ndarray, key: Key) -> Iterator[str]:
    sums = matrix.sum(axis=1)
    wrong = np.flatnonzero(np.abs(sums - 1) > SUM_TOLERANCE)
    if not len(wrong):
        return
    lowest = f"{sums[wrong].min():.3g}"
    highest = f"{sums[wrong].max():.3g}"
    totals = lowest if lowest == highest else f"{lowest} to {highest}"
    is_transposed = np.allclose(matrix.sum(axis=0), 1, atol=SUM_TOLERANCE)
    cause = "its columns do, so it may be transposed" if is_transposed else "each fish is read as one age"
    yield f"rows {format_spans(wrong + 1)} of {dotted(key)} sum to {totals}, not 1; {cause}"


def _row_sums(model: Description, key_table: DataTable) -> dict[int | None, dict[int, float]]:
    """Return the sum of a key's chances, by year (None if it has no years) and true age."""
    sums = {}
    for year in key_table.years if "year" in key_table.columns else [None]:
        sums[year] = dict(zip(model.partition.age_range, map(sum, key_rows(key_table, year)), strict=True))
    return sums


def _ageing_table_sums(model: Description, table: DataTable, key: Key) -> Iterator[str]:
    sums: dict[str, float] = {}
    for year, by_age in _row_sums(model, table).items():
        sums |= {row_name(year, age): total for age, total in by_age.items()}
    lowest = min(sums, key=sums.__getitem__)
    if sums[lowest] < 1 - SUM_TOLERANCE:
        yield f"the chances for {lowest} in {dotted(key)} sum to {sums[lowest]:.3g}, not 1"


def _incomplete_key(model: Description, series: ByClass, table: DataTable, key: Key) -> Iterator[str]:
    """Only the youngest fish can fall below the length classes, and only the oldest above them."""
    may_be_shorter = not series.minus_group and min(table.columns["class"]) > 0
    may_be_longer = not series.plus_group
    for year, sums in _row_sums(model, table).items():
        # Where the classes are narrow at both ends, no age need lie wholly within them.
        enough = 0.9 if may_be_shorter and may_be_longer else 1 - SUM_TOLERANCE
        complete = [age for age, total in sums.items() if total >= enough]
        for age, total in sums.items():
            is_below = may_be_shorter and age < min(complete, default=age)
            is_above = may_be_longer and age > max(complete, default=age)
            if age not in complete and not is_below and not is_above:
                yield (
                    f"the chances for {row_name(year, age)} in {dotted(key)} sum to {total:.3g}, not 1, so "
                    "the other fish of that age are lost; each row gives the lengths of one true age"
                )
                return


def _half_year_bias(model: Description, means: DataTable, key: Key) -> Iterator[str]:
    """Stock Synthesis counts a reading from the middle of the year, and so adds a half to every mean."""
    for row in age_rows(means).values():
        biases = np.array(row) - model.partition.age_range
        # True bias grows with age, so even a biased table begins near a half.
        is_half = np.abs(biases - 0.5) < HALF_YEAR_TOLERANCE
        if is_half[0] or is_half.mean() > 0.5:
            yield (
                f"{dotted(key)} is the true age plus a half, which makes half of the fish a year older; "
                "Stock Synthesis writes its mean readings so, and 0.5 must be subtracted from them"
            )
            return


def _percentages(model: Description) -> Iterator[str]:
    for key, cv in (_cvs_of_data(model) | _cvs_of_parameters(model)).items():
        if cv > LARGEST_CV:
            advice = f"{cv:g}% is written {cv / 100:g}"
            yield f"{dotted(key)} has a cv of {cv:g}, which looks like a percentage; {advice}"


def _cvs_of_data(model: Description) -> dict[Key, float]:
    cvs = {}
    for key, value in walk(model):
        if isinstance(value, DataTable):
            column = [cv for cv in value.columns.get("cv", ()) if cv]
            if column:
                cvs[key] = float(np.quantile(column, 0.1)) if "class" in value.columns else max(column)
        elif key[-1:] == ("cv",) and isinstance(value, float) and "prior" not in key:
            cvs[key] = value
    return cvs


def _cvs_of_parameters(model: Description) -> dict[Key, float]:
    indices_with_cv = [name for name, index in model.index.items() if "cv" in index.data.columns]
    process_errors = [("index", name, "process_error") for name in indices_with_cv]
    cvs = {}
    for row in model.parameters.values():
        if row.key in process_errors or row.key[-1] in ("cv", "cv_youngest", "cv_oldest"):
            cvs[row.key] = row.value
        if row.prior and isinstance(row.prior.cv, float) and row.prior.cv > LARGEST_PRIOR_CV:
            cvs[*row.key, "prior"] = row.prior.cv
    return cvs


def _length_units(model: Description) -> Iterator[str]:
    longest = shared.largest_mean_length(model)
    for key, edges in walk(model):
        if key[-1:] != ("length_edges",) or not edges or not longest:
            continue
        is_above = median(edges) > 2 * longest
        is_below = max(edges) < longest / 6
        if is_above or is_below:
            yield (
                f"the length classes of {dotted(key[:-1])}, {edges[0]:g}-{edges[-1]:g}, lie far "
                f"{'above' if is_above else 'below'} the largest mean length (Linf), {longest:g}; "
                "are both in the same unit?"
            )


def _missing_codes(model: Description) -> Iterator[str]:
    for key, table in walk(model):
        if not isinstance(table, DataTable) or "year" not in table.columns:
            continue
        is_series = len(key) == 3 and key[0] in OBSERVED_SECTIONS and key[2] == "data"
        if not is_series and key[-1] != "lengths":
            continue
        for name in ("value", "sd", "sample_size", "age", "length"):
            row = find_missing_code(table.columns.get(name, ()))
            if row is not None:
                yield (
                    f"{dotted(key)} has {table.columns[name][row]:.10g} as its {name} in "
                    f"{table.columns['year'][row]}; is it a code for a missing value?"
                )


def _index_headings(model: Description) -> Iterator[str]:
    for name, index in model.index.items():
        heading = index.data.origin.heading or ""
        if _MEASURE_OF_HEADING.get(cells.heading(heading), index.measure) != index.measure:
            yield (
                f"index.{name} has measure = '{index.measure}', but its column is headed '{heading}'; "
                "change the measure, or head the column 'value'"
            )


def _file_fitted_twice(model: Description) -> Iterator[str]:
    files = {}
    for section in OBSERVED_SECTIONS:
        for name, series in getattr(model, section).items():
            if source_file(series.data) and getattr(series, "likelihood_multiplier", 1) >= 1:
                files[f"{section}.{name}"] = source_file(series.data)
    for first, second in combinations(files, 2):
        if files[first] == files[second]:
            yield f"{first} and {second} name the same file, so its data are fitted twice"
