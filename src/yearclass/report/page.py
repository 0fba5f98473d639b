"""What a report is made of: sections, which hold paragraphs, tables, plots, notices and further sections."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import singledispatch
from math import ceil
from typing import Any, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from yearclass.errors import InputError

Item = TypeVar("Item")
PANELS = 6  # the most that fit a printed page with their caption
LONGEST_STEM = 80  # characters of a file's name

CONTINUED = "Continued."  # the caption of a table that holds more columns of the one before it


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
    """A figure in a report, with its caption. `name` is that of its files; by default, its section's title.

    In place of a figure it may hold a function that draws one, which is then called by a worker.
    """

    figure: Figure | Callable[[], Figure]
    caption: str = ""
    name: str = ""

    def draw(self) -> Figure:
        """Return the figure, after drawing it if that is still to be done."""
        return self.figure if isinstance(self.figure, Figure) else self.figure()


@dataclass(frozen=True)
class Notice:
    """Lines that stand out: a verdict if `passed` is true or false, and otherwise a note."""

    text: str
    passed: bool | None = None


@dataclass(frozen=True)
class RenderedTable:
    """A table with its cells written as they are shown, and its unrounded values as CSV."""

    name: str
    caption: str
    folded: bool
    headings: list[str]
    alignments: list[str]  # "left" or "right"
    rows: list[list[str]]
    csv: str


@dataclass(frozen=True)
class RenderedPlot:
    """A figure as the content of its files, by format."""

    name: str
    caption: str
    size: list[float]  # width and height, in inches
    images: dict[str, bytes]


@dataclass(frozen=True)
class Section:
    """A string among its parts is a paragraph, and a section among them is a subsection."""

    title: str
    parts: Sequence["Part"]


Part = str | Table | Plot | Notice | Section | RenderedTable | RenderedPlot


@singledispatch
def section_of(result: Any) -> Section:
    """Give a result's section of a report. A type of result gets one with `@section_of.register`."""
    if isinstance(result, Section):
        return result
    raise InputError(f"a report has no section for a {type(result).__name__}; give a result or a Section")


def parts_of_type(parts: Sequence[Part], kind: type[Item]) -> Iterator[Item]:
    """Yield each part of this type, however deep it lies, in the order of the page."""
    for part in parts:
        if isinstance(part, kind):
            yield part
        if isinstance(part, Section):
            yield from parts_of_type(part.parts, kind)


def map_parts(section: Section, change: Callable[[Part], Part]) -> Section:
    """Apply `change` to each part that is not a section, in the order of the page."""
    parts = [map_parts(part, change) if isinstance(part, Section) else change(part) for part in section.parts]
    return Section(section.title, parts)


def draw_plots(section: Section) -> Section:
    """Give the section with a figure in each of its plots, in place of any function that draws one."""

    def draw(part: Part) -> Part:
        return replace(part, figure=part.draw()) if isinstance(part, Plot) else part

    return map_parts(section, draw)


def with_default_names(section: Section) -> Section:
    """Name each table and plot that has no name after the section that holds it."""
    parts = []
    for part in section.parts:
        if isinstance(part, Section):
            part = with_default_names(part)
        elif isinstance(part, Table | Plot) and not part.name:
            part = replace(part, name=section.title)
        parts.append(part)
    return Section(section.title, parts)


def with_prefix(section: Section, prefix: str) -> Section:
    """Begin the name of each table and plot with `prefix`, in place of the prefix's own first word."""
    first_word = prefix.partition("-")[0]

    def rename(part: Part) -> Part:
        if isinstance(part, Table | Plot):
            return replace(part, name=f"{prefix}-{part.name.removeprefix(first_word)}")
        return part

    return map_parts(with_default_names(section), rename)


def file_stem(name: str) -> str:
    """Reduce a name to what any file system takes: small letters with no accents, digits and hyphens."""
    letters = unicodedata.normalize("NFKD", name.lower())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^a-z0-9]+", "-", unaccented).strip("-")[:LONGEST_STEM]


def split_into_figures(items: Sequence[Item], most: int = PANELS) -> list[Sequence[Item]]:
    """Share panels nearly equally among as few figures as can hold them, with at most `most` in each."""
    if not items:
        return []
    n_figures = ceil(len(items) / most)
    size = ceil(len(items) / n_figures)
    return [items[first : first + size] for first in range(0, len(items), size)]
