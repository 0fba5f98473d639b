"""The numbers that Casal2's addresses can name, and the parameters of ours that they become."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.categories import Casal2Categories
from yearclass.casal2.syntax import expand_list
from yearclass.errors import InputError, suggest
from yearclass.importing.blocks import Line
from yearclass.importing.logs import ADDRESS
from yearclass.importing.settings import ImportedSettings, StandIn
from yearclass.model.parameter_table import element_name

DEFAULTS = {"alpha": 1, "steepness": 1, "cv_first": 0, "process_error": 0, "initial_mortality": 0}
BY_CATEGORY = ("m", "tag_loss_rate", "proportions")
BY_POSITION = ("v", "process_errors", "values")


class Address(NamedTuple):
    kind: str
    label: str
    key: str
    indexes: str | None

    @property
    def stem(self) -> str:
        return f"{self.kind}[{self.label}].{self.key}"


class Estimate(NamedTuple):
    block: Casal2Block
    bounds: tuple[float, float]
    prior: dict[str, Any]
    held: bool


@dataclass(eq=False)
class Element:
    """One number of Casal2's."""

    address: str
    value: float
    source: str
    estimate: Estimate | None = None
    leader: "Element | None" = None  # whose value it copies
    followers: list["Element"] = field(default_factory=list)
    restored: tuple[str, int, int] | None = None  # a transformation, our position in its results, their count
    is_referenced: bool = False  # by a penalty or a variation
    profiled: bool = False
    destination: tuple[Any, float | None] | None = None  # our parameter, and its label there

    @property
    def root(self) -> "Element":
        return self.leader.root if self.leader else self

    @property
    def is_constant(self) -> bool:
        """Whether it is just its value, so that we may fold it into another number."""
        return not (self.root.estimate or self.root.restored or self.root.is_referenced or self.is_referenced)

    def error(self, cause: str) -> InputError:
        estimate = self.root.estimate
        return InputError(
            f"{self.address} {cause}", source=estimate.block.source if estimate else self.source
        )


class Addressables:
    def __init__(self, blocks: Casal2Blocks, categories: Casal2Categories, years: range) -> None:
        self._blocks, self._categories, self._years = blocks, categories, years
        self.vectors: dict[str, dict[str, Element]] = {}  # by the address's stem, then index; '' for a scalar
        self._numbers: dict[Any, StandIn] = {}

    def elements(self, block: Casal2Block, key: str) -> dict[str, Element]:
        if (stem := block.key(key)) not in self.vectors:
            indexes, each = self._indexes(block, key)
            if key in DEFAULTS and key not in block:
                self.declare(stem, indexes, [DEFAULTS[key]], block.source)
            else:
                words = (
                    block.one_or_each(key, len(indexes), each)
                    if key in BY_CATEGORY
                    else block[key].words(len(indexes), each)
                )
                self.declare(stem, indexes, [*map(block[key].to_number, words)], block[key].source)
        return self.vectors[stem]

    def declare(
        self, stem: str, indexes: Sequence[str], values: Sequence[float], source: str
    ) -> list[Element]:
        self.vectors[stem] = {
            index: Element(f"{stem}{{{index}}}" if index else stem, value, source)
            for index, value in zip(indexes, values, strict=True)
        }
        return list(self.vectors[stem].values())

    def element(self, block: Casal2Block, key: str) -> Element:
        return self.elements(block, key)[""]

    def resolve(self, line: Line, word: str) -> list[Element]:
        address = parse_address(line, word)
        block = self._blocks.find(address.kind, address.label, line)
        if address.stem not in self.vectors and address.key not in (*block.lines, *DEFAULTS):
            own = [stem.rpartition(".")[2] for stem in self.vectors if stem.startswith(block.key(""))]
            advice = suggest(address.key, own or block.lines)
            raise line.error(f"@{block.name} {block.label} has no '{address.key}'; {advice}")
        elements = self.elements(block, address.key)
        if address.indexes is None:
            return list(elements.values())
        by_position = address.key in BY_CATEGORY or "" in elements
        numbered = {str(n): each for n, each in enumerate(elements.values(), 1) if by_position}
        known = numbered | elements
        indexes = expand_list(address.indexes, line.source)
        if missing := [index for index in indexes if index not in known]:
            raise line.error(f"{address.stem} has no element {missing[0]}; it has {_extent([*known])}")
        for index in indexes:
            if by_position and numbered.get(index, known[index]) is not known[index]:
                raise line.error(f"{index} is both the name of one category and the position of another")
        return [known[index] for index in indexes]

    def scalar(self, block: Casal2Block, key: str) -> StandIn | ImportedSettings:
        return self.stand_in([self.element(block, key)])

    def stand_in(
        self, elements: Sequence[Element], labels: Sequence[float] | None = None
    ) -> StandIn | ImportedSettings:
        """Our parameter for one element, or for a series. Elements that are tied give the same one."""
        roots = [element.root for element in elements]
        if any(root.restored for root in roots):
            return _restored(elements)
        number = StandIn([root.value for root in roots], elements[0].source, labels)
        if not all(element.is_constant for element in elements):
            number.estimate, number.is_referenced = _estimate(roots), True
            number.source = next(
                (root.estimate.block.source for root in roots if root.estimate), number.source
            )
            identity = (labels is None, *(x.root.value if x.is_constant else x.root for x in elements))
            number = self._numbers.setdefault(identity, number)
        for position, element in enumerate(elements):
            label = None if labels is None else labels[position]
            if (
                element.root.estimate
                and element.root.destination
                and element.root.destination[0] is not number
            ):
                raise element.error("is tied by 'same' to only part of a vector, which is not supported")
            element.destination = number, label
            element.root.destination = element.root.destination or element.destination
        return number

    def fixed_value(self, element: Element, why: str) -> float:
        """The value of a number that we cannot estimate, for the reason `why`."""
        if element.root.estimate or element.root.restored:
            raise element.error(f"cannot be estimated {why}")
        return element.root.value

    def _indexes(self, block: Casal2Block, key: str) -> tuple[list[str], str]:
        if key == "recruitment_multipliers":
            return [*map(str, self._years)], "year"
        if key == "ycs_values":
            return [*map(str, block["ycs_years"].years(consecutive=True))], "of ycs_years"
        if key in BY_CATEGORY:
            names = self._categories.expand(block["to" if "to" in block else "categories"], repeats=True)
            return names if len(set(names)) == len(names) else positions(len(names)), "category"
        return (positions(len(block[key].words())), "") if key in BY_POSITION else ([""], "")


def parse_address(line: Line, word: str) -> Address:
    if not (found := ADDRESS.fullmatch(word)):
        raise line.error(f"'{word}' is not an address, such as process[Recruitment].b0")
    return Address(found[1].lower(), found[2], found[3].lower(), found[4])


def positions(count: int) -> list[str]:
    return [str(position) for position in range(1, count + 1)]


def result_name(label: str, position: int, count: int) -> str:
    series = f"transformation.{label}.value"
    return element_name(series, position) if count > 1 else series


def merged_priors(priors: Sequence[dict[str, Any]], blamed: Element) -> dict[str, Any]:
    """One prior for a series, with a list for each setting."""
    if len({prior["type"] for prior in priors}) > 1:
        raise blamed.error("is in a vector with priors of several types, which is not supported")
    merged: dict[str, Any] = {name: [prior[name] for prior in priors] for name in priors[0]}
    if "range" in merged:
        merged["range"] = tuple(map(list, zip(*merged["range"], strict=True)))
    return merged | {"type": priors[0]["type"]}


def _estimate(roots: Sequence[Element]) -> dict[str, Any]:
    """Equal bounds fix the elements that are not estimated."""
    estimated = [root for root in roots if root.estimate]
    estimates = [root.estimate for root in roots if root.estimate]
    if not estimates:
        return {}
    if len(set(estimated)) < len(estimated) or len({each.held for each in estimates}) > 1:
        raise estimated[0].error("is in a vector with 'same' or 'mcmc_fixed' on part, which is not supported")
    bounds = [root.estimate.bounds if root.estimate else (root.value, root.value) for root in roots]
    return {
        "bounds": tuple(map(list, zip(*bounds, strict=True))),
        "prior": merged_priors([(root.estimate or estimates[0]).prior for root in roots], estimated[0]),
        **({"hold_in_sampling": True} if estimates[0].held else {}),
    }


def _restored(elements: Sequence[Element]) -> ImportedSettings:
    results = [element.root.restored for element in elements]
    label, position, count = next(filter(None, results))
    if len(elements) > 1 and results != [(label, each, count) for each in range(1, count + 1)]:
        raise elements[0].error(f"is a vector that {label} transforms only in part, which is not supported")
    name = result_name(label, position, 1 if len(elements) > 1 else count)
    for element in elements:
        element.destination = result_name(*element.root.restored or (label, position, count)), None
    return ImportedSettings(elements[0].source, same_as=name)


def _extent(indexes: list[str]) -> str:
    indexes = [index for index in indexes if index]
    return ", ".join(indexes) if len(indexes) < 9 else f"{indexes[0]} to {indexes[-1]}"
