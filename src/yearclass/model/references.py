"""These functions find which settings name which blocks. They read blocks and their plain forms alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from yearclass.errors import Key
from yearclass.model.base import Block
from yearclass.model.tables import DataTable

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
SETTINGS_THAT_NAME_PARAMETERS = ("of", "against", "same_as", "arguments")
SHARED_SECTIONS = ("selectivity", "catchability", "parameter", "transformation")  # exist only to be used
# Naming a parameter of a block in one of these sections counts as a use of that block.
_PARAMETER_SECTIONS = (*SHARED_SECTIONS, "maturation", "migration", "release", "variation")


class Reference(NamedTuple):
    """A reference is one setting's use of a block."""

    key: Key  # of the setting
    target: tuple[str, str]  # section and name

    @property
    def applies(self) -> bool:
        """True if it puts its target to work, rather than only tying, penalising or adjusting it."""
        return self.key[-1] not in SETTINGS_THAT_NAME_PARAMETERS and self.key[0] != "vulnerability"


def walk(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Yield `value` and each setting within it, with its key, but not what runs, aliases and tables hold."""
    yield key, value
    if isinstance(value, DataTable) or not isinstance(value, Block | Mapping):
        return
    settings = value.settings() if isinstance(value, Block) else value
    for name, setting in settings.items():
        if key or name not in ("runs", "aliases"):
            yield from walk(setting, (*key, name))


def references(settings: Mapping[str, Any]) -> list[Reference]:
    """Return every use of a block by name, whether or not it exists, and of a shared block's parameters."""
    found = []
    for key, value in walk(settings):
        if len(key) < 2:
            continue
        field = key[-1]
        if field not in SECTION_NAMED_BY and field not in SETTINGS_THAT_NAME_PARAMETERS:
            continue
        names = value if isinstance(value, tuple | list) else [value]
        for name in names:
            if not isinstance(name, str):
                continue
            if field in SECTION_NAMED_BY:
                found.append(Reference(key, (SECTION_NAMED_BY[str(field)], name)))
            else:
                found += [Reference(key, block) for block in _blocks_holding(name, settings)]
    return found


def _blocks_holding(name: str, settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the section and label of the block that holds a parameter, or each parameter of an alias."""
    parameters: Sequence[str] = settings.get("aliases", {}).get(name, [name])
    for parameter in parameters:
        section, _, rest = parameter.partition(".")
        labels = settings.get(section)
        if section not in _PARAMETER_SECTIONS or not isinstance(labels, Mapping):
            continue
        # A label may itself hold dots, so the longest that begins the name is the one meant.
        matching = [label for label in labels if rest == label or rest.startswith((f"{label}.", f"{label}["))]
        if matching:
            yield section, max(matching, key=len)


def unused(settings: Mapping[str, Any], uses: Sequence[Reference]) -> list[tuple[str, str]]:
    """Return the shared blocks that none of `uses` names from outside the block itself."""
    used = {use.target for use in uses if use.key[:2] != use.target}
    blocks = [(section, name) for section in SHARED_SECTIONS for name in settings.get(section, ())]
    return [block for block in blocks if block not in used]
