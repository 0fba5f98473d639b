"""Residuals of every observed series, and their tests."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from yearclass.diagnostics.goodness_of_fit.predictive import predictive_checks
from yearclass.diagnostics.statistics import runs_test, sdnr, sdnr_limit
from yearclass.diagnostics.yearly import Yearly, fitted
from yearclass.display import Diagnostic
from yearclass.errors import InputError
from yearclass.execution import spawn_seeds
from yearclass.inference.evaluate import Evaluation, evaluate
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.inference.results.distributions import Distribution
from yearclass.inference.results.history import spaced
from yearclass.program.translate import Report

MOST_DRAWS = 1000
LEVEL = 0.05
LEAST_BIAS = 0.15  # a count's mean is above its median, so one that equals its fit has a residual up to this
FINDINGS = {
    "p_runs": "its residuals run on one side for longer than chance allows",
    "p_cells": "it lies further from the fit than data simulated from the posterior do",
    "p_years": "its years lie further from the fit than data simulated from the posterior do",
    "p_trend": "its residuals are more autocorrelated than simulated ones",
    "p_loo_pit": "its LOO-PIT values are not uniform",
}


@dataclass(frozen=True, repr=False)
class Residuals(Diagnostic):
    """How well each series is fitted, with its weight and process error as they stand.

    `cells` has each observation's Pearson and normalised residual; for compositions the normalised ones
    are one-step-ahead. `years` has each year's index, mean age or length, or total of recaptures.

    In `summary`, `sdnr` is of the cells and `yearly_sdnr` of the years. Each should be near 1, and above its
    limit the series has too much weight. A p-value below 0.05 is a sign of misfit: `p_runs` is the runs
    test of the years; from a posterior, `p_cells`, `p_years` and `p_trend` are the shares of simulated data
    sets that fit worse, and `p_loo_pit` tests whether the years' `loo_pit` are uniform.
    """

    title = "Residuals"

    summary: pd.DataFrame
    years: pd.DataFrame
    cells: pd.DataFrame
    by_length: tuple[str, ...] = ()  # the series whose classes are lengths

    @property
    def verdict(self) -> str:
        lines = [
            f"{name}: {'; '.join(found)}."
            for name, row in self.summary.iterrows()
            if (found := _findings(row))
        ]
        lines = lines or ["No series fails a test of its residuals at the 5% level."]
        if "pareto_k" in self.years and (doubtful := int((self.years["pareto_k"] > MAX_PARETO_K).sum())):
            lines.append(
                f"LOO-PIT is unreliable for {doubtful} of {len(self.years)} years of data, whose Pareto k is "
                f"above {MAX_PARETO_K}: the fit leans heavily on each of them."
            )
            if withheld := list(self.summary.index[self.summary["p_loo_pit"].isna()]):
                lines[-1] += f" So it is not tested for: {', '.join(withheld)}."
        return "\n".join(lines)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "years": self.years, "cells": self.cells}


def residuals(result: Mode | Posterior | Evaluation, *, seed: int | None = 1) -> Residuals:
    """Residuals at a MAP or one evaluated point, or about a posterior's mean fit with its predictive checks.

    `seed` fixes the simulated data, and the jitter that makes the residuals of counts continuous.
    """
    evaluation = _evaluated(result)
    distributions = fitted(evaluation)
    if not distributions:
        raise InputError("the model has no observations, so it has no residuals")
    summary, years, cells = {}, [], []
    for (name, each), stream in zip(
        distributions.items(), spawn_seeds(seed, len(distributions)), strict=True
    ):
        rng = np.random.default_rng(stream)
        cells.append(_cells(each, rng))
        years.append(Yearly(each).table())
        summary[name] = {"likelihood": each.series.likelihood, **_tests(cells[-1], years[-1])}
        if isinstance(result, Posterior):
            p_values, by_year = predictive_checks(evaluation, each.series, rng)
            summary[name] |= p_values
            years[-1] = years[-1].join(by_year)
    return Residuals(
        pd.DataFrame.from_dict(summary, orient="index").rename_axis("series"),
        pd.concat(years, ignore_index=True),
        pd.concat(cells, ignore_index=True),
        tuple(name for name, each in distributions.items() if each.series.is_by_length),
    )


def _evaluated(result: Mode | Posterior | Evaluation) -> Evaluation:
    if isinstance(result, Posterior):
        return evaluate(
            result.sampled_model, spaced(result.parameters, MOST_DRAWS), "embedded", Report(at_age=False)
        )
    evaluation = result.evaluation if isinstance(result, Mode) else result
    if not isinstance(evaluation, Evaluation):
        raise InputError("residuals need a fit, a posterior or an evaluation; try model.fit()")
    if len(evaluation.points) != 1:
        raise InputError(f"residuals need one point, not {len(evaluation.points)}")
    return evaluation


def _cells(distribution: Distribution, rng: np.random.Generator) -> pd.DataFrame:
    series, observed = distribution.series, distribution.series.observed
    labels = [
        (series.name, year, sex, label if observed.ndim == 2 else np.nan)
        for year in series.years
        for sex, label in series.classes
    ]
    columns = {
        "observed": observed,
        "expected": distribution.expected,
        "spread": distribution.spread,
        "pearson": distribution.pearson(observed),
        "normalised": distribution.normalised(observed, rng),
    }
    frame = pd.DataFrame(labels, columns=["series", "year", "sex", "class"])
    return frame.assign(**{name: values.ravel() for name, values in columns.items()})[series.present.ravel()]


def _tests(cells: pd.DataFrame, years: pd.DataFrame) -> dict[str, float]:
    by_cell, by_year = cells["normalised"], years["residual"]
    return {
        "cells": by_cell.count(),
        "mean": by_cell.mean(),
        "sdnr": sdnr(by_cell),
        "sdnr_limit": sdnr_limit(by_cell.count()),
        "years": by_year.count(),
        "yearly_sdnr": sdnr(by_year),
        "yearly_sdnr_limit": sdnr_limit(by_year.count()),
        "p_runs": runs_test(by_year),
    }


def _findings(row: pd.Series) -> list[str]:
    is_index = row["cells"] == row["years"]  # then the tests of cells repeat those of years
    found = [
        f"the SDNR of its {what} is {row[column]:.2f}, above the limit of {row[f'{column}_limit']:.2f}"
        for column, what in (("sdnr", "cells"), ("yearly_sdnr", "years"))[is_index:]
        if row[column] > row[f"{column}_limit"]
    ]
    if abs(row["mean"]) > max(1.96 * np.fmax(row["sdnr"], 1) / np.sqrt(max(row["cells"], 1)), LEAST_BIAS):
        found.append(f"its normalised residuals average {row['mean']:.2f}, not 0")
    tests = [name for name in FINDINGS if name in row and not (is_index and name == "p_cells")]
    return found + [f"{FINDINGS[name]} (p = {row[name]:.2g})" for name in tests if row[name] < LEVEL]
