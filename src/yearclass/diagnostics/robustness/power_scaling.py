"""Sensitivity to the priors and the likelihood, by power-scaling (Kallioinen et al. 2024)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats import psense

from yearclass.display import Diagnostic
from yearclass.errors import InputError
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.headline import headline
from yearclass.inference.results.importance import break_ties, varies

THRESHOLD = 0.05
CONFLICT, PRIOR_LED = "prior and data may conflict", "strong prior, weak data"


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

    @property
    def verdict(self) -> str:
        flagged = self.summary["diagnosis"] != ""
        lines = [f"{flagged.sum()} of {len(flagged)} quantities are sensitive to the priors."]
        for name in ("B0", "status"):
            row, source = self.summary.loc[name], self.sources[name].idxmax()
            lines.append(
                f"{name}: {row['prior']:.3f} to the priors and {row['likelihood']:.3f} to the data"
                f"{row['diagnosis'] and ' (' + row['diagnosis'] + ')'}; it is moved most by {source}."
            )
        return "\n".join(lines)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "sources": self.sources}


def sensitivity(posterior: Posterior) -> Sensitivity:
    """ArviZ's power-scaling sensitivity of B0, status and each parameter. Nothing is refitted."""
    if posterior.convergence.pareto_k is not None:
        raise InputError("power-scaling needs draws from the posterior itself; sample with NUTS")
    priors, series = _totals(posterior, "log_prior"), _totals(posterior, "log_likelihood")
    leading = headline(posterior.quantities)
    draws = leading.join(posterior.parameters.drop(columns=list(posterior.held)))
    summary = pd.DataFrame(
        {"prior": _distances(draws, priors.sum(axis=1)), "likelihood": _distances(draws, series.sum(axis=1))}
    )
    sensitive = summary >= THRESHOLD
    summary["diagnosis"] = np.where(
        sensitive["prior"], np.where(sensitive["likelihood"], CONFLICT, PRIOR_LED), ""
    )
    terms = series.join(priors.loc[:, priors.nunique() > 1].add_prefix("prior on "))
    sources = pd.DataFrame({name: _distances(leading, term) for name, term in terms.items()}).T
    return Sensitivity(summary.rename_axis("name"), sources.rename_axis("source"))


def _totals(posterior: Posterior, group: str) -> pd.DataFrame:
    """Each variable's log density, summed over its years or elements, with a row for each draw."""
    if group not in posterior.datatree.children:
        raise InputError("power-scaling needs a model with both priors and observations")
    count = len(posterior.parameters)
    variables = posterior.datatree[group].data_vars
    return pd.DataFrame({name: each.to_numpy().reshape(count, -1).sum(1) for name, each in variables.items()})


def _distances(draws: pd.DataFrame, log_density: pd.Series) -> pd.Series:
    distances, varying = pd.Series(0.0, draws.columns), draws.loc[:, draws.nunique() > 1]
    if varies(log_density.to_numpy()):
        groups = {
            "posterior": xr.Dataset({"value": (("chain", "draw", "name"), varying.to_numpy()[None])}),
            "log_prior": xr.Dataset({"term": (("chain", "draw"), break_ties(log_density.to_numpy())[None])}),
        }
        distances[varying.columns] = psense(xr.DataTree.from_dict(groups), group="prior")["value"].to_numpy()
    return distances
