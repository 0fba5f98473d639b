"""Fits to the data, a panel for each series.

Dots are observed, and the line is the median expected value. Bars hold 50% and 95% of the data sets that the
model predicts, so about one dot in twenty should miss its bar.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.engines.protocol import Array
from yearclass.model import Assessment
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, fit_draws, model_of, named_panels
from yearclass.plots.style import COLOURS, INK, Panels, figure_of, panels, styled
from yearclass.program.series import Series

UNITS = {"biomass": "t", "numbers": "fish"}


@styled
def index_fit(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot each index of abundance, and each catch that has a cv, by year."""
    model = model_of(result)
    indices = model.index | model.observed_catches
    for name, panel in named_panels(names, indices, "index", ax, height=2.8):
        series, fitted, predicted = fit_draws(result, name)
        index = indices[name]
        unit = "relative" if index.catchability else UNITS[index.measure]
        draw_fit(panel, series.years, series.observed, fitted, predicted)
        panel.set(title=series_title(series), xlabel="Year", ylabel=f"{index.measure.capitalize()} ({unit})")
        panel.set_ylim(bottom=min(0, panel.dataLim.y0))
    return figure_of(panel)


@styled
def mean_fit(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the mean age or length in each year of each composition, over both sexes (Francis 2011).

    A plus group counts at its own age, and a length class at its middle.
    """
    valid = frequencies(model_of(result))
    for name, panel in named_panels(names, valid, "age or length frequency", ax, height=2.8):
        series, fitted, predicted = fit_draws(result, name)
        fish = [np.where(series.present, cells, 0) for cells in (series.observed, fitted, predicted)]
        with np.errstate(invalid="ignore"):  # A year with no fish has no mean.
            means = [cells @ series.middles / cells.sum(axis=-1) for cells in fish]
        draw_fit(panel, series.years, *means)
        panel.set(title=series_title(series), xlabel="Year", ylabel=f"Mean {class_label(series).lower()}")
    return figure_of(panel)


@styled
def recapture_fit(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the tagged fish recaptured. Each series has two panels: by year, and by age or length."""
    chosen = choose(names, model_of(result).recapture, "recapture series")
    axes = panels(2 * len(chosen), ax)
    for name, by_year, by_class in zip(chosen, axes[::2], axes[1::2], strict=True):
        series, fitted, predicted = fit_draws(result, name)
        scanned = series.error
        counts = [np.nan_to_num(shares) * scanned for shares in (series.observed, fitted, predicted)]
        classes, sum_sexes = _classes_of_both_sexes(series)
        draw_fit(by_year, series.years, *(fish.sum(axis=-1) for fish in counts))
        draw_fit(by_class, classes, *(fish.sum(axis=-2) @ sum_sexes for fish in counts))
        for panel, xlabel in ((by_year, "Year"), (by_class, class_label(series))):
            panel.set(title=name, xlabel=xlabel, ylabel="Recaptures (fish)", ylim=(0, None))
    return figure_of(axes[0])


@styled
def age_length_fit(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the mean length of aged fish or, if they were chosen by length, their mean age.

    Each series has two panels: by class, over all years and both sexes, and by year.
    """
    chosen = choose(names, model_of(result).age_length, "series of aged fish")
    axes = panels(2 * len(chosen), ax)
    for name, by_class, by_year in zip(chosen, axes[::2], axes[1::2], strict=True):
        series, fitted, predicted = fit_draws(result, name)
        fish = np.nan_to_num(series.error)
        totals = [np.nan_to_num(means) * fish for means in (series.observed, fitted, predicted)]
        classes, sum_sexes = _classes_of_both_sexes(series)
        fish_by_class = fish.sum(axis=0) @ sum_sexes
        draw_fit(by_class, classes, *(total.sum(axis=-2) @ sum_sexes / fish_by_class for total in totals))
        draw_fit(by_year, series.years, *(total.sum(axis=-1) / fish.sum(axis=-1) for total in totals))
        ylabel = "Mean age (years)" if series.is_by_length else "Mean length"
        for panel, xlabel in ((by_class, class_label(series)), (by_year, "Year")):
            panel.set(title=name, xlabel=xlabel, ylabel=ylabel)
    return figure_of(axes[0])


def draw_fit(ax: Axes, x: Any, observed: Array, fitted: Array, predicted: Array) -> None:
    gap = np.diff(np.sort(x)).min() if len(x) > 1 else 1
    margin = max(0.04 * np.ptp(x), 0.7 * min(gap, 2))
    width = min(0.6 * gap, 0.035 * (np.ptp(x) + 2 * margin))
    style.intervals(ax, x, predicted, width=width)
    ax.plot(x, np.median(fitted, axis=0), color=COLOURS[0], marker="_", label="Expected")
    ax.plot(x, observed, "o", color=INK, markersize=3.5, label="Observed", clip_on=False)
    ax.set_xlim(min(x) - margin, max(x) + margin)
    style.whole_numbers(ax.xaxis, 7)
    style.thousands(ax.yaxis)


def frequencies(model: Assessment) -> list[str]:
    """List the compositions that count fish, rather than say what share of a class is mature or migrates."""
    return [
        name for name, series in model.composition.items() if series.measure in ("proportions", "numbers")
    ]


def series_title(series: Series) -> str:
    return series.name if series.is_fitted else f"{series.name} (not fitted)"


def class_label(series: Series) -> str:
    return "Length" if series.is_by_length else "Age (years)"


def _classes_of_both_sexes(series: Series) -> tuple[Array, Array]:
    """Give the distinct ages or lengths, and the matrix that adds the sexes' cells into them."""
    classes = np.unique(series.middles)
    return classes, np.equal.outer(series.middles, classes).astype(float)
