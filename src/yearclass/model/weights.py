"""Weight at age as a table, in the user's unit."""

from typing import Annotated, Literal

from yearclass.model.base import Block, by_category
from yearclass.model.tables import AgeTable

TONNES = {"g": 1e-6, "kg": 1e-3, "t": 1.0, "lb": 4.5359237e-4}


class WeightTable(Block):
    """This table gives the mean weight of one fish, by age and by year, in the user's unit."""

    data: AgeTable
    unit: Literal["g", "kg", "t", "lb"]


WeightTables = Annotated[
    WeightTable | dict[str, WeightTable], by_category(WeightTable, [*WeightTable.model_fields])
]
