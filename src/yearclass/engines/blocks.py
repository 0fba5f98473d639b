"""Just enough reading of Stan source for the engines to adapt it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TOKEN = re.compile(r"[{}]|\b(?:array\s*\[|(?:int|real|vector|row_vector|matrix)\b)")
_NAME = re.compile(r"\s*(?:<[^;]*?>)?\s*(\w+)\s*[=;]")


class Declaration(NamedTuple):
    name: str
    type: str  # as a function's argument would have it, such as "array[,] int"
    is_local: bool


def without_comments(source: str) -> str:
    return re.sub(r"//.*|/\*[\s\S]*?\*/", "", source)


def block_span(source: str, name: str) -> slice | None:
    """Where the inside of a program block lies, in source that has no comments."""
    header = re.search(r"(?:\A|\})\s*" + r"\s+".join(name.split()) + r"\s*\{", source)
    return slice(header.end(), _closing(source, header.end() - 1, "{}")) if header else None


def declarations(block: str) -> Iterator[Declaration]:
    depth, position, prefix = 0, 0, ""
    while token := _TOKEN.search(block, position):
        word, position = token[0], token.end()
        depth += {"{": 1, "}": -1}.get(word, 0)
        if word.startswith("array"):
            end = _closing(block, position - 1, "[]")
            prefix, position = f"array[{',' * _outer_commas(block[position:end])}] ", end
        elif word not in "{}":
            if sized := re.compile(r"\s*(?:<[^;\[]*>)?\s*\[").match(block, position):
                position = _closing(block, sized.end() - 1, "[]") + 1
            if name := _NAME.match(block, position):
                yield Declaration(name[1], prefix + word, depth > 0)
            prefix = ""


def _closing(text: str, opening: int, pair: str) -> int:
    depth = 0
    for bracket in re.compile(f"[{re.escape(pair)}]").finditer(text, opening):
        depth += 1 if bracket[0] == pair[0] else -1
        if not depth:
            return bracket.start()
    return len(text)


def _outer_commas(sizes: str) -> int:
    while (shorter := re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", sizes)) != sizes:
        sizes = shorter
    return sizes.count(",")
