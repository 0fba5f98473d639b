"""Translate the settings for projections and yields. A fault in them never stops a fit."""

from collections.abc import Callable
from typing import Any

from yearclass.casal.translation import CasalTranslation, by_category
from yearclass.errors import InputError
from yearclass.importing.blocks import InputBlock
from yearclass.importing.parameters import collapse
from yearclass.importing.settings import ImportedSettings
from yearclass.model import advice
from yearclass.model.base import build

METHODS = {
    "none": "constant",
    "empirical": "resample",
    "lognormal": "lognormal",
    "lognormal-empirical": "lognormal",
}
FUTURES = (
    "future_catches",
    "future_constant_catches",
    "future_Us",
    "future_constant_Us",
    "future_Fs",
    "future_constant_Fs",
)
YIELD_COMMANDS = ("per_recruit", "deterministic_MSY", "MCY_CAY")
# These steer CASAL's searches, or choose which to make.
SEARCH_SETTINGS = ("do_MCY", "do_CAY", "MCY_guess", "F_CAY_guess", "n_simulations", "max_upper_iter")


def add_advice(translation: CasalTranslation) -> None:
    """Translate each section for advice. One that cannot be translated is left out, with a warning."""
    surplus_production = translation.output.find("CSP")
    if surplus_production:
        translation.warn(
            surplus_production, "current surplus production is not supported, so no command will report it"
        )
    topics: dict[str, tuple[Callable[[CasalTranslation], dict[str, Any]], Any]] = {
        "projection": (_read_projection, advice.ProjectionSettings),
        "harvest": (_read_harvest, advice.Harvest),
        "reference_points": (_read_reference_points, advice.ReferencePointSettings),
        "yields": (_read_yields, advice.Yields),
    }
    for name, (read, kind) in topics.items():
        translation.settings[name] = {}
        if not translation.settings["fishery"]:
            continue
        try:
            translation.settings[name] = build(kind, read(translation)).plain()
        except InputError as error:
            translation.warnings.append(f"{error}; [{name}] is left out, so advice will use its defaults")


def _read_projection(translation: CasalTranslation) -> dict[str, Any]:
    current = translation.years[-1]
    final = translation.commands.integer("final", current)
    years = range(current + 1, final + 1)
    settings = {"years": len(years), **_read_future_harvest(translation, years)} if years else {}
    blocks = translation.by_stock("recruitment")
    recruitment = {
        stock: _read_future_recruitment(translation, block, final) for stock, block in blocks.items()
    }
    settings["recruitment"] = by_category(recruitment)
    return settings | _read_adjustment_years(translation)


def _read_future_harvest(translation: CasalTranslation, years: range) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    rate_suffix = "_Fs" if translation.settings["fishing"] == "baranov" else "_Us"
    for fishery in translation.settings["fishery"]:
        block = translation.population.require("fishery", fishery)
        name = block.any_of(*FUTURES)
        if name is None:
            continue
        if not name.endswith(("catches", rate_suffix)):
            raise block[name].error("Fs go with the Baranov equation, and Us without it")
        setting = "catch" if name.endswith("catches") else "rate"
        amount = block.number(name) if "constant" in name else _read_future_years(block, name, years)
        settings.setdefault(setting, {})[fishery] = amount
    if "rate" in settings:
        settings["rate_scale"] = "multiplier"  # CASAL's Us and Fs multiply the selectivity as it stands
    return settings or {"catch": 0}


def _read_future_years(block: InputBlock, name: str, years: range) -> Any:
    """Read an amount for each of `years`. Those that future_years leaves out get 0."""
    given_years = block["future_years"].years()
    if given_years[0] < years[0]:
        raise block["future_years"].error("must come after @current")
    amounts = dict(zip(given_years, block[name].numbers(len(given_years), "of future_years"), strict=True))
    return collapse([amounts.get(year, 0) for year in years])


def _read_future_recruitment(translation: CasalTranslation, block: InputBlock, final: int) -> dict[str, Any]:
    commands = translation.commands
    lag = commands.integer("y_enter")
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
        all_years = [translation.years[0] - lag, final - lag]
        settings["years"] = block["year_range"].integers(2) if "year_range" in block else all_years
    if method.startswith("lognormal") and block.number("rho", 0):
        settings["autocorrelation"] = block.number("rho")
    if "recruitment_multiplier" in block:
        settings["multiplier"] = block.number("recruitment_multiplier")
    return settings


def _read_adjustment_years(translation: CasalTranslation) -> dict[str, Any]:
    """Read the years from which the annual variation of migration is resampled."""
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


def _read_harvest(translation: CasalTranslation) -> dict[str, Any]:
    output = translation.output
    fisheries = translation.settings["fishery"]
    settings: dict[str, Any] = {}
    if "catch_split" in output.commands and len(fisheries) > 1:
        shares = output.commands["catch_split"].numbers(len(fisheries), "fishery")
        settings["split"] = dict(zip(fisheries, shares, strict=True))
    block = output.find("B_pre")
    has_yields = any(map(output.find, YIELD_COMMANDS))
    if block is None and has_yields and translation.settings["fishing"] != "baranov":
        block = InputBlock("B_pre", "", output.commands.source)  # CASAL's defaults then apply
    if block:
        settings["biomass"] = _read_reference_biomass(translation, block)
    return settings


def _read_reference_biomass(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    """Read @B_pre, the biomass of which a harvest rate is a share."""
    fishery_times = translation.cycle["fishery_times"]
    first_fishing = min(fishery_times.integers())
    step = translation.step(block) if "step" in block else translation.step_name(fishery_times, first_fishing)
    has_maturity = bool(translation.partition.maturity) or "maturity" in translation.settings
    biomass = ImportedSettings(
        block.source,
        step=step,
        proportion_mortality=block.number("proportion_mortality", 0),
        categories=translation.selector(area=translation.label(block, "area")),
        selectivity=translation.selectivity(block, "selectivity"),
        mature_only=block.boolean("mature_only", True) and has_maturity,
    )
    for line in block.lines.values():
        if not line.read:
            raise line.error("unknown subcommand")
    return biomass


def _read_reference_points(translation: CasalTranslation) -> dict[str, Any]:
    block = translation.output.find("per_recruit")
    return {"spr": block.number("x") / 100} if block and "x" in block else {}


def _read_yields(translation: CasalTranslation) -> dict[str, Any]:
    block = translation.output.find("MCY_CAY")
    if block is None:
        return {}
    shared = {
        "limit": block.number("p", 0.2),
        "risk": block.number("q", 0.1),
        "discard_years": block.integer("n_discard", 50),
        "keep_years": block.integer("n_keep", 100),
        "limit_year": block.integer("MCY_CAY_risk_year") if "MCY_CAY_risk_year" in block else None,
    }
    settings = {
        "mcy": shared | _read_assessment_error(block, "MCY", "none"),
        "cay": shared | _read_assessment_error(block, "CAY", "lognormal"),
    }
    block.ignore(*SEARCH_SETTINGS, "interactive")
    for line in block.lines.values():
        if not line.read and not line.is_false:
            translation.warn(line, "is not supported, so MCY and CAY are found without it")
    return settings


def _read_assessment_error(block: InputBlock, rule: str, default: str) -> dict[str, Any]:
    distribution = block.choice(f"{rule}_uncertainty_dist", ("none", "normal", "lognormal"), default)
    cv = block.number(f"{rule}_uncertainty_cv", 0.2)
    return {"cv": 0} if distribution == "none" else {"cv": cv, "distribution": distribution}
