"""Stage 1 compares the model at CASAL's MPD with every number that CASAL printed there."""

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
RELATIVE_FLOOR = 1e-8
OBJECTIVE_FLOOR = 1e-6
FIT_FLOOR = 1e-14
CONFIRMED_VERSION = "23.07"  # of Casal2
LEVELS = ["kind", "name", "element"]

ResultKey = tuple[str, str, str]  # the kind, name and element of one number


@dataclass(frozen=True)
class FixedRun(Stage):
    """The outcome of stage 1.

    `values` has every number, and `table` has the worst of each component, each SSB and each series' fits.
    """

    values: pd.DataFrame
    evaluation: Evaluation  # the MPD is its first point

    @property
    def program(self) -> str:
        """The name of the program that the model is compared with."""
        return program_of(self.evaluation.model)

    def printed(self, kind: str) -> pd.DataFrame:
        """Return the values of one kind, such as "SSB" or "fit", that CASAL printed."""
        if self.passed is None:
            return self.values.iloc[:0]
        return self.values[self.values.index.isin([kind], "kind")]


def compare_fixed_run(model: Assessment, mpd: Mpd, engine: Engine) -> FixedRun:
    """Evaluate the model at the MPD, and compare it with the log if there is one."""
    program = program_of(model)
    points = _points_within_rounding(model, mpd) if mpd.logged else mpd.point
    evaluation = evaluate(model, points, engine, Report(at_age=False))
    ours = pd.DataFrame(dict(_our_values(evaluation))).rename_axis(columns=LEVELS)
    if mpd.logged is None:
        values = ours.iloc[0].to_frame("yearclass")
        table = values[~values.index.isin(["SSB", "fit"], "kind")]
        finding = (
            f"a parameter file holds none of {program}'s results, so the objective, SSB and fits were "
            f"compared with nothing. Give the output of {program.lower()} -e as the MPD to check them."
        )
        return FixedRun(None, finding, table, values, evaluation)
    values = _compare_values(ours, mpd.logged)
    worst = values["ratio"].fillna(np.inf).groupby(["kind", "name"], sort=False).idxmax()
    table = values.loc[list(worst)]
    sentences = [
        _finding(table, len(values), mpd.digits, program),
        *_known_differences(model, table, mpd.logged),
    ]
    return FixedRun(bool(values["agrees"].all()), " ".join(sentences), table, values, evaluation)


def _points_within_rounding(model: Assessment, mpd: Mpd) -> pd.DataFrame:
    """Return the MPD, then each estimated parameter at the top of its rounding, then each at the bottom."""
    centre = mpd.point.to_numpy()
    is_estimated = mpd.point.columns.isin(model.parameters.estimated)
    steps = np.diag(half_last_digit(centre[0], mpd.digits))[is_estimated]
    return pd.DataFrame(np.vstack([centre, centre + steps, centre - steps]), columns=mpd.point.columns)


def _compare_values(ours: pd.DataFrame, logged: LoggedPoint) -> pd.DataFrame:
    """Set each of CASAL's numbers beside ours, with the largest difference that rounding can explain."""
    casal = pd.Series(dict(_casal_values(logged))).rename_axis(LEVELS)
    # CASAL prints only the quantities that it is asked for, but always every component.
    only_ours = [key for key in ours.columns if key[0] == "component" and key not in casal.index]
    keys = pd.MultiIndex.from_tuples([*only_ours, *casal.index], names=LEVELS)
    casal = casal.reindex(keys)
    at_points = ours.reindex(columns=keys).to_numpy()
    at_mpd = at_points[0]

    moves_up, moves_down = np.split(np.abs(at_points[1:] - at_mpd), 2)
    from_parameters = np.fmax(moves_up, moves_down).sum(axis=0)
    from_terms = [logged.rounding.get(name, 0) if kind == "component" else 0 for kind, name, _ in keys]
    from_printing = np.maximum(half_last_digit(casal, logged.digits), from_terms)
    floor = np.where(keys.isin(["component", "objective"], "kind"), OBJECTIVE_FLOOR, FIT_FLOOR)

    values = pd.DataFrame({"casal": casal, "yearclass": at_mpd, "difference": at_mpd - casal})
    values["tolerance"] = from_parameters + from_printing + RELATIVE_FLOOR * casal.abs() + floor
    values["ratio"] = values["difference"].abs() / values["tolerance"]
    values["agrees"] = values["ratio"] <= 1
    return values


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


def _our_values(evaluation: Evaluation) -> Iterator[tuple[ResultKey, Array]]:
    """Yield each number that CASAL may print, with its value at every point."""
    for name, column in evaluation.components.items():
        yield ("component", str(name), ""), column.to_numpy()
    yield ("objective", "", ""), evaluation.objective.to_numpy()
    stocks = evaluation.model.partition.stocks
    for stock in stocks:
        quantities = evaluation.quantities.sel(stock=stock) if stock else evaluation.quantities
        name = stock if len(stocks) > 1 else ""
        yield ("B0", name, ""), quantities["B0"].to_numpy()
        for year, biomass in zip(evaluation.program.years, quantities["SSB"].to_numpy().T, strict=True):
            yield ("SSB", name, str(year)), biomass
    for series in evaluation.program.series:
        expected = np.moveaxis(evaluation.expected[series.name].to_numpy(), 0, -1)
        by_year = dict(zip(series.years, expected, strict=True))
        yield from _fits(series.name, by_year, is_index=len(series.shape) == 1)


def _casal_values(logged: LoggedPoint) -> Iterator[tuple[ResultKey, float]]:
    for name, value in logged.components.items():
        yield ("component", name, ""), value
    yield ("objective", "", ""), logged.objective
    if logged.B0 is not None:
        unfished = logged.B0 if isinstance(logged.B0, dict) else {"": logged.B0}
        for stock, value in unfished.items():
            yield ("B0", stock, ""), value
    has_stocks = any(isinstance(key, str) for key in logged.SSB)
    biomass = logged.SSB if has_stocks else {"": logged.SSB}
    for stock, by_year in biomass.items():
        for year, value in by_year.items():
            yield ("SSB", stock, str(year)), value
    for name, by_year in logged.fits.items():
        first_fit = next(iter(by_year.values()))
        yield from _fits(name, by_year, is_index=np.ndim(first_fit) == 0)


def _fits(name: str, by_year: Mapping[int, Any], is_index: bool) -> Iterator[tuple[ResultKey, Any]]:
    for year, fits in by_year.items():
        if is_index:
            yield ("fit", name, str(year)), fits
        else:
            for position, fit in enumerate(fits, start=1):
                yield ("fit", name, f"{year}, class {position}"), fit


def _finding(table: pd.DataFrame, n_values: int, digits: int, program: str) -> str:
    """Say that everything agrees, or else name the first number that differs."""
    differing = table[~table["agrees"]]
    if differing.empty:
        finding = f"all {n_values:,} of {program}'s numbers agree, within the rounding of {digits} digits."
        kinds = set(table.index.get_level_values("kind"))
        absent = [words for kind, words in {"SSB": "SSB", "fit": "fits"}.items() if kind not in kinds]
        if absent:
            finding += f" Its log has no {' or '.join(absent)} to compare."
        return finding
    first = differing.iloc[0]
    name, *others = map(_describe, differing.index)
    if np.isnan(first["difference"]):
        lacking = f"{program}'s log" if np.isnan(first["casal"]) else "this model"
        finding = f"{name} has no value in {lacking}."
    else:
        finding = (
            f"{name} is {first['yearclass']:.8g} here and {first['casal']:.8g} in {program}, where rounding "
            f"explains a difference of at most {first['tolerance']:.2g}."
        )
    if others:
        finding += f" Also different: {format_names(others)}."
    return finding


def _describe(key: ResultKey) -> str:
    kind, name, element = key
    subject = {"objective": "the objective", "fit": "the fit to"}.get(kind, kind)
    description = f"{subject} {name}".strip()
    return f"{description} ({element})" if element else description
