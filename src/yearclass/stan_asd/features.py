"""Says what in a model the plain program cannot state.

The list here is of what it *can* state. So a setting that is added to model.toml later is named as an
obstacle until the plain program learns it, and is never dropped in silence.
"""

from collections.abc import Iterator
from typing import Any

from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.ageing import AgeingError
from yearclass.model.base import Block, each_name, entries
from yearclass.model.biology import Growth, NaturalMortality, Spawning, Step, Weight, WeightTable
from yearclass.model.changes.comparing import SECTIONS_OUTSIDE_THE_FIT
from yearclass.model.fishery import Fishery
from yearclass.model.observations import Composition, Index
from yearclass.model.ogive import SHAPES, Ogive
from yearclass.model.parameter import Parameter, Prior
from yearclass.model.partition import Partition
from yearclass.model.penalties import AveragePenalty, CatchPenalty
from yearclass.model.recruitment import Recruitment, YearClasses
from yearclass.model.tables import DataTable
from yearclass.program.observations import DEFAULT_ROBUSTNESS
from yearclass.program.series import Series

STRENGTH = "recruitment.year_classes.strength"
OGIVE_SHAPES = ("constant", "logistic", "double-normal", "double-exponential")  # those of Stan's `ogive`

_SECTIONS = """years numerics partition step recruitment spawning natural_mortality maturity growth weight
    selectivity fishery catchability ageing_error index composition parameter penalty"""
_KEYS: dict[type, str] = {
    Partition: "ages plus_group sex",
    Step: "natural_mortality growth ageing",
    Recruitment: "B0 relationship steepness proportion_male step lag year_classes",
    YearClasses: "years strength estimated prior_covers standardise mean_years mean_excludes",
    Spawning: "step proportion_mortality proportion alias",
    NaturalMortality: "rate",
    Growth: """curve Linf k t0 y1 y2 tau1 tau2 a b by_step distribution cv cv_youngest cv_oldest sd_youngest
        sd_oldest spread_by numerics""",
    Weight: "a b",
    WeightTable: "data unit",
    Ogive: "shape height",
    Fishery: "step selectivity catch max_exploitation",
    AgeingError: "type cv sd_at_age mean_at_age younger older exact_below matrix",
    Index: "data step proportion_mortality selectivity catchability likelihood process_error weight",
    Composition: """data step proportion_mortality selectivity fishery robustness plus_group minus_group
        ageing_error sums_to_one counts weight""",
    CatchPenalty: "type fishery multiplier log_scale",
    AveragePenalty: "type of over multiplier",
    Parameter: "start bounds prior same_as hold_in_sampling",
    Prior: "type mean sd cv scale degrees_of_freedom range",
}
_CHOICES: dict[tuple[type, str], tuple[Any, ...]] = {
    (Recruitment, "relationship"): ("none",),
    (Index, "likelihood"): ("normal-log",),
    (Composition, "sums_to_one"): ("by-sex",),
    (AveragePenalty, "of"): (STRENGTH,),
}
_MATURITY_KEYS = (
    "ages",
    "data",
    "scale_to",
)  # maturity arrives as a table, so it can have any built-in shape
_MAY_BE_ESTIMATED = """recruitment.B0 recruitment.steepness recruitment.year_classes natural_mortality
    selectivity catchability index parameter"""


def unsupported_features(model: Assessment) -> list[str]:
    """Name each setting that the plain program cannot state. There are none if it can state the model."""
    found: list[str] = []
    for section in model.plain():
        if section in (*SECTIONS_OUTSIDE_THE_FIT, "aliases"):
            continue
        setting = getattr(model, section)
        if section not in _SECTIONS.split():
            found.append(_describe((section,), setting))
        else:
            found += _unlisted_settings(setting, (section,))
    if model.numerics == "casal2":
        found.append(_describe(("numerics",), model.numerics))
    if not found:  # the remaining checks take a model's shape for granted
        found += [*_of_recruitment(model), *_of_fishing(model), *_of_samples(model), *_of_estimates(model)]
    return list(dict.fromkeys(found))


def robustnesses(model: Assessment) -> set[float]:
    """Return the compositions' values of `robustness`. The plain program has one for them all."""
    default = DEFAULT_ROBUSTNESS["multinomial"]
    return {default if each.robustness is None else each.robustness for each in model.composition.values()}


def _describe(key: Key, setting: Any) -> str:
    return f'{dotted(key)} = "{setting}"' if isinstance(setting, str) else dotted(key)


def _unlisted_settings(setting: Any, key: Key) -> Iterator[str]:
    if isinstance(setting, DataTable):
        if "year" in setting.columns and key[-1] not in ("catch", "data"):
            yield f"{dotted(key)}, which changes by year"
        elif "year" in setting.columns and key[0] in ("weight", "maturity"):
            yield f"{dotted(key[:-1])}, which changes by year"
        elif key[-1] == "catch" and "cv" in setting.columns:
            yield f"{dotted(key)}, which has a cv"
    elif isinstance(setting, dict):
        for name, each in setting.items():
            yield from _unlisted_settings(each, (*key, name))
    elif isinstance(setting, Block):
        yield from _unlisted_keys(setting, key)


def _unlisted_keys(block: Block, key: Key) -> Iterator[str]:
    kind = next((kind for kind in _KEYS if isinstance(block, kind)), None)
    if kind is None:
        yield _describe((*key, "type"), block.type) if hasattr(block, "type") else dotted(key)
        return
    allowed = _KEYS[kind].split()
    if isinstance(block, Ogive):
        is_maturity = key[0] == "maturity"
        if block.hook or not (is_maturity or block.shape in OGIVE_SHAPES):
            yield _describe((*key, "shape"), block.shape)
            return
        allowed += SHAPES[block.shape].arguments
        if is_maturity:
            allowed += _MATURITY_KEYS
    for name in Block.plain(block):  # those that differ from their defaults
        setting = getattr(block, name)
        choices = _CHOICES.get((kind, name))
        if name not in allowed or (choices and setting not in choices):
            yield _describe((*key, name), setting)
        else:
            yield from _unlisted_settings(setting, (*key, name))


def _of_recruitment(model: Assessment) -> Iterator[str]:
    for section in ("recruitment", "spawning"):
        if "" not in entries(getattr(model, section)):
            yield f"{section}, which is given by category"
            return
    B0 = model.parameters["recruitment.B0"]
    if not B0.estimated:
        yield "recruitment.B0, which is not itself estimated"
    if model.recruits_when_spawned(""):
        yield "recruitment at age 0 in the step of spawning"
    classes = model.of_stock("recruitment", "")[1].year_classes
    if classes and classes.years[0] < model.years[0] - model.recruitment_lag(""):
        yield "recruitment.year_classes.years, which starts with fish that recruit before the first year"
    averages = [name for name, each in model.penalty.items() if isinstance(each, AveragePenalty)]
    for name in averages[1:]:
        yield f"penalty.{name}, a second penalty on the year classes"


def _of_fishing(model: Assessment) -> Iterator[str]:
    if not model.fishery:
        yield "a model with no fishery"
    scales: dict[str, bool] = {}
    for name, penalty in model.penalty.items():
        if isinstance(penalty, CatchPenalty):
            for fishery in each_name(penalty.fishery):
                if scales.setdefault(fishery, penalty.log_scale) != penalty.log_scale:
                    yield f"penalty.{name}, which puts a second kind of penalty on one catch"


def _of_samples(model: Assessment) -> Iterator[str]:
    for name, observation in model.observations.items():
        if not Series(name, observation).present.all():
            yield f"{dotted(model.series_key(name))}.data, which has missing values"
    if len(robustnesses(model)) > 1:
        yield "compositions that differ in their robustness"
    for name, composition in model.composition.items():
        if len(composition.fishery) > 1:
            yield f"composition.{name}.fishery, which lists several"
        elif composition.fishery:
            catches = model.fishery[composition.fishery[0]].catches
            if not all(catches.get(year) for year in composition.data.years):
                yield f"composition.{name}.data, which has a year with no catch"


def _of_estimates(model: Assessment) -> Iterator[str]:
    """Each estimate must belong to just one of the plain program's vectors of parameters."""
    table = model.parameters
    used_catchabilities = {f"catchability.{index.catchability}" for index in model.index.values()}
    users: dict[str, set[str]] = {name: set() for name in table.estimated}
    for row in table.values():
        estimate = row.same_as or row.name
        if estimate not in users or row.key[0] == "parameter":
            continue
        place = dotted(row.key[:2]) if row.key[0] == "recruitment" else str(row.key[0])
        is_unused = place == "catchability" and row.name not in used_catchabilities
        if place not in _MAY_BE_ESTIMATED.split() or is_unused or "ageing_error" in row.key:
            yield f"{row.series}, which is estimated"
        users[estimate].add(place)
    for estimate, places in users.items():
        if not places:
            yield f"{estimate}, which nothing uses"
        elif len(places) > 1:
            yield f"{estimate}, which is shared by {' and '.join(sorted(places))}"
