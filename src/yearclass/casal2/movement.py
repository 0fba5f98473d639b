"""transition_category and maturation processes, as maturation and migration."""

import math
from graphlib import CycleError, TopologicalSorter
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.cycle import CategoryPair, SubStep, process_role
from yearclass.casal2.parameters import Element
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings

Route = tuple[str, str] | None  # from one area to another; None is maturing


def add_movement(translation: Casal2Translation) -> None:
    for step in translation.cycle.steps:
        for process in step.processes:
            if process_role(process) == "movement":
                _add_process(translation, process, step)


def _add_process(translation: Casal2Translation, process: Casal2Block, step: SubStep) -> None:
    pairs, adjustments = translation.processes.pairs(process), None
    labels = process.one_or_each("selectivities", len(pairs), "category")
    translation.selectivities.assign(process["selectivities"], labels, labels)
    if process.type == "maturation":
        rate, adjustments = _yearly_rates(translation, process)
        proportions = [rate] * len(pairs)
    else:
        proportions = list(translation.parameters.elements(process, "proportions").values())
    rates: dict[Route, dict[str, Any]] = {}
    moving: list[CategoryPair] = []
    for pair, label, proportion in zip(pairs, labels, proportions, strict=True):
        rate_at_age = translation.selectivities.scale(label, proportion)
        if pair.source != pair.destination:
            moving.append(pair)
            rates.setdefault(_route(translation, process, pair), {})[pair.source] = rate_at_age
    if None in rates and len(rates) > 1:
        raise process.error("fish that mature and fish that migrate need a process each")
    for route in _in_order(translation, process, moving):
        rate_table = translation.by_category(rates[route])
        settings = ImportedSettings(
            process.source, step=translation.cycle.name(step), rate=rate_table, adjustments=adjustments
        )
        sources = {translation.category_of[name] for name in rates[route]}
        others = {
            x
            for x in translation.partition.categories
            if (x.area == route[0] if route else x.maturity == "immature")
        }
        settings["categories"] = translation.selectors.cover(sources, others - sources)
        name = process.label + f"-{step.name}" * (len(translation.cycle.of(process)) > 1)
        if route is None:
            translation.add("maturation", name, settings)
            continue
        settings |= {"source": route[0], "destination": route[1]}
        name = translation.add("migration", name + f"-{route[0]}-{route[1]}" * (len(rates) > 1), settings)
        translation.migrations |= {(process.label, step.time_step, source): name for source in rates[route]}


def _route(translation: Casal2Translation, process: Casal2Block, pair: CategoryPair) -> Route:
    source, destination = (translation.category_of[name] for name in pair)
    if source._replace(maturity="mature") == destination:
        return None
    if source._replace(area=destination.area) != destination:
        raise process.error(
            f"a move from {pair.source} to {pair.destination} changes a tag, which is not supported"
        )
    return source.area, destination.area


def _in_order(translation: Casal2Translation, process: Casal2Block, pairs: list[CategoryPair]) -> list[Route]:
    """Casal2 moves all at once. That is as in turn, if each category is left before it is entered."""
    routes = {pair.source: _route(translation, process, pair) for pair in pairs}
    earlier: dict[Route, set[Route]] = {route: set() for route in routes.values()}
    for pair in pairs:
        if pair.destination in routes:
            earlier[routes[pair.source]].add(routes[pair.destination])
    try:
        if len(routes) == len(pairs):
            return list(TopologicalSorter(earlier).static_order())
    except CycleError:
        pass
    raise process.error(
        "fish that move both ways at once, or from one category to several, are not supported"
    )


def _yearly_rates(
    translation: Casal2Translation, process: Casal2Block
) -> tuple[Element, dict[str, Any] | None]:
    """The first year's rate, which the unfished stock takes too, and each year's change from it."""
    years = process["years"].years()
    rates = dict(zip(years, process["rates"].numbers(len(years), "year"), strict=True))
    if missing := [year for year in translation.years if year not in rates]:
        raise process["years"].error(f"needs every year of the model, but lacks {missing[0]}")
    used = [rates[year] for year in translation.years]
    first = Element(process.key("rates"), used[0], process["rates"].source)
    if len(set(used)) == 1:
        return first, None
    if min(used) <= 0:
        raise process["rates"].error("rates that vary must all be above 0")
    changes = [math.log(rate) - math.log(used[0]) for rate in used]
    return first, {
        "years": [translation.years[0], translation.years[-1]],
        "values": changes,
        "acts_on": "rate",
    }
