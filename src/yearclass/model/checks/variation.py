"""Checks of random effects, and of parameters that vary by year."""

from yearclass.errors import InputError, Key, dotted
from yearclass.model.checks import shared
from yearclass.model.checks.data_warnings.shared import format_spans
from yearclass.model.covariates import values_in_use, years_affected
from yearclass.model.custom import Customisable
from yearclass.model.description import Description
from yearclass.model.effects import RECRUITMENT, SURVIVAL, Covariate, Effect, Variation
from yearclass.model.references import walk

CAN_VARY = ("selectivity", "catchability", "natural_mortality")


def check_variation(model: Description) -> None:
    for key, block in walk(model):
        if isinstance(block, Effect):
            _check_multipliers(block, key)
    variation_of: dict[str, str] = {}
    for name, variation in model.variation.items():
        key = ("variation", name)
        _check_years_and_ages(model, variation, key)
        targets = _check_targets(model, variation, key)
        if variation.covariate:  # any number of these can act on one thing, beside one other variation
            _check_covariate(model, name, variation.covariate)
            continue
        for target in targets:
            if target in variation_of:
                raise InputError(f"variation.{variation_of[target]} already varies {target}", (*key, "of"))
            variation_of[target] = name


def _check_multipliers(effect: Effect, key: Key) -> None:
    first, last = effect.years
    for year in effect.sigma_multiplier:
        if not first <= year <= last:
            raise InputError(f"{year} is not among years, {first} to {last}", (*key, "sigma_multiplier"))


def _check_years_and_ages(model: Description, variation: Variation, key: Key) -> None:
    if variation.blocks:
        shared.within_years(model, variation.blocks.first_years, (*key, "blocks", "first_years"))
    if variation.effect:
        shared.within_years(model, variation.effect.years, (*key, variation.kind, "years"))
    shared.within_ages(model, variation.ages, (*key, variation.kind, "ages"))


def _check_targets(model: Description, variation: Variation, key: Key) -> list[str]:
    """Check what a variation acts on, and return the names of those numbers."""
    table = model.parameters
    curves = model.variable_curves
    of_key = (*key, "of")
    if variation.is_of_survival:
        return _check_survival(model, variation, key)
    if variation.is_of_recruitment:
        return _check_recruitment(model, variation, key)
    if variation.of == RECRUITMENT:
        cause = (
            "recruitment takes only a covariate here; for random year classes, use recruitment.random_effect"
        )
        raise InputError(cause, of_key)
    if not variation.ages and variation.of in curves and variation.of not in table:
        raise InputError(
            "names a whole curve; vary one of its numbers, or give the ages that deviate", of_key
        )
    # Advice on how to vary a thing leads nowhere if it cannot vary at all, so that is said first.
    if variation.of not in curves and (variation.of in table or variation.of in table.series):
        _check_users_can_vary(model, table.resolve(variation.of)[0], of_key)
    names = table.varied(variation, of_key)
    if len(names) > 1 and not variation.ages:
        _check_users_can_vary(model, names[0], of_key)
        cause = f"names a series; vary one number of it, such as '{names[0]}', or give the ages that deviate"
        raise InputError(cause, of_key)
    for name in names:
        _check_parameter(model, name, of_key)
    return names or _check_whole_curve(model, variation, key)


def _check_survival(model: Description, variation: Variation, key: Key) -> list[str]:
    _check_stock(model, variation.of, SURVIVAL, key)
    if not (variation.deviations or variation.covariate):
        raise InputError("survival takes deviations or a covariate", (*key, variation.kind))
    youngest, oldest = model.partition.ages
    if not variation.ages or variation.ages[0] == youngest:
        cause = f"survival needs the ages that fish survive to, within [{youngest + 1}, {oldest}]"
        raise InputError(
            f"{cause}; numbers at age {youngest} are recruitment", (*key, variation.kind, "ages")
        )
    return _check_whole_curve(model, variation, key)


def _check_recruitment(model: Description, variation: Variation, key: Key) -> list[str]:
    _check_stock(model, variation.of, RECRUITMENT, key)
    if variation.ages:
        raise InputError("recruitment has no ages", (*key, variation.kind, "ages"))
    if variation.scale != "log":
        raise InputError("recruitment varies on the log scale", (*key, variation.kind, "scale"))
    return [variation.of]


def _check_stock(model: Description, of: str, process: str, key: Key) -> None:
    names = [process, *(f"{process}.{stock}" for stock in model.partition.stocks if stock)]
    if of not in names:
        raise InputError(f"should be {' or '.join(map(repr, names))}, not '{of}'", (*key, "of"))


def _check_covariate(model: Description, name: str, covariate: Covariate) -> None:
    key = ("variation", name, "covariate")
    missing = {year - covariate.lag for year in years_affected(model, name)} - set(covariate.values)
    if missing:
        file = f"{covariate.data.origin.file} " if covariate.data.origin.file else ""
        reason = f", which a lag of {covariate.lag} needs" if covariate.lag else ""
        raise InputError(f"{file}has no value for {format_spans(missing)}{reason}", (*key, "data"))
    is_constant = len(set(values_in_use(model, name).values())) == 1
    if is_constant and covariate.baseline is None and covariate.effect.bounds:
        raise InputError("is the same in every year, so its effect cannot be estimated", (*key, "data"))


def _check_whole_curve(model: Description, variation: Variation, key: Key) -> list[str]:
    curves = model.variable_curves
    shared.known(variation.of, curves, "series by age, selectivity or natural mortality", (*key, "of"))
    if variation.scale != "log":
        raise InputError("a whole curve varies on the log scale", (*key, variation.kind, "scale"))
    prefix = curves[variation.of]
    parts = [name for name, curve_key in curves.items() if curve_key[: len(prefix)] == prefix]
    return [f"{name} at age {age}" for name in parts for age in variation.ages]


def _check_parameter(model: Description, name: str, key: Key) -> None:
    row = model.parameters[name]
    _check_users_can_vary(model, name, key)
    if row.same_as:
        raise InputError(f"is tied to {row.same_as}; vary that, and both will change", key)
    if row.nuisance:
        raise InputError("a nuisance q cannot vary; make it an ordinary parameter", key)
    if not _users(model, name):
        raise InputError(f"nothing that can vary uses {name}", key)


def _check_users_can_vary(model: Description, name: str, key: Key) -> None:
    for user in _users(model, name):
        # The odd parts of a key are the user's labels, which could be any word.
        is_ageing_error = "ageing_error" in user[::2]
        if not is_ageing_error and (user[0] not in CAN_VARY or "shift" in user[2:]):
            cause = "only a selectivity's shape or height, a catchability, M and ageing error can vary"
            raise InputError(f"{cause}, not {dotted(user)}", key)


def _users(model: Description, name: str) -> list[Key]:
    """Return the keys of the settings that take a parameter's value: itself, by a tie, or as an argument."""
    table = model.parameters
    sharing = [row for row in table.values() if name in (row.name, row.same_as)]
    users = [row.key for row in sharing if row.key[0] != "parameter"]
    for key, block in walk(model):
        if isinstance(block, Customisable) and key[0] != "penalty":
            arguments = {row for argument in block.arguments for row in table.resolve(argument)}
            if any(row.name in arguments for row in sharing):
                users.append(key)
    return users
