"""The processes of each time step, and the annual cycle that we make of them.

Casal2 runs a step's processes as they are listed, and we run them in a fixed order. So one of its time
steps may become several steps of ours.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.categories import Casal2Categories
from yearclass.importing.blocks import Line
from yearclass.model.partition import Category

# What each supported type does.
ROLES = {
    "ageing": "ageing",
    "recruitment_beverton_holt": "recruitment",
    "transition_category": "movement",
    "maturation": "movement",
    "mortality_instantaneous": "mortality",
    "mortality_instantaneous_retained": "mortality",
    "mortality_constant_rate": "mortality",
    "tag_loss": "tag loss",
    "tag_by_length": "release",
    "null_process": "nothing",
}
ORDER = ("ageing", "recruitment", "maturation", "movement", "mortality", "release")  # within one of our steps


class CategoryPair(NamedTuple):
    """The categories from which and to which a process moves fish."""

    source: str
    destination: str


class Casal2Processes:
    """Holds the processes of each of Casal2's time steps, in order."""

    def __init__(self, blocks: Casal2Blocks, model: Casal2Block, categories: Casal2Categories) -> None:
        self._categories = categories
        self.steps: dict[str, list[Casal2Block]] = {}
        for label in model["time_steps"].words():
            line = blocks.use("time_step", label, model["time_steps"])["processes"]
            if label in self.steps:
                raise model["time_steps"].error(f"names {label} twice")
            processes = [blocks.use("process", name, line) for name in line.words()]
            processes = [process for process in processes if process_role(process) != "nothing"]
            if len({process.label for process in processes}) < len(processes):
                raise line.error("a process that runs twice in one step is not supported")
            self.steps[label] = processes

    def all(self, role: str) -> list[Casal2Block]:
        """Return the processes with a role, in the order in which they first run."""
        by_label = {process.label: process for step in self.steps.values() for process in step}
        return [process for process in by_label.values() if process_role(process) == role]

    def steps_of(self, process: Casal2Block) -> list[str]:
        """Return the time steps in which a process runs."""
        return [label for label, step in self.steps.items() if any(each is process for each in step)]

    def pairs(self, process: Casal2Block) -> list[CategoryPair]:
        """Return where a movement or a release takes fish from and to."""
        sources = self._categories.expand(process["from"], repeats=True)
        destinations = self._categories.expand(process["to"], repeats=True)
        if len(sources) != len(destinations):
            raise process["to"].error(f"names {len(destinations)} categories, but 'from' has {len(sources)}")
        return list(map(CategoryPair, sources, destinations))

    def links(self, role: str) -> list[CategoryPair]:
        """Return the pairs of all the processes with a role, except those that leave fish where they are."""
        pairs = [pair for process in self.all(role) for pair in self.pairs(process)]
        return [pair for pair in pairs if pair.source != pair.destination]


def process_role(process: Casal2Block) -> str:
    """Return what a process does, such as ageing or movement. An unsupported type is refused."""
    return ROLES[process.keyword("type", ROLES)]


def reachable_from(categories: Iterable[str], links: list[CategoryPair]) -> list[str]:
    """Return `categories`, followed by all those to which their fish can move, by breadth-first search."""
    reached = list(categories)
    for name in reached:  # the list grows as it is read
        for link in links:
            if link.source == name and link.destination not in reached:
                reached.append(link.destination)
    return reached


@dataclass
class SubStep:
    """One of our steps, which is all or part of one of Casal2's time steps."""

    time_step: str
    name: str = ""
    processes: list[Casal2Block] = field(default_factory=list)
    stages: list[str] = field(default_factory=list)  # of ORDER, one for each process


class AnnualCycle:
    """Holds our steps, and finds the one in which each process or observation falls."""

    def __init__(
        self,
        blocks: Casal2Blocks,
        processes: Casal2Processes,
        category_of: dict[str, Category],
        with_growth: set[str],
    ) -> None:
        """In the time steps of `with_growth`, fish have grown since they last aged."""
        self._processes = processes
        self._category_of = category_of
        self.steps: list[SubStep] = []
        self._observed_steps: dict[str, SubStep] = {}
        for label in processes.steps:
            parts = self._split(label, label in with_growth)
            with_mortality = [part for part in parts if "mortality" in part.stages]
            if len(with_mortality) > 1:
                line = blocks.by_label("time_step")[label]["processes"]
                raise line.error("the mortality and tag loss of a step must be listed together")
            observed = with_mortality[0] if with_mortality else parts[-1]
            for part in parts:
                part.name = label if part is observed else f"{label}-{part.processes[0].label}"
            self._observed_steps[label] = observed
            self.steps += parts

    def of(self, process: Casal2Block) -> list[SubStep]:
        """Return the steps in which a process runs."""
        return [step for step in self.steps if any(each is process for each in step.processes)]

    def only_step(self, process: Casal2Block) -> SubStep:
        """Return the step of a process that may run only once a year."""
        first, *others = self.of(process)
        if others:
            raise process.error("is in several time steps, which is not supported for this type of process")
        return first

    def observed_step(self, line: Line, label: str) -> SubStep:
        """Return the part of a time step that holds its mortality, or else its last part."""
        return self._observed_steps[line.to_choice(label, self._observed_steps)]

    def name(self, step: SubStep) -> str | None:
        """Return the value of a `step` key, which a year of one step does without."""
        return step.name if len(self.steps) > 1 else None

    def timing(self, block: Casal2Block) -> dict[str, Any]:
        """Read when a block observes the fish. In a step with no mortality, that is at its end."""
        step = self.observed_step(block["time_step"], block.word("time_step"))
        share = block.number("time_step_proportion", 0.5)
        return {"step": self.name(step), "proportion_mortality": share if "mortality" in step.stages else 1}

    def _split(self, label: str, has_growth: bool) -> list[SubStep]:
        """Divide a time step wherever our fixed order of processes would differ from Casal2's."""
        parts = [SubStep(label)]
        previous = None
        for process in self._processes.steps[label]:
            stage = self._stage(process)
            if previous and _needs_new_step(previous, stage, has_growth):
                parts.append(SubStep(label))
            parts[-1].processes.append(process)
            parts[-1].stages.append(stage)
            previous = stage
        if has_growth and len(parts) == 1 and previous == "ageing":
            parts.append(SubStep(label))  # in which the fish have grown
        return parts

    def _stage(self, process: Casal2Block) -> str:
        """Return the place of a process in ORDER."""
        role = process_role(process)
        if role == "tag loss":
            return "mortality"
        if role == "movement" and all(map(self._changes_maturity, self._processes.pairs(process))):
            return "maturation"
        return role

    def _changes_maturity(self, pair: CategoryPair) -> bool:
        return self._category_of[pair.source].maturity != self._category_of[pair.destination].maturity


def _needs_new_step(previous: str, stage: str, has_growth: bool) -> bool:
    if previous == "mortality" and stage == "release":
        return True  # in one step, our numbers part-way through the mortality would count the release
    if previous == "ageing" and stage != "ageing" and has_growth:
        return True  # our ageing step has no growth
    return ORDER.index(stage) < ORDER.index(previous)
