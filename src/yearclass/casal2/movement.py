"""Translate transition_category and maturation processes into maturation and migration."""

import math
from graphlib import CycleError, TopologicalSorter
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.cycle import CategoryPair, SubStep, process_role
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.parameters import Element
from yearclass.importing.settings import ImportedSettings

Route = tuple[str, str] | None  # from one area to another; None is maturing


def add_movement(translation: Casal2Translation) -> None:
    """Translate every process that moves fish between categories, in the order in which they run."""
    for step in translation.cycle.steps:
        for process in step.processes:
            if process_role(process) == "movement":
                _add_process(translation, process, step)


def _add_process(translation: Casal2Translation, process: Casal2Block, step: SubStep) -> None:
    """Add a maturation, or a migration for each route between two areas that the process has."""
    pairs = translation.processes.pairs(process)
    labels = process.words_for_each("selectivities", len(pairs), "category")
    translation.selectivities.assign(process["selectivities"], labels, labels)
    adjustments = None
    if process.type == "maturation":
        rate, adjustments = _read_yearly_rates(translation, process)
        proportions = [rate] * len(pairs)
    else:
        proportions = list(translation.parameters.elements(process, "proportions").values())
    rates: dict[Route, dict[str, Any]] = {}  # by route, then by the category that fish leave
    for pair, label, proportion in zip(pairs, labels, proportions, strict=True):
        rate_at_age = translation.selectivities.scale(label, proportion)
        if pair.source != pair.destination:
            rates.setdefault(_route(translation, process, pair), {})[pair.source] = rate_at_age
    if None in rates and len(rates) > 1:
        raise process.error("fish that mature and fish that migrate need a process each")

    name = process.label if len(translation.cycle.of(process)) == 1 else f"{process.label}-{step.name}"
    moves = [pair for pair in pairs if pair.source != pair.destination]
    for route in _order_routes(translation, process, moves):
        settings = ImportedSettings(
            process.source,
            step=translation.cycle.name(step),
            rate=translation.by_category(rates[route]),
            adjustments=adjustments,
            categories=_select_sources(translation, route, list(rates[route])),
        )
        if route is None:
            translation.add("maturation", name, settings)
            continue
        source, destination = route
        settings |= {"source": source, "destination": destination}
        route_name = name if len(rates) == 1 else f"{name}-{source}-{destination}"
        migration = translation.add("migration", route_name, settings)
        for category in rates[route]:
            translation.migrations[process.label, step.time_step, category] = migration


def _select_sources(translation: Casal2Translation, route: Route, names: list[str]) -> list[str]:
    """Return selectors that pick the moving categories from all those that could take the route."""
    categories = translation.partition.categories
    if route is None:
        eligible = {category for category in categories if category.maturity == "immature"}
    else:
        eligible = {category for category in categories if category.area == route[0]}
    sources = {translation.category_of[name] for name in names}
    return translation.selectors.cover(sources, eligible - sources)


def _route(translation: Casal2Translation, process: Casal2Block, pair: CategoryPair) -> Route:
    source = translation.category_of[pair.source]
    destination = translation.category_of[pair.destination]
    if source._replace(maturity="mature") == destination:
        return None
    if source._replace(area=destination.area) != destination:
        raise process.error(
            f"a move from {pair.source} to {pair.destination} changes a tag, which is not supported"
        )
    return source.area, destination.area


def _order_routes(
    translation: Casal2Translation, process: Casal2Block, pairs: list[CategoryPair]
) -> list[Route]:
    """Order the routes so that each category is left before it is entered.

    Casal2 makes all of a process's moves at once. In this order, making them in turn gives the same result.
    """
    refusal = process.error(
        "fish that move both ways at once, or from one category to several, are not supported"
    )
    route_from = {pair.source: _route(translation, process, pair) for pair in pairs}
    if len(route_from) < len(pairs):
        raise refusal
    earlier: dict[Route, set[Route]] = {route: set() for route in route_from.values()}
    for pair in pairs:
        if pair.destination in route_from:
            earlier[route_from[pair.source]].add(route_from[pair.destination])
    try:
        return list(TopologicalSorter(earlier).static_order())
    except CycleError:
        raise refusal from None


def _read_yearly_rates(
    translation: Casal2Translation, process: Casal2Block
) -> tuple[Element, dict[str, Any] | None]:
    """Return the first year's rate, which the unfished stock takes too, and each year's change from it."""
    years = process["years"].years()
    by_year = dict(zip(years, process["rates"].numbers(len(years), "year"), strict=True))
    for year in translation.years:
        if year not in by_year:
            raise process["years"].error(f"needs every year of the model, but lacks {year}")
    rates = [by_year[year] for year in translation.years]
    first = Element(rates[0], process["rates"].source, process.key("rates"))
    if len(set(rates)) == 1:
        return first, None
    if min(rates) <= 0:
        raise process["rates"].error("rates that vary must all be above 0")
    changes = [math.log(rate) - math.log(rates[0]) for rate in rates]
    return first, {
        "years": [translation.years[0], translation.years[-1]],
        "values": changes,
        "acts_on": "rate",
    }
