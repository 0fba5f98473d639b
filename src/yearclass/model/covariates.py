"""These functions say which years of a covariate a model uses, and where its effect is measured from."""

from statistics import fmean

from yearclass.model.description import Description
from yearclass.model.effects import Covariate


def covariates(model: Description) -> dict[str, Covariate]:
    """Return each covariate, by the name of its variation."""
    return {name: variation.covariate for name, variation in model.variation.items() if variation.covariate}


def acts_on_catchability(model: Description, name: str) -> bool:
    """Return whether a variation acts on nothing but catchabilities, and so not on the stock."""
    return bool(_catchabilities(model, name))


def years_affected(model: Description, name: str) -> list[int]:
    """Return the years in which a covariate acts. For a catchability, those are the years of its series."""
    catchabilities = _catchabilities(model, name)
    years: set[int] = set()
    for series in model.observations.values():
        if getattr(series, "catchability", None) in catchabilities:
            years.update(series.data.years)
    return sorted(years.intersection(model.year_range) or model.year_range)


def values_in_use(model: Description, name: str) -> dict[int, float]:
    """Return the values of a covariate by the year in which they act, which is `lag` after their own."""
    covariate = covariates(model)[name]
    measured = covariate.values
    return {year: measured[year - covariate.lag] for year in years_affected(model, name)}


def baseline(model: Description, name: str) -> float:
    """Return the value at which a covariate changes nothing. B0 and reference points are at that value."""
    given = covariates(model)[name].baseline
    return fmean(values_in_use(model, name).values()) if given is None else given


def _catchabilities(model: Description, name: str) -> set[str]:
    """Return the catchabilities that a variation acts on, or none if it also acts on anything else."""
    table = model.parameters
    varied = table.varied(model.variation[name])
    keys = [row.key for row in table.values() if row.name in varied or row.same_as in varied]
    keys = [key for key in keys if key[0] != "parameter"]
    if any(key[0] != "catchability" for key in keys):
        return set()
    return {str(key[1]) for key in keys}
