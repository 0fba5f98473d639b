"""PenaltySettings for projections and yields. A fault in them never stops a model from being fitted."""

from collections.abc import Callable
from typing import Any

from yearclass.casal.translation import CasalTranslation, by_category
from yearclass.errors import InputError
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
from yearclass.model import advice
from yearclass.model.building import build

METHODS = {
    "none": "constant",
    "empirical": "resample",
    "lognormal": "lognormal",
    "lognormal-empirical": "lognormal",
}
FUTURES = [f"future_{form}{kind}" for kind in ("catches", "Us", "Fs") for form in ("", "constant_")]
YIELD_COMMANDS = ("per_recruit", "deterministic_MSY", "MCY_CAY")
# These steer CASAL's searches, or choose which to make.
SEARCH_SETTINGS = ("do_MCY", "do_CAY", "MCY_guess", "F_CAY_guess", "n_simulations", "max_upper_iter")


def add_advice(translation: CasalTranslation) -> None:
    if (surplus := translation.output.find("CSP")) is not None:
        translation.warn(surplus, "current surplus production is not supported, so no command will report it")
    topics: dict[str, tuple[Callable[[CasalTranslation], dict[str, Any]], Any]] = {
        "projection": (_projection, advice.ProjectionSettings),
        "harvest": (_harvest, advice.Harvest),
        "reference_points": (_reference_points, advice.ReferencePointSettings),
        "yields": (_yields, advice.Yields),
    }
    for name, (translate, kind) in topics.items():
        try:
            translation.settings[name] = (
                build(kind, translate(translation)).plain() if translation.settings["fishery"] else {}
            )
        except InputError as error:
            translation.settings[name] = {}
            translation.warnings.append(f"{error}; [{name}] is left out, so advice will use its defaults")


def _projection(translation: CasalTranslation) -> dict[str, Any]:
    years = range(translation.years[-1] + 1, translation.commands.integer("final", translation.years[-1]) + 1)
    settings: dict[str, Any] = {"years": len(years), **_future_harvest(translation, years)} if years else {}
    settings["recruitment"] = by_category(
        {
            stock: _recruitment(translation, block, years.stop - 1)
            for stock, block in translation.by_stock("recruitment").items()
        }
    )
    return settings | _adjustment_years(translation)


def _future_harvest(translation: CasalTranslation, years: range) -> dict[str, Any]:
    amounts: dict[str, Any] = {}
    own_rate = "_Fs" if translation.settings["fishing"] == "baranov" else "_Us"
    for name in translation.settings["fishery"]:
        block = translation.population.require("fishery", name)
        if (given := block.any_of(*FUTURES)) is None:
            continue
        if not given.endswith(("catches", own_rate)):
            raise block[given].error("Fs go with the Baranov equation, and Us without it")
        amount = block.number(given) if "constant" in given else _by_year(block, given, years)
        amounts.setdefault("catch" if given.endswith("catches") else "rate", {})[name] = amount
    if "rate" in amounts:
        amounts["rate_scale"] = "multiplier"  # CASAL's Us and Fs multiply the selectivity as it stands
    return amounts or {"catch": 0}


def _by_year(block: InputBlock, name: str, years: range) -> float | list[float]:
    listed = block["future_years"].years()
    if listed[0] < years[0]:
        raise block["future_years"].error("must come after @current")
    given = dict(zip(listed, block[name].numbers(len(listed), "of future_years"), strict=True))
    amounts = [given.get(year, 0) for year in years]
    return amounts[0] if len(set(amounts)) == 1 else amounts


def _recruitment(translation: CasalTranslation, block: InputBlock, final: int) -> dict[str, Any]:
    commands, lag = translation.commands, translation.commands.integer("y_enter")
    settings: dict[str, Any] = {
        "redraw_from": commands.integer("first_random_year", translation.years[-1] - lag + 1)
    }
    if "randomisation_method" not in commands:
        return settings
    method = commands.choice("randomisation_method", METHODS)
    settings["method"] = METHODS[method]
    if method == "lognormal":
        settings["sigma"] = block.number("sigma_r")
    if method.endswith("empirical"):
        everything = [translation.years[0] - lag, final - lag]
        settings["years"] = block["year_range"].integers(2) if "year_range" in block else everything
    if method.startswith("lognormal") and block.number("rho", 0):
        settings["autocorrelation"] = block.number("rho")
    if "recruitment_multiplier" in block:
        settings["multiplier"] = block.number("recruitment_multiplier")
    return settings


def _adjustment_years(translation: CasalTranslation) -> dict[str, Any]:
    spans: set[tuple[int, ...] | None] = set()
    for name, migration in translation.settings["migration"].items():
        if "adjustments" in migration:
            block = translation.population.require("migration", name)
            if block.choice("annual_variation_randomisation_method", ("none", "empirical"), "none") == "none":
                spans.add(None)
            elif "annual_variation_year_range" in block:
                spans.add(tuple(block["annual_variation_year_range"].integers(2)))
            else:
                spans.add(tuple(migration["adjustments"]["years"]))
            if len(spans) > 1:
                raise block.error("migrations that are randomised in different ways are not supported")
    return {"adjustment_years": spans.pop()} if spans else {}


def _harvest(translation: CasalTranslation) -> dict[str, Any]:
    output, names, settings = translation.output, translation.settings["fishery"], dict[str, Any]()
    if "catch_split" in output.commands and len(names) > 1:
        shares = output.commands["catch_split"].numbers(len(names), "fishery")
        settings["split"] = dict(zip(names, shares, strict=True))
    block = output.find("B_pre")
    if block or (translation.settings["fishing"] != "baranov" and any(map(output.find, YIELD_COMMANDS))):
        settings["biomass"] = _biomass(translation, block or InputBlock("B_pre", "", output.commands.source))
    return settings


def _biomass(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    first_fishing = min(translation.cycle["fishery_times"].integers())
    has_maturity = bool(translation.partition.maturity) or "maturity" in translation.settings
    biomass = ImportedSettings(
        block.source,
        step=translation.step_name(
            block.lines.get("step", translation.cycle["fishery_times"]), block.integer("step", first_fishing)
        ),
        proportion_mortality=block.number("proportion_mortality", 0),
        categories=translation.selector(area=translation.label(block, "area")),
        selectivity=translation.selectivity(block, "selectivity"),
        mature_only=block.boolean("mature_only", True) and has_maturity,
    )
    for line in block.lines.values():
        if not line.read:
            raise line.error("unknown subcommand")
    return biomass


def _reference_points(translation: CasalTranslation) -> dict[str, Any]:
    block = translation.output.find("per_recruit")
    return {"spr": block.number("x") / 100} if block and "x" in block else {}


def _yields(translation: CasalTranslation) -> dict[str, Any]:
    if (block := translation.output.find("MCY_CAY")) is None:
        return {}
    shared = {
        "limit": block.number("p", 0.2),
        "risk": block.number("q", 0.1),
        "discard_years": block.integer("n_discard", 50),
        "keep_years": block.integer("n_keep", 100),
        "limit_year": block.integer("MCY_CAY_risk_year") if "MCY_CAY_risk_year" in block else None,
    }
    settings = {
        "mcy": shared | _error(block, "MCY", "none"),
        "cay": shared | _error(block, "CAY", "lognormal"),
    }
    block.ignore(*SEARCH_SETTINGS, "interactive")
    for line in block.lines.values():
        if not line.read and [word.lower() for word in line.values] not in (["false"], ["f"], ["0"]):
            translation.warn(line, "is not supported, so MCY and CAY are found without it")
    return settings


def _error(block: InputBlock, rule: str, default: str) -> dict[str, Any]:
    distribution = block.choice(f"{rule}_uncertainty_dist", ("none", "normal", "lognormal"), default)
    cv = block.number(f"{rule}_uncertainty_cv", 0.2)
    return {"cv": 0} if distribution == "none" else {"cv": cv, "distribution": distribution}
