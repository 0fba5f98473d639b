"""How the diagnostics honour a series' `likelihood_multiplier`.

To multiply a log-likelihood by m is to multiply a sample size by m, or to divide a variance by m. So each
series is judged, and simulated, with the errors that its fit implies. With m = 0 it is not fitted at all.
"""

from collections.abc import Sequence

import numpy as np

from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation
from yearclass.inference.results.distributions import (
    Binomial,
    DirichletMultinomial,
    Distribution,
    Lognormal,
    distribution_of,
    distribution_type,
)
from yearclass.model import Assessment
from yearclass.program.series import Series


def effective_fit(evaluation: Evaluation, series: Series) -> tuple[Array, Array, Array]:
    """Return a series' `expected`, `spread` and `shape` at each point, with its multiplier folded in."""
    expected, spread, shape = evaluation.fit_to(series.name)
    multiplier = series.likelihood_multiplier
    if multiplier in (0, 1):
        return expected, spread, shape

    kind = distribution_type(series)
    if kind is DirichletMultinomial:
        # Solve n_eff = (1 + θn) / (1 + θ) for θ. Only an n_eff between 1 and n has a solution.
        n = series.error
        n_eff = np.clip(multiplier * spread, 1 + 1e-6, np.maximum(n, 1) + 1e-6)
        return expected, n_eff, (n_eff - 1) / np.maximum(n - n_eff, 1e-6)
    if issubclass(kind, Binomial):
        return expected, multiplier * spread, shape
    effective_spread = spread / np.sqrt(multiplier)
    if kind is Lognormal:  # the likelihood keeps its median, so its mean moves with its spread
        expected = expected * np.exp((effective_spread**2 - spread**2) / 2)
    return expected, effective_spread, shape


def fitted_distributions(evaluation: Evaluation) -> dict[str, Distribution]:
    """Give each series' distribution at the evaluation's point, or at the mean fit over its points."""
    distributions = {}
    for series in evaluation.program.series:
        means = [cells.mean(axis=0) for cells in effective_fit(evaluation, series)]
        distributions[series.name] = distribution_of(series, *means)
    return distributions


def series_not_fitted(model: Assessment) -> tuple[str, ...]:
    return tuple(name for name, data in model.observations.items() if not Series(name, data).is_fitted)


def not_fitted_lines(names: Sequence[str]) -> list[str]:
    """Write the line of a verdict that names the series which are not fitted, if there are any."""
    if not names:
        return []
    return [f"Not fitted, as likelihood_multiplier is 0: {', '.join(names)}."]
