"""Tables of data are accepted as people write them, and held with one row for each value."""

from yearclass.model.tables.by_age import AgeTable
from yearclass.model.tables.by_class import CompositionTable, LengthTable, RecaptureTable
from yearclass.model.tables.by_year import (
    CatchTable,
    CovariateTable,
    IndexTable,
    SeriesTable,
    SsbTable,
    own_catch_columns,
)
from yearclass.model.tables.fish import FishTable
from yearclass.model.tables.keys import KeyTable
from yearclass.model.tables.table import DataTable

__all__ = [
    "AgeTable",
    "CatchTable",
    "CompositionTable",
    "CovariateTable",
    "DataTable",
    "FishTable",
    "IndexTable",
    "KeyTable",
    "LengthTable",
    "RecaptureTable",
    "SeriesTable",
    "SsbTable",
    "own_catch_columns",
]
