"""@selectivity blocks as ogives. Casal2 lists one for each category, where we name one table of them."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.parameters import Addressables, Element
from yearclass.importing.blocks import Line
from yearclass.importing.settings import ImportedOgive, StandIn

# Our shape, and our name for each of Casal2's parameters.
SELECTIVITY_TYPES = {
    "constant": ("constant", {"c": "height"}),
    "knife_edge": ("knife-edge", {"e": "edge", "alpha": "height"}),
    "all_values": ("values", {}),
    "all_values_bounded": ("values", {}),
    "logistic": ("logistic", {"a50": "a50", "ato95": "to95", "alpha": "height"}),
    "logistic_producing": ("logistic-producing", {"a50": "a50", "ato95": "to95", "alpha": "height"}),
    "double_normal": (
        "double-normal",
        {"mu": "peak", "sigma_l": "left", "sigma_r": "right", "alpha": "height"},
    ),
    "double_normal_plateau": (
        "double-normal-plateau",
        {"a1": "peak", "a2": "plateau", "sigma_l": "left", "sigma_r": "right", "alpha": "height"},
    ),
    "double_exponential": (
        "double-exponential",
        {"x0": "centre", "y0": "at_centre", "y1": "at_youngest", "y2": "at_oldest", "alpha": "height"},
    ),
}
BOUNDED = ("all_values_bounded", "logistic_producing")


class Casal2Selectivities:
    def __init__(self, blocks: Casal2Blocks, parameters: Addressables, ages: range) -> None:
        self._blocks, self._parameters, self._ages = blocks, parameters, ages
        self.curves: dict[str, ImportedOgive] = {}
        self.tables: dict[str, dict[str, str]] = {}  # under our names: the label that each category gets
        self.quantiles: int | None = None

    def read_labels(self, block: Casal2Block, key: str, names: Sequence[str]) -> dict[str, str]:
        """The label that a list, or one label for all, gives each of the categories `names`."""
        return self.assign(block[key], names, block.one_or_each(key, len(names), "category"))

    def assign(self, line: Line, names: Sequence[str], labels: Sequence[str]) -> dict[str, str]:
        for label in labels:
            self.curve(self._blocks.use("selectivity", label, line))
        return dict(zip(names, labels, strict=True))

    def all_one(self, labels: Mapping[str, str]) -> bool:
        return all(
            is_one(self._blocks, self._blocks.by_label("selectivity")[x]) for x in set(labels.values())
        )

    def optional_name(self, labels: Mapping[str, str]) -> str | None:
        return None if self.all_one(labels) else self.name(labels)

    def name(self, labels: Mapping[str, str]) -> str:
        """Of our selectivity that gives categories these curves: what their labels have in common."""
        own = list(dict.fromkeys(labels.values()))
        for name, table in self.tables.items():
            if set(table.values()) == set(own) and all(table.get(x, labels[x]) == labels[x] for x in labels):
                table.update(labels)
                return name
        name = own[0]
        if len(own) > 1:
            name = _in_common(own)
            name = name if len(name) > 2 else "-".join(own[:2])
            while name in (*self.tables, *self._blocks.by_label("selectivity")):
                name += "_by_category"
        self.tables[name] = dict(labels)
        return name

    def scale(self, label: str, factor: Element) -> Any:
        """A curve times a number, such as M or a proportion that moves."""
        block, curve, parameters = (
            self._blocks.by_label("selectivity")[label],
            self.curves[label],
            self._parameters,
        )
        height = curve.get("height")
        if factor.is_constant and factor.root.value == 1:
            return curve
        if height is not None and (not isinstance(height, StandIn) or height.is_referenced):
            cause = f"multiplies {block.label}, whose own height is a parameter; fix one of them at 1"
            raise factor.error(cause)
        if height is None or height.values == [1]:
            return ImportedOgive(
                curve.line, curve.original_type, **{**curve, "height": parameters.stand_in([factor])}
            )
        value = parameters.fixed_value(factor, f"while it multiplies {block.label}, whose height is not 1")
        return ImportedOgive(curve.line, curve.original_type, **{**curve, "height": value * height.values[0]})

    def curve(self, block: Casal2Block) -> ImportedOgive:
        if block.label not in self.curves:
            block.used = True
            self.curves[block.label] = self._read(block)
        return self.curves[block.label]

    def _read(self, block: Casal2Block) -> ImportedOgive:
        parameters, kind = self._parameters, block.keyword("type", SELECTIVITY_TYPES)
        shape, names = SELECTIVITY_TYPES[kind]
        curve = ImportedOgive(block["type"], kind, shape=shape)
        curve.update({ours: parameters.scalar(block, key) for key, ours in names.items()})
        ages = self._ages
        if kind in BOUNDED:
            curve["ages"] = first, last = block.integer("l"), block.integer("h")
            ages = range(first, last + 1)
        if shape == "values":
            block["v"].words(max(ages.stop - ages.start, 0), "age")
            curve["values"] = parameters.stand_in([*parameters.elements(block, "v").values()], ages)
        if block.boolean("length_based", False) and shape != "constant":
            curve["by"], count = "length", block.integer("intervals", 5)
            if count != (self.quantiles or count):
                raise block.error("selectivities by length with different 'intervals' are not supported")
            self.quantiles = count
        if kind == "double_exponential":
            ends = block.number("x1"), block.number("x2")
            curve.update({} if ends == (ages[0], ages[-1]) and "by" not in curve else {"ends": ends})
        block.ignore("intervals")
        block.require_value("beta", 0, "a youngest selected age")
        block.keyword("partition_type", ["age", "model"], "age")
        return curve


def _in_common(labels: Sequence[str]) -> str:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*labels, strict=False))
    return "".join(letters[0] for letters in shared).rstrip("_-.")


def is_one(blocks: Casal2Blocks, selectivity: Casal2Block) -> bool:
    """Whether it is a constant 1 that no address names, and so can be left out."""
    return (
        selectivity.type == "constant"
        and selectivity.number("c") == 1
        and not blocks.is_addressed(selectivity)
    )
