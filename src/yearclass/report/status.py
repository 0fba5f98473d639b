"""The page of stock status, for a manager."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from yearclass import plots
from yearclass.advice import StockStatus
from yearclass.advice.intensity import describe_scale
from yearclass.advice.risk import P_ABOVE_CURRENT
from yearclass.advice.status_tables import BIOMASS_COLUMNS, FISHING_COLUMNS, NO_UNCERTAINTY, PROBABILITIES
from yearclass.report.advice import BANDS, MOST_UNFOLDED_ROWS
from yearclass.report.page import Notice, Part, Plot, Section, Table, map_parts, section_of

PAST_COLUMNS = [name for name in BIOMASS_COLUMNS if name != P_ABOVE_CURRENT]
WORDS = (
    "The words are New Zealand's: Virtually Certain is above 99%, Very Likely above 90%, Likely above 60%, "
    "About as Likely as Not 40 to 60%, Unlikely below 40%, Very Unlikely below 10%, and Exceptionally "
    "Unlikely below 1%."
)


@section_of.register
def _stock_status(result: StockStatus) -> Section:
    parts = [*_present(result), Section("Outlook", _outlook(result)), Section("Basis", _basis(result))]
    section = Section("Stock status", parts)
    return section if result.has_parameter_uncertainty else map_parts(section, _without_point_intervals)


def _without_point_intervals(part: Part) -> Part:
    """Leave out intervals that one set of parameters has shrunk to points."""
    if not isinstance(part, Table):
        return part
    frame = part.frame
    for low in frame.filter(like="q2.5"):
        high = str(low).replace("q2.5", "q97.5")
        if frame[low].equals(frame[high]):
            frame = frame.drop(columns=[low, high])
    return replace(part, frame=frame.rename(columns={"q50": "value"}))


def _present(result: StockStatus) -> list[Part]:
    year = result.model.years[1]
    parts: list[Part] = [
        result.verdict.splitlines()[0],
        "B0 is the spawning biomass (SSB) of the unfished stock, and status is SSB over B0. "
        + describe_scale(result.target),
    ]
    if not result.has_parameter_uncertainty:
        parts.append(Notice(NO_UNCERTAINTY))
    if result.cautions:
        parts.append(Notice("\n".join(result.cautions)))
    caption = f"The stock in {year}. {WORDS if result.has_words else _proviso(result)}"
    parts.append(Table(result.current(), caption.strip(), "status-current"))
    if result.model.partition.stock:
        by_stock = result.by_year().xs(year, level="year")[PAST_COLUMNS]
        parts.append(Table(by_stock, f"Each stock in {year}. {_proviso(result)}".strip(), "status-by-stock"))
    if np.isfinite(result.by_year()["intensity"].iloc[: len(result.model.year_range)]).all():
        caption = f"The median path of the stock, with the draws of {year} in blue. {_scale(result)}"
        if not result.has_parameter_uncertainty:
            caption = f"The path of the stock. {_scale(result)}"
        parts.append(Plot(partial(plots.phase, result), caption, "phase"))
    return parts


def _outlook(result: StockStatus) -> list[Part]:
    outlook = result.outlook()
    current = result.model.years[1]
    final = result.projection.years[-1]
    at_end = outlook.xs(final, level="year")
    proviso = _proviso(result)
    is_long = len(outlook) > MOST_UNFOLDED_ROWS
    parts: list[Part] = [
        Plot(
            partial(plots.outlook, result),
            f"The past, and the projections. {BANDS} {_scale(result)}",
            "status-outlook",
        ),
        Table(
            _catches(result, at_end[["status", *PROBABILITIES]]),
            f"The stock in {final}. Catch is a yearly mean, status is a median, and 'current' "
            f"is {current}. {proviso}".strip(),
            "status-final",
        ),
    ]
    if result.has_words:
        words = result.outlook_in_words().xs(final, level="year")
        parts.append(Table(words, f"The same probabilities for {final}, in words.", "status-final-words"))
    biomass = f"Status in each year, as a median with its 95% interval. {proviso}"
    fishing = f"Fishing in each year, as medians. {_scale(result)} {proviso}"
    return [
        *parts,
        Table(outlook[BIOMASS_COLUMNS], biomass.strip(), "status-outlook-biomass", folded=is_long),
        Table(
            outlook[FISHING_COLUMNS].dropna(how="all"),
            fishing.strip(),
            "status-outlook-fishing",
            folded=is_long,
        ),
    ]


def _basis(result: StockStatus) -> list[Part]:
    by_year = result.by_year()
    proviso = _proviso(result)
    caption = "The target and the stock."
    if result.has_parameter_uncertainty:
        caption += " Each has its median and 95% interval."
    fishing = f"Fishing in past years, as medians. {_scale(result)} {proviso}"
    return [
        Table(result.summary(), caption, "status-summary", 3),
        *result.assumptions[1:],
        Table(
            by_year[PAST_COLUMNS], f"Status in past years. {proviso}".strip(), "status-history", folded=True
        ),
        Table(
            by_year[FISHING_COLUMNS].dropna(how="all"), fishing.strip(), "status-history-fishing", folded=True
        ),
    ]


def _catches(result: StockStatus, table: pd.DataFrame) -> pd.DataFrame:
    """Put each scenario's mean catch before its other columns."""
    joined = table.copy()
    performance = result.projection.performance()
    joined.insert(0, "catch (t)", performance["mean catch"])
    catch_decimals = performance.attrs["decimals"]["mean catch"]
    joined.attrs["decimals"] = {**table.attrs["decimals"], "catch (t)": catch_decimals}
    return joined


def _scale(result: StockStatus) -> str:
    return f"Fishing intensity is {result.scale}."


def _proviso(result: StockStatus) -> str:
    return "" if result.has_parameter_uncertainty else "These probabilities have no parameter uncertainty."
