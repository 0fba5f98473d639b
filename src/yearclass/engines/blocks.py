"""Just enough reading of Stan source for the engines to adapt it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TOKEN = re.compile(r"[{}]|\b(?:array\s*\[|(?:int|real|vector|row_vector|matrix)\b)")
_START_OF_SIZES = re.compile(r"\s*(?:<[^;\[]*>)?\s*\[")
_NAME = re.compile(r"\s*(?:<[^;]*?>)?\s*(\w+)\s*[=;]")
_CONSTRAINT = re.compile(r"<\s*(?:lower|upper|offset|multiplier)\s*=[^;>]*>")
_SIZES = r"(?:[^\[\]]|\[[^\[\]]*\])*"
_SIZED_DECLARATION = re.compile(
    rf"\s*(?:array\s*\[(?P<array>{_SIZES})\]\s*)?(?:(?:int|real)\b|\w+\s*\[(?P<sizes>{_SIZES})\])"
    r"\s*(?P<names>\w+(?:\s*,\s*\w+)*)\s*(?:=|$)"
)


class Declaration(NamedTuple):
    name: str
    type: str  # as a function's argument would have it, such as "array[,] int"
    is_local: bool


def without_comments(source: str) -> str:
    return re.sub(r"//.*|/\*[\s\S]*?\*/", "", source)


def block_span(source: str, name: str) -> slice | None:
    """Find the inside of a program block, in source that has no comments."""
    header = re.search(r"(?:\A|\})\s*" + r"\s+".join(name.split()) + r"\s*\{", source)
    return slice(header.end(), _closing_bracket(source, header.end() - 1, "{}")) if header else None


def declarations(block: str) -> Iterator[Declaration]:
    """List the variables that a block declares, in order."""
    depth = 0
    position = 0
    array_prefix = ""
    while token := _TOKEN.search(block, position):
        word = token[0]
        position = token.end()
        if word == "{":
            depth += 1
        elif word == "}":
            depth -= 1
        elif word.startswith("array"):
            end = _closing_bracket(block, position - 1, "[]")
            commas = "," * _count_outer_commas(block[position:end])
            array_prefix = f"array[{commas}] "
            position = end
        else:
            sizes = _START_OF_SIZES.match(block, position)
            if sizes:
                position = _closing_bracket(block, sizes.end() - 1, "[]") + 1
            name = _NAME.match(block, position)
            if name:
                yield Declaration(name[1], array_prefix + word, depth > 0)
            array_prefix = ""


def declared_sizes(source: str, block: str) -> dict[str, list[str]]:
    """Return each variable that outlives a block, with the text of its sizes, such as ["n_years", "2"]."""
    text = without_comments(source)
    statements = text[block_span(text, block) or slice(0)]
    while (shorter := re.sub(r"\{[^{}]*\}", ";", statements)) != statements:
        statements = shorter
    found = {}
    for statement in _CONSTRAINT.sub("", statements).split(";"):
        declaration = _SIZED_DECLARATION.match(statement)
        if declaration:
            sizes = ",".join(filter(None, [declaration["array"], declaration["sizes"]]))
            for name in re.findall(r"\w+", declaration["names"]):
                found[name] = [size.strip() for size in sizes.split(",") if size.strip()]
    return found


def _closing_bracket(text: str, opening: int, pair: str) -> int:
    depth = 0
    for bracket in re.compile(f"[{re.escape(pair)}]").finditer(text, opening):
        depth += 1 if bracket[0] == pair[0] else -1
        if not depth:
            return bracket.start()
    return len(text)


def _count_outer_commas(sizes: str) -> int:
    while (shorter := re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", sizes)) != sizes:
        sizes = shorter
    return sizes.count(",")
