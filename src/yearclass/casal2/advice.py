"""@project blocks, as settings for projections. A fault in them never stops a model from being fitted."""

from typing import Any

from yearclass.casal2.blocks import Block
from yearclass.casal2.parameters import parse_address
from yearclass.casal2.recruitment import lag, stock_of
from yearclass.casal2.translation import Translation
from yearclass.errors import InputError
from yearclass.model.advice import MAX_FUTURE_YEARS, FutureRecruitment, ProjectionSettings
from yearclass.model.base import Block as Settings
from yearclass.model.building import build

METHODS = {
    "constant": "constant",
    "empirical_sampling": "resample",
    "lognormal": "lognormal",
    "lognormal_empirical": "lognormal",
}
YEAR_CLASS_KEYS = ("recruitment_multipliers", "standardised_recruitment_multipliers", "ycs_values")


def add_projection(model: Translation) -> None:
    """The projection runs to the last year with a catch, or else to projection_final_year."""
    catches: dict[str, dict[int, float]] = {}
    recruitment: dict[str, Any] = {}
    conflict = None
    for block in model.blocks.use_all("project"):
        with model.leniently("projections will do without this block"):
            address = parse_address(block["parameter"], block.word("parameter"))
            process = model.blocks.find(address.kind, address.label, block["parameter"])
            if address.key in YEAR_CLASS_KEYS and process in model.processes.all("recruitment"):
                stock = stock_of(model, process)
                selector = model.selectors.written([("stock", stock)] if stock else [])
                if selector in recruitment:
                    conflict = block.error("only one way of drawing a stock's year classes is supported")
                recruitment[selector] = _recruitment(model, block, process, address.key)
            else:
                fishery, by_year = _catches(model, block, process, address.key)
                earlier = catches.setdefault(fishery, {})
                if repeated := sorted(earlier.keys() & by_year.keys()):
                    conflict = block["years"].error(f"an earlier block gives a catch for {repeated[0]} too")
                earlier.update(by_year)
    if conflict:
        model.block.pass_over("projection_final_year")
        model.warnings.append(f"{conflict}; [projection] is left out")
        return
    final = model.block.whole("projection_final_year", model.years[-1])
    final = min(max((year for each in catches.values() for year in each), default=final), final)
    years = range(model.years[-1] + 1, min(final, model.years[-1] + MAX_FUTURE_YEARS) + 1)
    if years and model.fisheries:
        catch = {
            name: [catches.get(name, {}).get(year, 0) for year in years] for name in model.fisheries.values()
        }
        stocks: dict[str, Any] = {
            model.selectors.written([("stock", each)]): {} for each in model.partition.stock
        }
        settings = {
            "years": len(years),
            "catch": {name: each[0] if len(set(each)) == 1 else each for name, each in catch.items()}
            if catches
            else None,
            "recruitment": recruitment.get("", stocks | recruitment) if recruitment else None,
        }
        with model.leniently("[projection] is left out"):
            model.settings["projection"] = _checked(ProjectionSettings, settings, model.block)


def _catches(model: Translation, block: Block, process: Block, key: str) -> tuple[str, dict[int, float]]:
    own = {
        f"method_{x}".lower(): name for (label, x), name in model.fisheries.items() if label == process.label
    }
    if key not in own:
        raise block["parameter"].error(
            f"only year classes and catches ({', '.join(own) or 'none'}) can be projected"
        )
    if {"rates", "measure"} & model.settings["fishery"][own[key]].keys():
        raise block["parameter"].error("only a catch that is a weight can be projected")
    block.option("type", ["constant"])
    years, multiplier = block["years"].years(), block.real("multiplier", 1)
    values = map(block["values"].real_from, block.one_or_each("values", len(years), "year"))
    by_year = {year: multiplier * value for year, value in zip(years, values, strict=True)}
    block.check_all_read()
    if years[0] <= model.years[-1]:
        model.warn(block["years"], f"a projection keeps the model's own catches up to {model.years[-1]}")
    return own[key], by_year


def _recruitment(model: Translation, block: Block, process: Block, key: str) -> dict[str, Any]:
    kind, shift = block.option("type", METHODS), 0 if key == "ycs_values" else lag(model, process)
    first = min(block["years"].years()[0] - shift, model.years[-1] - lag(model, process) + 1)
    settings: dict[str, Any] = {"method": METHODS[kind], "redraw_from": first}
    multiplier = block.real("multiplier", 1)
    if kind == "constant":
        if len(set(block["values"].reals())) > 1:
            raise block["values"].error("year classes that differ by year are not supported")
        multiplier *= block["values"].reals()[0]
    elif kind == "lognormal":
        settings["sigma"] = block.real("sigma")
        block.only("mean", 0, "a mean other than 0")
    else:
        settings["years"] = [block.whole(name) - shift for name in ("start_year", "final_year")]
    block.check_all_read()
    return _checked(
        FutureRecruitment, settings | {"multiplier": None if multiplier == 1 else multiplier}, block
    )


def _checked(kind: type[Settings], settings: dict[str, Any], block: Block) -> dict[str, Any]:
    try:
        return dict(build(kind, settings).plain())
    except InputError as error:
        raise block.error(str(error)) from None
