"""The annual cycle. Casal2 runs a step's processes as listed and we in a fixed order, so a step may split."""

from dataclasses import dataclass, field
from typing import Any

from yearclass.casal2.blocks import Block, Blocks
from yearclass.casal2.processes import Processes, role
from yearclass.importing.blocks import Line
from yearclass.model.partition import Category

ORDER = ("ageing", "recruitment", "maturation", "movement", "mortality", "release")


@dataclass
class Step:
    """One of our steps: all or part of Casal2's `time_step`."""

    time_step: str
    name: str = ""
    processes: list[Block] = field(default_factory=list)
    stages: list[str] = field(default_factory=list)  # of ORDER, one for each process


class Cycle:
    def __init__(
        self, blocks: Blocks, processes: Processes, placed: dict[str, Category], growing: set[str]
    ) -> None:
        """Fish have grown since their birthday in the time steps of `growing`."""
        self._processes, self._placed = processes, placed
        self.steps: list[Step] = []
        self._measured: dict[str, Step] = {}
        for label in processes.steps:
            parts = self._split(label, label in growing)
            dying = [part for part in parts if "mortality" in part.stages]
            if len(dying) > 1:
                line = blocks.labelled("time_step")[label]["processes"]
                raise line.error("the mortality and tag loss of a step must be listed together")
            self._measured[label] = (dying or parts)[-1]
            for part in parts:
                part.name = label if part is self._measured[label] else f"{label}-{part.processes[0].label}"
            self.steps += parts

    def of(self, process: Block) -> list[Step]:
        return [step for step in self.steps if any(each is process for each in step.processes)]

    def only_step(self, process: Block) -> Step:
        first, *others = self.of(process)
        if others:
            raise process.error("is in several time steps, which is not supported for this type of process")
        return first

    def measured(self, line: Line, label: str) -> Step:
        """The part of a time step that holds its mortality, or else its last."""
        return self._measured[line.choice_from(label, self._measured)]

    def name(self, step: Step) -> str | None:
        """The value of a `step` key, which a year of one step does without."""
        return step.name if len(self.steps) > 1 else None

    def timing(self, block: Block) -> dict[str, Any]:
        """When a block measures the fish. With no mortality, that is at the step's end."""
        step = self.measured(block["time_step"], block.word("time_step"))
        share = block.real("time_step_proportion", 0.5)
        return {"step": self.name(step), "proportion_mortality": share if "mortality" in step.stages else 1}

    def _split(self, label: str, grows: bool) -> list[Step]:
        parts = [Step(label)]
        for process in self._processes.steps[label]:
            stage, before = self._stage(process), parts[-1].stages[-1:]
            # Our part-way numbers would count a release, and our ageing step has no growth.
            apart = [*before, stage] == ["mortality", "release"] or (
                grows and before == ["ageing"] != [stage]
            )
            if before and (apart or ORDER.index(stage) < ORDER.index(before[0])):
                parts.append(Step(label))
            parts[-1].processes.append(process)
            parts[-1].stages.append(stage)
        return [*parts, Step(label)] if grows and [p.stages[-1:] for p in parts] == [["ageing"]] else parts

    def _stage(self, process: Block) -> str:
        if role(process) == "movement":
            ends = [[self._placed[name].maturity for name in pair] for pair in self._processes.pairs(process)]
            return "maturation" if all(before != after for before, after in ends) else "movement"
        return "mortality" if role(process) == "tag loss" else role(process)
