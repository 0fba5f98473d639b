"""Settings for projections and yields. A fault in them never stops a model from being fitted."""

from collections.abc import Callable
from typing import Any

from yearclass.casal.translation import Translation, by_category
from yearclass.errors import InputError
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Section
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


def add_advice(model: Translation) -> None:
    if (surplus := model.output.find("CSP")) is not None:
        model.warn(surplus, "current surplus production is not supported, so no command will report it")
    topics: dict[str, tuple[Callable[[Translation], dict[str, Any]], Any]] = {
        "projection": (_projection, advice.ProjectionSettings),
        "harvest": (_harvest, advice.Harvest),
        "reference_points": (_reference_points, advice.ReferencePointSettings),
        "yields": (_yields, advice.Yields),
    }
    for name, (translate, kind) in topics.items():
        try:
            model.settings[name] = build(kind, translate(model)).plain() if model.settings["fishery"] else {}
        except InputError as error:
            model.settings[name] = {}
            model.warnings.append(f"{error}; [{name}] is left out, so advice will use its defaults")


def _projection(model: Translation) -> dict[str, Any]:
    years = range(model.years[-1] + 1, model.commands.whole("final", model.years[-1]) + 1)
    settings: dict[str, Any] = {"years": len(years), **_future_harvest(model, years)} if years else {}
    settings["recruitment"] = by_category(
        {
            stock: _recruitment(model, block, years.stop - 1)
            for stock, block in model.by_stock("recruitment").items()
        }
    )
    return settings | _adjustment_years(model)


def _future_harvest(model: Translation, years: range) -> dict[str, Any]:
    amounts: dict[str, Any] = {}
    own_rate = "_Fs" if model.settings["fishing"] == "baranov" else "_Us"
    for name in model.settings["fishery"]:
        block = model.population.require("fishery", name)
        if (given := block.any_of(*FUTURES)) is None:
            continue
        if not given.endswith(("catches", own_rate)):
            raise block[given].error("Fs go with the Baranov equation, and Us without it")
        amount = block.real(given) if "constant" in given else _by_year(block, given, years)
        amounts.setdefault("catch" if given.endswith("catches") else "rate", {})[name] = amount
    return amounts or {"catch": 0}


def _by_year(block: Block, name: str, years: range) -> float | list[float]:
    listed = block["future_years"].years()
    if listed[0] < years[0]:
        raise block["future_years"].error("must come after @current")
    given = dict(zip(listed, block[name].reals(len(listed), "of future_years"), strict=True))
    amounts = [given.get(year, 0) for year in years]
    return amounts[0] if len(set(amounts)) == 1 else amounts


def _recruitment(model: Translation, block: Block, final: int) -> dict[str, Any]:
    commands, lag = model.commands, model.commands.whole("y_enter")
    settings: dict[str, Any] = {"redraw_from": commands.whole("first_random_year", model.years[-1] - lag + 1)}
    if "randomisation_method" not in commands:
        return settings
    method = commands.choice("randomisation_method", METHODS)
    settings["method"] = METHODS[method]
    if method == "lognormal":
        settings["sigma"] = block.real("sigma_r")
    if method.endswith("empirical"):
        everything = [model.years[0] - lag, final - lag]
        settings["years"] = block["year_range"].wholes(2) if "year_range" in block else everything
    if method.startswith("lognormal") and block.real("rho", 0):
        settings["autocorrelation"] = block.real("rho")
    if "recruitment_multiplier" in block:
        settings["multiplier"] = block.real("recruitment_multiplier")
    return settings


def _adjustment_years(model: Translation) -> dict[str, Any]:
    spans: set[tuple[int, ...] | None] = set()
    for name, migration in model.settings["migration"].items():
        if "adjustments" in migration:
            block = model.population.require("migration", name)
            if block.choice("annual_variation_randomisation_method", ("none", "empirical"), "none") == "none":
                spans.add(None)
            elif "annual_variation_year_range" in block:
                spans.add(tuple(block["annual_variation_year_range"].wholes(2)))
            else:
                spans.add(tuple(migration["adjustments"]["years"]))
            if len(spans) > 1:
                raise block.error("migrations that are randomised in different ways are not supported")
    return {"adjustment_years": spans.pop()} if spans else {}


def _harvest(model: Translation) -> dict[str, Any]:
    output, names, settings = model.output, model.settings["fishery"], dict[str, Any]()
    if "catch_split" in output.commands and len(names) > 1:
        shares = output.commands["catch_split"].reals(len(names), "fishery")
        settings["split"] = dict(zip(names, shares, strict=True))
    block = output.find("B_pre")
    if block or (model.settings["fishing"] != "baranov" and any(map(output.find, YIELD_COMMANDS))):
        settings["biomass"] = _biomass(model, block or Block("B_pre", "", output.commands.source))
    return settings


def _biomass(model: Translation, block: Block) -> Section:
    first_fishing = min(model.cycle["fishery_times"].wholes())
    has_maturity = bool(model.partition.maturity) or "maturity" in model.settings
    biomass = Section(
        block.source,
        step=model.step_name(
            block.lines.get("step", model.cycle["fishery_times"]), block.whole("step", first_fishing)
        ),
        proportion_mortality=block.real("proportion_mortality", 0),
        categories=model.selector(area=model.label(block, "area")),
        selectivity=model.selectivity(block, "selectivity"),
        mature_only=block.switch("mature_only", True) and has_maturity,
    )
    for line in block.lines.values():
        if not line.read:
            raise line.error("unknown subcommand")
    return biomass


def _reference_points(model: Translation) -> dict[str, Any]:
    block = model.output.find("per_recruit")
    return {"spr": block.real("x") / 100} if block and "x" in block else {}


def _yields(model: Translation) -> dict[str, Any]:
    if (block := model.output.find("MCY_CAY")) is None:
        return {}
    shared = {
        "limit": block.real("p", 0.2),
        "risk": block.real("q", 0.1),
        "discard_years": block.whole("n_discard", 50),
        "keep_years": block.whole("n_keep", 100),
        "limit_year": block.whole("MCY_CAY_risk_year") if "MCY_CAY_risk_year" in block else None,
    }
    settings = {
        "mcy": shared | _error(block, "MCY", "none"),
        "cay": shared | _error(block, "CAY", "lognormal"),
    }
    block.pass_over(*SEARCH_SETTINGS, "interactive")
    for line in block.lines.values():
        if not line.read and [word.lower() for word in line.values] not in (["false"], ["f"], ["0"]):
            model.warn(line, "is not supported, so MCY and CAY are found without it")
    return settings


def _error(block: Block, rule: str, default: str) -> dict[str, Any]:
    distribution = block.choice(f"{rule}_uncertainty_dist", ("none", "normal", "lognormal"), default)
    cv = block.real(f"{rule}_uncertainty_cv", 0.2)
    return {"cv": 0} if distribution == "none" else {"cv": cv, "distribution": distribution}
