"""Observations against the model that must predict them."""

from collections.abc import Sequence

from yearclass.errors import InputError, Key, dotted
from yearclass.model.age_length import AgeLength
from yearclass.model.base import each_name
from yearclass.model.checks import shared
from yearclass.model.checks.age_length import check_fish
from yearclass.model.checks.keys import check_ageing_errors, check_key, check_key_years
from yearclass.model.description import OBSERVED_SECTIONS, AnyObservation, Description
from yearclass.model.observations import (
    LIKELIHOOD_PARAMETERS,
    LIKELIHOODS,
    LOG_SCALE_LIKELIHOODS,
    SELF_WEIGHTING,
    Composition,
    Index,
    Recapture,
    Sampled,
)
from yearclass.model.partition import Category

# The priors under which each likelihood has a closed form for the best q.
NUISANCE_PRIORS = {
    **dict.fromkeys(("lognormal", "normal-log", "robust-lognormal"), ("uniform", "uniform-log", "lognormal")),
    "normal": ("uniform", "uniform-log"),
}


def check_observations(model: Description) -> None:
    check_ageing_errors(model)
    for section in OBSERVED_SECTIONS:
        for name, observation in getattr(model, section).items():
            _check_observation(model, observation, (section, name))
    for name, catchability in model.catchability.items():
        if catchability.nuisance:
            _check_nuisance(model, name)


def _check_observation(model: Description, observation: AnyObservation, key: Key) -> None:
    seen = shared.selected(model, observation.categories, (*key, "categories"))
    if isinstance(observation, Sampled):
        seen = _within_source(model, observation, seen, key)
    if isinstance(observation, Index) and observation.weight_at_age:
        shared.cover(model, observation.weight_at_age, (*key, "weight_at_age"), seen)
    shared.cover_selectivity(model, observation.selectivity, seen)
    years, timing = observation.data.years, observation.proportion_mortality
    if years[-1] == model.years[1] + 1:
        cause = f"{years[-1]} is outside the model's years, {model.years[0]} to {model.years[1]}"
        advice = "if its catch is not yet known, extend years and give each fishery status_quo = true"
        raise InputError(f"{cause}; {advice}", (*key, "data"))
    shared.within_years(model, years, (*key, "data"))
    if isinstance(timing, dict) and years[0] < min(timing):
        cause = f"starts in {min(timing)}, but the data start in {years[0]}"
        raise InputError(cause, (*key, "proportion_mortality"))
    check_key_years(model, key, years)
    if isinstance(observation, AgeLength):
        check_fish(model, observation, seen, key)
        return
    if getattr(observation, "mature_only", False) or getattr(observation, "measure", "") == "mature":
        shared.need_maturity(model, seen, dotted(key))
    if not isinstance(observation, Recapture):
        _check_likelihood(observation, key)
        _check_own_parameters(observation, key)
    elif observation.tagged_categories is not None or observation.tagged_selectivity:
        found = shared.selected(
            model, observation.tagged_categories or observation.categories, (*key, "tagged_categories")
        )
        tagged = [category for category in found if category.tag in each_name(observation.tag)]
        shared.cover_selectivity(model, observation.tagged_selectivity or observation.selectivity, tagged)
    if not isinstance(observation, Index):
        _check_classes(model, observation, seen, key)


def _within_source(model: Description, block: Sampled, seen: list[Category], key: Key) -> list[Category]:
    if len(set(block.fishery)) < len(block.fishery):
        raise InputError("names a fishery twice", (*key, "fishery"))
    if block.fishery:
        caught = model.partition.select([x for name in block.fishery for x in model.fishery[name].categories])
        seen = [category for category in seen if category in caught]
    if block.part != "landed" and not any(model.fishery[name].retention for name in block.fishery):
        raise InputError(
            f"fishery '{block.fishery[0]}' has no retention, so it discards nothing", (*key, "part")
        )
    if isinstance(block, Composition) and block.migration is not None:
        seen = [category for category in seen if category.area == model.migration[block.migration].source]
    if not seen:
        raise InputError("holds none of the fish that are caught or migrate", (*key, "categories"))
    return seen


def _check_likelihood(observation: Index | Composition, key: Key) -> None:
    likelihood, columns = observation.likelihood, observation.data.columns
    shared.known(likelihood, LIKELIHOODS, "likelihood", (*key, "likelihood"))
    wanted = LIKELIHOODS[likelihood]
    if wanted == "sample_size" and observation.measure == "numbers":
        raise InputError(f"{likelihood} is for proportions, not numbers", (*key, "likelihood"))
    if wanted not in columns:
        raise InputError(f"the {likelihood} likelihood needs a column '{wanted}'", (*key, "data"))
    by_sex = getattr(observation, "sums_to_one", True) == "by-sex"
    sizes: dict[tuple[int, str], float] = {}
    for row, (year, value, error) in enumerate(
        zip(*(columns[x] for x in ("year", "value", wanted)), strict=True)
    ):
        if value is None:
            continue
        if error < 0 or (error == 0 and not _takes_zero(observation)):
            raise InputError(f"the {wanted} in {year} must be above 0", (*key, "data"))
        if value == 0 and likelihood in LOG_SCALE_LIKELIHOODS:
            cause = f"a value in {year} is 0, which a {likelihood} likelihood cannot fit"
            raise InputError(f"{cause}; leave it blank if nothing was observed", (*key, "data"))
        sample = (year, columns["sex"][row] if by_sex else "")
        if (likelihood.startswith("multinomial") or likelihood in SELF_WEIGHTING) and sizes.setdefault(
            sample, error
        ) != error:
            raise InputError(
                f"a {likelihood.removesuffix('-deviance')} has one sample_size, but {year} has several",
                (*key, "data"),
            )


def _takes_zero(observation: Index | Composition) -> bool:
    """A sample size of 0 switches its data off, and a cv or sd of 0 leaves the process error alone."""
    if LIKELIHOODS[observation.likelihood] == "sample_size":
        return observation.likelihood not in ("binomial-normal", *SELF_WEIGHTING)
    return observation.process_error is not None and observation.process_error.plain() != 0


def _check_own_parameters(observation: Index | Composition, key: Key) -> None:
    likelihood, given = observation.likelihood, observation.plain()
    wanted = LIKELIHOOD_PARAMETERS.get(likelihood, ())
    for name in (name for names in LIKELIHOOD_PARAMETERS.values() for name in names):
        if (name in given) != (name in wanted):
            cause = "is required by" if name in wanted else "has no effect on"
            raise InputError(f"{cause} a {likelihood} likelihood", (*key, name))
    if likelihood == "student-t" and "robustness" in given:
        raise InputError("has no effect on a student-t likelihood", (*key, "robustness"))
    if likelihood not in SELF_WEIGHTING:
        return
    if observation.measure != "proportions" or given.get("sums_to_one") is False:
        raise InputError(f"{likelihood} is for proportions that sum to one", (*key, "likelihood"))
    if idle := {"weight", "process_error"} & set(given):
        raise InputError(
            f"a {likelihood} is weighted by its {wanted[0]}, so leave this out", (*key, min(idle))
        )


def _check_classes(
    model: Description, observation: Composition | Recapture, seen: Sequence[Category], key: Key
) -> None:
    valid: Sequence[float] = model.partition.age_range
    what = f"the model's ages, {valid[0]} to {valid[-1]}"
    if observation.length_edges:
        valid = observation.length_edges if observation.plus_group else observation.length_edges[:-1]
        what = "length_edges" + ("" if observation.plus_group else " (whose last is only a top edge)")
        if observation.age_length_key:
            check_key(model, observation.age_length_key, valid, what, (*key, "age_length_key"))
        else:
            shared.need_length_distribution(model, seen, key)
    positions = {float(label): position for position, label in enumerate(valid)}
    columns, key = observation.data.columns, (*key, "data")
    sexes = columns.get("sex", [""] * len(columns["class"]))
    previous: dict[str, int] = {}
    for sex, label in dict.fromkeys(zip(sexes, columns["class"], strict=True)):
        if sex and not model.partition.sex:
            raise InputError("is by sex, but the partition has no sex", key)
        if sex and all(category.sex != sex for category in seen):
            raise InputError(f"has {sex}s, but its categories hold none", key)
        if label not in positions:
            raise InputError(f"class {label:g} is not among {what}", key)
        if sex in previous and positions[label] != previous[sex] + 1:
            raise InputError(f"classes must be consecutive, but {valid[previous[sex] + 1]:g} is missing", key)
        previous[sex] = positions[label]


def _check_nuisance(model: Description, name: str) -> None:
    key, prior = ("catchability", name), model.catchability[name].prior.type
    users: list[Index | Composition] = [*model.index.values(), *model.composition.values()]
    likelihoods = sorted({user.likelihood for user in users if user.catchability == name})
    if len(likelihoods) != 1:
        found = " and ".join(likelihoods) or "none"
        raise InputError(f"a nuisance q needs data that share one likelihood, but has {found}", key)
    if prior not in NUISANCE_PRIORS.get(likelihoods[0], ()):
        cause = f"a nuisance q cannot pair a {prior} prior with a {likelihoods[0]} likelihood"
        raise InputError(f"{cause}; estimate it as an ordinary parameter", key)
