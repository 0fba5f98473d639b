"""Ageing, the initial state, and each stock's recruitment and spawning biomass."""

import math
from typing import Any

from yearclass.casal2.blocks import Block
from yearclass.casal2.parameters import Element
from yearclass.casal2.translation import Translation
from yearclass.importing.numbers import Number, Section
from yearclass.model.partition import UNTAGGED, Category

SUM_TOLERANCE = 1e-3


def add_ageing(model: Translation) -> None:
    processes, line = model.processes.all("ageing"), model.block["time_steps"]
    aged = [name for process in processes for name in model.categories.listed(process["categories"])]
    steps = {model.cycle.only_step(process).name for process in processes}
    if len(steps) != 1 or sorted(aged) != sorted(model.categories.names):
        where = processes[-1]["categories"] if processes else line
        raise where.error("every category must age once a year, all at the same time")
    model.settings["step"][steps.pop()]["ageing"] = True


def read_initialisation(model: Translation) -> None:
    line = model.block["initialisation_phases"]
    if len(line.words()) > 1:
        raise line.error("only one phase, which finds the unfished equilibrium, is supported")
    phase = model.blocks.use("initialisation_phase", line.words()[0], line)
    if phase.option("type", ("derived", "iterative")) == "iterative":
        model.warn(
            phase, "is taken to reach equilibrium, as a derived phase does; results may differ slightly"
        )
        phase.pass_over("years", "convergence_years", "lambda")
    phase.only("casal_initialisation_switch", False, "CASAL's initialisation")


def add_recruitment(model: Translation) -> None:
    recruitment, spawning = {}, {}
    if not (processes := model.processes.all("recruitment")):
        raise model.block["time_steps"].error("no step has a recruitment process")
    for process in processes:
        stock = stock_of(model, process)
        selector = model.selectors.written([("stock", stock)] if stock else [])
        recruitment[selector], spawning[selector] = _recruitment(model, process), _spawning(model, process)
    model.settings["recruitment"] = recruitment.get("", recruitment)
    model.settings["spawning"] = spawning.get("", spawning)
    if maturity := _maturity(model):
        model.settings["maturity"] = model.by_category(maturity)


def stock_of(model: Translation, process: Block) -> str:
    return model.placed[model.categories.listed(process["categories"])[0]].stock


def lag(model: Translation, process: Block) -> int:
    """Years from spawning to recruitment."""
    return process.whole("ssb_offset", _implied_lag(model, process))


def _implied_lag(model: Translation, process: Block) -> int:
    cycle, ssb = model.cycle, _ssb(model, process)
    ageing = cycle.steps.index(cycle.only_step(model.processes.all("ageing")[0]))
    recruits = cycle.steps.index(cycle.only_step(process))
    spawns = cycle.steps.index(cycle.measured(ssb["time_step"], ssb.word("time_step")))
    return model.ages[0] + (recruits < ageing) - (spawns < ageing)


def _ssb(model: Translation, process: Block) -> Block:
    return model.blocks.named_by(process, "ssb", "derived_quantity")


def _recruitment(model: Translation, process: Block) -> Section:
    process.only("age", model.ages[0], "recruitment at an age other than min_age")
    process.only("prior_standardised_ycs", False, "a prior on standardised year classes")
    size = process.one_of("b0", "r0")
    return Section(
        process.source,
        **{size.upper(): model.parameters.scalar(process, size)},
        steepness=model.parameters.scalar(process, "steepness"),
        step=model.cycle.name(model.cycle.only_step(process)),
        lag=None if lag(model, process) == _implied_lag(model, process) else lag(model, process),
        **_shares(model, process, scales=size == "b0"),
        year_classes=_year_classes(model, process),
    )


def _shares(model: Translation, process: Block, scales: bool) -> dict[str, Any]:
    shares, line = model.parameters.elements(process, "proportions"), process["categories"]
    model.categories.listed(line)
    if not math.isclose(total := sum(each.value for each in shares.values()), 1, abs_tol=SUM_TOLERANCE):
        raise process["proportions"].error(f"sum to {total:g}, not 1")
    entering = {name: each for name, each in shares.items() if each.value or not each.is_plain}
    reached, links = list(entering), model.processes.links("movement")
    for name in reached:
        reached += {link.destination for link in links if link.source == name}.difference(reached)
    if scales and (unscaled := sorted(set(reached) - set(shares))):
        cause = f"must list {unscaled[0]}, with a proportion of 0 if need be"
        raise line.error(
            f"{cause}: Casal2 scales only the listed categories to b0, and so starts that one empty"
        )
    values = {model.placed[name]: each.value for name, each in entering.items()}
    usual = _usual_recruits(model, next(iter(values)))
    if set(values) == set(usual) and math.isclose(total, 1) and all(x.is_plain for x in entering.values()):
        male = values[usual[0]] if model.partition.sex else None
        return {"area": usual[0].area or None, "proportion_male": male}
    return {"shares": {model.only(name): model.parameters.number([each]) for name, each in entering.items()}}


def _usual_recruits(model: Translation, one: Category) -> list[Category]:
    """Ours are the immature, untagged fish of each sex in one area."""
    young = one._replace(maturity=one.maturity and "immature", tag=one.tag and UNTAGGED)
    return [young._replace(sex=sex) for sex in model.partition.sex or ("",)]


def _year_classes(model: Translation, process: Block) -> Section | None:
    """Casal2 once labelled them by the year of spawning, as we do, and now by the year of recruitment."""
    key = process.spelling("recruitment_multipliers", "ycs_values")
    years = range(model.years[0] - lag(model, process), model.years[-1] - lag(model, process) + 1)
    shift = lag(model, process) if key == "recruitment_multipliers" else 0
    if key not in process:
        return None
    given = {int(year) - shift: each for year, each in model.parameters.elements(process, key).items()}
    if [*given] != [*years]:
        raise process["ycs_years"].error(f"must be {years[0]}:{years[-1]}, the year classes that recruit")
    standardising = "standardise_years" if key == "recruitment_multipliers" else "standardise_ycs_years"
    averaged = [year - shift for year in process[standardising].years()] if standardising in process else []
    if strays := [year + shift for year in averaged if year not in years]:
        raise process[standardising].error(f"{strays[0]} has no {key}")
    if all(each.is_plain and each.root.value == 1 for each in given.values()):
        return None
    settings = Section(process[key].source, years=[years[0], years[-1]])
    if any(each.restored for each in given.values()):
        return _on_simplex(model, settings, given, averaged)
    settings["strength"] = model.parameters.number([*given.values()], years)
    if averaged:
        gaps = sorted(set(range(averaged[0], averaged[-1])) - set(averaged))
        settings |= {"standardise": True, "mean_years": [averaged[0], averaged[-1]], "mean_excludes": gaps}
    return settings


def _on_simplex(
    model: Translation, settings: Section, given: dict[int, Element], averaged: list[int]
) -> Section:
    restored = {year: each.restored for year, each in given.items() if each.restored}
    (label, _, size), first = next(iter(restored.values())), min(restored)
    simplex = model.settings.get("transformation", {}).pop(label, {})
    whole = {first + n: (label, n + 1, size) for n in range(size)}
    if restored != whole or simplex.get("total") != size:
        cause = "can be transformed only by one simplex of their own, over consecutive years"
        raise settings.error(f"{cause}, with sum_to_one false")
    if averaged and averaged != [*restored]:
        raise settings.error("cannot be on a simplex and also be standardised over other years")
    why = "while other year classes are on a simplex"
    values = [1 if each.restored else model.parameters.fixed(each, why) for each in given.values()]
    strength = Number(values, settings.source, [*given], named=True)
    for year, element in given.items():
        element.home = strength, year
    kept = {name: simplex[name] for name in ("prior", "coordinates") if name in simplex}
    settings |= {
        "estimated": [first, max(restored)],
        "strength": strength,
        "simplex": Section(simplex.source, **kept),
    }
    return settings


def _spawning(model: Translation, process: Block) -> Section:
    ssb, stock = _ssb(model, process), stock_of(model, process)
    ssb.option("type", ["biomass"])
    names = model.categories.listed(ssb["categories"])
    if strays := [name for name in names if model.placed[name].stock != stock]:
        raise ssb["categories"].error(f"{strays[0]} is not of the stock that {process.label} recruits to")
    spawners = {model.placed[name] for name in names}
    members = {category for category in model.partition.categories if category.stock == stock}
    all_mature = spawners == {category for category in members if category.maturity == "mature"}
    method = ssb.option("time_step_proportion_method", ("weighted_sum", "weighted_product"), "weighted_sum")
    selectors = [""] if all_mature else model.selectors.cover(spawners, members - spawners)
    return Section(
        ssb.source,
        alias=ssb.label,
        **model.cycle.timing(ssb),
        categories=None if selectors == [""] else selectors,
        mature_only=all_mature or bool(_maturity(model)),
        geometric_total=method == "weighted_product",
    )


def _maturity(model: Translation) -> dict[str, Any]:
    """The selectivities of spawning biomass, if they leave any fish out."""
    labels: dict[str, str] = {}
    for process in model.processes.all("recruitment"):
        ssb = _ssb(model, process)
        labels |= model.selectivities.listed(ssb, "selectivities", model.categories.listed(ssb["categories"]))
    if model.selectivities.all_one(labels):
        return {}
    return dict.fromkeys(model.categories.names, 0) | {
        x: model.selectivities.curves[labels[x]] for x in labels
    }
