"""How results show themselves in Jupyter, at the prompt and in reports. All text is escaped here."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from numbers import Integral, Real
from typing import Any, ClassVar

import pandas as pd

SHOWN_ROWS = 30  # of a card's tables, those that end within this many rows start open
LONGEST_IN_NOTEBOOK = 200  # rows
LARGEST_IN_FULL = 1e12  # a larger number is written with an exponent
EDGE_COLOURS = {True: "#009E73", False: "#D55E00", None: "#999999"}


def number(value: Any, digits: int = 4, decimals: int | None = None) -> str:
    """Write a number to `decimals` places, or else to `digits` significant figures.

    Large numbers are written in full, and a missing value is left blank.
    """
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if not isinstance(value, Real) or isinstance(value, Integral):  # a year takes no comma
        return str(value)
    magnitude = abs(float(value))
    if decimals is not None and magnitude < LARGEST_IN_FULL:
        return f"{value:z,.{decimals}f}"
    if 10 ** (digits - 1) <= magnitude < LARGEST_IN_FULL:
        return f"{value:,.0f}"
    if float(value).is_integer():
        return f"{value:.{digits}g}"
    return f"{value:#.{digits}g}".removesuffix(".")


def plural(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 draw" or "2,000 draws"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def format_table(frame: pd.DataFrame, digits: int = 4, decimals: int | None = None) -> pd.DataFrame:
    """Write each cell as `number` does. `frame.attrs["decimals"]` may give a column its own places."""
    own_decimals = frame.attrs.get("decimals", {})
    texts = frame.astype(object)
    for position, (name, column) in enumerate(frame.items()):
        places = own_decimals.get(name, decimals)
        texts.iloc[:, position] = [number(value, digits, places) for value in column]
    return texts


def table_text(frame: pd.DataFrame) -> str:
    """Write a table as plain text, with its numbers as they are in its HTML."""
    return str(format_table(frame).to_string(index_names=False))


def table_html(frame: pd.DataFrame, digits: int = 4, decimals: int | None = None) -> str:
    """Write a table as HTML. Its index becomes the first columns, unless it only numbers the rows."""
    headings, alignments, rows = table_cells(frame, digits, decimals)
    head = _row_html("th", headings, alignments)
    body = "".join(_row_html("td", texts, alignments) for texts in rows)
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def table_cells(
    frame: pd.DataFrame, digits: int = 4, decimals: int | None = None
) -> tuple[list[str], list[str], list[list[str]]]:
    """Give a table's headings, the side on which each column is aligned, and its rows as text."""
    frame = _index_as_columns(frame)
    alignments = ["right" if dtype.kind in "iuf" else "left" for dtype in frame.dtypes]
    rows = format_table(frame, digits, decimals).to_numpy().tolist()
    return [_heading(column) for column in frame.columns], alignments, rows


def _index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.index.names == [None] and frame.index.equals(pd.RangeIndex(len(frame))):
        return frame
    names = ["" if name is None else name for name in frame.index.names]
    labels = frame.index.to_frame(index=False).set_axis(names, axis=1)
    joined = pd.concat([labels, frame.reset_index(drop=True)], axis=1)
    joined.attrs = frame.attrs
    return joined


def _heading(column: Any) -> str:
    return " ".join(map(str, column)) if isinstance(column, tuple) else str(column)


def _row_html(tag: str, texts: Iterable[str], alignments: list[str]) -> str:
    cells = ""
    for text, alignment in zip(texts, alignments, strict=True):
        cells += f'<{tag} style="text-align:{alignment}">{escape(text)}</{tag}>'
    return f"<tr>{cells}</tr>"


@dataclass(frozen=True)
class Card:
    """What a result shows of itself: a title, lines of text, and tables by their captions.

    The first table is the summary. `passed` colours the card's edge in a notebook.
    """

    title: str
    text: str = ""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    passed: bool | None = None

    def as_text(self) -> str:
        """Write the text and the summary table, for the prompt."""
        parts = [self.text.strip()]
        summary = next(iter(self.tables.values()), None)
        if summary is not None and not summary.empty:
            parts.append(table_text(summary))
        return "\n".join(parts).strip()

    def as_html(self) -> str:
        """Write the whole card, for a notebook."""
        parts = [f"<strong>{escape(self.title)}</strong>"]
        parts += [f"<div>{escape(line)}</div>" for line in self.text.splitlines()]
        rows = 0
        for caption, frame in self.tables.items():
            if frame.empty:
                continue
            rows += len(frame)
            opening_tag = "<details open>" if rows <= SHOWN_ROWS else "<details>"
            parts.append(f"{opening_tag}<summary>{escape(caption)}</summary>{table_html(frame)}</details>")
        colour = EDGE_COLOURS[None if self.passed is None else bool(self.passed)]
        style = f"border-left:4px solid {colour};padding-left:0.8em"
        # The classes stop MathJax from reading a label's dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'


class Result(ABC):
    """The base of every result. A subclass describes its card, and so shows itself in any setting.

    A result that can have cautions gives them as `cautions`, a list of sentences. A dataclass needs
    `repr=False`, or else its generated `__repr__` hides this one.
    """

    @abstractmethod
    def _card(self) -> Card:
        """Describe what the result shows of itself."""

    def _repr_html_(self) -> str:
        return self._card().as_html()

    def __repr__(self) -> str:
        return self._card().as_text()


class CallableList(list[str]):
    """A list that may also be called. `Evaluation.cautions` was released as a method, and both work."""

    def __call__(self) -> list[str]:
        return list(self)


class Diagnostic(Result):
    """A result that is a verdict and its tables."""

    title: ClassVar[str]

    @property
    @abstractmethod
    def verdict(self) -> str:
        """Say what was found, in a few sentences."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table by name, with the summary first."""

    def record(self) -> Any:
        """Return what the command's `--json` prints."""
        return self.tables()

    def _card(self) -> Card:
        tables = {name: table for name, table in self.tables().items() if len(table) <= LONGEST_IN_NOTEBOOK}
        return Card(self.title, self.verdict, tables)

    def __repr__(self) -> str:
        summary = next(iter(self.tables().values()))
        return f"{self.verdict}\n{summary}"  # pandas shortens a long table


def shorten_in_middle(text: str, width: int = 60) -> str:
    """Keep both ends of a long text, since it is at its end that a series changes from year to year."""
    if len(text) <= width:
        return text
    kept = (width - len(" ... ")) // 2
    return f"{text[:kept]} ... {text[-kept:]}"
