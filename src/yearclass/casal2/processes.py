"""The processes of each time step, and the categories that they link."""

from typing import NamedTuple

from yearclass.casal2.blocks import Block, Blocks
from yearclass.casal2.categories import Categories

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


class Pair(NamedTuple):
    source: str
    destination: str


class Processes:
    def __init__(self, blocks: Blocks, model: Block, categories: Categories) -> None:
        self._categories = categories
        self.steps: dict[str, list[Block]] = {}
        for label in model["time_steps"].words():
            step = blocks.use("time_step", label, model["time_steps"])
            if label in self.steps:
                raise model["time_steps"].error(f"names {label} twice")
            listed = [blocks.use("process", each, step["processes"]) for each in step["processes"].words()]
            self.steps[label] = [process for process in listed if role(process) != "nothing"]
            if len({process.label for process in self.steps[label]}) < len(self.steps[label]):
                raise step["processes"].error("a process that runs twice in one step is not supported")

    def all(self, wanted: str) -> list[Block]:
        """The processes with a role, in the order in which they first run."""
        found = {each.label: each for step in self.steps.values() for each in step if role(each) == wanted}
        return list(found.values())

    def steps_of(self, process: Block) -> list[str]:
        return [label for label, step in self.steps.items() if any(each is process for each in step)]

    def pairs(self, process: Block) -> list[Pair]:
        """Where a movement or a release takes fish from and to."""
        sources, destinations = (self._categories.listed(process[x], repeats=True) for x in ("from", "to"))
        if len(sources) != len(destinations):
            raise process["to"].error(f"names {len(destinations)} categories, but 'from' has {len(sources)}")
        return list(map(Pair, sources, destinations))

    def links(self, wanted: str) -> list[Pair]:
        """The pairs of all the processes with a role, but for any that leaves fish where they are."""
        return [pair for each in self.all(wanted) for pair in self.pairs(each) if len(set(pair)) == 2]


def role(process: Block) -> str:
    return ROLES[process.option("type", ROLES)]
