"""@time_varying blocks."""

from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.parameters import Element, parse_address
from yearclass.casal2.selectivities import SELECTIVITY_TYPES
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings, ParameterName, StandIn
from yearclass.model.ogive import SHAPES


def mark_varied(translation: Casal2Translation) -> None:
    """Before the model is built: a shift is part of its ogive, and any other varied number needs a name."""
    varied: set[Element] = set()
    for block in translation.blocks.use_all("time_varying"):
        block.keyword("type", ("exogenous", "constant"))
        if _varying_element(translation, block) in varied:
            raise block["parameter"].error("is varied by an earlier block too")
        varied.add(_varying_element(translation, block))
        if not _is_shift(translation, block):
            _varying_element(translation, block).is_referenced = True
    for block in translation.blocks.use_all("time_varying"):
        if _is_shift(translation, block):
            curve = translation.selectivities.curve(_selectivity(translation, block))
            curve["shift"] = _shift(translation, block)


def add_variations(translation: Casal2Translation) -> None:
    for block in translation.blocks.use_all("time_varying"):
        if _is_shift(translation, block):
            continue
        element = _varying_element(translation, block)
        if (
            element.leader
            or element.followers
            or not element.destination
            or not isinstance(element.destination[0], StandIn)
        ):
            cause = "must be in use, and be neither transformed nor tied by 'same', to vary in this way"
            raise block["parameter"].error(cause)
        how = (
            {"shift": _shift(translation, block)}
            if block.type == "exogenous"
            else {"blocks": _blocks(translation, block)}
        )
        name = ParameterName(element.destination[0], block["parameter"], element.destination[1])
        translation.add("variation", block.label, ImportedSettings(block.source, of=name, **how))


def _varying_element(translation: Casal2Translation, block: Casal2Block) -> Element:
    first, *others = translation.parameters.resolve(block["parameter"], block.word("parameter"))
    if others:
        raise block["parameter"].error("must name one number")
    return first


def _selectivity(translation: Casal2Translation, block: Casal2Block) -> Casal2Block:
    address = parse_address(block["parameter"], block.word("parameter"))
    return translation.blocks.find(address.kind, address.label, block["parameter"])


def _is_shift(translation: Casal2Translation, block: Casal2Block) -> bool:
    """Whether a covariate moves a selectivity along its axis."""
    address = parse_address(block["parameter"], block.word("parameter"))
    if block.type != "exogenous" or address.kind != "selectivity":
        return False
    shape, names = SELECTIVITY_TYPES[_selectivity(translation, block).keyword("type", SELECTIVITY_TYPES)]
    return SHAPES[shape].shifted == (names.get(address.key),)


def _shift(translation: Casal2Translation, block: Casal2Block) -> ImportedSettings:
    years = block["years"].years()
    covariate = dict(zip(years, block["exogenous_variable"].numbers(len(years), "year"), strict=True))
    return ImportedSettings(block.source, rate=translation.parameters.scalar(block, "a"), covariate=covariate)


def _blocks(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    """Our last value holds until the next, so a year that Casal2 leaves alone needs the base value again."""
    years, base = block["years"].years(), _varying_element(translation, block)
    block.one_or_each("values", len(years), "year")
    values = list(translation.parameters.elements(block, "values").values())
    given = dict(zip(years, values * (len(years) // len(values)), strict=True))
    periods: dict[int, Element] = {}
    for year in range(max(years[0], translation.years[0]), translation.years[-1] + 1):
        if year not in given:
            value = translation.parameters.fixed_value(base, f"while {block.label} returns to it in {year}")
        element = given.get(year) or Element(base.address, value, base.source)
        last = next(reversed(periods.values()), None)
        if last is None or (
            last.root is not element.root
            and not (last.is_constant and element.is_constant and last.value == element.value)
        ):
            periods[year] = element
    if not periods:
        raise block["years"].error("are all after the model's last year")
    return {
        "first_years": [*periods],
        "values": translation.parameters.stand_in([*periods.values()], [*periods]),
    }
