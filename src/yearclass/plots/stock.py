"""The stock's history. Lines are medians, in 50% and 95% credible intervals; a mode has only its line."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from yearclass.plots import style
from yearclass.plots.draws import Result, each, quantity
from yearclass.plots.style import GUIDE, figure_of, single, styled


@styled
def biomass(result: Result, ax: Axes | None = None) -> Figure:
    """Spawning biomass by year. A dashed line marks the median B0, and dotted ones `results.earlier`."""
    ssb, ax = quantity(result, "SSB"), single(ax)
    for position, (_, unfished) in enumerate(each(quantity(result, "B0"), "stock")):
        ax.axhline(np.median(unfished), color=style.colour(position), linestyle="--", linewidth=0.8)
    stocks = len(result.model.partition.stocks)
    for position, (label, earlier) in enumerate(result.model.results.earlier.items(), stocks):
        table, colour = earlier.data.frame(), style.colour(position)
        ax.plot(table["year"], table["SSB"], "o:", color=colour, markersize=2.5, label=label, zorder=3)
        if "lower" in table:
            ax.plot(table["year"], table[["lower", "upper"]], ":", color=colour, linewidth=0.7)
    return by_year(ax, ssb, "stock", "Spawning biomass (t)")


@styled
def status(result: Result, ax: Axes | None = None, levels: Sequence[float] = (0.2, 0.4)) -> Figure:
    """Spawning biomass as a percentage of B0, with a line at each of `levels`, given as proportions."""
    percent, ax = 100 * quantity(result, "SSB") / quantity(result, "B0"), single(ax)
    for level in levels:
        ax.axhline(100 * level, **style.DASHED)
        ax.text(
            0.005,
            100 * level,
            f"{100 * level:g}%",
            color=GUIDE,
            va="bottom",
            transform=ax.get_yaxis_transform(),
        )
    return by_year(ax, percent, "stock", "Spawning biomass (% of B0)")


@styled
def recruitment(result: Result, ax: Axes | None = None) -> Figure:
    """The fish that enter the model each year, at its youngest age."""
    recruits, age = quantity(result, "recruitment"), result.model.partition.ages[0]
    size, unit = unit_of_fish(recruits.median("draw"))
    return _cohorts(single(ax), recruits / size, xlabel="Year", ylabel=f"Recruits at age {age} ({unit})")


@styled
def year_classes(result: Result, ax: Axes | None = None) -> Figure:
    """Year class strengths (YCS) by year of spawning, after any standardisation. 1 is average."""
    strengths, ax = quantity(result, "YCS"), single(ax)
    ax.axhline(1, **style.DASHED)
    return _cohorts(ax, strengths, xlabel="Year of spawning", ylabel="Year class strength (1 is average)")


@styled
def numbers_at_age(result: Result, ax: Axes | None = None) -> Figure:
    """The median number of fish at the end of each year, over all categories, as the area of a circle."""
    numbers = quantity(result, "numbers_at_age").sum("category", skipna=False).median("draw")
    size, unit = unit_of_fish(numbers)
    ax = single(ax, height=float(np.clip(1.5 + 0.15 * numbers.age.size, 3.4, 6.5)))
    cell = ax.bbox.width * ax.bbox.height / numbers.size * (72 / ax.figure.dpi) ** 2  # in points squared
    area = min(2 * cell, 500) / float(numbers.max() / size)  # of one unit
    years, ages = np.meshgrid(numbers.year, numbers.age, indexing="ij")
    look: dict[str, Any] = {"color": style.COLOURS[0], "alpha": 0.6, "linewidth": 0}
    ax.scatter(years, ages, area * numbers / size, rasterized=numbers.size > 500, **look)
    for shown in MaxNLocator(4).tick_values(0, float(numbers.max() / size))[1:-1]:
        ax.scatter([], [], area * shown, label=f"{shown:g}", **look)
    ax.legend(title=unit.capitalize(), loc="upper left", bbox_to_anchor=(1, 1), labelspacing=1.6)
    ax.margins(x=0.03, y=0.08)
    plus = ", the oldest a plus group" * result.model.partition.plus_group
    ax.set(xlabel="Year", ylabel=f"Age (years{plus})")
    style.whole_numbers(ax.xaxis)
    style.whole_numbers(ax.yaxis)
    return figure_of(ax)


def by_year(ax: Axes, draws: xr.DataArray, group: str, ylabel: str) -> Figure:
    bands(ax, draws, group)
    return style.finish(ax, xlabel="Year", ylabel=ylabel)


def bands(ax: Axes, draws: xr.DataArray, group: str) -> None:
    """A band for each stock or fishery."""
    for position, (label, own) in enumerate(each(draws, group)):
        style.band(ax, own.year, own, style.colour(position), label)
    ax.margins(x=0)


def _cohorts(ax: Axes, draws: xr.DataArray, xlabel: str, ylabel: str) -> Figure:
    """One cohort says little of the next, so each has its own interval."""
    stocks = list(each(draws, "stock"))
    for position, (label, own) in enumerate(stocks):
        x = own[own.dims[1]].to_numpy() + 0.7 * (position - (len(stocks) - 1) / 2) / len(stocks)
        style.intervals(ax, x, own, style.colour(position), width=0.6 / len(stocks))
        ax.plot(
            x,
            np.median(own, axis=0),
            "o-",
            color=style.colour(position),
            linewidth=0.6,
            markersize=3,
            label=label,
        )
    return style.finish(ax, xlabel=xlabel, ylabel=ylabel)


def unit_of_fish(numbers: xr.DataArray) -> tuple[float, str]:
    return (1e6, "millions") if numbers.max() >= 1e6 else (1e3, "thousands")
