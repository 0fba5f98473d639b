"""In a model that has been updated, a row that is missing is not taken to mean that nothing happened."""

from collections.abc import Collection

from yearclass.errors import InputError
from yearclass.model.description import Description
from yearclass.model.ogive import Shift
from yearclass.model.references import walk


def check_updated_years(model: Description) -> None:
    """Refuse catches and covariates that ran to the end before an update, and now stop short of it."""
    if model.updated_from is None:
        return
    if model.updated_from not in model.year_range:
        cause = f"must be one of the model's years, {model.years[0]} to {model.years[1]}"
        raise InputError(cause, ("updated_from",))
    years = range(model.updated_from, model.years[1] + 1)
    for name, fishery in model.fishery.items():
        year = _first_gap({*fishery.catches, *fishery.rates}, years)
        if year is not None and not fishery.status_quo:
            file = f"{fishery.catch.origin.file} " if fishery.catch.origin.file else ""
            advice = "give its catch, 0 if there was none, or set status_quo = true if it is not yet known"
            raise InputError(f"{file}has no row for {year}; {advice}", ("fishery", name, "catch"))
    for key, block in walk(model):
        year = _first_gap(block.covariate, years) if isinstance(block, Shift) else None
        if year is not None:
            raise InputError(f"has no value for {year}, but had one for {year - 1}", (*key, "covariate"))


def _first_gap(given: Collection[int], years: range) -> int | None:
    """Return the first of `years` that is not given, although the one before it is."""
    return next((year for year in years[1:] if year - 1 in given and year not in given), None)
