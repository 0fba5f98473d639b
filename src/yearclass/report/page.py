"""One self-contained HTML page, made of sections."""

import re
import warnings
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch
from importlib.resources import files
from io import BytesIO
from math import ceil
from pathlib import Path
from typing import Any, TypeVar

import jinja2
import matplotlib as mpl
import pandas as pd
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from yearclass.display import table_html
from yearclass.errors import InputError
from yearclass.files import write_csv
from yearclass.files.naming import unused_name
from yearclass.files.writing import write_atomically

Item = TypeVar("Item")
PANELS = 6  # the most that fit a printed page with their caption


@dataclass(frozen=True)
class Table:
    """A table in a report, with its caption.

    `name` is that of its CSV file; by default, its section's title. Numbers are shown to `digits` figures,
    or to `decimals` places if that is given. A folded table opens on a click, and is printed only if open.
    """

    frame: pd.DataFrame
    caption: str = ""
    name: str = ""
    digits: int = 4
    folded: bool = False
    decimals: int | None = None


@dataclass(frozen=True)
class Plot:
    """A figure in a report, with its caption."""

    figure: Figure
    caption: str = ""


@dataclass(frozen=True)
class Notice:
    """Lines that stand out: a verdict if `passed` is true or false, and otherwise a note."""

    text: str
    passed: bool | None = None


@dataclass(frozen=True)
class Section:
    """A string among its parts is a paragraph, and a section among them is a subsection."""

    title: str
    parts: Sequence["Part"]


Part = str | Table | Plot | Notice | Section


@singledispatch
def section_of(result: Any) -> Section:
    """Give a result's section of a report. A type of result gets one with `@section_of.register`."""
    if isinstance(result, Section):
        return result
    raise InputError(f"a report has no section for a {type(result).__name__}; give a result or a Section")


def split_into_figures(items: Sequence[Item], most: int = PANELS) -> list[Sequence[Item]]:
    """Share panels nearly equally among as few figures as can hold them, with at most `most` in each."""
    if not items:
        return []
    n_figures = ceil(len(items) / most)
    size = ceil(len(items) / n_figures)
    return [items[first : first + size] for first in range(0, len(items), size)]


def write_page(title: str, sections: Sequence[Section], path: str | Path) -> Path:
    """Write a page that needs no other file and no network. All of its text is escaped."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"kind": lambda part: type(part).__name__, "table": table_html, "image": _image}
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    css = files(__package__).joinpath("page.css").read_text("utf-8")
    page = environment.from_string(template).render(title=title, sections=sections, css=css)
    with write_atomically(path) as temporary:
        temporary.write_text(page, encoding="utf-8")
    return Path(path)


def write_tables(sections: Sequence[Section], folder: str | Path) -> list[Path]:
    """Write each table of the sections as a CSV file in `folder`, at full precision."""
    written: dict[str, Path] = {}
    for title, table in _tables(sections):
        stem = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:80] or "table"
        name = unused_name(stem, written, "-")
        written[name] = write_csv(table.frame, Path(folder, f"{name}.csv"))
    return list(written.values())


def _tables(parts: Sequence[Part], title: str = "") -> list[tuple[str, Table]]:
    found = []
    for part in parts:
        if isinstance(part, Table):
            found.append((part.name or title, part))
        elif isinstance(part, Section):
            found += _tables(part.parts, part.title)
    return found


def _image(figure: Figure) -> str:
    """SVG stays sharp in print. The browser sets its text, even letters that matplotlib's font lacks."""
    image = BytesIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "yearclass"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        canvas = figure.canvas
        dpi = figure.dpi
        figure.set_dpi(150)  # of any part that is rasterized
        try:
            FigureCanvasSVG(figure).print_svg(image, metadata={"Date": None})  # savefig would draw it twice
        finally:
            figure.set_canvas(canvas)
            figure.set_dpi(dpi)
    return f"data:image/svg+xml;base64,{b64encode(image.getvalue()).decode()}"
