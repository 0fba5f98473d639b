"""The values that a run or a change gives to settings."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from yearclass.model.base import Block
from yearclass.model.tables.cells import is_blank
from yearclass.model.tables.sheet import Sheet


def as_plain(value: Any) -> Any:
    """Only dicts, lists, text and numbers, so that it can be compared and stored."""
    if isinstance(value, Block):
        return as_plain(value.plain())
    if isinstance(value, pd.DataFrame):
        columns = Sheet.of(value).columns.items()
        return {
            "columns": {
                name: [None if is_blank(x) else as_plain(x) for x in cells] for name, cells in columns
            }
        }
    if isinstance(value, Mapping | pd.Series):
        return {str(name): as_plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    raise ValueError(f"cannot hold {value}, which is a {type(value).__name__}")


Overrides = Annotated[dict[str, Any], BeforeValidator(as_plain)]
