"""Stage 1: the model at CASAL's MPD, against every number that CASAL printed there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.importing.logs import LoggedPoint, half_last_digit
from yearclass.inference.evaluate import Evaluation, evaluate
from yearclass.model import Assessment
from yearclass.model.references import walk
from yearclass.program.translate import Report
from yearclass.validation.casal_results import Mpd
from yearclass.validation.stage import Stage, format_names, program_of

# What two right programs may differ by at full precision; CASAL's log gamma is good to only 2e-10 a call.
RELATIVE_FLOOR, OBJECTIVE_FLOOR, FIT_FLOOR = 1e-8, 1e-6, 1e-14
CONFIRMED_VERSION = "23.07"  # of Casal2
LEVELS = ["kind", "name", "element"]

Cell = tuple[str, str, str]


@dataclass(frozen=True)
class FixedRun(Stage):
    """`values` has every number; `table` has the worst of each component, each SSB and each series' fits."""

    values: pd.DataFrame
    evaluation: Evaluation  # the MPD is its first point

    @property
    def program(self) -> str:
        return program_of(self.evaluation.model)

    def printed(self, kind: str) -> pd.DataFrame:
        """The values of one kind, such as "SSB" or "fit", that CASAL printed."""
        return self.values[self.values.index.isin([kind], "kind") & (self.passed is not None)]


def compare_fixed_run(model: Assessment, mpd: Mpd, engine: Engine) -> FixedRun:
    program = program_of(model)
    points = _within_rounding(model, mpd) if mpd.logged else mpd.point
    evaluation = evaluate(model, points, engine, Report(at_age=False))
    ours = pd.DataFrame(dict(_our_values(evaluation))).rename_axis(columns=LEVELS)
    if mpd.logged is None:
        values = ours.iloc[0].to_frame("yearclass")
        finding = (
            f"a parameter file holds none of {program}'s results, so the objective, SSB and fits were "
            f"compared with nothing. Give the output of {program.lower()} -e as the MPD to check them."
        )
        return FixedRun(None, finding, values[~values.index.isin(["SSB", "fit"], "kind")], values, evaluation)
    values = _beside(ours, pd.Series(dict(_casal_values(mpd.logged))).rename_axis(LEVELS), mpd.logged)
    worst = values["ratio"].fillna(np.inf).groupby(["kind", "name"], sort=False).idxmax()
    table = values.loc[list(worst)]
    finding = " ".join([_finding(table, values, mpd, program), *_known_differences(model, table, mpd.logged)])
    return FixedRun(bool(values["agrees"].all()), finding, table, values, evaluation)


def _known_differences(model: Assessment, table: pd.DataFrame, logged: LoggedPoint) -> list[str]:
    """Name the version of Casal2 that wrote the log, and any known cause that fits what differs."""
    remarks = []
    differing = set(table[~table["agrees"]].index.get_level_values("kind"))
    if logged.version:
        remarks.append(f"The log is from Casal2 {logged.version}.")
    if differing and logged.version and logged.version < CONFIRMED_VERSION and model.release:
        remarks.append(
            f"For a model with tags, versions before {CONFIRMED_VERSION} are known to give other results "
            f"than {CONFIRMED_VERSION}, which yearclass follows."
        )
    is_shifted = any(key[-1:] == ("shift",) and value for key, value in walk(model))
    if model.numerics == "casal2" and is_shifted and differing and differing <= {"SSB", "fit"}:
        remarks.append(
            "The objective agrees, and the model has exogenous variation. After casal2 -e, Casal2's reports "
            "add the last shift twice, so compare with the output of casal2 -r -i instead."
        )
    return remarks


def _within_rounding(model: Assessment, mpd: Mpd) -> pd.DataFrame:
    """The MPD, then each estimated parameter in turn at the top of its rounding, then at the bottom."""
    centre, estimated = mpd.point.to_numpy(), mpd.point.columns.isin(model.parameters.estimated)
    steps = np.diag(half_last_digit(centre[0], mpd.digits))[estimated]
    return pd.DataFrame(np.vstack([centre, centre + steps, centre - steps]), columns=mpd.point.columns)


def _beside(ours: pd.DataFrame, casal: pd.Series, logged: LoggedPoint) -> pd.DataFrame:
    # CASAL prints only the quantities it is asked for, but always every component.
    unlisted = [cell for cell in ours.columns if cell[0] == "component" and cell not in casal.index]
    cells = pd.MultiIndex.from_tuples([*unlisted, *casal.index], names=LEVELS)
    casal, at_points = casal.reindex(cells), ours.reindex(columns=cells).to_numpy()
    up, down = np.split(np.abs(at_points[1:] - at_points[0]), 2)
    floor = np.where(cells.isin(["component", "objective"], "kind"), OBJECTIVE_FLOOR, FIT_FLOOR)
    of_terms = [logged.rounding.get(name, 0) if kind == "component" else 0 for kind, name, _ in cells]
    printing = np.maximum(half_last_digit(casal, logged.digits), of_terms)
    tolerance = np.fmax(up, down).sum(axis=0) + printing + RELATIVE_FLOOR * casal.abs() + floor
    values = pd.DataFrame({"casal": casal, "yearclass": at_points[0], "difference": at_points[0] - casal})
    values = values.assign(tolerance=tolerance, ratio=values["difference"].abs() / tolerance)
    return values.assign(agrees=values["ratio"] <= 1)


def _our_values(evaluation: Evaluation) -> Iterator[tuple[Cell, Array]]:
    for name, column in evaluation.components.items():
        yield ("component", str(name), ""), column.to_numpy()
    yield ("objective", "", ""), evaluation.objective.to_numpy()
    quantities = evaluation.quantities
    stocks = evaluation.model.partition.stocks
    for stock in stocks:
        own, name = quantities.sel(stock=stock) if stock else quantities, stock if len(stocks) > 1 else ""
        yield ("B0", name, ""), own["B0"].to_numpy()
        for year, biomass in zip(evaluation.program.years, own["SSB"].to_numpy().T, strict=True):
            yield ("SSB", name, str(year)), biomass
    for series in evaluation.program.series:
        by_year = np.moveaxis(evaluation.expected[series.name].to_numpy(), 0, -1)
        yield from _fits(series.name, dict(zip(series.years, by_year, strict=True)), len(series.shape) == 1)


def _casal_values(logged: LoggedPoint) -> Iterator[tuple[Cell, float]]:
    yield from ((("component", name, ""), value) for name, value in logged.components.items())
    yield ("objective", "", ""), logged.objective
    if logged.B0 is not None:
        unfished = logged.B0 if isinstance(logged.B0, dict) else {"": logged.B0}
        yield from ((("B0", stock, ""), value) for stock, value in unfished.items())
    by_stock = logged.SSB if any(isinstance(key, str) for key in logged.SSB) else {"": logged.SSB}
    for stock, by_year in by_stock.items():
        yield from ((("SSB", stock, str(year)), value) for year, value in by_year.items())
    for name, by_year in logged.fits.items():
        yield from _fits(name, by_year, is_index=np.ndim(next(iter(by_year.values()))) == 0)


def _fits(name: str, by_year: Mapping[int, Any], is_index: bool) -> Iterator[tuple[Cell, Any]]:
    for year, fits in by_year.items():
        if is_index:
            yield ("fit", name, str(year)), fits
        else:
            yield from ((("fit", name, f"{year}, class {n}"), fit) for n, fit in enumerate(fits, 1))


def _finding(table: pd.DataFrame, values: pd.DataFrame, mpd: Mpd, program: str) -> str:
    differing = table[~table["agrees"]]
    if differing.empty:
        printed = set(table.index.get_level_values("kind"))
        absent = [words for kind, words in {"SSB": "SSB", "fit": "fits"}.items() if kind not in printed]
        finding = (
            f"all {len(values):,} of {program}'s numbers agree, within the rounding of {mpd.digits} digits."
        )
        return finding + (f" Its log has no {' or '.join(absent)} to compare." if absent else "")
    first, (name, *others) = differing.iloc[0], map(_describe, differing.index)
    if np.isnan(first["difference"]):
        lacking = f"{program}'s log" if np.isnan(first["casal"]) else "this model"
        finding = f"{name} has no value in {lacking}."
    else:
        finding = (
            f"{name} is {first['yearclass']:.8g} here and {first['casal']:.8g} in {program}, where rounding "
            f"explains a difference of at most {first['tolerance']:.2g}."
        )
    return finding + (f" Also different: {format_names(others)}." if others else "")


def _describe(cell: Cell) -> str:
    kind, name, element = cell
    subject = {"objective": "the objective", "fit": "the fit to"}.get(kind, kind)
    return f"{subject} {name}".strip() + (f" ({element})" if element else "")
