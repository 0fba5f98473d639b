"""The rows that are estimated through others."""

from typing import Any, NamedTuple

from yearclass.model.parameter_table import ParameterTable
from yearclass.program.codes import code
from yearclass.program.records import Listed, Records
from yearclass.program.values import Values


class TransformationRecord(NamedTuple):
    type: int
    coordinates: Listed
    total: float
    first_result: int
    last_result: int
    has_jacobian: bool
    first_term: int
    last_term: int


class Transformations:
    def __init__(self, table: ParameterTable, values: Values) -> None:
        self._records = Records(TransformationRecord, "transformation")
        self.prior_term: dict[str, int] = {}  # for each coordinate, the row of its term of the Jacobian
        for each in table.transformed:
            terms = {name: values.computed(("prior", name)) for name in each.coordinates if each.has_jacobian}
            self.prior_term |= terms
            record = TransformationRecord(
                type=code(each.type, "transformation"),
                coordinates=tuple(map(values.row, each.coordinates)),
                total=each.total,
                first_result=values.row(each.results[0]),
                last_result=values.row(each.results[-1]),
                has_jacobian=each.has_jacobian,
                first_term=min(terms.values(), default=0),
                last_term=max(terms.values(), default=0),
            )
            self._records.append(record)

    def data(self) -> dict[str, Any]:
        return self._records.data()
