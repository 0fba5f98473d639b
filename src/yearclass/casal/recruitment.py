"""Translate recruitment, year class strengths, and the size and starting state of each stock."""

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
    """Translate each stock's @recruitment and @initialization."""
    _add_two_stocks(translation)
    areas = translation.area_list("recruitment_areas", len(translation.partition.stocks), "stock")
    entries = {}
    for (stock, block), area in zip(translation.by_stock("recruitment").items(), areas, strict=True):
        relationship = RELATIONSHIPS[block.choice("SR", RELATIONSHIPS, "none")]
        # These two are read even where they have no effect, since @estimate may name them.
        steepness = None
        if relationship != "none" or "steepness" in block:
            steepness = translation.scalar(block, "steepness")
        proportion_male = translation.scalar(block, "p_male", 0.5)
        entries[translation.selector(Recruitment.model_fields, stock=stock)] = ImportedSettings(
            block.source,
            **_read_initialization(translation, stock),
            relationship=relationship,
            steepness=None if relationship == "none" else steepness,
            proportion_male=proportion_male if translation.partition.sex else None,
            step=translation.step(translation.cycle, "recruitment_time"),
            area=area or None,
            year_classes=_read_year_classes(translation, block),
            initial_year_classes=block.integer("n_rinitial", 0),
        )
    translation.settings["recruitment"] = by_category(entries)


def _add_two_stocks(translation: CasalTranslation) -> None:
    """Translate the sizes of two stocks that are given as a total and the first one's share."""
    commands = translation.commands
    share = commands.any_of(*(f"{size}_prop_stock1" for size in SIZES))
    if share is None:
        return
    if len(translation.partition.stock) != 2:
        raise commands[share].error("needs exactly two stocks")
    size = _size_name(translation, commands, share)
    settings = ImportedSettings(
        commands[share].source, size=size, first_share=translation.scalar(commands, share)
    )
    if f"log_{size}_total" in commands:
        settings["log_total"] = translation.scalar(commands, f"log_{size}_total")
    if f"{size}_total" in commands:  # given both, CASAL uses the plain total
        settings["total"] = translation.scalar(commands, f"{size}_total")
        settings.pop("log_total", None)
    elif "log_total" not in settings:
        raise commands[share].error(f"needs @{size}_total or @log_{size}_total")
    translation.settings["two_stocks"] = settings


def _size_name(translation: CasalTranslation, block: InputBlock, name: str) -> str:
    """Return which of B0, R0, Bmean and Rmean a subcommand gives, if that suits @use_mean_YCS."""
    size = name.removesuffix("_prop_stock1")
    if size.endswith("mean") != translation.commands.boolean("use_mean_YCS", False):
        raise block[name].error("@use_mean_YCS True goes with Bmean or Rmean, and False with B0 or R0")
    return size


def _read_initialization(translation: CasalTranslation, stock: str) -> dict[str, Any]:
    is_ratio = translation.commands.boolean("Rinitial_is_deviate", False)
    if "two_stocks" not in translation.settings:
        block = translation.by_stock("initialization")[stock]
        size = _size_name(translation, block, block.one_of(*SIZES))
        return {size: translation.scalar(block, size), **_read_initial_state(translation, block, is_ratio)}
    optional_block = translation.population.find("initialization", stock)
    if optional_block is None:
        return {}
    given = optional_block.any_of(*SIZES)
    if given:
        raise optional_block[given].error("cannot be given as well as the total for two stocks")
    return _read_initial_state(translation, optional_block, is_ratio)


def _read_initial_state(translation: CasalTranslation, block: InputBlock, is_ratio: bool) -> dict[str, Any]:
    """Read how the stock differs from its unfished equilibrium in the first year, if it does."""
    block.any_of("Binitial", "Rinitial", "Cinitial", "Cinitial_female")  # refuses two of them
    match block.any_of("Binitial", "Rinitial", "Cinitial", "Cinitial_male"):
        case "Binitial" | "Rinitial" as name if is_ratio:
            if block.number(name) > LARGEST_STATUS:
                raise block[name].error("should be a ratio to the unfished level, under @Rinitial_is_deviate")
            return {"initial_status": translation.scalar(block, name)}
        case "Binitial":
            return {"initial_biomass": translation.scalar(block, "Binitial")}
        case "Rinitial":
            return {"initial_recruitment": translation.scalar(block, "Rinitial")}
        case "Cinitial":
            return {"initial_numbers": read_ogive(translation, block, "Cinitial")}
        case "Cinitial_male":
            return {
                "initial_numbers": {sex: read_ogive(translation, block, f"Cinitial_{sex}") for sex in SEXES}
            }
    if "Cinitial_female" in block:
        raise block["Cinitial_female"].error("needs Cinitial_male too")
    return {}


def _read_lag(translation: CasalTranslation) -> int:
    """Read @y_enter, the years from spawning to recruitment, which must suit the annual cycle."""
    cycle = translation.cycle
    lag = translation.ages[0]
    if cycle.integer("recruitment_time") < ageing_step(cycle):
        lag += 1
    if cycle.integer("spawning_time") < ageing_step(cycle):
        lag -= 1
    if translation.commands.integer("y_enter") != lag:
        raise translation.commands["y_enter"].error(
            f"must be {lag}, given min_age and the order of the annual cycle"
        )
    return lag


def _read_year_classes(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    standardise = translation.commands.boolean("standardise_YCS", False)
    use_mean = translation.commands.boolean("use_mean_YCS", False)
    if standardise and use_mean:
        raise translation.commands["use_mean_YCS"].error("cannot be True together with @standardise_YCS")
    years = block["YCS_years"].years(consecutive=True)
    lag = _read_lag(translation)
    first = translation.years[0] - lag + block.integer("n_rinitial", 0)
    last = translation.years[-1] - lag
    is_complete = len(years) == last - first + 1
    if years[0] < first or years[-1] > last or not (use_mean or is_complete):
        cause = f"must run from {first} to {last}: initial − y_enter + n_rinitial to current − y_enter"
        raise block["YCS_years"].error(cause)
    settings = ImportedSettings(
        block.source,
        years=[years[0], years[-1]],
        strength=translation.series(block, "YCS", years, "of YCS_years"),
        standardise=standardise,
    )
    if standardise or use_mean:
        settings["mean_years"] = [
            block.integer("first_free", years[0]),
            block.integer("last_free", years[-1]),
        ]
    if standardise and "exclude_free" in block:
        settings["mean_excludes"] = block["exclude_free"].integers()
    block.ignore("first_free", "last_free")
    return settings
