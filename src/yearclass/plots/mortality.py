"""The diagnostic plots of Candy (2011), figures 3 to 11."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.plots.style import COLOURS, GUIDE, INK, Panels, figure_of, panels, styled, whole_numbers
from yearclass.tagging.dispersion import residual_bins
from yearclass.tagging.fit import MortalityFit
from yearclass.tagging.posterior import MortalityPosterior
from yearclass.tagging.profile import MortalityProfile

M_LABEL = "Natural mortality, M (per year)"


@styled
def mortality_fit(
    fit: MortalityFit, uncertainty: MortalityProfile | MortalityPosterior | None = None, ax: Panels = None
) -> Figure:
    """Plot M's profile or posterior, the fit to recaptures, their dispersion, cohorts and the catch."""
    drawers: list[Any] = [_recaptures, _dispersion, _year_classes, partial(_totals, by="year")]
    drawers.append(_catch if fit.model.settings.method == "bode" else partial(_totals, by="age"))
    n_panels = len(drawers) if uncertainty is None else len(drawers) + 1
    grid = panels(n_panels, ax)
    figure = figure_of(grid[0])
    if ax is None:
        figure.suptitle(f"{fit.model.settings.method.upper()}: maximum likelihood at M = {fit.m:.3f}")
    if isinstance(uncertainty, MortalityProfile):
        _profile(grid[0], uncertainty)
    elif uncertainty is not None:
        _posterior(grid[0], uncertainty)
    for axes, draw in zip(grid[-len(drawers) :], drawers, strict=True):
        draw(axes, fit)
    for axes in grid:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=True)
        if axes.get_xlabel() == "Year":
            whole_numbers(axes.xaxis, 6)
            axes.set_ylim(bottom=0)
    return figure


def _profile(axes: Axes, profile: MortalityProfile) -> None:
    objective = profile.points["objective"]
    axes.plot(objective - objective.min(), marker=".")
    axes.axhline(profile.threshold, color=GUIDE, linestyle="--", label="95% limit")
    axes.set(title="Profile", xlabel=M_LABEL, ylabel="Rise in −2 log likelihood")


def _posterior(axes: Axes, posterior: MortalityPosterior) -> None:
    axes.hist(posterior.draws, bins=40, density=True)
    axes.axvspan(posterior.lower, posterior.upper, color=GUIDE, alpha=0.2, zorder=0, label="95% interval")
    axes.set(title="Posterior", xlabel=M_LABEL, ylabel="Density")


def _recaptures(axes: Axes, fit: MortalityFit) -> None:
    expected = fit.recaptures["expected"]
    observed = fit.recaptures["observed"]
    axes.scatter(expected, observed, s=12, alpha=0.6)
    # A Poisson regression through the origin has the ratio of the totals as its slope.
    _slopes(axes, observed.sum() / expected.sum(), "1:1")
    axes.set(title="Recaptures by year and age", xlabel="Expected", ylabel="Observed")


def _totals(axes: Axes, fit: MortalityFit, by: str) -> None:
    totals = fit.recaptures.groupby(by).sum()
    axes.plot(totals["expected"], label="Expected")
    axes.plot(totals["observed"], "o", color=INK, label="Observed")
    axes.set(title=f"Recaptures by {by}", xlabel=by.capitalize(), ylabel="Fish")


def _dispersion(axes: Axes, fit: MortalityFit) -> None:
    if fit.dispersion > 0:
        bins = residual_bins(fit.recaptures)
        axes.scatter(bins["mean"], bins["variance"])
        _slopes(axes, fit.dispersion, "Poisson")
    else:
        axes.text(0.5, 0.5, "Too few recaptures", ha="center", transform=axes.transAxes)
    axes.set(title="Dispersion", xlabel="Mean expected recaptures in a bin", ylabel="Variance of residuals")


def _slopes(axes: Axes, slope: float, reference: str) -> None:
    axes.axline((0, 0), slope=1, color=GUIDE, label=reference)
    axes.axline((0, 0), slope=slope, color=COLOURS[1], linestyle="--", label=f"Fitted slope {slope:.2f}")


def _year_classes(axes: Axes, fit: MortalityFit) -> None:
    tables = fit.model.tables
    strengths = [fit.values[name] for name in fit.model.parameters.series["year_class_strength"]]
    unmeasured = np.isin(tables.cohorts, fit.model.unmeasured_cohorts)
    axes.plot(tables.cohorts, np.where(unmeasured, np.nan, strengths), marker=".")
    if unmeasured.any():
        axes.plot(
            tables.cohorts, np.where(unmeasured, strengths, np.nan), "x", color=GUIDE, label="Not determined"
        )
    axes.axhline(1, color=GUIDE)
    axes.set(title="Year-class strength", xlabel=f"Year at age {tables.ages[0]}", ylim=(0, None))


def _catch(axes: Axes, fit: MortalityFit) -> None:
    tables = fit.model.tables
    axes.plot(fit.predicted_catch.sum(axis=1) / 1000, label="Predicted")
    axes.plot(tables.years, tables.catch.sum(axis=1) / 1000, "o", color=INK, label="Observed")
    axes.set(title="Catch", xlabel="Year", ylabel="Thousands of fish")
