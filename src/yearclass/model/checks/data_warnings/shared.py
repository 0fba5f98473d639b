"""What the warnings about several kinds of table have in common."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from yearclass.model.tables import DataTable

_NINES = re.compile(r"9+\.?9+")  # 99, 999, 9.99 and so on
CODE_RATIO = 3


def format_spans(numbers: Iterable[int]) -> str:
    """Write whole numbers as in "2001-2003, 2007"."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def is_all_nines(value: float) -> bool:
    """Say whether a number is written as the usual codes for a missing value are."""
    return bool(_NINES.fullmatch(f"{value:.12g}"))


def find_missing_code(values: Sequence[float | None]) -> int | None:
    """Return the position of a value that is all nines and is far above all the others, if there is one."""
    numbers = {value for value in values if value}
    codes = {value for value in numbers if value > 1 and is_all_nines(value)}
    if not codes or codes == numbers or max(codes) <= CODE_RATIO * max(numbers - codes):
        return None
    return values.index(max(codes))


def source_file(table: DataTable) -> Path | None:
    """Return the file that a table was read from, in a form that does not depend on how it was named."""
    return Path(table.origin.file).resolve() if table.origin.file else None
