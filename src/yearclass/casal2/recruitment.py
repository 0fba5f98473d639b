"""Translate ageing, the initial state, and each stock's recruitment and spawning biomass."""

import math
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.cycle import reachable_from
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.parameters import Destination, Element, StandIn, TransformationResult
from yearclass.importing.settings import ImportedSettings
from yearclass.model.partition import UNTAGGED, Category

SUM_TOLERANCE = 1e-3


def add_ageing(translation: Casal2Translation) -> None:
    """Mark the step in which fish age, which must be the same for every category."""
    processes = translation.processes.all("ageing")
    names = [name for process in processes for name in translation.categories.expand(process["categories"])]
    steps = {translation.cycle.only_step(process).name for process in processes}
    if len(steps) != 1 or sorted(names) != sorted(translation.categories.names):
        line = processes[-1]["categories"] if processes else translation.block["time_steps"]
        raise line.error("every category must age once a year, all at the same time")
    translation.settings["step"][steps.pop()]["ageing"] = True


def read_initialisation(translation: Casal2Translation) -> None:
    """Check that the model starts from its unfished equilibrium."""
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
    """Translate each recruitment process, with the derived quantity that is its spawning biomass."""
    processes = translation.processes.all("recruitment")
    if not processes:
        raise translation.block["time_steps"].error("no step has a recruitment process")
    recruitment = {}
    spawning = {}
    for process in processes:
        selector = translation.selectors.of_stock(stock_of(translation, process))
        recruitment[selector] = _read_recruitment(translation, process)
        spawning[selector] = _read_spawning(translation, process)
    translation.settings["recruitment"] = recruitment.get("", recruitment)
    translation.settings["spawning"] = spawning.get("", spawning)
    maturity = _read_maturity(translation)
    if maturity:
        translation.settings["maturity"] = translation.by_category(maturity)


def stock_of(translation: Casal2Translation, process: Casal2Block) -> str:
    """Return the stock to which a process adds recruits."""
    return translation.category_of[translation.categories.expand(process["categories"])[0]].stock


def recruitment_lag(translation: Casal2Translation, process: Casal2Block) -> int:
    """Return the years from spawning to recruitment."""
    return process.integer("ssb_offset", _implied_lag(translation, process))


def _implied_lag(translation: Casal2Translation, process: Casal2Block) -> int:
    """Return the lag that follows from the youngest age and the order of the annual cycle."""
    cycle = translation.cycle
    ssb = _ssb(translation, process)
    ageing = cycle.steps.index(cycle.only_step(translation.processes.all("ageing")[0]))
    recruitment = cycle.steps.index(cycle.only_step(process))
    spawning = cycle.steps.index(cycle.observed_step(ssb["time_step"], ssb.word("time_step")))
    lag = translation.ages[0]
    if recruitment < ageing:
        lag += 1
    if spawning < ageing:
        lag -= 1
    return lag


def _ssb(translation: Casal2Translation, process: Casal2Block) -> Casal2Block:
    return translation.blocks.named_by(process, "ssb", "derived_quantity")


def _read_recruitment(translation: Casal2Translation, process: Casal2Block) -> ImportedSettings:
    process.require_value("age", translation.ages[0], "recruitment at an age other than min_age")
    process.require_value("prior_standardised_ycs", False, "a prior on standardised year classes")
    size = process.one_of("b0", "r0")
    lag = recruitment_lag(translation, process)
    return ImportedSettings(
        process.source,
        **{size.upper(): translation.parameters.scalar(process, size)},
        steepness=translation.parameters.scalar(process, "steepness"),
        step=translation.cycle.name(translation.cycle.only_step(process)),
        lag=None if lag == _implied_lag(translation, process) else lag,
        **_read_shares(translation, process),
        year_classes=_read_year_classes(translation, process),
    )


def _read_shares(translation: Casal2Translation, process: Casal2Block) -> dict[str, Any]:
    """Read how recruits are shared among the categories, as an area and a sex ratio if that can say it."""
    shares = translation.parameters.elements(process, "proportions")
    translation.categories.expand(process["categories"])  # refuses a repeat
    total = sum(share.value for share in shares.values())
    if not math.isclose(total, 1, abs_tol=SUM_TOLERANCE):
        raise process["proportions"].error(f"sum to {total:g}, not 1")
    entering = {name: share for name, share in shares.items() if share.value or not share.is_constant}
    reachable = reachable_from(entering, translation.processes.links("movement"))
    unlisted = sorted(set(reachable) - set(shares))
    if "b0" in process and unlisted:
        cause = f"must list {unlisted[0]}, with a proportion of 0 if need be"
        raise process["categories"].error(
            f"{cause}: Casal2 scales only the listed categories to b0, and so starts that one empty"
        )
    values = {translation.category_of[name]: share.value for name, share in entering.items()}
    usual = _default_recruits(translation, next(iter(values)))
    are_constant = all(share.is_constant for share in entering.values())
    if set(values) == set(usual) and math.isclose(total, 1) and are_constant:
        proportion_male = values[usual[0]] if translation.partition.sex else None
        return {"area": usual[0].area or None, "proportion_male": proportion_male}
    table = {
        translation.selector_of_one(name): translation.parameters.stand_in([share])
        for name, share in entering.items()
    }
    return {"shares": table}


def _default_recruits(translation: Casal2Translation, category: Category) -> list[Category]:
    """Return the immature, untagged fish of each sex, in the stock and area of `category`."""
    young = category._replace(
        maturity="immature" if category.maturity else "", tag=UNTAGGED if category.tag else ""
    )
    return [young._replace(sex=sex) for sex in translation.partition.sex or ("",)]


def _read_year_classes(translation: Casal2Translation, process: Casal2Block) -> ImportedSettings | None:
    """Read the year classes, and label them by the year of spawning.

    Casal2's `ycs_values` are labelled so too, but its `recruitment_multipliers` by the year of recruitment.
    """
    key = process.spelling("recruitment_multipliers", "ycs_values")
    if key not in process:
        return None
    lag = recruitment_lag(translation, process)
    years = range(translation.years[0] - lag, translation.years[-1] - lag + 1)
    offset = lag if key == "recruitment_multipliers" else 0
    elements = translation.parameters.elements(process, key)
    by_year = {int(index) - offset: element for index, element in elements.items()}
    if list(by_year) != list(years):
        raise process["ycs_years"].error(f"must be {years[0]}:{years[-1]}, the year classes that recruit")
    mean_key = "standardise_years" if key == "recruitment_multipliers" else "standardise_ycs_years"
    mean_years = [year - offset for year in process[mean_key].years()] if mean_key in process else []
    for year in mean_years:
        if year not in years:
            raise process[mean_key].error(f"{year + offset} has no {key}")
    if all(element.is_constant and element.root.value == 1 for element in by_year.values()):
        return None
    settings = ImportedSettings(process[key].source, years=[years[0], years[-1]])
    if any(element.restored for element in by_year.values()):
        _put_on_simplex(translation, settings, by_year, mean_years)
        return settings
    settings["strength"] = translation.parameters.stand_in(list(by_year.values()), years)
    if mean_years:
        settings["standardise"] = True
        settings["mean_years"] = [mean_years[0], mean_years[-1]]
        settings["mean_excludes"] = sorted(set(range(mean_years[0], mean_years[-1])) - set(mean_years))
    return settings


def _put_on_simplex(
    translation: Casal2Translation,
    settings: ImportedSettings,
    by_year: dict[int, Element],
    mean_years: list[int],
) -> None:
    """Move the transformation that sets the year classes into their own `settings`."""
    results = {year: element.restored for year, element in by_year.items() if element.restored}
    first_year = min(results)
    label, _, size = results[first_year]
    simplex = translation.settings.get("transformation", {}).pop(label, {})
    in_order = {first_year + index: TransformationResult(label, index + 1, size) for index in range(size)}
    if results != in_order or simplex.get("total") != size:
        cause = "can be transformed only by one simplex of their own, over consecutive years"
        raise settings.error(f"{cause}, with sum_to_one false")
    if mean_years and mean_years != list(results):
        raise settings.error("cannot be on a simplex and also be standardised over other years")
    why = "while other year classes are on a simplex"
    values = [
        1 if element.restored else translation.parameters.fixed_value(element, why)
        for element in by_year.values()
    ]
    strength = StandIn.of(values, settings.source, list(by_year))
    strength.mark_referenced()
    for year, element in by_year.items():
        element.destination = Destination(strength, year)
    settings["estimated"] = [first_year, max(results)]
    settings["strength"] = strength
    settings["simplex"] = ImportedSettings(
        simplex.source, prior=simplex.get("prior"), coordinates=simplex["coordinates"]
    )


def _read_spawning(translation: Casal2Translation, process: Casal2Block) -> ImportedSettings:
    ssb = _ssb(translation, process)
    ssb.keyword("type", ["biomass"])
    stock = stock_of(translation, process)
    names = translation.categories.expand(ssb["categories"])
    for name in names:
        if translation.category_of[name].stock != stock:
            raise ssb["categories"].error(f"{name} is not of the stock that {process.label} recruits to")
    spawners = {translation.category_of[name] for name in names}
    members = {category for category in translation.partition.categories if category.stock == stock}
    are_the_mature = spawners == {category for category in members if category.maturity == "mature"}
    method = ssb.keyword("time_step_proportion_method", ("weighted_sum", "weighted_product"), "weighted_sum")
    selectors = [""] if are_the_mature else translation.selectors.cover(spawners, members - spawners)
    return ImportedSettings(
        ssb.source,
        alias=ssb.label,
        **translation.cycle.timing(ssb),
        categories=None if selectors == [""] else selectors,
        mature_only=are_the_mature or bool(_read_maturity(translation)),
        geometric_total=method == "weighted_product",
    )


def _read_maturity(translation: Casal2Translation) -> dict[str, Any]:
    """Read the selectivities of spawning biomass by category, if they leave any fish out."""
    labels: dict[str, str] = {}
    for process in translation.processes.all("recruitment"):
        ssb = _ssb(translation, process)
        names = translation.categories.expand(ssb["categories"])
        labels |= translation.selectivities.read_labels(ssb, "selectivities", names)
    if translation.selectivities.are_all_one(labels):
        return {}
    return dict.fromkeys(translation.categories.names, 0) | translation.selectivities.by_category(labels)
