"""The values and bounds that make physical sense."""

from math import inf
from typing import Any, NamedTuple

from yearclass.errors import InputError, Key
from yearclass.model.base import Block
from yearclass.model.biology import AnnualGrowth, Growth, Spawning, Weight
from yearclass.model.description import Description
from yearclass.model.effects import Deviations, RandomEffect, RandomWalk
from yearclass.model.fishery import Fishery
from yearclass.model.movement import Migration, Release, Tag
from yearclass.model.observations import AgeingError, Composition, Index, Recapture
from yearclass.model.ogive import Ogive
from yearclass.model.parameter import Parameter
from yearclass.model.parameter_table import Row
from yearclass.model.recruitment import SIZES, STARTS, Recruitment, TwoStocks, YearClasses
from yearclass.model.references import walk
from yearclass.model.transformation import Transformation
from yearclass.model.vulnerability import Vulnerability


class Range(NamedTuple):
    low: float
    high: float = inf
    open_below: bool = False  # a bound may be `low`, since an estimate stays inside it; a fixed value not

    def __str__(self) -> str:
        if self.high < inf:
            return f"from {self.low:g} to {self.high:g}"
        return f"above {self.low:g}" if self.open_below else f"{self.low:g} or more"


ANY, NOT_NEGATIVE, POSITIVE, PROPORTION = Range(-inf), Range(0), Range(0, open_below=True), Range(0, 1)

RANGES: dict[type, dict[str, Range]] = {
    Recruitment: {
        **dict.fromkeys((*SIZES, *STARTS), POSITIVE),
        "initial_numbers": NOT_NEGATIVE,
        "initial_multiplier": NOT_NEGATIVE,
        "steepness": Range(0.2, 1),
        **dict.fromkeys(("proportion_male", "shares"), PROPORTION),
    },
    YearClasses: {"strength": NOT_NEGATIVE},
    RandomEffect: {"sigma": POSITIVE, "autocorrelation": Range(-1, 1)},
    RandomWalk: {"sigma": POSITIVE, "age_correlation": Range(-1, 1)},
    Deviations: {"sigma": POSITIVE, "age_correlation": Range(-1, 1), "autocorrelation": Range(-1, 1)},
    Fishery: {"initial_F": NOT_NEGATIVE},
    Vulnerability: {"split": PROPORTION},
    Transformation: {"first_share": PROPORTION, "inverse": POSITIVE},
    TwoStocks: {"total": POSITIVE, "first_share": PROPORTION},
    Growth: {
        **dict.fromkeys(("Linf", "k", "y2"), POSITIVE),
        **dict.fromkeys(("y1", "cv", "cv_youngest", "cv_oldest", "sd_youngest", "sd_oldest"), NOT_NEGATIVE),
    },
    AnnualGrowth: {"increments": NOT_NEGATIVE},
    Weight: {"a": POSITIVE, "b": NOT_NEGATIVE},
    Spawning: {"proportion": PROPORTION},
    Migration: {"first_wave_share": PROPORTION},
    Tag: {"loss_rate": NOT_NEGATIVE, "growth_pause": NOT_NEGATIVE},
    Release: {"mortality": PROPORTION, "proportions": NOT_NEGATIVE},
    Index: {"curvature": POSITIVE, "process_error": NOT_NEGATIVE, "degrees_of_freedom": POSITIVE},
    Composition: {"degrees_of_freedom": POSITIVE, "process_error": NOT_NEGATIVE},
    Recapture: {"detection": PROPORTION},
    AgeingError: {"cv": NOT_NEGATIVE, "younger": PROPORTION, "older": PROPORTION},
}
# Of a curve, or of a number that stands alone, by section.
LEVELS = {
    "natural_mortality": Range(0, 5),
    "maturity": PROPORTION,
    "maturation": PROPORTION,
    "migration": PROPORTION,
    "selectivity": NOT_NEGATIVE,
    "tag": NOT_NEGATIVE,
    "catchability": POSITIVE,
}
WIDTHS = ("left", "right", "left_variance", "right_variance")
BELL_SHAPES = ("double-normal", "double-normal-plateau", "falling-normal", "coleraine")


def check_ranges(model: Description) -> None:
    blocks = {key: x for key, x in walk(model) if isinstance(x, Block) and not isinstance(x, Parameter)}
    table = model.parameters
    ranges: dict[str, Range] = {}
    for row in table.values():
        depth = max(depth for depth in range(len(row.key)) if row.key[:depth] in blocks)
        allowed = _range(blocks[row.key[:depth]], str(row.key[depth]), row.key)
        if row.key[0] == "maturity" and allowed == PROPORTION and model.numerics != "exact":
            allowed = NOT_NEGATIVE  # neither CASAL nor Casal2 caps it
        ranges[row.name] = allowed
        _check_row(row, table[row.same_as or row.name], allowed)
    _check_variations(model, ranges)


def _check_variations(model: Description, ranges: dict[str, Range]) -> None:
    """In every year, a parameter that varies must stay within its own range and those of its followers."""
    table = model.parameters
    for name, variation in model.variation.items():
        scale = variation.effect.scale if variation.effect else None
        key, verb = ("variation", name, variation.kind, "scale"), "walk" if variation.random_walk else "vary"
        for base in map(table.__getitem__, table.varied(variation)):
            limits = [ranges[row.name] for row in table.values() if base.name in (row.name, row.same_as)]
            for each in table.series.get(f"variation.{name}.blocks.values", ()):
                for allowed in limits:
                    _check_row(table[each], table[table[each].same_as or each], allowed)
            if scale == "natural" and set(limits) != {ANY}:
                raise InputError(f"{base.name} cannot be negative, so it must {verb} on the log scale", key)
            if scale == "log" and (base.lower < 0 if base.estimated else base.value <= 0):
                cause = f"{base.name} must be above 0 to {verb} on the log scale; or choose 'natural'"
                raise InputError(cause, key)


def _range(owner: Any, field: str, key: Key) -> Range:
    level = ANY if key[1:2] == ("sex_difference",) else LEVELS.get(str(key[0]), ANY)
    if key[0] == "fishery" and key[2] == "discard_mortality":
        level = PROPORTION
        if not isinstance(owner, Ogive) or field == "height":
            return level
    if isinstance(owner, Ogive):
        if field in ("to5", "right_to5") or (field in WIDTHS and owner.shape in BELL_SHAPES):
            return POSITIVE
        if field == "values" and owner.shape == "values" and owner.is_unscaled:
            return level
        return NOT_NEGATIVE if field in ("height", "values") and level != ANY else ANY
    if isinstance(owner, Description) or (field == "rate" and key[0] != "selectivity"):
        return level
    if field == "steepness" and owner.relationship == "ricker":
        return Range(0.2)
    if field == "proportions" and owner.log_proportions:
        return ANY
    if field == "correlation":
        return PROPORTION
    if key[0] == "recruitment" and key[-2:] == ("regimes", "values"):
        return POSITIVE
    if isinstance(owner, Composition) and "sample_size" in owner.data.columns:
        return POSITIVE  # this process error is a sample size
    return RANGES.get(type(owner), {}).get(field, ANY)


def _check_row(row: Row, leader: Row, allowed: Range) -> None:
    place = "" if row.label is None else f"at {row.label:g}, "
    if leader.transformed_from:
        return
    if leader.estimated or leader.nuisance:
        if leader.lower < allowed.low or leader.upper > allowed.high:
            cause = f"the bounds are {leader.lower:g} to {leader.upper:g}, but it must be {allowed}"
            raise InputError(place + cause, row.key)
    elif str(row.key[-1]).endswith("correlation") and abs(row.value) == 1:
        raise InputError(f"cannot be exactly {row.value:g}", row.key)
    elif not allowed.low <= row.value <= allowed.high or (allowed.open_below and row.value == allowed.low):
        raise InputError(f"{place}must be {allowed}, not {row.value:g}", row.key)
