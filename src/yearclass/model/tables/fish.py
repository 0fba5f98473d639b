"""Tables of fish that were both aged and measured."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, sorted_table
from yearclass.model.tables.table import Table

COUNT_HEADINGS = ("count", "number", "frequency", "n")


def _fish_table(given: Any, info: ValidationInfo) -> Table:
    sheet = Sheet.of(given)
    wide = {name: parts for name in sheet.columns if (parts := cells.class_heading(cells.heading(name)))}
    counted = [] if wide else [name for name in sheet.columns if cells.heading(name) in COUNT_HEADINGS][:1]
    labels = replace(sheet, columns={x: y for x, y in sheet.columns.items() if x not in (*wide, *counted)})
    found = labels.match(
        ("year", "length", *([] if wide else ["age"])), ("sex", *(["sample_size"] if wide else []))
    )
    n = len(sheet.lines)
    years, lengths = sheet.years(found["year"]), sheet.read(found["length"], cells.class_label)
    sexes = sheet.read(found["sex"], cells.sex) if "sex" in found else [""] * n
    ends = [parts.label for parts in wide.values()] or [*filter(cells.is_plus, sheet.columns[found["age"]])]
    _check_end_classes(sheet, [*map(_age, ends)], (info.data or {}).get("ages"))
    if wide:
        entries = _by_age_columns(sheet, wide, found)
    else:
        numbers = sheet.read(counted[0], cells.number) if counted else [1.0] * n
        entries = zip(range(n), sheet.read(found["age"], _age), numbers, strict=True)
    counts: dict[tuple[int, str, int, float], float] = defaultdict(float)
    for row, age, count in entries:
        if count:
            counts[years[row], sexes[row], age, lengths[row]] += count
    if not counts:
        raise sheet.error("has no data")
    named = zip(("year", "sex", "age", "length"), zip(*counts, strict=True), strict=True)
    columns = {name: column for name, column in named if column[0] != ""}
    order = [(year, sex != "male", *rest) for year, sex, *rest in counts]
    return sorted_table({**columns, "count": list(counts.values())}, order)


def _check_end_classes(sheet: Sheet, labels: list[int], ages: tuple[int, int] | None) -> None:
    """A last column, or an age such as 15+, may hold older fish, which the model must then pool too."""
    if labels and (ages is None or ages[1] > max(labels)):
        youngest = min(labels) if min(labels) < max(labels) else "YOUNGEST"
        raise sheet.error(
            f"ends at age {max(labels)}, which takes in older fish; set ages = [{youngest}, {max(labels)}]"
        )


def _age(cell: Any) -> int:
    return cells.whole(cells.class_label(cell))


def _by_age_columns(
    sheet: Sheet, wide: Mapping[str, cells.ClassHeading], found: Mapping[str, str]
) -> Iterator[tuple[int, int, float]]:
    """Each cell's row, age and number of fish. A row with a sample size is scaled to it."""
    for heading, parts in wide.items():
        if parts.sex or parts.unit == "length" or "." in parts.label:
            raise sheet.error(
                "should be an age alone; length and sex have columns of their own", column=heading
            )
    rows = zip(*(sheet.read(heading, cells.number) for heading in wide), strict=True)
    sizes = sheet.read(found["sample_size"], cells.precision) if "sample_size" in found else None
    for row, numbers in enumerate(rows):
        if not sizes and any(number % 1 for number in numbers):
            raise sheet.error(
                "holds fractions, so it needs a column sample_size; or give counts of fish", row
            )
        scale = sizes[row] / (sum(numbers) or 1) if sizes else 1
        for parts, number in zip(wide.values(), numbers, strict=True):
            yield row, _age(parts.label), number * scale


FishTable = Annotated[Table, PlainValidator(_fish_table)]  # year, [sex], age, length, count
