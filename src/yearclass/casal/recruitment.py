"""Recruitment, year class strengths, and the size and starting state of each stock."""

from typing import Any

from yearclass.casal.ogives import read_ogive
from yearclass.casal.population import ageing_step
from yearclass.casal.translation import CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
from yearclass.model.partition import SEXES
from yearclass.model.recruitment import SIZES, Recruitment

RELATIONSHIPS = {"none": "none", "BH": "beverton-holt", "Ricker": "ricker"}
LARGEST_STATUS = 100  # anything above this is surely tonnes or fish


def add_recruitment(translation: CasalTranslation) -> None:
    stocks = translation.partition.stocks
    _add_two_stocks(translation)
    areas = translation.area_list("recruitment_areas", len(stocks), "stock")
    sections = {}
    for (stock, block), area in zip(translation.by_stock("recruitment").items(), areas, strict=True):
        relationship = RELATIONSHIPS[block.choice("SR", RELATIONSHIPS, "none")]
        steepness = (
            translation.scalar(block, "steepness") if relationship != "none" or "steepness" in block else None
        )
        proportion_male = translation.scalar(block, "p_male", 0.5)
        sections[translation.selector(Recruitment.model_fields, stock=stock)] = ImportedSettings(
            block.source,
            **_initialization(translation, stock),
            relationship=relationship,
            steepness=None if relationship == "none" else steepness,
            proportion_male=proportion_male if translation.partition.sex else None,
            step=translation.step(translation.cycle, "recruitment_time"),
            area=area or None,
            year_classes=_year_classes(translation, block),
            initial_year_classes=block.integer("n_rinitial", 0),
        )
    translation.settings["recruitment"] = by_category(sections)


def _add_two_stocks(translation: CasalTranslation) -> None:
    commands = translation.commands
    if (share := commands.any_of(*(f"{size}_prop_stock1" for size in SIZES))) is None:
        return
    if len(translation.partition.stock) != 2:
        raise commands[share].error("needs exactly two stocks")
    size = _size_name(translation, commands, share)
    totals = {
        ours: translation.scalar(commands, theirs)
        for ours, theirs in (("total", f"{size}_total"), ("log_total", f"log_{size}_total"))
        if theirs in commands
    }
    if not totals:
        raise commands[share].error(f"needs @{size}_total or @log_{size}_total")
    winner = next(iter(totals))  # given both, CASAL uses the plain total
    translation.settings["two_stocks"] = ImportedSettings(
        commands[share].source,
        size=size,
        first_share=translation.scalar(commands, share),
        **{winner: totals[winner]},
    )


def _size_name(translation: CasalTranslation, block: InputBlock, name: str) -> str:
    size = name.removesuffix("_prop_stock1")
    if size.endswith("mean") != translation.commands.boolean("use_mean_YCS", False):
        raise block[name].error("@use_mean_YCS True goes with Bmean or Rmean, and False with B0 or R0")
    return size


def _initialization(translation: CasalTranslation, stock: str) -> dict[str, Any]:
    deviate = translation.commands.boolean("Rinitial_is_deviate", False)
    settings: dict[str, Any] = {}
    if "two_stocks" not in translation.settings:
        block = translation.by_stock("initialization")[stock]
        size = _size_name(translation, block, block.one_of(*SIZES))
        settings[size] = translation.scalar(block, size)
    elif (found := translation.population.find("initialization", stock)) is None:
        return settings
    elif given := (block := found).any_of(*SIZES):
        raise block[given].error("cannot be given as well as the total for two stocks")
    block.any_of("Binitial", "Rinitial", "Cinitial", "Cinitial_female")
    match block.any_of("Binitial", "Rinitial", "Cinitial", "Cinitial_male"):
        case "Binitial" | "Rinitial" as name if deviate:
            if block.number(name) > LARGEST_STATUS:
                raise block[name].error("should be a ratio to the unfished level, under @Rinitial_is_deviate")
            settings["initial_status"] = translation.scalar(block, name)
        case "Binitial":
            settings["initial_biomass"] = translation.scalar(block, "Binitial")
        case "Rinitial":
            settings["initial_recruitment"] = translation.scalar(block, "Rinitial")
        case "Cinitial":
            settings["initial_numbers"] = read_ogive(translation, block, "Cinitial")
        case "Cinitial_male":
            settings["initial_numbers"] = {
                sex: read_ogive(translation, block, f"Cinitial_{sex}") for sex in SEXES
            }
        case None if "Cinitial_female" in block:
            raise block["Cinitial_female"].error("needs Cinitial_male too")
    return settings


def _lag(translation: CasalTranslation) -> int:
    ageing = ageing_step(translation.cycle)
    recruits, spawns = (translation.cycle.integer(name) for name in ("recruitment_time", "spawning_time"))
    lag = translation.ages[0] + (recruits < ageing) - (spawns < ageing)
    if translation.commands.integer("y_enter") != lag:
        raise translation.commands["y_enter"].error(
            f"must be {lag}, given min_age and the order of the annual cycle"
        )
    return lag


def _year_classes(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    standardise, use_mean = (
        translation.commands.boolean(name, False) for name in ("standardise_YCS", "use_mean_YCS")
    )
    if standardise and use_mean:
        raise translation.commands["use_mean_YCS"].error("cannot be True together with @standardise_YCS")
    years = block["YCS_years"].years(consecutive=True)
    first, last = (
        translation.years[0] - _lag(translation) + block.integer("n_rinitial", 0),
        translation.years[-1] - _lag(translation),
    )
    if years[0] < first or years[-1] > last or not (use_mean or len(years) == last - first + 1):
        cause = f"must run from {first} to {last}: initial − y_enter + n_rinitial to current − y_enter"
        raise block["YCS_years"].error(cause)
    section = ImportedSettings(
        block.source,
        years=[years[0], years[-1]],
        strength=translation.series(block, "YCS", years, "of YCS_years"),
        standardise=standardise,
    )
    if standardise or use_mean:
        section["mean_years"] = [block.integer("first_free", years[0]), block.integer("last_free", years[-1])]
    if standardise and "exclude_free" in block:
        section["mean_excludes"] = block["exclude_free"].integers()
    block.ignore("first_free", "last_free")
    return section
