"""@time_varying blocks."""

from typing import Any

from yearclass.casal2.blocks import Block
from yearclass.casal2.parameters import Element, parse_address
from yearclass.casal2.selectivities import SHAPES as CASAL2_SHAPES
from yearclass.casal2.translation import Translation
from yearclass.importing.numbers import Name, Number, Section
from yearclass.model.ogive import SHAPES


def mark_varied(model: Translation) -> None:
    """Before the model is built: a shift is part of its ogive, and any other varied number needs a name."""
    varied: set[Element] = set()
    for block in model.blocks.use_all("time_varying"):
        block.option("type", ("exogenous", "constant"))
        if _varied(model, block) in varied:
            raise block["parameter"].error("is varied by an earlier block too")
        varied.add(_varied(model, block))
        if not _is_shift(model, block):
            _varied(model, block).named = True
    for block in model.blocks.use_all("time_varying"):
        if _is_shift(model, block):
            curve = model.selectivities.curve(_selectivity(model, block))
            curve["shift"] = _shift(model, block)


def add_variations(model: Translation) -> None:
    for block in model.blocks.use_all("time_varying"):
        if _is_shift(model, block):
            continue
        element = _varied(model, block)
        if element.leader or element.followers or not element.home or not isinstance(element.home[0], Number):
            cause = "must be in use, and be neither transformed nor tied by 'same', to vary in this way"
            raise block["parameter"].error(cause)
        how = (
            {"shift": _shift(model, block)}
            if block.type == "exogenous"
            else {"blocks": _blocks(model, block)}
        )
        name = Name(element.home[0], block["parameter"], element.home[1])
        model.add("variation", block.label, Section(block.source, of=name, **how))


def _varied(model: Translation, block: Block) -> Element:
    first, *others = model.parameters.addressed(block["parameter"], block.word("parameter"))
    if others:
        raise block["parameter"].error("must name one number")
    return first


def _selectivity(model: Translation, block: Block) -> Block:
    address = parse_address(block["parameter"], block.word("parameter"))
    return model.blocks.find(address.kind, address.label, block["parameter"])


def _is_shift(model: Translation, block: Block) -> bool:
    """Whether a covariate moves a selectivity along its axis."""
    address = parse_address(block["parameter"], block.word("parameter"))
    if block.type != "exogenous" or address.kind != "selectivity":
        return False
    shape, names = CASAL2_SHAPES[_selectivity(model, block).option("type", CASAL2_SHAPES)]
    return SHAPES[shape].shifted == (names.get(address.key),)


def _shift(model: Translation, block: Block) -> Section:
    years = block["years"].years()
    covariate = dict(zip(years, block["exogenous_variable"].reals(len(years), "year"), strict=True))
    return Section(block.source, rate=model.parameters.scalar(block, "a"), covariate=covariate)


def _blocks(model: Translation, block: Block) -> dict[str, Any]:
    """Our last value holds until the next, so a year that Casal2 leaves alone needs the base value again."""
    years, base = block["years"].years(), _varied(model, block)
    block.one_or_each("values", len(years), "year")
    values = list(model.parameters.elements(block, "values").values())
    given = dict(zip(years, values * (len(years) // len(values)), strict=True))
    periods: dict[int, Element] = {}
    for year in range(max(years[0], model.years[0]), model.years[-1] + 1):
        if year not in given:
            value = model.parameters.fixed(base, f"while {block.label} returns to it in {year}")
        element = given.get(year) or Element(base.address, value, base.source)
        last = next(reversed(periods.values()), None)
        if last is None or (
            last.root is not element.root
            and not (last.is_plain and element.is_plain and last.value == element.value)
        ):
            periods[year] = element
    if not periods:
        raise block["years"].error("are all after the model's last year")
    return {"first_years": [*periods], "values": model.parameters.number([*periods.values()], [*periods])}
