"""Ageing, the initial state, and each stock's recruitment and spawning biomass."""

import math
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.parameters import Element
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings, StandIn
from yearclass.model.partition import UNTAGGED, Category

SUM_TOLERANCE = 1e-3


def add_ageing(translation: Casal2Translation) -> None:
    processes, line = translation.processes.all("ageing"), translation.block["time_steps"]
    aged = [name for process in processes for name in translation.categories.expand(process["categories"])]
    steps = {translation.cycle.only_step(process).name for process in processes}
    if len(steps) != 1 or sorted(aged) != sorted(translation.categories.names):
        where = processes[-1]["categories"] if processes else line
        raise where.error("every category must age once a year, all at the same time")
    translation.settings["step"][steps.pop()]["ageing"] = True


def read_initialisation(translation: Casal2Translation) -> None:
    line = translation.block["initialisation_phases"]
    if len(line.words()) > 1:
        raise line.error("only one phase, which finds the unfished equilibrium, is supported")
    phase = translation.blocks.use("initialisation_phase", line.words()[0], line)
    if phase.keyword("type", ("derived", "iterative")) == "iterative":
        translation.warn(
            phase, "is taken to reach equilibrium, as a derived phase does; results may differ slightly"
        )
        phase.ignore("years", "convergence_years", "lambda")
    phase.require_value("casal_initialisation_switch", False, "CASAL's initialisation")


def add_recruitment(translation: Casal2Translation) -> None:
    recruitment, spawning = {}, {}
    if not (processes := translation.processes.all("recruitment")):
        raise translation.block["time_steps"].error("no step has a recruitment process")
    for process in processes:
        stock = stock_of(translation, process)
        selector = translation.selectors.format([("stock", stock)] if stock else [])
        recruitment[selector], spawning[selector] = (
            _recruitment(translation, process),
            _spawning(translation, process),
        )
    translation.settings["recruitment"] = recruitment.get("", recruitment)
    translation.settings["spawning"] = spawning.get("", spawning)
    if maturity := _maturity(translation):
        translation.settings["maturity"] = translation.by_category(maturity)


def stock_of(translation: Casal2Translation, process: Casal2Block) -> str:
    return translation.category_of[translation.categories.expand(process["categories"])[0]].stock


def recruitment_lag(translation: Casal2Translation, process: Casal2Block) -> int:
    """Years from spawning to recruitment."""
    return process.integer("ssb_offset", _implied_lag(translation, process))


def _implied_lag(translation: Casal2Translation, process: Casal2Block) -> int:
    cycle, ssb = translation.cycle, _ssb(translation, process)
    ageing = cycle.steps.index(cycle.only_step(translation.processes.all("ageing")[0]))
    recruits = cycle.steps.index(cycle.only_step(process))
    spawns = cycle.steps.index(cycle.observed_step(ssb["time_step"], ssb.word("time_step")))
    return translation.ages[0] + (recruits < ageing) - (spawns < ageing)


def _ssb(translation: Casal2Translation, process: Casal2Block) -> Casal2Block:
    return translation.blocks.named_by(process, "ssb", "derived_quantity")


def _recruitment(translation: Casal2Translation, process: Casal2Block) -> ImportedSettings:
    process.require_value("age", translation.ages[0], "recruitment at an age other than min_age")
    process.require_value("prior_standardised_ycs", False, "a prior on standardised year classes")
    size = process.one_of("b0", "r0")
    return ImportedSettings(
        process.source,
        **{size.upper(): translation.parameters.scalar(process, size)},
        steepness=translation.parameters.scalar(process, "steepness"),
        step=translation.cycle.name(translation.cycle.only_step(process)),
        lag=None
        if recruitment_lag(translation, process) == _implied_lag(translation, process)
        else recruitment_lag(translation, process),
        **_shares(translation, process, scales=size == "b0"),
        year_classes=_year_classes(translation, process),
    )


def _shares(translation: Casal2Translation, process: Casal2Block, scales: bool) -> dict[str, Any]:
    shares, line = translation.parameters.elements(process, "proportions"), process["categories"]
    translation.categories.expand(line)
    if not math.isclose(total := sum(each.value for each in shares.values()), 1, abs_tol=SUM_TOLERANCE):
        raise process["proportions"].error(f"sum to {total:g}, not 1")
    entering = {name: each for name, each in shares.items() if each.value or not each.is_constant}
    reached, links = list(entering), translation.processes.links("movement")
    for name in reached:
        reached += {link.destination for link in links if link.source == name}.difference(reached)
    if scales and (unscaled := sorted(set(reached) - set(shares))):
        cause = f"must list {unscaled[0]}, with a proportion of 0 if need be"
        raise line.error(
            f"{cause}: Casal2 scales only the listed categories to b0, and so starts that one empty"
        )
    values = {translation.category_of[name]: each.value for name, each in entering.items()}
    usual = _usual_recruits(translation, next(iter(values)))
    if set(values) == set(usual) and math.isclose(total, 1) and all(x.is_constant for x in entering.values()):
        male = values[usual[0]] if translation.partition.sex else None
        return {"area": usual[0].area or None, "proportion_male": male}
    return {
        "shares": {
            translation.selector_of_one(name): translation.parameters.stand_in([each])
            for name, each in entering.items()
        }
    }


def _usual_recruits(translation: Casal2Translation, one: Category) -> list[Category]:
    """Ours are the immature, untagged fish of each sex in one area."""
    young = one._replace(maturity=one.maturity and "immature", tag=one.tag and UNTAGGED)
    return [young._replace(sex=sex) for sex in translation.partition.sex or ("",)]


def _year_classes(translation: Casal2Translation, process: Casal2Block) -> ImportedSettings | None:
    """Casal2 once labelled them by the year of spawning, as we do, and now by the year of recruitment."""
    key = process.spelling("recruitment_multipliers", "ycs_values")
    years = range(
        translation.years[0] - recruitment_lag(translation, process),
        translation.years[-1] - recruitment_lag(translation, process) + 1,
    )
    shift = recruitment_lag(translation, process) if key == "recruitment_multipliers" else 0
    if key not in process:
        return None
    given = {int(year) - shift: each for year, each in translation.parameters.elements(process, key).items()}
    if [*given] != [*years]:
        raise process["ycs_years"].error(f"must be {years[0]}:{years[-1]}, the year classes that recruit")
    standardising = "standardise_years" if key == "recruitment_multipliers" else "standardise_ycs_years"
    averaged = [year - shift for year in process[standardising].years()] if standardising in process else []
    if outside := [year + shift for year in averaged if year not in years]:
        raise process[standardising].error(f"{outside[0]} has no {key}")
    if all(each.is_constant and each.root.value == 1 for each in given.values()):
        return None
    settings = ImportedSettings(process[key].source, years=[years[0], years[-1]])
    if any(each.restored for each in given.values()):
        return _on_simplex(translation, settings, given, averaged)
    settings["strength"] = translation.parameters.stand_in([*given.values()], years)
    if averaged:
        gaps = sorted(set(range(averaged[0], averaged[-1])) - set(averaged))
        settings |= {"standardise": True, "mean_years": [averaged[0], averaged[-1]], "mean_excludes": gaps}
    return settings


def _on_simplex(
    translation: Casal2Translation, settings: ImportedSettings, given: dict[int, Element], averaged: list[int]
) -> ImportedSettings:
    restored = {year: each.restored for year, each in given.items() if each.restored}
    (label, _, size), first = next(iter(restored.values())), min(restored)
    simplex = translation.settings.get("transformation", {}).pop(label, {})
    whole = {first + n: (label, n + 1, size) for n in range(size)}
    if restored != whole or simplex.get("total") != size:
        cause = "can be transformed only by one simplex of their own, over consecutive years"
        raise settings.error(f"{cause}, with sum_to_one false")
    if averaged and averaged != [*restored]:
        raise settings.error("cannot be on a simplex and also be standardised over other years")
    why = "while other year classes are on a simplex"
    values = [
        1 if each.restored else translation.parameters.fixed_value(each, why) for each in given.values()
    ]
    strength = StandIn(values, settings.source, [*given], is_referenced=True)
    for year, element in given.items():
        element.destination = strength, year
    kept = {name: simplex[name] for name in ("prior", "coordinates") if name in simplex}
    settings |= {
        "estimated": [first, max(restored)],
        "strength": strength,
        "simplex": ImportedSettings(simplex.source, **kept),
    }
    return settings


def _spawning(translation: Casal2Translation, process: Casal2Block) -> ImportedSettings:
    ssb, stock = _ssb(translation, process), stock_of(translation, process)
    ssb.keyword("type", ["biomass"])
    names = translation.categories.expand(ssb["categories"])
    if outside := [name for name in names if translation.category_of[name].stock != stock]:
        raise ssb["categories"].error(f"{outside[0]} is not of the stock that {process.label} recruits to")
    spawners = {translation.category_of[name] for name in names}
    members = {category for category in translation.partition.categories if category.stock == stock}
    all_mature = spawners == {category for category in members if category.maturity == "mature"}
    method = ssb.keyword("time_step_proportion_method", ("weighted_sum", "weighted_product"), "weighted_sum")
    selectors = [""] if all_mature else translation.selectors.cover(spawners, members - spawners)
    return ImportedSettings(
        ssb.source,
        alias=ssb.label,
        **translation.cycle.timing(ssb),
        categories=None if selectors == [""] else selectors,
        mature_only=all_mature or bool(_maturity(translation)),
        geometric_total=method == "weighted_product",
    )


def _maturity(translation: Casal2Translation) -> dict[str, Any]:
    """The selectivities of spawning biomass, if they leave any fish out."""
    labels: dict[str, str] = {}
    for process in translation.processes.all("recruitment"):
        ssb = _ssb(translation, process)
        labels |= translation.selectivities.read_labels(
            ssb, "selectivities", translation.categories.expand(ssb["categories"])
        )
    if translation.selectivities.all_one(labels):
        return {}
    return dict.fromkeys(translation.categories.names, 0) | {
        x: translation.selectivities.curves[labels[x]] for x in labels
    }
