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
from yearclass.model.biology import TONNES, WeightTable
from yearclass.model.checks.age_tables import age_tables
from yearclass.model.tables.by_age import age_rows, mean_row
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, model_of
from yearclass.plots.fishing import distinct_curves
from yearclass.plots.style import Panels, figure_of, panels, single_panel, styled

LARGEST_DOT = 60  # in points squared
BIOLOGY = {"weight": "Weight (kg)", "maturity": "Proportion mature", "M": "Natural mortality (per year)"}


@styled
def data_coverage(result: Result | Assessment, ax: Axes | None = None) -> Figure:
    """Plot the years of each catch and series. Within a row, area goes with catch, sample size or 1 / cv."""
    model = result if isinstance(result, Assessment) else model_of(result)
    rows = [(f"{name} catch", 0, fishery.catches) for name, fishery in model.fishery.items()]
    sections: list[Any] = [model.index, model.composition, model.recapture, model.age_length]
    for kind, section in enumerate(sections, 1):
        rows += [(name, kind, _precision_by_year(series.data.frame())) for name, series in section.items()]
    if not rows:
        raise InputError("this model has no data to plot")
    ax = single_panel(ax, height=0.9 + 0.24 * len(rows))
    for position, (_, kind, by_year) in enumerate(rows):
        amounts = {year: amount for year, amount in by_year.items() if amount > 0}
        areas = [3 + LARGEST_DOT * amount / max(amounts.values()) for amount in amounts.values()]
        ax.scatter(list(amounts), [position] * len(amounts), areas, color=style.colour(kind), linewidth=0)
    ax.set_yticks(range(len(rows)), [name for name, _, _ in rows])
    ax.set(xlabel="Year", ylabel="Data", ylim=(len(rows) - 0.4, -0.6))
    style.whole_numbers(ax.xaxis)
    return figure_of(ax)


@styled
def biology(result: Result, ax: Panels = None) -> Figure:
    """Plot median weight, maturity and M at age, and other tables of weight, with a line for each year."""
    model = model_of(result)
    contents = {}
    for name, label in BIOLOGY.items():
        if name in result.curves:
            scale = 1000 if name == "weight" else 1  # from tonnes to kilograms
            for group, curves in _curves_by_group(model, result.curves[name]).items():
                contents[label, group] = scale * curves
    contents |= _other_weights(model)
    axes = panels(len(contents), ax, columns=3)
    for panel, ((label, group), curves) in zip(axes, contents.items(), strict=True):
        if _varies_by_year(curves):
            colours = ScalarMappable(Normalize(*model.years), "viridis")
            for year in curves.year.data:
                panel.plot(curves.age, curves.sel(year=year), color=colours.to_rgba(year), linewidth=0.7)
            colour_bar = figure_of(panel).colorbar(colours, ax=panel, aspect=30)
            style.whole_numbers(colour_bar.ax.yaxis, 5)
        else:
            panel.plot(curves.age, curves[0])
        top = 1.08 * float(curves.max()) or 1
        panel.set(title=group, xlabel="Age (years)", ylabel=label, ylim=(0, top))
        style.whole_numbers(panel.xaxis, 5)
    return figure_of(axes[0])


@styled
def selectivity_by_year(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the median selectivity by year and age. By default, plot those that change, if any does."""
    model = model_of(result)
    contents = {}
    for name in choose(names or changing_selectivities(result) or None, model.selectivity, "selectivity"):
        for group, curves in _curves_by_group(model, result.curves["selectivity"].sel(ogive=name)).items():
            title = f"{name}, {group}" if group else name
            contents[title] = curves
    axes = panels(len(contents), ax)
    for panel, (title, curves) in zip(axes, contents.items(), strict=True):
        mesh = panel.pcolormesh(curves.year, curves.age, curves.T, vmin=0, rasterized=True)
        figure_of(panel).colorbar(mesh, ax=panel, aspect=30)
        panel.set(title=title, xlabel="Year", ylabel="Age (years)")
        panel.grid(False)
        style.whole_numbers(panel.xaxis, 6)
        style.whole_numbers(panel.yaxis)
    return figure_of(axes[0])


def changing_selectivities(result: Result) -> list[str]:
    names = model_of(result).selectivity
    return [name for name in names if _varies_by_year(result.curves["selectivity"].sel(ogive=name))]


def _other_weights(model: Assessment) -> dict[tuple[str, str], xr.DataArray]:
    """Give the weights of spawners, fisheries and indices. A table that several share is given once."""
    tables: dict[str, WeightTable] = {}
    users: dict[str, list[str]] = {}
    for key, block, _ in age_tables(model):
        if isinstance(block, WeightTable) and key[0] != "weight":
            words = [str(word) for word in key[:-1] if word not in ("fishery", "index", "weight_at_age")]
            tables[str(block)] = block
            users.setdefault(str(block), []).append(" ".join(words))
    coords = {"year": list(model.year_range), "age": list(model.partition.age_range)}
    contents = {}
    for text, table in tables.items():
        rows = age_rows(table.data)
        for sex in dict.fromkeys(sex for _, sex in rows):
            values = [mean_row(rows, [year], sex) for year in model.year_range]
            kilograms = 1000 * TONNES[table.unit] * np.array(values)
            title = textwrap.fill(", ".join(filter(None, [*users[text], sex])), 28)
            contents[BIOLOGY["weight"], title] = xr.DataArray(kilograms, coords)
    return contents


def _varies_by_year(curves: xr.DataArray) -> bool:
    return not np.allclose(curves, curves.isel(year=[0]), atol=0)


def _curves_by_group(model: Assessment, curves: xr.DataArray) -> dict[str, xr.DataArray]:
    present = set(curves.category.data)
    categories = tuple(category for category in model.partition.categories if str(category) in present)
    return distinct_curves(curves.sel(category=[str(category) for category in categories]), categories)


def _precision_by_year(table: pd.DataFrame) -> dict[int, float]:
    """Measure how much each year of a series has to say, on a scale of its own."""
    if "count" in table:
        return table.groupby("year")["count"].sum().to_dict()
    sizes = table.filter(["sample_size", "scanned"])
    errors = table.filter(["cv", "sd"])
    if not sizes.empty:
        precision = sizes.iloc[:, 0]
    elif not errors.empty:
        error = errors.iloc[:, 0]
        precision = 1 / error.where(error > 0, error.max() or 1)
    else:
        precision = pd.Series(1.0, table.index)
    return precision.groupby(table["year"]).mean().to_dict()
