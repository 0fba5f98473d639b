"""The processes of each time step, and the categories that they link."""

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


class CategoryPair(NamedTuple):
    source: str
    destination: str


class Casal2Processes:
    def __init__(self, blocks: Casal2Blocks, model: Casal2Block, categories: Casal2Categories) -> None:
        self._categories = categories
        self.steps: dict[str, list[Casal2Block]] = {}
        for label in model["time_steps"].words():
            step = blocks.use("time_step", label, model["time_steps"])
            if label in self.steps:
                raise model["time_steps"].error(f"names {label} twice")
            listed = [blocks.use("process", each, step["processes"]) for each in step["processes"].words()]
            self.steps[label] = [process for process in listed if process_role(process) != "nothing"]
            if len({process.label for process in self.steps[label]}) < len(self.steps[label]):
                raise step["processes"].error("a process that runs twice in one step is not supported")

    def all(self, wanted: str) -> list[Casal2Block]:
        """The processes with a role, in the order in which they first run."""
        found = {
            each.label: each for step in self.steps.values() for each in step if process_role(each) == wanted
        }
        return list(found.values())

    def steps_of(self, process: Casal2Block) -> list[str]:
        return [label for label, step in self.steps.items() if any(each is process for each in step)]

    def pairs(self, process: Casal2Block) -> list[CategoryPair]:
        """Where a movement or a release takes fish from and to."""
        sources, destinations = (self._categories.expand(process[x], repeats=True) for x in ("from", "to"))
        if len(sources) != len(destinations):
            raise process["to"].error(f"names {len(destinations)} categories, but 'from' has {len(sources)}")
        return list(map(CategoryPair, sources, destinations))

    def links(self, wanted: str) -> list[CategoryPair]:
        """The pairs of all the processes with a role, but for any that leaves fish where they are."""
        return [pair for each in self.all(wanted) for pair in self.pairs(each) if len(set(pair)) == 2]


def process_role(process: Casal2Block) -> str:
    return ROLES[process.keyword("type", ROLES)]


ORDER = ("ageing", "recruitment", "maturation", "movement", "mortality", "release")


@dataclass
class SubStep:
    """One of our steps: all or part of Casal2's `time_step`."""

    time_step: str
    name: str = ""
    processes: list[Casal2Block] = field(default_factory=list)
    stages: list[str] = field(default_factory=list)  # of ORDER, one for each process


class AnnualCycle:
    def __init__(
        self,
        blocks: Casal2Blocks,
        processes: Casal2Processes,
        category_of: dict[str, Category],
        growing: set[str],
    ) -> None:
        """Fish have grown since their birthday in the time steps of `growing`."""
        self._processes, self._category_of = processes, category_of
        self.steps: list[SubStep] = []
        self._observed_steps: dict[str, SubStep] = {}
        for label in processes.steps:
            parts = self._split(label, label in growing)
            dying = [part for part in parts if "mortality" in part.stages]
            if len(dying) > 1:
                line = blocks.by_label("time_step")[label]["processes"]
                raise line.error("the mortality and tag loss of a step must be listed together")
            self._observed_steps[label] = (dying or parts)[-1]
            for part in parts:
                part.name = (
                    label if part is self._observed_steps[label] else f"{label}-{part.processes[0].label}"
                )
            self.steps += parts

    def of(self, process: Casal2Block) -> list[SubStep]:
        return [step for step in self.steps if any(each is process for each in step.processes)]

    def only_step(self, process: Casal2Block) -> SubStep:
        first, *others = self.of(process)
        if others:
            raise process.error("is in several time steps, which is not supported for this type of process")
        return first

    def observed_step(self, line: Line, label: str) -> SubStep:
        """The part of a time step that holds its mortality, or else its last."""
        return self._observed_steps[line.to_choice(label, self._observed_steps)]

    def name(self, step: SubStep) -> str | None:
        """The value of a `step` key, which a year of one step does without."""
        return step.name if len(self.steps) > 1 else None

    def timing(self, block: Casal2Block) -> dict[str, Any]:
        """When a block measures the fish. With no mortality, that is at the step's end."""
        step = self.observed_step(block["time_step"], block.word("time_step"))
        share = block.number("time_step_proportion", 0.5)
        return {"step": self.name(step), "proportion_mortality": share if "mortality" in step.stages else 1}

    def _split(self, label: str, grows: bool) -> list[SubStep]:
        parts = [SubStep(label)]
        for process in self._processes.steps[label]:
            stage, before = self._stage(process), parts[-1].stages[-1:]
            # Our part-way numbers would count a release, and our ageing step has no growth.
            apart = [*before, stage] == ["mortality", "release"] or (
                grows and before == ["ageing"] != [stage]
            )
            if before and (apart or ORDER.index(stage) < ORDER.index(before[0])):
                parts.append(SubStep(label))
            parts[-1].processes.append(process)
            parts[-1].stages.append(stage)
        return [*parts, SubStep(label)] if grows and [p.stages[-1:] for p in parts] == [["ageing"]] else parts

    def _stage(self, process: Casal2Block) -> str:
        if process_role(process) == "movement":
            ends = [
                [self._category_of[name].maturity for name in pair] for pair in self._processes.pairs(process)
            ]
            return "maturation" if all(before != after for before, after in ends) else "movement"
        return "mortality" if process_role(process) == "tag loss" else process_role(process)
