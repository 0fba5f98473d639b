"""Translate tag_by_length and tag_loss processes."""

from itertools import groupby
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.cycle import SubStep, process_role
from yearclass.casal2.mortality import spread_over_steps
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings
from yearclass.model.partition import UNTAGGED


def add_tags(translation: Casal2Translation) -> None:
    """Translate the releases, and the loss of each tag."""
    source = translation.categories.block.source
    translation.settings["tag"] = {tag: ImportedSettings(source) for tag in translation.partition.tag}
    for process in translation.processes.all("release"):
        _add_releases(translation, process)
    losses = translation.processes.all("tag loss")
    if losses:
        spread_over_steps(translation, losses, "tag_loss")
    for process in losses:
        _add_loss(translation, process)
    for step in translation.cycle.steps:
        if _is_fished(translation, step.name):
            translation.settings["step"][step.name]["tag_loss_first"] = _loses_tags_before_fishing(step)


def _loses_tags_before_fishing(step: SubStep) -> bool:
    runs = [
        role for role, _ in groupby(map(process_role, step.processes)) if role in ("mortality", "tag loss")
    ]
    if len(runs) > 2:
        raise step.processes[-1].error(f"the tag loss of {step.name} must all be on one side of its fishing")
    return runs[0] == "tag loss"


def _add_releases(translation: Casal2Translation, process: Casal2Block) -> None:
    """Add a release for each year of a tag_by_length process."""
    category_of = translation.category_of
    pairs = translation.processes.pairs(process)
    names = translation.categories.expand(process["from"])
    tag = category_of[pairs[0].destination].tag
    for pair in pairs:
        source = category_of[pair.source]
        if (
            source.tag != UNTAGGED
            or tag == UNTAGGED
            or source._replace(tag=tag) != category_of[pair.destination]
        ):
            raise process["to"].error("must differ from the untagged categories of 'from' by one tag alone")
    sources = {category_of[name] for name in names}
    untagged = {category for category in category_of.values() if category.tag == UNTAGGED}
    classes = translation.length_edges(process)
    n_edges = len(classes["length_edges"])
    n_classes = n_edges if classes["plus_group"] else n_edges - 1
    labels = translation.selectivities.read_labels(process, "selectivities", names)
    shared = {
        "tag": tag,
        "step": translation.cycle.name(translation.cycle.only_step(process)),
        "categories": translation.selectors.cover(sources, untagged - sources),
        **classes,
        "selectivity": translation.selectivities.optional_name(labels),
        "mortality": translation.parameters.scalar(process, "initial_mortality"),
        "max_share": process.number("u_max", 0.99),
        "pooled": process.keyword("compatibility_option", ("casal", "casal2"), "casal2") == "casal",
    }
    penalty = _read_penalty(translation, process)
    years = process["years"].years()
    for year, (number, proportions) in _read_numbers_released(process, years, n_classes).items():
        release = ImportedSettings(
            process.source, year=year, number=number, proportions=proportions, **shared
        )
        name = translation.add(
            "release", process.label if len(years) == 1 else f"{process.label}-{year}", release
        )
        if penalty:
            translation.penalty_targets.setdefault((penalty, "release"), []).append(name)


def _read_numbers_released(
    process: Casal2Block, years: list[int], n_classes: int
) -> dict[int, tuple[float, list[float]]]:
    """Return each year's number of fish released, and their proportions at length.

    We scale the proportions to sum to 1 and Casal2 does not, so the number is multiplied by their sum.
    """
    tolerance = process.number("tolerance", 1e-5)
    if "numbers" in process.tables:
        rows = process.table("numbers").by_year(years, [n_classes], "one for each length bin")
        return {year: (sum(row), row) for year, row in rows.items() if any(row)}
    table = process.table("proportions")
    numbers = process.numbers_for_each("n", len(years), "year")
    rows = table.by_year(years, [n_classes], "one for each length bin")
    releases = {}
    for year, number in zip(years, numbers, strict=True):
        total = sum(rows[year])
        if abs(total - 1) > tolerance + 1e-12:
            raise table.error(f"the row for {year} sums to {total:.8g}, which is not within tolerance of 1")
        releases[year] = (float(f"{number * total:.12g}"), rows[year])
    return releases


def _read_penalty(translation: Casal2Translation, process: Casal2Block) -> str | None:
    label = process.word("penalty") if "penalty" in process else "none"
    if label.lower() == "none":
        return None
    if label not in translation.blocks.by_label("penalty"):
        translation.warn_once(
            process["penalty"], f"there is no @penalty {label}, so releases that name it have none"
        )
        return None
    return translation.blocks.named_by(process, "penalty").label


def _add_loss(translation: Casal2Translation, process: Casal2Block) -> None:
    process.keyword("tag_loss_type", ["single"], "single")
    names = translation.categories.expand(process["categories"])
    rates = translation.parameters.elements(process, "tag_loss_rate")
    labels = translation.selectivities.read_labels(process, "selectivities", names)
    first_year = process.integer("year")
    for tag in dict.fromkeys(translation.category_of[name].tag for name in names):
        if tag not in translation.partition.tag or "loss_rate" in translation.settings["tag"][tag]:
            raise process["categories"].error("must be of tagged fish that no other tag_loss acts on")
        loss_rates: dict[str, Any] = {}
        for name, category in translation.category_of.items():
            if category.tag == tag:
                loss_rates[name] = (
                    translation.selectivities.scale(labels[name], rates[name]) if name in names else 0
                )
        translation.settings["tag"][tag]["loss_rate"] = translation.by_category(loss_rates)
        releases = translation.settings.get("release", {}).values()
        first_release = min(
            (release["year"] for release in releases if release["tag"] == tag), default=first_year
        )
        if first_year > first_release:
            raise process["year"].error(
                f"tag loss that starts after the release of {first_release} is not supported"
            )


def _is_fished(translation: Casal2Translation, step: str) -> bool:
    return any(
        fishery.get("step", step) == step for fishery in translation.settings.get("fishery", {}).values()
    )
