"""What a table by year and age gives each year, the unfished stock and the future."""

from yearclass.errors import Key
from yearclass.model.base import inclusive
from yearclass.model.tables import DataTable
from yearclass.model.tables.by_age import AgeRows, age_rows, mean_row
from yearclass.program.context import Context, Year


class AgeTables:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._rows: dict[Key, AgeRows] = {}

    def at(self, table: DataTable, key: Key, sex: str, year: Year) -> list[float]:
        if key not in self._rows:
            self._rows[key] = age_rows(table)
        context, rows, sex = self._context, self._rows[key], sex if "sex" in table.columns else ""
        if "year" not in table.columns:
            return rows[None, sex]
        if year is None:
            years = inclusive(context.model.unfished_years or (context.model.years[0],) * 2)
        elif year <= context.last_year or ((year, sex) in rows and context.future.history):
            years = range(year, year + 1)
        else:
            years = inclusive(context.future.average_years or (context.last_year,) * 2)
        return mean_row(rows, years, sex)
