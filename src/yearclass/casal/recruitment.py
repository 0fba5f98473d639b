"""Recruitment, year class strengths, and the size and starting state of each stock."""

from typing import Any

from yearclass.casal.ogives import read_ogive
from yearclass.casal.population import ageing_step
from yearclass.casal.translation import Translation, by_category
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Section
from yearclass.model.partition import SEXES
from yearclass.model.recruitment import SIZES, Recruitment

RELATIONSHIPS = {"none": "none", "BH": "beverton-holt", "Ricker": "ricker"}
LARGEST_STATUS = 100  # anything above this is surely tonnes or fish


def add_recruitment(model: Translation) -> None:
    stocks = model.partition.stocks
    _add_two_stocks(model)
    areas = model.area_list("recruitment_areas", len(stocks), "stock")
    sections = {}
    for (stock, block), area in zip(model.by_stock("recruitment").items(), areas, strict=True):
        relationship = RELATIONSHIPS[block.choice("SR", RELATIONSHIPS, "none")]
        steepness = (
            model.scalar(block, "steepness") if relationship != "none" or "steepness" in block else None
        )
        proportion_male = model.scalar(block, "p_male", 0.5)
        sections[model.selector(Recruitment.model_fields, stock=stock)] = Section(
            block.source,
            **_initialization(model, stock),
            relationship=relationship,
            steepness=None if relationship == "none" else steepness,
            proportion_male=proportion_male if model.partition.sex else None,
            step=model.step(model.cycle, "recruitment_time"),
            area=area or None,
            year_classes=_year_classes(model, block),
            initial_year_classes=block.whole("n_rinitial", 0),
        )
    model.settings["recruitment"] = by_category(sections)


def _add_two_stocks(model: Translation) -> None:
    commands = model.commands
    if (share := commands.any_of(*(f"{size}_prop_stock1" for size in SIZES))) is None:
        return
    if len(model.partition.stock) != 2:
        raise commands[share].error("needs exactly two stocks")
    size = _checked_size(model, commands, share)
    totals = {
        ours: model.scalar(commands, theirs)
        for ours, theirs in (("total", f"{size}_total"), ("log_total", f"log_{size}_total"))
        if theirs in commands
    }
    if not totals:
        raise commands[share].error(f"needs @{size}_total or @log_{size}_total")
    winner = next(iter(totals))  # given both, CASAL uses the plain total
    model.settings["two_stocks"] = Section(
        commands[share].source,
        size=size,
        first_share=model.scalar(commands, share),
        **{winner: totals[winner]},
    )


def _checked_size(model: Translation, block: Block, name: str) -> str:
    size = name.removesuffix("_prop_stock1")
    if size.endswith("mean") != model.commands.switch("use_mean_YCS", False):
        raise block[name].error("@use_mean_YCS True goes with Bmean or Rmean, and False with B0 or R0")
    return size


def _initialization(model: Translation, stock: str) -> dict[str, Any]:
    deviate = model.commands.switch("Rinitial_is_deviate", False)
    settings: dict[str, Any] = {}
    if "two_stocks" not in model.settings:
        block = model.by_stock("initialization")[stock]
        size = _checked_size(model, block, block.one_of(*SIZES))
        settings[size] = model.scalar(block, size)
    elif (found := model.population.find("initialization", stock)) is None:
        return settings
    elif given := (block := found).any_of(*SIZES):
        raise block[given].error("cannot be given as well as the total for two stocks")
    block.any_of("Binitial", "Rinitial", "Cinitial", "Cinitial_female")
    match block.any_of("Binitial", "Rinitial", "Cinitial", "Cinitial_male"):
        case "Binitial" | "Rinitial" as name if deviate:
            if block.real(name) > LARGEST_STATUS:
                raise block[name].error("should be a ratio to the unfished level, under @Rinitial_is_deviate")
            settings["initial_status"] = model.scalar(block, name)
        case "Binitial":
            settings["initial_biomass"] = model.scalar(block, "Binitial")
        case "Rinitial":
            settings["initial_recruitment"] = model.scalar(block, "Rinitial")
        case "Cinitial":
            settings["initial_numbers"] = read_ogive(model, block, "Cinitial")
        case "Cinitial_male":
            settings["initial_numbers"] = {sex: read_ogive(model, block, f"Cinitial_{sex}") for sex in SEXES}
        case None if "Cinitial_female" in block:
            raise block["Cinitial_female"].error("needs Cinitial_male too")
    return settings


def _lag(model: Translation) -> int:
    ageing = ageing_step(model.cycle)
    recruits, spawns = (model.cycle.whole(name) for name in ("recruitment_time", "spawning_time"))
    lag = model.ages[0] + (recruits < ageing) - (spawns < ageing)
    if model.commands.whole("y_enter") != lag:
        raise model.commands["y_enter"].error(
            f"must be {lag}, given min_age and the order of the annual cycle"
        )
    return lag


def _year_classes(model: Translation, block: Block) -> Section:
    standardise, use_mean = (
        model.commands.switch(name, False) for name in ("standardise_YCS", "use_mean_YCS")
    )
    if standardise and use_mean:
        raise model.commands["use_mean_YCS"].error("cannot be True together with @standardise_YCS")
    years = block["YCS_years"].years(consecutive=True)
    first, last = model.years[0] - _lag(model) + block.whole("n_rinitial", 0), model.years[-1] - _lag(model)
    if years[0] < first or years[-1] > last or not (use_mean or len(years) == last - first + 1):
        cause = f"must run from {first} to {last}: initial − y_enter + n_rinitial to current − y_enter"
        raise block["YCS_years"].error(cause)
    section = Section(
        block.source,
        years=[years[0], years[-1]],
        strength=model.series(block, "YCS", years, "of YCS_years"),
        standardise=standardise,
    )
    if standardise or use_mean:
        section["mean_years"] = [block.whole("first_free", years[0]), block.whole("last_free", years[-1])]
    if standardise and "exclude_free" in block:
        section["mean_excludes"] = block["exclude_free"].wholes()
    block.pass_over("first_free", "last_free")
    return section
