"""Which settings name which blocks. It reads blocks and their plain forms alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from yearclass.errors import Key
from yearclass.model.base import Block
from yearclass.model.tables import Table

# A setting with one of these names, in any block, uses a block of that section.
SECTION_NAMED_BY = {
    "selectivity": "selectivity",
    "tagged_selectivity": "selectivity",
    "retention": "selectivity",
    "catchability": "catchability",
    "fishery": "fishery",
    "migration": "migration",
    "release": "release",
}
NAME_A_PARAMETER = ("of", "against", "same_as", "arguments")
SHARED_SECTIONS = ("selectivity", "catchability", "parameter", "transformation")  # exist only to be used


class Reference(NamedTuple):
    key: Key  # of the setting
    target: tuple[str, str]  # section and name

    @property
    def applies(self) -> bool:
        """Whether it puts its target to work, rather than only tying, penalising or adjusting it."""
        return self.key[-1] not in NAME_A_PARAMETER and self.key[0] != "vulnerability"


def walk(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """`value` and every setting within it, with their keys; not what runs, aliases and tables hold."""
    yield key, value
    if isinstance(value, Block | Mapping) and not isinstance(value, Table):
        for name, item in (value.settings() if isinstance(value, Block) else value).items():
            if key or name not in ("runs", "aliases"):
                yield from walk(item, (*key, name))


def references(settings: Mapping[str, Any]) -> list[Reference]:
    """Every use of a block by name, whether or not it exists, and of a shared block's parameters."""
    found = []
    for key, value in walk(settings):
        if len(key) < 2 or key[-1] not in (*SECTION_NAMED_BY, *NAME_A_PARAMETER):
            continue
        for name in value if isinstance(value, tuple | list) else [value]:
            if isinstance(name, str) and key[-1] in SECTION_NAMED_BY:
                found.append(Reference(key, (SECTION_NAMED_BY[str(key[-1])], name)))
            elif isinstance(name, str):
                found += [Reference(key, owner) for owner in _owners(name, settings)]
    return found


def _owners(name: str, settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    meant: Sequence[str] = settings.get("aliases", {}).get(name, [name])
    for each in meant:
        section, _, rest = each.partition(".")
        labels = settings.get(section)
        if isinstance(labels, Mapping) and section in (
            *SHARED_SECTIONS,
            "maturation",
            "migration",
            "release",
            "variation",
        ):
            fitting = [x for x in labels if rest == x or rest.startswith((f"{x}.", f"{x}["))]
            if fitting:
                yield section, max(fitting, key=len)


def unused(settings: Mapping[str, Any], uses: Sequence[Reference]) -> list[tuple[str, str]]:
    """The shared blocks that none of `uses` names from outside the block itself."""
    used = {use.target for use in uses if use.key[:2] != use.target}
    blocks = [(section, name) for section in SHARED_SECTIONS for name in settings.get(section, ())]
    return [block for block in blocks if block not in used]
