"""The numbers that Casal2's addresses can name, and the parameters of ours that they become."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.categories import Casal2Categories
from yearclass.casal2.syntax import expand_list
from yearclass.errors import suggest
from yearclass.importing.blocks import Line
from yearclass.importing.logs import ADDRESS
from yearclass.importing.parameters import Destination, Element, StandIn
from yearclass.importing.settings import ImportedSettings

DEFAULTS = {"alpha": 1, "steepness": 1, "cv_first": 0, "process_error": 0, "initial_mortality": 0}
BY_CATEGORY = ("m", "tag_loss_rate", "proportions")
BY_POSITION = ("v", "process_errors", "values")


class Address(NamedTuple):
    """The parts of `kind[label].key{indexes}`."""

    kind: str
    label: str
    key: str
    indexes: str | None

    @property
    def stem(self) -> str:
        return f"{self.kind}[{self.label}].{self.key}"


class Addressables:
    """Holds an `Element` for each number that has been read, so that every reader gets the same one."""

    def __init__(self, blocks: Casal2Blocks, categories: Casal2Categories, years: range) -> None:
        self._blocks = blocks
        self._categories = categories
        self._years = years
        self.vectors: dict[str, dict[str, Element]] = {}  # by the address's stem, then index; '' for a scalar
        self._stand_ins: dict[Any, StandIn] = {}

    def elements(self, block: Casal2Block, key: str) -> dict[str, Element]:
        """Return the numbers of a key, by the index that an address gives each."""
        stem = block.key(key)
        if stem in self.vectors:
            return self.vectors[stem]
        indexes, each = self._indexes(block, key)
        if key in DEFAULTS and key not in block:
            self.declare(stem, indexes, [DEFAULTS[key]], block.source)
        elif key in BY_CATEGORY:
            self.declare(stem, indexes, block.numbers_for_each(key, len(indexes), each), block[key].source)
        else:
            self.declare(stem, indexes, block[key].numbers(len(indexes), each), block[key].source)
        return self.vectors[stem]

    def declare(
        self, stem: str, indexes: Sequence[str], values: Sequence[float], source: str
    ) -> list[Element]:
        """Make new numbers addressable."""
        self.vectors[stem] = {}
        for index, value in zip(indexes, values, strict=True):
            address = f"{stem}{{{index}}}" if index else stem
            self.vectors[stem][index] = Element(value, source, address)
        return list(self.vectors[stem].values())

    def element(self, block: Casal2Block, key: str) -> Element:
        """Return the number of a key that takes just one."""
        return self.elements(block, key)[""]

    def resolve(self, line: Line) -> list[Element]:
        """Return the numbers that the addresses on a line name."""
        return [element for word in line.words() for element in self._resolve_address(line, word)]

    def resolve_one(self, line: Line) -> list[Element]:
        """Return the numbers that a line names, which must hold a single address."""
        line.words(1)
        return self.resolve(line)

    def scalar(self, block: Casal2Block, key: str) -> StandIn | ImportedSettings:
        """Return our parameter for a key that takes one number."""
        return self.stand_in([self.element(block, key)])

    def stand_in(
        self, elements: Sequence[Element], labels: Sequence[float] | None = None
    ) -> StandIn | ImportedSettings:
        """Return our parameter for one element, or for a series. Elements that are tied give the same one."""
        if any(element.root.restored for element in elements):
            return _tie_to_transformation(elements)
        stand_in = StandIn([element.root for element in elements], labels)
        if not stand_in.is_constant:
            identity = [root.value if root.is_constant else root for root in stand_in.roots]
            stand_in = self._stand_ins.setdefault((labels is None, *identity), stand_in)
        for position, element in enumerate(elements):
            root = element.root
            if root.estimate and root.destination and root.destination.target is not stand_in:
                raise element.error("is tied by 'same' to only part of a vector, which is not supported")
            element.destination = Destination(stand_in, None if labels is None else labels[position])
            root.destination = root.destination or element.destination
        return stand_in

    def fixed_value(self, element: Element, why: str) -> float:
        """Return the value of a number that we cannot estimate, for the reason `why`."""
        if element.root.estimate or element.root.restored:
            raise element.error(f"cannot be estimated {why}")
        return element.root.value

    def _resolve_address(self, line: Line, word: str) -> list[Element]:
        address = parse_address(line, word)
        block = self._blocks.find(address.kind, address.label, line)
        if address.stem not in self.vectors and address.key not in (*block.lines, *DEFAULTS):
            keys = [stem.rpartition(".")[2] for stem in self.vectors if stem.startswith(block.key(""))]
            advice = suggest(address.key, keys or block.lines)
            raise line.error(f"@{block.name} {block.label} has no '{address.key}'; {advice}")
        elements = self.elements(block, address.key)
        if address.indexes is None:
            return list(elements.values())
        by_position = {}
        if address.key in BY_CATEGORY or "" in elements:
            by_position = dict(zip(positions(len(elements)), elements.values(), strict=True))
        known = by_position | elements
        indexes = expand_list(address.indexes, line.source)
        for index in indexes:
            if index not in known:
                raise line.error(
                    f"{address.stem} has no element {index}; it has {_describe_indexes(list(known))}"
                )
            if index in by_position and by_position[index] is not known[index]:
                raise line.error(f"{index} is both the name of one category and the position of another")
        return [known[index] for index in indexes]

    def _indexes(self, block: Casal2Block, key: str) -> tuple[list[str], str]:
        """Return the index of each of a key's numbers, and what there is one number for."""
        if key == "recruitment_multipliers":
            return [str(year) for year in self._years], "year"
        if key == "ycs_values":
            return [str(year) for year in block["ycs_years"].years(consecutive=True)], "of ycs_years"
        if key in BY_CATEGORY:
            names = self._categories.expand(block["to" if "to" in block else "categories"], repeats=True)
            has_repeats = len(set(names)) < len(names)
            return (positions(len(names)) if has_repeats else names), "category"
        if key in BY_POSITION:
            return positions(len(block[key].words())), ""
        return [""], ""


def parse_address(line: Line, word: str | None = None) -> Address:
    """Parse an address on a line, which by default is its only value."""
    if word is None:
        [word] = line.words(1)
    found = ADDRESS.fullmatch(word)
    if not found:
        raise line.error(f"'{word}' is not an address, such as process[Recruitment].b0")
    kind, label, key, indexes = found.groups()
    return Address(kind.lower(), label, key.lower(), indexes)


def positions(count: int) -> list[str]:
    """Return the indexes of a plain vector, which count from 1."""
    return [str(position) for position in range(1, count + 1)]


def _tie_to_transformation(elements: Sequence[Element]) -> ImportedSettings:
    """Tie a number to one result of a transformation, or a series to all of its results."""
    results = [element.root.restored for element in elements if element.root.restored]
    first = results[0]
    all_in_order = [first._replace(position=position) for position in range(1, first.size + 1)]
    if len(elements) > 1 and (len(results) < len(elements) or results != all_in_order):
        raise elements[0].error(
            f"is a vector that {first.label} transforms only in part, which is not supported"
        )
    for element, result in zip(elements, results, strict=True):
        element.destination = Destination(result.name)
    return ImportedSettings(elements[0].source, same_as=first.series if len(elements) > 1 else first.name)


def _describe_indexes(indexes: list[str]) -> str:
    indexes = [index for index in indexes if index]
    return ", ".join(indexes) if len(indexes) < 9 else f"{indexes[0]} to {indexes[-1]}"
