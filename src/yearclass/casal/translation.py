"""The state that the translators of each topic share."""

from collections.abc import Collection, Sequence
from typing import Any

from yearclass.casal.syntax import CasalFiles
from yearclass.errors import suggest
from yearclass.importing.blocks import InputBlock, Line
from yearclass.importing.settings import Estimable, ImportedSettings, StandIn
from yearclass.model.partition import Partition

UNKNOWN_CHOICE = "it is not known which of them CASAL takes, so delete one"


class CasalTranslation:
    """CASAL's parsed files, the partition they describe, and our settings so far."""

    def __init__(self, files: CasalFiles, partition: Partition, years: range) -> None:
        self.population, self.estimation, self.output = files
        self.commands = self.population.commands
        self.cycle = self.population.require("annual_cycle")
        self.partition, self.ages, self.years = partition, partition.age_range, years
        self.steps = self.cycle.integer("time_steps")
        self.settings: dict[str, Any] = {}
        self.estimable: dict[str, Estimable] = {}
        self.warnings = [warning for file in files for warning in file.warnings]

    def warn(self, where: InputBlock | Line | ImportedSettings, message: str) -> None:
        self.warnings.append(f"{where.source}: {message}")

    def first_form(self, block: InputBlock, forms: Sequence[Sequence[str]], confirmed: bool) -> Sequence[str]:
        """Of some sets of subcommands that say the same thing, the first that the block has.

        CASAL takes one and ignores the rest. Unless the order is `confirmed`, giving two is an error.
        """
        given = [form for form in forms if any(name in block for name in form)]
        if not given:
            block.one_of(*(form[0] for form in forms))
        if ignored := [name for form in given[1:] for name in form if name in block]:
            if not confirmed:
                used = next(name for name in given[0] if name in block)
                raise block[ignored[0]].error(f"cannot be given together with '{used}'; {UNKNOWN_CHOICE}")
            for name in ignored:
                block[name].overridden = True
            outcome = f"{' and '.join(given[0])} will be used, and {' and '.join(ignored)} ignored"
            self.warn(block[ignored[0]], f"{outcome}, as in CASAL")
        return given[0]

    def scalar(self, block: InputBlock, name: str, default: float | None = None) -> StandIn:
        """An estimable number. Asking again gives the same one."""
        if block.key(name) not in self.estimable:
            number = StandIn([block.number(name, default)], block.lines.get(name, block).source)
            self.estimable[block.key(name)] = Estimable("scalar", [number])
        return self.estimable[block.key(name)].parts[0]

    def series(self, block: InputBlock, name: str, labels: Sequence[float], each: str) -> StandIn:
        """An estimable vector that is one series of ours."""
        number = StandIn(block[name].numbers(len(labels), each), block[name].source, labels)
        return self.estimable.setdefault(block.key(name), Estimable("vector", [number])).parts[0]

    def scalars(self, block: InputBlock, name: str, count: int, each: str = "") -> list[StandIn]:
        """An estimable vector whose elements are separate numbers of ours."""
        parts = [StandIn([value], block[name].source) for value in block[name].numbers(count, each)]
        return self.estimable.setdefault(block.key(name), Estimable("vector", parts)).parts

    def lookup(self, line: Line, key: str) -> Estimable:
        if key not in self.estimable:
            advice = suggest(key, self.estimable)
            raise line.error(
                f"'{key}' is not a parameter of this model that yearclass can estimate; {advice}"
            )
        return self.estimable[key]

    def step_name(self, line: Line, number: int) -> str | None:
        if not 1 <= number <= self.steps:
            raise line.error(f"there is no step {number}; time_steps is {self.steps}")
        return str(number) if self.steps > 1 else None

    def step(self, block: InputBlock, name: str = "step") -> str | None:
        return self.step_name(block[name], block.integer(name))

    def step_list(self, name: str, count: int, each: str) -> list[str | None]:
        """A list of steps in @annual_cycle."""
        return [self.step_name(self.cycle[name], number) for number in self.cycle[name].integers(count, each)]

    def area_list(self, name: str, count: int, each: str) -> list[str]:
        """A list of areas in @annual_cycle; '' for each if the model has only one."""
        if not self.partition.area:
            self.cycle.ignore(name)
            return [""] * count
        line = self.cycle[name]
        return [line.to_choice(word, self.partition.area) for word in line.words(count, each)]

    def label(self, block: InputBlock, dimension: str, required: bool = False) -> str:
        """The `area` or `stock` that a block names; '' if it names none, or the model has only one."""
        if not (labels := self.partition.levels[dimension]):
            block.ignore(dimension)
            return ""
        return block.choice(dimension, labels, None if required else "")

    def selector(self, reserved: Collection[str] = (), /, **labels: str) -> str:
        """Our name for the fish that have these labels, avoiding `reserved` words."""
        every = [label for level in self.partition.levels.values() for label in level]
        return "+".join(
            f"{dimension}:{label}" if every.count(label) > 1 or label in reserved else label
            for dimension, label in labels.items()
            if label
        )

    def by_stock(self, name: str, shared: bool = False) -> dict[str, InputBlock]:
        """Each stock's block. Where one may be `shared` by all, its stock is ''."""
        blocks = self.population.by_label(name)
        stocks = ("",) if shared and list(blocks) == [""] else self.partition.stocks
        for label, block in blocks.items():
            if label not in stocks and self.partition.stock:
                raise block.error(f"must be labelled with a stock; {suggest(label, stocks)}")
            if label not in stocks:
                raise block.error("takes no label when there is one stock")
        return {stock: self.population.require(name, stock) for stock in stocks}

    def selectivity(self, block: InputBlock, name: str = "ogive") -> str | None:
        """The selectivity that a subcommand names, if it is there."""
        chosen = block.choice(name, [*self.settings["selectivity"], "none"], "none")
        return None if chosen == "none" else chosen


def by_category(entries: dict[str, Any]) -> Any:
    """A by-category setting: the entry for all fish stands alone."""
    return entries[""] if list(entries) == [""] else entries
