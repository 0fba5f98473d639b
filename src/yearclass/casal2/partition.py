"""Work out the sex, maturity, stock, area and tag of Casal2's categories, which are only names.

Recruitment marks out the stocks, and releases mark out the tags. Sex and maturity are known by their labels.
Whatever else tells categories apart is their area, since fish can move freely between areas.
"""

from collections.abc import Sequence
from typing import Any

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.categories import Casal2Categories
from yearclass.casal2.cycle import Casal2Processes, CategoryPair, reachable_from
from yearclass.casal2.selectivities import is_one
from yearclass.model.partition import SEXES, UNTAGGED, Category

SEX_LABELS = {label: sex for sex in SEXES for label in (sex, sex[0], f"{sex}s")}
MATURITIES = ("immature", "mature")

NamePart = dict[str, str]  # one part of the dotted names: its label in each of Casal2's categories


def place_categories(
    blocks: Casal2Blocks, categories: Casal2Categories, processes: Casal2Processes
) -> dict[str, Category]:
    """Return our category for each of Casal2's. Each dimension in turn takes a part of the names."""
    names = categories.names
    moves = processes.links("movement")
    parts = [{name: name.split(".")[index] for name in names} for index in range(len(categories.format))]
    tag = _take_tags(parts, processes)
    parts = [part for part in parts if len(set(part.values())) > 1]
    stock = _take_stocks(parts, categories, processes)
    sex = _take_first(parts, [part for part in parts if _is_sex(part, moves)])
    maturity: NamePart = {}
    # With maturity in our partition, there can be no ogive to choose among the spawners.
    if not any(_has_spawning_ogive(blocks, process) for process in processes.all("recruitment")):
        maturity = _take_first(parts, [part for part in parts if _is_maturity(part, parts, moves)])
    return {
        name: Category(
            sex=SEX_LABELS[sex[name].lower()] if sex else "",
            maturity=maturity.get(name, "").lower(),
            stock=stock.get(name, ""),
            area="-".join(part[name] for part in parts),
            tag=tag.get(name, ""),
        )
        for name in names
    }


def partition_settings(categories: Sequence[Category]) -> dict[str, Any]:
    """Return the labels of each dimension, before any exclusion."""
    levels = {}
    for dimension in Category._fields:
        levels[dimension] = list(dict.fromkeys(getattr(category, dimension) for category in categories))
    levels["sex"].sort(reverse=True)  # males first
    levels["maturity"].sort()
    levels["tag"] = [label for label in levels["tag"] if label != UNTAGGED]
    return {dimension: labels for dimension, labels in levels.items() if any(labels)}


def _take_first(parts: list[NamePart], candidates: list[NamePart]) -> NamePart:
    """Remove the first candidate from `parts` and return it. With no candidate, return an empty part."""
    if not candidates:
        return {}
    parts.remove(candidates[0])
    return candidates[0]


def _changes(part: NamePart, pair: CategoryPair) -> bool:
    return part[pair.source] != part[pair.destination]


def _is_sex(part: NamePart, moves: list[CategoryPair]) -> bool:
    sexes = sorted(SEX_LABELS.get(label.lower(), "") for label in set(part.values()))
    return sexes == sorted(SEXES) and not any(_changes(part, move) for move in moves)


def _is_maturity(part: NamePart, parts: list[NamePart], moves: list[CategoryPair]) -> bool:
    """Say whether fish move from immature to mature in this part, with no change in any other."""
    if sorted(label.lower() for label in set(part.values())) != list(MATURITIES):
        return False
    maturing = [move for move in moves if _changes(part, move)]
    are_one_way = all(part[move.source].lower() == "immature" for move in maturing)
    return bool(maturing) and are_one_way and all(_changes_only(part, parts, move) for move in maturing)


def _changes_only(part: NamePart, parts: list[NamePart], pair: CategoryPair) -> bool:
    return [each for each in parts if _changes(each, pair)] == [part]


def _has_spawning_ogive(blocks: Casal2Blocks, recruitment: Casal2Block) -> bool:
    line = blocks.named_by(recruitment, "ssb", "derived_quantity")["selectivities"]
    return not all(is_one(blocks, blocks.use("selectivity", label, line)) for label in line.words())


def _take_tags(parts: list[NamePart], processes: Casal2Processes) -> NamePart:
    """Take the part of the names that tagging changes.

    If there is no such part, each release names a tag, and tagged fish get the parts of their source.
    """
    releases = processes.links("release")
    if not releases:
        return {}
    for part in parts:
        untagged = {part[release.source] for release in releases}
        tag_labels = set(part.values()) - untagged
        is_the_only_change = all(_changes_only(part, parts, release) for release in releases)
        if is_the_only_change and len(untagged) == 1 and UNTAGGED not in tag_labels:
            parts.remove(part)
            return {name: UNTAGGED if label in untagged else label for name, label in part.items()}
    tags = dict.fromkeys(parts[0], UNTAGGED)
    for process in processes.all("release"):
        pairs = processes.pairs(process)
        for source, destination in pairs:
            if tags[destination] == UNTAGGED:
                tags[destination] = pairs[0].destination.replace(".", "-")
                for part in parts:
                    part[destination] = part[source]
    return tags


def _take_stocks(parts: list[NamePart], categories: Casal2Categories, processes: Casal2Processes) -> NamePart:
    """Make a stock of each recruitment process, from all the categories that its recruits can reach.

    The stocks are named by a part of the names that matches them one to one, or else by their processes.
    """
    recruitments = processes.all("recruitment")
    if len(recruitments) < 2:
        return {}
    links = processes.links("movement") + processes.links("release")
    recruited_by: dict[str, str] = {}
    for process in recruitments:
        for name in reachable_from(categories.expand(process["categories"]), links):
            if name in recruited_by:
                cause = f"its fish and those of {recruited_by[name]} both reach {name}"
                raise process.error(f"{cause}, but each recruitment must have categories of its own")
            recruited_by[name] = process.label
    for part in parts:
        pairings = {(process_label, part[name]) for name, process_label in recruited_by.items()}
        labels = {label for _, label in pairings}
        if len(pairings) == len(labels) == len(recruitments) and labels == set(part.values()):
            return _take_first(parts, [part])
    return {name: recruited_by.get(name, recruitments[0].label) for name in categories.names}
