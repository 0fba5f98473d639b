"""Translate length at age and weight at length."""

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
    """Translate @size_at_age, for each stock and sex that has its own."""
    commands = translation.commands
    if commands.boolean("weightless_model", False) and "size_at_age_type" not in commands:
        return
    entries = {}
    for stock, block in translation.by_stock("size_at_age", shared=True).items():
        for sex in _sexes(translation, block):
            selector = translation.selector(Growth.model_fields, stock=stock, sex=sex)
            entries[selector] = _read_growth(translation, block, sex)
    translation.settings["growth"] = by_category(entries)


def add_weight(translation: CasalTranslation) -> None:
    """Translate @size_weight. In a weightless model, every fish weighs 1."""
    commands = translation.commands
    if commands.boolean("weightless_model", False):
        translation.settings["weight"] = ImportedSettings(commands["weightless_model"].source, a=1, b=0)
        return
    entries = {}
    for stock, block in translation.by_stock("size_weight", shared=True).items():
        block.choice("type", ["basic"], "basic")
        for sex in _sexes(translation, block):
            # Here, unlike in ogives, `a` for all fish overrides the lines for each sex.
            a = block.number(_choose_line(translation, block, "a", sex, confirmed="a" in block))
            b = block.number(_choose_line(translation, block, "b", sex, confirmed="a" in block))
            selector = translation.selector(Weight.model_fields, stock=stock, sex=sex)
            entries[selector] = ImportedSettings(block.source, a=a, b=b)
    translation.settings["weight"] = by_category(entries)


def _sexes(translation: CasalTranslation, block: InputBlock) -> tuple[str, ...]:
    """Return the sexes that a block tells apart, or '' alone if it treats all fish alike."""
    words = {word for name in block.lines for word in name.split("_")}
    return SEXES if translation.partition.sex and words.intersection(SEXES) else ("",)


def _spellings(name: str, sex: str) -> list[str]:
    return [name, f"{name}_{sex}"] if sex else [name]


def _choose_line(
    translation: CasalTranslation, block: InputBlock, name: str, sex: str, confirmed: bool = False
) -> str:
    """Choose the subcommand for all fish, or else that for one sex."""
    forms = [[spelling] for spelling in _spellings(name, sex)]
    return translation.choose_form(block, forms, confirmed)[0]


def _choose_curve_line(
    translation: CasalTranslation, block: InputBlock, for_all: str, for_sex: str, marker: str
) -> str:
    """Choose a subcommand of the mean curve. CASAL prefers those by sex if the block has `marker`."""
    if not for_sex:
        if marker in block:
            raise block[marker].error("makes CASAL's growth differ by sex, but sex is not in the partition")
        return for_all
    forms = [[for_sex], [for_all]] if marker in block else [[for_all], [for_sex]]
    return translation.choose_form(block, forms, confirmed=True)[0]


def _read_growth(translation: CasalTranslation, block: InputBlock, sex: str) -> ImportedSettings:
    commands = translation.commands
    curve = CURVES[commands.choice("size_at_age_type", CURVES)]
    growth = ImportedSettings(block.source, curve=curve)
    if curve == "table":
        growth |= _read_table(translation, block, sex)
    else:
        growth |= _read_curve(translation, block, sex, curve)
    if "size_at_age_dist" in commands:
        growth["distribution"] = commands.choice("size_at_age_dist", ("normal", "lognormal"))
        growth |= _read_spread(translation, block, sex)
        if block.boolean("by_length", False):
            growth["spread_by"] = "length"
    return growth


def _read_curve(translation: CasalTranslation, block: InputBlock, sex: str, curve: str) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    marker = "k_male" if curve == "von-bertalanffy" else "y1_male"
    for name in GROWTH_ARGUMENTS[curve]:
        line = _choose_curve_line(translation, block, name, f"{name}_{sex}" if sex else "", marker)
        [settings[name]] = translation.scalars(block, line, 1)
    commands = translation.commands
    if "annual_growths" in commands:
        years = commands["annual_growth_years"].years(consecutive=True)
        increments = translation.series(commands, "annual_growths", years, "of annual_growth_years")
        settings["annual"] = ImportedSettings(
            increments.source, years=[years[0], years[-1]], increments=increments
        )
    return settings


def _read_spread(translation: CasalTranslation, block: InputBlock, sex: str) -> dict[str, Any]:
    """Read the spread of lengths at age. It is known only that CASAL prefers `cv` to `cv1`."""
    given: dict[str, list[str]] = {}
    for kind, names in SPREADS.items():
        present = [spelling for name in names for spelling in _spellings(name, sex) if spelling in block]
        if present:
            given[kind] = present
    if not given:
        raise block.error("needs cv, or cv1 and cv2, or sd1 and sd2, since @size_at_age_dist is given")
    translation.choose_form(block, list(given.values()), confirmed=list(given) == ["cv", "cv1"])
    settings = {}
    for theirs, ours in SPREADS[next(iter(given))].items():
        [settings[ours]] = translation.scalars(block, _choose_line(translation, block, theirs, sex), 1)
    return settings


def _read_table(translation: CasalTranslation, block: InputBlock, sex: str) -> dict[str, Any]:
    commands = translation.commands
    ages = translation.ages
    columns: dict[str, list[float]] = {"year": [], "age": [], "length": []}
    for year in commands["size_at_age_years"].years():
        line = _choose_curve_line(
            translation, block, f"all_{year}", f"{sex}_{year}" if sex else "", f"male_{year}"
        )
        columns["year"] += [year] * len(ages)
        columns["age"] += ages
        columns["length"] += block[line].numbers(len(ages), "age")
    fill_inside, fill_outside = FILLS[commands.choice("size_at_age_miss", FILLS, "mean")]
    return ImportedSettings(
        block.source,
        lengths={"columns": columns},
        step=translation.step(commands, "size_at_age_step"),
        fill_inside=fill_inside,
        fill_outside=fill_outside,
        fill_until=commands.integer("final", translation.years[-1]),
    )
