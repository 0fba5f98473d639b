"""Tables of data, held long: one row per year, or per year and class."""

from typing import Any

import pandas as pd

from yearclass.model.base import Block


class Table(Block):
    """Named columns of equal length. Its plain form is {"columns": {name: [values]}}."""

    columns: dict[str, tuple[Any, ...]]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)


# Rows are sorted by year, then sex (male first), then class. Every year has the same classes.
CatchTable = Table  # year, catch
IndexTable = Table  # year, value, and one of cv, sd
CompositionTable = Table  # year, [sex], class, value, and one of sample_size, cv, sd
RecaptureTable = Table  # year, [sex], class, scanned, recaptured
LengthTable = Table  # year, age, length
