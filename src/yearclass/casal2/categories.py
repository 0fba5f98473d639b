"""Casal2's categories, and its shorthand for choosing and grouping them."""

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.syntax import expand_combinations, expand_list
from yearclass.errors import suggest
from yearclass.importing.blocks import Line
from yearclass.model.partition import MAX_CATEGORIES


class Casal2Categories:
    def __init__(self, block: Casal2Block) -> None:
        self.block, self.format = block, block.word("format").split(".")
        self.names = block["names"].words()
        if len(self.names) > MAX_CATEGORIES:
            raise block["names"].error(f"has more than the limit of {MAX_CATEGORIES} categories")
        for name in self.names:
            if len(name.split(".")) != len(self.format) or not all(name.split(".")):
                raise block["names"].error(f"'{name}' does not have the format {'.'.join(self.format)}")
        _refuse_repeats(self.names, block["names"])

    def groups(self, line: Line, words: list[str] | None = None) -> list[list[str]]:
        """Each category alone, but for those that + joins."""
        groups = []
        for word in words or line.words():
            matches = [name for term in word.split("+") if term for name in self._matches(term, line)]
            if not matches:
                raise line.error(f"'{word}' matches no category")
            groups += [matches] if "+" in word else [[name] for name in matches]
        return groups

    def expand(self, line: Line, words: list[str] | None = None, repeats: bool = False) -> list[str]:
        names = [name for group in self.groups(line, words) for name in group]
        if not repeats:
            _refuse_repeats(names, line)
        return names

    def _matches(self, term: str, line: Line) -> list[str]:
        part, equals, pattern = term.partition("=")
        if term == "*":
            return self.names
        if not equals:
            return [line.to_choice(name, self.names) for name in expand_combinations(term, line.source)]
        if part.lower() == "format":
            wanted = pattern.split(".")
        elif part in self.format:
            wanted = [pattern if each == part else "*" for each in self.format]
        else:
            raise line.error(f"'{part}' is not a part of the format; {suggest(part, self.format)}")
        if len(wanted) != len(self.format):
            raise line.error(f"'{pattern}' does not have the format {'.'.join(self.format)}")
        allowed = [set(expand_list(each, line.source)) for each in wanted]
        return [
            name
            for name in self.names
            if all({label, "*"} & labels for label, labels in zip(name.split("."), allowed, strict=True))
        ]


def _refuse_repeats(names: list[str], line: Line) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise line.error(f"names {name} twice")
        seen.add(name)
