"""Read files of parameter values: the free-parameter formats of CASAL and Casal2, and tables."""

import re
import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.errors import InputError, Key, YearclassWarning, suggest
from yearclass.files.tables import read_table
from yearclass.importing.blocks import INTEGER, Line
from yearclass.importing.logs import (
    ADDRESS,
    NumberedLine,
    find_casal2_points,
    find_casal_points,
    is_casal_log,
    read_numbered_lines,
    significant_digits,
    split_reports,
)
from yearclass.model import Assessment
from yearclass.model.tables.cells import as_r_names
from yearclass.model.tables.sheet import REMARKS, without_remarks

YEAR_CLASS_KEYS = ("ycs_values", "recruitment_multipliers")
OTHER_SPELLINGS = {
    "ycs_values": "recruitment_multipliers",
    "recruitment_multipliers": "ycs_values",
    "process_error": "process_errors",
    "process_errors": "process_error",
}


def read_points(path: str | Path, model: Assessment) -> pd.DataFrame:
    """Return one row for each parameter set in a file, with our parameter names as the columns.

    CASAL's and Casal2's formats (those of -i, -o and samples.N, also found within a log) must give every
    estimated parameter; `attrs["digits"]` then says how many significant digits it has. A CSV or .xlsx table
    may give any parameters, under our names or theirs, where `recruitment.YCS[3]` is the third element.
    """
    source = str(path)
    if re.search(r"\.(csv|tsv|xls[xm]?)(#.*)?$", source, re.IGNORECASE):
        return _from_table(read_table(path), model, source)
    lines = read_numbered_lines(path)
    if is_casal_log(lines):
        return parse_points(find_casal_points(lines), model, source)
    reports = split_reports(lines)
    if reports:
        header_and_rows = find_casal2_points(reports)
        if not header_and_rows:
            raise InputError("has no estimate_value, estimate_summary or mcmc_sample report", source=source)
        return parse_points(header_and_rows, model, source)
    filled = [line for line in lines if line.text]
    if filled and _is_table_header(filled[0].text):
        return _from_table(read_table(path), model, source)
    if model.numerics != "casal2":
        filled = _until_empty_line(filled, source)
    return parse_points(filled, model, source)


def parse_points(lines: Sequence[NumberedLine], model: Assessment, source: str) -> pd.DataFrame:
    """Parse a header and rows in either program's format. The header may be repeated among the rows."""
    if len(lines) < 2:
        raise InputError("needs a header of parameter names and a row of values", source=source)
    header, *body = lines
    columns = _parse_header(header.text.split(), model, f"{source}, line {header.number}")
    rows = [
        Line("", text.split(), f"{source}, line {number}") for number, text in body if text != header.text
    ]
    points = pd.DataFrame([row.numbers(len(columns), "parameter") for row in rows], columns=columns)
    points.attrs["digits"] = significant_digits(word for row in rows[:10] for word in row.values)
    return points


def _is_table_header(text: str) -> bool:
    has_separator = re.search('[,;"#]', text) is not None
    return has_separator or any(word in REMARKS for word in text.casefold().split())


def _until_empty_line(filled: list[NumberedLine], source: str) -> list[NumberedLine]:
    """Return the lines before the first gap among the rows, which is where CASAL stops reading."""
    for position in range(2, len(filled)):
        number = filled[position].number
        if number > filled[position - 1].number + 1:
            message = f"{source}: as in CASAL, the empty line ends the file, so line {number} on is not read"
            warnings.warn(message, YearclassWarning, stacklevel=3)
            return filled[:position]
    return filled


def _parse_header(words: list[str], model: Assessment, source: str) -> list[str]:
    """Return our name for each value of a row. In CASAL's header, a vector's length follows its name."""
    columns: list[str] = []
    for name, following in pairwise([*words, ""]):
        if INTEGER.fullmatch(name) and columns:
            continue
        rows = _resolve(name, model, source)
        size = int(following) if INTEGER.fullmatch(following) else 1
        if size != len(rows):
            raise InputError(f"{name} has {size} values here, but {len(rows)} in the model", source=source)
        if model.parameters[rows[0]].nuisance:
            raise InputError(f"{name} is a nuisance q in the model, so it takes no value", source=source)
        columns += rows
    _check_columns(columns, model, source)
    missing = [name for name in model.parameters.estimated if name not in columns]
    if missing:
        aliases = model.parameters.aliases
        candidates = [alias for alias in aliases if missing[0] in aliases[alias]]
        narrowest = min(candidates, key=lambda alias: len(aliases[alias]), default=missing[0])
        raise InputError(f"the header lacks {narrowest}, which the model estimates", source=source)
    return columns


def _resolve(name: str, model: Assessment, source: str) -> list[str]:
    """Return the parameters that a name in a header stands for."""
    table = model.parameters
    if name not in table.aliases and ADDRESS.fullmatch(name):
        # Casal2 ignores the case of kinds and keys.
        name = re.sub(r"^\w+|(?<=\]\.)\w+", lambda word: word[0].lower(), name)
        if name not in table.aliases and model.numerics == "casal2":
            return _resolve_other_spelling(name, model, source)
    element = re.fullmatch(r"(.+)\[(\d{1,9})\]", name)
    if name not in table and element and element[1] in table.aliases:
        rows = table.aliases[element[1]]
        position = int(element[2])
        if 1 <= position <= len(rows):
            return [rows[position - 1]]
        by_label = [row for row in rows if table[row].label == position]
        advice = f"; did you mean '{by_label[0]}'?" if by_label else ""
        raise InputError(f"{name} is not among positions 1 to {len(rows)}{advice}", source=source)
    try:
        return table.resolve(name)
    except InputError as error:
        raise InputError(f"the header does not match the model: {error.cause}", source=source) from None


def _resolve_other_spelling(address: str, model: Assessment, source: str) -> list[str]:
    """Return the parameters of a Casal2 address that another version of Casal2 spelt differently."""
    table = model.parameters
    stem, _, index = address.rstrip("}").partition("{")
    block, _, key = stem.rpartition("].")
    rows = table.aliases.get(f"{block}].{OTHER_SPELLINGS.get(key)}") or table.aliases.get(stem, [])
    if rows and index.isdigit() and key in YEAR_CLASS_KEYS:
        # Our labels are years of spawning, as those of ycs_values are.
        lag = 0 if key == "ycs_values" else _recruitment_lag(model, table[rows[0]].key)
        rows = [row for row in rows if table[row].label == int(index) - lag]
    elif index and (index != "1" or len(rows) > 1):
        rows = []
    if rows:
        return rows
    cause = f"the header does not match the model: there is no parameter '{address}'"
    advice = "if the model does not estimate it, name it in a @profile block or under [aliases]"
    suggestion = suggest(address, table.aliases)
    if suggestion.endswith("?"):
        advice = f"{advice}; or {suggestion}"
    raise InputError(f"{cause}; {advice}", source=source)


def _recruitment_lag(model: Assessment, key: Key) -> int:
    """Return the years from spawning to recruitment, in the stock whose year classes are at `key`."""
    for stock in model.partition.stocks:
        recruitment_key = model.of_stock("recruitment", stock)[0]
        if key[: len(recruitment_key)] == recruitment_key:
            return model.recruitment_lag(stock)
    raise InputError("is not a year class, though its alias is that of one", key)


def _match_heading(heading: str, model: Assessment) -> str:
    """Return the model's spelling of a heading, since R changes brackets and people change case."""
    table = model.parameters
    names = {*table, *table.aliases}
    for alias, rows in table.aliases.items():
        names.update(f"{alias}[{position}]" for position in range(1, len(rows) + 1))
    matches = [name for name in names if as_r_names(name) == as_r_names(heading)]
    return matches[0] if len(matches) == 1 else heading


def _check_columns(columns: list[str], model: Assessment, source: str) -> None:
    for position, name in enumerate(columns):
        if name in columns[:position]:
            raise InputError(f"the header gives {name} twice", source=source)
        leader = model.parameters.follows(name)
        if leader:
            raise InputError(f"{name} follows {leader} in the model, so it takes no value", source=source)


def _from_table(table: pd.DataFrame, model: Assessment, source: str) -> pd.DataFrame:
    table = without_remarks(table)
    columns = []
    for name in table.columns:
        first, *others = _resolve(_match_heading(str(name), model), model, source)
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
