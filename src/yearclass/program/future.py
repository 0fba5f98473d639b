"""Describes the years added after a model's last, for projections and yields.

The future's catches and year classes are elements of Stan's `value` vector with the names given here, so they
can be held at one value or differ from point to point, like any parameter.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from yearclass.model.partition import ALL_FISH

RULE_LIMIT = "future.rule.limit"
RULE_THRESHOLD = "future.rule.threshold"

HarvestTarget = Literal["catch", "numbers", "rate", "apical-rate", "share"]


@dataclass(frozen=True)
class FutureReferenceBiomass:
    """Names the biomass of which a "share" is taken. Within its step, only M acts before it."""

    step: int  # from 0; no later than any fishery that uses it
    proportion_mortality: float = 0
    categories: tuple[str, ...] = ALL_FISH
    selectivity: str | None = None
    mature_only: bool = False


@dataclass(frozen=True)
class YearClassEffect:
    """Describes a random effect from which Stan draws a stock's future year classes.

    Its sigma, persistence, levels and innovations are values, with the names that `year_class_effect_name`
    gives. If it `continues`, the first of `years` is a known class, and has a strength but no innovation.
    """

    process: str
    years: range  # of spawning
    first_drawn: int  # the classes before this one only lead up to it
    continues: bool
    corrected_shares: tuple[float, ...]  # of each year's lognormal bias correction
    sigma_multipliers: tuple[float, ...]


@dataclass(frozen=True)
class Future:
    """`targets` says what each fishery's future values mean; a fishery left out takes nothing.

    A "catch" is in tonnes and "numbers" in fish; an "apical-rate" is the exploitation rate (or F, under
    Baranov) of the fishery's most selected fish, and a "rate" is the multiplier of its selectivity; a
    "share" is a catch as a proportion of the `reference` biomass. With
    `control_rule`, each is scaled by a hockey stick in the previous year's SSB over B0.
    """

    years: int
    targets: Mapping[str, HarvestTarget] = field(default_factory=dict)
    reference: FutureReferenceBiomass | None = None
    control_rule: bool = False
    redrawn_from: Mapping[str, int] = field(default_factory=dict)  # by stock: an earlier first year class
    history: bool = True  # otherwise the future starts from the unfished stock
    length_years: tuple[int, int] | None = None  # tabled lengths are the mean of these years'
    average_years: tuple[int, int] | None = None  # for other tables, and parameters that vary
    year_class_effects: Mapping[str, YearClassEffect] = field(default_factory=dict)  # by stock
    drawn_variations: Mapping[str, range] = field(default_factory=dict)  # the years that have innovations
    selectivity_years: tuple[int, int] | None = None  # selectivity at age is the mean of these years'
    constant_recruitment: bool = False  # R0 times the year class, whatever the spawning biomass


def harvest_name(fishery: str, year: int) -> str:
    """Name a fishery's catch or rate in a future year, which is zero unless it is set."""
    return f"future.harvest.{fishery}[{year}]"


def year_class_name(stock: str, year_class: int) -> str:
    """Name a future year class strength, which is 1 unless it is set, and is not standardised."""
    return f"future.YCS.{stock}[{year_class}]"


def year_class_effect_name(stock: str, part: str, year_class: int | None = None) -> str:
    """Name the "sigma", "persistence" or "known_strength" of an effect, or a "level" or "innovation"."""
    name = f"future.year_class_effect.{stock}.{part}"
    return name if year_class is None else f"{name}[{year_class}]"


def innovation_name(variation: str, year: int, age: int | None) -> str:
    """Name a standard normal innovation of a variation that is drawn onward, which is 0 unless it is set."""
    return f"future.innovation.{variation}[{year},{age}]"


def covariate_name(variation: str, year: int) -> str:
    """Name the covariate that acts in a year. It is the table's, or in future the baseline, unless set."""
    return f"future.covariate.{variation}[{year}]"


def equilibrium_ycs_name(stock: str) -> str:
    """Name the strength of every year class in the reported equilibrium, which is 1 unless it is set."""
    return f"future.equilibrium_YCS.{stock}"


def adjustment_name(section: str, name: str, year: int) -> str:
    """Name a future adjustment to a movement, which is that of the unfished stock unless it is set."""
    return f"future.adjustments.{section}.{name}[{year}]"
