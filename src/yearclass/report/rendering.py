"""Turns a report's figures into images, on all the workers, and its tables into text.

A rendered section holds only text and bytes, so it can be kept in a file and written in any form.
"""

import gc
import pickle
import warnings
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from io import BytesIO
from typing import Any

import cloudpickle
import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from yearclass.display import table_cells
from yearclass.errors import InputError, suggest
from yearclass.execution import Executor, executor_for
from yearclass.execution.task import inside_task
from yearclass.files.writing import csv_text
from yearclass.plots.style import prepare_for_speed
from yearclass.report.page import (
    Notice,
    Part,
    Plot,
    RenderedPlot,
    RenderedTable,
    Section,
    Table,
    map_parts,
    parts_of_type,
    with_default_names,
)

FORMATS = ("png", "pdf", "svg")
PNG_DPI = 200
RASTER_DPI = 150  # of the crowded parts of an SVG or a PDF
FIGURES_A_WORKER = 3  # fewer do not repay the cost of sending it the results
MOST_BYTES_SENT = 1e9  # to all workers together, each of which needs its own copy of the results
IMAGE_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",  # the browser sets the text, even letters that matplotlib's font lacks
    "svg.hashsalt": "yearclass",  # so that the same figure gives the same file
    "pdf.fonttype": 42,  # TrueType, which journals ask for
}


def check_formats(formats: str | Iterable[str], key: str) -> list[str]:
    """Return the distinct formats in lower case, or refuse one that is not known."""
    names = [formats] if isinstance(formats, str) else formats
    chosen = list(dict.fromkeys(str(name).lower() for name in names))
    for name in chosen:
        if name not in FORMATS:
            raise InputError(f"there is no format '{name}'; {suggest(name, FORMATS)}", (key,))
    return chosen


def render(
    sections: Sequence[Section], formats: Iterable[str] = (), executor: Executor | None = None
) -> list[Section]:
    """Render each table, and each plot as SVG for the page and in the other `formats`."""
    named = [with_default_names(section) for section in sections]
    plots = list(parts_of_type(named, Plot))
    rendered_plots = iter(_render_plots(plots, list(dict.fromkeys(["svg", *formats])), executor))

    def render_part(part: Part) -> Part:
        if isinstance(part, Plot):
            return next(rendered_plots)
        return render_table(part) if isinstance(part, Table) else part

    return [map_parts(section, render_part) for section in named]


def render_table(table: Table) -> RenderedTable:
    headings, alignments, rows = table_cells(table.frame, table.digits, table.decimals)
    csv = csv_text(table.frame)
    return RenderedTable(table.name, table.caption, table.folded, headings, alignments, rows, csv)


def to_plain(part: Part) -> Any:
    """Return a rendered section, or a part of one, as data that JSON can hold."""
    if isinstance(part, str):
        return part
    if isinstance(part, Section):
        return {"kind": "Section", "title": part.title, "parts": [to_plain(each) for each in part.parts]}
    fields = asdict(part)
    if isinstance(part, RenderedPlot):
        fields["images"] = {name: b64encode(image).decode() for name, image in part.images.items()}
    return {"kind": type(part).__name__, **fields}


def from_plain(plain: Any) -> Any:
    """Return the section or part for which `to_plain` gave this."""
    if isinstance(plain, str):
        return plain
    fields = dict(plain)
    kind = fields.pop("kind")
    if kind == "Section":
        return Section(fields["title"], [from_plain(each) for each in fields["parts"]])
    if kind == "RenderedPlot":
        fields["images"] = {name: b64decode(image) for name, image in fields["images"].items()}
    return {"RenderedPlot": RenderedPlot, "RenderedTable": RenderedTable, "Notice": Notice}[kind](**fields)


def _render_plots(plots: list[Plot], formats: list[str], executor: Executor | None) -> list[RenderedPlot]:
    """Share out the plots that are still to be drawn. A finished figure is rendered here."""
    waiting = {position: plot for position, plot in enumerate(plots) if not isinstance(plot.figure, Figure)}
    rendered: dict[int, RenderedPlot] = {}
    with executor_for(executor) as pool:
        n_shares = min(pool.workers, len(waiting) // FIGURES_A_WORKER)
        if n_shares > 1 and not inside_task():
            packed = cloudpickle.dumps(waiting)  # once, since the plots share their results
            n_shares = max(1, min(n_shares, int(MOST_BYTES_SENT / len(packed))))
            shares = [list(waiting)[first::n_shares] for first in range(n_shares)]
            for share in pool.map(partial(_render_share, packed, formats), shares):
                rendered |= share
    with _collecting_only_new_objects():
        return [rendered.get(position) or _render_plot(plot, formats) for position, plot in enumerate(plots)]


def _render_share(packed: bytes, formats: list[str], positions: list[int]) -> dict[int, RenderedPlot]:
    plots = pickle.loads(packed)
    with _collecting_only_new_objects():
        return {position: _render_plot(plots[position], formats) for position in positions}


@contextmanager
def _collecting_only_new_objects() -> Iterator[None]:
    """A figure is thousands of objects, which set the garbage collector searching all of memory."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _render_plot(plot: Plot, formats: list[str]) -> RenderedPlot:
    """Lay the figure out once, for the first format, and leave it as it was found."""
    figure = plot.draw()
    if figure is not plot.figure:  # nobody else holds it
        prepare_for_speed(figure)
    canvas = figure.canvas
    dpi = figure.dpi
    layout = figure.get_layout_engine()
    images = {}
    try:
        with mpl.rc_context(IMAGE_SETTINGS):
            for name in formats:
                images[name] = _image(figure, name)
                figure.set_layout_engine("none")
    finally:
        if layout is not None:
            figure.set_layout_engine(layout)
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
    return RenderedPlot(plot.name, plot.caption, figure.get_size_inches().tolist(), images)


def _image(figure: Figure, name: str) -> bytes:
    """Print straight to a canvas, because `savefig` would draw the figure twice. No date is recorded."""
    image = BytesIO()
    figure.set_dpi(PNG_DPI if name == "png" else RASTER_DPI)
    if name == "png":
        FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 3})
    elif name == "svg":
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            FigureCanvasSVG(figure).print_svg(image, metadata={"Date": None})
    else:
        from matplotlib.backends.backend_pdf import FigureCanvasPdf  # slow to import, and seldom wanted

        FigureCanvasPdf(figure).print_pdf(image, metadata={"CreationDate": None})
    return image.getvalue()
