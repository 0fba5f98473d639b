"""The stock's history. Lines are medians, in 50% and 95% credible intervals; a mode has only its line."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from yearclass.plots import style
from yearclass.plots.draws import Result, quantity, split_by
from yearclass.plots.style import GUIDE, INK, figure_of, single_panel, styled

LABELLED_CLASSES = 5  # the strongest year classes are labelled on the stock-recruit plot


@styled
def biomass(result: Result, ax: Axes | None = None) -> Figure:
    """Plot spawning biomass by year. The median B0 is dashed, and `results.earlier` are dotted."""
    ssb = quantity(result, "SSB")
    ax = single_panel(ax)
    for position, (_, B0) in enumerate(split_by(quantity(result, "B0"), "stock")):
        ax.axhline(np.median(B0), color=style.colour(position), linestyle="--", linewidth=0.8)
    n_stocks = len(result.model.partition.stocks)
    for position, (label, earlier) in enumerate(result.model.results.earlier.items(), n_stocks):
        table = earlier.data.frame()
        colour = style.colour(position)
        ax.plot(table["year"], table["SSB"], "o:", color=colour, markersize=2.5, label=label, zorder=3)
        if "lower" in table:
            ax.plot(table["year"], table[["lower", "upper"]], ":", color=colour, linewidth=0.7)
    return plot_by_year(ax, ssb, "stock", "Spawning biomass (t)")


@styled
def status(result: Result, ax: Axes | None = None, levels: Sequence[float] = (0.2, 0.4)) -> Figure:
    """Plot spawning biomass as a percentage of B0, with a line at each of `levels`, given as proportions."""
    percent = 100 * quantity(result, "SSB") / quantity(result, "B0")
    ax = single_panel(ax)
    for level in levels:
        height = 100 * level
        ax.axhline(height, **style.DASHED)
        ax.text(0.005, height, f"{height:g}%", color=GUIDE, va="bottom", transform=ax.get_yaxis_transform())
    return plot_by_year(ax, percent, "stock", "Spawning biomass (% of B0)")


@styled
def dynamic_status(result: Result, ax: Axes | None = None) -> Figure:
    """Plot SSB as a percentage of what it would have been with no fishing, and dashed, as one of B0."""
    dynamic = quantity(result, "dynamic_status")
    static = dict(split_by(quantity(result, "status_by_year"), "stock"))
    ax = single_panel(ax)
    for position, (stock, draws) in enumerate(split_by(dynamic, "stock")):
        colour = style.colour(position)
        prefix = f"{stock}: " if stock else ""
        style.band(ax, draws.year, 100 * draws, colour, f"{prefix}of dynamic B0")
        median = 100 * static[stock].median("draw")
        ax.plot(draws.year, median, "--", color=colour, linewidth=1, label=f"{prefix}of B0")
    ax.margins(x=0)
    return style.finish(ax, xlabel="Year", ylabel="Spawning biomass (%)")


@styled
def total_biomass(result: Result, ax: Axes | None = None) -> Figure:
    """Plot the weight of all fish, at the start of the step in which they spawn."""
    draws = quantity(result, "total_biomass")
    return plot_by_year(single_panel(ax, height=2.8), draws, "stock", "Total biomass (t)")


@styled
def recruitment(result: Result, ax: Axes | None = None) -> Figure:
    """Plot the number of fish that enter the model each year, at its youngest age."""
    recruits = quantity(result, "recruitment")
    age = result.model.partition.ages[0]
    size, unit = _unit_of_fish(recruits.median("draw"))
    return _plot_cohorts(single_panel(ax), recruits / size, "Year", f"Recruits at age {age} ({unit})")


@styled
def year_classes(result: Result, ax: Axes | None = None) -> Figure:
    """Plot year class strengths (YCS) by year of spawning, after any standardisation. 1 is average."""
    strengths = quantity(result, "YCS")
    ax = single_panel(ax)
    ax.axhline(1, **style.DASHED)
    return _plot_cohorts(ax, strengths, "Year of spawning", "Year class strength (1 is average)")


@styled
def stock_recruit(result: Result, ax: Axes | None = None) -> Figure:
    """Plot each year class against the SSB that spawned it. The line is its size at a YCS of 1."""
    all_recruits = quantity(result, "recruitment")
    size, unit = _unit_of_fish(all_recruits.median("draw"))
    recruits_of = dict(split_by(all_recruits / size, "stock"))
    strengths_of = dict(split_by(quantity(result, "YCS"), "stock"))
    ax = single_panel(ax, height=4)
    for position, (stock, ssb) in enumerate(split_by(quantity(result, "SSB"), "stock")):
        lag = result.model.recruitment_lag(stock)
        colour = style.colour(position)
        classes = ssb.year.data[: max(ssb.year.size - lag, 0)]
        spawners = ssb.sel(year=classes).median("draw").data
        recruits = recruits_of[stock].sel(year=classes + lag).data
        with np.errstate(invalid="ignore"):
            expected = np.median(recruits / strengths_of[stock].sel(year_class=classes).data, axis=0)
        low, median, high = style.quantiles_of(recruits, [0.025, 0.5, 0.975])
        ax.vlines(spawners, low, high, color=colour, alpha=0.3, linewidth=1)
        ax.plot(spawners, median, "o", color=colour, label=stock)
        order = np.argsort(spawners)
        ax.plot(spawners[order], expected[order], color=colour if stock else INK, linewidth=1)
        for i in np.argsort(-median)[:LABELLED_CLASSES]:
            point = (spawners[i], median[i])
            ax.annotate(str(classes[i]), point, (4, 2), textcoords="offset points", fontsize=7)
    age = result.model.partition.ages[0]
    ax.set(xlabel="Spawning biomass (t)", ylabel=f"Recruits at age {age} ({unit})", xlim=0, ylim=0)
    style.thousands(ax.xaxis)
    style.thousands(ax.yaxis)
    style.legend(ax)
    return figure_of(ax)


@styled
def numbers_at_age(result: Result, ax: Axes | None = None) -> Figure:
    """Plot the median number of fish at the end of each year, over all categories, as a circle's area."""
    draws = quantity(result, "numbers_at_age").sum("category", skipna=False)
    numbers = draws.isel(draw=0).copy(data=style.quantiles_of(draws, 0.5))
    size, unit = _unit_of_fish(numbers)
    largest = float(numbers.max() / size)
    height = float(np.clip(1.5 + 0.15 * numbers.age.size, 3.4, 6.5))
    ax = single_panel(ax, height=height)
    cell_area = ax.bbox.width * ax.bbox.height / numbers.size * (72 / ax.figure.dpi) ** 2  # in points squared
    unit_area = min(2 * cell_area, 500) / largest
    years, ages = np.meshgrid(numbers.year, numbers.age, indexing="ij")
    circles: dict[str, Any] = {"color": style.COLOURS[0], "alpha": 0.6, "linewidth": 0}
    ax.scatter(years, ages, unit_area * numbers / size, rasterized=numbers.size > 500, **circles)
    for example in MaxNLocator(4).tick_values(0, largest)[1:-1]:
        ax.scatter([], [], unit_area * example, label=f"{example:g}", **circles)
    ax.legend(title=unit.capitalize(), loc="upper left", bbox_to_anchor=(1, 1), labelspacing=1.6)
    ax.margins(x=0.03, y=0.08)
    plus_group = ", the oldest a plus group" if result.model.partition.plus_group else ""
    ax.set(xlabel="Year", ylabel=f"Age (years{plus_group})")
    style.whole_numbers(ax.xaxis)
    style.whole_numbers(ax.yaxis)
    return figure_of(ax)


def plot_by_year(ax: Axes, draws: xr.DataArray, group: str, ylabel: str) -> Figure:
    """Draw a labelled plot with a band for each member of `group`, which is "stock" or "fishery"."""
    draw_bands(ax, draws, group)
    return style.finish(ax, xlabel="Year", ylabel=ylabel)


def draw_bands(ax: Axes, draws: xr.DataArray, group: str) -> None:
    for position, (label, member) in enumerate(split_by(draws, group)):
        style.band(ax, member.year, member, style.colour(position), label)
    ax.margins(x=0)


def _plot_cohorts(ax: Axes, draws: xr.DataArray, xlabel: str, ylabel: str) -> Figure:
    """One cohort says little of the next, so each has its own interval in place of a band."""
    stocks = list(split_by(draws, "stock"))
    for position, (label, stock) in enumerate(stocks):
        colour = style.colour(position)
        offset = 0.7 * (position - (len(stocks) - 1) / 2) / len(stocks)
        years = stock[stock.dims[1]].to_numpy() + offset
        style.intervals(ax, years, stock, colour, width=0.6 / len(stocks))
        ax.plot(years, np.median(stock, axis=0), "o-", color=colour, linewidth=0.6, markersize=3, label=label)
    return style.finish(ax, xlabel=xlabel, ylabel=ylabel)


def _unit_of_fish(numbers: xr.DataArray) -> tuple[float, str]:
    if numbers.max() >= 1e6:
        return 1e6, "millions"
    return 1e3, "thousands"
