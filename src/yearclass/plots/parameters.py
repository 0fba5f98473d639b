"""Parameters: each posterior against its prior, and the path of each that varies by year."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.engines.protocol import Array
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.prior_density import prior_density
from yearclass.model.parameter_table import Row
from yearclass.model.partition import MAX_AGES
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, named_panels, quantity, scalar_draws
from yearclass.plots.style import COLOURS, GUIDE, QUANTILES, Panels, figure_of, panels, styled

PRIOR = COLOURS[1]
AXIS_LABELS = {
    "strength": "Year of spawning",
    "proportions": "Age or length",
    "split": "Member",
    "coordinates": "Coordinate of the simplex",
    "value": "Result of the transformation",
}


@styled
def priors(posterior: Posterior, names: Names = None, ax: Panels = None) -> Figure:
    """Plot a histogram of each parameter under its prior density, with any bound in view dotted.

    A name may be a whole series, such as the year class strengths, which is drawn as intervals. By default
    every parameter is drawn. Penalties are not part of the priors.
    """
    draws = scalar_draws(posterior)
    series = sampled_parameters(posterior)
    elements = {row.name: [row] for rows in series.values() for row in rows}
    valid = elements | series
    chosen = choose(series if names is None else names, valid, "sampled parameter")
    if all(len(valid[name]) == 1 for name in chosen):
        columns = 3
    elif len(chosen) > 3:
        columns = 2
    else:
        columns = 1
    height = 1.9 if columns == 3 and len(chosen) > 1 else 2.5
    axes = panels(len(chosen), ax, columns, height=height)
    for name, panel in zip(chosen, axes, strict=True):
        rows = valid[name]
        title_width = 108 // columns  # characters
        if len(rows) == 1:
            title = rows[0].name
            _draw_densities(panel, rows[0], draws[title].to_numpy())
        else:
            title = name
            title_width -= 26  # its legend is beside it
            _draw_intervals(panel, rows, draws[[row.name for row in rows]].to_numpy())
        panel.set_title(style.wrap_name(title, title_width), size=9)
    if not axes[0].get_legend():
        axes[0].legend()
    return figure_of(axes[0])


@styled
def varying_parameters(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the value in each year, with a panel for each `[variation.NAME]` in `names`."""
    values = quantity(result, "varying_parameter")
    variations = result.model.varying_numbers
    for name, panel in named_panels(names, variations, "variation", ax):
        style.band(panel, values.year, values.sel(variation=name), style.colour(0), "")
        panel.set(title=variations[name].of, xlabel="Year", ylabel="Value")
        panel.margins(x=0)
        style.whole_numbers(panel.xaxis)
    return figure_of(panel)


@styled
def custom_quantities(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot what the model's own Stan reports by year, with a panel for each `[quantity.NAME]` in `names`."""
    values = quantity(result, "custom_quantity")
    for name, panel in named_panels(names, result.model.quantity, "quantity", ax):
        style.band(panel, values.year, values.sel(quantity=name), style.colour(0), "")
        panel.set(xlabel="Year", ylabel="Value")
        panel.margins(x=0)
        style.whole_numbers(panel.xaxis)
    return figure_of(panel)


def sampled_parameters(posterior: Posterior) -> dict[str, list[Row]]:
    """Give the elements of each series that were sampled or solved for.

    Where a number is estimated through a transformation and has a prior of its own, it takes the place of
    the transformation's parameters.
    """
    table = posterior.model.parameters
    restored: dict[str, Row] = {}
    replaced: set[str] = set()
    for name in posterior.restored:
        row = table.restored[str(name)]
        transformation = table.transformation_of(row.name)
        varies = posterior.restored[name].nunique() > 1
        if transformation and row.prior and varies and np.isfinite(row.upper):
            restored[row.name] = row
            replaced.update(transformation.coordinates)
    series: dict[str, list[Row]] = {}
    for name, row in table.items():
        is_sampled = name in posterior.parameters and name not in posterior.held and row.lower < row.upper
        if name in restored:
            series.setdefault(row.series, []).append(restored[name])
        elif is_sampled and name not in replaced:
            series.setdefault(row.series, []).append(row)
    return series


def _draw_densities(ax: Axes, row: Row, draws: Array) -> None:
    prior: Any = row.prior
    density = prior_density(row)
    low, high = np.quantile(draws, [0.001, 0.999])
    width = high - low or 0.01 * (row.upper - row.lower)
    left = low - 0.3 * width
    right = high + 0.3 * width
    # Show the body of an informative prior, unless that would hide the posterior.
    if density and prior.mean is not None:
        first, last = np.clip(density.quantile([0.01, 0.99]), low - 3 * width, high + 3 * width)
        left = min(left, first)
        right = max(right, last)
    left = max(left, row.lower)
    right = min(right, row.upper)

    counts, edges = np.histogram(draws, 30, (low, max(high, low + width / 2)))
    heights = counts / len(draws) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=COLOURS[0], alpha=0.45, linewidth=0, label="Posterior")
    top = heights.max()
    if density:
        values = np.linspace(left, right, 200)
        curve = density.at(values)
        ax.plot(values, curve, color=PRIOR, label="Prior")
        top = np.clip(curve.max(), top, 2 * top)
    for bound in {left, right} & {row.lower, row.upper}:
        ax.axvline(bound, color=GUIDE, linestyle=":", linewidth=1)

    remarks = [f"{prior.type} prior" if prior else "its prior is in the edited program"]
    if prior and not density and row.lower == 0:
        remarks.append("improper")
    if row.nuisance:
        remarks.append("nuisance")
    margin = 0.03 * (right - left)
    ax.set(xlim=(left - margin, right + margin), ylim=(0, 1.08 * top), yticks=[])
    ax.set(xlabel=", ".join(remarks), ylabel="Density")
    ax.locator_params(axis="x", nbins=4)
    style.thousands(ax.xaxis)


def _draw_intervals(ax: Axes, rows: list[Row], draws: Array) -> None:
    labels = np.array([row.label for row in rows], dtype=float)
    quantiles = np.transpose([_prior_quantiles(row) for row in rows])
    sides = (labels[:, None] + [-0.5, 0.5]).ravel()
    lowest, _, median, _, highest = np.repeat(quantiles, 2, axis=1)
    ax.fill_between(sides, lowest, highest, color=PRIOR, alpha=0.12, linewidth=0)
    ax.plot(sides, median, color=PRIOR, label="Prior")
    style.intervals(ax, labels, draws, width=0.5)
    ax.plot(labels, np.median(draws, axis=0), "o", color=COLOURS[0], markersize=3, label="Posterior")
    field = str(rows[0].key[-1])
    default = "Element" if rows[0].key[0] == "program" else "Year"
    is_by_age = field == "values" and labels[-1] <= MAX_AGES
    ax.set(xlabel="Age (years)" if is_by_age else AXIS_LABELS.get(field, default), ylabel="Value")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderaxespad=0)
    style.whole_numbers(ax.xaxis)
    style.thousands(ax.yaxis)


def _prior_quantiles(row: Row) -> Array:
    density = prior_density(row)
    return density.quantile(QUANTILES) if density else np.full(len(QUANTILES), np.nan)
