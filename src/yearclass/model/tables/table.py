"""The form in which a model holds its data."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from yearclass.errors import Key
from yearclass.model.base import Block

# The settings that can hold a table.
TABLE_SETTINGS = ("data", "catch", "lengths", "matrix", "sd_at_age", "mean_at_age", "age_length_key")
ERROR_COLUMNS = ("sample_size", "cv", "sd")


class Table(Block):
    """Named columns of equal length. Its plain form is {"columns": {name: [values]}}.

    Rows are sorted by year, then sex (male first), then class. Every year has the same classes.
    """

    columns: dict[str, tuple[Any, ...]]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)

    def plain(self) -> Any:
        return {"columns": {name: list(values) for name, values in self.columns.items()}}

    @property
    def years(self) -> list[int]:
        return list(dict.fromkeys(self.columns["year"]))


def is_plain_table(value: Any) -> bool:
    return isinstance(value, Mapping) and set(value) == {"columns"} and isinstance(value["columns"], Mapping)


def holds_table(key: Key) -> bool:
    """Whether the setting at `key`, whose last part may be dotted as in a run, is one that holds a table."""
    return bool(key) and key[0] != "aliases" and str(key[-1]).rpartition(".")[2] in TABLE_SETTINGS
