"""What a reader should know before trusting a result, even one that has converged."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.errors import dotted
from yearclass.inference.optimisation.start import size_parameters
from yearclass.inference.results.headline import headline, shortfalls
from yearclass.inference.results.nuisance import nuisance_catchabilities
from yearclass.model import Assessment
from yearclass.model.effects import RandomEffect
from yearclass.model.references import walk

# A flat posterior has 7% of its draws within a quarter of an sd of a bound, and a normal one has 1% when the
# bound is 2.3 sd from its mean.
NEAR, CROWDED = 0.25, 0.01
RELATED = 0.5  # the correlation with log B0 from which any parameter counts as setting the size
MOST = 0.5  # of the precision of log B0


def posterior_cautions(model: Assessment, parameters: pd.DataFrame, datatree: xr.DataTree) -> list[str]:
    """`parameters` has a row for each draw."""
    quantities = datatree["posterior"].to_dataset()
    found = [*shortfalls(model, quantities), *_of_method(model, datatree.attrs)]
    unfished = headline(quantities)["B0"]
    if not (unfished > 0).all() or unfished.nunique() == 1:
        return found
    size, varying = np.log(unfished), parameters.loc[:, parameters.nunique() > 1]
    return [*_of_bounds(model, varying, size), *_of_priors(model, varying, size, datatree), *found]


def mode_cautions(model: Assessment, estimates: pd.Series, errors: pd.Series) -> list[str]:
    """Of each size whose 95% interval reaches its upper bound. `errors` are standard errors.

    The data see catch over biomass, so the likelihood is nearer to normal in 1/B0 than in B0.
    """
    found, sizes = [], _sizes(model)
    for name, error in errors.items():
        row, value = model.parameters[str(name)], estimates[name]
        if name in sizes and row.key[-1] != "inverse":
            logged = row.is_logarithm
            cv, share = (error, np.exp(value - row.upper)) if logged else (error / value, value / row.upper)
            if 1 - 1.96 * cv < share:
                found.append(
                    f"The data do not rule out the upper bound of {name}, {row.upper:g}, so its standard "
                    "error understates how large the stock may be. Profile it."
                )
    return found


def _of_bounds(model: Assessment, draws: pd.DataFrame, size: pd.Series) -> list[str]:
    found, scales = [], _sizes(model) + _catchabilities(model)
    for name, values in draws.items():
        row = model.parameters[str(name)]
        scale: Any = np.log if row.lower > 0 else np.asarray
        if name not in scales and abs(size.corr(values.rank())) < RELATED:
            continue
        for side, bound in {"lower": row.lower, "upper": row.upper}.items():
            near = np.abs(scale(values) - scale(bound)) < NEAR * np.std(scale(values))
            if bound != 0 and near.mean() > CROWDED:
                found.append(
                    f"The stock's size depends on the {side} bound of {name}, {bound:g}: {near.mean():.0%} "
                    "of the draws lie against it. Move the bound and compare, or give a prior you can defend."
                )
    return found


def _of_priors(model: Assessment, draws: pd.DataFrame, size: pd.Series, datatree: xr.DataTree) -> list[str]:
    """Raising a prior p to the power a changes the variance of x by d log Var(x) / da = Cov(z², log p).

    z is x in standard units. For normal densities that is minus the prior's share of x's precision.
    """
    stored = datatree["log_prior"].data_vars if "log_prior" in datatree.children else {}
    priors = {name: model.parameters[name].prior for name in draws if name in stored}
    informative = [name for name, prior in priors.items() if prior and "uniform" not in prior.type]
    squares, found = ((size - size.mean()) / size.std()) ** 2, []
    for group in (_sizes(model), _catchabilities(model)):
        names = [name for name in group if name in informative]
        # Each as a density of the logarithm, which is what the data measure.
        slopes = {x: 0 * draws[x] if model.parameters[x].is_logarithm else np.log(draws[x]) for x in names}
        terms = [stored[name].data.ravel() + slope for name, slope in slopes.items()]
        if terms and -squares.cov(sum(terms)) > MOST:
            found.append(
                f"The prior on {' and '.join(names)} says more about the stock's size than the data do. "
                "Try a wider one and compare."
            )
    return found


def _of_method(model: Assessment, attrs: dict[Any, Any]) -> list[str]:
    found = []
    if (names := nuisance_catchabilities(model)) and not attrs.get("nuisance_integrated"):
        remedy = 'Set numerics = "exact"' if model.numerics != "exact" else "Sample again"
        found.append(
            f"Each nuisance q ({', '.join(names)}) was maximised at each draw, as in CASAL, which favours "
            f"large stocks. {remedy} to integrate over it."
        )
    for key, block in walk(model):
        if isinstance(block, RandomEffect) and any(share < 1 for share in block.bias_ramp.values()):
            found.append(
                f"{dotted(key)} has a bias_ramp, which suits a MAP. In a posterior it raises the year "
                "classes that the data say least about, so remove it to sample."
            )
    from yearclass.inference.results.convergence import MAX_PARETO_K  # a fit must not wait for ArviZ to load

    if attrs.get("pareto_k", np.inf) <= MAX_PARETO_K and not attrs.get("resampled"):
        found.append(
            "These normal draws were not resampled, so Pareto k does not vouch for them. Sample again."
        )
    return found


def _sizes(model: Assessment) -> list[str]:
    return [row.name for row in size_parameters(model)]


def _catchabilities(model: Assessment) -> list[str]:
    return [name for name, row in model.parameters.items() if row.key[0] == "catchability"]
