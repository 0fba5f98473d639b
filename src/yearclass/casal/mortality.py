"""Natural mortality and fisheries."""

from typing import Any

from yearclass.casal.ogives import category_labels, chosen_group, groups, read_ogive
from yearclass.casal.translation import UNKNOWN_CHOICE, Translation, by_category
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Section
from yearclass.model.parameter import Parameter


def add_natural_mortality(model: Translation) -> None:
    choices = groups(model, by_maturity=True) + ([["avg", "diff"]] if model.partition.sex else [])
    choices += [[f"ogive_{name}" for name in group] for group in choices]
    rates: dict[str, Any] = {}
    differences: dict[str, Any] = {}
    reserved = ["shape", *Parameter.model_fields]
    for stock, block in model.by_stock("natural_mortality", shared=True).items():
        differences[model.selector(reserved, stock=stock)] = 0
        for name in chosen_group(model, block, choices):
            value = read_ogive(model, block, name) if name.startswith("ogive_") else model.scalar(block, name)
            setting = differences if name.endswith("diff") else rates
            setting[model.selector(reserved, stock=stock, **category_labels(name))] = value
    model.settings["natural_mortality"] = Section(
        block.source,
        rate=by_category(rates),
        sex_difference=by_category(differences) if any(differences.values()) else None,
    )


def add_fisheries(model: Translation) -> None:
    model.settings["fishery"] = fisheries = {}
    if "fishery_names" not in model.cycle:
        return
    names = model.cycle["fishery_names"].words()
    steps = model.step_list("fishery_times", len(names), "fishery")
    for name, step, areas in zip(names, steps, _fishing_areas(model, names), strict=True):
        if name in fisheries:
            raise model.cycle["fishery_names"].error(f"names '{name}' twice")
        block = model.population.require("fishery", name)
        fisheries[name] = Section(
            block.source,
            step=step,
            categories=[model.selector(area=area) for area in areas],
            selectivity=block.choice("selectivity", model.settings["selectivity"]),
            retention=model.selectivity(block, "retention_selectivity"),
            **_removals(model, block),
        )


def _fishing_areas(model: Translation, names: list[str]) -> list[list[str]]:
    if not model.partition.area or not model.population.all("fishing_grounds"):
        return [[area] for area in model.area_list("fishery_areas", len(names), "fishery")]
    if "fishery_areas" in model.cycle:
        raise model.cycle["fishery_areas"].error("cannot be given together with @fishing_grounds")
    lines = [model.population.require("fishing_grounds", name)["areas"] for name in names]
    return [[line.choice_from(word, model.partition.area) for word in line.words()] for line in lines]


def _removals(model: Translation, block: Block) -> dict[str, Any]:
    baranov = model.settings["fishing"] == "baranov"
    rates = _by_year(model, block, "Fs_years", "Fs") if baranov and "Fs" in block else {}
    catch = {} if rates and "catches" not in block else _by_year(model, block, "years", "catches")
    if both := [year for year in rates if catch.get(year)]:
        raise block["Fs_years"].error(f"{both[0]} has both an F and a catch; {UNKNOWN_CHOICE}")
    return {
        "catch": {"columns": {"year": list(catch), "catch": list(catch.values())}},
        "rates": rates,
        **({"max_F": block.real("F_max")} if baranov else {"max_exploitation": block.real("U_max")}),
    }


def _by_year(model: Translation, block: Block, years_name: str, name: str) -> dict[int, float]:
    years = block[years_name].years()
    values = dict(zip(years, block[name].reals(len(years), f"of {years_name}"), strict=True))
    if outside := [str(year) for year in years if year not in model.years]:
        model.warn(block[name], f"left out {', '.join(outside)}, outside @initial to @current")
    return {year: value for year, value in values.items() if year in model.years}
