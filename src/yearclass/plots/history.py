"""What fishing has done to the stock, and what its spawners have produced."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.inference.results.history import name_of_F
from yearclass.plots import style
from yearclass.plots.draws import Result, each, quantity
from yearclass.plots.stock import by_year, unit_of_fish
from yearclass.plots.style import INK, figure_of, single, styled

NAMED_CLASSES = 5  # the strongest are labelled


@styled
def total_biomass(result: Result, ax: Axes | None = None) -> Figure:
    """The weight of all fish, at the start of the step in which they spawn."""
    return by_year(single(ax, height=2.8), quantity(result, "total_biomass"), "stock", "Total biomass (t)")


@styled
def fishing_mortality(result: Result, ax: Axes | None = None) -> Figure:
    """F of all fisheries together: the mean over `results.F_ages`, or else the highest at any age."""
    rates, ax = quantity(result, "F"), single(ax, height=2.8)
    ax.set_title(name_of_F(result.model))
    return by_year(ax, rates, "stock", "F (per year)")


@styled
def spawning_potential(result: Result, ax: Axes | None = None) -> Figure:
    """Each year's SPR. A dashed line marks `reference_points.spr`."""
    percent, ax = 100 * quantity(result, "SPR"), single(ax, height=2.8)
    ax.axhline(100 * result.model.reference_points.spr, **style.DASHED)
    return by_year(ax, percent, "stock", "SPR (% of unfished)")


@styled
def dynamic_status(result: Result, ax: Axes | None = None) -> Figure:
    """SSB as a percentage of what it would have been with no fishing. The dashed median is against B0."""
    dynamic, static, ax = quantity(result, "dynamic_status"), quantity(result, "status_by_year"), single(ax)
    for position, ((stock, own), (_, fixed)) in enumerate(
        zip(each(dynamic, "stock"), each(static, "stock"), strict=True)
    ):
        colour, whose = style.colour(position), f"{stock}: " * bool(stock)
        style.band(ax, own.year, 100 * own, colour, f"{whose}of dynamic B0")
        ax.plot(own.year, 100 * fixed.median("draw"), "--", color=colour, linewidth=1, label=f"{whose}of B0")
    ax.margins(x=0)
    return style.finish(ax, xlabel="Year", ylabel="Spawning biomass (%)")


@styled
def stock_recruit(result: Result, ax: Axes | None = None) -> Figure:
    """Each year class against the SSB that spawned it. The line is its size at a YCS of 1."""
    ssb, recruits, strengths = (quantity(result, name) for name in ("SSB", "recruitment", "YCS"))
    ax, (size, unit) = single(ax, height=4), unit_of_fish(recruits.median("draw"))
    for position, (stock, spawners) in enumerate(each(ssb, "stock")):
        own = {"stock": stock} if stock else {}
        lag, colour = result.model.recruitment_lag(stock), style.colour(position)
        classes = spawners.year.data[: max(spawners.year.size - lag, 0)]
        x = spawners.sel(year=classes).median("draw").data
        y = recruits.sel(own).sel(year=classes + lag).data / size
        with np.errstate(invalid="ignore"):
            average = np.median(y / strengths.sel(own).sel(year_class=classes).data, axis=0)
        low, middle, high = np.quantile(y, [0.025, 0.5, 0.975], axis=0)
        ax.vlines(x, low, high, color=colour, alpha=0.3, linewidth=1)
        ax.plot(x, middle, "o", color=colour, label=stock)
        ax.plot(np.sort(x), average[np.argsort(x)], color=colour if stock else INK, linewidth=1)
        for i in np.argsort(-middle)[:NAMED_CLASSES]:
            ax.annotate(str(classes[i]), (x[i], middle[i]), (4, 2), textcoords="offset points", fontsize=7)
    age = result.model.partition.ages[0]
    ax.set(xlabel="Spawning biomass (t)", ylabel=f"Recruits at age {age} ({unit})", xlim=0, ylim=0)
    style.thousands(ax.xaxis)
    style.thousands(ax.yaxis)
    style.legend(ax)
    return figure_of(ax)
