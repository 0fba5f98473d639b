"""Finding the line of a key in a TOML file, and laying settings out for people to read."""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from yearclass.errors import Key

WIDTH = 100

_PART = r"""(?:[\w-]+|"(?:[^"\\]|\\.)*"|'[^']*')"""
_DOTTED = rf"{_PART}(?:\s*\.\s*{_PART})*"
_STATEMENT = re.compile(rf"\s*(?:\[\s*(?P<section>{_DOTTED})\s*\]\s*(?:#|$)|(?P<key>{_DOTTED})\s*=)")


def statements(text: str) -> Iterator[tuple[Key, int, bool]]:
    """Yield the full key and the line of each section and assignment, and whether it is an assignment."""
    section: Key = ()
    in_string = False
    for number, line in enumerate(text.split("\n"), 1):
        match = None if in_string else _STATEMENT.match(line)
        if match and match["section"]:
            section = _parts(match["section"])
            yield section, number, False
        elif match:
            yield (*section, *_parts(match["key"])), number, True
        triple_quotes = line.count('"""') + line.count("'''")
        if triple_quotes % 2 and not line.lstrip().startswith("#"):
            in_string = not in_string


def _parts(dotted: str) -> Key:
    try:
        nested: Any = tomllib.loads(f"{dotted} = 0")
    except tomllib.TOMLDecodeError:
        return (dotted,)
    parts = []
    while nested:
        [(part, nested)] = nested.items()
        parts.append(part)
    return tuple(parts)


def line_of(key: Key, text: str) -> int | None:
    """Return the line that sets `key`, or else the one that comes closest."""
    wanted = tuple(map(str, key))
    longest_match = 0
    found = None
    for parts, line, _ in statements(text):
        shared = min(len(parts), len(wanted))
        if parts[:shared] == wanted[:shared] and shared > longest_match:
            longest_match = shared
            found = line
    return found


class Inline(dict[str, Any]):
    """This table is written on its key's line if it fits."""


class AlwaysInline(Inline):
    """This table would mean something else as a section, so it is never written as one."""


def document(settings: Mapping[str, Any]) -> str:
    """Return the text of a TOML file, in which each plain dict is a section."""
    return "\n\n".join(_sections(settings, ())) + "\n"


def _sections(settings: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    """Yield the text of the section at `path`, and then that of each section below it."""
    lines: list[str] = []
    below: dict[str, Any] = {}
    for name, value in settings.items():
        line = None if type(value) is dict else assignment(name, value)
        # A table that follows a section becomes one too, so that estimated parameters keep their order.
        if line is None or (type(value) is Inline and (below or len(line) > WIDTH or "\n" in line)):
            below[name] = value
        else:
            lines.append(line)
    if path and (lines or not below):
        lines.insert(0, f"[{'.'.join(map(_key, path))}]")
    if lines:
        yield "\n".join(lines)
    for name, value in below.items():
        yield from _sections(value, (*path, name))


def assignment(name: str, value: Any) -> str:
    """Return the line of TOML that gives a key its value."""
    return f"{_key(name)} = {_value(value, len(_key(name)) + 3)}"


def value_text(value: Any) -> str:
    """Return a value as TOML, with any table in braces."""
    return _value(value)


def _key(name: Any) -> str:
    return str(name) if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else _quoted(name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML has JSON's escapes


def _value(value: Any, indent: int = 0, margin: str = "") -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(name)} = {_value(item)}" for name, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return _list(value, indent, margin)
    if isinstance(value, str):
        if "\n" in value and not re.search(r"[^\n\x20-\x7e\xa0-\uffff]|\\|\"\"|\"$|'''", value):
            return f'"""\n{value}"""'
        return _quoted(value)
    return str(value).lower() if isinstance(value, bool) else number_text(value)


def _list(values: list[Any], indent: int, margin: str) -> str:
    inner = margin + "  "
    items = [_value(item, len(inner), inner) for item in values]
    if indent + sum(len(item) + 2 for item in items) <= WIDTH:
        return f"[{', '.join(items)}]"
    if all(isinstance(item, int | float) for item in values):
        lines = textwrap.wrap(", ".join(items) + ",", WIDTH - len(inner), break_on_hyphens=False)
    else:
        lines = [f"{item}," for item in items]
    return "[\n" + "".join(f"{inner}{line}\n" for line in lines) + f"{margin}]"


def number_text(number: float) -> str:
    """Return the shortest text that reads back as the same number."""
    return repr(number).removesuffix(".0")
