"""The state that the translators of each topic share."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from typing import Any

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.categories import Casal2Categories
from yearclass.casal2.cycle import AnnualCycle, Casal2Processes
from yearclass.casal2.parameters import Addressables
from yearclass.casal2.partition import partition_settings, place_categories
from yearclass.casal2.selectivities import Casal2Selectivities
from yearclass.casal2.selectors import SelectorWriter
from yearclass.errors import InputError
from yearclass.files.naming import unused_name
from yearclass.importing.blocks import Line
from yearclass.importing.settings import ImportedSettings
from yearclass.model.building import build
from yearclass.model.checks.size import MAX_STEPS, MAX_YEARS
from yearclass.model.partition import Category, Partition


class Casal2Translation:
    """Casal2's blocks, the partition and annual cycle that they describe, and our settings so far."""

    def __init__(self, blocks: Casal2Blocks) -> None:
        self.blocks, self.block = blocks, blocks.use_one("model")
        self.block.keyword("type", ["age"], "age")
        self.years = range(self.block.integer("start_year"), self.block.integer("final_year") + 1)
        if not 0 < self.years.stop - self.years.start <= MAX_YEARS:
            raise self.block["final_year"].error(f"a model must have from 1 to {MAX_YEARS} years")
        if len(self.block["time_steps"].words()) > MAX_STEPS:
            raise self.block["time_steps"].error(f"has more than the limit of {MAX_STEPS} steps")
        self.categories = Casal2Categories(blocks.use_one("categories"))
        self.processes = Casal2Processes(blocks, self.block, self.categories)
        self.category_of = place_categories(blocks, self.categories, self.processes)
        self.partition = self._partition()
        self.ages, self.selectors = self.partition.age_range, SelectorWriter(self.partition.categories)
        self.age_lengths = self._age_lengths()
        growing = {
            step
            for each in self.age_lengths.values()
            for step, share in self.growth_by_step(each).items()
            if share
        }
        self.cycle = AnnualCycle(blocks, self.processes, self.category_of, growing)
        self.parameters = Addressables(blocks, self.categories, self.years)
        self.selectivities = Casal2Selectivities(blocks, self.parameters, self.ages)
        measuring = (*blocks.by_label("observation").values(), *self.processes.all("release"))
        self.has_lengths = any("length" in block.type for block in measuring)
        self.fisheries: dict[tuple[str, str], str] = {}  # our name, by process and method
        self.migrations: dict[tuple[str, str, str], str] = {}  # our name, by process, time step and source
        self.penalty_targets: dict[
            tuple[str, str], list[str]
        ] = {}  # by @penalty, its fisheries or its releases
        self.warnings: list[str] = []
        self.settings: dict[str, Any] = {
            "years": [self.years[0], self.years[-1]],
            "numerics": "casal2",
            "partition": ImportedSettings(self.categories.block.source, **self.partition.plain()),
            "step": {
                step.name: ImportedSettings(blocks.by_label("time_step")[step.time_step].source)
                for step in self.cycle.steps
            },
        }

    def warn(self, where: Casal2Block | Line, message: str) -> None:
        self.warnings.append(f"{where.source}: {message}")

    def warn_once(self, where: Casal2Block | Line, message: str) -> None:
        if not any(warning.endswith(message) for warning in self.warnings):
            self.warn(where, message)

    @contextmanager
    def warn_on_error(self, consequence: str) -> Iterator[None]:
        """For what cannot change a fit: a fault is a warning."""
        try:
            yield
        except InputError as error:
            self.warnings.append(f"{error}; {consequence}")

    def add(self, section: str, name: str, settings: Any) -> str:
        """Add a block under `name`, or under a numbered form of it if that is taken."""
        blocks = self.settings.setdefault(section, {})
        blocks[name := unused_name(name, blocks)] = settings
        return name

    def selector_for(self, names: Iterable[str]) -> str | list[str] | None:
        """The value of a `categories` key."""
        return self.selectors.of([self.category_of[name] for name in names])

    def selector_of_one(self, name: str) -> str:
        """The selector of one category."""
        return str(self.selector_for([name]) or "")

    def by_category(self, entries: Mapping[str, Any]) -> Any:
        return self.selectors.table({self.category_of[name]: entry for name, entry in entries.items()})

    def growth_by_step(self, age_length: Casal2Block) -> dict[str, float]:
        steps, key = self.processes.steps, "time_step_proportions"
        words = age_length.one_or_each(key, len(steps), "time step") if key in age_length else []
        return dict.fromkeys(steps, 0.0) | dict(
            zip(steps, (age_length[key].to_number(x) for x in words), strict=False)
        )

    def length_edges(self, block: Casal2Block) -> dict[str, Any]:
        """A block's length classes. Its plus group ends where the model's lengths do."""
        model_edges, model_plus = self.block["length_bins"].numbers(), self.block.boolean("length_plus", True)
        edges = block["length_bins"].numbers() if "length_bins" in block else model_edges
        if outside := sorted(set(edges) - set(model_edges)):
            raise block["length_bins"].error(f"{outside[0]:g} is not among the length_bins of @model")
        plus_group = block.boolean(block.spelling("plus_group", "length_plus"), model_plus)
        if plus_group and not model_plus:
            if edges[-1] == model_edges[-1]:
                raise block.error("its plus group would be empty, as @model has length_plus false")
            edges, plus_group = [*edges, model_edges[-1]], False
        return {"length_edges": edges, "plus_group": plus_group}

    def _partition(self) -> Partition:
        category_of = list(self.category_of.values())
        settings = partition_settings(category_of) | {
            "ages": [self.block.integer("min_age"), self.block.integer("max_age")],
            "plus_group": self.block.boolean("age_plus", True),
        }
        try:
            levels = [labels or ("",) for labels in build(Partition, settings).levels.values()]
        except InputError as error:
            raise (self.block if "ages" in str(error) else self.categories.block).error(str(error)) from None
        if len(set(category_of)) < len(category_of):
            twins = " and ".join(
                name for name in self.category_of if category_of.count(self.category_of[name]) > 1
            )
            raise self.categories.block.error(f"no sex, stock, area or tag tells {twins} apart")
        every = [Category(*labels) for labels in product(*levels)]
        exclude = SelectorWriter(every).cover(set(every).difference(category_of), set(category_of))
        return build(Partition, settings | {"exclude": exclude})

    def _age_lengths(self) -> dict[str, Casal2Block]:
        block, names = self.categories.block, self.categories.names
        labels = block.one_or_each("age_lengths", len(names), "category")
        return {
            name: self.blocks.use("age_length", label, block["age_lengths"])
            for name, label in zip(names, labels, strict=True)
        }
