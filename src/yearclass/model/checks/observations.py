"""Checks that the model can predict each of its observations."""

from collections.abc import Sequence
from itertools import chain

from yearclass.errors import InputError, Key, dotted
from yearclass.model.age_length import AgeLength
from yearclass.model.base import each_name
from yearclass.model.checks import shared
from yearclass.model.checks.ageing import check_aged_fish, check_ageing_errors, check_key, check_key_years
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
    categories = shared.selected(model, observation.categories, (*key, "categories"))
    if isinstance(observation, Sampled):
        categories = _within_source(model, observation, categories, key)
    if isinstance(observation, Index) and observation.weight_at_age:
        shared.cover(model, observation.weight_at_age, (*key, "weight_at_age"), categories)
    shared.cover_selectivity(model, observation.selectivity, categories)
    _check_years(model, observation, key)
    if isinstance(observation, AgeLength):
        check_aged_fish(model, observation, categories, key)
        return
    if getattr(observation, "mature_only", False) or getattr(observation, "measure", "") == "mature":
        shared.need_maturity(model, categories, dotted(key))
    if isinstance(observation, Recapture):
        _check_tagged_fish(model, observation, key)
    else:
        _check_likelihood(observation, key)
        _check_own_parameters(observation, key)
        _check_catch_exists(model, observation, key)
    if not isinstance(observation, Index):
        _check_classes(model, observation, categories, key)


def _check_years(model: Description, observation: AnyObservation, key: Key) -> None:
    years = observation.data.years
    timing = observation.proportion_mortality
    if years[-1] == model.years[1] + 1:
        cause = f"{years[-1]} is outside the model's years, {model.years[0]} to {model.years[1]}"
        advice = "if its catch is not yet known, extend years and give each fishery status_quo = true"
        raise InputError(f"{cause}; {advice}", (*key, "data"))
    shared.within_years(model, years, (*key, "data"))
    if isinstance(timing, dict) and years[0] < min(timing):
        cause = f"starts in {min(timing)}, but the data start in {years[0]}"
        raise InputError(cause, (*key, "proportion_mortality"))
    check_key_years(model, key, years)


def _check_tagged_fish(model: Description, recapture: Recapture, key: Key) -> None:
    if recapture.tagged_categories is None and not recapture.tagged_selectivity:
        return
    selectors = recapture.tagged_categories or recapture.categories
    searched = shared.selected(model, selectors, (*key, "tagged_categories"))
    tagged = [category for category in searched if category.tag in each_name(recapture.tag)]
    shared.cover_selectivity(model, recapture.tagged_selectivity or recapture.selectivity, tagged)


def _check_catch_exists(model: Description, observation: Index | Composition, key: Key) -> None:
    """With no fishing the expected value is 0, whose logarithm no likelihood can fit."""
    is_fitted = observation.likelihood_multiplier > 0
    if not (observation.fishery and is_fitted and observation.likelihood in LOG_SCALE_LIKELIHOODS):
        return
    unfished = shared.years_without_fishing(model, observation.fishery)
    columns = observation.data.columns
    for year, value in zip(columns["year"], columns["value"], strict=True):
        if value and year in unfished:
            cause = f"has a value in {year}, when the catch of {' and '.join(observation.fishery)} is 0"
            advice = "give that year a catch, or a rate in the fishery's rates, or leave it out"
            raise InputError(f"{cause}, so nothing is expected; {advice}", (*key, "data"))


def _within_source(
    model: Description, block: Sampled, categories: list[Category], key: Key
) -> list[Category]:
    """Return those of the categories that the series' fisheries catch, or that its migration moves."""
    if len(set(block.fishery)) < len(block.fishery):
        raise InputError("names a fishery twice", (*key, "fishery"))
    if block.fishery:
        selectors = [each for name in block.fishery for each in model.fishery[name].categories]
        caught = model.partition.select(selectors)
        categories = [category for category in categories if category in caught]
    if block.part != "landed" and not any(model.fishery[name].retention for name in block.fishery):
        raise InputError(
            f"fishery '{block.fishery[0]}' has no retention, so it discards nothing", (*key, "part")
        )
    if isinstance(block, Composition) and block.migration is not None:
        categories = [
            category for category in categories if category.area == model.migration[block.migration].source
        ]
    if not categories:
        raise InputError("holds none of the fish that are caught or migrate", (*key, "categories"))
    return categories


def _check_likelihood(observation: Index | Composition, key: Key) -> None:
    likelihood = observation.likelihood
    columns = observation.data.columns
    shared.known(likelihood, LIKELIHOODS, "likelihood", (*key, "likelihood"))
    wanted = LIKELIHOODS[likelihood]
    if wanted == "sample_size" and observation.measure == "numbers":
        raise InputError(f"{likelihood} is for proportions, not numbers", (*key, "likelihood"))
    if wanted not in columns:
        raise InputError(f"the {likelihood} likelihood needs a column '{wanted}'", (*key, "data"))
    by_sex = getattr(observation, "sums_to_one", True) == "by-sex"
    has_one_size = likelihood.startswith("multinomial") or likelihood in SELF_WEIGHTING
    sample_sizes: dict[tuple[int, str], float] = {}
    for row, year in enumerate(columns["year"]):
        value = columns["value"][row]
        error = columns[wanted][row]
        if value is None:
            continue
        if error < 0 or (error == 0 and not _takes_zero(observation)):
            raise InputError(f"the {wanted} in {year} must be above 0", (*key, "data"))
        if value == 0 and likelihood in LOG_SCALE_LIKELIHOODS:
            cause = f"a value in {year} is 0, which a {likelihood} likelihood cannot fit"
            raise InputError(f"{cause}; leave it blank if nothing was observed", (*key, "data"))
        sample = (year, columns["sex"][row] if by_sex else "")
        sample_sizes.setdefault(sample, error)
        if has_one_size and sample_sizes[sample] != error:
            cause = f"a {likelihood.removesuffix('-deviance')} has one sample_size, but {year} has several"
            raise InputError(cause, (*key, "data"))


def _takes_zero(observation: Index | Composition) -> bool:
    """A sample size of 0 switches its data off, and a cv or sd of 0 leaves the process error alone."""
    if LIKELIHOODS[observation.likelihood] == "sample_size":
        return observation.likelihood not in ("binomial-normal", *SELF_WEIGHTING)
    return observation.process_error is not None and observation.process_error.plain() != 0


def _check_own_parameters(observation: Index | Composition, key: Key) -> None:
    likelihood = observation.likelihood
    given = observation.plain()
    wanted = LIKELIHOOD_PARAMETERS.get(likelihood, ())
    for name in chain.from_iterable(LIKELIHOOD_PARAMETERS.values()):
        if (name in given) != (name in wanted):
            cause = "is required by" if name in wanted else "has no effect on"
            raise InputError(f"{cause} a {likelihood} likelihood", (*key, name))
    if likelihood == "student-t" and "robustness" in given:
        raise InputError("has no effect on a student-t likelihood", (*key, "robustness"))
    if likelihood not in SELF_WEIGHTING:
        return
    if observation.measure != "proportions" or given.get("sums_to_one") is False:
        raise InputError(f"{likelihood} is for proportions that sum to one", (*key, "likelihood"))
    for name in ("process_error", "weight"):
        if name in given:
            raise InputError(
                f"a {likelihood} is weighted by its {wanted[0]}, so leave this out", (*key, name)
            )


def _check_classes(
    model: Description, observation: Composition | Recapture, categories: Sequence[Category], key: Key
) -> None:
    valid: Sequence[float] = model.partition.age_range
    what = f"the model's ages, {valid[0]} to {valid[-1]}"
    if observation.length_edges:
        valid = observation.length_edges if observation.plus_group else observation.length_edges[:-1]
        what = "length_edges" + ("" if observation.plus_group else " (whose last is only a top edge)")
        if observation.age_length_key:
            check_key(model, observation.age_length_key, valid, what, (*key, "age_length_key"))
        else:
            shared.need_length_distribution(model, categories, key)
    positions = {float(label): position for position, label in enumerate(valid)}
    columns = observation.data.columns
    key = (*key, "data")
    sexes = columns.get("sex", [""] * len(columns["class"]))
    previous: dict[str, int] = {}
    for sex, label in dict.fromkeys(zip(sexes, columns["class"], strict=True)):
        if sex and not model.partition.sex:
            raise InputError("is by sex, but the partition has no sex", key)
        if sex and all(category.sex != sex for category in categories):
            raise InputError(f"has {sex}s, but its categories hold none", key)
        if label not in positions:
            raise InputError(f"class {label:g} is not among {what}", key)
        if sex in previous and positions[label] != previous[sex] + 1:
            raise InputError(f"classes must be consecutive, but {valid[previous[sex] + 1]:g} is missing", key)
        previous[sex] = positions[label]


def _check_nuisance(model: Description, name: str) -> None:
    key = ("catchability", name)
    prior = model.catchability[name].prior.type
    users: list[Index | Composition] = [*model.index.values(), *model.composition.values()]
    likelihoods = sorted({user.likelihood for user in users if user.catchability == name})
    if len(likelihoods) != 1:
        found = " and ".join(likelihoods) or "none"
        raise InputError(f"a nuisance q needs data that share one likelihood, but has {found}", key)
    if prior not in NUISANCE_PRIORS.get(likelihoods[0], ()):
        cause = f"a nuisance q cannot pair a {prior} prior with a {likelihoods[0]} likelihood"
        raise InputError(f"{cause}; estimate it as an ordinary parameter", key)
