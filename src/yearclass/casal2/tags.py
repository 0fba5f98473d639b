"""tag_by_length and tag_loss processes."""

from itertools import groupby

from yearclass.casal2.blocks import Block
from yearclass.casal2.mortality import spread_over_steps
from yearclass.casal2.processes import role
from yearclass.casal2.translation import Translation
from yearclass.importing.numbers import Section
from yearclass.model.partition import UNTAGGED


def add_tags(model: Translation) -> None:
    model.settings["tag"] = {tag: Section(model.categories.block.source) for tag in model.partition.tag}
    for process in model.processes.all("release"):
        _add_releases(model, process)
    if losses := model.processes.all("tag loss"):
        spread_over_steps(model, losses, "tag_loss")
    for process in losses:
        _add_loss(model, process)
    for step in filter(lambda step: _is_fished(model, step.name), model.cycle.steps):
        roles = [kind for kind, _ in groupby(map(role, step.processes)) if kind in ("mortality", "tag loss")]
        if len(roles) > 2:
            raise step.processes[-1].error(
                f"the tag loss of {step.name} must all be on one side of its fishing"
            )
        model.settings["step"][step.name]["tag_loss_first"] = roles[0] == "tag loss"


def _add_releases(model: Translation, process: Block) -> None:
    pairs, sources = model.processes.pairs(process), model.categories.listed(process["from"])
    tag = model.placed[pairs[0].destination].tag
    for pair in pairs:
        source, destination = (model.placed[name] for name in pair)
        if source.tag != UNTAGGED or tag == UNTAGGED or source._replace(tag=tag) != destination:
            raise process["to"].error("must differ from the untagged categories of 'from' by one tag alone")
    classes = model.length_edges(process)
    count, years = len(classes["length_edges"]) - (not classes["plus_group"]), process["years"].years()
    shared = {
        "tag": tag,
        "step": model.cycle.name(model.cycle.only_step(process)),
        "categories": model.selectors.cover(
            [model.placed[name] for name in sources],
            {x for name, x in model.placed.items() if x.tag == UNTAGGED and name not in sources},
        ),
        **classes,
        "selectivity": model.selectivities.optional_name(
            model.selectivities.listed(process, "selectivities", sources)
        ),
        "mortality": model.parameters.scalar(process, "initial_mortality"),
        "max_share": process.real("u_max", 0.99),
        "pooled": process.option("compatibility_option", ("casal", "casal2"), "casal2") == "casal",
    }
    penalty = _penalty(model, process)
    for year, (number, proportions) in _numbers(process, years, count).items():
        release = Section(process.source, year=year, number=number, proportions=proportions, **shared)
        name = model.add("release", process.label + f"-{year}" * (len(years) > 1), release)
        if penalty:
            model.penalised.setdefault((penalty, "release"), []).append(name)


def _numbers(process: Block, years: list[int], count: int) -> dict[int, tuple[float, list[float]]]:
    """We scale proportions to sum to 1 and Casal2 does not, so the number released takes their sum."""
    tolerance = process.real("tolerance", 1e-5)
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
        found[year] = float(f"{process['n'].real_from(number) * sum(row):.12g}"), row
    return found


def _penalty(model: Translation, process: Block) -> str | None:
    if "penalty" not in process or (label := process.word("penalty")).lower() == "none":
        return None
    if label not in model.blocks.labelled("penalty"):
        model.warn_once(
            process["penalty"], f"there is no @penalty {label}, so releases that name it have none"
        )
        return None
    return model.blocks.named_by(process, "penalty").label


def _add_loss(model: Translation, process: Block) -> None:
    process.option("tag_loss_type", ["single"], "single")
    names, rates = (
        model.categories.listed(process["categories"]),
        model.parameters.elements(process, "tag_loss_rate"),
    )
    labels, year = model.selectivities.listed(process, "selectivities", names), process.whole("year")
    for tag in dict.fromkeys(model.placed[name].tag for name in names):
        members = [name for name, category in model.placed.items() if category.tag == tag]
        if tag not in model.partition.tag or "loss_rate" in model.settings["tag"][tag]:
            raise process["categories"].error("must be of tagged fish that no other tag_loss acts on")
        curves = {x: model.selectivities.scaled(labels[x], rates[x]) if x in names else 0 for x in members}
        model.settings["tag"][tag]["loss_rate"] = model.by_category(curves)
        released = [each["year"] for each in model.settings.get("release", {}).values() if each["tag"] == tag]
        if year > min(released, default=year):
            raise process["year"].error(
                f"tag loss that starts after the release of {min(released)} is not supported"
            )


def _is_fished(model: Translation, step: str) -> bool:
    return any(fishery.get("step", step) == step for fishery in model.settings.get("fishery", {}).values())
