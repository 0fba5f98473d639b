"""@project blocks, as settings for projections. A fault in them never stops a model from being fitted."""

from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.parameters import parse_address
from yearclass.casal2.recruitment import recruitment_lag, stock_of
from yearclass.casal2.translation import Casal2Translation
from yearclass.errors import InputError
from yearclass.model import base
from yearclass.model.advice import MAX_FUTURE_YEARS, FutureRecruitment, ProjectionSettings
from yearclass.model.building import build

METHODS = {
    "constant": "constant",
    "empirical_sampling": "resample",
    "lognormal": "lognormal",
    "lognormal_empirical": "lognormal",
}
YEAR_CLASS_KEYS = ("recruitment_multipliers", "standardised_recruitment_multipliers", "ycs_values")


def add_projection(translation: Casal2Translation) -> None:
    """The projection runs to the last year with a catch, or else to projection_final_year."""
    catches: dict[str, dict[int, float]] = {}
    recruitment: dict[str, Any] = {}
    conflict = None
    for block in translation.blocks.use_all("project"):
        with translation.warn_on_error("projections will do without this block"):
            address = parse_address(block["parameter"], block.word("parameter"))
            process = translation.blocks.find(address.kind, address.label, block["parameter"])
            if address.key in YEAR_CLASS_KEYS and process in translation.processes.all("recruitment"):
                stock = stock_of(translation, process)
                selector = translation.selectors.format([("stock", stock)] if stock else [])
                if selector in recruitment:
                    conflict = block.error("only one way of drawing a stock's year classes is supported")
                recruitment[selector] = _recruitment(translation, block, process, address.key)
            else:
                fishery, by_year = _catches(translation, block, process, address.key)
                earlier = catches.setdefault(fishery, {})
                if repeated := sorted(earlier.keys() & by_year.keys()):
                    conflict = block["years"].error(f"an earlier block gives a catch for {repeated[0]} too")
                earlier.update(by_year)
    if conflict:
        translation.block.ignore("projection_final_year")
        translation.warnings.append(f"{conflict}; [projection] is left out")
        return
    final = translation.block.integer("projection_final_year", translation.years[-1])
    final = min(max((year for each in catches.values() for year in each), default=final), final)
    years = range(translation.years[-1] + 1, min(final, translation.years[-1] + MAX_FUTURE_YEARS) + 1)
    if years and translation.fisheries:
        catch = {
            name: [catches.get(name, {}).get(year, 0) for year in years]
            for name in translation.fisheries.values()
        }
        stocks: dict[str, Any] = {
            translation.selectors.format([("stock", each)]): {} for each in translation.partition.stock
        }
        settings = {
            "years": len(years),
            "catch": {name: each[0] if len(set(each)) == 1 else each for name, each in catch.items()}
            if catches
            else None,
            "recruitment": recruitment.get("", stocks | recruitment) if recruitment else None,
        }
        with translation.warn_on_error("[projection] is left out"):
            translation.settings["projection"] = _validate(ProjectionSettings, settings, translation.block)


def _catches(
    translation: Casal2Translation, block: Casal2Block, process: Casal2Block, key: str
) -> tuple[str, dict[int, float]]:
    own = {
        f"method_{x}".lower(): name
        for (label, x), name in translation.fisheries.items()
        if label == process.label
    }
    if key not in own:
        raise block["parameter"].error(
            f"only year classes and catches ({', '.join(own) or 'none'}) can be projected"
        )
    if {"rates", "measure"} & translation.settings["fishery"][own[key]].keys():
        raise block["parameter"].error("only a catch that is a weight can be projected")
    block.keyword("type", ["constant"])
    years, multiplier = block["years"].years(), block.number("multiplier", 1)
    values = map(block["values"].to_number, block.one_or_each("values", len(years), "year"))
    by_year = {year: multiplier * value for year, value in zip(years, values, strict=True)}
    block.check_all_read()
    if years[0] <= translation.years[-1]:
        translation.warn(
            block["years"], f"a projection keeps the model's own catches up to {translation.years[-1]}"
        )
    return own[key], by_year


def _recruitment(
    translation: Casal2Translation, block: Casal2Block, process: Casal2Block, key: str
) -> dict[str, Any]:
    kind, shift = (
        block.keyword("type", METHODS),
        0 if key == "ycs_values" else recruitment_lag(translation, process),
    )
    first = min(
        block["years"].years()[0] - shift, translation.years[-1] - recruitment_lag(translation, process) + 1
    )
    settings: dict[str, Any] = {"method": METHODS[kind], "redraw_from": first}
    multiplier = block.number("multiplier", 1)
    if kind == "constant":
        if len(set(block["values"].numbers())) > 1:
            raise block["values"].error("year classes that differ by year are not supported")
        multiplier *= block["values"].numbers()[0]
    elif kind == "lognormal":
        settings["sigma"] = block.number("sigma")
        block.require_value("mean", 0, "a mean other than 0")
    else:
        settings["years"] = [block.integer(name) - shift for name in ("start_year", "final_year")]
    block.check_all_read()
    return _validate(
        FutureRecruitment, settings | {"multiplier": None if multiplier == 1 else multiplier}, block
    )


def _validate(kind: type[base.Block], settings: dict[str, Any], block: Casal2Block) -> dict[str, Any]:
    try:
        return dict(build(kind, settings).plain())
    except InputError as error:
        raise block.error(str(error)) from None
