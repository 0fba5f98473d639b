"""Casal2's blocks and tables. Whatever is read is marked, so that nothing can be passed over unnoticed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from yearclass.errors import InputError, suggest
from yearclass.importing.blocks import InputBlock, Line

ADDRESSING = ("estimate", "parameter_transformation", "time_varying", "additional_prior")


@dataclass
class Casal2Table:
    """The rows between `table` and `end_table`."""

    source: str
    rows: list[Line] = field(default_factory=list)
    read: bool = False

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.source)

    def header_and_rows(self) -> tuple[Line, list[Line]]:
        """Return the header and the rows, each of which must be as long as the header."""
        header, *rows = self.rows
        for row in rows:
            row.words(len(header.values), "column")
        return header, rows

    def by_year(self, years: Sequence[int], widths: Collection[int], each: str) -> dict[int, list[float]]:
        """Return the numbers in the row of each of `years`. Their count must be one of `widths`."""
        rows: dict[int, list[float]] = {}
        for row in self.rows:
            year = row.to_integer(row.values[0])
            numbers = row.numbers()[1:]
            if year in rows:
                raise row.error(f"{year} is given twice")
            if year not in years:
                raise row.error(f"{year} is not among the years")
            if len(numbers) not in widths:
                wanted = " or ".join(map(str, sorted(set(widths))))
                raise row.error(f"needs {wanted} values after the year, {each}, but has {len(numbers)}")
            rows[year] = numbers
        for year in years:
            if year not in rows:
                raise self.error(f"has no row for {year}")
        return {year: rows[year] for year in years}


@dataclass
class Casal2Block(InputBlock):
    """A block of keys and tables. `name` is its kind, such as process. It and the keys are in lower case."""

    tables: dict[str, Casal2Table] = field(default_factory=dict)
    used: bool = False
    requested_keys: set[str] = field(default_factory=set)  # to suggest one in place of a misspelling

    def __contains__(self, name: str) -> bool:
        self.requested_keys.add(name)
        return name in self.lines

    def __getitem__(self, name: str) -> Line:
        if name in self:
            return self.lines[name]
        unread = [key for key, line in self.lines.items() if not line.read and key not in self.requested_keys]
        advice = suggest(name, unread).replace("did you mean", "is that what is meant by")
        raise self.error(_with_suggestion(f"needs '{name}'", advice))

    @property
    def type(self) -> str:
        return self.word("type").lower()

    def keyword(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        """Read a keyword, in any case, which must be one of those that we support."""
        if default is not None and name not in self:
            return default
        word = self.word(name).lower()
        if word not in choices:
            raise self[name].error(f"'{word}' is not supported; {suggest(word, choices)}")
        return word

    def spelling(self, *names: str) -> str:
        """Return which of a key's spellings the block uses, or else the first, which is today's."""
        return self.any_of(*names) or names[0]

    def table(self, *names: str) -> Casal2Table:
        """Return a table that the block needs, under any of its names."""
        self.requested_keys.update(names)
        table = next((self.tables[name] for name in names if name in self.tables), None)
        if table is None or not table.rows:
            raise self.error(f"needs 'table {names[0]}', with rows")
        table.read = True
        return table

    def words_for_each(self, name: str, count: int, each: str) -> list[str]:
        """Read a list of `count` values, which may be written as one value for all."""
        words = self[name].words()
        return words * count if len(words) == 1 else self[name].words(count, each)

    def numbers_for_each(self, name: str, count: int, each: str) -> list[float]:
        """Read a list of `count` numbers, which may be written as one number for all."""
        return [self[name].to_number(word) for word in self.words_for_each(name, count, each)]

    def require_value(self, name: str, value: float | bool, what: str) -> None:
        """Accept a setting that we lack, so long as it has the value that turns it off."""
        given = self.boolean(name, value) if isinstance(value, bool) else self.number(name, value)
        if given != value:
            raise self[name].error(f"{what} is not supported")

    def check_all_read(self) -> None:
        """Refuse any key or table that no translator has read."""
        entries: list[tuple[str, Line | Casal2Table]] = [*self.lines.items(), *self.tables.items()]
        for name, entry in entries:
            if not entry.read:
                advice = suggest(name, sorted(self.requested_keys - {name}))
                raise entry.error(_with_suggestion("is unknown, or is not supported in this block", advice))


class Casal2Blocks:
    """Holds all the blocks of a model. The methods that `use` a block mark it as having an effect."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.in_order: list[Casal2Block] = []
        self._by_label: dict[str, dict[str, Casal2Block]] = {}

    def add(self, block: Casal2Block, unique: bool) -> None:
        """Add a block. If its label must be `unique`, it can then be found by that label."""
        if unique:
            of_kind = self._by_label.setdefault(block.name, {})
            if block.label in of_kind:
                raise block.error(f"is given twice; the first is at {of_kind[block.label].source}")
            of_kind[block.label] = block
        self.in_order.append(block)

    def by_label(self, kind: str) -> dict[str, Casal2Block]:
        return self._by_label.get(kind, {})

    def is_addressed(self, block: Casal2Block) -> bool:
        """Say whether something that can change the objective has the address of one of its numbers."""
        return block.key("").lower() in self._addressed_blocks

    @cached_property
    def _addressed_blocks(self) -> set[str]:
        prefixes: set[str] = set()  # each is `kind[label].`
        for block in self.in_order:
            if block.name in ADDRESSING:
                words = [word for line in block.lines.values() for word in line.values]
                prefixes.update(word.partition("].")[0].lower() + "]." for word in words)
        return prefixes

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
        """Return the block that `line` names."""
        if label not in self.by_label(kind):
            raise line.error(f"there is no @{kind} {label}; {suggest(label, self.by_label(kind))}")
        return self.by_label(kind)[label]

    def use(self, kind: str, label: str, line: Line) -> Casal2Block:
        block = self.find(kind, label, line)
        block.used = True
        return block

    def named_by(self, block: Casal2Block, key: str, kind: str = "") -> Casal2Block:
        """Use the one block that a key of `block` names. By default its kind is the key itself."""
        return self.use(kind or key, block.word(key), block[key])


def _with_suggestion(cause: str, advice: str) -> str:
    """Add the advice to a message only if it suggests a close match."""
    return f"{cause}; {advice}" if advice.endswith("?") else cause
