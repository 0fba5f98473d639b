"""What goes into an assessment: its data, and its curves by year and age."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from yearclass.errors import InputError
from yearclass.model import Assessment
from yearclass.model.checks.age_tables import tabled
from yearclass.model.tables.by_age import age_rows
from yearclass.model.weights import TONNES, WeightTable
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, model_of
from yearclass.plots.fishing import distinct_curves
from yearclass.plots.style import Panels, figure_of, panels, single, styled

LARGEST_DOT = 60  # in points squared
BIOLOGY = {"weight": "Weight (kg)", "maturity": "Proportion mature", "M": "Natural mortality (per year)"}


@styled
def data_coverage(result: Result | Assessment, ax: Axes | None = None) -> Figure:
    """The years of each catch and series. Within a row, area goes with catch, sample size or 1 / cv."""
    model = result if isinstance(result, Assessment) else model_of(result)
    rows = [(f"{name} catch", 0, fishery.catches) for name, fishery in model.fishery.items()]
    sections: list[Any] = [model.index, model.composition, model.recapture, model.age_length]
    for kind, section in enumerate(sections, 1):
        rows += [(name, kind, _information(each.data.frame())) for name, each in section.items()]
    if not rows:
        raise InputError("this model has no data to plot")
    ax = single(ax, height=0.9 + 0.24 * len(rows))
    for position, (_, kind, by_year) in enumerate(rows):
        shown = {year: amount for year, amount in by_year.items() if amount > 0}
        areas = [3 + LARGEST_DOT * amount / max(shown.values()) for amount in shown.values()]
        ax.scatter(list(shown), [position] * len(shown), areas, color=style.colour(kind), linewidth=0)
    ax.set_yticks(range(len(rows)), [name for name, _, _ in rows])
    ax.set(xlabel="Year", ylabel="Data", ylim=(len(rows) - 0.4, -0.6))
    style.whole_numbers(ax.xaxis)
    return figure_of(ax)


@styled
def biology(result: Result, ax: Panels = None) -> Figure:
    """Median weight, maturity and M at age, and other tables of weight. What changes has a line a year."""
    model, curves = model_of(result), result.curves
    shown = {
        (label, group): own * (1000 if name == "weight" else 1)
        for name, label in BIOLOGY.items()
        if name in curves
        for group, own in _by_group(model, curves[name]).items()
    }
    shown |= _own_weights(model)
    axes = panels(len(shown), ax, columns=3)
    for panel, ((label, group), own) in zip(axes, shown.items(), strict=True):
        if _changes(own):
            colours = ScalarMappable(Normalize(*model.years), "viridis")
            for year in own.year.data:
                panel.plot(own.age, own.sel(year=year), color=colours.to_rgba(year), linewidth=0.7)
            style.whole_numbers(figure_of(panel).colorbar(colours, ax=panel, aspect=30).ax.yaxis, 5)
        else:
            panel.plot(own.age, own[0])
        panel.set(title=group, xlabel="Age (years)", ylabel=label, ylim=(0, 1.08 * float(own.max()) or 1))
        style.whole_numbers(panel.xaxis, 5)
    return figure_of(axes[0])


@styled
def selectivity_by_year(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """The median selectivity by year and age. By default, of each that changes, if any does."""
    model = model_of(result)
    shown = {
        f"{name}, {group}" if group else name: own
        for name in choose(names or changing_selectivities(result) or None, model.selectivity, "selectivity")
        for group, own in _by_group(model, result.curves["selectivity"].sel(ogive=name)).items()
    }
    axes = panels(len(shown), ax)
    for panel, (title, own) in zip(axes, shown.items(), strict=True):
        mesh = panel.pcolormesh(own.year, own.age, own.T, vmin=0, rasterized=True)
        figure_of(panel).colorbar(mesh, ax=panel, aspect=30)
        panel.set(title=title, xlabel="Year", ylabel="Age (years)")
        panel.grid(False)
        style.whole_numbers(panel.xaxis, 6)
        style.whole_numbers(panel.yaxis)
    return figure_of(axes[0])


def changing_selectivities(result: Result) -> list[str]:
    return [x for x in model_of(result).selectivity if _changes(result.curves["selectivity"].sel(ogive=x))]


def _own_weights(model: Assessment) -> dict[tuple[str, str], xr.DataArray]:
    """The tables of spawners, fisheries and indices. One that several of them share is shown once."""
    owners: dict[str, tuple[WeightTable, list[str]]] = {}
    for key, block, _ in tabled(model):
        if isinstance(block, WeightTable) and key[0] != "weight":
            words = [str(word) for word in key[:-1] if word not in ("fishery", "index", "weight_at_age")]
            owners.setdefault(str(block), (block, []))[1].append(" ".join(words))
    shown = {}
    for block, names in owners.values():
        rows = age_rows(block.data)
        for sex in dict.fromkeys(sex for _, sex in rows):
            values = [rows.get((year, sex)) or rows[None, sex] for year in model.year_range]
            kilograms = 1000 * TONNES[block.unit] * np.array(values)
            coords = {"year": list(model.year_range), "age": list(model.partition.age_range)}
            title = textwrap.fill(", ".join(filter(None, [*names, sex])), 28)
            shown[BIOLOGY["weight"], title] = xr.DataArray(kilograms, coords)
    return shown


def _changes(curves: xr.DataArray) -> bool:
    return not np.allclose(curves, curves.isel(year=[0]), atol=0)


def _by_group(model: Assessment, curves: xr.DataArray) -> dict[str, xr.DataArray]:
    shown = set(curves.category.data)
    categories = {str(each): each for each in model.partition.categories if str(each) in shown}
    return distinct_curves(curves.sel(category=list(categories)), tuple(categories.values()))


def _information(table: pd.DataFrame) -> dict[int, float]:
    """How much each year of a series has to say, on a scale of its own."""
    if "count" in table:
        return table.groupby("year")["count"].sum().to_dict()
    amount = pd.Series(1.0, table.index)
    if size := next((name for name in ("sample_size", "scanned") if name in table), None):
        amount = table[size]
    elif spread := next((name for name in ("cv", "sd") if name in table), None):
        amount = 1 / table[spread].where(table[spread] > 0, table[spread].max() or 1)
    return amount.groupby(table["year"]).mean().to_dict()
