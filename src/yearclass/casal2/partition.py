"""Casal2's categories mean nothing in themselves. This finds their sex, maturity, stock, area and tag.

Recruitment marks out the stocks, and releases the tags. Sex and maturity are known by their labels.
Whatever else tells categories apart is their area, since fish can move freely between areas.
"""

from collections.abc import Sequence
from typing import Any

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks
from yearclass.casal2.categories import Casal2Categories
from yearclass.casal2.cycle import Casal2Processes, CategoryPair
from yearclass.casal2.selectivities import is_one
from yearclass.model.partition import SEXES, UNTAGGED, Category

SEX_LABELS = {label: sex for sex in SEXES for label in (sex, sex[0], f"{sex}s")}
MATURITIES = ("immature", "mature")

Labels = dict[str, str]  # one for each of Casal2's categories


def place_categories(
    blocks: Casal2Blocks, categories: Casal2Categories, processes: Casal2Processes
) -> dict[str, Category]:
    names, moves = categories.names, processes.links("movement")
    parts = [{name: name.split(".")[i] for name in names} for i in range(len(categories.format))]
    tag = _tags(parts, processes)
    parts = [part for part in parts if len(set(part.values())) > 1]
    stock = _stocks(parts, categories, processes)
    sex = _take(parts, [part for part in parts if _is_sex(part, moves)])
    can_mature = all(_weighs_all(blocks, each) for each in processes.all("recruitment"))
    maturity = _take(parts, [part for part in parts if can_mature and _is_maturity(part, parts, moves)])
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


def partition_settings(category_of: Sequence[Category]) -> dict[str, Any]:
    """The labels of each dimension, before any exclusion."""
    levels = {
        name: [*dict.fromkeys(labels)]
        for name, labels in zip(Category._fields, zip(*category_of, strict=True), strict=True)
    }
    levels["sex"].sort(reverse=True)
    levels["maturity"].sort()
    levels["tag"] = [label for label in levels["tag"] if label != UNTAGGED]
    return {name: labels for name, labels in levels.items() if any(labels)}


def _take(parts: list[Labels], candidates: list[Labels]) -> Labels:
    if candidates:
        parts.remove(candidates[0])
    return candidates[0] if candidates else {}


def _changes(part: Labels, pair: CategoryPair) -> bool:
    return part[pair.source] != part[pair.destination]


def _is_sex(part: Labels, moves: list[CategoryPair]) -> bool:
    sexes = sorted(SEX_LABELS.get(label.lower(), "") for label in set(part.values()))
    return sexes == sorted(SEXES) and not any(_changes(part, move) for move in moves)


def _is_maturity(part: Labels, parts: list[Labels], moves: list[CategoryPair]) -> bool:
    maturing = [move for move in moves if _changes(part, move)]
    return (
        sorted(label.lower() for label in set(part.values())) == list(MATURITIES)
        and bool(maturing)
        and all(part[move.source].lower() == "immature" for move in maturing)
        and all(sum(_changes(each, move) for each in parts) == 1 for move in maturing)
    )


def _weighs_all(blocks: Casal2Blocks, recruitment: Casal2Block) -> bool:
    """With maturity in our partition, there is no ogive to choose among spawners."""
    line = blocks.named_by(recruitment, "ssb", "derived_quantity")["selectivities"]
    return all(is_one(blocks, blocks.use("selectivity", label, line)) for label in line.words())


def _tags(parts: list[Labels], processes: Casal2Processes) -> Labels:
    """The part of the names that tagging changes. If there is none, fish keep their source's parts."""
    if not (releases := processes.links("release")):
        return {}
    for part in parts:
        untagged = {part[release.source] for release in releases}
        alone = all([each for each in parts if _changes(each, release)] == [part] for release in releases)
        if alone and len(untagged) == 1 and UNTAGGED not in set(part.values()) - untagged:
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


def _stocks(parts: list[Labels], categories: Casal2Categories, processes: Casal2Processes) -> Labels:
    """Each recruitment process makes a stock, of all the categories that its recruits can reach."""
    recruitments = processes.all("recruitment")
    if len(recruitments) < 2:
        return {}
    links, owners = processes.links("movement") + processes.links("release"), dict[str, str]()
    for process in recruitments:
        reached = categories.expand(process["categories"])
        for name in reached:
            if owners.setdefault(name, process.label) != process.label:
                cause = f"its fish and those of {owners[name]} both reach {name}"
                raise process.error(f"{cause}, but each recruitment must have categories of its own")
            reached += {link.destination for link in links if link.source == name}.difference(reached)
    for part in parts:
        matched = {(owner, part[name]) for name, owner in owners.items()}
        if len(matched) == len(recruitments) == len(set(part.values())) == len({x for _, x in matched}):
            return _take(parts, [part])
    return {name: owners.get(name, recruitments[0].label) for name in categories.names}
