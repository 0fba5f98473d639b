"""What the results of all diagnostics share."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import pandas as pd

from yearclass.display import card

LONGEST_IN_NOTEBOOK = 200  # rows


class Diagnostic(ABC):
    title: ClassVar[str]

    @property
    @abstractmethod
    def verdict(self) -> str:
        """What was found, in a few sentences."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, the summary first."""

    def record(self) -> Any:
        """What the command's `--json` prints."""
        return self.tables()

    def _repr_html_(self) -> str:
        shown = {name: table for name, table in self.tables().items() if len(table) <= LONGEST_IN_NOTEBOOK}
        return card(self.title, self.verdict, shown)

    def __repr__(self) -> str:
        return f"{self.verdict}\n{next(iter(self.tables().values()))}"
