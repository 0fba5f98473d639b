"""Residuals of every observed series, and their tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from yearclass.diagnostics.goodness_of_fit.predictive import predictive_checks
from yearclass.diagnostics.multipliers import fitted_distributions, not_fitted_lines
from yearclass.diagnostics.statistics import runs_test, sdnr, sdnr_limit
from yearclass.diagnostics.yearly import YearlyStatistic
from yearclass.display import Diagnostic
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.execution import spawn_seeds
from yearclass.inference.evaluate import Evaluation, evaluate
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.inference.results.distributions import Distribution
from yearclass.inference.results.history import thin
from yearclass.program.translate import Report

MAX_DRAWS = 1000
SIGNIFICANCE_LEVEL = 0.05
# A count's mean is above its median, so one that equals its fit has a quantile residual of up to this.
MIN_BIAS = 0.15
NOT_FITTED = "not fitted"
OBSERVED_CATCH = "a catch, so its runs and LOO-PIT are not tested"
FINDINGS = {
    "p_runs": "its residuals run on one side for longer than chance allows",
    "p_cells": "it lies further from the fit than data simulated from the posterior do",
    "p_years": "its years lie further from the fit than data simulated from the posterior do",
    "p_trend": "its residuals are more autocorrelated than simulated ones",
    "p_loo_pit": "its LOO-PIT values are not uniform",
}


@dataclass(frozen=True, repr=False)
class Residuals(Diagnostic):
    """How well each series is fitted, with its weight, process error and multiplier as they stand.

    `cells` has each observation's Pearson and normalised residual; for compositions the normalised ones
    are one-step-ahead (Trijoulet et al. 2023).
    `years` has each year's index, mean age or length, or total of recaptures.

    In `summary`, `sdnr` is of the cells and `yearly_sdnr` of the years. Each should be near 1, and above its
    limit the series has too much weight. A p-value below 0.05 is a sign of misfit: `p_runs` is the runs
    test of the years; from a posterior, `p_cells`, `p_years` and `p_trend` are the shares of simulated data
    sets that fit worse, and `p_loo_pit` tests whether the years' `loo_pit` are uniform. `note` says why a
    series lacks any of the tests.
    """

    title = "Residuals"

    summary: pd.DataFrame
    years: pd.DataFrame
    cells: pd.DataFrame
    by_length: tuple[str, ...] = ()  # the series whose classes are lengths
    not_fitted: tuple[str, ...] = ()  # the series whose likelihood_multiplier is 0, which are not tested

    @property
    def verdict(self) -> str:
        lines = []
        for name, tests in self.summary.iterrows():
            findings = _findings(tests)
            if findings:
                lines.append(f"{name}: {'; '.join(findings)}.")
        if not lines:
            lines.append("No series fails a test of its residuals at the 5% level.")
        return "\n".join(lines + self._loo_pit_lines() + not_fitted_lines(self.not_fitted))

    def _loo_pit_lines(self) -> list[str]:
        if "pareto_k" not in self.years:
            return []
        tested = self.summary[self.summary["note"] == ""]
        pareto_k = self.years.loc[self.years["series"].isin(tested.index), "pareto_k"]
        unreliable = int((pareto_k > MAX_PARETO_K).sum())
        if not unreliable:
            return []
        line = (
            f"LOO-PIT is unreliable for {unreliable} of {len(pareto_k)} years of data, whose Pareto k is "
            f"above {MAX_PARETO_K}: the fit leans heavily on each of them."
        )
        withheld = list(tested.index[tested["p_loo_pit"].isna()])
        if withheld:
            line += f" So it is not tested for: {', '.join(withheld)}."
        return [line]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "years": self.years, "cells": self.cells}


def residuals(result: Mode | Posterior | Evaluation, *, seed: int | None = 1) -> Residuals:
    """Compute residuals at a MAP or one evaluated point, or about a posterior's mean fit.

    A posterior also gets predictive checks. `seed` fixes their simulated data, and the jitter that makes the
    residuals of counts continuous.
    """
    evaluation = _evaluate(result)
    distributions = fitted_distributions(evaluation)
    if not distributions:
        raise InputError("the model has no observations, so it has no residuals")

    summary: dict[str, dict[str, Any]] = {}
    year_tables = []
    cell_tables = []
    seeds = spawn_seeds(seed, len(distributions))
    for (name, distribution), own_seed in zip(distributions.items(), seeds, strict=True):
        series = distribution.series
        rng = np.random.default_rng(own_seed)
        # A multiplier moves the mean of a lognormal, but the tables show the model's own fit.
        expected = evaluation.expected[name].data.mean(axis=0)
        cells = _cell_table(distribution, expected, rng)
        years = YearlyStatistic(distribution).table()
        if expected.ndim == 1:
            years["expected"] = expected
        tests = _tests(cells, years)
        if isinstance(result, Posterior):
            p_values, loo_pit = predictive_checks(evaluation, series, rng)
            tests |= p_values
            years = years.join(loo_pit)

        note = ""
        if not series.is_fitted:
            note = NOT_FITTED
            tests |= {test: np.nan for test in tests if test not in ("cells", "years")}
        elif name in evaluation.model.observed_catches:
            # Each catch has its own F, so its residual is only the smooth pull of the other data.
            note = OBSERVED_CATCH
            tests |= {test: np.nan for test in tests if test in ("p_runs", "p_loo_pit")}
        summary[name] = {"likelihood": series.likelihood, **tests, "note": note}
        year_tables.append(years)
        cell_tables.append(cells)

    every_series = evaluation.program.series
    return Residuals(
        summary=pd.DataFrame.from_dict(summary, orient="index").rename_axis("series"),
        years=pd.concat(year_tables, ignore_index=True),
        cells=pd.concat(cell_tables, ignore_index=True),
        by_length=tuple(series.name for series in every_series if series.is_by_length),
        not_fitted=tuple(series.name for series in every_series if not series.is_fitted),
    )


def _evaluate(result: Mode | Posterior | Evaluation) -> Evaluation:
    if isinstance(result, Posterior):
        draws = thin(result.parameters, MAX_DRAWS)
        return evaluate(result.sampled_model, draws, "embedded", Report(at_age=False))
    evaluation = result.evaluation if isinstance(result, Mode) else result
    if not isinstance(evaluation, Evaluation):
        raise InputError("residuals need a fit, a posterior or an evaluation; try model.fit()")
    if len(evaluation.points) != 1:
        raise InputError(f"residuals need one point, not {len(evaluation.points)}")
    return evaluation


def _cell_table(distribution: Distribution, expected: Array, rng: np.random.Generator) -> pd.DataFrame:
    series = distribution.series
    observed = series.observed
    has_classes = observed.ndim == 2
    labels = []
    for year in series.years:
        for sex, age_or_length in series.classes:
            labels.append((series.name, year, sex, age_or_length if has_classes else np.nan))
    table = pd.DataFrame(labels, columns=["series", "year", "sex", "class"])
    table["observed"] = observed.ravel()
    table["expected"] = expected.ravel()
    table["spread"] = distribution.spread.ravel()
    table["pearson"] = distribution.pearson(observed).ravel()
    table["normalised"] = distribution.normalised(observed, rng).ravel()
    return table[series.present.ravel()]


def _tests(cells: pd.DataFrame, years: pd.DataFrame) -> dict[str, float]:
    by_cell = cells["normalised"]
    by_year = years["residual"]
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


def _findings(tests: pd.Series) -> list[str]:
    """Describe each test that a series fails. For an index, the tests of cells only repeat those of years."""
    has_classes = tests["cells"] != tests["years"]
    findings = []
    sdnr_columns = {"cells": "sdnr", "years": "yearly_sdnr"} if has_classes else {"years": "yearly_sdnr"}
    for noun, column in sdnr_columns.items():
        limit = tests[f"{column}_limit"]
        if tests[column] > limit:
            findings.append(f"the SDNR of its {noun} is {tests[column]:.2f}, above the limit of {limit:.2f}")

    standard_error = np.fmax(tests["sdnr"], 1) / np.sqrt(max(tests["cells"], 1))
    if abs(tests["mean"]) > max(1.96 * standard_error, MIN_BIAS):
        findings.append(f"its normalised residuals average {tests['mean']:.2f}, not 0")

    for column, finding in FINDINGS.items():
        applies = column in tests and (has_classes or column != "p_cells")
        if applies and tests[column] < SIGNIFICANCE_LEVEL:
            findings.append(f"{finding} (p = {tests[column]:.2g})")
    return findings
