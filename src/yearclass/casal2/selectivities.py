"""Translate @selectivity blocks into ogives. Casal2 lists one for each category, where we name one table."""

from collections.abc import Mapping, Sequence

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.parameters import Addressables
from yearclass.importing.blocks import Line
from yearclass.importing.parameters import Element, StandIn
from yearclass.importing.settings import ImportedOgive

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
    """Holds the ogive of each selectivity that is in use, and our tables of them by category.

    In the methods' arguments, `labels` gives the label of a selectivity for each of Casal2's categories.
    """

    def __init__(self, blocks: Casal2Blocks, parameters: Addressables, ages: range) -> None:
        self._blocks = blocks
        self._parameters = parameters
        self._ages = ages
        self.ogives: dict[str, ImportedOgive] = {}  # by Casal2's label
        self.tables: dict[str, dict[str, str]] = {}  # by our name, the label that each category gets
        self.n_quantiles: int | None = None  # of length, for selectivities by length

    def read_labels(self, block: Casal2Block, key: str, categories: Sequence[str]) -> dict[str, str]:
        """Read the label that a list, or one label for all, gives each of `categories`."""
        return self.assign(block[key], categories, block.words_for_each(key, len(categories), "category"))

    def assign(self, line: Line, categories: Sequence[str], labels: Sequence[str]) -> dict[str, str]:
        """Put to use the selectivities that a line names, and pair them with `categories`."""
        for label in labels:
            self.ogive(self._blocks.use("selectivity", label, line))
        return dict(zip(categories, labels, strict=True))

    def are_all_one(self, labels: Mapping[str, str]) -> bool:
        blocks = self._blocks.by_label("selectivity")
        return all(is_one(self._blocks, blocks[label]) for label in set(labels.values()))

    def optional_name(self, labels: Mapping[str, str]) -> str | None:
        """Return the name of our selectivity, or None if it would select every fish."""
        return None if self.are_all_one(labels) else self.name(labels)

    def name(self, labels: Mapping[str, str]) -> str:
        """Return the name of our selectivity that gives categories these ogives, adding it if it is new."""
        distinct = list(dict.fromkeys(labels.values()))
        for name, table in self.tables.items():
            agrees = all(table.get(category, label) == label for category, label in labels.items())
            if agrees and set(table.values()) == set(distinct):
                table.update(labels)
                return name
        name = distinct[0] if len(distinct) == 1 else self._name_for_several(distinct)
        self.tables[name] = dict(labels)
        return name

    def by_category(self, labels: Mapping[str, str]) -> dict[str, ImportedOgive]:
        return {category: self.ogives[label] for category, label in labels.items()}

    def scale(self, label: str, factor: Element) -> ImportedOgive:
        """Return an ogive times a number, such as M or a proportion that moves."""
        ogive = self.ogives[label]
        height = ogive.get("height")
        if factor.is_constant and factor.root.value == 1:
            return ogive
        if height is not None and not (isinstance(height, StandIn) and height.is_constant):
            raise factor.error(f"multiplies {label}, whose own height is a parameter; fix one of them at 1")
        if height is None or height.values == [1]:
            return ogive.with_height(self._parameters.stand_in([factor]))
        value = self._parameters.fixed_value(factor, f"while it multiplies {label}, whose height is not 1")
        return ogive.with_height(value * height.values[0])

    def ogive(self, block: Casal2Block) -> ImportedOgive:
        """Return the ogive of a @selectivity block, which is read only once."""
        if block.label not in self.ogives:
            block.used = True
            self.ogives[block.label] = self._read(block)
        return self.ogives[block.label]

    def _name_for_several(self, labels: list[str]) -> str:
        """Name a table by the start that its labels share, as TrawlSel is of TrawlSelM and TrawlSelF."""
        name = labels[0]
        while not all(label.startswith(name) for label in labels):
            name = name[:-1]
        name = name.rstrip("_-.")
        if len(name) <= 2:
            name = "-".join(labels[:2])
        while name in self.tables or name in self._blocks.by_label("selectivity"):
            name += "_by_category"
        return name

    def _read(self, block: Casal2Block) -> ImportedOgive:
        kind = block.keyword("type", SELECTIVITY_TYPES)
        shape, our_names = SELECTIVITY_TYPES[kind]
        ogive = ImportedOgive(block["type"], kind, shape=shape)
        for theirs, ours in our_names.items():
            ogive[ours] = self._parameters.scalar(block, theirs)
        ages = self._ages
        if kind in BOUNDED:
            ogive["ages"] = (block.integer("l"), block.integer("h"))
            ages = range(block.integer("l"), block.integer("h") + 1)
        if shape == "values":
            block["v"].words(max(ages.stop - ages.start, 0), "age")  # checks their count
            values = list(self._parameters.elements(block, "v").values())
            ogive["values"] = self._parameters.stand_in(values, ages)
        if block.boolean("length_based", False) and shape != "constant":
            ogive["by"] = "length"
            n_quantiles = block.integer("intervals", 5)
            if self.n_quantiles and n_quantiles != self.n_quantiles:
                raise block.error("selectivities by length with different 'intervals' are not supported")
            self.n_quantiles = n_quantiles
        if kind == "double_exponential":
            ends = (block.number("x1"), block.number("x2"))
            if "by" in ogive or ends != (ages[0], ages[-1]):
                ogive["ends"] = ends
        block.ignore("intervals")
        block.require_value("beta", 0, "a youngest selected age")
        block.keyword("partition_type", ["age", "model"], "age")
        return ogive


def is_one(blocks: Casal2Blocks, selectivity: Casal2Block) -> bool:
    """Say whether a selectivity is a constant 1 that no address names, and so can be left out."""
    return (
        selectivity.type == "constant"
        and selectivity.number("c") == 1
        and not blocks.is_addressed(selectivity)
    )
