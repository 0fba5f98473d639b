"""Translate @age_length and @length_weight blocks."""

from collections import Counter
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.selectors import signature
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.parameters import StandIn
from yearclass.importing.settings import ImportedSettings
from yearclass.model.partition import UNTAGGED

CURVES = {
    "von_bertalanffy": ("von-bertalanffy", ("Linf", "k", "t0")),
    "schnute": ("schnute", ("y1", "y2", "tau1", "tau2", "a", "b")),
    "data": ("table", ()),
}
TONNES = {"tonnes": 1, "kgs": 1e-3, "grams": 1e-6}
INTERNAL_GAPS = {"mean": "mean", "interpolate": "interpolate"}
EXTERNAL_GAPS = {"mean": "mean", "nearest_neighbour": "nearest"}


def add_growth(translation: Casal2Translation) -> None:
    """Translate each category's length at age and weight at length."""
    blocks = {block.label: block for block in translation.age_lengths.values()}
    label_of = {category: block.label for category, block in translation.age_lengths.items()}
    # A table of lengths must grow by the steps' own shares, so one sets them if there is any.
    tables = [block for block in blocks.values() if block.keyword("type", CURVES) == "data"]
    default_shares = translation.growth_by_step(tables[0] if tables else next(iter(blocks.values())))
    for step, share in _growth_by_our_steps(translation, default_shares).items():
        translation.settings["step"][step]["growth"] = share

    growths = {label: _read_growth(translation, block, default_shares) for label, block in blocks.items()}
    growth_of = {category: growths[label] for category, label in label_of.items()}
    _extract_growth_pauses(translation, growth_of)
    translation.settings["growth"] = translation.by_category(growth_of)

    weights = {label: _read_weight(translation, block) for label, block in blocks.items()}
    weight_of = {category: weights[label] for category, label in label_of.items()}
    translation.settings["weight"] = translation.by_category(weight_of)


def _growth_by_our_steps(translation: Casal2Translation, shares: dict[str, float]) -> dict[str, float]:
    """Give each of our steps its time step's share of growth.

    Ageing gets none. If its time step has growth, it was given a step to itself, where nothing is observed.
    """
    return {
        step.name: 0 if "ageing" in step.stages else shares[step.time_step]
        for step in translation.cycle.steps
    }


def _read_growth(
    translation: Casal2Translation, block: Casal2Block, default_shares: dict[str, float]
) -> ImportedSettings:
    curve, arguments = CURVES[block.type]
    settings = ImportedSettings(block.source, curve=curve)
    for name in arguments:
        settings[name] = translation.parameters.scalar(block, name.lower())
    shares = translation.growth_by_step(block)
    if shares != default_shares:
        if curve == "table":
            raise block.error("tables of lengths with different time_step_proportions are not supported")
        settings["by_step"] = _growth_by_our_steps(translation, shares)
    if curve == "table":
        settings |= _read_table(translation, block, shares)
    settings |= _read_spread(translation, block)
    return settings


def _read_table(
    translation: Casal2Translation, block: Casal2Block, shares: dict[str, float]
) -> dict[str, Any]:
    header, rows = block.table("data").header_and_rows()
    copies = Counter(tuple(row.values) for row in rows)
    if len(copies) < len(rows) and len(set(copies.values())) == 1:  # which leaves the mean as it was
        translation.warn(header, "every row is repeated; each is used once")
        rows = list({tuple(row.values): row for row in rows}.values())
    ages = [header.to_integer(word) for word in header.values[1:]]
    columns: dict[str, list[float]] = {"year": [], "age": [], "length": []}
    for row in rows:
        columns["year"] += [row.to_integer(row.values[0])] * len(ages)
        columns["age"] += ages
        columns["length"] += row.numbers()[1:]

    cycle = translation.cycle
    key = "time_step_measurements_were_made"
    measurement = cycle.observed_step(block[key], block.word(key))
    ageing = cycle.only_step(translation.processes.all("ageing")[0])
    mortality = cycle.observed_step(block[key], ageing.time_step)
    ages_after_mortality = cycle.steps.index(mortality) < cycle.steps.index(ageing)
    if len(shares) > 1 and (ages_after_mortality or shares[ageing.time_step]):
        cause = "a table of lengths needs fish to age before the mortality of their time step"
        raise block.error(f"{cause}, and that step's time_step_proportions to be 0")
    return {
        "lengths": {"columns": columns},
        "step": cycle.name(measurement),
        "fill_inside": INTERNAL_GAPS[block.keyword("internal_gaps", INTERNAL_GAPS, "mean")],
        "fill_outside": EXTERNAL_GAPS[block.keyword("external_gaps", EXTERNAL_GAPS, "mean")],
        "fill_until": translation.years[-1],
    }


def _read_spread(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    """Read the distribution of lengths at age, leaving out whatever can have no effect."""
    distribution = block.keyword("distribution", ("normal", "lognormal", "none"), "normal")
    cv_first = translation.parameters.scalar(block, "cv_first")
    cv_last = translation.parameters.scalar(block, "cv_last") if "cv_last" in block else cv_first
    by_length = block.boolean("by_length", True)
    if block.spelling("compatibility_option", "casal_switch") == "casal_switch":
        uses_casals_cdf = block.boolean("casal_switch")
    else:
        uses_casals_cdf = block.keyword("compatibility_option", ("casal", "casal2"), "casal2") == "casal"
    if distribution == "none":
        distribution = "normal"
        cv_first = cv_last = StandIn.of([0], block.source)
    is_one_cv = signature(cv_first) == signature(cv_last)
    if is_one_cv and signature(cv_first) == (0,) and not translation.has_lengths:
        return {}
    settings: dict[str, Any] = {"distribution": distribution}
    if uses_casals_cdf and translation.has_lengths:
        settings["numerics"] = "casal"
    if is_one_cv:
        return settings | {"cv": cv_first}
    return settings | {
        "cv_youngest": cv_first,
        "cv_oldest": cv_last,
        "spread_by": "length" if by_length else "age",
    }


def _extract_growth_pauses(translation: Casal2Translation, growth_of: dict[str, ImportedSettings]) -> None:
    """Where a tag's fish grow as untagged fish do but for a later t0, say so with its growth_pause."""
    name_of = {category: name for name, category in translation.category_of.items()}
    for tag in translation.partition.tag:
        untagged_of = {}
        for category, name in name_of.items():
            if category.tag == tag:
                untagged_of[name] = name_of.get(category._replace(tag=UNTAGGED), name)
        pauses = {
            _growth_pause(growth_of[name], growth_of[untagged]) for name, untagged in untagged_of.items()
        }
        if len(pauses) == 1 and min(pauses) > 0:
            translation.settings["tag"][tag]["growth_pause"] = min(pauses)
            growth_of |= {name: growth_of[untagged] for name, untagged in untagged_of.items()}


def _growth_pause(tagged: ImportedSettings, untagged: ImportedSettings) -> float:
    """Return the difference in t0, if that is fixed and is all that differs, and otherwise 0."""
    for growth in (tagged, untagged):
        if not (isinstance(growth.get("t0"), StandIn) and growth["t0"].is_constant):
            return 0
    if signature({**tagged, "t0": 0}) != signature({**untagged, "t0": 0}):
        return 0
    return float(round(tagged["t0"].values[0] - untagged["t0"].values[0], 12))


def _read_weight(translation: Casal2Translation, age_length: Casal2Block) -> ImportedSettings:
    block = translation.blocks.named_by(age_length, "length_weight")
    if block.keyword("type", ("basic", "none")) == "none":
        return ImportedSettings(block.source, a=1, b=0)
    base_units = translation.block.keyword("base_weight_units", TONNES, "tonnes")
    if base_units != "tonnes":
        cause = f"catches and biomass stay in {base_units}, though results will be labelled as tonnes"
        translation.warn_once(translation.block["base_weight_units"], cause)
    parameters = translation.parameters
    a: Any = parameters.scalar(block, "a")
    factor = TONNES[block.keyword("units", TONNES)] / TONNES[base_units]
    if factor != 1:
        given = parameters.fixed_value(parameters.element(block, "a"), "unless it is in the base units")
        a = float(f"{given * factor:.15g}")
    return ImportedSettings(block.source, a=a, b=parameters.scalar(block, "b"))
