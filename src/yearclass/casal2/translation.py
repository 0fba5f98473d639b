"""The state that the translators of each of Casal2's topics share."""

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
from yearclass.importing.blocks import InputBlock, Line
from yearclass.importing.parameters import Element
from yearclass.importing.settings import ImportedSettings
from yearclass.model.base import build
from yearclass.model.checks.size import MAX_STEPS, MAX_YEARS
from yearclass.model.partition import Category, Partition


class Casal2Translation:
    """Holds Casal2's blocks, the partition and annual cycle that they describe, and our settings so far."""

    def __init__(self, blocks: Casal2Blocks) -> None:
        self.blocks = blocks
        self.block = blocks.use_one("model")
        self.block.keyword("type", ["age"], "age")
        self.years = range(self.block.integer("start_year"), self.block.integer("final_year") + 1)
        if not 0 < self.years.stop - self.years.start <= MAX_YEARS:
            raise self.block["final_year"].error(f"a model must have from 1 to {MAX_YEARS} years")
        if len(self.block["time_steps"].words()) > MAX_STEPS:
            raise self.block["time_steps"].error(f"has more than the limit of {MAX_STEPS} steps")

        self.categories = Casal2Categories(blocks.use_one("categories"))
        self.processes = Casal2Processes(blocks, self.block, self.categories)
        self.category_of = place_categories(blocks, self.categories, self.processes)  # ours, by Casal2's name
        self.partition = self._build_partition()
        self.ages = self.partition.age_range
        self.selectors = SelectorWriter(self.partition.categories)
        self.age_lengths = self._read_age_lengths()
        self.cycle = AnnualCycle(blocks, self.processes, self.category_of, self._time_steps_with_growth())
        self.parameters = Addressables(blocks, self.categories, self.years)
        self.selectivities = Casal2Selectivities(blocks, self.parameters, self.ages)
        samples = (*blocks.by_label("observation").values(), *self.processes.all("release"))
        self.has_lengths = any("length" in block.type for block in samples)

        self.fisheries: dict[tuple[str, str], str] = {}  # our name, by process and method
        self.migrations: dict[tuple[str, str, str], str] = {}  # our name, by process, time step and source
        # The names that each @penalty acts on, by its label and "fishery" or "release".
        self.penalty_targets: dict[tuple[str, str], list[str]] = {}
        self.profiled: set[Element] = set()
        self.warnings: list[str] = []
        time_steps = blocks.by_label("time_step")
        self.settings: dict[str, Any] = {
            "years": [self.years[0], self.years[-1]],
            "numerics": "casal2",
            "partition": ImportedSettings(self.categories.block.source, **self.partition.plain()),
            "step": {
                step.name: ImportedSettings(time_steps[step.time_step].source) for step in self.cycle.steps
            },
        }

    def warn(self, where: InputBlock | Line, message: str) -> None:
        self.warnings.append(f"{where.source}: {message}")

    def warn_once(self, where: InputBlock | Line, message: str) -> None:
        if not any(warning.endswith(message) for warning in self.warnings):
            self.warn(where, message)

    @contextmanager
    def warn_on_error(self, consequence: str) -> Iterator[None]:
        """Turn an error into a warning, for a part of the files that cannot change a fit."""
        try:
            yield
        except InputError as error:
            self.warnings.append(f"{error}; {consequence}")

    def add(self, section: str, name: str, settings: Any) -> str:
        """Add a block under `name`, or under a numbered form of it if that is taken, and return that name."""
        blocks = self.settings.setdefault(section, {})
        name = unused_name(name, blocks)
        blocks[name] = settings
        return name

    def fisheries_of(self, process: Casal2Block) -> dict[str, str]:
        """Return our name for each method of a mortality process."""
        return {method: name for (label, method), name in self.fisheries.items() if label == process.label}

    def selector_for(self, names: Iterable[str]) -> str | list[str] | None:
        """Return the value of a `categories` key that selects these categories of Casal2's."""
        return self.selectors.of([self.category_of[name] for name in names])

    def selector_of_one(self, name: str) -> str:
        """Return the selector of one category."""
        return str(self.selector_for([name]) or "")

    def by_category(self, entries: Mapping[str, Any]) -> Any:
        """Turn an entry for each of Casal2's categories into one of our settings by category."""
        return self.selectors.table({self.category_of[name]: entry for name, entry in entries.items()})

    def growth_by_step(self, age_length: Casal2Block) -> dict[str, float]:
        """Read the share of a year's growth that fish have made in each time step."""
        steps = self.processes.steps
        if "time_step_proportions" not in age_length:
            return dict.fromkeys(steps, 0.0)
        shares = age_length.numbers_for_each("time_step_proportions", len(steps), "time step")
        return dict(zip(steps, shares, strict=True))

    def length_edges(self, block: Casal2Block) -> dict[str, Any]:
        """Read a block's length classes. Its plus group ends where the model's lengths do."""
        model_edges = self.block["length_bins"].numbers()
        model_has_plus_group = self.block.boolean("length_plus", True)
        edges = block["length_bins"].numbers() if "length_bins" in block else model_edges
        unknown = sorted(set(edges) - set(model_edges))
        if unknown:
            raise block["length_bins"].error(f"{unknown[0]:g} is not among the length_bins of @model")
        plus_group = block.boolean(block.spelling("plus_group", "length_plus"), model_has_plus_group)
        if plus_group and not model_has_plus_group:
            if edges[-1] == model_edges[-1]:
                raise block.error("its plus group would be empty, as @model has length_plus false")
            return {"length_edges": [*edges, model_edges[-1]], "plus_group": False}
        return {"length_edges": edges, "plus_group": plus_group}

    def _build_partition(self) -> Partition:
        """Build the partition that has exactly Casal2's categories, by excluding the other combinations."""
        categories = list(self.category_of.values())
        settings = partition_settings(categories)
        settings["ages"] = [self.block.integer("min_age"), self.block.integer("max_age")]
        settings["plus_group"] = self.block.boolean("age_plus", True)
        try:
            levels = [labels or ("",) for labels in build(Partition, settings).levels.values()]
        except InputError as error:
            block = self.block if "ages" in str(error) else self.categories.block
            raise block.error(str(error)) from None
        alike = [name for name, category in self.category_of.items() if categories.count(category) > 1]
        if alike:
            raise self.categories.block.error(f"no sex, stock, area or tag tells {' and '.join(alike)} apart")
        combinations = [Category(*labels) for labels in product(*levels)]
        absent = set(combinations).difference(categories)
        settings["exclude"] = SelectorWriter(combinations).cover(absent, set(categories))
        return build(Partition, settings)

    def _read_age_lengths(self) -> dict[str, Casal2Block]:
        """Return the @age_length block of each category."""
        block = self.categories.block
        names = self.categories.names
        labels = block.words_for_each("age_lengths", len(names), "category")
        age_lengths = [self.blocks.use("age_length", label, block["age_lengths"]) for label in labels]
        return dict(zip(names, age_lengths, strict=True))

    def _time_steps_with_growth(self) -> set[str]:
        steps: set[str] = set()
        for block in self.age_lengths.values():
            steps.update(step for step, share in self.growth_by_step(block).items() if share)
        return steps
