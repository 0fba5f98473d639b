"""Catches, the pressure that they put on the stock, and which fish they take."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.model.partition import Category
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, each, named_panels, quantity
from yearclass.plots.stock import by_year
from yearclass.plots.style import INK, Panels, figure_of, single, styled


@styled
def catch(result: Result, ax: Axes | None = None) -> Figure:
    """The median catch taken, stacked by fishery. An outline shows any that the stock could not supply."""
    taken, short = (quantity(result, name).median("draw") for name in ("catch", "catch_shortfall"))
    ax, total = single(ax, height=2.8), np.zeros(taken.year.size)
    for position, (fishery, own) in enumerate(each(taken, "fishery")):
        ax.bar(own.year, own, bottom=total, color=style.colour(position), label=fishery)
        total = total + own.to_numpy()
    missed = short.sum("fishery").to_numpy()
    if (shown := missed > 0.01 * total).any():
        ax.bar(
            taken.year[shown],
            missed[shown],
            bottom=total[shown],
            fill=False,
            edgecolor=INK,
            label="Not taken",
        )
    ax.use_sticky_edges = False
    ax.margins(x=0.01)
    return style.finish(ax, xlabel="Year", ylabel="Catch (t)")


@styled
def exploitation(result: Result, ax: Axes | None = None) -> Figure:
    """Each fishery's exploitation rate, or F under Baranov fishing, on the fish it selects most."""
    rates, baranov = quantity(result, "exploitation"), result.model.fishing == "baranov"
    label = "Fishing mortality, F (per year)" if baranov else "Exploitation rate (proportion caught)"
    return by_year(single(ax), rates, "fishery", label)


@styled
def selectivity(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Selectivity at age in the last year, a panel for each of `names`. One by length is shown at age."""
    ogives = quantity(result, "selectivity")
    for name, panel in named_panels(names, result.model.selectivity, "selectivity", ax):
        curves = distinct_curves(ogives.sel(ogive=name), result.model.partition.categories)
        for position, (label, draws) in enumerate(curves.items()):
            style.band(panel, draws.age, draws, style.colour(position), label)
        panel.set_xlim(*result.model.partition.ages)
        style.finish(panel, xlabel="Age (years)", ylabel="Selectivity")
    return figure_of(panel)


def distinct_curves(ogive: xr.DataArray, categories: tuple[Category, ...]) -> dict[str, xr.DataArray]:
    """One curve for the categories that share it, and none for those that are never selected."""
    groups: dict[bytes, list[int]] = {}
    for position in np.flatnonzero(ogive.any(axis=(0, 2))):
        groups.setdefault(ogive[:, position].to_numpy().tobytes(), []).append(int(position))
    return {
        _name_for([categories[position] for position in group], categories): ogive[:, group[0]]
        for group in groups.values()
    }


def _name_for(group: list[Category], categories: tuple[Category, ...]) -> str:
    """The labels that pick out just this group, such as "male"; failing that, a list of its members."""
    shared = {
        dimension: label
        for dimension, label in enumerate(group[0])
        if all(one[dimension] == label for one in group)
        and any(one[dimension] != label for one in categories)
    }
    picked = [
        one for one in categories if all(one[dimension] == label for dimension, label in shared.items())
    ]
    return "+".join(shared.values()) if picked == group else ", ".join(map(str, group))
