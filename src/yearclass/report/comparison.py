"""The report that compares runs."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.diagnostics.comparing.comparison import Comparison
from yearclass.display import number
from yearclass.files import write_csv
from yearclass.model.changes import differences
from yearclass.outputs import mark_outdated
from yearclass.plots.comparison import run_estimates, trajectories
from yearclass.report.page import CONTINUED, Notice, Part, Plot, Section, Table, section_of
from yearclass.report.writing import write_page

MOST_COLUMNS = 6  # that fit across a page
MOST_CHANGES = 10  # that are listed for one run
OPTIONAL_TABLES = ("objectives", "aic", "loo")
METHODS = {"map": "MAP", "nuts": "NUTS", "laplace": "Normal approximation"}


@section_of.register
def _(comparison: Comparison) -> Section:
    return Section("Comparison of runs", _sections(comparison))


def changes_table(comparison: Comparison, stepwise: bool) -> Table:
    """Say how each run's model differs from the first's or, if `stepwise`, from that of the run before."""
    (_, reference), *others = ((name, run.model) for name, run in comparison.digests.items())
    rows = {}
    for name, model in others:
        lines = differences(reference, model)
        if len(lines) > MOST_CHANGES:
            lines[MOST_CHANGES - 1 :] = [f"and {len(lines) - MOST_CHANGES + 1} more"]
        rows[name] = "; ".join(lines) or "none"
        if stepwise:
            reference = model
    frame = pd.Series(rows, dtype=object).rename_axis("Run").to_frame("Changes")
    other = "the one before" if stepwise else "the first"
    return Table(frame, f"How each run differs from {other}, by the keys of the model file.", "changes")


def comparison_section(comparison: Comparison, title: str, lead: Sequence[Part] = ()) -> Section:
    """Give a comparison as one section of a larger document, with its unrounded tables folded at the end."""
    opening, *others = _sections(comparison, lead)
    captions = {
        "comparison": "A row of estimates for each run.",
        "estimates": "Every estimate, with its standard deviation and 95% interval.",
        "trajectories": "The trajectories, with their standard deviations and 95% intervals.",
    }
    tables = comparison.tables()
    unrounded = [Table(tables[name], caption, name, folded=True) for name, caption in captions.items()]
    return Section(title, [*opening.parts, *others, *unrounded])


def write_comparison(
    comparison: Comparison, folder: str | Path, title: str = "Comparison of runs", lead: Sequence[Part] = ()
) -> Path:
    """Write the tables as CSV, and report.html, which opens with `lead`. Gives the page's path."""
    tables = comparison.tables()
    for name, table in tables.items():
        write_csv(table, Path(folder, f"{name}.csv"))
    # An earlier comparison's tables would pass for this one's.
    mark_outdated(Path(folder, f"{name}.csv") for name in OPTIONAL_TABLES if name not in tables)
    return write_page(title, _sections(comparison, lead), Path(folder, "report.html"))


def stock_table(comparison: Comparison) -> pd.DataFrame:
    """Give B0, the last SSB and status as text with intervals, as in Doonan's (2020) Tables 7 and 8."""
    years = comparison.runs["last_year"]
    table = pd.DataFrame(index=comparison.runs.index)
    if years.nunique() == 1:
        last = f"B{years.iloc[0]}"
    else:
        last = "Last SSB"
        table["Last year"] = years
    headings = {"B0": "B0 (t)", "B_current": f"{last} (t)", "status": f"{last} (% of B0)"}
    for name in comparison.table:
        quantity, _, stock = name.removesuffix("]").partition("[")
        if quantity in headings:
            scale = 100 if quantity == "status" else 1
            estimates = scale * comparison.estimates.xs(name, level="name")
            table[f"{stock} {headings[quantity]}".strip()] = estimates.apply(_with_interval, axis=1)
    if len(comparison.in_common_year):
        common = comparison.in_common_year
        for quantity, unit, scale in (("SSB", "t", 1), ("status", "% of B0", 100)):
            estimates = scale * common.xs(quantity, level="quantity")
            table[f"B{comparison.common_year} ({unit})"] = estimates.apply(_with_interval, axis=1)
    return table.rename_axis("Run")


def _with_interval(row: pd.Series) -> str:
    estimate = number(row["estimate"], 3)
    if row["sd"] > 0 and np.isfinite(row["upper"]):
        return f"{estimate} ({number(row['lower'], 3)}–{number(row['upper'], 3)})"
    return estimate


def _sections(comparison: Comparison, lead: Sequence[Part] = ()) -> list[Section]:
    kinds = {"map": "the MAP, with 95% intervals by the delta method"}
    medians = "posterior medians, with 95% credible intervals"
    what = ", or ".join(dict.fromkeys(kinds.get(method, medians) for method in comparison.runs["method"]))
    stock: list[Part] = [
        *lead,
        Notice(comparison.verdict, None if comparison.converged else False),
        Table(stock_table(comparison), f"Estimates are {what}.", "stock"),
        Plot(
            run_estimates(comparison),
            "The same estimates and intervals. The line marks the first run.",
            "estimates",
        ),
    ]
    captions = {
        "SSB": "Spawning biomass.",
        "status": "Spawning biomass relative to each run's own B0.",
        "recruitment": "Numbers recruiting in each year.",
    }
    return [
        Section("Stock status", stock),
        Section(
            "Trajectories",
            [Plot(trajectories(comparison, name), text, name) for name, text in captions.items()],
        ),
        *_estimates(comparison.table),
        *_fit_to_data(comparison),
        Section("The runs", [_runs(comparison)]),
    ]


def _estimates(table: pd.DataFrame) -> list[Section]:
    vulnerable = [name for name in table if name.startswith("VB_")]
    parameters = [name for name in table if "." in name.partition("[")[0]]
    blocks = [name.partition(".")[0] for name in parameters]
    parameters.sort(key=lambda name: blocks.index(name.partition(".")[0]))
    biomass = "Tonnes vulnerable to each fishery in the model's first year and in its last."
    values = "Parameters that any run estimates or changes; blank where a run has no such parameter."
    sections = [
        Section("Vulnerable biomass", _across_pages(table[vulnerable], biomass)),
        Section("Parameters", _across_pages(table[parameters], values)),
    ]
    return [section for section in sections if section.parts]


def _across_pages(table: pd.DataFrame, caption: str) -> list[Table]:
    """Split a table into ones narrow enough to print, which keep the parameters of a block together."""
    pages: list[list[str]] = []
    for _, group in groupby(table, lambda name: name.partition("[")[0].rpartition(".")[0]):
        block = list(group)
        if pages and len(pages[-1]) + len(block) <= MOST_COLUMNS:
            pages[-1] += block
        else:
            pages += [block[first : first + MOST_COLUMNS] for first in range(0, len(block), MOST_COLUMNS)]
    frames = [table[names].rename(columns=_heading).rename_axis("Run") for names in pages]
    return [Table(frame, CONTINUED if page else caption, digits=3) for page, frame in enumerate(frames)]


def _heading(name: str) -> str:
    """Write a parameter's name with spaces, so that it can wrap."""
    stem, bracket, label = name.partition("[")
    return f"{stem.replace('.', ' ').replace('_', ' ')} {bracket}{label}".strip()


def _fit_to_data(comparison: Comparison) -> list[Section]:
    parts: list[Part] = []
    if len(comparison.objectives):
        rounded = comparison.objectives.round(2)
        shown = rounded.loc[:, rounded.fillna(0).ne(0).any()].map("{:.2f}".format, na_action="ignore")
        shown.insert(0, "data number", comparison.runs["data"])
        caption = (
            "The objective and its components other than zeros, as negative logs: lower is better. Totals "
            "can be compared only between runs with the same data number. They include the priors, and a "
            "run with more parameters or deviations should be expected to fit better."
        )
        parts += _across_pages(shown, caption)
    caption = (
        "AIC, with random effects integrated out, and with penalties and other priors left out. Lower is "
        "better, but a difference of less than about 2 settles nothing."
    )
    for ranking in comparison.aic_rankings:
        shown = ranking.assign(**ranking.select_dtypes(float).map("{:.2f}".format))
        parts += _across_pages(shown.rename(columns={"marginal_nll": "marginal NLL", "aic": "AIC"}), caption)
    parts += comparison.aic_refusals
    caption = (
        "PSIS-LOO, leaving out one year of one series at a time. A higher elpd predicts better, but a "
        "difference within two of its standard errors settles nothing. Unreliable points have a Pareto k "
        "above 0.7."
    )
    for ranking in comparison.rankings:
        shown = ranking.assign(**ranking.select_dtypes(float).map("{:.1f}".format))
        parts += _across_pages(shown, caption)
    parts += comparison.refusals
    return [Section("Fit to the data", parts)] if parts else []


def _runs(comparison: Comparison) -> Table:
    rows = {
        name: {"Method": METHODS[each.method], "Data": comparison.runs["data"][name], "Verdict": each.verdict}
        for name, each in comparison.digests.items()
    }
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Run")
    return Table(frame, "Runs with the same data number were fitted to the same data.", "runs")
