"""How results show themselves in Jupyter and in reports. All text is escaped here."""

from abc import ABC, abstractmethod
from html import escape
from numbers import Integral, Real
from typing import Any, ClassVar

import pandas as pd

SHOWN_ROWS = 30  # of a card's tables, those that end within this many rows start open
LONGEST_IN_NOTEBOOK = 200  # rows


def number(value: Any, digits: int = 4, decimals: int | None = None) -> str:
    """`decimals` places, or else `digits` figures with large numbers in full. A missing one is blank."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if not isinstance(value, Real) or isinstance(value, Integral):  # a year takes no comma
        return str(value)
    if decimals is not None and abs(float(value)) < 1e12:
        return f"{value:z,.{decimals}f}"
    if 10 ** (digits - 1) <= abs(float(value)) < 1e12:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".removesuffix(".") if float(value) % 1 else f"{value:.{digits}g}"


def table_text(frame: pd.DataFrame) -> str:
    """The table for a `__repr__`, with numbers as in its HTML."""
    return str(frame.map(number).to_string(index_names=False))


def table_html(frame: pd.DataFrame, digits: int = 4, decimals: int | None = None) -> str:
    """The table, with its index as the first columns unless that only numbers the rows."""
    if frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame))):
        names = ["" if name is None else name for name in frame.index.names]
        frame = pd.concat(
            [frame.index.to_frame(False).set_axis(names, axis=1), frame.reset_index(drop=True)], axis=1
        )
    sides = ["right" if kind.kind in "iuf" else "left" for kind in frame.dtypes]

    def row(tag: str, texts: list[str]) -> str:
        cells = zip(sides, map(escape, texts), strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in cells)
            + "</tr>"
        )

    headings = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    body = [
        row("td", [number(value, digits, decimals) for value in values])
        for values in frame.itertuples(index=False)
    ]
    return f"<table><thead>{row('th', headings)}</thead><tbody>{''.join(body)}</tbody></table>"


def card(
    title: str, text: str = "", tables: dict[str, pd.DataFrame] | None = None, passed: bool | None = None
) -> str:
    """For `_repr_html_`: a title, lines of text and captioned tables. `passed` colours its edge."""
    edge = {True: "#009E73", False: "#D55E00", None: "#999999"}[None if passed is None else bool(passed)]
    parts = [f"<strong>{escape(title)}</strong>"]
    parts += [f"<div>{escape(line)}</div>" for line in text.splitlines()]
    rows = 0
    for caption, frame in (tables or {}).items():
        if not frame.empty:
            rows += len(frame)
            summary = f"<summary>{escape(caption)}</summary>"
            parts.append(f"<details{' open' * (rows <= SHOWN_ROWS)}>{summary}{table_html(frame)}</details>")
    # The classes stop MathJax from reading a label's dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:4px solid {edge};padding-left:0.8em">'
        f"{''.join(parts)}</div>"
    )


class Diagnostic(ABC):
    """A result that is a verdict and its tables."""

    title: ClassVar[str]

    @property
    @abstractmethod
    def verdict(self) -> str:
        """What was found, in a few sentences."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, the summary first."""

    def record(self) -> Any:
        """What the command's `--json` prints."""
        return self.tables()

    def _repr_html_(self) -> str:
        shown = {name: table for name, table in self.tables().items() if len(table) <= LONGEST_IN_NOTEBOOK}
        return card(self.title, self.verdict, shown)

    def __repr__(self) -> str:
        return f"{self.verdict}\n{next(iter(self.tables().values()))}"
