"""Plots of `diagnostics.residuals`, with a panel for each series."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri
from scipy.stats import kstwo

from yearclass.diagnostics import Residuals
from yearclass.errors import InputError
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.plots import style
from yearclass.plots.draws import Names, choose, named_panels
from yearclass.plots.style import COLOURS, GUIDE, Panels, figure_of, panels, styled

KINDS = {"normalised": "Normalised", "pearson": "Pearson"}
FULL_BUBBLE = 3  # the residual whose circle fills its cell


@styled
def yearly_residuals(residuals: Residuals, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the standardised residual of each year's index, mean age or length, or total of recaptures."""
    for panel, years in series_panels(residuals.years, names, ax):
        panel.axhspan(-1.96, 1.96, color=GUIDE, alpha=0.12, linewidth=0)
        panel.axhline(0, **style.SOLID)
        panel.vlines(years["year"], 0, years["residual"], color=COLOURS[0], linewidth=1)
        panel.plot(years["year"], years["residual"], "o", color=COLOURS[0])
        panel.set(xlabel="Year", ylabel=f"Residual of {years['statistic'].iloc[0]}")
        style.whole_numbers(panel.xaxis, 7)
    return figure_of(panel)


@styled
def residual_bubbles(
    residuals: Residuals, names: Names = None, ax: Panels = None, kind: str = "normalised"
) -> Figure:
    """Plot residuals by year and class as areas, a panel for each sex. Blue is more fish than expected."""
    kind = choose(kind, KINDS, "kind of residual")[0]
    cells = residuals.cells.dropna(subset="class")
    chosen = choose(names, cells["series"].unique(), "series by age or length")
    groups = []
    for name in chosen:
        groups += list(cells[cells["series"] == name].groupby("sex", sort=False))
    axes = panels(len(groups), ax, height=3.2)
    for panel, (sex, group) in zip(axes, groups, strict=True):
        _draw_bubbles(panel, group, group[kind].clip(-8, 8))
        name = group["series"].iloc[0]
        ylabel = "Length" if name in residuals.by_length else "Age (years)"
        panel.set(title=f"{name} {sex}".strip(), xlabel="Year", ylabel=ylabel)
    return figure_of(axes[0])


@styled
def residual_quantiles(residuals: Residuals, names: Names = None, ax: Panels = None) -> Figure:
    """Plot normalised residuals against the standard normal's quantiles. They should follow the line."""
    for panel, cells in series_panels(residuals.cells, names, ax, columns=3):
        ordered = np.sort(cells["normalised"].dropna())
        panel.axline((0, 0), slope=1, **style.SOLID)
        quantiles = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
        panel.plot(quantiles, ordered, "o", markersize=2.5, rasterized=len(ordered) > 500)
        panel.set(xlabel="Normal quantile", ylabel="Residual")
    return figure_of(panel)


@styled
def loo_pit(residuals: Residuals, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the cumulative distribution of the years' LOO-PIT, in the band of 95% of uniform samples.

    Hollow dots are unreliable: their Pareto k is above 0.7.
    """
    if "loo_pit" not in residuals.years:
        raise InputError("LOO-PIT needs the residuals of a posterior")
    for panel, years in series_panels(residuals.years, names, ax, columns=3):
        ordered = years.dropna(subset="loo_pit").sort_values("loo_pit")
        heights = np.linspace(0, 1, len(ordered) + 1)
        diagonal = np.array([0, 1])
        limit = kstwo.ppf(0.95, max(len(ordered), 1))  # Kolmogorov and Smirnov's critical distance
        panel.fill_between(diagonal, diagonal - limit, diagonal + limit, color=GUIDE, alpha=0.12, linewidth=0)
        panel.plot(diagonal, diagonal, **style.SOLID)
        panel.step([0, *ordered["loo_pit"], 1], [*heights, 1], where="post", linewidth=1)
        fills = ["white" if k > MAX_PARETO_K else COLOURS[0] for k in ordered["pareto_k"]]
        panel.scatter(
            ordered["loo_pit"], heights[1:], 14, fills, edgecolors=COLOURS[0], zorder=3, clip_on=False
        )
        panel.set(xlabel="LOO-PIT", ylabel="Share of years", xlim=(0, 1), ylim=(0, 1))
    return figure_of(panel)


def series_panels(
    table: pd.DataFrame, names: Names, ax: Panels, columns: int = 2
) -> list[tuple[Axes, pd.DataFrame]]:
    """Give a titled panel for each series in a table, with that series' rows."""
    named = named_panels(names, table["series"].unique(), "series", ax, columns=columns)
    return [(panel, table[table["series"] == name]) for name, panel in named]


def _draw_bubbles(ax: Axes, cells: pd.DataFrame, values: pd.Series) -> None:
    xlim, n_columns = _grid_limits(cells["year"])
    ylim, n_rows = _grid_limits(cells["class"])
    ax.set(xlim=xlim, ylim=ylim)
    style.whole_numbers(ax.xaxis, 7)
    style.whole_numbers(ax.yaxis, 7)
    cell_width = min(ax.bbox.width / n_columns, ax.bbox.height / n_rows) * 72 / ax.figure.dpi  # in points
    unit_area = float(np.clip(1.2 * cell_width, 6, 20)) ** 2 / FULL_BUBBLE
    circles: dict[str, Any] = {"alpha": 0.7, "linewidth": 0}
    colours = np.where(values > 0, COLOURS[0], COLOURS[1])
    areas = unit_area * values.abs()
    ax.scatter(cells["year"], cells["class"], areas, colours, rasterized=len(cells) > 500, **circles)
    keys = [ax.scatter([], [], 2 * unit_area, colour, **circles) for colour in COLOURS[:2]]
    ax.legend(keys, ["+2", "−2"], ncols=2, loc="upper right", bbox_to_anchor=(1, -0.07), handletextpad=0.1)


def _grid_limits(positions: pd.Series) -> tuple[tuple[float, float], float]:
    """Give limits that leave room for the outermost bubbles, and the number of cells between them."""
    labels = np.unique(positions)
    gap = np.diff(labels).min() if len(labels) > 1 else 1
    return (labels[0] - 0.7 * gap, labels[-1] + 0.7 * gap), np.ptp(labels) / gap + 1.4
