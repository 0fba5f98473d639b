"""Translate natural mortality and the fisheries."""

from typing import Any

from yearclass.casal.ogives import category_groups, category_labels, choose_group, read_ogive
from yearclass.casal.translation import UNKNOWN_CHOICE, CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
from yearclass.model.parameter import Parameter


def add_natural_mortality(translation: CasalTranslation) -> None:
    """Translate M, which may differ by stock, sex and maturity, and may be an ogive by age."""
    groups = category_groups(translation, by_maturity=True)
    if translation.partition.sex:
        groups.append(["avg", "diff"])
    groups += [[f"ogive_{name}" for name in group] for group in groups]
    rates: dict[str, Any] = {}
    differences: dict[str, Any] = {}
    reserved = ["shape", *Parameter.model_fields]
    for stock, block in translation.by_stock("natural_mortality", shared=True).items():
        differences[translation.selector(reserved, stock=stock)] = 0
        for name in choose_group(translation, block, groups):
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
    """Translate each fishery that @annual_cycle names."""
    fisheries = translation.settings.setdefault("fishery", {})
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
            **_read_removals(translation, block),
        )


def _fishing_areas(translation: CasalTranslation, names: list[str]) -> list[list[str]]:
    """Return the areas in which each fishery takes its catch."""
    areas = translation.partition.area
    if not areas or not translation.population.all("fishing_grounds"):
        return [[area] for area in translation.area_list("fishery_areas", len(names), "fishery")]
    if "fishery_areas" in translation.cycle:
        raise translation.cycle["fishery_areas"].error("cannot be given together with @fishing_grounds")
    return [translation.population.require("fishing_grounds", name)["areas"].choices(areas) for name in names]


def _read_removals(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    """Read a fishery's catches, any Fs that are given in their place, and its limit."""
    baranov = translation.settings["fishing"] == "baranov"
    rates = {}
    catches = {}
    if baranov and "Fs" in block:
        rates = _read_by_year(translation, block, "Fs_years", "Fs")
    if "catches" in block or not rates:
        catches = _read_by_year(translation, block, "years", "catches")
    for year in rates:
        if catches.get(year):
            raise block["Fs_years"].error(f"{year} has both an F and a catch; {UNKNOWN_CHOICE}")
    limit = {"max_F": block.number("F_max")} if baranov else {"max_exploitation": block.number("U_max")}
    return {
        "catch": {"columns": {"year": list(catches), "catch": list(catches.values())}},
        "rates": rates,
        **limit,
    }


def _read_by_year(
    translation: CasalTranslation, block: InputBlock, years_name: str, name: str
) -> dict[int, float]:
    years = block[years_name].years()
    values = block[name].numbers(len(years), f"of {years_name}")
    outside = [str(year) for year in years if year not in translation.years]
    if outside:
        translation.warn(block[name], f"left out {', '.join(outside)}, outside @initial to @current")
    return {year: value for year, value in zip(years, values, strict=True) if year in translation.years}
