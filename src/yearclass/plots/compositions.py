"""Fits to age and length compositions, class by class."""

from collections.abc import Iterable
from itertools import product
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, fit_draws, model_of, named_panels
from yearclass.plots.fits import class_label, series_title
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
    """Plot one composition in each of its `years`, which run down the columns on one scale.

    Dots are observed, the line is the median expected value, and bands hold 50% and 95% of the data that the
    model predicts. Each of the axes given takes one column; a composition by sex needs one for each sex.
    """
    chosen = choose(name, model_of(result).composition, "composition")
    if len(chosen) > 1:
        raise InputError(f"name one composition: {', '.join(chosen)}")
    series, fitted, predicted = fit_draws(result, chosen[0])
    requested = None if years is None else map(str, years)
    labels = choose(requested, map(str, series.years), f"year of {series.name}")
    rows = np.array([series.years.index(int(year)) for year in labels])
    curves = _observed_and_quantiles(series.observed[rows], fitted[:, rows], predicted[:, rows])
    classes_of = _classes_by_sex(series)

    given = None if ax is None else style.as_list(ax)
    n_columns = len(given) if given else COLUMNS
    columns_a_sex = max(n_columns // len(classes_of), 1)
    depth = ceil(len(rows) / columns_a_sex)
    spans = [slice(first, first + depth) for first in range(0, len(rows), depth)]
    height = 1.1 + depth * (0.62 if depth > 4 else 1.15)
    axes = panels(len(spans) * len(classes_of), given, columns=COLUMNS, height=height)
    top = 1.12 * float(np.nanmax(curves)) or 1.0

    for panel, (span, sex) in zip(axes, product(spans, classes_of), strict=True):
        classes = classes_of[sex]
        _draw_column(panel, series.middles[classes], curves[:, span][..., classes], top, sex)
        transform = panel.get_yaxis_transform()
        for row, year in enumerate(labels[span]):
            panel.text(0.98, (0.85 - row) * top, year, ha="right", va="top", size=8, transform=transform)
        panel.set(title=sex.capitalize(), xlabel=class_label(series))
        panel.set(ylim=((1 - depth) * top, top), yticks=[])
    _set_ticks(axes[0], depth, top)
    axes[0].set_ylabel(_measure_label(series))
    if given is None:
        figure_of(axes[0]).suptitle(series_title(series), size=10)
    return figure_of(axes[0])


@styled
def pooled_composition_fit(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot each composition's unweighted mean over its years, in which a lasting misfit stands out."""
    for name, panel in named_panels(names, model_of(result).composition, "composition", ax, height=2.8):
        series, fitted, predicted = fit_draws(result, name)
        n_years = np.where(series.present.any(axis=0), series.present.sum(axis=0), np.nan)
        totals = [cells.sum(axis=-2, where=series.present) for cells in (series.observed, fitted, predicted)]
        curves = _observed_and_quantiles(*(total / n_years for total in totals))
        for sex, classes in _classes_by_sex(series).items():
            x = series.middles[classes]
            colour = SEX_COLOURS[sex]
            style.ribbon(panel, x, curves[1:, classes], colour, sex.capitalize())
            fill = colour if sex else INK
            observed = curves[0, classes]
            panel.plot(x, observed, "o", color=INK, markerfacecolor=fill, markersize=3.5, markeredgewidth=0.6)
        style.finish(
            panel, title=series_title(series), xlabel=class_label(series), ylabel=_measure_label(series)
        )
    return figure_of(panel)


def _observed_and_quantiles(observed: Array, fitted: Array, predicted: Array) -> Array:
    """Stack the observed values on the predictive quantiles, whose middle one is the expected value."""
    quantiles = style.quantiles_of(predicted)
    quantiles[len(QUANTILES) // 2] = style.quantiles_of(fitted, 0.5)
    return np.concatenate([observed[None], quantiles])


def _draw_column(ax: Axes, x: Array, curves: Array, top: float, sex: str) -> None:
    """Years share one axes, each `top` below the last: an axes for each would take ten times as long."""
    baselines = -top * np.arange(curves.shape[1])
    with_gaps = np.pad(curves + baselines[:, None], [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
    observed, *quantiles = with_gaps.reshape(len(curves), -1)
    all_x = np.tile(np.append(x, x[-1]), len(baselines))
    style.ribbon(ax, all_x, quantiles, SEX_COLOURS[sex], linewidth=1)
    size = 2.8 if len(x) < 25 else 1.8
    ax.plot(all_x, observed, "o", color=INK, markersize=size, markeredgewidth=0, clip_on=False)
    ax.hlines(baselines, 0, 1, color=GUIDE, linewidth=0.5, transform=ax.get_yaxis_transform())
    ax.grid(False)
    ax.grid(axis="x", color=style.GRID, linewidth=0.6)
    style.whole_numbers(ax.xaxis, 6)


def _set_ticks(ax: Axes, depth: int, top: float) -> None:
    """Give each year of a column a tick at zero and at one round number."""
    candidates = MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, 0.75 * top)
    step = next(tick for tick in candidates if tick > 0)
    ticks = list(product(range(depth), (0, step)))
    ax.set_yticks([value - row * top for row, value in ticks], [f"{value:,.10g}" for _, value in ticks])


def _classes_by_sex(series: Series) -> dict[str, Any]:
    sexes = [sex for sex, _ in series.classes]
    return {sex: np.array(sexes) == sex for sex in dict.fromkeys(sexes)}


def _measure_label(series: Series) -> str:
    observation: Any = series.observation
    label = MEASURES[observation.measure]
    return f"{label} (relative)" if observation.catchability else label
