"""Projections, reference points and yields."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.advice import Projection, ReferencePoints, Yield
from yearclass.advice.draws import MIN_SHARE_FOUND
from yearclass.errors import InputError
from yearclass.plots import style
from yearclass.plots.stock import draw_bands
from yearclass.plots.style import (
    AMBER,
    GREEN,
    GUIDE,
    INK,
    RED,
    Panels,
    figure_of,
    panels,
    single_panel,
    styled,
)

LABELS = {
    "depletion_probability": "Probability of depletion",
    "escapement_probability": "Probability of escapement",
    "risk": "Share of years below the limit",
    "mean_catch": "Mean catch (t)",
    "catch": "Catch (t)",
    "rate": "Harvest rate",
}


@styled
def projection(result: Projection, ax: Panels = None) -> Figure:
    """Plot past and projected status, with a panel for each scenario. Targets and limits are dashed."""
    levels = [100 * level for level in result.thresholds]
    percent = 100 * result.quantities["status"]
    return _plot_scenarios(result, percent, "stock", "Spawning biomass (% of B0)", ax, levels)


@styled
def projected_catch(result: Projection, ax: Panels = None) -> Figure:
    """Plot the catch that each fishery takes, past and projected, with a panel for each scenario."""
    return _plot_scenarios(result, result.quantities["catch"], "fishery", "Catch (t)", ax, [])


@styled
def equilibrium(result: ReferencePoints, ax: Panels = None) -> Figure:
    """Plot per-recruit and equilibrium curves against the harvest rate, and mark the reference rates."""
    medians = result.summary()["q50"]
    share_found = result.equilibria["catch"].notnull().mean("draw")
    curves = result.equilibria.sel(rate=share_found >= MIN_SHARE_FOUND)
    contents = [
        (1000 * curves["YPR"], "Yield per recruit (kg)", r"F0\.1"),
        (100 * curves["SPR ratio"], "SSB per recruit (% of unfished)", "F_.*%SPR"),
        (curves["catch"], "Equilibrium catch (t)", "F_MSY"),
        (100 * curves["status"], "Equilibrium SSB (% of B0)", "F_.*%B0"),
    ]
    axes = panels(len(contents), ax)
    for panel, (values, label, pattern) in zip(axes, contents, strict=True):
        style.ribbon(panel, values["rate"], np.nanquantile(values, style.QUANTILES, axis=0))
        for name, rate in medians.filter(regex=f"^{pattern}$").dropna().items():
            panel.axvline(rate, label=f"{name} = {rate:.3g}", **style.DASHED)
        _label_from_zero(panel, LABELS["rate"], label)
    return figure_of(axes[0])


@styled
def kobe(result: ReferencePoints, ax: Axes | None = None) -> Figure:
    """Plot the median path of SSB and the harvest rate over those at MSY, with the last year's draws."""
    if not result.passed:
        raise InputError("a Kobe plot needs MSY, which was not found")
    ax = single_panel(ax, height=4.8)
    path = result.kobe()
    biomass = path["B/B_MSY"]
    fishing = path["F/F_MSY"]
    last_year = result.history.isel(year=-1)
    right = 1.08 * max(2, biomass.max(), float(last_year["B/B_MSY"].quantile(0.99)))
    top = 1.08 * max(1.5, fishing.max(), float(last_year["F/F_MSY"].quantile(0.99)))
    ax.fill_between([0, 1], 0, 1, color=AMBER, alpha=0.13, linewidth=0)
    ax.fill_between([0, 1], 1, top, color=RED, alpha=0.22, linewidth=0)
    ax.fill_between([1, right], 0, 1, color=GREEN, alpha=0.22, linewidth=0)
    ax.fill_between([1, right], 1, top, color=AMBER, alpha=0.13, linewidth=0)
    ax.scatter(last_year["B/B_MSY"], last_year["F/F_MSY"], 9, style.colour(0), alpha=0.35, linewidth=0)
    ax.plot(biomass, fishing, "o-", color=INK, linewidth=0.9, markersize=2.5)
    for year in (path.index[0], path.index[-1]):
        point = (biomass[year], fishing[year])
        ax.plot(*point, "o", color=INK, markerfacecolor="white", markersize=6, clip_on=False)
        ax.annotate(str(year), point, (6, 6), textcoords="offset points", weight="bold")
    ax.grid(False)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel="SSB / B_MSY", ylabel="F / F_MSY")
    return figure_of(ax)


@styled
def yield_rule(result: Yield, ax: Panels = None) -> Figure:
    """Plot what the rule weighs at each harvest. Its thresholds are dashed, and its answer is solid."""
    curve = result.curve.drop(columns="mean_SSB", errors="ignore")
    answer = result.figures.get("F_CAY", result.value)
    axes = panels(len(curve.columns), ax, height=3)
    for panel, (name, values) in zip(axes, curve.items(), strict=True):
        panel.plot(values.index, values, "o-", markersize=3)
        if name in result.thresholds:
            panel.axhline(result.thresholds[str(name)], **style.DASHED)
        if np.isfinite(answer):
            panel.axvline(answer, color=style.colour(1), linewidth=1)
        _label_from_zero(panel, LABELS[str(curve.index.name)], LABELS[str(name)])
        style.thousands(panel.xaxis)
    return figure_of(axes[0])


def _plot_scenarios(
    result: Projection, values: xr.DataArray, group: str, label: str, ax: Panels, levels: list[float]
) -> Figure:
    count = len(result.scenarios)
    axes = panels(count, ax, height=3.4 if count == 1 else 2.6, sharey=True)
    for name, panel in zip(result.scenarios, axes, strict=True):
        panel.axvline(result.years[0] - 0.5, color=GUIDE, linestyle=":", linewidth=1)
        panel.set_title(name if result.settings.scenario else "")
        for level in levels:
            panel.axhline(level, **style.DASHED)
        draw_bands(panel, values.sel(scenario=name), group)
    for panel in axes:  # This comes last, since setting a limit stops shared axes from growing.
        style.finish(panel, xlabel="Year", ylabel=label)
    return figure_of(panel)


def _label_from_zero(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel, xlim=(0, None), ylim=(0, None))
    style.thousands(ax.yaxis)
    style.legend(ax)
