"""Projections, reference points and yields."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.advice import Projection, ReferencePoints, Yield
from yearclass.advice.reference import ENOUGH
from yearclass.errors import InputError
from yearclass.plots import style
from yearclass.plots.stock import bands
from yearclass.plots.style import GUIDE, INK, Panels, figure_of, panels, single, styled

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
    """Past and projected status, with a panel for each scenario. Dashed lines are targets and limits."""
    levels = [100 * level for level in (*result.settings.targets, *result.settings.limits)]
    percent = 100 * result.quantities["status"]
    return _scenarios(result, percent, "stock", "Spawning biomass (% of B0)", ax, levels)


@styled
def projected_catch(result: Projection, ax: Panels = None) -> Figure:
    """The catch that each fishery takes, past and projected, with a panel for each scenario."""
    return _scenarios(result, result.quantities["catch"], "fishery", "Catch (t)", ax, [])


@styled
def equilibrium(result: ReferencePoints, ax: Panels = None) -> Figure:
    """Per-recruit and equilibrium curves against the harvest rate. Lines mark the median reference rates."""
    curves, medians = result.equilibria, result.summary()["q50"]
    curves = curves.sel(rate=curves["catch"].notnull().mean("draw") >= ENOUGH)
    shown = [
        (1000 * curves["YPR"], "Yield per recruit (kg)", r"F0\.1"),
        (100 * curves["SPR ratio"], "SSB per recruit (% of unfished)", "F_.*%SPR"),
        (curves["catch"], "Equilibrium catch (t)", "F_MSY"),
        (100 * curves["status"], "Equilibrium SSB (% of B0)", "F_.*%B0"),
    ]
    axes = panels(len(shown), ax)
    for panel, (values, label, marked) in zip(axes, shown, strict=False):
        style.ribbon(panel, values["rate"], np.nanquantile(values, style.QUANTILES, axis=0))
        for name, rate in medians.filter(regex=f"^{marked}$").dropna().items():
            panel.axvline(rate, label=f"{name} = {rate:.3g}", **style.DASHED)
        _from_zero(panel, LABELS["rate"], label)
    return figure_of(axes[0])


@styled
def kobe(result: ReferencePoints, ax: Axes | None = None) -> Figure:
    """The median path of SSB and the harvest rate relative to those at MSY, with the last year's draws."""
    if not result.passed:
        raise InputError("a Kobe plot needs MSY, which was not found")
    ax, path, last = single(ax, height=4.8), result.kobe(), result.history.isel(year=-1)
    biomass, fishing = path["B/B_MSY"], path["F/F_MSY"]
    right = 1.08 * max(2, biomass.max(), float(last["B/B_MSY"].quantile(0.99)))
    top = 1.08 * max(1.5, fishing.max(), float(last["F/F_MSY"].quantile(0.99)))
    good, doubtful, bad = (style.colour(position) for position in (2, 4, 1))
    for x, colours in (([0, 1], (doubtful, bad)), ([1, right], (good, doubtful))):
        for y, colour in zip(((0, 1.0), (1, top)), colours, strict=True):
            ax.fill_between(
                x, y[0], y[1], color=colour, alpha=0.13 if colour == doubtful else 0.22, linewidth=0
            )
    ax.scatter(last["B/B_MSY"], last["F/F_MSY"], 9, style.colour(0), alpha=0.35, linewidth=0)
    ax.plot(biomass, fishing, "o-", color=INK, linewidth=0.9, markersize=2.5)
    for year in (path.index[0], path.index[-1]):
        ax.plot(
            biomass[year], fishing[year], "o", color=INK, markerfacecolor="white", markersize=6, clip_on=False
        )
        ax.annotate(
            str(year), (biomass[year], fishing[year]), (6, 6), textcoords="offset points", weight="bold"
        )
    ax.grid(False)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel="SSB / B_MSY", ylabel="F / F_MSY")
    return figure_of(ax)


@styled
def yield_rule(result: Yield, ax: Panels = None) -> Figure:
    """What the rule weighs at each harvest, with its thresholds dashed and a solid line at the answer."""
    curve = result.curve.drop(columns="mean_SSB", errors="ignore")
    chosen = result.figures.get("F_CAY", result.value)
    axes = panels(len(curve.columns), ax, height=3)
    for panel, (name, values) in zip(axes, curve.items(), strict=False):
        panel.plot(values.index, values, "o-", markersize=3)
        if name in result.thresholds:
            panel.axhline(result.thresholds[str(name)], **style.DASHED)
        if np.isfinite(chosen):
            panel.axvline(chosen, color=style.colour(1), linewidth=1)
        _from_zero(panel, LABELS[str(curve.index.name)], LABELS[str(name)])
        style.thousands(panel.xaxis)
    return figure_of(axes[0])


def _scenarios(
    result: Projection, values: xr.DataArray, group: str, label: str, ax: Panels, levels: list[float]
) -> Figure:
    count = len(result.scenarios)
    axes = panels(count, ax, height=3.4 if count == 1 else 2.6, sharey=True)
    for name, panel in zip(result.scenarios, axes, strict=True):
        panel.axvline(result.years[0] - 0.5, color=GUIDE, linestyle=":", linewidth=1)
        panel.set_title(name if result.settings.scenario else "")
        for level in levels:
            panel.axhline(level, **style.DASHED)
        bands(panel, values.sel(scenario=name), group)
    for panel in axes:  # last, since setting a limit stops shared axes from growing
        style.finish(panel, xlabel="Year", ylabel=label)
    return figure_of(panel)


def _from_zero(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel, xlim=(0, None), ylim=(0, None))
    style.thousands(ax.yaxis)
    style.legend(ax)
