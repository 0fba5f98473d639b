"""The form in which a model holds its data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd
from pydantic import PrivateAttr

from yearclass.errors import Key
from yearclass.model.base import Block

# The settings that can hold a table.
TABLE_SETTINGS = ("data", "catch", "lengths", "matrix", "sd_at_age", "mean_at_age", "age_length_key")
ERROR_COLUMNS = ("sample_size", "cv", "sd")
ROUNDING = 0.01 + 1e-12  # as in CASAL, proportions whose sum is this close to 1 are left as they stand


@dataclass(frozen=True)
class Origin:
    """The file that a table was read from, and the heading of its values. Either may be unknown.

    Only data warnings use it. It is not saved, and it does not make two tables unequal.
    """

    file: str | None = field(default=None, compare=False)
    heading: str | None = field(default=None, compare=False)


class DataTable(Block):
    """A table has named columns of equal length. Its plain form is {"columns": {name: [values]}}.

    Rows are sorted by year, then sex (male first), then class. Every year has the same classes.
    """

    columns: dict[str, tuple[Any, ...]]
    _origin: Origin = PrivateAttr(Origin())

    def frame(self) -> pd.DataFrame:
        """Return the table as a DataFrame."""
        return pd.DataFrame(self.columns)

    def plain(self) -> Any:
        return {"columns": {name: list(values) for name, values in self.columns.items()}}

    @property
    def years(self) -> list[int]:
        """The years that have rows, in order."""
        return list(dict.fromkeys(self.columns["year"]))

    @property
    def origin(self) -> Origin:
        """Where the table was read from."""
        return self._origin

    def with_origin(self, file: str | None, heading: str | None = None) -> Self:
        """Return a copy that records where it was read from."""
        copy = self.model_copy()
        copy._origin = Origin(file, heading)
        return copy


def is_plain_table(value: Any) -> bool:
    return isinstance(value, Mapping) and set(value) == {"columns"} and isinstance(value["columns"], Mapping)


def holds_table(key: Key) -> bool:
    """Say whether the setting at `key` holds a table. Its last part may be dotted, as in a run."""
    if not key or key[0] == "aliases":
        return False
    return str(key[-1]).split(".")[-1] in TABLE_SETTINGS
