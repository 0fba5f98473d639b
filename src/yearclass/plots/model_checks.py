"""Plots of simulated data, self-tests, prior checks, sensitivity and the agreement between chains."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.stats import binom

from yearclass.diagnostics import ChainTests, PriorPredictive, SelfTest, Sensitivity, Simulation
from yearclass.diagnostics.chains import LEAST_RATIO
from yearclass.diagnostics.robustness.power_scaling import THRESHOLD
from yearclass.inference.results.convergence import MAX_RHAT
from yearclass.plots import style
from yearclass.plots.draws import Names, choose
from yearclass.plots.residual_checks import series_panels
from yearclass.plots.stock import plot_by_year
from yearclass.plots.style import (
    COLOURS,
    GUIDE,
    INK,
    QUANTILES,
    Panels,
    figure_of,
    panels,
    single_panel,
    styled,
)

MOST_ROWS = 30
LOG_SCALE_RATIO = 30  # simulated values that span this ratio go on a log scale


@styled
def simulated_data(result: Simulation, names: Names = None, ax: Panels = None) -> Figure:
    """Plot each year's real index, mean age or length, or recaptures, over 95% of the simulated ones."""
    for panel, years in series_panels(result.years, names, ax):
        panel.vlines(years["year"], years["q2.5"], years["q97.5"], color=COLOURS[0], alpha=0.35, linewidth=4)
        panel.plot(years["year"], years["q50"], "_", color=COLOURS[0], markersize=7)
        panel.plot(years["year"], years["observed"], "o", color=INK, markersize=3.5)
        panel.set(xlabel="Year", ylabel=years["statistic"].iloc[0].capitalize())
        if 0 < LOG_SCALE_RATIO * years["q2.5"].min() < years["q97.5"].max():
            panel.set_yscale("log")
        style.whole_numbers(panel.xaxis, 7)
        style.thousands(panel.yaxis)
    return figure_of(panel)


@styled
def prior_status(result: PriorPredictive, ax: Axes | None = None) -> Figure:
    """Plot SSB as a share of B0, as the priors and the catches alone would have it."""
    ax = single_panel(ax)
    quantities = result.simulation.evaluation.quantities
    figure = plot_by_year(ax, quantities["SSB"] / quantities["B0"], "stock", "SSB (% of B0)")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


@styled
def self_test(result: SelfTest, names: Names = None, ax: Panels = None) -> Figure:
    """Plot relative errors (median, 50% and 95%), and coverage against what 95% intervals would give.

    By default the elements of series, such as year class strengths, are left out.
    """
    summary = result.summary
    scalars = [name for name in summary.index if not name.endswith("]") or "." not in name]
    chosen = choose(scalars[:MOST_ROWS] if names is None else names, summary.index, "estimate")
    errors, coverage = panels(2, ax, height=_height(chosen))
    quantiles = result.relative_errors.groupby("name").quantile(list(QUANTILES)).unstack().loc[chosen]
    lowest, low, median, high, highest = quantiles.to_numpy().T
    rows = np.arange(len(chosen))
    errors.hlines(rows, lowest, highest, linewidth=1)
    errors.hlines(rows, low, high, linewidth=3.5)
    errors.plot(median, rows, "o", color=INK)
    errors.axvline(0, **style.SOLID)
    counts = summary.loc[chosen, "intervals"].clip(lower=1).to_numpy()
    fewest, most = binom.interval(0.95, counts, 0.95)
    coverage.hlines(rows, fewest / counts, most / counts, color=GUIDE, alpha=0.25, linewidth=7)
    coverage.axvline(0.95, **style.SOLID)
    coverage.plot(summary.loc[chosen, "coverage"], rows, "o", color=INK)
    _name_rows(errors, chosen)
    _name_rows(coverage, [""] * len(rows))
    errors.set_xlabel("Relative error")
    coverage.set_xlabel("Coverage")
    for panel in (errors, coverage):
        panel.locator_params("x", nbins=6, steps=[1, 2, 5, 10])
        panel.xaxis.set_major_formatter(PercentFormatter(1))
    return figure_of(errors)


@styled
def sensitivity(result: Sensitivity, ax: Axes | None = None) -> Figure:
    """Plot how far each prior and each series moves B0 and status when it is power-scaled."""
    sources = result.sources[["B0", "status"]].sort_values("status", ascending=False).head(MOST_ROWS)
    ax = single_panel(ax, height=_height(list(sources.index)) + 0.5)
    rows = np.arange(len(sources))
    for (name, values), offset in zip(sources.items(), (-0.18, 0.18), strict=True):
        ax.barh(rows + offset, values, 0.36, label=name)
    ax.axvline(THRESHOLD, **style.DASHED)
    _name_rows(ax, list(sources.index))
    ax.set_xlabel("Power-scaling sensitivity")
    style.legend(ax)
    return figure_of(ax)


@styled
def interval_ratios(result: ChainTests, ax: Axes | None = None) -> Figure:
    """Plot each parameter's interval ratio against its R-hat. All should be above and left of the dashes."""
    ax = single_panel(ax, height=2.8)
    ax.plot(result.intervals["r_hat"], result.intervals["interval_ratio"], "o", alpha=0.7)
    ax.axhline(LEAST_RATIO, **style.DASHED)
    ax.axvline(MAX_RHAT, **style.DASHED)
    ax.set(xlabel="R-hat", ylabel="Interval ratio")
    return figure_of(ax)


def _height(rows: Sequence[str]) -> float:
    return 1 + 0.26 * len(rows)


def _name_rows(ax: Axes, labels: Sequence[str]) -> None:
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.6)
