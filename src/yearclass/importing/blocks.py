"""The lines and blocks of CASAL's and Casal2's files, with methods that read their values by type.

Whatever is read is marked, so that nothing in a file can be passed over unnoticed.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from yearclass.errors import InputError, suggest

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
INTEGER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
BOOLEANS = {"true": True, "t": True, "1": True, "false": False, "f": False, "0": False}


@dataclass
class Line:
    """A subcommand, or a one-line command, with its values."""

    name: str
    values: list[str]
    source: str  # file, line and command
    read: bool = False
    overridden: bool = False  # by another line, of which the user has been told

    @property
    def is_false(self) -> bool:
        """Whether its only value is a Boolean false. This does not mark the line as read."""
        return len(self.values) == 1 and BOOLEANS.get(self.values[0].lower()) is False

    def error(self, cause: str) -> InputError:
        """Make an error that names this line."""
        return InputError(cause, source=self.source)

    def words(self, count: int | None = None, each: str = "") -> list[str]:
        """Return the values. If `count` is given, there must be that many, one for `each` of something."""
        self.read = True
        if count is None and not self.values:
            raise self.error("has no value")
        if count is not None and len(self.values) != count:
            wanted = "1 value" if count == 1 else f"{count} values"
            if each:
                wanted += f", one for each {each}"
            raise self.error(f"needs {wanted}, but has {len(self.values)}")
        return self.values

    def numbers(self, count: int | None = None, each: str = "") -> list[float]:
        """Return the values as finite numbers."""
        return [self.to_number(word) for word in self.words(count, each)]

    def integers(self, count: int | None = None, each: str = "") -> list[int]:
        """Return the values as whole numbers."""
        return [self.to_integer(word) for word in self.words(count, each)]

    def choices(self, choices: Collection[str]) -> list[str]:
        """Return the values, each of which must be one of `choices`."""
        return [self.to_choice(word, choices) for word in self.words()]

    def years(self, consecutive: bool = False) -> list[int]:
        """Return the values as years, which must increase."""
        years = self.integers()
        for earlier, later in pairwise(years):
            if later <= earlier or (consecutive and later != earlier + 1):
                rule = "be consecutive" if consecutive else "increase"
                raise self.error(f"years must {rule}, but {later} follows {earlier}")
        return years

    def to_number(self, word: str) -> float:
        if not NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise self.error(f"'{word[:60]}' is not a number")
        return float(word)

    def to_integer(self, word: str) -> int:
        if not INTEGER.fullmatch(word):
            raise self.error(f"'{word[:60]}' is not a whole number")
        return int(word)

    def to_boolean(self, word: str) -> bool:
        if word.lower() not in BOOLEANS:
            raise self.error(f"should be True or False, not '{word}'")
        return BOOLEANS[word.lower()]

    def to_choice(self, word: str, choices: Collection[str]) -> str:
        if word not in choices:
            raise self.error(f"'{word}' is not known here; {suggest(word, choices)}")
        return word


@dataclass
class InputBlock:
    """A command with its subcommands. A file's one-line commands form a block with no name.

    A method that is given no default requires its subcommand.
    """

    name: str
    label: str  # a numbered block's is its number
    source: str
    lines: dict[str, Line] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.lines

    def __getitem__(self, name: str) -> Line:
        if name not in self.lines:
            raise self.error(f"needs {self._quote(name)}")
        return self.lines[name]

    def error(self, cause: str) -> InputError:
        """Make an error that names this block."""
        return InputError(cause, source=self.source)

    def key(self, name: str) -> str:
        """Return the name by which @estimate knows a subcommand."""
        if not self.name:
            return name
        return f"{self.name}[{self.label}].{name}" if self.label else f"{self.name}.{name}"

    def word(self, name: str) -> str:
        return self[name].words(1)[0]

    def choice(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        if default is not None and name not in self:
            return default
        return self[name].to_choice(self.word(name), choices)

    def number(self, name: str, default: float | None = None) -> float:
        if default is not None and name not in self:
            return default
        return self[name].to_number(self.word(name))

    def integer(self, name: str, default: int | None = None) -> int:
        if default is not None and name not in self:
            return default
        return self[name].to_integer(self.word(name))

    def boolean(self, name: str, default: bool | None = None) -> bool:
        if default is not None and name not in self:
            return default
        return self[name].to_boolean(self.word(name))

    def any_of(self, *names: str) -> str | None:
        """Return which of some alternatives is given, if any. Giving two is an error."""
        given = [name for name in names if name in self]
        if len(given) > 1:
            raise self[given[1]].error(f"cannot be given together with {self._quote(given[0])}")
        return given[0] if given else None

    def one_of(self, *names: str) -> str:
        """Return which of some alternatives is given. Exactly one must be."""
        given = self.any_of(*names)
        if given is None:
            raise self.error("needs " + " or ".join(map(self._quote, names)))
        return given

    def ignore(self, *names: str) -> None:
        """Accept, with no warning, subcommands that files commonly hold where they have no effect."""
        for name in names:
            if name in self:
                self[name].read = True

    def _quote(self, name: str) -> str:
        return f"'{name}'" if self.name else f"@{name}"
