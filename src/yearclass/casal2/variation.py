"""Translate @time_varying blocks."""

from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.parameters import parse_address
from yearclass.casal2.selectivities import SELECTIVITY_TYPES
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.parameters import Element, StandIn
from yearclass.importing.settings import ImportedSettings, ParameterName
from yearclass.model.ogive import SHAPES


def mark_varied(translation: Casal2Translation) -> None:
    """Prepare for variation before the model is built.

    A shift is part of its ogive. Any other number that varies needs a name, so it is kept as a parameter.
    """
    blocks = translation.blocks.use_all("time_varying")
    varying: set[Element] = set()
    for block in blocks:
        block.keyword("type", ("exogenous", "constant"))
        element = _varying_element(translation, block)
        if element in varying:
            raise block["parameter"].error("is varied by an earlier block too")
        varying.add(element)
        if not _is_shift(translation, block):
            element.mark_referenced()
    for block in blocks:
        if _is_shift(translation, block):
            ogive = translation.selectivities.ogive(_varying_block(translation, block))
            ogive["shift"] = _read_shift(translation, block)


def add_variations(translation: Casal2Translation) -> None:
    """Translate each block that does not shift a selectivity into a variation of one parameter."""
    for block in translation.blocks.use_all("time_varying"):
        if _is_shift(translation, block):
            continue
        element = _varying_element(translation, block)
        target, label = element.destination or (None, None)
        if element.leader or element.followers or not isinstance(target, StandIn):
            cause = "must be in use, and be neither transformed nor tied by 'same', to vary in this way"
            raise block["parameter"].error(cause)
        variation = ImportedSettings(block.source, of=ParameterName(target, block["parameter"], label))
        if block.type == "exogenous":
            variation["shift"] = _read_shift(translation, block)
        else:
            variation["blocks"] = _read_periods(translation, block)
        translation.add("variation", block.label, variation)


def _varying_element(translation: Casal2Translation, block: Casal2Block) -> Element:
    first, *others = translation.parameters.resolve_one(block["parameter"])
    if others:
        raise block["parameter"].error("must name one number")
    return first


def _varying_block(translation: Casal2Translation, block: Casal2Block) -> Casal2Block:
    address = parse_address(block["parameter"])
    return translation.blocks.find(address.kind, address.label, block["parameter"])


def _is_shift(translation: Casal2Translation, block: Casal2Block) -> bool:
    """Say whether a covariate moves a selectivity along its axis."""
    address = parse_address(block["parameter"])
    if block.type != "exogenous" or address.kind != "selectivity":
        return False
    kind = _varying_block(translation, block).keyword("type", SELECTIVITY_TYPES)
    shape, our_names = SELECTIVITY_TYPES[kind]
    return SHAPES[shape].shifted == (our_names.get(address.key),)


def _read_shift(translation: Casal2Translation, block: Casal2Block) -> ImportedSettings:
    years = block["years"].years()
    covariate = dict(zip(years, block["exogenous_variable"].numbers(len(years), "year"), strict=True))
    return ImportedSettings(block.source, rate=translation.parameters.scalar(block, "a"), covariate=covariate)


def _read_periods(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    """Read values by year as periods.

    Each of our values holds until the next, so a year that Casal2 leaves alone needs the base value again.
    """
    years = block["years"].years()
    base = _varying_element(translation, block)
    block.words_for_each("values", len(years), "year")  # checks their count
    values = list(translation.parameters.elements(block, "values").values())
    by_year = dict(zip(years, values * len(years) if len(values) == 1 else values, strict=True))
    periods: dict[int, Element] = {}  # by first year
    current = None
    for year in range(max(years[0], translation.years[0]), translation.years[-1] + 1):
        if year not in by_year:
            value = translation.parameters.fixed_value(base, f"while {block.label} returns to it in {year}")
            by_year[year] = Element(value, base.source, base.address)
        if current is None or not _are_always_equal(current, by_year[year]):
            current = by_year[year]
            periods[year] = current
    if not periods:
        raise block["years"].error("are all after the model's last year")
    first_years = list(periods)
    return {
        "first_years": first_years,
        "values": translation.parameters.stand_in(list(periods.values()), first_years),
    }


def _are_always_equal(first: Element, second: Element) -> bool:
    if first.is_constant and second.is_constant:
        return first.root.value == second.root.value
    return first.root is second.root
