"""Casal2's blocks and tables. Whatever is read is marked, so that nothing can be passed over unnoticed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from yearclass.errors import InputError, suggest
from yearclass.importing.blocks import InputBlock, Line

ADDRESSING = ("estimate", "parameter_transformation", "time_varying", "additional_prior")


@dataclass
class Casal2Table:
    source: str
    rows: list[Line] = field(default_factory=list)
    read: bool = False

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.source)

    def header_and_rows(self) -> tuple[Line, list[Line]]:
        """The header, and the rows, each of which must be as long."""
        header, *rows = self.rows
        for row in rows:
            row.words(len(header.values), "column")
        return header, rows

    def by_year(self, years: Sequence[int], widths: Collection[int], each: str) -> dict[int, list[float]]:
        """The numbers that follow each of `years`, which start the rows; they must number one of `widths`."""
        rows: dict[int, list[float]] = {}
        for row in self.rows:
            year, numbers = row.to_integer(row.values[0]), row.numbers()[1:]
            if year in rows or year not in years:
                raise row.error(f"{year} " + ("is given twice" if year in rows else "is not among the years"))
            if len(numbers) not in widths:
                wanted = " or ".join(map(str, sorted(set(widths))))
                raise row.error(f"needs {wanted} values after the year, {each}, but has {len(numbers)}")
            rows[year] = numbers
        if missing := [year for year in years if year not in rows]:
            raise self.error(f"has no row for {missing[0]}")
        return {year: rows[year] for year in years}


@dataclass
class Casal2Block(InputBlock):
    """`name` is the block's kind, such as process. It and the keys are in lower case."""

    tables: dict[str, Casal2Table] = field(default_factory=dict)
    used: bool = False
    requested_keys: set[str] = field(default_factory=set)  # keys, to suggest one in place of a misspelling

    def __contains__(self, name: str) -> bool:
        self.requested_keys.add(name)
        return name in self.lines

    def __getitem__(self, name: str) -> Line:
        if name not in self:
            unread = [
                key for key, line in self.lines.items() if not line.read and key not in self.requested_keys
            ]
            advice = suggest(name, unread).replace("did you mean", "is that what is meant by")
            raise self.error(f"needs '{name}'" + f"; {advice}" * advice.endswith("?"))
        return self.lines[name]

    @property
    def type(self) -> str:
        return self.word("type").lower()

    def keyword(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        """A keyword, in any case, of those that we support."""
        if default is not None and name not in self:
            return default
        if (word := self.word(name).lower()) not in choices:
            raise self[name].error(f"'{word}' is not supported; {suggest(word, choices)}")
        return word

    def spelling(self, *names: str) -> str:
        """Which of a key's spellings, today's first, the block uses."""
        return self.any_of(*names) or names[0]

    def table(self, *names: str) -> Casal2Table:
        self.requested_keys.update(names)
        table = next((self.tables[name] for name in names if name in self.tables), None)
        if table is None or not table.rows:
            raise self.error(f"needs 'table {names[0]}', with rows")
        table.read = True
        return table

    def one_or_each(self, name: str, count: int, each: str) -> list[str]:
        """A list that may be one value for all."""
        words = self[name].words()
        return words * count if len(words) == 1 else self[name].words(count, each)

    def require_value(self, name: str, value: float | bool, what: str) -> None:
        """Accept a setting that we lack, so long as it has the value that turns it off."""
        if (self.boolean(name, value) if isinstance(value, bool) else self.number(name, value)) != value:
            raise self[name].error(f"{what} is not supported")

    def check_all_read(self) -> None:
        entries: list[tuple[str, Line | Casal2Table]] = [*self.lines.items(), *self.tables.items()]
        for name, entry in entries:
            if not entry.read:
                advice = suggest(name, sorted(self.requested_keys - {name}))
                cause = "is unknown, or is not supported in this block"
                raise entry.error(cause + f"; {advice}" * advice.endswith("?"))


class Casal2Blocks:
    """All the blocks of a model, in the order written."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.in_order: list[Casal2Block] = []
        self._by_label: dict[str, dict[str, Casal2Block]] = {}

    def add(self, block: Casal2Block, unique: bool) -> None:
        if unique and self._by_label.setdefault(block.name, {}).setdefault(block.label, block) is not block:
            raise block.error(
                f"is given twice; the first is at {self._by_label[block.name][block.label].source}"
            )
        self.in_order.append(block)

    def by_label(self, kind: str) -> dict[str, Casal2Block]:
        return self._by_label.get(kind, {})

    def is_addressed(self, block: Casal2Block) -> bool:
        """Whether something that can change the objective has the address of one of its numbers."""
        return block.key("").lower() in self._addressed

    @cached_property
    def _addressed(self) -> set[str]:
        acting = (block for block in self.in_order if block.name in ADDRESSING)
        words = (word for block in acting for line in block.lines.values() for word in line.values)
        return {word.partition("].")[0].lower() + "]." for word in words}

    def use_all(self, kind: str) -> list[Casal2Block]:
        found = [block for block in self.in_order if block.name == kind]
        for block in found:
            block.used = True
        return found

    def use_one(self, kind: str) -> Casal2Block:
        found = self.use_all(kind)
        if not found:
            raise InputError(f"needs an @{kind} block", source=self.source)
        if len(found) > 1:
            raise found[1].error(f"is given twice; the first is at {found[0].source}")
        return found[0]

    def find(self, kind: str, label: str, line: Line) -> Casal2Block:
        """The block that `line` names."""
        if label not in self.by_label(kind):
            raise line.error(f"there is no @{kind} {label}; {suggest(label, self.by_label(kind))}")
        return self.by_label(kind)[label]

    def use(self, kind: str, label: str, line: Line) -> Casal2Block:
        block = self.find(kind, label, line)
        block.used = True
        return block

    def named_by(self, block: Casal2Block, key: str, kind: str = "") -> Casal2Block:
        """The one block, by default of the key's own kind, that a key of `block` names."""
        return self.use(kind or key, block.word(key), block[key])
