"""The one style of every plot. A plot function looks like this:

    @styled
    def biomass(result, ax=None):
        ax = single_panel(ax)
        band(ax, years, draws)
        return figure_of(ax)

Figures are made without pyplot, so none is left open, and matplotlib's settings are left as they were.
"""

import re
from collections.abc import Callable, Iterable
from functools import wraps
from io import BytesIO
from math import ceil
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from yearclass.errors import InputError

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
RED = COLOURS[1]
GREEN = COLOURS[2]
AMBER = COLOURS[4]
INK = "#1a1a1a"  # observations
GUIDE = "#737373"  # lines that are there for comparison
GRID = "#e8e8e8"
SOLID: dict[str, Any] = {"color": GUIDE, "linewidth": 0.8}  # guide lines
DASHED: dict[str, Any] = {**SOLID, "linestyle": "--"}
WIDTH = 8.0  # inches; the width of a report's text
BILLION = 1e9
QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)

SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GUIDE,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # matplotlib's search for a free place is slow
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.titlesize": 11,
    "figure.labelsize": 9,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
}

AUTOMATIC_LABEL = re.compile(r"(_(child|container)\d+|_nolegend_)?")

Panels = Axes | Iterable[Axes] | None
Arguments = ParamSpec("Arguments")


class NotebookFigure(Figure):
    """A figure that shows in Jupyter even when pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw in the shared style, and keep labels as text: a `$` in one starts no mathematics."""

    @wraps(plot)
    def draw(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        given = _axes_among([*args, *kwargs.values()])
        users_texts = _texts(figure_of(given[0])) if given else []
        users_labels = {(text, text.get_text()) for text in users_texts}
        with mpl.rc_context(SETTINGS):
            figure = plot(*args, **kwargs)
        for text in _texts(figure):
            if "$" in text.get_text() and (text, text.get_text()) not in users_labels:
                text.set_parse_math(False)
        return figure

    return draw


def single_panel(ax: Axes | None = None, height: float = 3.4) -> Axes:
    """Give `ax`, or the axes of a new figure."""
    return panels(1, ax, height=height)[0]


def panels(
    count: int, axes: Panels = None, columns: int = 2, height: float = 2.6, **sharing: Any
) -> list[Axes]:
    """Give `count` axes: the first of those given, or a new figure's, in rows `height` inches high."""
    if axes is not None:
        given = as_list(axes)
        if len(given) < count:
            raise InputError(f"this plot has {count} panels, so it needs {count} axes, not {len(given)}")
        return given[:count]
    columns = min(columns, count)
    rows = ceil(count / columns)
    figure = NotebookFigure(figsize=(WIDTH, height * rows), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for unused in grid[count:]:
        unused.remove()
    for ax in grid[:count]:
        ax.tick_params(labelsize=8, color=GUIDE, length=3, labelbottom=True)
        ax.grid(axis="y", color=GRID, linewidth=0.6)
    return grid[:count]


def as_list(axes: Axes | Iterable[Axes]) -> list[Axes]:
    """Flatten one axes, a list of them or the array that `subplots` returns."""
    if isinstance(axes, Axes):
        return [axes]
    return list(np.array(list(axes), dtype=object).flat)


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure  # the whole figure, even from within a subfigure


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def quantiles_of(draws: Any, probabilities: Any = QUANTILES) -> Any:
    """Give the quantiles along the first axis. For speed, the draws are sorted first."""
    ordered = np.moveaxis(np.asarray(draws), 0, -1).copy()
    ordered.sort()
    return np.quantile(ordered, probabilities, axis=-1, overwrite_input=True)


def band(ax: Axes, x: Any, draws: Any, colour: str = COLOURS[0], label: str | None = None) -> None:
    """Draw the median of `draws`, shaped (draw, x), within its 50% and 95% intervals."""
    ribbon(ax, x, quantiles_of(draws), colour, label)


def ribbon(
    ax: Axes, x: Any, quantiles: Any, colour: str = COLOURS[0], label: str | None = None, **line: Any
) -> None:
    """Draw a band from a row for each of `QUANTILES`."""
    _shade(ax, x, quantiles, colour)
    ax.plot(x, quantiles[2], color=colour, label=label, **line)


def intervals(ax: Axes, x: Any, draws: Any, colour: str = COLOURS[0], width: float = 0.6) -> None:
    """Draw the 50% and 95% intervals of `draws` as a bar at each x, for values that form no curve."""
    sides = (np.asarray(x)[:, None] + [-width / 2, width / 2, np.nan]).ravel()
    _shade(ax, sides, np.repeat(quantiles_of(draws), 3, axis=1), colour)


def legend(ax: Axes) -> None:
    """Add a legend of whatever has a label. Unlike matplotlib's own, it keeps one that starts with '_'."""
    artists: list[Any] = [*ax.lines, *ax.containers]
    labelled = [artist for artist in artists if not AUTOMATIC_LABEL.fullmatch(artist.get_label() or "")]
    if not labelled:
        return
    box = ax.legend(labelled, ["label"] * len(labelled), ncols=ceil(len(labelled) / 6))
    for text, artist in zip(box.get_texts(), labelled, strict=True):
        text.set_text(artist.get_label())


def wrap_name(name: str, width: int) -> str:
    """Break a dotted name after its dots into lines of about `width` characters."""
    lines = [""]
    for piece in re.split(r"(?<=\.)", name):
        if lines[-1] and len(lines[-1] + piece) > width:
            lines.append("")
        lines[-1] += piece
    return "\n".join(lines)


def whole_numbers(axis: Axis, most: int = 8) -> None:
    """Put the ticks at whole years or ages."""
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def thousands(axis: Axis) -> None:
    """Write the ticks in full, as 120,000, with no multiplier in the corner. Billions are as 1.2 bn."""

    def label(value: float, _: int) -> str:
        if value and np.abs(axis.get_view_interval()).max() >= BILLION:
            return f"{value / BILLION:,.12g} bn"
        return f"{value:,.12g}"

    axis.set_major_formatter(FuncFormatter(label))


def finish(ax: Axes, most: int = 8, **labels: str) -> Figure:
    """Label a plot of amounts, from zero up, by year, age or length."""
    ax.set(**labels)
    ax.set_ylim(bottom=0)
    whole_numbers(ax.xaxis, most)
    thousands(ax.yaxis)
    legend(ax)
    return figure_of(ax)


def prepare_for_speed(figure: Figure) -> None:
    """Make a finished figure quicker to render. Its ticks then no longer follow its limits.

    Most of matplotlib's time goes on ticks, which it finds and measures again for every pass of the layout.
    So they are fixed here, and a plain grid of panels gets the tight layout, which takes one pass if
    it is given no `rect`.
    """
    for ax in figure.axes:
        for spine in ax.spines.values():
            spine.set_in_layout(False)  # it would measure the ticks again, and lies within their labels
        for axis in (ax.xaxis, ax.yaxis):
            if isinstance(axis.get_major_locator(), MaxNLocator):
                low, high = sorted(axis.get_view_interval())
                margin = 1e-9 * (high - low)
                ticks = axis.get_majorticklocs()
                in_view = (ticks >= low - margin) & (ticks <= high + margin)
                axis.set_major_locator(FixedLocator(ticks[in_view].tolist()))
    if all(ax.get_subplotspec() for ax in figure.axes):  # a colour bar is outside the grid
        figure.set_layout_engine("tight", pad=0.7, h_pad=1.2, w_pad=1.0, rect=None)


def _shade(ax: Axes, x: Any, quantiles: Any, colour: str) -> None:
    lowest, low, _, high, highest = quantiles
    ax.fill_between(x, lowest, highest, color=colour, alpha=0.18, linewidth=0)
    ax.fill_between(x, low, high, color=colour, alpha=0.28, linewidth=0)


def _axes_among(arguments: Iterable[Any]) -> list[Axes]:
    found = []
    for argument in arguments:
        is_object_array = isinstance(argument, np.ndarray) and argument.dtype == object
        if isinstance(argument, Axes):
            found.append(argument)
        elif isinstance(argument, list | tuple) or is_object_array:
            found += _axes_among(argument)
    return found


def _texts(figure: Figure) -> list[Text]:
    """List all text but the labels of numbered ticks, which need mathematics on a log scale."""
    texts = list(figure.texts)
    legends = list(figure.legends)
    for ax in figure.axes:
        texts += [child for child in ax.get_children() if isinstance(child, Text)]
        legends += filter(None, [ax.get_legend()])
        for axis in (ax.xaxis, ax.yaxis):
            texts.append(axis.label)
            if isinstance(axis.get_major_locator(), FixedLocator) or axis.have_units():
                texts += axis.get_ticklabels()
    for box in legends:
        texts += [box.get_title(), *box.get_texts()]
    return texts
