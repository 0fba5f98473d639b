"""Ranks fits by Akaike's information criterion (AIC; Akaike 1974), with any random effects integrated out.

A lower AIC predicts better. A difference of less than about 2 settles nothing, and one above 10 is strong
evidence (Burnham and Anderson 2002). Scores can be compared only between models that have the same data.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from yearclass.diagnostics.comparing.cross_validation import has_estimated_sample_size
from yearclass.diagnostics.comparing.digest import Digest

FLAT_PRIORS = ("uniform", "uniform-log")
NEGLIGIBLE_PENALTY = 0.01


def aic_ranking(fits: Mapping[str, Digest]) -> pd.DataFrame:
    """Rank fits, best first. An Akaike `weight` is a fit's share of the support among those ranked."""
    rows = {name: (fit.marginal_nll, fit.fixed_effects) for name, fit in fits.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["marginal_nll", "fixed_effects"])
    table["aic"] = 2 * (table["marginal_nll"] + table["fixed_effects"])
    table["difference"] = table["aic"] - table["aic"].min()
    support = np.exp(-table["difference"] / 2)
    table["weight"] = support / support.sum()
    return table.sort_values("aic", kind="stable").rename_axis("run")


def why_no_aic(name: str, fit: Digest) -> str | None:
    """Give the reason that a run cannot be ranked by AIC, if there is one."""
    if fit.method != "map":
        return f"'{name}' is a posterior, not a fit"
    if not fit.converged:
        return f"'{name}' did not converge"
    if fit.marginal_nll is None:
        return f"'{name}' has random effects that are not integrated out; fit it with --marginal"
    if has_estimated_sample_size(fit.model):
        return f"'{name}' estimates a sample size, so its data are not fixed"
    return None


def aic_cautions(fits: Mapping[str, Digest]) -> list[str]:
    """Say what makes the AIC of some of these fits only approximate."""
    lines = []
    penalised = [name for name, fit in fits.items() if _is_penalised(fit)]
    if penalised:
        lines.append(
            f"Priors or penalties shape the estimates of: {', '.join(penalised)}. AIC leaves them out and "
            "counts each fixed effect in full, so it is only a rough guide where runs differ in them."
        )
    with_nuisance = [name for name, fit in fits.items() if fit.is_marginal and _has_nuisance_q(fit)]
    if with_nuisance:
        lines.append(
            f"A nuisance q follows the random effects in: {', '.join(with_nuisance)}. That lowers AIC, so "
            "make it an ordinary parameter before you rely on a small difference."
        )
    return lines


def _is_penalised(fit: Digest) -> bool:
    table = fit.model.parameters
    for name, row in table.items():
        is_fixed_effect = (row.estimated or row.nuisance) and name not in table.latents
        if is_fixed_effect and row.prior and row.prior.type not in FLAT_PRIORS:
            return True
    assert fit.components is not None
    return bool((fit.components[list(fit.model.penalty)].abs() > NEGLIGIBLE_PENALTY).any(axis=None))


def _has_nuisance_q(fit: Digest) -> bool:
    return any(row.nuisance for row in fit.model.parameters.values())
