"""Natural mortality and fisheries."""

from typing import Any

from yearclass.casal.ogives import category_groups, category_labels, choose_group, read_ogive
from yearclass.casal.translation import UNKNOWN_CHOICE, CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
from yearclass.model.parameter import Parameter


def add_natural_mortality(translation: CasalTranslation) -> None:
    choices = category_groups(translation, by_maturity=True) + (
        [["avg", "diff"]] if translation.partition.sex else []
    )
    choices += [[f"ogive_{name}" for name in group] for group in choices]
    rates: dict[str, Any] = {}
    differences: dict[str, Any] = {}
    reserved = ["shape", *Parameter.model_fields]
    for stock, block in translation.by_stock("natural_mortality", shared=True).items():
        differences[translation.selector(reserved, stock=stock)] = 0
        for name in choose_group(translation, block, choices):
            value = (
                read_ogive(translation, block, name)
                if name.startswith("ogive_")
                else translation.scalar(block, name)
            )
            setting = differences if name.endswith("diff") else rates
            setting[translation.selector(reserved, stock=stock, **category_labels(name))] = value
    translation.settings["natural_mortality"] = ImportedSettings(
        block.source,
        rate=by_category(rates),
        sex_difference=by_category(differences) if any(differences.values()) else None,
    )


def add_fisheries(translation: CasalTranslation) -> None:
    translation.settings["fishery"] = fisheries = {}
    if "fishery_names" not in translation.cycle:
        return
    names = translation.cycle["fishery_names"].words()
    steps = translation.step_list("fishery_times", len(names), "fishery")
    for name, step, areas in zip(names, steps, _fishing_areas(translation, names), strict=True):
        if name in fisheries:
            raise translation.cycle["fishery_names"].error(f"names '{name}' twice")
        block = translation.population.require("fishery", name)
        fisheries[name] = ImportedSettings(
            block.source,
            step=step,
            categories=[translation.selector(area=area) for area in areas],
            selectivity=block.choice("selectivity", translation.settings["selectivity"]),
            retention=translation.selectivity(block, "retention_selectivity"),
            **_removals(translation, block),
        )


def _fishing_areas(translation: CasalTranslation, names: list[str]) -> list[list[str]]:
    if not translation.partition.area or not translation.population.all("fishing_grounds"):
        return [[area] for area in translation.area_list("fishery_areas", len(names), "fishery")]
    if "fishery_areas" in translation.cycle:
        raise translation.cycle["fishery_areas"].error("cannot be given together with @fishing_grounds")
    lines = [translation.population.require("fishing_grounds", name)["areas"] for name in names]
    return [[line.to_choice(word, translation.partition.area) for word in line.words()] for line in lines]


def _removals(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    baranov = translation.settings["fishing"] == "baranov"
    rates = _by_year(translation, block, "Fs_years", "Fs") if baranov and "Fs" in block else {}
    catch = {} if rates and "catches" not in block else _by_year(translation, block, "years", "catches")
    if both := [year for year in rates if catch.get(year)]:
        raise block["Fs_years"].error(f"{both[0]} has both an F and a catch; {UNKNOWN_CHOICE}")
    return {
        "catch": {"columns": {"year": list(catch), "catch": list(catch.values())}},
        "rates": rates,
        **({"max_F": block.number("F_max")} if baranov else {"max_exploitation": block.number("U_max")}),
    }


def _by_year(
    translation: CasalTranslation, block: InputBlock, years_name: str, name: str
) -> dict[int, float]:
    years = block[years_name].years()
    values = dict(zip(years, block[name].numbers(len(years), f"of {years_name}"), strict=True))
    if outside := [str(year) for year in years if year not in translation.years]:
        translation.warn(block[name], f"left out {', '.join(outside)}, outside @initial to @current")
    return {year: value for year, value in values.items() if year in translation.years}
