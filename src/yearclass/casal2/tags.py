"""tag_by_length and tag_loss processes."""

from itertools import groupby

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.cycle import process_role
from yearclass.casal2.mortality import spread_over_steps
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings
from yearclass.model.partition import UNTAGGED


def add_tags(translation: Casal2Translation) -> None:
    translation.settings["tag"] = {
        tag: ImportedSettings(translation.categories.block.source) for tag in translation.partition.tag
    }
    for process in translation.processes.all("release"):
        _add_releases(translation, process)
    if losses := translation.processes.all("tag loss"):
        spread_over_steps(translation, losses, "tag_loss")
    for process in losses:
        _add_loss(translation, process)
    for step in filter(lambda step: _is_fished(translation, step.name), translation.cycle.steps):
        roles = [
            kind
            for kind, _ in groupby(map(process_role, step.processes))
            if kind in ("mortality", "tag loss")
        ]
        if len(roles) > 2:
            raise step.processes[-1].error(
                f"the tag loss of {step.name} must all be on one side of its fishing"
            )
        translation.settings["step"][step.name]["tag_loss_first"] = roles[0] == "tag loss"


def _add_releases(translation: Casal2Translation, process: Casal2Block) -> None:
    pairs, sources = translation.processes.pairs(process), translation.categories.expand(process["from"])
    tag = translation.category_of[pairs[0].destination].tag
    for pair in pairs:
        source, destination = (translation.category_of[name] for name in pair)
        if source.tag != UNTAGGED or tag == UNTAGGED or source._replace(tag=tag) != destination:
            raise process["to"].error("must differ from the untagged categories of 'from' by one tag alone")
    classes = translation.length_edges(process)
    count, years = len(classes["length_edges"]) - (not classes["plus_group"]), process["years"].years()
    shared = {
        "tag": tag,
        "step": translation.cycle.name(translation.cycle.only_step(process)),
        "categories": translation.selectors.cover(
            [translation.category_of[name] for name in sources],
            {x for name, x in translation.category_of.items() if x.tag == UNTAGGED and name not in sources},
        ),
        **classes,
        "selectivity": translation.selectivities.optional_name(
            translation.selectivities.read_labels(process, "selectivities", sources)
        ),
        "mortality": translation.parameters.scalar(process, "initial_mortality"),
        "max_share": process.number("u_max", 0.99),
        "pooled": process.keyword("compatibility_option", ("casal", "casal2"), "casal2") == "casal",
    }
    penalty = _penalty(translation, process)
    for year, (number, proportions) in _numbers(process, years, count).items():
        release = ImportedSettings(
            process.source, year=year, number=number, proportions=proportions, **shared
        )
        name = translation.add("release", process.label + f"-{year}" * (len(years) > 1), release)
        if penalty:
            translation.penalty_targets.setdefault((penalty, "release"), []).append(name)


def _numbers(process: Casal2Block, years: list[int], count: int) -> dict[int, tuple[float, list[float]]]:
    """We scale proportions to sum to 1 and Casal2 does not, so the number released takes their sum."""
    tolerance = process.number("tolerance", 1e-5)
    if "numbers" in process.tables:
        rows = process.table("numbers").by_year(years, [count], "one for each length bin")
        return {year: (sum(row), row) for year, row in rows.items() if any(row)}
    table, numbers = process.table("proportions"), process.one_or_each("n", len(years), "year")
    found = {}
    for (year, row), number in zip(
        table.by_year(years, [count], "one for each length bin").items(), numbers, strict=True
    ):
        if abs(sum(row) - 1) > tolerance + 1e-12:
            raise table.error(
                f"the row for {year} sums to {sum(row):.8g}, which is not within tolerance of 1"
            )
        found[year] = float(f"{process['n'].to_number(number) * sum(row):.12g}"), row
    return found


def _penalty(translation: Casal2Translation, process: Casal2Block) -> str | None:
    if "penalty" not in process or (label := process.word("penalty")).lower() == "none":
        return None
    if label not in translation.blocks.by_label("penalty"):
        translation.warn_once(
            process["penalty"], f"there is no @penalty {label}, so releases that name it have none"
        )
        return None
    return translation.blocks.named_by(process, "penalty").label


def _add_loss(translation: Casal2Translation, process: Casal2Block) -> None:
    process.keyword("tag_loss_type", ["single"], "single")
    names, rates = (
        translation.categories.expand(process["categories"]),
        translation.parameters.elements(process, "tag_loss_rate"),
    )
    labels, year = (
        translation.selectivities.read_labels(process, "selectivities", names),
        process.integer("year"),
    )
    for tag in dict.fromkeys(translation.category_of[name].tag for name in names):
        members = [name for name, category in translation.category_of.items() if category.tag == tag]
        if tag not in translation.partition.tag or "loss_rate" in translation.settings["tag"][tag]:
            raise process["categories"].error("must be of tagged fish that no other tag_loss acts on")
        curves = {
            x: translation.selectivities.scale(labels[x], rates[x]) if x in names else 0 for x in members
        }
        translation.settings["tag"][tag]["loss_rate"] = translation.by_category(curves)
        released = [
            each["year"] for each in translation.settings.get("release", {}).values() if each["tag"] == tag
        ]
        if year > min(released, default=year):
            raise process["year"].error(
                f"tag loss that starts after the release of {min(released)} is not supported"
            )


def _is_fished(translation: Casal2Translation, step: str) -> bool:
    return any(
        fishery.get("step", step) == step for fishery in translation.settings.get("fishery", {}).values()
    )
