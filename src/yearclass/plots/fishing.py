"""Catches, the pressure that they put on the stock, and which fish they take."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.inference.results.history import name_of_F
from yearclass.model.partition import Category
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, named_panels, quantity, split_by
from yearclass.plots.stock import plot_by_year
from yearclass.plots.style import INK, Panels, figure_of, single_panel, styled


@styled
def catch(result: Result, ax: Axes | None = None) -> Figure:
    """Plot the median catch taken, stacked by fishery. An outline shows any that could not be taken."""
    taken = quantity(result, "catch").median("draw")
    shortfall = quantity(result, "catch_shortfall").median("draw").sum("fishery").to_numpy()
    ax = single_panel(ax, height=2.8)
    total = np.zeros(taken.year.size)
    for position, (fishery, tonnes) in enumerate(split_by(taken, "fishery")):
        ax.bar(tonnes.year, tonnes, bottom=total, color=style.colour(position), label=fishery)
        total = total + tonnes.to_numpy()
    is_short = shortfall > 0.01 * total
    if is_short.any():
        years = taken.year[is_short]
        ax.bar(
            years, shortfall[is_short], bottom=total[is_short], fill=False, edgecolor=INK, label="Not taken"
        )
    ax.use_sticky_edges = False
    ax.margins(x=0.01)
    return style.finish(ax, xlabel="Year", ylabel="Catch (t)")


@styled
def exploitation(result: Result, ax: Axes | None = None) -> Figure:
    """Plot each fishery's exploitation rate, or F under Baranov fishing, on the fish that it selects most."""
    rates = quantity(result, "exploitation")
    is_baranov = result.model.fishing == "baranov"
    label = "Fishing mortality, F (per year)" if is_baranov else "Exploitation rate (proportion caught)"
    return plot_by_year(single_panel(ax), rates, "fishery", label)


@styled
def fishing_mortality(result: Result, ax: Axes | None = None) -> Figure:
    """Plot the F of all fisheries together: the mean over `results.F_ages`, or the highest at any age."""
    rates = quantity(result, "F")
    ax = single_panel(ax, height=2.8)
    ax.set_title(name_of_F(result.model))
    return plot_by_year(ax, rates, "stock", "F (per year)")


@styled
def spawning_potential(result: Result, ax: Axes | None = None) -> Figure:
    """Plot each year's spawning potential ratio (SPR). A dashed line marks the reference SPR."""
    percent = 100 * quantity(result, "SPR")
    ax = single_panel(ax, height=2.8)
    ax.axhline(100 * result.model.reference_points.spr_share, **style.DASHED)
    return plot_by_year(ax, percent, "stock", "SPR (% of unfished)")


@styled
def selectivity(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot selectivity at age in the last year, a panel for each name. One by length is shown at age."""
    ogives = quantity(result, "selectivity")
    for name, panel in named_panels(names, result.model.selectivity, "selectivity", ax):
        curves = distinct_curves(ogives.sel(ogive=name), result.model.partition.categories)
        for position, (label, draws) in enumerate(curves.items()):
            style.band(panel, draws.age, draws, style.colour(position), label)
        panel.set_xlim(*result.model.partition.ages)
        style.finish(panel, xlabel="Age (years)", ylabel="Selectivity")
    return figure_of(panel)


def distinct_curves(ogive: xr.DataArray, categories: tuple[Category, ...]) -> dict[str, xr.DataArray]:
    """Give one curve for the categories that share it, and none for those that are never selected."""
    positions_of: dict[bytes, list[int]] = {}
    for position in np.flatnonzero(ogive.any(axis=(0, 2))):
        values = ogive[:, position].to_numpy().tobytes()
        positions_of.setdefault(values, []).append(int(position))
    curves = {}
    for positions in positions_of.values():
        group = [categories[position] for position in positions]
        curves[_group_name(group, categories)] = ogive[:, positions[0]]
    return curves


def _group_name(group: list[Category], categories: tuple[Category, ...]) -> str:
    """Give the labels that pick out just this group, such as "male"; failing that, a list of its members."""
    labels = {}
    for dimension, label in enumerate(group[0]):
        is_shared = all(category[dimension] == label for category in group)
        is_universal = all(category[dimension] == label for category in categories)
        if is_shared and not is_universal:
            labels[dimension] = label
    matching = list(categories)
    for dimension, label in labels.items():
        matching = [category for category in matching if category[dimension] == label]
    if matching == group:
        return "+".join(labels.values())
    return ", ".join(map(str, group))
