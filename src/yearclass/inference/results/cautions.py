"""What a reader should know before trusting a result, even one that has converged."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.errors import dotted
from yearclass.inference.optimisation.start import size_parameters
from yearclass.inference.results.headline import headline, shortfalls
from yearclass.inference.results.importance import MAX_PARETO_K
from yearclass.inference.results.nuisance import nuisance_catchabilities
from yearclass.model import Assessment
from yearclass.model.effects import RandomEffect
from yearclass.model.references import walk

# A flat posterior has 7% of its draws within a quarter of an sd of a bound, and a normal one has 1% when the
# bound is 2.3 sd from its mean.
NEAR_BOUND_SDS = 0.25
MAX_SHARE_NEAR_BOUND = 0.01
MIN_CORRELATION = 0.5  # with log B0, from which any parameter counts as setting the stock's size
MAX_PRIOR_SHARE = 0.5  # of the precision of log B0


def posterior_cautions(model: Assessment, parameters: pd.DataFrame, datatree: xr.DataTree) -> list[str]:
    """Say where a posterior owes more to a setting than to the data. `parameters` has a row for each draw."""
    quantities = datatree["posterior"].to_dataset()
    general = [*shortfalls(model, quantities), *_method_cautions(model, datatree.attrs)]
    B0 = headline(quantities)["B0"]
    if not (B0 > 0).all() or B0.nunique() == 1:
        return general
    log_B0 = np.log(B0)
    varying = parameters.loc[:, parameters.nunique() > 1]
    of_bounds = _bound_cautions(model, varying, log_B0)
    of_priors = _prior_cautions(model, varying, log_B0, datatree)
    return [*of_bounds, *of_priors, *general]


def mode_cautions(model: Assessment, estimates: pd.Series, errors: pd.Series) -> list[str]:
    """Name each measure of the stock's size whose 95% interval reaches its upper bound.

    `errors` are standard errors. The data see catch over biomass, so the likelihood is nearer to normal in
    1/B0 than in B0, and the interval is taken on that scale.
    """
    sizes = _size_names(model)
    found = []
    for name, error in errors.items():
        row = model.parameters[str(name)]
        if name not in sizes or row.key[-1] == "inverse":
            continue
        if row.is_logarithm:
            cv = error
            share_of_bound = np.exp(estimates[name] - row.upper)
        else:
            cv = error / estimates[name]
            share_of_bound = estimates[name] / row.upper
        if 1 - 1.96 * cv < share_of_bound:
            found.append(
                f"The data do not rule out the upper bound of {name}, {row.upper:g}, so its standard "
                "error understates how large the stock may be. Profile it."
            )
    return found


def _bound_cautions(model: Assessment, draws: pd.DataFrame, log_B0: pd.Series) -> list[str]:
    """Name each bound that the draws crowd against, if its parameter bears on the stock's size."""
    sizes_and_catchabilities = _size_names(model) + _catchability_names(model)
    found = []
    for name, values in draws.items():
        if name not in sizes_and_catchabilities and abs(log_B0.corr(values.rank())) < MIN_CORRELATION:
            continue
        row = model.parameters[str(name)]
        transform: Any = np.log if row.lower > 0 else np.asarray
        for side, bound in {"lower": row.lower, "upper": row.upper}.items():
            distances = np.abs(transform(values) - transform(bound))
            share = (distances < NEAR_BOUND_SDS * np.std(transform(values))).mean()
            if bound != 0 and share > MAX_SHARE_NEAR_BOUND:
                found.append(
                    f"The stock's size depends on the {side} bound of {name}, {bound:g}: {share:.0%} "
                    "of the draws lie against it. Move the bound and compare, or give a prior you can defend."
                )
    return found


def _prior_cautions(
    model: Assessment, draws: pd.DataFrame, log_B0: pd.Series, datatree: xr.DataTree
) -> list[str]:
    """Say if the priors on the size, or on the catchabilities, give most of the precision of log B0.

    This is the derivative of power-scaling (Kallioinen et al. 2024). Raising a prior p to the power a changes
    the variance of x by d log Var(x) / da = Cov(z², log p), where z is x in standard units. For normal
    densities that is minus the prior's share of the precision of x.
    """
    if "log_prior" not in datatree.children:
        return []
    log_priors = datatree["log_prior"].data_vars
    z_squared = ((log_B0 - log_B0.mean()) / log_B0.std()) ** 2
    found = []
    for group in (_size_names(model), _catchability_names(model)):
        names = [name for name in group if name in draws and name in log_priors]
        names = [name for name in names if _has_informative_prior(model, name)]
        if not names:
            continue
        log_prior = pd.Series(0.0, draws.index)
        for name in names:
            log_prior += log_priors[name].data.ravel()
            if not model.parameters[name].is_logarithm:
                # The Jacobian makes it a density of the logarithm, which is what the data measure.
                log_prior += np.log(draws[name])
        if -z_squared.cov(log_prior) > MAX_PRIOR_SHARE:
            found.append(
                f"The prior on {' and '.join(names)} says more about the stock's size than the data do. "
                "Try a wider one and compare."
            )
    return found


def _method_cautions(model: Assessment, attrs: dict[Any, Any]) -> list[str]:
    """Name the settings and methods that are known to bias a posterior."""
    found = []
    nuisance = nuisance_catchabilities(model)
    if nuisance and not attrs.get("nuisance_integrated"):
        remedy = 'Set numerics = "exact"' if model.numerics != "exact" else "Sample again"
        found.append(
            f"Each nuisance q ({', '.join(nuisance)}) was maximised at each draw, as in CASAL, which favours "
            f"large stocks. {remedy} to integrate over it."
        )
    for key, block in walk(model):
        if isinstance(block, RandomEffect) and any(share < 1 for share in block.bias_ramp.values()):
            found.append(
                f"{dotted(key)} has a bias_ramp, which suits a MAP. In a posterior it raises the year "
                "classes that the data say least about, so remove it to sample."
            )
    if attrs.get("pareto_k", np.inf) <= MAX_PARETO_K and not attrs.get("resampled"):
        found.append(
            "These normal draws were not resampled, so Pareto k does not vouch for them. Sample again."
        )
    return found


def _has_informative_prior(model: Assessment, name: str) -> bool:
    prior = model.parameters[name].prior
    return prior is not None and "uniform" not in prior.type


def _size_names(model: Assessment) -> list[str]:
    return [row.name for row in size_parameters(model)]


def _catchability_names(model: Assessment) -> list[str]:
    return [name for name, row in model.parameters.items() if row.key[0] == "catchability"]
