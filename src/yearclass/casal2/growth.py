"""@age_length and @length_weight blocks."""

from collections import Counter
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.selectors import signature
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings, StandIn
from yearclass.model.partition import UNTAGGED

CURVES = {
    "von_bertalanffy": ("von-bertalanffy", ("Linf", "k", "t0")),
    "schnute": ("schnute", ("y1", "y2", "tau1", "tau2", "a", "b")),
    "data": ("table", ()),
}
TONNES = {"tonnes": 1, "kgs": 1e-3, "grams": 1e-6}
INSIDE, OUTSIDE = (
    {"mean": "mean", "interpolate": "interpolate"},
    {"mean": "mean", "nearest_neighbour": "nearest"},
)


def add_growth(translation: Casal2Translation) -> None:
    blocks = {block.label: block for block in translation.age_lengths.values()}
    tabled = [block for block in blocks.values() if block.keyword("type", CURVES) == "data"]
    usual = translation.growth_by_step((tabled or [*blocks.values()])[0])
    for step, share in _by_our_steps(translation, usual).items():
        translation.settings["step"][step]["growth"] = share
    growths = {label: _growth(translation, block, usual) for label, block in blocks.items()}
    by_name = {name: growths[block.label] for name, block in translation.age_lengths.items()}
    _find_pauses(translation, by_name)
    translation.settings["growth"] = translation.by_category(by_name)
    weights = {
        label: _weight(translation, translation.blocks.named_by(x, "length_weight"))
        for label, x in blocks.items()
    }
    translation.settings["weight"] = translation.by_category(
        {x: weights[y.label] for x, y in translation.age_lengths.items()}
    )


def _by_our_steps(translation: Casal2Translation, shares: dict[str, float]) -> dict[str, float]:
    """Ageing was given a step to itself, where nothing is measured, if its time step has growth."""
    return {
        step.name: 0 if "ageing" in step.stages else shares[step.time_step]
        for step in translation.cycle.steps
    }


def _growth(translation: Casal2Translation, block: Casal2Block, usual: dict[str, float]) -> ImportedSettings:
    curve, arguments = CURVES[block.type]
    settings = ImportedSettings(block.source, curve=curve)
    settings |= {name: translation.parameters.scalar(block, name.lower()) for name in arguments}
    if (own := translation.growth_by_step(block)) != usual:
        if curve == "table":
            raise block.error("tables of lengths with different time_step_proportions are not supported")
        settings["by_step"] = _by_our_steps(translation, own)
    if curve == "table":
        settings |= _table(translation, block, own)
    settings |= _spread(translation, block)
    return settings


def _table(translation: Casal2Translation, block: Casal2Block, shares: dict[str, float]) -> dict[str, Any]:
    header, rows = block.table("data").header_and_rows()
    copies = Counter(tuple(row.values) for row in rows)
    if len(copies) < len(rows) and len(set(copies.values())) == 1:  # which leaves the mean as it was
        translation.warn(header, "every row is repeated; each is used once")
        rows = list({tuple(row.values): row for row in rows}.values())
    ages = [header.to_integer(word) for word in header.values[1:]]
    columns = {
        "year": [row.to_integer(row.values[0]) for row in rows for _ in ages],
        "age": ages * len(rows),
        "length": [length for row in rows for length in row.numbers()[1:]],
    }
    key, cycle = "time_step_measurements_were_made", translation.cycle
    ageing = cycle.only_step(translation.processes.all("ageing")[0])
    measured = cycle.observed_step(block[key], block.word(key))
    is_late = cycle.steps.index(cycle.observed_step(block[key], ageing.time_step)) < cycle.steps.index(ageing)
    if len(shares) > 1 and (is_late or shares[ageing.time_step]):
        cause = "a table of lengths needs fish to age before the mortality of their time step"
        raise block.error(f"{cause}, and that step's time_step_proportions to be 0")
    return {
        "lengths": {"columns": columns},
        "step": cycle.name(measured),
        "fill_inside": INSIDE[block.keyword("internal_gaps", INSIDE, "mean")],
        "fill_outside": OUTSIDE[block.keyword("external_gaps", OUTSIDE, "mean")],
        "fill_until": translation.years[-1],
    }


def _spread(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    parameters = translation.parameters
    distribution = block.keyword("distribution", ("normal", "lognormal", "none"), "normal")
    first = parameters.scalar(block, "cv_first")
    last = parameters.scalar(block, "cv_last") if "cv_last" in block else first
    by_length = block.boolean("by_length", True)
    if block.spelling("compatibility_option", "casal_switch") == "casal_switch":
        approximation = "casal" if block.boolean("casal_switch") else "casal2"
    else:
        approximation = block.keyword("compatibility_option", ("casal", "casal2"), "casal2")
    if distribution == "none":
        distribution, first = "normal", (last := StandIn([0], block.source))
    if not translation.has_lengths:
        if signature(first) == signature(last) == (0,):
            return {}
        approximation = "casal2"
    settings = {"distribution": distribution} | ({"numerics": "casal"} if approximation == "casal" else {})
    if signature(first) == signature(last):
        return settings | {"cv": first}
    return settings | {"cv_youngest": first, "cv_oldest": last, "spread_by": "length" if by_length else "age"}


def _find_pauses(translation: Casal2Translation, growths: dict[str, ImportedSettings]) -> None:
    """Where a tag's fish grow as the others do but for a later t0, say so with its growth_pause."""
    names = {category: name for name, category in translation.category_of.items()}
    for tag in translation.partition.tag:
        twins = {name: names.get(x._replace(tag=UNTAGGED), name) for x, name in names.items() if x.tag == tag}
        pauses = {_pause(growths[name], growths[twin]) for name, twin in twins.items()}
        if len(pauses) == 1 and (pause := pauses.pop()) > 0:
            translation.settings["tag"][tag]["growth_pause"] = pause
            growths |= {name: growths[twin] for name, twin in twins.items()}


def _pause(tagged: ImportedSettings, untagged: ImportedSettings) -> float:
    starts = [signature(growth.get("t0")) for growth in (tagged, untagged)]
    are_fixed = all(isinstance(start, tuple) and isinstance(start[0], float) for start in starts)
    if are_fixed and signature({**tagged, "t0": 0}) == signature({**untagged, "t0": 0}):
        return float(round(starts[0][0] - starts[1][0], 12))
    return 0


def _weight(translation: Casal2Translation, block: Casal2Block) -> ImportedSettings:
    if block.keyword("type", ("basic", "none")) == "none":
        return ImportedSettings(block.source, a=1, b=0)
    base = translation.block.keyword("base_weight_units", TONNES, "tonnes")
    if base != "tonnes":
        cause = f"catches and biomass stay in {base}, though results will be labelled as tonnes"
        translation.warn_once(translation.block["base_weight_units"], cause)
    a: Any = translation.parameters.scalar(block, "a")
    if (factor := TONNES[block.keyword("units", TONNES)] / TONNES[base]) != 1:
        given = translation.parameters.fixed_value(
            translation.parameters.element(block, "a"), "unless it is in the base units"
        )
        a = float(f"{given * factor:.15g}")
    return ImportedSettings(block.source, a=a, b=translation.parameters.scalar(block, "b"))
