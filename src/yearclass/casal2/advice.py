"""Translate @project blocks into settings for projections. A fault in them never stops a fit."""

from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.parameters import parse_address
from yearclass.casal2.recruitment import recruitment_lag, stock_of
from yearclass.casal2.translation import Casal2Translation
from yearclass.errors import InputError
from yearclass.importing.parameters import collapse
from yearclass.model import base
from yearclass.model.advice import MAX_FUTURE_YEARS, FutureRecruitment, ProjectionSettings
from yearclass.model.base import build

METHODS = {
    "constant": "constant",
    "empirical_sampling": "resample",
    "lognormal": "lognormal",
    "lognormal_empirical": "lognormal",
}
YEAR_CLASS_KEYS = ("recruitment_multipliers", "standardised_recruitment_multipliers", "ycs_values")


def add_projection(translation: Casal2Translation) -> None:
    """Translate the future catches and year classes. If two blocks set the same thing, neither is taken."""
    catches: dict[str, dict[int, float]] = {}  # by fishery and year
    recruitment: dict[str, Any] = {}  # by the selector of a stock
    conflict = None
    for block in translation.blocks.use_all("project"):
        with translation.warn_on_error("projections will do without this block"):
            address = parse_address(block["parameter"])
            process = translation.blocks.find(address.kind, address.label, block["parameter"])
            if address.key in YEAR_CLASS_KEYS and process in translation.processes.all("recruitment"):
                selector = translation.selectors.of_stock(stock_of(translation, process))
                if selector in recruitment:
                    conflict = block.error("only one way of drawing a stock's year classes is supported")
                recruitment[selector] = _read_recruitment(translation, block, process, address.key)
            else:
                fishery, by_year = _read_catches(translation, block, process, address.key)
                earlier = catches.setdefault(fishery, {})
                repeated = sorted(earlier.keys() & by_year.keys())
                if repeated:
                    conflict = block["years"].error(f"an earlier block gives a catch for {repeated[0]} too")
                earlier.update(by_year)
    years = _projection_years(translation, catches)
    with translation.warn_on_error("[projection] is left out"):
        if conflict:
            raise conflict
        if years and translation.fisheries:
            translation.settings["projection"] = _projection_settings(
                translation, years, catches, recruitment
            )


def _projection_years(translation: Casal2Translation, catches: dict[str, dict[int, float]]) -> range:
    """Return the future years, which run to the last that has a catch or else to projection_final_year."""
    current = translation.years[-1]
    final = translation.block.integer("projection_final_year", current)
    last_catch = max((max(by_year) for by_year in catches.values()), default=final)
    return range(current + 1, min(final, last_catch, current + MAX_FUTURE_YEARS) + 1)


def _projection_settings(
    translation: Casal2Translation,
    years: range,
    catches: dict[str, dict[int, float]],
    recruitment: dict[str, Any],
) -> dict[str, Any]:
    settings: dict[str, Any] = {"years": len(years)}
    if catches:
        settings["catch"] = {}
        for fishery in translation.fisheries.values():
            by_year = catches.get(fishery, {})
            settings["catch"][fishery] = collapse([by_year.get(year, 0) for year in years])
    if recruitment:
        defaults: dict[str, Any] = {
            translation.selectors.of_stock(stock): {} for stock in translation.partition.stock
        }
        settings["recruitment"] = recruitment.get("", defaults | recruitment)
    return _validate(ProjectionSettings, settings, translation.block)


def _read_catches(
    translation: Casal2Translation, block: Casal2Block, process: Casal2Block, key: str
) -> tuple[str, dict[int, float]]:
    """Return the fishery that a block projects, and its catches by year."""
    fisheries = {
        f"method_{method}".lower(): name for method, name in translation.fisheries_of(process).items()
    }
    if key not in fisheries:
        raise block["parameter"].error(
            f"only year classes and catches ({', '.join(fisheries) or 'none'}) can be projected"
        )
    fishery = translation.settings["fishery"][fisheries[key]]
    if "rates" in fishery or "measure" in fishery:
        raise block["parameter"].error("only a catch that is a weight can be projected")
    block.keyword("type", ["constant"])
    years = block["years"].years()
    multiplier = block.number("multiplier", 1)
    values = block.numbers_for_each("values", len(years), "year")
    block.check_all_read()
    if years[0] <= translation.years[-1]:
        translation.warn(
            block["years"], f"a projection keeps the model's own catches up to {translation.years[-1]}"
        )
    return fisheries[key], {year: multiplier * value for year, value in zip(years, values, strict=True)}


def _read_recruitment(
    translation: Casal2Translation, block: Casal2Block, process: Casal2Block, key: str
) -> dict[str, Any]:
    kind = block.keyword("type", METHODS)
    lag = recruitment_lag(translation, process)
    offset = 0 if key == "ycs_values" else lag  # from Casal2's years to years of spawning
    first_unrecruited = translation.years[-1] - lag + 1
    first_year = min(block["years"].years()[0] - offset, first_unrecruited)
    settings: dict[str, Any] = {"method": METHODS[kind], "redraw_from": first_year}
    multiplier = block.number("multiplier", 1)
    if kind == "constant":
        values = block["values"].numbers()
        if len(set(values)) > 1:
            raise block["values"].error("year classes that differ by year are not supported")
        multiplier *= values[0]
    elif kind == "lognormal":
        settings["sigma"] = block.number("sigma")
        block.require_value("mean", 0, "a mean other than 0")
    else:
        settings["years"] = [block.integer("start_year") - offset, block.integer("final_year") - offset]
    if multiplier != 1:
        settings["multiplier"] = multiplier
    block.check_all_read()
    return _validate(FutureRecruitment, settings, block)


def _validate(kind: type[base.Block], settings: dict[str, Any], block: Casal2Block) -> dict[str, Any]:
    """Check settings now, so that a fault in them can be a warning, and return them as plain data."""
    try:
        return dict(build(kind, settings).plain())
    except InputError as error:
        raise block.error(str(error)) from None
