"""Length at age and weight at length."""

from typing import Any

from yearclass.casal.translation import CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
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


def add_growth(translation: CasalTranslation) -> None:
    if (
        translation.commands.boolean("weightless_model", False)
        and "size_at_age_type" not in translation.commands
    ):
        return
    sections = {}
    for stock, block in translation.by_stock("size_at_age", shared=True).items():
        for sex in _sexes(translation, block):
            sections[translation.selector(Growth.model_fields, stock=stock, sex=sex)] = _growth(
                translation, block, sex
            )
    translation.settings["growth"] = by_category(sections)


def add_weight(translation: CasalTranslation) -> None:
    if translation.commands.boolean("weightless_model", False):
        translation.settings["weight"] = ImportedSettings(
            translation.commands["weightless_model"].source, a=1, b=0
        )
        return
    sections = {}
    for stock, block in translation.by_stock("size_weight", shared=True).items():
        block.choice("type", ["basic"], "basic")
        for sex in _sexes(translation, block):
            sections[translation.selector(Weight.model_fields, stock=stock, sex=sex)] = ImportedSettings(
                block.source,
                **{name: block.number(_choose_line(translation, block, name, sex)) for name in "ab"},
            )
    translation.settings["weight"] = by_category(sections)


def _sexes(translation: CasalTranslation, block: InputBlock) -> tuple[str, ...]:
    sexed = any(sex in name.split("_") for name in block.lines for sex in SEXES)
    return SEXES if sexed and translation.partition.sex else ("",)


def _curve_line(
    translation: CasalTranslation, block: InputBlock, for_all: str, for_sex: str, decider: str
) -> str:
    """CASAL prefers the subcommand for one sex to that for all fish if the block has `decider`."""
    if not for_sex:
        if decider in block:
            raise block[decider].error("makes CASAL's growth differ by sex, but sex is not in the partition")
        return for_all
    forms = [[for_sex], [for_all]] if decider in block else [[for_all], [for_sex]]
    return translation.first_form(block, forms, confirmed=True)[0]


def _forms(name: str, sex: str) -> list[str]:
    return [name, f"{name}_{sex}"] if sex else [name]


def _choose_line(translation: CasalTranslation, block: InputBlock, name: str, sex: str) -> str:
    """In @size_weight, unlike in ogives, `a` for all fish overrides the lines for each sex."""
    forms = [[form] for form in _forms(name, sex)]
    return translation.first_form(block, forms, confirmed=block.name == "size_weight" and "a" in block)[0]


def _spread(translation: CasalTranslation, block: InputBlock, sex: str) -> dict[str, str]:
    forms = {
        name: [form for theirs in spread for form in _forms(theirs, sex) if form in block]
        for name, spread in SPREADS.items()
    }
    if not (given := [name for name in forms if forms[name]]):
        raise block.error("needs cv, or cv1 and cv2, or sd1 and sd2, since @size_at_age_dist is given")
    translation.first_form(block, [forms[name] for name in given], confirmed=given == ["cv", "cv1"])
    return SPREADS[given[0]]


def _growth(translation: CasalTranslation, block: InputBlock, sex: str) -> ImportedSettings:
    commands = translation.commands
    curve = CURVES[commands.choice("size_at_age_type", CURVES)]
    section = ImportedSettings(block.source, curve=curve)
    arguments: dict[str, str] = {}
    if curve == "table":
        section |= _table(translation, block, sex)
    else:
        for name in GROWTH_ARGUMENTS[curve]:
            line = _curve_line(
                translation,
                block,
                name,
                f"{name}_{sex}" if sex else "",
                "k_male" if curve == "von-bertalanffy" else "y1_male",
            )
            section[name] = translation.scalars(block, line, 1)[0]
        if "annual_growths" in commands:
            years = commands["annual_growth_years"].years(consecutive=True)
            increments = translation.series(commands, "annual_growths", years, "of annual_growth_years")
            section["annual"] = ImportedSettings(
                increments.source, years=[years[0], years[-1]], increments=increments
            )
    if "size_at_age_dist" in commands:
        section["distribution"] = commands.choice("size_at_age_dist", ("normal", "lognormal"))
        arguments |= _spread(translation, block, sex)
        if block.boolean("by_length", False):
            section["spread_by"] = "length"
    for theirs, ours in arguments.items():
        section[ours] = translation.scalars(block, _choose_line(translation, block, theirs, sex), 1)[0]
    return section


def _table(translation: CasalTranslation, block: InputBlock, sex: str) -> dict[str, Any]:
    commands, ages = translation.commands, translation.ages
    years = commands["size_at_age_years"].years()
    rows = [
        block[_curve_line(translation, block, f"all_{year}", f"{sex}_{year}" if sex else "", f"male_{year}")]
        for year in years
    ]
    inside, outside = FILLS[commands.choice("size_at_age_miss", FILLS, "mean")]
    columns = {
        "year": [year for year in years for _ in ages],
        "age": list(ages) * len(years),
        "length": [length for row in rows for length in row.numbers(len(ages), "age")],
    }
    return ImportedSettings(
        block.source,
        lengths={"columns": columns},
        step=translation.step(commands, "size_at_age_step"),
        fill_inside=inside,
        fill_outside=outside,
        fill_until=commands.integer("final", translation.years[-1]),
    )
