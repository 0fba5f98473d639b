"""Casal2's categories, and its shorthand for choosing and grouping them."""

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.syntax import expand_combinations, expand_list
from yearclass.errors import suggest
from yearclass.importing.blocks import Line
from yearclass.model.partition import MAX_CATEGORIES


class Casal2Categories:
    """Holds the names in the @categories block, and expands the lists that other blocks give."""

    def __init__(self, block: Casal2Block) -> None:
        self.block = block
        self.format = block.word("format").split(".")
        self.names = block["names"].words()
        if len(self.names) > MAX_CATEGORIES:
            raise block["names"].error(f"has more than the limit of {MAX_CATEGORIES} categories")
        for name in self.names:
            parts = name.split(".")
            if len(parts) != len(self.format) or not all(parts):
                raise block["names"].error(f"'{name}' does not have the format {'.'.join(self.format)}")
        _refuse_repeats(self.names, block["names"])

    def groups(self, line: Line, words: list[str] | None = None) -> list[list[str]]:
        """Expand a line, or some `words` of it, into groups. A category is alone unless + joins it."""
        groups = []
        for word in words or line.words():
            terms = [term for term in word.split("+") if term]
            matches = [name for term in terms for name in self._matches(term, line)]
            if not matches:
                raise line.error(f"'{word}' matches no category")
            groups += [matches] if "+" in word else [[name] for name in matches]
        return groups

    def expand(self, line: Line, words: list[str] | None = None, repeats: bool = False) -> list[str]:
        """Expand a line, or some `words` of it, into a flat list of categories."""
        names = [name for group in self.groups(line, words) for name in group]
        if not repeats:
            _refuse_repeats(names, line)
        return names

    def _matches(self, term: str, line: Line) -> list[str]:
        """Return the categories that one term selects, such as `*`, `male.east` or `sex=male`."""
        if term == "*":
            return self.names
        part, equals, pattern = term.partition("=")
        if not equals:
            return [line.to_choice(name, self.names) for name in expand_combinations(term, line.source)]
        if part.lower() == "format":
            patterns = pattern.split(".")
        elif part in self.format:
            patterns = [pattern if each == part else "*" for each in self.format]
        else:
            raise line.error(f"'{part}' is not a part of the format; {suggest(part, self.format)}")
        if len(patterns) != len(self.format):
            raise line.error(f"'{pattern}' does not have the format {'.'.join(self.format)}")
        matches = self.names
        for position, each in enumerate(patterns):
            labels = set(expand_list(each, line.source))
            if "*" not in labels:
                matches = [name for name in matches if name.split(".")[position] in labels]
        return matches


def _refuse_repeats(names: list[str], line: Line) -> None:
    earlier = set()
    for name in names:
        if name in earlier:
            raise line.error(f"names {name} twice")
        earlier.add(name)
