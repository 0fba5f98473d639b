"""Length at age and weight at length."""

from typing import Any

from yearclass.casal.translation import Translation, by_category
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Section
from yearclass.model.biology import GROWTH_ARGUMENTS, Growth, Weight
from yearclass.model.partition import SEXES

CURVES = {"von_Bert": "von-bertalanffy", "Schnute": "schnute", "data": "table"}
SPREADS = {
    "cv": {"cv": "cv"},
    "cv1": {"cv1": "cv_youngest", "cv2": "cv_oldest"},
    "sd1": {"sd1": "sd_youngest", "sd2": "sd_oldest"},
}
FILLS = {
    "mean": ("mean", "mean"),
    "interp": ("interpolate", "nearest"),
    "interp.mean": ("interpolate", "mean"),
    "mean.interp": ("mean", "nearest"),
}


def add_growth(model: Translation) -> None:
    if model.commands.switch("weightless_model", False) and "size_at_age_type" not in model.commands:
        return
    sections = {}
    for stock, block in model.by_stock("size_at_age", shared=True).items():
        for sex in _sexes(model, block):
            sections[model.selector(Growth.model_fields, stock=stock, sex=sex)] = _growth(model, block, sex)
    model.settings["growth"] = by_category(sections)


def add_weight(model: Translation) -> None:
    if model.commands.switch("weightless_model", False):
        model.settings["weight"] = Section(model.commands["weightless_model"].source, a=1, b=0)
        return
    sections = {}
    for stock, block in model.by_stock("size_weight", shared=True).items():
        block.choice("type", ["basic"], "basic")
        for sex in _sexes(model, block):
            sections[model.selector(Weight.model_fields, stock=stock, sex=sex)] = Section(
                block.source, **{name: block.real(_chosen(model, block, name, sex)) for name in "ab"}
            )
    model.settings["weight"] = by_category(sections)


def _sexes(model: Translation, block: Block) -> tuple[str, ...]:
    sexed = any(sex in name.split("_") for name in block.lines for sex in SEXES)
    return SEXES if sexed and model.partition.sex else ("",)


def _forms(name: str, sex: str) -> list[str]:
    return [name, f"{name}_{sex}"] if sex else [name]


def _chosen(model: Translation, block: Block, name: str, sex: str) -> str:
    """Here, unlike in ogives, a line for all fish overrides those for each sex."""
    forms = [[form] for form in _forms(name, sex)]
    return model.first_form(block, forms, confirmed=block.name == "size_weight")[0]


def _spread(model: Translation, block: Block, sex: str) -> dict[str, str]:
    forms = {
        name: [form for theirs in spread for form in _forms(theirs, sex) if form in block]
        for name, spread in SPREADS.items()
    }
    if not (given := [name for name in forms if forms[name]]):
        raise block.error("needs cv, or cv1 and cv2, or sd1 and sd2, since @size_at_age_dist is given")
    model.first_form(block, [forms[name] for name in given], confirmed=given == ["cv", "cv1"])
    return SPREADS[given[0]]


def _growth(model: Translation, block: Block, sex: str) -> Section:
    commands = model.commands
    curve = CURVES[commands.choice("size_at_age_type", CURVES)]
    section = Section(block.source, curve=curve)
    arguments = {}
    if curve == "table":
        section |= _table(model, block, sex)
    else:
        arguments = {name: name for name in GROWTH_ARGUMENTS[curve]}
        if "annual_growths" in commands:
            years = commands["annual_growth_years"].years(consecutive=True)
            increments = model.series(commands, "annual_growths", years, "of annual_growth_years")
            section["annual"] = Section(increments.source, years=[years[0], years[-1]], increments=increments)
    if "size_at_age_dist" in commands:
        section["distribution"] = commands.choice("size_at_age_dist", ("normal", "lognormal"))
        arguments |= _spread(model, block, sex)
        if block.switch("by_length", False):
            section["spread_by"] = "length"
    for theirs, ours in arguments.items():
        section[ours] = model.scalars(block, _chosen(model, block, theirs, sex), 1)[0]
    return section


def _table(model: Translation, block: Block, sex: str) -> dict[str, Any]:
    commands, ages = model.commands, model.ages
    years = commands["size_at_age_years"].years()
    forms = ([[f"{who}_{year}"] for who in ("all", sex) if who] for year in years)
    rows = [block[model.first_form(block, each, confirmed=False)[0]] for each in forms]
    inside, outside = FILLS[commands.choice("size_at_age_miss", FILLS, "mean")]
    columns = {
        "year": [year for year in years for _ in ages],
        "age": list(ages) * len(years),
        "length": [length for row in rows for length in row.reals(len(ages), "age")],
    }
    return Section(
        block.source,
        lengths={"columns": columns},
        step=model.step(commands, "size_at_age_step"),
        fill_inside=inside,
        fill_outside=outside,
        fill_until=commands.whole("final", model.years[-1]),
    )
