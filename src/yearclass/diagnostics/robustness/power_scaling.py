"""Sensitivity to the priors and the likelihood, by power-scaling (Kallioinen et al. 2024)."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr
from arviz_stats import psense

from yearclass.diagnostics.arguments import check_posterior
from yearclass.diagnostics.multipliers import not_fitted_lines, series_not_fitted
from yearclass.display import Diagnostic
from yearclass.errors import InputError
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.headline import headline
from yearclass.inference.results.importance import break_ties, varies
from yearclass.model.edited import refuse_edited

THRESHOLD = 0.05
CONFLICT = "prior and data may conflict"
PRIOR_LED = "strong prior, weak data"


@dataclass(frozen=True, repr=False)
class Sensitivity(Diagnostic):
    """How far each posterior moves when the priors, or the likelihood, are raised to a power near 1.

    Above 0.05 counts as sensitive. `summary` scales all priors, and then all data, together; `sources` scales
    one prior or series at a time, for B0 and status. Penalties and bounds are not scaled, so a uniform
    prior shows no influence however tight it is.
    """

    title = "Sensitivity to priors and data"

    summary: pd.DataFrame
    sources: pd.DataFrame
    not_fitted: tuple[str, ...] = ()  # the series whose likelihood_multiplier is 0, which are no sources

    @property
    def verdict(self) -> str:
        flagged = self.summary["diagnosis"] != ""
        lines = [f"{flagged.sum()} of {len(flagged)} quantities are sensitive to the priors."]
        for name in ("B0", "status"):
            row = self.summary.loc[name]
            diagnosis = f" ({row['diagnosis']})" if row["diagnosis"] else ""
            lines.append(
                f"{name}: {row['prior']:.3f} to the priors and {row['likelihood']:.3f} to the data"
                f"{diagnosis}; it is moved most by {self.sources[name].idxmax()}."
            )
        return "\n".join(lines + not_fitted_lines(self.not_fitted))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "sources": self.sources}


def sensitivity(posterior: Posterior) -> Sensitivity:
    """Compute the power-scaling sensitivity of B0, status and each parameter. Nothing is refitted."""
    check_posterior(posterior)
    refuse_edited(posterior.model)  # which does not say what its priors are
    if posterior.convergence.pareto_k is not None:
        raise InputError("power-scaling needs draws from the posterior itself; sample with NUTS")
    not_fitted = series_not_fitted(posterior.model)
    log_priors = _total_log_densities(posterior, "log_prior")
    log_likelihoods = _total_log_densities(posterior, "log_likelihood").drop(
        columns=list(not_fitted), errors="ignore"
    )
    leading = headline(posterior.quantities)
    draws = leading.join(posterior.parameters.drop(columns=list(posterior.held)))

    to_priors = _sensitivities(draws, log_priors.sum(axis=1))
    to_data = _sensitivities(draws, log_likelihoods.sum(axis=1))
    summary = pd.DataFrame({"prior": to_priors, "likelihood": to_data, "diagnosis": ""})
    summary.loc[to_priors >= THRESHOLD, "diagnosis"] = PRIOR_LED
    summary.loc[(to_priors >= THRESHOLD) & (to_data >= THRESHOLD), "diagnosis"] = CONFLICT

    informative_priors = log_priors.loc[:, log_priors.nunique() > 1]
    terms = log_likelihoods.join(informative_priors.add_prefix("prior on "))
    sources = pd.DataFrame({name: _sensitivities(leading, term) for name, term in terms.items()}).T
    return Sensitivity(summary.rename_axis("name"), sources.rename_axis("source"), not_fitted)


def _total_log_densities(posterior: Posterior, group: str) -> pd.DataFrame:
    """Sum each variable's log density over its years or elements. There is a row for each draw."""
    if group not in posterior.datatree.children:
        raise InputError("power-scaling needs a model with both priors and observations")
    n_draws = len(posterior.parameters)
    totals = {}
    for name, log_density in posterior.datatree[group].data_vars.items():
        totals[name] = log_density.to_numpy().reshape(n_draws, -1).sum(axis=1)
    return pd.DataFrame(totals)


def _sensitivities(draws: pd.DataFrame, log_density: pd.Series) -> pd.Series:
    """Measure how fast scaling `log_density` moves each column, in cumulative Jensen–Shannon distance."""
    sensitivities = pd.Series(0.0, draws.columns)
    if not varies(log_density.to_numpy()):
        return sensitivities
    varying = draws.loc[:, draws.nunique() > 1]
    groups = {
        "posterior": xr.Dataset({"value": (("chain", "draw", "name"), varying.to_numpy()[None])}),
        "log_prior": xr.Dataset({"term": (("chain", "draw"), break_ties(log_density.to_numpy())[None])}),
    }
    sensitivities[varying.columns] = psense(xr.DataTree.from_dict(groups), group="prior")["value"].to_numpy()
    return sensitivities
