"""How the diagnostics honour a series' `likelihood_multiplier`.

Each series is judged with the errors that its multiplier implies. One whose multiplier is 0 is not fitted at
all, and every verdict says so.
"""

from collections.abc import Sequence

from yearclass.inference.evaluate import Evaluation
from yearclass.inference.results.distributions import (
    Distribution,
    distribution_of,
)
from yearclass.inference.results.replicates import effective_fit
from yearclass.model import Assessment
from yearclass.program.series import Series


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
