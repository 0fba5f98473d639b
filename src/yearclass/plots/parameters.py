"""What the data changed: each parameter's posterior against its prior."""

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
from yearclass.plots.draws import Names, choose, scalars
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
    """A histogram of each parameter under its prior density, with any bound in view as a dotted line.

    A name may be a whole series, such as the year class strengths, which is drawn as intervals. By default
    every parameter is drawn. Penalties are not part of the priors.
    """
    draws, groups = scalars(posterior), with_priors(posterior)
    valid = {**{row.name: [row] for rows in groups.values() for row in rows}, **groups}
    chosen = choose(groups if names is None else names, valid, "sampled parameter")
    columns = 3 if all(len(valid[name]) == 1 for name in chosen) else 2 if len(chosen) > 3 else 1
    axes = panels(len(chosen), ax, columns, height=1.9 if columns == 3 and len(chosen) > 1 else 2.5)
    for name, panel in zip(chosen, axes, strict=True):
        rows = valid[name]
        if len(rows) == 1:
            _densities(panel, rows[0], draws[rows[0].name].to_numpy())
        else:
            _intervals(panel, rows, draws[[row.name for row in rows]].to_numpy())
        panel.set_title(style.wrapped(rows[0].name if len(rows) == 1 else name, 108 // columns), size=9)
    if not axes[0].get_legend():
        axes[0].legend()
    return figure_of(axes[0])


def with_priors(posterior: Posterior) -> dict[str, list[Row]]:
    """The rows of each series that were sampled or solved for.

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
    groups: dict[str, list[Row]] = {}
    for name, row in table.items():
        is_sampled = name in posterior.parameters and name not in posterior.held and row.lower < row.upper
        if name in restored:
            groups.setdefault(row.series, []).append(restored[name])
        elif is_sampled and name not in replaced:
            groups.setdefault(row.series, []).append(row)
    return groups


def _densities(ax: Axes, row: Row, draws: Array) -> None:
    prior: Any = row.prior
    density, (low, high) = prior_density(row), np.quantile(draws, [0.001, 0.999])
    reach = high - low or 0.01 * (row.upper - row.lower)
    left, right = low - 0.3 * reach, high + 0.3 * reach
    if (
        density and prior.mean is not None
    ):  # show an informative prior's body, unless that hides the posterior
        first, last = np.clip(density.quantile([0.01, 0.99]), low - 3 * reach, high + 3 * reach)
        left, right = min(left, first), max(right, last)
    left, right = max(left, row.lower), min(right, row.upper)
    counts, edges = np.histogram(draws, 30, (low, max(high, low + reach / 2)))
    heights = counts / len(draws) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=COLOURS[0], alpha=0.45, linewidth=0, label="Posterior")
    top = heights.max()
    if density:
        values = np.linspace(left, right, 200)
        ax.plot(values, density.at(values), color=PRIOR, label="Prior")
        top = np.clip(density.at(values).max(), top, 2 * top)
    for bound in {left, right} & {row.lower, row.upper}:
        ax.axvline(bound, color=GUIDE, linestyle=":", linewidth=1)
    remarks = [
        f"{prior.type} prior",
        *["improper"] * (not density and row.lower == 0),
        *["nuisance"] * row.nuisance,
    ]
    margin = 0.03 * (right - left)
    ax.set(
        xlim=(left - margin, right + margin),
        ylim=(0, 1.08 * top),
        yticks=[],
        xlabel=", ".join(remarks),
        ylabel="Density",
    )
    ax.locator_params(axis="x", nbins=4)
    style.thousands(ax.xaxis)


def _intervals(ax: Axes, rows: list[Row], draws: Array) -> None:
    labels = np.array([row.label for row in rows], dtype=float)
    densities = map(prior_density, rows)
    quantiles = np.transpose(
        [one.quantile(QUANTILES) if one else np.full(len(QUANTILES), np.nan) for one in densities]
    )
    sides = (labels[:, None] + [-0.5, 0.5]).ravel()
    lowest, _, middle, _, highest = np.repeat(quantiles, 2, axis=1)
    ax.fill_between(sides, lowest, highest, color=PRIOR, alpha=0.12, linewidth=0)
    ax.plot(sides, middle, color=PRIOR, label="Prior")
    style.intervals(ax, labels, draws, width=0.5)
    ax.plot(labels, np.median(draws, axis=0), "o", color=COLOURS[0], markersize=3, label="Posterior")
    by_age = rows[0].key[-1] == "values" and labels[-1] <= MAX_AGES
    along = AXIS_LABELS.get(str(rows[0].key[-1]), "Year")
    ax.set(xlabel="Age (years)" if by_age else along, ylabel="Value")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderaxespad=0)
    style.whole_numbers(ax.xaxis)
    style.thousands(ax.yaxis)
