"""Fits to age and length compositions, class by class."""

from collections.abc import Iterable
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, fit_to, model_of, named_panels
from yearclass.plots.fits import class_label
from yearclass.plots.style import GUIDE, INK, QUANTILES, Panels, figure_of, panels, styled
from yearclass.program.series import Series

COLUMNS = 4
MEASURES = {
    "proportions": "Proportion",
    "numbers": "Number of fish",
    "mature": "Proportion mature",
    "migrating": "Proportion migrating",
}
SEX_COLOURS = {"": style.COLOURS[0], "male": style.COLOURS[0], "female": style.COLOURS[1]}


@styled
def composition_fit(
    result: Result, name: str | None = None, ax: Panels = None, years: Iterable[int] | None = None
) -> Figure:
    """One composition in each of its `years`, which run down the columns on one scale.

    Dots are observed, the line is the median expected value, and bands hold 50% and 95% of the data that the
    model predicts. Each of the axes given takes one column; a composition by sex needs one for each sex.
    """
    chosen = choose(name, model_of(result).composition, "composition")
    if len(chosen) > 1:
        raise InputError(f"name one composition: {', '.join(chosen)}")
    series, fitted, predicted = fit_to(result, chosen[0])
    wanted = choose(
        None if years is None else map(str, years), map(str, series.years), f"year of {chosen[0]}"
    )
    rows, sexes = np.array([series.years.index(int(year)) for year in wanted]), _sexes(series)
    curves = _curves(series.observed[rows], fitted[:, rows], predicted[:, rows])
    given = None if ax is None else style.listed(ax)
    most = max((len(given) if given else COLUMNS) // len(sexes), 1)
    depth = ceil(len(rows) / most)
    blocks = [slice(first, first + depth) for first in range(0, len(rows), depth)]
    height = 1.1 + depth * (0.62 if depth > 4 else 1.15)
    axes = panels(len(blocks) * len(sexes), given, columns=COLUMNS, height=height)
    top = 1.12 * float(np.nanmax(curves)) or 1.0
    for panel, (block, sex) in zip(axes, ((block, sex) for block in blocks for sex in sexes), strict=True):
        _column(panel, series.middles[sexes[sex]], curves[:, block][..., sexes[sex]], top, sex)
        for row, year in enumerate(wanted[block]):
            panel.text(
                0.98,
                (0.85 - row) * top,
                year,
                ha="right",
                va="top",
                size=8,
                transform=panel.get_yaxis_transform(),
            )
        panel.set(
            title=sex.capitalize(), xlabel=class_label(series), ylim=((1 - depth) * top, top), yticks=[]
        )
    _scale(axes[0], depth, top)
    axes[0].set_ylabel(_measure(series))
    if given is None:
        figure_of(axes[0]).suptitle(series.name, size=10)
    return figure_of(axes[0])


@styled
def pooled_composition_fit(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Each composition averaged over its years, equally weighted, where a misfit that persists stands out."""
    for name, panel in named_panels(names, model_of(result).composition, "composition", ax, height=2.8):
        series, *draws = fit_to(result, name)
        years = np.where(series.present.any(axis=0), series.present.sum(axis=0), np.nan)
        curves = _curves(
            *(cells.sum(axis=-2, where=series.present) / years for cells in (series.observed, *draws))
        )
        for sex, classes in _sexes(series).items():
            x, colour = series.middles[classes], SEX_COLOURS[sex]
            style.ribbon(panel, x, curves[1:, classes], colour, sex.capitalize())
            panel.plot(
                x,
                curves[0, classes],
                "o",
                color=INK,
                markerfacecolor=colour if sex else INK,
                markersize=3.5,
                markeredgewidth=0.6,
            )
        style.finish(panel, xlabel=class_label(series), ylabel=_measure(series))
    return figure_of(panel)


def _curves(observed: Array, fitted: Array, predicted: Array) -> Array:
    """The observed values, then the predictive quantiles with the expected value in the middle."""
    quantiles = np.quantile(predicted, QUANTILES, axis=0)
    quantiles[len(QUANTILES) // 2] = np.median(fitted, axis=0)
    return np.concatenate([observed[None], quantiles])


def _column(ax: Axes, x: Array, curves: Array, top: float, sex: str) -> None:
    """Years share one axes, each `top` below the last: an axes for each would take ten times as long."""
    baselines = -top * np.arange(curves.shape[1])
    parted = np.pad(curves + baselines[:, None], [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
    observed, *quantiles = parted.reshape(len(curves), -1)
    along = np.tile(np.append(x, x[-1]), len(baselines))
    style.ribbon(ax, along, quantiles, SEX_COLOURS[sex], linewidth=1)
    ax.plot(
        along,
        observed,
        "o",
        color=INK,
        markersize=2.8 if len(x) < 25 else 1.8,
        markeredgewidth=0,
        clip_on=False,
    )
    ax.hlines(baselines, 0, 1, color=GUIDE, linewidth=0.5, transform=ax.get_yaxis_transform())
    ax.grid(False)
    ax.grid(axis="x", color=style.GRID, linewidth=0.6)
    style.whole_numbers(ax.xaxis, 6)


def _scale(ax: Axes, depth: int, top: float) -> None:
    step = next(tick for tick in MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, 0.75 * top) if tick > 0)
    ticks = [(row, value) for row in range(depth) for value in (0, step)]
    ax.set_yticks([value - row * top for row, value in ticks], [f"{value:,.10g}" for _, value in ticks])


def _sexes(series: Series) -> dict[str, Any]:
    """Which classes belong to each sex."""
    sexes = [sex for sex, _ in series.classes]
    return {sex: np.array(sexes) == sex for sex in dict.fromkeys(sexes)}


def _measure(series: Series) -> str:
    observation: Any = series.observation
    return MEASURES[observation.measure] + " (relative)" * bool(observation.catchability)
