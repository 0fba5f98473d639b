"""Files of parameter values: the free-parameter formats of CASAL and Casal2, and tables."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.errors import InputError, Key, YearclassWarning, suggest
from yearclass.files.tables import read_table
from yearclass.files.text import read_text
from yearclass.importing.blocks import WHOLE, Line
from yearclass.importing.reports import ADDRESS, Numbered, reported_points, split_reports
from yearclass.model import Assessment
from yearclass.model.tables.cells import as_r_names
from yearclass.model.tables.sheet import REMARKS, without_remarks

USUAL_DIGITS = 6
LOG_MARKER = "In a format suitable for -i"
YEAR_CLASS_KEYS = ("ycs_values", "recruitment_multipliers")
OTHER_SPELLINGS = {
    "ycs_values": "recruitment_multipliers",
    "recruitment_multipliers": "ycs_values",
    "process_error": "process_errors",
    "process_errors": "process_error",
}


def read_points(path: str | Path, model: Assessment) -> pd.DataFrame:
    """One row for each parameter set in a file, with our parameter names as the columns.

    CASAL's and Casal2's formats (those of -i, -o and samples.N, also found within a log) must give every
    estimated parameter; `attrs["digits"]` then says how many significant digits it has. A CSV or .xlsx table
    may give any parameters, under our names or theirs, where `recruitment.YCS[3]` is the third element.
    """
    if re.search(r"\.(csv|tsv|xls[xm]?)(#.*)?$", str(path), re.IGNORECASE):
        return _from_table(read_table(path), model, str(path))
    lines = numbered_lines(path)
    if logged := list(logged_points(lines)):
        return from_lines([logged[0][0], *(row for _, row in logged)], model, str(path))
    if reports := split_reports(lines):
        if not (reported := reported_points(reports)):
            raise InputError(
                "has no estimate_value, estimate_summary or mcmc_sample report", source=str(path)
            )
        return from_lines(reported, model, str(path))
    first = next((text for _, text in lines if text), "")
    if re.search('[,;"#]', first) or set(first.casefold().split()) & set(REMARKS):
        return _from_table(read_table(path), model, str(path))
    if model.numerics == "casal2":
        return from_lines([line for line in lines if line[1]], model, str(path))
    return from_lines(_until_blank(lines, str(path)), model, str(path))


def numbered_lines(path: str | Path) -> list[Numbered]:
    return [(number, text.strip()) for number, text in enumerate(read_text(Path(path)).split("\n"), start=1)]


def logged_points(lines: Sequence[Numbered]) -> Iterator[tuple[Numbered, Numbered]]:
    """The header and the values of each parameter set in CASAL's standard output."""
    filled = [line for line in lines if line[1]]
    for (_, text), header, row in zip(filled, filled[1:], filled[2:], strict=False):
        if text.startswith(LOG_MARKER):
            yield header, row


def significant_digits(words: Iterable[str]) -> int:
    """The precision to which numbers were printed. CASAL drops trailing zeros, so take the longest."""
    mantissas = (re.sub(r"\D", "", word.lower().partition("e")[0]).lstrip("0") for word in words)
    return max([USUAL_DIGITS, *map(len, mantissas)])


def from_lines(lines: Sequence[Numbered], model: Assessment, source: str) -> pd.DataFrame:
    """Parse a header and rows in either program's format."""
    if len(lines) < 2:
        raise InputError("needs a header of parameter names and a row of values", source=source)
    (number, header), *body = lines
    columns = _header(header.split(), model, f"{source}, line {number}")
    rows = [Line("", text.split(), f"{source}, line {at}") for at, text in body if text != header]
    points = pd.DataFrame([row.reals(len(columns), "parameter") for row in rows], columns=columns)
    points.attrs["digits"] = significant_digits(word for row in rows[:10] for word in row.values)
    return points


def _until_blank(lines: Sequence[Numbered], source: str) -> list[Numbered]:
    filled = [line for line in lines if line[1]]
    for position in range(2, len(filled)):
        if (number := filled[position][0]) > filled[position - 1][0] + 1:
            message = f"{source}: as in CASAL, the empty line ends the file, so line {number} on is not read"
            warnings.warn(message, YearclassWarning, stacklevel=3)
            return filled[:position]
    return filled


def _header(words: list[str], model: Assessment, source: str) -> list[str]:
    columns: list[str] = []
    for name, following in zip(words, [*words[1:], ""], strict=True):
        if WHOLE.fullmatch(name) and columns:
            continue
        rows, size = _resolve(name, model, source), int(following) if WHOLE.fullmatch(following) else 1
        if size != len(rows):
            raise InputError(f"{name} has {size} values here, but {len(rows)} in the model", source=source)
        if model.parameters[rows[0]].nuisance:
            raise InputError(f"{name} is a nuisance q in the model, so it takes no value", source=source)
        columns += rows
    _check_columns(columns, model, source)
    if missing := [name for name in model.parameters.estimated if name not in columns]:
        naming = {key: rows for key, rows in model.parameters.aliases.items() if missing[0] in rows}
        alias = min(naming, key=lambda key: len(naming[key]), default=missing[0])
        raise InputError(f"the header lacks {alias}, which the model estimates", source=source)
    return columns


def _resolve(name: str, model: Assessment, source: str) -> list[str]:
    table = model.parameters
    if name not in table.aliases and ADDRESS.fullmatch(name):  # Casal2 ignores the case of kinds and keys
        name = re.sub(r"^\w+|(?<=\]\.)\w+", lambda word: word[0].lower(), name)
    if name not in table.aliases and model.numerics == "casal2" and ADDRESS.fullmatch(name):
        return _respelt_address(name, model, source)
    element = re.fullmatch(r"(.+)\[(\d{1,9})\]", name)
    if name not in table and element and element[1] in table.aliases:
        rows, position = table.aliases[element[1]], int(element[2])
        by_label = [row for row in rows if table[row].label == position]
        if 1 <= position <= len(rows):
            return [rows[position - 1]]
        advice = f"; did you mean '{by_label[0]}'?" if by_label else ""
        raise InputError(f"{name} is not among positions 1 to {len(rows)}{advice}", source=source)
    try:
        return table.resolve(name)
    except InputError as error:
        raise InputError(f"the header does not match the model: {error.cause}", source=source) from None


def _respelt_address(address: str, model: Assessment, source: str) -> list[str]:
    """The rows of a Casal2 address that has no alias, if another version of Casal2 spelt it otherwise."""
    table = model.parameters
    stem, _, index = address.rstrip("}").partition("{")
    block, _, key = stem.rpartition("].")
    rows = table.aliases.get(f"{block}].{OTHER_SPELLINGS.get(key)}", [])
    if rows and index.isdigit() and key in YEAR_CLASS_KEYS:
        # Our labels are years of spawning, as those of ycs_values are.
        stock = next(x for x in model.partition.stocks if _is_of_stock(table[rows[0]].key, model, x))
        lag = 0 if key == "ycs_values" else model.recruitment_lag(stock)
        rows = [row for row in rows if table[row].label == int(index) - lag]
    elif index not in ("", "1"):
        rows = []
    if not rows and index == "1" and len(table.aliases.get(stem, ())) == 1:
        rows = table.aliases[stem]
    if rows:
        return rows
    advice = suggest(address, table.aliases)
    if not advice.endswith("?"):
        advice = "if the model does not estimate it, name it in a @profile block or under [aliases]"
    cause = f"the header does not match the model: there is no parameter '{address}'; {advice}"
    raise InputError(cause, source=source)


def _is_of_stock(key: Key, model: Assessment, stock: str) -> bool:
    recruitment = model.of_stock("recruitment", stock)[0]
    return key[: len(recruitment)] == recruitment


def _as_spelt(heading: str, model: Assessment) -> str:
    """As the model spells it, if only one name fits: R changes brackets, and people change case."""
    table = model.parameters
    elements = (f"{alias}[{n + 1}]" for alias, rows in table.aliases.items() for n in range(len(rows)))
    fitting = {
        name for name in (*table, *table.aliases, *elements) if as_r_names(name) == as_r_names(heading)
    }
    return fitting.pop() if len(fitting) == 1 else heading


def _check_columns(columns: list[str], model: Assessment, source: str) -> None:
    for position, name in enumerate(columns):
        if name in columns[:position]:
            raise InputError(f"the header gives {name} twice", source=source)
        if leader := model.parameters.follows(name):
            raise InputError(f"{name} follows {leader} in the model, so it takes no value", source=source)


def _from_table(table: pd.DataFrame, model: Assessment, source: str) -> pd.DataFrame:
    table, columns = without_remarks(table), []
    for name in table.columns:
        first, *others = _resolve(_as_spelt(str(name), model), model, source)
        if others:
            cause = f"{name} has {len(others) + 1} elements; give each a column, such as '{first}'"
            raise InputError(cause, source=source)
        columns.append(first)
    _check_columns(columns, model, source)
    if table.empty:
        raise InputError("has no rows of values", source=source)
    values = table.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    for row, column in np.argwhere(~np.isfinite(values)):
        cell = table.iat[row, column]
        cause = f"{table.columns[column]} " + ("is empty" if pd.isna(cell) else f"is '{cell}', not a number")
        raise InputError(cause, source=f"{source}, line {table.index[row]}")
    return pd.DataFrame(values, columns=columns)
