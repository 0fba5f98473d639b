"""A stock against its target and limits. Fishing is on the target's own scale in each plot."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.advice import StockStatus
from yearclass.advice.draws import MIN_SHARE_FOUND, quantiles_if_found
from yearclass.errors import InputError
from yearclass.plots import style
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

BIOMASS_LABEL = "Spawning biomass (% of B0)"


@styled
def phase(result: StockStatus, ax: Axes | None = None) -> Figure:
    """Plot the median path of status and fishing intensity, with the target and both limits."""
    status = _percent_of_B0(result.history)
    intensity = result.history["intensity"].to_numpy()
    x = np.median(status, axis=0)
    y = quantiles_if_found(intensity)["q50"]
    if not np.isfinite(y).all():
        raise InputError(f"a phase plot needs a rate above zero for the target, {result.target.name}")
    ax = single_panel(ax, height=4.6)
    is_finite = np.isfinite(intensity[:, -1])
    last_x = status[is_finite, -1]
    last_y = intensity[is_finite, -1]
    levels = _biomass_levels(result)
    target = levels[0][0]
    right = 1.06 * max(100, x.max(), np.quantile(last_x, 0.99))
    top = 1.1 * max(1.3, y.max(), np.quantile(last_y, 0.99))
    ax.fill_between([0, target], 0, 1, color=AMBER, alpha=0.1, linewidth=0)
    ax.fill_between([0, target], 1, top, color=RED, alpha=0.16, linewidth=0)
    ax.fill_between([target, right], 0, 1, color=GREEN, alpha=0.16, linewidth=0)
    ax.fill_between([target, right], 1, top, color=AMBER, alpha=0.1, linewidth=0)
    for level, line in levels:
        ax.axvline(level, **line)
    ax.axhline(1, label="Overfishing threshold", **style.DASHED)
    ax.scatter(last_x, last_y, 7, style.colour(0), alpha=0.25, linewidth=0)
    ax.plot(x, y, "o-", color=INK, linewidth=0.9, markersize=2.5)
    years = result.model.year_range
    for i, year in enumerate(years):
        if year in (years[0], years[-1]):
            ax.plot(x[i], y[i], "o", color=INK, markerfacecolor="white", markersize=6, clip_on=False)
            ax.annotate(str(year), (x[i], y[i]), (6, 6), textcoords="offset points", weight="bold")
        elif year % 10 == 0 and years[0] + 5 < year < years[-1] - 2:
            ax.annotate(str(year), (x[i], y[i]), (4, 4), textcoords="offset points", size=7)
    ax.grid(False)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel=BIOMASS_LABEL, ylabel=_intensity_label(result))
    style.legend(ax)
    return figure_of(ax)


@styled
def outlook(result: StockStatus, ax: Panels = None) -> Figure:
    """Plot status and fishing intensity in two panels: the past, and then the future of each scenario."""
    biomass, fishing = panels(2, ax, columns=1, height=2.7, sharex=True)
    history = result.history
    _band(biomass, history["year"], _percent_of_B0(history), GUIDE)
    _band(fishing, history["year"], history["intensity"].to_numpy(), GUIDE)
    for position, name in enumerate(result.projection.scenarios):
        future = result.future.sel(scenario=name)
        colour = style.colour(position)
        label = name if result.projection.settings.scenario else "Projected"
        current = 100 * future["current_SSB"].sum("stock") / future["B0"].sum("stock")
        from_now = np.column_stack([current, _percent_of_B0(future)])
        _band(biomass, [result.model.years[1], *result.projection.years], from_now, colour)
        _band(fishing, future["year"], future["intensity"].to_numpy(), colour, label)
    for level, line in _biomass_levels(result):
        line["color"] = style.INK  # colours are for the scenarios
        biomass.axhline(level, **line)
    fishing.axhline(1, label="Overfishing threshold", **style.DASHED)
    for panel in (biomass, fishing):
        panel.axvline(result.model.years[1], color=GUIDE, linestyle=":", linewidth=1)
        panel.margins(x=0)
    style.finish(biomass, ylabel=BIOMASS_LABEL)
    fishing.yaxis.label.set_linespacing(1.5)
    return style.finish(fishing, xlabel="Year", ylabel=_intensity_label(result))


def _band(ax: Axes, years: Any, values: Any, colour: str, label: str | None = None) -> None:
    """Draw the draws that have a value, if enough do. Intensity is infinite if the target's rate is 0."""
    found = values[~np.isnan(values).any(axis=1)]
    if len(found) < MIN_SHARE_FOUND * len(values):
        return
    with np.errstate(invalid="ignore"):
        quantiles = style.quantiles_of(found)
    marker = "o" if len(years) == 1 else ""
    style.ribbon(ax, years, np.ma.masked_invalid(quantiles), colour, label, marker=marker)


def _percent_of_B0(dataset: xr.Dataset) -> Any:
    return (100 * dataset["SSB"].sum("stock") / dataset["B0"].sum("stock")).to_numpy()


def _biomass_levels(result: StockStatus) -> list[tuple[float, dict[str, Any]]]:
    """Give the target and then each limit, as a percentage of B0, with the style of its line."""
    settings = result.model.reference_points
    levels = [
        (result.summary().loc["Target SSB / B0", "q50"], f"Target ({result.target.name})", GREEN, "-"),
        (settings.soft_limit, "Soft limit", AMBER, "--"),
        (settings.hard_limit, "Hard limit", RED, "-."),
    ]
    lines = []
    for share, label, colour, dashes in levels:
        lines.append((100 * share, {"label": label, "color": colour, "linestyle": dashes, "linewidth": 1.2}))
    return lines


def _intensity_label(result: StockStatus) -> str:
    return f"Fishing intensity,\n{result.scale}"
