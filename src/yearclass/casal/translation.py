"""The state that the translators of each of CASAL's topics share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from yearclass.casal.syntax import CasalFiles
from yearclass.errors import suggest
from yearclass.importing.blocks import InputBlock, Line
from yearclass.importing.parameters import Element, StandIn
from yearclass.importing.settings import ImportedOgive, ImportedSettings
from yearclass.model.partition import Partition

UNKNOWN_CHOICE = "it is not known which of them CASAL takes, so delete one"


@dataclass
class Estimable:
    """What one of CASAL's keys stands for: one or more of our parameters, in CASAL's order."""

    kind: Literal["scalar", "vector", "ogive"]
    parts: list[StandIn]
    ogive: ImportedOgive | None = None

    @property
    def elements(self) -> list[Element]:
        return [element for part in self.parts for element in part.elements]

    @property
    def is_nuisance(self) -> bool:
        return not all(part.has_start for part in self.parts)


class CasalTranslation:
    """Holds CASAL's parsed files, the partition that they describe, and our settings so far."""

    def __init__(self, files: CasalFiles, partition: Partition, years: range) -> None:
        self.population = files.population
        self.estimation = files.estimation
        self.output = files.output
        self.commands = files.population.commands
        self.cycle = files.population.require("annual_cycle")
        self.partition = partition
        self.ages = partition.age_range
        self.years = years
        self.n_steps = self.cycle.integer("time_steps")
        self.settings: dict[str, Any] = {}
        self.estimable: dict[str, Estimable] = {}  # by CASAL's key
        self.warnings = [warning for file in files for warning in file.warnings]

    def warn(self, where: InputBlock | Line | ImportedSettings, message: str) -> None:
        self.warnings.append(f"{where.source}: {message}")

    def choose_form(
        self, block: InputBlock, forms: Sequence[Sequence[str]], confirmed: bool
    ) -> Sequence[str]:
        """Return the first that the block has of some sets of subcommands which say the same thing.

        CASAL takes one set and ignores the rest. Unless its source or its results have `confirmed` the
        order of `forms`, giving two of them is an error.
        """
        given = [form for form in forms if any(name in block for name in form)]
        if not given:
            block.one_of(*(form[0] for form in forms))  # raises the error for a missing subcommand
        chosen, *others = given
        ignored = [name for form in others for name in form if name in block]
        if ignored and not confirmed:
            used = next(name for name in chosen if name in block)
            raise block[ignored[0]].error(f"cannot be given together with '{used}'; {UNKNOWN_CHOICE}")
        if ignored:
            for name in ignored:
                block[name].overridden = True
            outcome = f"{' and '.join(chosen)} will be used, and {' and '.join(ignored)} ignored"
            self.warn(block[ignored[0]], f"{outcome}, as in CASAL")
        return chosen

    def scalar(self, block: InputBlock, name: str, default: float | None = None) -> StandIn:
        """Read an estimable number. Reading it again gives the same stand-in."""
        key = block.key(name)
        if key not in self.estimable:
            source = block[name].source if name in block else block.source
            self.estimable[key] = Estimable("scalar", [StandIn.of([block.number(name, default)], source)])
        return self.estimable[key].parts[0]

    def series(self, block: InputBlock, name: str, labels: Sequence[float], each: str) -> StandIn:
        """Read an estimable vector that is one series of ours."""
        stand_in = StandIn.of(block[name].numbers(len(labels), each), block[name].source, labels)
        return self.estimable.setdefault(block.key(name), Estimable("vector", [stand_in])).parts[0]

    def scalars(self, block: InputBlock, name: str, count: int, each: str = "") -> list[StandIn]:
        """Read an estimable vector whose elements are separate parameters of ours."""
        parts = [StandIn.of([value], block[name].source) for value in block[name].numbers(count, each)]
        return self.estimable.setdefault(block.key(name), Estimable("vector", parts)).parts

    def lookup(self, line: Line, key: str) -> Estimable:
        """Return what the key on a line stands for."""
        if key not in self.estimable:
            advice = suggest(key, self.estimable)
            raise line.error(
                f"'{key}' is not a parameter of this model that yearclass can estimate; {advice}"
            )
        return self.estimable[key]

    def step_name(self, line: Line, number: int) -> str | None:
        """Return our name for a numbered step, which a year of one step does without."""
        if not 1 <= number <= self.n_steps:
            raise line.error(f"there is no step {number}; time_steps is {self.n_steps}")
        return str(number) if self.n_steps > 1 else None

    def step(self, block: InputBlock, name: str = "step") -> str | None:
        """Read the step that a subcommand names."""
        return self.step_name(block[name], block.integer(name))

    def step_list(self, name: str, count: int, each: str) -> list[str | None]:
        """Read a list of steps in @annual_cycle."""
        return [self.step_name(self.cycle[name], number) for number in self.cycle[name].integers(count, each)]

    def area_list(self, name: str, count: int, each: str) -> list[str]:
        """Read a list of areas in @annual_cycle. Each is '' if the model has only one area."""
        if not self.partition.area:
            self.cycle.ignore(name)
            return [""] * count
        line = self.cycle[name]
        return [line.to_choice(word, self.partition.area) for word in line.words(count, each)]

    def label(self, block: InputBlock, dimension: str, required: bool = False) -> str:
        """Read the `area` or `stock` that a block names. It is '' if there is none, or the model has one."""
        labels = self.partition.levels[dimension]
        if not labels:
            block.ignore(dimension)
            return ""
        return block.choice(dimension, labels, None if required else "")

    def selector(self, reserved: Collection[str] = (), /, **labels: str) -> str:
        """Write our selector for the fish that have these labels, avoiding `reserved` words."""
        all_labels = [label for level in self.partition.levels.values() for label in level]
        terms = []
        for dimension, label in labels.items():
            if all_labels.count(label) > 1 or label in reserved:
                terms.append(f"{dimension}:{label}")
            elif label:
                terms.append(label)
        return "+".join(terms)

    def by_stock(self, name: str, shared: bool = False) -> dict[str, InputBlock]:
        """Return each stock's block. Where one may be `shared` by all, its stock is ''."""
        blocks = self.population.by_label(name)
        stocks = ("",) if shared and list(blocks) == [""] else self.partition.stocks
        for label, block in blocks.items():
            if label not in stocks and self.partition.stock:
                raise block.error(f"must be labelled with a stock; {suggest(label, stocks)}")
            if label not in stocks:
                raise block.error("takes no label when there is one stock")
        return {stock: self.population.require(name, stock) for stock in stocks}

    def selectivity(self, block: InputBlock, name: str = "ogive") -> str | None:
        """Read the selectivity that a subcommand names, if it is there."""
        chosen = block.choice(name, [*self.settings["selectivity"], "none"], "none")
        return None if chosen == "none" else chosen


def by_category(entries: dict[str, Any]) -> Any:
    """Write a setting by category. An entry for all fish needs no table around it."""
    return entries[""] if list(entries) == [""] else entries
